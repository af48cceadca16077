"""A set of equally good answers, held as the moves that are allowed from one of them."""

from __future__ import annotations

import warnings
from contextlib import suppress

import numpy as np

from sced.arrays import Floats
from sced.errors import SolverError

NEGLIGIBLE = 1e-9
OVERSTEP = 1e-8
# DAQP adds or drops one constraint in an iteration, so it is allowed so many for each that there is.
ITERATIONS_PER_CONSTRAINT = 50


class OptimalSet:
    """The points `point + move` between `lowest` and `highest`, with `least <= rows @ move <= most`.

    Staying put is always allowed, so a solver's last digits cannot make the set empty.
    """

    def __init__(
        self, point: Floats, lowest: Floats, highest: Floats, rows: Floats, least: Floats, most: Floats
    ) -> None:
        self.point, self._lowest, self._highest = np.minimum(np.maximum(point, lowest), highest), lowest, highest
        self._rows, self._least, self._most = rows, np.minimum(least, 0), np.maximum(most, 0)
        self._ranged = self._most - self._least > NEGLIGIBLE
        pinned = np.flatnonzero(lowest == highest)
        unit_rows = np.zeros((len(pinned), len(point)))
        unit_rows[np.arange(len(pinned)), pinned] = 1
        self._barred = _row_basis(np.vstack([rows[~self._ranged], unit_rows]))

    def furthest(self, direction: Floats) -> OptimalSet:
        """The part of the set that lies furthest along a direction."""
        allowed = self._allowed(direction)
        if np.abs(allowed).max() <= NEGLIGIBLE * np.abs(direction).max():
            return self
        from sced.dispatch.highs import linear_program, optimise

        matrix, least, most = self._constraints()
        bounds = (self._lowest - self.point, self._highest - self.point)
        solution = optimise(linear_program(-allowed / np.abs(allowed).max(), bounds, matrix, (least, most)))
        move = np.asarray(solution.col_value)
        point, moved = self.point + move, self._rows @ move

        # Whatever has a price in that program must stay where it is.
        held = np.abs(np.asarray(solution.col_dual)) > NEGLIGIBLE
        free = self._ranged.copy()
        free[free] = np.abs(np.asarray(solution.row_dual)[len(self._barred) :]) <= NEGLIGIBLE
        lowest, highest = np.where(held, point, self._lowest), np.where(held, point, self._highest)
        least, most = np.where(free, self._least - moved, 0), np.where(free, self._most - moved, 0)
        return OptimalSet(point, lowest, highest, self._rows, least, most)

    def shortest(self) -> Floats:
        """The point of the set with the least sum of squares."""
        if len(self._barred) == len(self.point):
            return self.point
        matrix, least, most = self._constraints()
        least, most = np.append(self._lowest - self.point, least), np.append(self._highest - self.point, most)
        move = self._allowed(-self.point)
        moved = np.append(move, matrix @ move)
        if (moved < least - OVERSTEP).any() or (moved > most + OVERSTEP).any():
            move = self._shortest_within(matrix, least, most)
        return np.minimum(np.maximum(self.point + move, self._lowest), self._highest)

    def _shortest_within(self, matrix: Floats, least: Floats, most: Floats) -> Floats:
        import daqp

        size, equality, endless = len(self.point), 5, 1e30
        sense = np.zeros(len(least), dtype=np.intc)
        sense[size : size + len(self._barred)] = equality
        bounds = np.minimum(most, endless), np.maximum(least, -endless)
        settings = {"primal_tol": OVERSTEP, "iter_limit": ITERATIONS_PER_CONSTRAINT * len(least)}
        move, _, status, _ = daqp.solve(np.eye(size), self.point.copy(), matrix, *bounds, sense, **settings)
        if status < 1:
            return self._shortest_by_interior_point(matrix, least, most)
        return np.asarray(move, dtype=np.float64)

    def _shortest_by_interior_point(self, matrix: Floats, least: Floats, most: Floats) -> Floats:
        """Clarabel is slower than DAQP, but cannot cycle among constraints that are nearly the same."""
        import cvxpy

        move = cvxpy.Variable(len(self.point))
        moved = cvxpy.hstack([move, matrix @ move]) if len(matrix) else move
        limits = [
            sign * moved[rows] <= sign * bound[rows]
            for sign, bound in ((-1, least), (1, most))
            if len(rows := np.flatnonzero(np.isfinite(bound) & (least < most)))
        ]
        if len(fixed := np.flatnonzero(least == most)):
            limits.append(moved[fixed] == least[fixed])
        model = cvxpy.Problem(cvxpy.Minimize(cvxpy.sum_squares(self.point + move)), limits)
        with suppress(cvxpy.SolverError), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Solution may be inaccurate")
            model.solve(solver=cvxpy.CLARABEL, tol_gap_abs=1e-13, tol_gap_rel=1e-14, tol_feas=1e-12)
        if move.value is None:
            raise SolverError("Neither DAQP nor Clarabel found the least-squares choice among tied answers.")
        return self._allowed(np.asarray(move.value, dtype=np.float64))

    def _allowed(self, move: Floats) -> Floats:
        return move - (self._barred @ move) @ self._barred

    def _constraints(self) -> tuple[Floats, Floats, Floats]:
        fixed = np.zeros(len(self._barred))
        return (
            np.vstack([self._barred, self._rows[self._ranged]]),
            np.append(fixed, self._least[self._ranged]),
            np.append(fixed, self._most[self._ranged]),
        )


def _row_basis(rows: Floats) -> Floats:
    """Orthonormal rows that span these."""
    if not len(rows):
        return rows
    _, sizes, basis = np.linalg.svd(rows, full_matrices=False)
    spanning: Floats = basis[sizes > NEGLIGIBLE * max(1.0, sizes[0])]
    return spanning
