"""Checks that many tables share. Each yields a line for every row at fault."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from sced.arrays import given_or
from sced.case.table import Table
from sced.errors import Problems, quoted


def unknown(table: Table, name: str, known: list[str], where: str, so_far: Problems) -> Iterator[str]:
    """A fault for each value of a column that is not among the known ids."""
    allowed = {"", *known}
    for row, value in enumerate(getattr(table, name).tolist()):
        if value not in allowed:
            yield f"{table.place(row)}: {name} {quoted(value)} is not in {where}.{so_far.suggest(value, known)}"


def repeated(table: Table, *names: str) -> Iterator[str]:
    """A fault for each row that is the same as an earlier one in all these columns."""
    keys, first = _keys(table, names), dict[tuple[object, ...], int]()
    what = " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    for row in table.rows_where(np.ones(len(table), dtype=bool)):
        if (earlier := first.setdefault(keys[row], row)) != row:
            yield f"{table.place(row)}: row {table.row_number(earlier)} has the same {what}."


def disagreeing(table: Table, name: str, *group: str) -> Iterator[str]:
    """A fault for each row whose value differs from one given earlier for the same `group` of columns."""
    values, keys, first = getattr(table, name), _keys(table, group), dict[tuple[object, ...], int]()
    for row in table.rows_where(~np.isnan(values)):
        if values[earlier := first.setdefault(keys[row], row)] != values[row]:
            yield f"{table.place(row)}: {name} differs from that in row {table.row_number(earlier)}."


def never_given(table: Table, name: str, group: str) -> Iterator[str]:
    """A fault for each group of rows none of which gives a value that they share."""
    groups = getattr(table, group)
    settled = ~np.isnan(getattr(table, name)) | np.isin(np.arange(len(table)), list(table.origin.broken))
    for row in np.sort(np.unique(groups, return_index=True)[1][~np.isin(np.unique(groups), groups[settled])]).tolist():
        yield f"{table.place(row)}: no row of this {group} gives its {name}."


def above(table: Table, low: str, high: str) -> Iterator[str]:
    """A fault for each row whose column `low` is above its column `high`."""
    lows, highs = getattr(table, low), getattr(table, high)
    for row in table.rows_where(lows > highs):
        yield f"{table.place(row)}: {low} {lows[row]:g} is above {high} {highs[row]:g}."


def _keys(table: Table, names: Sequence[str]) -> list[tuple[object, ...]]:
    """Each row's cells in these columns, with blanks that equal one another."""
    columns = (getattr(table, name) for name in names)
    comparable = (given_or(cells, -np.inf) if cells.dtype.kind == "f" else cells for cells in columns)
    return list(zip(*(cells.tolist() for cells in comparable), strict=True))
