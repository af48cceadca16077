"""Whole columns of cells at once: which are filled, which differ, and their numbers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Floats, Indices
from sced.files.cells import is_blank
from sced.files.writing import unguarded


class TextColumn(Sequence[object]):
    """A CSV file's column, which stays in Arrow's memory and becomes Python strings only if it must."""

    def __init__(self, array: Any) -> None:
        self.array = array

    def __len__(self) -> int:
        return len(self.array)

    def __iter__(self) -> Iterator[object]:
        return map(unguarded, self.array.to_pylist())

    @overload
    def __getitem__(self, row: int) -> object: ...
    @overload
    def __getitem__(self, row: slice) -> TextColumn: ...
    def __getitem__(self, row: int | slice) -> object:
        return TextColumn(self.array[row]) if isinstance(row, slice) else unguarded(self.array[row].as_py())


def sparse_column(length: int, rows: Indices, values: NDArray[Any]) -> TextColumn:
    """A column that is blank but for these rows."""
    import pyarrow

    places = np.full(length, len(rows))
    places[rows] = np.arange(len(rows))
    return TextColumn(pyarrow.concat_arrays([pyarrow.array(values).cast("string"), pyarrow.array([""])]).take(places))


def cells_at(cells: Sequence[object], rows: Indices) -> Sequence[object]:
    """These rows, which are in order."""
    if len(rows) == len(cells):
        return cells
    return (
        TextColumn(cells.array.take(rows)) if isinstance(cells, TextColumn) else [cells[row] for row in rows.tolist()]
    )


def filled(cells: Sequence[object]) -> tuple[Indices, Sequence[object]]:
    """The rows of a column that are not blank, and their cells."""
    if isinstance(cells, TextColumn):
        from pyarrow import compute

        rows = np.flatnonzero(np.from_dlpack(compute.binary_length(compute.utf8_trim_whitespace(cells.array))))
    else:
        rows = np.flatnonzero([cell is not None and cell != "" and not is_blank(cell) for cell in cells])
    return rows, cells_at(cells, rows)


def distinct(cells: Sequence[object]) -> tuple[list[Any], Indices]:
    """A column's different cells, and which of them each row has."""
    if isinstance(cells, TextColumn):
        encoded = cells.array.dictionary_encode()
        return list(TextColumn(encoded.dictionary)), np.from_dlpack(encoded.indices).astype(np.intp)
    numbers: dict[object, int] = {}
    which = np.array([numbers.setdefault(cell, len(numbers)) for cell in cells], dtype=np.intp)
    return list(numbers), which


def plain_numbers(cells: Sequence[object]) -> Floats | None:
    """A column in which every cell is an ordinary number with a decimal point; else None."""
    try:
        if isinstance(cells, TextColumn):
            return np.from_dlpack(cells.array.cast("float64")).astype(np.float64)
        if set(map(type, cells)) != {float} and "_" in "".join(cells):  # type: ignore[arg-type]
            return None
        return np.array(cells, dtype=np.float64)
    except (TypeError, ValueError):
        return None


def numbers_or_blanks(cells: Sequence[object]) -> Floats | None:
    """As `plain_numbers`, with NaN for a blank cell. None if a cell spells out NaN or infinity."""
    rows, given = filled(cells)
    if (found := plain_numbers(given)) is None or not np.isfinite(found).all():
        return None
    numbers = np.full(len(cells), np.nan)
    numbers[rows] = found
    return numbers
