"""A grid as arrays: buses are numbered from zero, and each branch joins two of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]
# The same with two axes, which a kernel must be told.
Matrix = NDArray[np.float64]
IndexMatrix = NDArray[np.intp]


@dataclass(frozen=True, eq=False)
class Grid:
    """What the DC model needs of each branch."""

    bus_count: int
    from_bus: Indices
    to_bus: Indices
    x_pu: Floats
    tap: Floats
    shift_deg: Floats
    in_service: Flags
    base_mva: float

    @property
    def branch_count(self) -> int:
        return len(self.from_bus)


def ranges(starts: Indices, counts: Indices) -> Indices:
    """The integers of several ranges, one range after another."""
    return np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
