"""Find the best commitment: a dive from the relaxation, a search near that, and the whole search if need be."""

from __future__ import annotations

import itertools
import math
import time
from dataclasses import dataclass, replace
from typing import Any

import highspy
import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats
from sced.commitment.model.check import check_schedule
from sced.commitment.model.dive import INTEGRAL, dive, fractional
from sced.commitment.model.focus import Focus
from sced.commitment.model.ordering import ByName
from sced.commitment.model.problem import CommitmentProblem, Schedule, Watched
from sced.commitment.model.program import InfeasibleError, Program
from sced.commitment.model.tangents import Tangents
from sced.dispatch.highs import accepted, run_search, set_bounds, set_options
from sced.errors import InputError, SolverError

DEFAULT_GAP = 0.001
DEFAULT_TIME_LIMIT_SECONDS = 300.0
# Constraints that the relaxation loads this far are built before the search, which is dear to repeat.
NEARLY_LOADED = 0.98
NEAR_SEARCH_NODES = 200
# With no clock to stop it, a search ends after so many rounds of branch and bound, each of so many nodes.
MOST_ROUNDS, MOST_NODES = 10, 2_000


class NoScheduleError(InputError):
    """No commitment meets the limits that cannot be broken."""


@dataclass(frozen=True)
class StoppingRule:
    """Stop once the gap is this small, or with the best schedule so far at the `deadline` on the monotonic clock.

    With no deadline it stops by the work done instead, so that a busy machine gives the same answer as an idle one.
    """

    gap: float
    deadline: float = math.inf

    @classmethod
    def of(cls, gap: float, time_limit: float) -> StoppingRule:
        if not 0 <= gap <= 1:
            raise InputError(f"gap must be a share from 0 to 1, such as 0.001 for 0.1%, not {gap:g}.")
        if not time_limit > 0:
            raise InputError(f"the time limit must be above 0 seconds, not {time_limit:g}.")
        return cls(gap, time.monotonic() + time_limit)

    @property
    def seconds_left(self) -> float:
        return max(self.deadline - time.monotonic(), 0.0)

    @property
    def by_work(self) -> bool:
        return math.isinf(self.deadline)


@dataclass(frozen=True, eq=False)
class Dispatched:
    """A checked schedule, with the program that dispatched it, whose units are in order of name."""

    program: Program
    schedule: Schedule


def dispatch(problem: CommitmentProblem, on: Flags, like: Watched | None = None) -> Dispatched:
    """The best dispatch of one commitment, starting from the constraints that `like` needed."""
    order = ByName(problem)
    found = _dispatched(Program(order.problem, on=on[order.units]), like)
    return replace(found, schedule=order.restored(found.schedule))


def _dispatched(program: Program, like: Watched | None) -> Dispatched:
    if like is not None:
        program.watch(like.hour, like.key)
    schedule = program.schedule(program.solve())
    check_schedule(program.problem, schedule)
    return Dispatched(program, schedule)


def commit(problem: CommitmentProblem, stopping: StoppingRule, like: Watched | None = None) -> Dispatched:
    """The best schedule found, with a bound on the best there is.

    The search sees sloped costs as tangents and only some constraints, so its bound is true. Each commitment it
    finds is dispatched exactly, and whatever that shows to be missing is added before the next search.
    """
    order = ByName(problem)
    search = _Search(order.problem, stopping, like)
    search.consider(search.dive())
    if search.best is not None and not search.done:
        search.consider(search.branch(near=True))
    for rounds in itertools.count():
        spent = stopping.by_work and rounds >= MOST_ROUNDS and search.best is not None
        if spent or search.done or not (search.consider(search.branch()) or search.drop_focus()):
            break
    if search.best is None:
        raise _no_schedule()
    schedule = replace(search.best.schedule, timed_out=not stopping.seconds_left)
    return replace(search.best, schedule=order.restored(schedule))


def commit_securely(problem: CommitmentProblem, stopping: StoppingRule) -> Dispatched:
    """The best schedule that no bid, however high, can unbalance or overload.

    If there is none, the penalties apply only in the hours that a schedule which ignores all prices has to break.
    """
    try:
        return commit(replace(problem, breakable=False), stopping)
    except NoScheduleError:
        least = commit(_unpriced(problem), stopping).schedule
    overloaded = np.isin(np.arange(problem.hours), least.hour[least.excess_mw > 0])
    breakable = np.vstack([least.under_mw > 0, least.over_mw > 0, overloaded])
    return commit(replace(problem, breakable=breakable), stopping, least)


def _unpriced(problem: CommitmentProblem) -> CommitmentProblem:
    """The problem in which only imbalances and overloads cost anything."""
    fleet, trades, reserves = problem.fleet, problem.trades, problem.reserves
    units, traded = (Curves(each.curves.mw, 0 * each.curves.price) for each in (fleet, trades))
    return replace(
        problem,
        fleet=replace(fleet, curves=units, start_cost=0 * fleet.start_cost, on_cost=0 * fleet.on_cost),
        trades=replace(trades, curves=traded),
        reserves=replace(reserves, price=0 * reserves.price, demand=None),
        penalties=replace(problem.penalties, reserve=0),
    )


class _Search:
    def __init__(self, problem: CommitmentProblem, stopping: StoppingRule, like: Watched | None) -> None:
        self._problem, self._stopping = problem, stopping
        self._tangents = Tangents.spaced(problem, stopping.gap)
        self.program, solution = _relaxed(problem, self._tangents, like)
        relaxed, self._relaxed = self.program.schedule(solution), np.asarray(solution.col_value)
        # The DAM has a choice to make in every hour.
        self._focus = None if problem.sets_prices else Focus(self.program, solution)
        if fractional(self._relaxed[self.program.binaries]).any():
            self.program.watch_loaded(self._relaxed, NEARLY_LOADED)
        self._bound, self._unoffered = relaxed.objective, relaxed.objective - relaxed.offer_cost
        self._relaxed_binaries = self._relaxed[self.program.binaries]
        self._best: Dispatched | None = None
        self._best_binaries = np.zeros(0)
        self._tried: set[bytes] = set()

    @property
    def best(self) -> Dispatched | None:
        return self._best and replace(self._best, schedule=replace(self._best.schedule, bound=self._bound))

    @property
    def done(self) -> bool:
        best = self.best
        return best is not None and (best.schedule.gap <= self._stopping.gap or not self._stopping.seconds_left)

    def consider(self, values: Floats | None) -> bool:
        """Dispatch a commitment, and keep it if it is the best. Returns whether the search has learnt from it."""
        problem, program = self._problem, self.program
        if values is None or (chosen := values[program.binaries] > 0.5).tobytes() in self._tried:
            return False
        self._tried.add(chosen.tobytes())
        known = len(program.key)
        program.watch_loaded(values, NEARLY_LOADED)
        fixed = Program(problem, on=values[program.units.on] > 0.5, taken=values[program.block] > 0.5)
        try:
            tried = _dispatched(fixed, program)
        except InfeasibleError:
            program.watch(fixed.hour, fixed.key)
            return len(program.key) > known
        schedule = tried.schedule
        if self._best is None or schedule.objective < self._best.schedule.objective:
            self._best, self._best_binaries = tried, chosen.astype(np.float64)
        if self.done:
            return False
        taken_mw = schedule.output_mw - problem.fleet.lsl * schedule.on, schedule.trade_mw, schedule.unbought_mw
        finer = self._tangents.touching(np.concatenate([mw.ravel() for mw in taken_mw]))
        if refined := len(finer.piece) > len(self._tangents.piece):
            self._tangents, self.program = finer, Program(problem, finer.slices())
        widened = self._focus is not None and self._focus.widen(schedule)
        self.program.watch(schedule.hour, schedule.key)
        return refined or widened or len(schedule.key) > known

    def drop_focus(self) -> bool:
        """Search the whole problem from now on. Returns whether that is a change."""
        focused, self._focus = self._focus is not None, None
        return focused

    def dive(self) -> Floats | None:
        negligible = self._stopping.gap * abs(self._bound - self._unoffered) / 10
        return dive(self.program, self._relaxed, self._bound, negligible, self._stopping.deadline)

    def branch(self, near: bool = False) -> Floats | None:
        """Branch and bound from the best schedule; if `near`, only over what the relaxation would have otherwise."""
        binaries, stopping, highs = self.program.binaries, self._stopping, highspy.Highs()
        options: dict[str, Any] = {
            "output_flag": False,
            "mip_rel_gap": stopping.gap,
            "time_limit": stopping.seconds_left,
        }
        if stopping.by_work:
            options["mip_max_nodes"] = MOST_NODES
        if near:
            options |= {"mip_rel_gap": stopping.gap / 2, "mip_max_nodes": NEAR_SEARCH_NODES}
        set_options(highs, options)
        accepted(highs.passModel(self.program.highs.getLp()))
        constant = self._focus.narrow(highs, self.program) if self._focus else 0.0
        accepted(highs.changeObjectiveOffset(constant - self._unoffered))
        accepted(highs.changeColsIntegrality(len(binaries), binaries, np.ones(len(binaries), dtype=np.uint8)))
        if near:
            agreed = np.abs(self._best_binaries - self._relaxed_binaries) <= INTEGRAL
            set_bounds(highs, binaries[agreed], self._best_binaries[agreed], self._best_binaries[agreed])
        if self._best is not None:
            # A start is only a hint, so it may be refused.
            highs.setSolution(len(binaries), binaries.astype(np.int32), self._best_binaries)
        run_search(highs)
        if self._best is None:
            _find_any(highs)
        solution, info = highs.getSolution(), highs.getInfo()
        if not near and solution.value_valid:
            bound = info.mip_dual_bound if len(binaries) else info.objective_function_value
            self._bound = max(self._bound, bound + self._unoffered)
        return np.asarray(solution.col_value) if solution.value_valid else None


def _find_any(highs: Any) -> None:
    """Out of time or nodes with nothing to show, go on to the first schedule. Only a proof of none blames the case."""
    statuses = highspy.HighsModelStatus
    if not highs.getSolution().value_valid and highs.getModelStatus() in (statuses.kTimeLimit, statuses.kSolutionLimit):
        set_options(highs, {"time_limit": math.inf, "mip_max_nodes": highspy.kHighsIInf, "mip_max_improving_sols": 1})
        run_search(highs)
    # No cost here is unbounded.
    if (status := highs.getModelStatus()) in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
        raise _no_schedule()
    if not highs.getSolution().value_valid:
        raise SolverError(f"HiGHS stopped without a schedule: {highs.modelStatusToString(status)}.")


def _relaxed(problem: CommitmentProblem, tangents: Tangents, like: Watched | None) -> tuple[Program, Any]:
    program = Program(problem, tangents.slices())
    use_default_tolerances(program.highs)
    if like is not None:
        program.watch(like.hour, like.key)
    try:
        return program, program.solve()
    except InfeasibleError:
        raise _no_schedule() from None


def use_default_tolerances(highs: Any) -> None:
    """HiGHS's usual presolve and tolerances, for a program that sets no price."""
    set_options(highs, {"presolve": "on", "primal_feasibility_tolerance": 1e-7, "dual_feasibility_tolerance": 1e-7})


def _no_schedule() -> NoScheduleError:
    return NoScheduleError(
        "No schedule fits the units' initial state, outages, minimum times, ramps and transitions together; "
        "check hours_in_status, output_mw and the transitions table."
    )
