"""The dispatch problem as arrays, and its answer.

    minimise  area under the curves + balance penalties + sum(cap * violation)
    sum(output) + under - over = demand
    shift @ output - violation[group] <= room            low <= output <= high

A load is a unit with negative output. Each unit's price is `lambda - shift.T @ shadow prices`. The constraints of one
group share a violation, which is that of the worst, so their shadow prices sum to at most their cap.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Indices, max_by, sum_by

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


@dataclass(frozen=True, eq=False)
class Stack:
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

    @cached_property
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

    @cached_property
    def stack(self) -> Stack:
        movable = np.flatnonzero(self.high_mw > self.low_mw)
        pieces = self.curves[movable].segments(self.low_mw[movable], self.high_mw[movable])
        needed_mw = self.demand_mw - float(self.low_mw.sum())
        # One MW more than can ever be used stands in for an endless step.
        most_over_mw = max(0.0, float(self.high_mw.sum()) - self.demand_mw) + 1
        under_mw = np.diff(np.minimum(self.penalty.under_mw, max(0.0, needed_mw) + 1), prepend=0)
        steps = len(under_mw) + 1
        width_mw = np.concatenate([pieces.width_mw, [most_over_mw], under_mw])
        kept = width_mw > NO_WIDTH_MW
        return Stack(
            units=movable,
            owner=np.concatenate([pieces.owner, np.full(steps, len(movable))])[kept],
            width_mw=width_mw[kept],
            price=np.concatenate([pieces.price, [self.penalty.over_price], self.penalty.under_price])[kept],
            rise=np.concatenate([np.where(pieces.rise < FLAT_RISE, 0, pieces.rise), np.zeros(steps)])[kept],
            needed_mw=needed_mw + most_over_mw,
        )


@dataclass(frozen=True, eq=False)
class Problem:
    """A supply under transmission constraints: a row of `shift`, a `room_mw` and a `cap` for each.

    Constraints with the same number in `overload` form a group, and have the same cap. By default each stands alone.
    """

    supply: Supply
    shift: Floats
    room_mw: Floats
    cap: Floats
    overload: Indices | None = None

    @cached_property
    def group(self) -> Indices:
        """Each constraint's group, numbered from zero."""
        return np.arange(len(self.cap)) if self.overload is None else np.unique(self.overload, return_inverse=True)[1]

    @cached_property
    def group_cap(self) -> Floats:
        return max_by(self.group, self.cap, int(self.group.max(initial=-1)) + 1)

    def violation_mw(self, excess_mw: Floats) -> Floats:
        """Each group's violation, given how far each constraint is past its limit."""
        return max_by(self.group, excess_mw, len(self.group_cap))

    @cached_property
    def rows(self) -> Floats:
        """The balance and then each constraint, over the stack's units, as `rows @ filled >= targets`.

        With `prices` as lambda and then the shadow prices, each unit's price is `prices @ rows`.
        """
        units = self.supply.stack.units
        rows = np.zeros((1 + len(self.cap), len(units) + 1))
        rows[0] = 1
        np.negative(self.shift[:, units], out=rows[1:, :-1])
        return rows

    @cached_property
    def targets(self) -> Floats:
        return np.concatenate([[self.supply.stack.needed_mw], self.shift @ self.supply.low_mw - self.room_mw])


@dataclass(frozen=True, eq=False)
class Optimum:
    """What a solver finds: the MW filled in each piece of the stack, and lambda followed by the shadow prices."""

    filled_mw: Floats
    prices: Floats
    fell_back: bool = False


class Solver(Protocol):
    """Finds any one optimum. `start` is a guess at the prices, which a solver may ignore."""

    def __call__(self, problem: Problem, start: Floats | None = None) -> Optimum: ...


@dataclass(frozen=True, eq=False)
class Solution:
    """The answer to a problem, by unit and by constraint."""

    output_mw: Floats
    system_lambda: float
    shadow_price: Floats
    under_generation_mw: float
    over_generation_mw: float

    @classmethod
    def of(cls, problem: Problem, optimum: Optimum) -> Solution:
        output = unit_output(problem.supply, optimum.filled_mw)
        short = problem.supply.demand_mw - float(output.sum())
        short = short if abs(short) > SAME_MW else 0.0
        return cls(output, float(optimum.prices[0]), optimum.prices[1:], max(0.0, short), max(0.0, -short))


def unit_output(supply: Supply, filled_mw: Floats) -> Floats:
    """Each unit's output, given how far each piece of the stack is filled."""
    output = supply.low_mw.copy()
    output[supply.stack.units] += supply.stack.by_unit(filled_mw)[:-1]
    return output
