"""HiGHS with a time limit and a checked status, and sloped costs made exact by cutting them ever finer."""

from __future__ import annotations

import signal
import threading
from collections.abc import Mapping
from typing import Any

import highspy
import numpy as np
from scipy import sparse

from sced.arrays import Floats, Indices, sum_by
from sced.errors import SolverError

TIME_LIMIT_SECONDS = 600.0
TOLERANCE = 1e-9
MOST_ROUNDS = 200
DUAL, PRIMAL = 1, 4
METHODS: tuple[dict[str, str | int], ...] = (
    {"solver": "simplex", "simplex_strategy": DUAL},
    {"solver": "simplex", "simplex_strategy": PRIMAL},
    {"solver": "ipm"},
)


def linear_program(
    cost: Floats, bounds: tuple[Floats, Floats], matrix: sparse.csr_array | Floats, row_bounds: tuple[Floats, Floats]
) -> Any:
    """A silent HiGHS model: minimise `cost @ x` with `x` and `matrix @ x` inside their bounds."""
    model = highspy.Highs()
    options = {
        "output_flag": False,
        "primal_feasibility_tolerance": TOLERANCE,
        "dual_feasibility_tolerance": TOLERANCE,
        "small_matrix_value": 1e-12,
        "presolve": "off",
    }
    set_options(model, options)
    rows = sparse.csr_array(matrix)
    if np.isnan(cost).any():
        raise SolverError("HiGHS was given a cost that is not a number.")
    accepted(model.addCols(len(cost), cost, *bounds, 0, [], [], []))
    accepted(model.addRows(rows.shape[0], *row_bounds, rows.nnz, rows.indptr[:-1], rows.indices, rows.data))
    return model


def accepted(status: Any) -> None:
    """HiGHS raises nothing when it refuses a change, and would go on to solve the model without it."""
    if status == highspy.HighsStatus.kError:
        raise SolverError("HiGHS refused part of the model; a number in it is too large or is not a number.")


def set_bounds(model: Any, columns: Indices, low: Floats | float, high: Floats | float) -> None:
    count = len(columns)
    accepted(model.changeColsBounds(count, columns, np.full(count, low, np.float64), np.full(count, high, np.float64)))


def set_options(model: Any, options: Mapping[str, object]) -> None:
    for name, value in options.items():
        if model.setOptionValue(name, value) == highspy.HighsStatus.kError:
            raise SolverError(f"HiGHS refused the option {name} = {value}.")


def allow(model: Any, seconds: float) -> None:
    """So much more time for a linear program. HiGHS holds its limit against all of a model's runs together."""
    set_options(model, {"time_limit": model.getRunTime() + max(seconds, 0.0)})


def run_search(model: Any) -> None:
    """Branch and bound, ended by Ctrl-C, which Python would otherwise see only when HiGHS is done."""
    heard = threading.current_thread() is threading.main_thread()
    if not heard or signal.getsignal(signal.SIGINT) is not signal.default_int_handler:
        model.run()
        return
    # HiGHS swallows an exception that is raised in a callback, so the signal is noted and raised afterwards.
    pressed = threading.Event()
    model.cbMipInterrupt.subscribe(lambda event: event.interrupt(pressed.is_set()))
    signal.signal(signal.SIGINT, lambda *_: pressed.set())
    try:
        model.run()
    finally:
        signal.signal(signal.SIGINT, signal.default_int_handler)
        model.cbMipInterrupt.clear()
    if pressed.is_set():
        raise KeyboardInterrupt


def optimise(model: Any) -> Any:
    """Solve from the last basis and return HiGHS's solution. If the simplex stalls, start afresh by other methods."""
    allow(model, TIME_LIMIT_SECONDS)
    for method in METHODS:
        set_options(model, method)
        model.run()
        status = model.getModelStatus()
        if status == highspy.HighsModelStatus.kOptimal:
            return model.getSolution()
        if status == highspy.HighsModelStatus.kTimeLimit:
            break
        model.clearSolver()
    raise SolverError(f"HiGHS stopped without an optimum: {model.modelStatusToString(status)}.")


class SlopedPieces:
    """Pieces of supply in a HiGHS model, each adding its MW to one equality `row`, whose dual is the piece's price.

    A piece enters as flat slices at their middle prices. Wherever the MW taken are not those that the price calls
    for, the slices there are cut again, until the two agree.
    """

    def __init__(self, model: Any, row: Indices, width_mw: Floats, price: Floats, rise: Floats) -> None:
        self._model, self._row, self._width_mw, self._price = model, row, width_mw, price
        self._slope = rise / width_mw
        self._piece = self._column = np.zeros(0, dtype=np.intp)
        self._start_mw, self._end_mw = np.zeros(0), np.zeros(0)
        self._add(np.arange(len(row)), np.zeros(len(row)), width_mw)

    def solve(self) -> tuple[Any, Floats]:
        """HiGHS's solution once it is exact, and the MW taken from each piece."""
        sloped = self._slope > 0
        for _ in range(MOST_ROUNDS):
            solution = optimise(self._model)
            filled_mw = sum_by(self._piece, np.asarray(solution.col_value)[self._column], len(self._row))
            above_start = np.asarray(solution.row_dual)[self._row] - self._price
            wanted_mw = np.divide(above_start, self._slope, out=filled_mw.copy(), where=sloped).clip(0, self._width_mw)
            gap_mw = np.abs(wanted_mw - filled_mw)
            gap_mw[(gap_mw * self._slope < 2 * TOLERANCE) | (gap_mw < 2 * TOLERANCE)] = np.nan
            cuts = [self._cut(centre + gap_mw * share) for centre in (wanted_mw, filled_mw) for share in (-0.1, 0.1)]
            if not any(cuts):
                return solution, filled_mw.clip(0, self._width_mw)
        raise SolverError("The sloped offers did not settle.")

    def _cut(self, at_mw: Floats) -> bool:
        at_mw = at_mw[self._piece]
        cut = np.flatnonzero((self._start_mw + TOLERANCE < at_mw) & (at_mw < self._end_mw - TOLERANCE))
        if len(cut):
            piece, start_mw, end_mw, at_mw = self._piece[cut], self._start_mw[cut], self._end_mw[cut], at_mw[cut]
            self._end_mw[cut] = at_mw
            set_bounds(self._model, self._column[cut], 0, at_mw - start_mw)
            accepted(
                self._model.changeColsCost(len(cut), self._column[cut], self._middle_price(piece, start_mw, at_mw))
            )
            self._add(piece, at_mw, end_mw)
        return bool(len(cut))

    def _add(self, piece: Indices, start_mw: Floats, end_mw: Floats) -> None:
        count = len(piece)
        self._column = np.concatenate([self._column, self._model.getNumCol() + np.arange(count)])
        self._piece = np.concatenate([self._piece, piece])
        self._start_mw, self._end_mw = np.append(self._start_mw, start_mw), np.append(self._end_mw, end_mw)
        cost = self._middle_price(piece, start_mw, end_mw)
        entries = (count, np.arange(count), self._row[piece], np.ones(count))
        accepted(self._model.addCols(count, cost, np.zeros(count), end_mw - start_mw, *entries))

    def _middle_price(self, piece: Indices, start_mw: Floats, end_mw: Floats) -> Floats:
        return self._price[piece] + self._slope[piece] * (start_mw + end_mw) / 2
