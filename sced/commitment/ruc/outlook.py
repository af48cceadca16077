"""One HRUC's answer as the start of the next.

The search is made with ramps aside, so that its bound does not rest on the hour's telemetry. Hours are then joined only
by commitments. So if an hour passes in which the answer changed nothing, and the forecast stays as it was, the rest of
the answer is as near the best for the rest of the hours as the whole was for the whole.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from sced.arrays import Flags, Floats, Indices
from sced.commitment.model.check import broken_ramps, check_schedule
from sced.commitment.model.problem import NOISE_MW, CommitmentProblem, Schedule
from sced.commitment.model.program import InfeasibleError
from sced.commitment.model.search import StoppingRule, dispatch
from sced.commitment.ruc.decision import Decision, decide
from sced.commitment.ruc.plan import LastResorts, Plan

FORECAST = ("lsl", "hsl", "planned", "must_on", "start_cost", "on_cost", "start_mw", "stop_mw")
BY_HOUR = ("on", "output_mw", "shortfall_mw", "unbought_mw", "stored_mwh", "under_mw", "over_mw")
MINIMUM_TIMES = ("min_up", "min_down", "start_hours")


@dataclass(frozen=True, eq=False)
class Outlook:
    """A decision with ramps aside, of which so many hours have `passed`."""

    found: Decision
    passed: int = 0

    @property
    def hour(self) -> Indices:
        return self.found.schedule.hour[self._still_watched] - self.passed

    @property
    def key(self) -> Indices:
        return self.found.schedule.key[self._still_watched]

    def later(self, plan: Plan) -> Outlook | None:
        """What is left for a later plan, if its hours are the last of ours."""
        ours, theirs = self.found.plan.study.hours, plan.study.hours
        return Outlook(self.found, len(ours) - len(theirs)) if ours[0] <= theirs[0] and ours[-1] == theirs[-1] else None

    def decision(self, plan: Plan, gap: float) -> Decision | None:
        """The commitment dispatched under the plan's ramps, if it is proved to be within the gap."""
        found, left = self.found, np.s_[:, self.passed :]
        resorts = LastResorts(found.resorts.released[left], found.resorts.dropped[left])
        problem = plan.problem(resorts)
        if self.passed and not self._stands(problem):
            return None
        spent = _hourly_cost(found.problem, found.schedule)[: self.passed].sum()
        try:
            schedule = self._unchanged(problem, spent) or dispatch(problem, found.schedule.on[left], like=self).schedule
        except InfeasibleError:
            return None
        schedule = replace(schedule, bound=found.schedule.bound - spent)
        # A fault that ramps alone cause may be cheap, but RUC must still look for a cure.
        unsafe_mw = _unsafe_mw(schedule) - _unsafe_mw(found.schedule)[self.passed :]
        if schedule.gap > gap or unsafe_mw.max() > NOISE_MW:
            return None
        return Decision(plan, resorts, problem, schedule, found.reason[left])

    @property
    def _still_watched(self) -> Flags:
        return self.found.schedule.hour >= self.passed

    def _unchanged(self, problem: CommitmentProblem, spent: float) -> Schedule | None:
        """What is left of the very dispatch, if it buys no service and keeps to the ramps anyway."""
        whole, fleet, watched = self.found.schedule, problem.fleet, self._still_watched
        left: dict[str, Any] = {name: getattr(whole, name)[..., self.passed :] for name in BY_HOUR}
        above_mw = left["output_mw"] - fleet.lsl * left["on"]
        if len(whole.reserve_mw) or any(
            fails.any() for _, fails in broken_ramps(fleet, left["on"], above_mw, above_mw)
        ):
            return None
        objective, unsafe = whole.objective - spent, _penalties(problem, whole)[self.passed :].sum()
        rest = replace(
            whole,
            **left,
            hour=self.hour,
            key=self.key,
            group=np.unique(whole.group[watched], return_inverse=True)[1],
            excess_mw=whole.excess_mw[watched],
            objective=objective,
            offer_cost=objective - unsafe - problem.sunk_cost,
        )
        check_schedule(problem, rest)
        return rest

    def _stands(self, now: CommitmentProblem) -> bool:
        """Whether the problem is the end of the earlier one, with no new choices and none of ours gone."""
        then, on, passed = self.found.problem, self.found.schedule.on, self.passed

        def left(by_hour: Any) -> Any:
            return by_hour[..., passed:]

        curves = [
            np.hstack([each.fleet.curves.mw, each.fleet.curves.price]).reshape(len(on), each.hours, -1).swapaxes(1, 2)
            for each in (then, now)
        ]
        changed = on != then.fleet.planned
        # To hold a unit on past its planned stop spares it a ramp down in the hour before.
        held_on = changed[:, passed] & then.fleet.anywhere_in_plant(on)[:, passed - 1]
        return (
            not (changed[:, :passed].any() or held_on.any())
            and np.array_equal(on[:, passed - 1], now.fleet.was_on)
            and all(np.array_equal(left(getattr(then.fleet, name)), getattr(now.fleet, name)) for name in FORECAST)
            and all(np.array_equal(getattr(then.fleet, name), getattr(now.fleet, name)) for name in MINIMUM_TIMES)
            and np.array_equal(left(curves[0]), curves[1])
            and np.array_equal(left(then.reserves.need_mw), now.reserves.need_mw)
            and np.array_equal(left(then.fleet.moves.allowed).ravel(), now.fleet.moves.allowed.ravel())
            and np.array_equal(left(then.firm_mw), np.asarray(now.firm_mw))
            and then.grid.transmissions[passed:] == now.grid.transmissions
            and not (now.fleet.may_on & ~left(then.fleet.may_on)).any()
            and not (left(on) & ~now.fleet.may_on).any()
        )


def decide_again(plan: Plan, stopping: StoppingRule, earlier: Outlook | None) -> tuple[Decision, Outlook]:
    """From the earlier answer if it stands, else from a search with ramps aside, else from a search of the whole."""
    outlook = earlier.later(plan) if earlier else None
    if outlook and outlook.passed and (decision := outlook.decision(plan, stopping.gap)):
        return decision, outlook
    # Half of the gap is left for what ramps cost, and for the hours to pass.
    outlook = Outlook(decide(plan.without_ramps(), replace(stopping, gap=stopping.gap / 2), like=outlook))
    return outlook.decision(plan, stopping.gap) or decide(plan, stopping, like=outlook), outlook


def _unsafe_mw(schedule: Schedule) -> Floats:
    unsafe_mw: Floats = schedule.under_mw + schedule.shortfall_mw.sum(axis=0) + schedule.hourly_violation_mw
    return unsafe_mw


def _hourly_cost(problem: CommitmentProblem, schedule: Schedule) -> Floats:
    """Right for any hour in which RUC buys no service."""
    fleet, on = problem.fleet, schedule.on
    energy = fleet.curves.area(fleet.lsl.ravel(), np.where(on, schedule.output_mw, fleet.lsl).ravel())
    offered: Floats = (fleet.start_costs(on) + fleet.on_cost * on + energy.reshape(on.shape)).sum(axis=0)
    return offered + _penalties(problem, schedule)


def _penalties(problem: CommitmentProblem, schedule: Schedule) -> Floats:
    rates = problem.penalties
    cost: Floats = rates.balance * (schedule.under_mw + schedule.over_mw)
    cost += rates.reserve * schedule.shortfall_mw.sum(axis=0) + rates.transmission * schedule.hourly_violation_mw
    return cost
