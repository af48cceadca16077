"""Find the best commitment: the relaxation first, then a search near it, and the whole search only if need be."""

from __future__ import annotations

import math
import time
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from sced.arrays import Flags, Floats
from sced.commitment.check import check_schedule
from sced.commitment.problem import Problem, Schedule
from sced.commitment.program import Program
from sced.commitment.tangents import Tangents
from sced.errors import InputError, SolverError

DEFAULT_GAP = 0.001
DEFAULT_TIME_LIMIT_SECONDS = 300.0
INTEGRAL = 1e-6
# Constraints that the relaxation loads this far are built before the search, which is dear to repeat.
NEARLY_LOADED = 0.98
NEAR_SEARCH_NODES = 200


@dataclass(frozen=True)
class Effort:
    """Stop once the gap is this small, or with the best schedule so far at the `deadline` on the monotonic clock."""

    gap: float
    deadline: float

    @classmethod
    def of(cls, gap: float, time_limit: float) -> Effort:
        if not 0 <= gap <= 1:
            raise InputError(f"gap must be a share from 0 to 1, such as 0.001 for 0.1%, not {gap:g}.")
        if not time_limit > 0:
            raise InputError(f"the time limit must be above 0 seconds, not {time_limit:g}.")
        return cls(gap, time.monotonic() + time_limit)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)


@dataclass(frozen=True, eq=False)
class Dispatched:
    """A checked schedule, with the program that dispatched it."""

    program: Program
    schedule: Schedule


def dispatch(
    problem: Problem, on: Flags, taken: Flags | None = None, like: Program | Schedule | None = None
) -> Dispatched:
    """The best dispatch of one commitment, starting from the constraints that `like` needed."""
    program = Program(problem, on=on, taken=taken)
    if like is not None:
        program.watch(like.hour, like.key)
    schedule = program.schedule(program.solve())
    check_schedule(problem, schedule)
    return Dispatched(program, schedule)


def commit(problem: Problem, effort: Effort, like: Schedule | None = None) -> Dispatched:
    """The best schedule found, with a bound on the best there is.

    The search sees sloped costs as tangents and only some constraints, so its bound is true. Each commitment it
    finds is dispatched exactly, and whatever that shows to be missing is added before the next search.
    """
    tangents = Tangents.at_ends(problem.pieces)
    program, relaxed, values = _relaxed(problem, tangents, like)
    bound, best, start = relaxed.objective, None, None
    unoffered = relaxed.objective - relaxed.offer_cost
    near = True
    while True:
        found, searched_bound = _search(program, effort, unoffered, values if near else None, start, best is None)
        bound = max(bound, searched_bound)
        if found is not None:
            tried = dispatch(problem, found[program.units.on] > 0.5, found[program.block] > 0.5, program)
            if best is None or tried.schedule.objective < best.schedule.objective:
                best, start = tried, found[program.binaries]
        if best is not None:
            best = replace(best, schedule=replace(best.schedule, bound=bound))
            if best.schedule.gap <= effort.gap or not effort.seconds_left:
                return best
        learnt = False
        if found is not None:
            above_mw = tried.schedule.output_mw - problem.fleet.lsl * tried.schedule.on
            finer = tangents.touching(np.append(above_mw, tried.schedule.trade_mw))
            learnt = len(tried.schedule.key) > len(program.key) or len(finer.piece) > len(tangents.piece)
            if len(finer.piece) > len(tangents.piece):
                tangents, program = finer, Program(problem, finer.slices())
            program.watch(tried.schedule.hour, tried.schedule.key)
        if best is not None and not near and not learnt:
            return best
        near = False


def _relaxed(problem: Problem, tangents: Tangents, like: Schedule | None) -> tuple[Program, Schedule, Floats]:
    program = Program(problem, tangents.slices())
    loosen(program.highs)
    if like is not None:
        program.watch(like.hour, like.key)
    try:
        solution = program.solve()
    except SolverError:
        if program.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
            raise _no_schedule() from None
        raise
    relaxed, values = program.schedule(solution), np.asarray(solution.col_value)
    if _fractional(values[program.binaries]).any():
        program.watch_loaded(values, NEARLY_LOADED)
    return program, relaxed, values


def loosen(highs: Any) -> None:
    """HiGHS's usual presolve and tolerances, for a program that sets no price."""
    highs.setOptionValue("presolve", "on")
    for tolerance in ("primal_feasibility_tolerance", "dual_feasibility_tolerance"):
        highs.setOptionValue(tolerance, 1e-7)


def _search(
    program: Program, effort: Effort, unoffered: float, near: Floats | None, start: Floats | None, first: bool
) -> tuple[Floats | None, float]:
    """Values with whole binaries, if any were found, and a bound. `near` keeps each that is whole in those values."""
    binaries = program.binaries
    if near is not None and not _fractional(near[binaries]).any():
        return near, -math.inf
    highs = highspy.Highs()
    options: dict[str, Any] = {"output_flag": False, "mip_rel_gap": effort.gap, "time_limit": effort.seconds_left}
    if near is not None:
        options |= {"mip_rel_gap": effort.gap / 2, "mip_max_nodes": NEAR_SEARCH_NODES}
    for name, value in options.items():
        highs.setOptionValue(name, value)
    highs.passModel(program.highs.getLp())
    highs.changeObjectiveOffset(-unoffered)
    highs.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), dtype=np.uint8))
    if near is not None:
        kept = binaries[_settled(program, near)]
        highs.changeColsBounds(len(kept), kept, near[kept].round(), near[kept].round())
    if start is not None:
        highs.setSolution(len(binaries), binaries.astype(np.int32), start.round())
    highs.run()
    if first and near is None and not highs.getSolution().value_valid:
        # Out of time with nothing to show: go on to the first schedule.
        highs.setOptionValue("time_limit", math.inf)
        highs.setOptionValue("mip_max_improving_sols", 1)
        highs.run()
        if not highs.getSolution().value_valid:
            raise _no_schedule()
    solution, info = highs.getSolution(), highs.getInfo()
    bound = (info.mip_dual_bound if len(binaries) else info.objective_function_value) + unoffered
    return np.asarray(solution.col_value) if solution.value_valid else None, bound if near is None else -math.inf


def _settled(program: Program, values: Floats) -> Flags:
    """Among the binaries, those of plants that the relaxation commits whole in every hour, and its whole blocks."""
    units = program.units
    unsure = program.problem.fleet.anywhere_in_plant(_fractional(values[units.on])).any(axis=1, keepdims=True)
    return np.append(np.broadcast_to(~unsure, units.on.shape)[units.choosing], ~_fractional(values[program.block]))


def _fractional(values: Floats) -> Flags:
    return np.abs(values - values.round()) > INTEGRAL


def _no_schedule() -> InputError:
    return InputError(
        "No schedule fits the units' initial state, outages, minimum times, ramps and transitions together; "
        "check hours_in_status, output_mw and the transitions table."
    )
