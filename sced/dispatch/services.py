"""Ancillary Services in a dispatch: what is offered and demanded, and what is awarded.

minimise  the cost of energy + sum(price * award) - the area under each demand curve up to its service's total
on_output * output + sum(weight * award) <= room        for each unit and each of its limits
sum(award) <= most                                      for each capped group of offers
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from curves import Segments
from sced.arrays import Flags, Floats, Indices, Matrix, sum_by

# Demand curves have thousands of pieces. A solver keeps three stretches of so many as they are, and joins the rest.
STRETCH = 24


@dataclass(frozen=True, eq=False)
class Demand:
    """The demand curves of so many `services`, as pieces in order. Each `rise` is 0 or negative."""

    pieces: Segments
    services: int

    @cached_property
    def width_mw(self) -> Floats:
        return sum_by(self.pieces.owner, self.pieces.width_mw, self.services)

    @cached_property
    def start_mw(self) -> Floats:
        """Where each piece begins on its own curve."""
        before_mw = np.cumsum(self.pieces.width_mw) - self.pieces.width_mw
        start_mw: Floats = before_mw - (np.cumsum(self.width_mw) - self.width_mw)[self.pieces.owner]
        return start_mw

    def filled_mw(self, total_mw: Floats) -> Floats:
        """How much of each piece these totals buy."""
        return np.minimum(np.maximum(total_mw[self.pieces.owner] - self.start_mw, 0), self.pieces.width_mw)

    def stretches(self, total_mw: Floats) -> Indices:
        """The stretch in which each service's total lies."""
        at_mw = self._curve_starts_mw + np.minimum(total_mw + 1e-7, self.width_mw - 1e-7)
        return np.searchsorted(self._ends_mw, at_mw) // STRETCH

    def near(self, stretches: Indices) -> Demand:
        """The curves as they are in these stretches and those beside them, and in ever longer chords further off.

        The problem is convex, so an answer that lies where the curves are exact is an answer to the whole.
        """
        return self if len(self.pieces.owner) <= 3 * STRETCH else _near(self, tuple(stretches.tolist()))

    @cached_property
    def _ends_mw(self) -> Floats:
        return np.cumsum(self.pieces.width_mw)

    @cached_property
    def _curve_starts_mw(self) -> Floats:
        return np.cumsum(self.width_mw) - self.width_mw


@lru_cache(256)
def _near(whole: Demand, stretches: tuple[int, ...]) -> Demand:
    pieces = whole.pieces
    place = np.arange(len(pieces.owner)) - STRETCH * np.array(stretches)[pieces.owner]
    # Two more pieces on either side stay exact, so that a total at the very edge is still clear of the chords.
    beyond = np.maximum(-STRETCH - place, place - 2 * STRETCH + 1) - 2
    chord = np.where(beyond > 0, np.ceil(np.log2(np.maximum(beyond, 1) / STRETCH + 1)), 0)
    # A wide flat piece, such as a curve's first, would make a poor chord of its neighbours.
    alone = (beyond <= 0) | (pieces.width_mw > 10 * STRETCH * np.median(pieces.width_mw))
    first = np.flatnonzero(
        alone | np.roll(alone, 1) | (np.diff(chord, prepend=-1) != 0) | (np.diff(pieces.owner, prepend=-1) != 0)
    )
    last = np.append(first[1:], len(place)) - 1
    rise = np.where(first == last, pieces.rise[first], (pieces.price + pieces.rise)[last] - pieces.price[first])
    joined = Segments(pieces.owner[first], np.add.reduceat(pieces.width_mw, first), pieces.price[first], rise)
    return Demand(joined, whole.services)


@dataclass(frozen=True, eq=False, kw_only=True)
class ServiceMarket:
    """Offers in order of `unit`. `weight` has a row for each offer, and `on_output` and `room` one for each unit.

    Those three have a column for each limit; a unit that has no such limit has infinite room. Offers of one `kind`
    count toward one service, and in the same rows of `capped`. `given_mw` of each service was awarded beforehand.
    """

    unit: Indices
    kind: Indices
    width_mw: Floats
    price: Floats
    weight: Matrix
    on_output: Matrix
    room: Matrix
    service_of_kind: Indices
    capped: Flags
    most_mw: Floats
    demand: Demand
    given_mw: Floats

    @cached_property
    def joint_rows(self) -> Matrix:
        """By kind, each service's total and then minus each capped group's. All are at least `joint_targets`."""
        counted = np.arange(self.demand.services)[:, None] == self.service_of_kind
        return np.vstack([counted * 1.0, self.capped * -1.0])

    @property
    def joint_targets(self) -> Floats:
        """With nothing bought."""
        return -np.concatenate([self.given_mw, self.most_mw])

    def total_mw(self, awarded_mw: Floats) -> Floats:
        """By service."""
        return self.given_mw + sum_by(self.service_of_kind[self.kind], awarded_mw, self.demand.services)

    def limit_rows(self) -> tuple[Flags, sparse.csr_array, sparse.csr_array]:
        """The limits that units have, and those as sparse rows over the units' outputs and over the offers."""
        has = np.isfinite(self.room)
        number, count = np.cumsum(has).reshape(has.shape) - 1, int(has.sum())
        unit, limit = np.nonzero(has & (self.on_output != 0))
        on_output = sparse.csr_array((self.on_output[unit, limit], (number[unit, limit], unit)), (count, len(has)))
        offer, limit = np.nonzero(has[self.unit] & (self.weight != 0))
        entries = self.weight[offer, limit], (number[self.unit[offer], limit], offer)
        return has, on_output, sparse.csr_array(entries, (count, len(self.unit)))


@dataclass(frozen=True, eq=False)
class Awards:
    """Each offer's `mw` and each service's `mcpc`. The other two price the capped groups and the units' limits."""

    mw: Floats
    mcpc: Floats
    cap_price: Floats
    limit_price: Matrix
