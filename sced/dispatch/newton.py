"""Newton's method on the prices.

Given lambda and the shadow prices, each unit's output is read off its own curve, so the dual has one unknown for
the balance and one for each constraint. It is concave and piecewise quadratic once every flat piece is given a slight
tilt. Each step solves the quadratic of the pieces now marginal, and goes toward its top exactly as far as helps. At the
end the tilt is taken out.

What a group's shadow prices leave of their cap is one more unknown, so that each group sums to its cap and none of it
is negative. The largest of each group is its *pivot*, which gives or takes whatever the others move by.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dgeqrf, dpotrs

from sced.arrays import Floats, Indices, first_largest, sum_by
from sced.dispatch.problem import Optimum, Problem
from sced.errors import SolverError

TILT = 1e-8
BALANCED_MW = 2e-8
# Curvature lent to directions in which no unit is marginal; the line search then finds the first that becomes so.
RIDGE = 1e-9
MOST_STEPS = 200
MOST_STEPS_PER_CONSTRAINT = 10
MOST_FREE_PRICES = 1_500


def solve(problem: Problem, start: Floats | None = None) -> Optimum:
    """One optimum of the problem. Raises `SolverError` if it is not reached within the limit on steps."""
    ascent = _Ascent(problem, np.zeros(len(problem.targets)) if start is None else start)
    ascent.climb()
    if ascent.remove_tilt():
        ascent.climb()
    return Optimum(ascent.filled_mw(), ascent.prices[: len(problem.targets)])


class _Ascent:
    """`depth` is how far each piece's unit price stands above the piece's start.

    It is carried along, not worked out from the prices: a price of thousands has too few digits left for the tilt.
    """

    def __init__(self, problem: Problem, start: Floats) -> None:
        stack = problem.supply.stack
        cap = problem.group_cap
        self.rows = np.vstack([problem.rows, np.zeros((len(cap), problem.rows.shape[1]))])
        self.targets, self.owner, self.width_mw = np.append(problem.targets, 0 * cap), stack.owner, stack.width_mw
        self.flat = stack.rise == 0
        self.rise = np.where(self.flat, TILT, stack.rise)
        self.mw_per_dollar = self.width_mw / self.rise
        self.group = np.concatenate([[-1], problem.group, np.arange(len(cap))])
        self.has_room = np.append(cap > 0, True)[self.group]
        shadow_price = np.clip(start[1:], 0, problem.cap)
        total = sum_by(problem.group, shadow_price, len(cap))
        shadow_price *= np.divide(cap, total, out=np.ones(len(cap)), where=total > cap)[problem.group]
        self.prices = np.concatenate([start[:1], shadow_price, np.maximum(cap - total, 0)])
        self.depth = (self.prices @ self.rows)[self.owner] - stack.price + self.flat * (TILT / 2)

    def filled_mw(self) -> Floats:
        filled: Floats = np.minimum(np.maximum(self.depth, 0), self.rise) * self.mw_per_dollar
        return filled

    def climb(self) -> None:
        for _ in range(MOST_STEPS + MOST_STEPS_PER_CONSTRAINT * len(self.prices)):
            gap_mw = self.targets - self.rows @ sum_by(self.owner, self.filled_mw(), self.rows.shape[1])
            pivot = first_largest(self.group, self.prices)
            gap_mw[1:] -= gap_mw[pivot[1:]]
            can_rise = self.has_room & (pivot != np.arange(len(pivot)))
            can_fall = can_rise & (self.prices > 0)
            can_rise[0] = can_fall[0] = True
            pulled = (can_rise & (gap_mw > BALANCED_MW)) | (can_fall & (gap_mw < -BALANCED_MW))
            if not pulled.any():
                return
            # A price leaves zero only when its gap is the worst of all, which keeps each step's system small.
            moving = can_fall.copy()
            moving[np.argmax(np.abs(gap_mw) * pulled)] = True
            free, direction = self._direction(np.flatnonzero(moving), pivot, gap_mw)
            self._move(free, pivot, direction, float(gap_mw[free] @ direction))
        raise SolverError("Newton's method did not converge.")

    def remove_tilt(self) -> bool:
        """Slide each marginal flat piece so that its price at its present fill is its true one."""
        marginal = np.flatnonzero(self.flat & (self.depth > 0) & (self.depth < TILT))
        self.depth[marginal] += self.depth[marginal] - TILT / 2
        return bool(len(marginal))

    def _against_pivots(self, free: Indices, pivot: Indices) -> Floats:
        """How each unit's price answers each free price. Lambda, which is the first, has no pivot."""
        rows = self.rows[free]
        rows[1:] -= self.rows[pivot[free[1:]]]
        return rows

    def _direction(self, free: Indices, pivot: Indices, gap_mw: Floats) -> tuple[Indices, Floats]:
        """The Newton direction for the free prices, less any that it would push below zero."""
        if len(free) > MOST_FREE_PRICES:
            raise SolverError("Too many constraints bind at once for Newton's method.")
        marginal = np.flatnonzero((self.depth >= 0) & (self.depth <= self.rise))
        response = sum_by(self.owner[marginal], self.mw_per_dollar[marginal], self.rows.shape[1])
        units = np.flatnonzero(response)
        while True:
            # The Hessian spans some twenty powers of ten, so its root is factorised instead.
            root = np.zeros((len(free), len(units) + len(free)))
            root[:, : len(units)] = self._against_pivots(free, pivot)[:, units] * np.sqrt(response[units])
            np.fill_diagonal(root[:, len(units) :], np.sqrt(RIDGE))
            triangle = dgeqrf(root.T, overwrite_a=True)[0][: len(free)]
            direction: Floats = dpotrs(triangle, gap_mw[free])[0]
            blocked = (self.prices[free] == 0) & (direction <= 0) & (free > 0)
            if not blocked.any():
                return free, direction
            free = free[~blocked]

    def _move(self, free: Indices, pivot: Indices, direction: Floats, slope: float) -> None:
        change = -sum_by(pivot[free[1:]], direction[1:], len(pivot))
        change[free] = direction
        to_zero = np.divide(self.prices, -change, out=np.full(len(change), np.inf), where=change < 0)
        to_zero[0] = np.inf
        rate = (direction @ self._against_pivots(free, pivot))[self.owner]
        step = self._best_step(rate, slope, min(1.0, float(to_zero.min())))
        self.depth += step * rate
        self.prices = np.where(to_zero <= step, 0, self.prices + step * change)
        self.prices[1:] = np.maximum(self.prices[1:], 0)

    def _best_step(self, rate: Floats, slope: float, longest: float) -> float:
        """Where the dual stops climbing, up to `longest`. Its slope falls linearly between the pieces' ends."""
        depth, rise, weight = self.depth, self.rise, rate * self.mw_per_dollar
        before = np.minimum(np.maximum(depth, 0), rise)

        def slope_at(step: float) -> float:
            return slope - float((np.minimum(np.maximum(depth + step * rate, 0), rise) - before) @ weight)

        low, slope_low, slope_high = 0.0, slope, slope_at(longest)
        if slope_high >= -1e-9 * slope:
            return longest
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            ends = np.concatenate([-depth / rate, (rise - depth) / rate])
        steps = np.append(np.sort(ends[(ends > 0) & (ends < longest)]), longest)
        first, last = -1, len(steps) - 1
        while last - first > 1:
            middle = (first + last) // 2
            if (slope_middle := slope_at(steps[middle])) > 0:
                first, low, slope_low = middle, float(steps[middle]), slope_middle
            else:
                last, slope_high = middle, slope_middle
        return low + (float(steps[last]) - low) * slope_low / (slope_low - slope_high)
