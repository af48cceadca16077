"""Newton's method on the prices.

Given lambda and the shadow prices, each unit's output is read off its own curve, so the dual has one unknown for
the balance and one for each constraint, boxed between zero and its cap. It is concave and piecewise quadratic once
every flat piece is given a slight tilt. Each step solves the quadratic of the pieces now marginal, and goes toward its
top exactly as far as helps. At the end the tilt is taken out.
"""

from __future__ import annotations

import numpy as np
from scipy.linalg.lapack import dgeqrf, dpotrs

from sced.arrays import Floats, Indices, sum_by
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
    return Optimum(ascent.filled_mw(), ascent.prices)


class _Ascent:
    """`depth` is how far each piece's unit price stands above the piece's start.

    It is carried along, not worked out from the prices: a price of thousands has too few digits left for the tilt.
    """

    def __init__(self, problem: Problem, start: Floats) -> None:
        stack = problem.supply.stack
        self.rows, self.targets, self.owner, self.width_mw = problem.rows, problem.targets, stack.owner, stack.width_mw
        self.flat = stack.rise == 0
        self.rise = np.where(self.flat, TILT, stack.rise)
        self.mw_per_dollar = self.width_mw / self.rise
        self.lowest = np.concatenate([[-np.inf], np.zeros(len(problem.cap))])
        self.highest = np.concatenate([[np.inf], problem.cap])
        self.prices = np.minimum(np.maximum(start, self.lowest), self.highest)
        self.depth = (self.prices @ self.rows)[self.owner] - stack.price + self.flat * (TILT / 2)

    def filled_mw(self) -> Floats:
        filled: Floats = np.minimum(np.maximum(self.depth, 0), self.rise) * self.mw_per_dollar
        return filled

    def climb(self) -> None:
        for _ in range(MOST_STEPS + MOST_STEPS_PER_CONSTRAINT * len(self.prices)):
            gap_mw = self.targets - self.rows @ sum_by(self.owner, self.filled_mw(), self.rows.shape[1])
            can_rise, can_fall = self.prices < self.highest, self.prices > self.lowest
            pulled = (can_rise & (gap_mw > BALANCED_MW)) | (can_fall & (gap_mw < -BALANCED_MW))
            if not pulled.any():
                return
            # A price leaves its bound only when its gap is the worst of all, which keeps each step's system small.
            moving = can_rise & can_fall
            moving[np.argmax(np.abs(gap_mw) * pulled)] = True
            free, direction = self._direction(np.flatnonzero(moving), gap_mw)
            self._move(free, direction, float(gap_mw[free] @ direction))
        raise SolverError("Newton's method did not converge.")

    def remove_tilt(self) -> bool:
        """Slide each marginal flat piece so that its price at its present fill is its true one."""
        marginal = np.flatnonzero(self.flat & (self.depth > 0) & (self.depth < TILT))
        self.depth[marginal] += self.depth[marginal] - TILT / 2
        return bool(len(marginal))

    def _direction(self, free: Indices, gap_mw: Floats) -> tuple[Indices, Floats]:
        """The Newton direction for the free prices, less any that it would push out of their box."""
        if len(free) > MOST_FREE_PRICES:
            raise SolverError("Too many constraints bind at once for Newton's method.")
        marginal = np.flatnonzero((self.depth >= 0) & (self.depth <= self.rise))
        response = sum_by(self.owner[marginal], self.mw_per_dollar[marginal], self.rows.shape[1])
        units = np.flatnonzero(response)
        weighted = self.rows[:, units] * np.sqrt(response[units])
        while True:
            # The Hessian spans some twenty powers of ten, so its root is factorised instead.
            root = np.zeros((len(free), len(units) + len(free)))
            root[:, : len(units)] = weighted[free]
            np.fill_diagonal(root[:, len(units) :], np.sqrt(RIDGE))
            triangle = dgeqrf(root.T, overwrite_a=True)[0][: len(free)]
            direction: Floats = dpotrs(triangle, gap_mw[free])[0]
            blocked = self.prices[free] == np.where(direction > 0, self.highest[free], self.lowest[free])
            if not blocked.any():
                return free, direction
            free = free[~blocked]
            if not len(free):
                raise SolverError("Newton's method found no way up.")

    def _move(self, free: Indices, direction: Floats, slope: float) -> None:
        bound = np.where(direction > 0, self.highest[free], self.lowest[free])
        to_bound = np.divide(bound - self.prices[free], direction, out=np.full(len(free), np.inf), where=direction != 0)
        rate = (direction @ self.rows[free])[self.owner]
        step = self._best_step(rate, slope, min(1.0, float(to_bound.min())))
        self.depth += step * rate
        moved = np.where(to_bound <= step, bound, self.prices[free] + step * direction)
        self.prices[free] = np.minimum(np.maximum(moved, self.lowest[free]), self.highest[free])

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
