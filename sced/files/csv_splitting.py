"""Delimited text into cells, for every file that we read: by Arrow if it is plain, and else row by row."""

from __future__ import annotations

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator

from sced.errors import InputError
from sced.files.text_columns import TextColumn
from sced.files.writing import unguarded

MOST_CELL_CHARACTERS = 2**24


def split_plain(text: str, delimiter: str, width: int, wanted: Iterable[int] | None = None) -> list[TextColumn] | None:
    """The `wanted` columns, or all, if every line is one whole row of `width` cells. Else None."""
    mark = re.escape(delimiter)
    # Arrow takes the end of the text for the end of a quoted cell, and a space before a quotation mark for the cell.
    whole_row = re.compile(rf'(?:(?:"(?:[^"]|"")*+"|[^"{mark}\n]*+)[{mark}\n])*+')
    if not text.endswith("\n") or not whole_row.fullmatch(text, text.rfind("\n", 0, -1) + 1):
        return None
    if ' "' in text and re.search(rf'(?m)(?:^|{mark}) +"', text):
        return None
    import pyarrow
    import pyarrow.csv

    names = [str(column) for column in range(width)]
    kept = names if wanted is None else [names[column] for column in wanted]
    try:
        table = pyarrow.csv.read_csv(
            pyarrow.py_buffer(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False, block_size=MOST_CELL_CHARACTERS),
            pyarrow.csv.ParseOptions(delimiter=delimiter),
            pyarrow.csv.ConvertOptions(include_columns=kept, column_types=dict.fromkeys(kept, pyarrow.string())),
        )
    except pyarrow.ArrowInvalid:
        return None
    return [TextColumn(column.combine_chunks()) for column in table.columns] if len(table) == text.count("\n") else None


def split_rows(source: str, text: str, delimiter: str, first_line: int) -> Iterator[tuple[int, list[str]]]:
    """The rows that are not blank, each with the line on which it starts."""
    csv.field_size_limit(MOST_CELL_CHARACTERS)
    # A closing line of our own shows a quotation mark left open, which would swallow it.
    reader = csv.reader(itertools.chain(io.StringIO(text), ["\0"]), delimiter=delimiter, skipinitialspace=True)
    line, guarded = first_line, "'" in text
    try:
        for row in reader:
            if row and row[-1].endswith("\0"):
                if row == ["\0"] and reader.line_num == line - first_line + 1:
                    return
                raise InputError(f"{source}, row {line}: a quotation mark is never closed; is the file cut short?")
            if any(map(str.strip, row)):
                yield line, [*map(unguarded, row)] if guarded else row
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{source}, row {line}: {error}; is a quotation mark missing?") from error
