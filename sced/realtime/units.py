"""Where each kind of unit stands in the arrays of a dispatch."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache


@dataclass(frozen=True, eq=False)
class UnitIndex:
    """The *units* of a dispatch are the generators, then the Load Resources, then the pricing run's virtual offer.

    The first two parts are the `resources`, which most arrays of an interval stop at: `base_point[units.loads]`.
    """

    generators: slice
    loads: slice
    resources: slice
    virtual_offer: int

    def __len__(self) -> int:
        return self.virtual_offer + 1


@cache
def unit_index(generators: int, loads: int) -> UnitIndex:
    resources = generators + loads
    return UnitIndex(slice(0, generators), slice(generators, resources), slice(0, resources), resources)
