"""Names for the array types used throughout."""

import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
Texts = NDArray[np.str_]
Columns = dict[str, NDArray[Any]]


def sum_by(group: Indices, values: Floats, count: int) -> Floats:
    """Add up `values` into `count` groups."""
    return np.bincount(group, values, count).astype(np.float64, copy=False)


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
