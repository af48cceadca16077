"""The dispatch problem as arrays, and its answer.

    minimise  area under the curves + balance penalties + sum(cap * violation)
    sum(output) + under - over = demand
    shift @ output - violation[group] <= room            low <= output <= high

A load is a unit with negative output. Each unit's price is `lambda - shift.T @ shadow prices`. The constraints of one
group share a violation, which is that of the worst, so their shadow prices sum to at most their cap. If there are
Ancillary Services to buy, `services.py` adds their terms and rows.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from curves import Curves
from network.compiling import helper, kernel
from sced.arrays import Flags, Floats, Indices, Matrix, contiguous, max_by, sum_by
from sced.dispatch.services import Awards, ServiceMarket
from sced.reuse import reused

# Numerical tolerances, not market rules: closer than these, two quantities or two prices are the same.
SAME_MW = 1e-6
SAME_PRICE = 1e-6
FLAT_RISE = 1e-7
NO_WIDTH_MW = 1e-9


@dataclass(frozen=True, eq=False)
class BalancePenalty:
    """Under-generation costs `under_price[i]` up to a shortfall of `under_mw[i]`, the last of which is infinite."""

    under_mw: Floats
    under_price: Floats
    over_price: float


class Stack(NamedTuple):
    """Every piece of supply that can move, the balance penalty's steps included. A flat piece has a `rise` of 0.

    `owner` indexes `units`; the penalty's steps belong to one more unit, which sits at the reference. Over-generation
    is a step that is full when there is none. With every piece empty, `needed_mw` is still to be served.
    """

    units: Indices
    owner: Indices
    width_mw: Floats
    price: Floats
    rise: Floats
    needed_mw: float

    @property
    def is_penalty(self) -> Flags:
        penalty: Flags = self.owner == len(self.units)
        return penalty

    def by_unit(self, filled_mw: Floats) -> Floats:
        """The MW filled for each of `units`, and last for the penalty."""
        return sum_by(self.owner, filled_mw, len(self.units) + 1)


@dataclass(frozen=True, eq=False)
class Supply:
    """The units and the demand they must meet: a dispatch problem without its grid."""

    curves: Curves
    low_mw: Floats
    high_mw: Floats
    demand_mw: float
    penalty: BalancePenalty
    services: ServiceMarket | None = None

    @cached_property
    def stack(self) -> Stack:
        curves, penalty = self.curves, self.penalty
        mw, price, low_mw, high_mw = map(contiguous, (curves.mw, curves.price, self.low_mw, self.high_mw))
        under_mw, under_price = contiguous(penalty.under_mw), contiguous(penalty.under_price)
        return Stack(*_stacked(mw, price, low_mw, high_mw, under_mw, under_price, penalty.over_price, self.demand_mw))


@kernel
def _stacked(
    mw: Matrix,
    price: Matrix,
    low_mw: Floats,
    high_mw: Floats,
    under_mw: Floats,
    under_price: Floats,
    over_price: float,
    demand_mw: float,
) -> tuple[Indices, Indices, Floats, Floats, Floats, float]:
    """The fields of `Stack`. A curve is flat beyond its ends, and is cut to its unit's limits."""
    last = mw.shape[1] - 1
    pieces, count = np.empty((4, len(low_mw) * (last + 2) + len(under_mw) + 1)), 0
    units, movable = np.empty(len(low_mw), np.intp), 0
    least_mw = most_mw = 0.0
    for unit in range(len(low_mw)):
        low, high = low_mw[unit], high_mw[unit]
        least_mw, most_mw = least_mw + low, most_mw + high
        if not high > low:
            continue
        count = _with_piece(pieces, count, movable, min(high, mw[unit, 0]) - low, price[unit, 0], 0.0)
        for point in range(last):
            start, end = max(mw[unit, point], low), min(mw[unit, point + 1], high)
            if end > start:
                slope = (price[unit, point + 1] - price[unit, point]) / (mw[unit, point + 1] - mw[unit, point])
                first_price = price[unit, point] + slope * (start - mw[unit, point])
                count = _with_piece(pieces, count, movable, end - start, first_price, slope * (end - start))
        count = _with_piece(pieces, count, movable, high - max(low, mw[unit, last]), price[unit, last], 0.0)
        units[movable], movable = unit, movable + 1

    # One MW more than can ever be used stands in for an endless step.
    most_over_mw, most_under_mw = max(0.0, most_mw - demand_mw) + 1, max(0.0, demand_mw - least_mw) + 1
    count = _with_piece(pieces, count, movable, most_over_mw, over_price, 0.0)
    for step in range(len(under_mw)):
        width_mw = min(under_mw[step], most_under_mw) - (under_mw[step - 1] if step else 0.0)
        count = _with_piece(pieces, count, movable, width_mw, under_price[step], 0.0)
    owner, needed_mw = pieces[0, :count].astype(np.intp), demand_mw - least_mw + most_over_mw
    return (
        units[:movable],
        owner,
        pieces[1, :count].copy(),
        pieces[2, :count].copy(),
        pieces[3, :count].copy(),
        needed_mw,
    )


@helper
def _with_piece(pieces: Matrix, count: int, owner: int, width_mw: float, price: float, rise: float) -> int:
    """Note one more piece, unless it has no width; how many there then are."""
    if not width_mw > NO_WIDTH_MW:
        return count
    pieces[0, count], pieces[1, count], pieces[2, count] = owner, width_mw, price
    pieces[3, count] = 0.0 if rise < FLAT_RISE else rise
    return count + 1


@dataclass(frozen=True, eq=False)
class DispatchProblem:
    """A supply under transmission constraints: a row of `shift`, a `room_mw` and a `cap` for each.

    Constraints with the same number in `overload` form a group, and have the same cap. By default each stands alone.
    """

    supply: Supply
    shift: Floats
    room_mw: Floats
    cap: Floats
    overload: Indices | None = None

    @property
    def group(self) -> Indices:
        """Each constraint's group, numbered from zero."""
        return _groups(self.cap, self.overload)[0]

    @property
    def group_cap(self) -> Floats:
        return _groups(self.cap, self.overload)[1]

    def violation_mw(self, excess_mw: Floats) -> Floats:
        """Each group's violation, given how far each constraint is past its limit."""
        return max_by(self.group, excess_mw, len(self.group_cap))

    def excess_mw(self, filled_mw: Floats) -> Floats:
        """How far each constraint is past its limit, with the stack's pieces filled so far."""
        return (self.rows.targets - self.rows.matrix @ self.supply.stack.by_unit(filled_mw))[1:]

    @cached_property
    def rows(self) -> Rows:
        return Rows(*_rows(self.supply.stack, *map(contiguous, (self.shift, self.room_mw, self.supply.low_mw))))


class Rows(NamedTuple):
    """The balance and then each constraint, over the stack's units, as `matrix @ filled >= targets`.

    With `prices` as lambda and then the shadow prices, each unit's price is `prices @ matrix`.
    """

    matrix: Matrix
    targets: Floats


@reused
def _groups(cap: Floats, overload: Indices | None) -> tuple[Indices, Floats]:
    group = np.arange(len(cap)) if overload is None else np.unique(overload, return_inverse=True)[1]
    return group, max_by(group, cap, int(group.max(initial=-1)) + 1)


@kernel
def _rows(stack: Stack, shift: Matrix, room_mw: Floats, low_mw: Floats) -> tuple[Matrix, Floats]:
    matrix, targets = np.zeros((1 + len(room_mw), len(stack.units) + 1)), np.empty(1 + len(room_mw))
    matrix[0], targets[0] = 1.0, stack.needed_mw
    for row in range(len(room_mw)):
        for place in range(len(stack.units)):
            matrix[1 + row, place] = -shift[row, stack.units[place]]
        flow_mw = 0.0
        for unit in range(len(low_mw)):
            flow_mw += shift[row, unit] * low_mw[unit]
        targets[1 + row] = flow_mw - room_mw[row]
    return matrix, targets


@dataclass(frozen=True, eq=False)
class Optimum:
    """What a solver finds: the MW filled in each piece of the stack, and lambda followed by the shadow prices."""

    filled_mw: Floats
    prices: Floats
    fell_back: bool = False
    awards: Awards | None = None


class Solver(Protocol):
    """Finds any one optimum. `start` and `awards` are guesses at the prices and awards, which a solver may ignore."""

    def __call__(
        self, problem: DispatchProblem, start: Floats | None = None, awards: Awards | None = None
    ) -> Optimum: ...


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer to a problem, by unit and by constraint."""

    output_mw: Floats
    system_lambda: float
    shadow_price: Floats
    under_generation_mw: float
    over_generation_mw: float
    awards: Awards | None = None

    @classmethod
    def of(cls, supply: Supply, output_mw: Floats, prices: Floats, awards: Awards | None = None) -> Solution:
        short_mw = supply.demand_mw - float(output_mw.sum())
        short_mw = short_mw if abs(short_mw) > SAME_MW else 0.0
        return cls(output_mw, float(prices[0]), prices[1:], max(0.0, short_mw), max(0.0, -short_mw), awards)


def unit_output(supply: Supply, filled_mw: Floats) -> Floats:
    """Each unit's output, given how far each piece of the stack is filled."""
    output = supply.low_mw.astype(np.float64)
    output[supply.stack.units] += supply.stack.by_unit(filled_mw)[:-1]
    return output
