"""A quick way through a large CSV file that is plain, such as a year's series. Any other goes the careful way."""

from __future__ import annotations

import io
import re
from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np

from sced.arrays import Floats, Indices
from sced.files.arrow import numbers_of, to_arrow
from sced.files.cells import is_blank

LARGE_CHARACTERS = 1_000_000
# Arrow takes the end of the file for the end of a quoted cell, so the last row is looked at here.
WHOLE_ROW = re.compile(r'(?:(?:"(?:[^"]|"")*+"|[^",\n]*+)[,\n])*+')


class TextColumn(Sequence[object]):
    """A column of text cells that stays in Arrow's memory, and becomes Python strings only if it must."""

    def __init__(self, cells: Any) -> None:
        self._cells = cells

    def __len__(self) -> int:
        return len(self._cells)

    def __iter__(self) -> Iterator[object]:
        yield from self._cells.to_pylist()

    @overload
    def __getitem__(self, row: int) -> object: ...
    @overload
    def __getitem__(self, row: slice) -> TextColumn: ...
    def __getitem__(self, row: int | slice) -> object:
        return TextColumn(self._cells[row]) if isinstance(row, slice) else self._cells[row].as_py()

    def filled(self) -> tuple[Indices, TextColumn]:
        from pyarrow import compute

        lengths = compute.binary_length(compute.utf8_trim_whitespace(self._cells))
        rows = np.flatnonzero(numbers_of(lengths, np.int32))
        return rows, self if len(rows) == len(self) else TextColumn(self._cells.take(to_arrow(rows)))

    def numbers(self) -> Floats | None:
        import pyarrow

        try:
            return numbers_of(self._cells.cast(pyarrow.float64()), np.float64)
        except pyarrow.ArrowInvalid:
            return None


def filled(cells: Sequence[object]) -> tuple[Indices, Sequence[object]]:
    """The rows of a column that are not blank, and their cells."""
    if isinstance(cells, TextColumn):
        return cells.filled()
    rows = [row for row, cell in enumerate(cells) if cell is not None and cell != "" and not is_blank(cell)]
    return np.array(rows, dtype=np.intp), cells if len(rows) == len(cells) else [cells[row] for row in rows]


def plain_numbers(cells: Sequence[object]) -> Floats | None:
    """A column in which every cell is an ordinary number with a decimal point; else None."""
    if isinstance(cells, TextColumn):
        return cells.numbers()
    try:
        if set(map(type, cells)) != {float} and "_" in "".join(cells):  # type: ignore[arg-type]
            return None
        return np.array(cells, dtype=np.float64)
    except (TypeError, ValueError):
        return None


def plain_columns(text: str, count: int) -> list[TextColumn] | None:
    """The `count` columns under the first line, if every line has just those, its first filled, and ends properly."""
    if len(text) < LARGE_CHARACTERS or not text.endswith("\n") or "'" in text or ' "' in text:
        return None
    if not WHOLE_ROW.fullmatch(text, text.rfind("\n", 0, -1) + 1):
        return None
    import pyarrow
    import pyarrow.csv

    names = [str(number) for number in range(count)]
    try:
        table = pyarrow.csv.read_csv(
            io.BytesIO(text.encode()),
            pyarrow.csv.ReadOptions(skip_rows=1, column_names=names, use_threads=False, block_size=2**24),
            convert_options=pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pyarrow.string())),
        )
    except pyarrow.ArrowInvalid:
        return None
    if not 0 < table.num_rows == text.count("\n") - 1:
        return None
    columns = [TextColumn(column.combine_chunks()) for column in table.columns]
    return columns if len(columns[0].filled()[0]) == table.num_rows else None
