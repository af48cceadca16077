"""A table of a case: a frozen array for each declared column, read from a sheet and written back to one."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any, ClassVar, Generic, Self, TypeVar

import numpy as np

from curves import Curves
from sced.arrays import Columns, Flags, Indices, Texts
from sced.case.columns import Column, Curve, Date, Number, Text, Time
from sced.errors import InputError, Problems, quoted, warn
from sced.files.cells import LARGEST_NUMBER, SMALLEST_NUMBER, is_blank
from sced.files.sheets import Sheet, check_rows
from sced.files.text_columns import plain_numbers
from sced.files.times import with_time
from sced.frozen import FrozenDict, swapped
from sced.reuse import reused

Value = TypeVar("Value")

MOST_NOTE_LENGTH = 2_000
CURVE_PART = re.compile(r"(?P<curve>\w+?)_(?P<part>mw|price)_?(?P<point>\d{1,4})")


@dataclass(frozen=True, eq=False)
class Origin:
    """Where a table's rows came from, for messages, and which rows had a cell that could not be read."""

    source: str = ""
    row_numbers: Sequence[int] = ()
    broken: frozenset[int] = frozenset()


@dataclass(frozen=True, eq=False, kw_only=True)
class Table:
    """One table of a case, with an array for each column.

    Subclasses declare their columns. The first is the id, and `unique` says whether each row must have its own.

    Attributes:
        origin: Where its rows were read from, for messages.
        notes: The user's own columns, which are kept but not used.
    """

    unique: ClassVar[bool] = True
    most_rows: ClassVar[int] = 1_000_000

    origin: Origin = field(default=Origin(), repr=False)
    notes: Mapping[str, Texts] = field(default_factory=dict, repr=False)

    @classmethod
    @cache
    def declared(cls) -> dict[str, Column]:
        return {each.name: each.metadata["column"] for each in dataclasses.fields(cls) if "column" in each.metadata}

    @classmethod
    @cache
    def _depending(cls) -> dict[str, list[str]]:
        """For each field, the derived values that a change to it makes stale."""
        values = {name: each for base in cls.__mro__ for name, each in vars(base).items() if isinstance(each, Derived)}
        names = (each.name for each in dataclasses.fields(cls))
        stale = {column: [name for name, each in values.items() if column in each.columns] for column in names}
        stale[next(iter(cls.declared()))].append("ids")
        return stale

    @classmethod
    def dated(cls) -> list[str]:
        """The columns of dates and times."""
        return [name for name, column in cls.declared().items() if isinstance(column, Time | Date)]

    @classmethod
    def read(cls, sheet: Sheet, problems: Problems) -> Self:
        """Parse every cell, adding each fault to `problems`. A cell that cannot be read counts as blank."""
        check_rows(sheet.source, len(sheet), cls.most_rows)
        declared = cls.declared()
        sheet = with_time(sheet) if "time" in declared else sheet
        cells = _with_curves_joined(sheet, declared, problems)
        for name in cells:
            if name not in declared and not is_note(name):
                hint = problems.suggest(name, declared) or " Start its name with x_ to keep it as a note."
                problems.append(f"{sheet.source}: {quoted(name)} is not a column of this table.{hint}")
        ids = cells.get(next(iter(declared)), [None] * len(sheet))
        broken: set[int] = set()
        arrays: dict[str, Any] = {}
        for name, column in declared.items():
            if column.required and name not in cells and len(sheet):
                problems.append(f"{sheet.source}: the column {name} is required.")
                broken.update(range(len(sheet)))
            faults: dict[int, str] = {}
            arrays[name] = parse_column(column, cells.get(name), sheet, faults)
            for row, fault in faults.items():
                problems.append(f"{_place(sheet.source, sheet.row_numbers[row], ids[row])}: {name} {fault}")
            broken.update(faults)
            if type(column) is Text and name in cells and not column.refers_to:
                _warn_of_near_ids(sheet, name, arrays[name])
            if column.default_from:
                arrays[name] = np.where(arrays[name] == "", arrays[column.default_from], arrays[name])
        notes = {name: note_texts(sheet, name) for name in cells if is_note(name) and name not in declared}
        table = cls(
            origin=Origin(sheet.source, sheet.row_numbers, frozenset(broken)), notes=FrozenDict(notes), **arrays
        ).completed()
        freeze(*(getattr(table, name) for name in declared), *notes.values())
        return table

    @classmethod
    @cache
    def empty(cls) -> Self:
        return cls.read(Sheet("", {}, ()), Problems())

    def completed(self) -> Self:
        """The table with any defaults that depend on other columns filled in."""
        return self

    @cached_property
    def ids(self) -> Texts:
        """Each row's id, which is the table's first column."""
        ids: Texts = getattr(self, next(iter(self.declared())))
        return ids

    def __len__(self) -> int:
        return len(self.ids)

    def with_columns(self, **arrays: Any) -> Self:
        """Make a copy with whole columns replaced. It checks no value, and so is fast enough for a simulation.

        Args:
            **arrays: The new columns by name, each with an entry for every row.

        Returns:
            The copy.

        Raises:
            TypeError: If the table has no such column.
        """
        changed = swapped(self)
        state, depending = changed.__dict__, self._depending()
        for name, values in arrays.items():
            if name not in depending:
                raise TypeError(f"{type(self).__name__} has no column {quoted(name)}.")
            state[name] = values if name in ("origin", "notes") else read_only(values)
            for stale in depending[name]:
                state.pop(stale, None)
        return changed

    def place(self, row: int) -> str:
        """File, row and id, to lead a message."""
        return _place(self.origin.source, self.row_number(row), self.ids[row])

    def row_number(self, row: int) -> int:
        return self.origin.row_numbers[row] if row < len(self.origin.row_numbers) else row + 1

    def rows_where(self, rows: Flags) -> list[int]:
        """The rows picked out, less any whose own fault is already reported."""
        return [row for row in np.flatnonzero(rows).tolist() if row not in self.origin.broken]

    def to_columns(self, always: Sequence[str] = ()) -> Columns:
        """The cells to write. A column that is all its default is left out, unless it is required or in `always`."""
        columns = {
            name: column.cells(getattr(self, name))
            for name, column in self.declared().items()
            if column.required or name in always or not self.is_usual(name)
        }
        return columns | dict(self.notes)

    def is_usual(self, name: str) -> bool:
        """Whether every cell of a column is its default."""
        column, values = self.declared()[name], getattr(self, name)
        if isinstance(values, Curves):
            return not values.present.any()
        usual = getattr(self, column.default_from) if column.default_from else column.pack([column.default])
        return bool(((values == usual) | ((values != values) & (usual != usual))).all())

    def only(self, names: tuple[str, ...]) -> Self:
        """A table of these columns alone, which is the same object for as long as they and `names` are."""
        narrowed: Self = _narrowed(self.empty(), names, *(getattr(self, name) for name in names))
        return narrowed


@reused
def _narrowed(empty: Table, names: tuple[str, ...], *columns: Any) -> Any:
    return empty.with_columns(**dict(zip(names, columns, strict=True)))


class Derived(Generic[Value]):
    """What a table works out from some of its columns. A changed copy keeps it, unless one of those changes."""

    def __init__(self, function: Callable[[Any], Value], columns: Sequence[str]) -> None:
        self._function, self.columns, self.__doc__ = function, columns, function.__doc__

    def __get__(self, table: Table | None, owner: type) -> Value:
        if table is None:
            return self  # type: ignore[return-value]
        value = table.__dict__[self._function.__name__] = self._function(table)
        return value


def derived(*columns: str) -> Callable[[Callable[[Any], Value]], Derived[Value]]:
    return lambda function: Derived(function, columns)


def read_only(values: Any) -> Any:
    """The column itself if it is read-only, and else a copy that is: a table's arrays never change."""
    if isinstance(values, Curves):
        changeable = values.mw.flags.writeable or values.price.flags.writeable
        return Curves(read_only(values.mw), read_only(values.price)) if changeable else values
    if isinstance(values, np.ndarray) and not values.flags.writeable:
        return values
    frozen = np.array(values)
    frozen.setflags(write=False)
    return frozen


def freeze(*columns: Any) -> None:
    """Make arrays and curves read-only."""
    for each in columns:
        for array in (each.mw, each.price) if isinstance(each, Curves) else (each,):
            array.flags.writeable = False


def is_note(name: str) -> bool:
    """Whether a key or column is the user's own, which is kept and never read."""
    return name == "note" or name.startswith("x_")


def note_texts(sheet: Sheet, name: str) -> Texts:
    """A column of the user's own, as text."""
    cells = (int(cell) if isinstance(cell, float) and cell.is_integer() else cell for cell in sheet.columns[name])
    texts = ["" if cell is None else str(cell).strip() for cell in cells]
    for number, text in zip(sheet.row_numbers, texts, strict=True):
        if len(text) > MOST_NOTE_LENGTH:
            raise InputError(
                f"{sheet.source}, row {number}: {name} is longer than the limit of {MOST_NOTE_LENGTH:,} characters."
            )
    return np.array(texts, dtype=np.str_)


def parse_column(column: Column, cells: Sequence[object] | None, sheet: Sheet, faults: dict[int, str]) -> Any:
    """A column's cells as its array, with each fault put in `faults` by row."""
    if cells is None:
        return column.pack([column.default])[np.zeros(len(sheet), dtype=np.intp)]
    if isinstance(column, Number) and (numbers := _plain_numbers(column, cells, sheet)) is not None:
        return numbers
    values: list[Any] = []
    parsed: dict[str, Any] = {}
    for row, cell in enumerate(cells):
        value = column.default
        if isinstance(cell, str) and cell in parsed:
            value = parsed[cell]
        elif not is_blank(cell):
            try:
                value = column.parse(cell, sheet.decimal_mark)
            except InputError as error:
                faults[row] = str(error)
            else:
                if isinstance(cell, str):
                    parsed[cell] = value
        elif column.required:
            faults[row] = "is blank, and is required."
        values.append(value)
    return column.pack(values)


def assigned(packed: Any, rows: Indices, values: Any) -> Any:
    """A column's array with some rows changed."""
    if isinstance(packed, Curves):
        return packed.with_rows(rows, values)
    changed = packed.astype(np.result_type(packed, values))
    changed[rows] = values
    return changed


def _plain_numbers(column: Number, cells: Sequence[object], sheet: Sheet) -> Any:
    """The quick way through a column of ordinary numbers; None if any cell needs more care."""
    numbers = plain_numbers(cells) if sheet.delimiter == "," else None
    if numbers is None or not column.in_range(numbers):
        return None
    sizes = np.abs(numbers[numbers != 0])
    return numbers if ((sizes >= SMALLEST_NUMBER) & (sizes <= LARGEST_NUMBER)).all() else None


def _place(source: str, number: int, name: object) -> str:
    named = "" if is_blank(name) or not isinstance(name, str | int) else f" ({str(name).strip()[:80]})"
    return f"{source}, row {number}{named}"


def _warn_of_near_ids(sheet: Sheet, name: str, ids: Texts) -> None:
    """Nothing else would catch a QSE or a zone that is typed two ways."""
    by_folded: dict[str, str] = {}
    for id_ in dict.fromkeys(ids.tolist()):
        if (other := by_folded.setdefault(id_.casefold(), id_)) != id_:
            warn(f"{sheet.source}: {name} {quoted(other)} and {quoted(id_)} are two ids, since letter case counts.")
            return


def _with_curves_joined(
    sheet: Sheet, declared: Mapping[str, Column], problems: Problems
) -> dict[str, Sequence[object]]:
    """The sheet's columns, with `offer_mw1, offer_price1, ...` gathered into `offer`."""
    cells = dict(sheet.columns)
    parts: dict[str, dict[int, dict[str, Sequence[object]]]] = {}
    for name in sheet.columns:
        if (match := CURVE_PART.fullmatch(name)) and isinstance(declared.get(match["curve"]), Curve):
            parts.setdefault(match["curve"], {}).setdefault(int(match["point"]), {})[match["part"]] = cells.pop(name)
    blanks = [None] * len(sheet)
    for curve, by_point in parts.items():
        joined = list(cells.get(curve, blanks))
        for row, number in enumerate(sheet.row_numbers):
            pairs = {n: [by_point[n].get(part, blanks)[row] for part in ("mw", "price")] for n in sorted(by_point)}
            points = {n: pair for n, pair in pairs.items() if not all(map(is_blank, pair))}
            if halves := [n for n, pair in points.items() if any(map(is_blank, pair))]:
                problems.append(
                    f"{sheet.source}, row {number}: {curve} point {halves[0]} needs both its MW and its price."
                )
            if points and not is_blank(joined[row]):
                problems.append(f"{sheet.source}, row {number}: {curve} is given both in one cell and point by point.")
            elif points:
                joined[row] = [pair for n, pair in points.items() if n not in halves]
        cells[curve] = joined
    return cells
