"""A sparse program written a whole array of columns or rows at a time."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from sced.arrays import Floats, Indices
from sced.dispatch.highs import linear_program


class Matrix:
    """Columns and rows are known by arrays of numbers, -1 where there is none. Arguments broadcast together."""

    def __init__(self) -> None:
        self._columns: list[Floats] = []
        self._rows: list[Floats] = []
        self._entries: list[tuple[Indices, Indices, Floats]] = []

    def columns(self, cost: ArrayLike, low: ArrayLike, high: ArrayLike, where: ArrayLike = True) -> Indices:
        return _numbered(self._columns, where, cost, low, high)

    def rows(self, low: ArrayLike, high: ArrayLike, where: ArrayLike = True) -> Indices:
        return _numbered(self._rows, where, low, high)

    def add(self, rows: Indices, *terms: tuple[ArrayLike, Indices]) -> None:
        """Add (coefficient, columns) terms to rows."""
        for coefficient, columns in terms:
            row, column, value = np.broadcast_arrays(rows, columns, np.asarray(coefficient, dtype=np.float64))
            kept = (row >= 0) & (column >= 0) & (value != 0)
            self._entries.append((row[kept], column[kept], value[kept]))

    def at_most(self, high: ArrayLike, where: ArrayLike, *terms: tuple[ArrayLike, Indices]) -> Indices:
        """New rows that hold the sum of their terms to `high`."""
        rows = self.rows(-np.inf, high, where)
        self.add(rows, *terms)
        return rows

    @property
    def cost(self) -> Floats:
        return np.concatenate([part[0] for part in self._columns])

    def program(self, money_unit: float) -> Any:
        """The linear program in HiGHS, with costs in units of so many dollars."""
        (cost, low, high), (least, most) = np.hstack(self._columns), np.hstack(self._rows)
        row, column, value = (np.concatenate(part) for part in zip(*self._entries, strict=True))
        matrix = sparse.csr_array((value, (row, column)), shape=(len(least), len(cost)))
        matrix.eliminate_zeros()
        return linear_program(cost / money_unit, (low, high), matrix, (least, most))


def earlier(columns: Indices, hours: int = 1) -> Indices:
    """Each hour's columns of so many hours before, or after if `hours` is negative."""
    source = np.arange(columns.shape[1]) - hours
    inside = (source >= 0) & (source < columns.shape[1])
    return np.where(inside, columns[:, source * inside], -1)


def _numbered(parts: list[Floats], where: ArrayLike, *values: ArrayLike) -> Indices:
    wanted, *spread = np.broadcast_arrays(where, *values)
    numbers = np.full(wanted.shape, -1, dtype=np.intp)
    numbers[wanted] = sum(part.shape[1] for part in parts) + np.arange(wanted.sum())
    parts.append(np.array([value[wanted] for value in spread], dtype=np.float64))
    return numbers
