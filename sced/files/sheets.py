"""A table as it was typed, from a CSV file, a workbook, inline TOML or a DataFrame."""

from __future__ import annotations

import csv
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sced.arrays import Columns
from sced.errors import InputError, Problems, quoted
from sced.files.cells import is_blank
from sced.files.large_csv import plain_columns
from sced.files.text import MOST_FILE_BYTES, read_bytes, read_text
from sced.files.writing import plain_values, unguarded

if TYPE_CHECKING:
    import pandas as pd

DELIMITERS = (",", ";", "\t", "|")
MOST_TITLE_ROWS = 30
SHOWS_MARK = (
    r"[-+$( ]*(0{mark}\d+|\d{{4,}}{mark}\d+|\d+{mark}(\d{{1,2}}|\d{{4,}})|\d+({other}\d{{3}})+{mark}\d+)([eE].*)?[ $)]*"
)

Row = Sequence[object]


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cells by column under their headings, with the row each came from. `source` names the place in messages."""

    source: str
    columns: Mapping[str, Sequence[object]]
    row_numbers: Sequence[int]
    delimiter: str = ","

    def __len__(self) -> int:
        return len(self.row_numbers)

    def decimal_mark(self) -> Literal[".", ","] | None:
        """A point, unless the file leaves commas free for it; then whichever its numbers show."""
        return "." if self.delimiter == "," else self._mark_shown

    @cached_property
    def _mark_shown(self) -> Literal[".", ","] | None:
        cells = {cell for column in self.columns.values() for cell in column if isinstance(cell, str)}
        if any(map(re.compile(SHOWS_MARK.format(mark=",", other=r"\.")).fullmatch, cells)):
            return ","
        if any(map(re.compile(SHOWS_MARK.format(mark=r"\.", other=",")).fullmatch, cells)):
            return "."
        return None


def heading(cell: object) -> str:
    """A column's name in any letter case and spacing. What follows a colon is an id, and stays as typed."""
    name, colon, rest = str("" if cell is None else cell).strip().partition(":")
    return re.sub(r"[\s-]+", "_", name.strip().lower()) + colon + rest.strip()


def read_csv(path: Path, known: Collection[str]) -> Sheet:
    """A delimited text file. `known` holds headings it may have, by which its header row and delimiter are found."""
    text = read_text(path)
    csv.field_size_limit(2**24)
    first_line = 1
    if stated := re.match(r'"?sep=(.)"?\n', text):
        delimiter, text, first_line = stated[1], text[stated.end() :], 2
    else:
        delimiter = find_delimiter(text[:1_000_000].split("\n", MOST_TITLE_ROWS)[:MOST_TITLE_ROWS], known)
    top = text[: text.find("\n")].split(",")
    plain = delimiter == "," and first_line == 1 and _count_known(top[:1], known) and all(map(heading, top))
    if plain and '"' not in "".join(top) and (columns := plain_columns(text, len(top))):
        return Sheet(
            str(path), dict(zip(_headings(str(path), top), columns, strict=True)), range(2, len(columns[0]) + 2)
        )
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    rows: list[tuple[int, Row]] = []
    line = first_line
    try:
        for row in reader:
            rows.append((line, row))
            line = first_line + reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, row {line}: {error}.") from error
    if rows and any("\n" in str(cell) for cell in rows[-1][1][-1:]) and text.count('"') % 2:
        raise InputError(f"{path}, row {rows[-1][0]}: a quotation mark is never closed; is the file cut short?")
    if "'" in text:
        rows = [(line, [unguarded(str(cell)) for cell in row]) for line, row in rows]
    return _from_rows(str(path), rows, known, delimiter, whole_last_row=not text.endswith("\n"))


def find_delimiter(lines: Sequence[str], known: Collection[str]) -> str:
    """The delimiter under which one of these lines has the most known headings."""

    def most_known(delimiter: str) -> int:
        return max(_count_known((cell.strip('" ') for cell in line.split(delimiter)), known) for line in lines)

    return max(DELIMITERS, key=most_known)


def read_workbook(path: Path) -> dict[str, list[tuple[int, Row]]]:
    """Each sheet's numbered rows. A formula gives the value last saved with it."""
    import openpyxl

    data = read_bytes(path)
    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_FILE_BYTES:
            raise InputError(f"{path}: the workbook unpacks to more than {MOST_FILE_BYTES // 1024**3} GB.")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            values, formulas = (openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False))
    except InputError:
        raise
    except Exception as error:  # openpyxl reports a damaged file by whatever its parsers happen to raise
        raise InputError(f"{path}: this is not a whole .xlsx workbook.") from error
    problems = Problems()
    for sheet in formulas.worksheets:
        for cell in itertools.chain.from_iterable(sheet.iter_rows()):
            saved = values[sheet.title][cell.coordinate] if cell.data_type == "f" else None
            if saved is not None and saved.value is None and saved.data_type == "n":
                problems.append(
                    f"{path}, sheet {sheet.title}, cell {cell.coordinate}: the formula has no saved value; "
                    "open the workbook in a spreadsheet program and save it."
                )
    problems.raise_if_any()
    return {sheet.title: list(enumerate(sheet.iter_rows(values_only=True), 1)) for sheet in values.worksheets}


def from_grid(source: str, rows: Sequence[tuple[int, Row]], known: Collection[str]) -> Sheet:
    """A workbook sheet's numbered rows as a table."""
    return _from_rows(source, rows, known, ",", whole_last_row=False)


def from_records(source: str, records: object) -> Sheet:
    """A list of rows, each a mapping from column to value, as TOML gives an inline table."""
    if not isinstance(records, list | tuple) or not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"{source}: this must be a list of rows, such as [{{ column = value }}].")
    rows = [{heading(key): value for key, value in record.items()} for record in records]
    for number, (row, record) in enumerate(zip(rows, records, strict=True), 1):
        if len(row) < len(record):
            raise InputError(f"{source}, row {number}: a column is given twice.")
    names = dict.fromkeys(itertools.chain.from_iterable(rows))
    return Sheet(source, {name: [row.get(name) for row in rows] for name in names}, range(1, len(rows) + 1))


def from_arrays(source: str, columns: Columns) -> Sheet:
    """An array for each column, in which NaN and empty text are blanks."""
    lengths = {len(cells) for cells in columns.values()}
    if len(lengths) != 1:
        raise InputError(f"{source}: the columns are not all of one length.")
    return Sheet(
        source, {heading(name): plain_values(cells) for name, cells in columns.items()}, range(1, lengths.pop() + 1)
    )


def from_frame(source: str, frame: pd.DataFrame) -> Sheet:
    """A DataFrame, whose missing values are blanks and whose index, if it has a name, is a column."""
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None)
    names = _headings(source, list(frame.columns))
    columns = {name: [_plain(cell) for cell in cells.iloc[:, index]] for index, name in enumerate(names)}
    return Sheet(source, columns, range(1, len(frame) + 1))


def _plain(cell: object) -> object:
    return cell.tolist() if hasattr(cell, "tolist") else cell


def _count_known(cells: Iterable[object], known: Collection[str]) -> int:
    return sum(heading(cell).partition(":")[0] in known for cell in cells)


def _headings(source: str, cells: Row) -> list[str]:
    names = [heading(cell) for cell in cells]
    seen: set[str] = set()
    for name in filter(None, names):
        if name in seen:
            raise InputError(f"{source}: there are two columns named {quoted(name)}.")
        seen.add(name)
    return names


def _from_rows(
    source: str, rows: Sequence[tuple[int, Row]], known: Collection[str], delimiter: str, whole_last_row: bool
) -> Sheet:
    last_line = rows[-1][0] if rows else 0
    rows = [(line, row) for line, row in rows if not all(map(is_blank, row))]
    if not rows:
        raise InputError(f"{source}: this is empty; a table needs at least its row of column names.")
    top = max(range(min(len(rows), MOST_TITLE_ROWS)), key=lambda index: _count_known(rows[index][1], known))
    names, body = _headings(source, rows[top][1]), rows[top + 1 :]
    unnamed = [index for index, name in enumerate(names) if not name]

    problems = Problems()
    for line, row in body:
        stray = [*row[len(names) :], *(row[index] for index in unnamed if index < len(row))]
        if not all(map(is_blank, stray)):
            value = next(cell for cell in stray if not is_blank(cell))
            problems.append(
                f"{source}, row {line}: {quoted(value)} is under no column name; is a quotation mark missing?"
            )
        elif whole_last_row and line == last_line and any(names[len(row) :]):
            problems.append(f"{source}, row {line}: the file ends in the middle of this row; is it cut short?")
    problems.raise_if_any()

    cells = list(itertools.zip_longest(names, *(row for _, row in body), fillvalue=""))
    columns = {name: cells[index][1:] for index, name in enumerate(names) if name}
    return Sheet(source, columns, [line for line, _ in body], delimiter)
