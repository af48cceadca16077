"""The array types used throughout, and the few operations on tables of columns that every layer needs."""

import itertools
from collections.abc import Mapping, Sequence, Sized
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
# The same with two axes, which a kernel must be told.
Matrix = NDArray[np.float64]
IndexMatrix = NDArray[np.intp]
Texts = NDArray[np.str_]
Columns = dict[str, NDArray[Any]]


def contiguous(values: NDArray[Any]) -> Floats:
    """Numbers as a kernel takes them."""
    return np.ascontiguousarray(values, np.float64)


def sum_by(group: Indices, values: Floats, count: int) -> Floats:
    """Add up `values` into `count` groups."""
    return np.bincount(group, values, count).astype(np.float64, copy=False)


def max_by(group: Indices, values: Floats, count: int) -> Floats:
    """The largest of `values` in each of `count` groups, and at least 0."""
    largest = np.zeros(count)
    np.maximum.at(largest, group, values)
    return largest


def first_largest(group: Indices, values: Floats) -> Indices:
    """For each member, the place of its group's largest value; of equals, the first."""
    order = np.lexsort((-values, group))
    return order[np.searchsorted(group[order], group)]


def positions(ids: Texts, among: Texts) -> Indices:
    """Where each id stands in `among`, or -1."""
    position = dict(zip(among.tolist(), itertools.count())) if len(ids) else {}
    return np.fromiter(map(position.get, ids.tolist(), itertools.repeat(-1)), np.intp, len(ids))


def given_or(given: Floats, otherwise: Floats | float) -> Floats:
    """`given`, with its blanks (NaN) filled."""
    return np.where(np.isnan(given), otherwise, given)


def from_rows(rows: Sequence[Sequence[Any]], **kinds: Any) -> Columns:
    """Rows as columns of the given types, which an empty table keeps too."""
    return {
        name: np.array([row[index] for row in rows], dtype=kind) for index, (name, kind) in enumerate(kinds.items())
    }


def stacked(parts: Sequence[Columns]) -> Columns:
    """Tables with the same columns, one under another."""
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def side_by_side(*parts: NDArray[Any]) -> NDArray[Any]:
    """Arrays joined along their last axis. Any of them may have a row for each of many SCED runs."""
    runs = np.broadcast_shapes(*(part.shape[:-1] for part in parts))
    return np.concatenate([np.broadcast_to(part, (*runs, part.shape[-1])) for part in parts], axis=-1)


def membership(group: Indices, count: int) -> Matrix:
    """The matrix by which `values @ matrix` adds up the last axis into `count` groups."""
    return np.asarray(group[:, None] == np.arange(count), dtype=np.float64)


def taken(columns: Mapping[str, Any], rows: NDArray[Any] | slice) -> Columns:
    """Some rows of a table."""
    return {name: column[rows] for name, column in columns.items()}


def row_count(columns: Mapping[str, Sized]) -> int:
    return len(next(iter(columns.values()), ()))
