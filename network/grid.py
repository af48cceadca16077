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
    """The buses and branches of a grid. A branch is a line or a transformer, and each array has an entry for each.

    Attributes:
        bus_count: How many buses there are. They are numbered from zero.
        from_bus: The bus at which the branch starts. A positive flow runs away from it.
        to_bus: The bus at which it ends.
        x_pu: Its reactance, per unit.
        tap: Its transformer's turns ratio, or 1 for a line.
        shift_deg: Its phase shift in degrees, which is 0 unless it is a phase shifter.
        in_service: Whether it is in service.
        base_mva: The power, in MVA, on which the reactances are based.

    Examples:
        Three equal lines join three buses in a triangle.

        >>> import numpy as np
        >>> from network import Grid
        >>> Grid(
        ...     bus_count=3, from_bus=np.array([0, 1, 0]), to_bus=np.array([1, 2, 2]), x_pu=np.full(3, 0.1),
        ...     tap=np.ones(3), shift_deg=np.zeros(3), in_service=np.ones(3, bool), base_mva=100,
        ... ).branch_count
        3
    """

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
        """How many branches there are, in service or not."""
        return len(self.from_bus)


def ranges(starts: Indices, counts: Indices) -> Indices:
    """The integers of several ranges, one range after another."""
    return np.arange(counts.sum()) + np.repeat(starts - np.cumsum(counts) + counts, counts)
