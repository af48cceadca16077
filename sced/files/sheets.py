"""A table as it was typed, from a CSV file, a workbook, inline TOML or a DataFrame."""

from __future__ import annotations

import itertools
import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from sced.arrays import Columns
from sced.errors import InputError, Problems, quoted
from sced.files.cells import is_blank, parse_number
from sced.files.writing import is_missing, plain_values

if TYPE_CHECKING:
    import pandas as pd

MOST_TITLE_ROWS = 30
MOST_COLUMNS = 200_000
MOST_CELLS = 250_000_000
TOTAL = re.compile(r"(grand )?(total|sum)s?:?", re.IGNORECASE)
SHOWS_MARK = (
    r"[-+$( ]*(0{mark}\d+|\d{{4,}}{mark}\d+|\d+{mark}(\d{{1,2}}|\d{{4,}})|\d+({other}\d{{3}})+{mark}\d+)([eE].*)?[ $)]*"
)

Row = Sequence[object]


@dataclass(frozen=True, eq=False)
class Sheet:
    """Cells by column under their headings, with the row each came from. `source` names the place in messages.

    A CSV file's has its `path`, and `ends_in_a_row` if no line end closes its last row.
    """

    source: str
    columns: Mapping[str, Sequence[object]]
    row_numbers: Sequence[int]
    delimiter: str = ","
    path: Path | None = None
    ends_in_a_row: bool = False

    def __len__(self) -> int:
        return len(self.row_numbers)

    def decimal_mark(self) -> Literal[".", ","] | None:
        """A point, unless the file leaves commas free for it; then whichever its numbers show."""
        return "." if self.delimiter == "," else self._mark_shown

    @cached_property
    def _mark_shown(self) -> Literal[".", ","] | None:
        cells = {
            cell for column in self.columns.values() for cell in column if isinstance(cell, str) and len(cell) < 50
        }
        comma = any(map(re.compile(SHOWS_MARK.format(mark=",", other=r"\.")).fullmatch, cells))
        point = any(map(re.compile(SHOWS_MARK.format(mark=r"\.", other=",")).fullmatch, cells))
        return None if comma == point else "," if comma else "."


def heading(cell: object) -> str:
    """A column's name in any letter case and spacing. What follows a colon is an id, and stays as typed."""
    name, colon, rest = str("" if cell is None else cell).strip().partition(":")
    return re.sub(r"[\s-]+", "_", name.strip().lower()) + colon + unicodedata.normalize("NFC", rest.strip())


def check_rows(source: str, count: int, most: int) -> None:
    if count > most:
        raise InputError(f"{source}: there are more rows than the limit of {most:,}.")


def from_grid(source: str, rows: Sequence[tuple[int, Row]], known: Collection[str]) -> Sheet:
    """A workbook sheet's numbered rows as a table."""
    return under_header(source, rows, known, ",")


def from_records(source: str, records: object, nan_is_blank: bool = False) -> Sheet:
    """A list of rows, each a mapping from column to value. NaN is a blank in Python, but a fault in a file."""
    if not isinstance(records, list | tuple) or not all(isinstance(record, Mapping) for record in records):
        raise InputError(f"{source}: this must be a list of rows, such as [{{ column = value }}].")
    cell = _blank_if_missing if nan_is_blank else plain_cell
    rows = [{heading(key): cell(value) for key, value in record.items()} for record in records]
    for number, (row, record) in enumerate(zip(rows, records, strict=True), 1):
        if len(row) < len(record):
            raise InputError(f"{source}, row {number}: a column is given twice.")
    names = dict.fromkeys(itertools.chain.from_iterable(rows))
    _check_cells(source, len(names) * len(rows))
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
    if levels := [name for name in frame.index.names if name is not None and name not in frame.columns]:
        frame = frame.reset_index(levels)
    cells = frame.astype(object).where(frame.notna(), None)
    names = headings(source, list(frame.columns))
    columns = {name: [plain_cell(cell) for cell in cells.iloc[:, index]] for index, name in enumerate(names)}
    return Sheet(source, columns, range(1, len(frame) + 1))


def _check_cells(source: str, count: int) -> None:
    if count > MOST_CELLS:
        raise InputError(f"{source}: there are more cells than the limit of {MOST_CELLS:,}.")


def plain_cell(cell: object) -> object:
    return cell.tolist() if hasattr(cell, "tolist") else cell


def _blank_if_missing(cell: object) -> object:
    return None if is_missing(cell := plain_cell(cell)) else cell


def count_known(cells: Iterable[object], known: Collection[str]) -> int:
    words = (cell for cell in cells if isinstance(cell, str) and cell.lstrip()[:1].isalpha())
    return sum(heading(word).partition(":")[0] in known for word in words)


def header_row(rows: Sequence[Row], known: Collection[str]) -> int:
    return max(range(len(rows)), key=lambda index: count_known(rows[index][:MOST_COLUMNS], known))


def headings(source: str, cells: Row) -> list[str]:
    if len(cells) > MOST_COLUMNS:
        raise InputError(f"{source}: there are more columns than the limit of {MOST_COLUMNS:,}.")
    names = [heading(cell) for cell in cells]
    seen: set[str] = set()
    for name in filter(None, names):
        if name in seen:
            raise InputError(f"{source}: there are two columns named {quoted(name)}.")
        seen.add(name)
    return names


def under_header(source: str, rows: Sequence[tuple[int, Row]], known: Collection[str], delimiter: str) -> Sheet:
    rows = [(line, row) for line, row in rows if not all(map(is_blank, row))]
    if not rows:
        raise InputError(f"{source}: this is empty; a table needs at least its row of column names.")
    top = header_row([row for _, row in rows[:MOST_TITLE_ROWS]], known)
    names, body = headings(source, rows[top][1]), rows[top + 1 :]
    _check_cells(source, len(names) * len(body))
    unnamed = [index for index, name in enumerate(names) if not name]

    problems = Problems()
    for line, row in body:
        stray = [*row[len(names) :], *(row[index] for index in unnamed[: len(row)] if index < len(row))]
        if not all(map(is_blank, stray)):
            value = next(cell for cell in stray if not is_blank(cell))
            problems.append(
                f"{source}, row {line}: {quoted(value)} is under no column name; is a quotation mark missing?"
            )
    problems.raise_if_any()

    cells = itertools.zip_longest(names, *(row for _, row in body), fillvalue="")
    columns = {name: column[1:] for name, column in zip(names, cells, strict=False) if name}
    return unless_totalled(Sheet(source, columns, [line for line, _ in body], delimiter))


def unless_totalled(sheet: Sheet) -> Sheet:
    """Refuse a last row that is called Total and mostly adds up its columns. As a bus it would double the load."""
    filled = [cells for cells in sheet.columns.values() if len(cells) > 1 and not is_blank(cells[-1])]
    others = [cells for cells in filled if not TOTAL.fullmatch(str(cells[-1]).strip())]
    if len(others) < len(filled) and 2 * sum(_adds_up(cells, sheet) for cells in others) > len(others):
        raise InputError(
            f"{sheet.source}, row {sheet.row_numbers[-1]}: this row adds up the others; delete it, "
            "or move it up if that is its id."
        )
    return sheet


def _adds_up(cells: Sequence[object], sheet: Sheet) -> bool:
    try:
        *parts, last = (0 if is_blank(cell) else parse_number(cell, sheet.decimal_mark) for cell in cells)
    except InputError:
        return False
    return abs(sum(parts) - last) <= 1e-3 * abs(last)
