"""RUC's decision: commit, then the last resorts in their order, then a reason for each change and who is told now."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from sced.arrays import Flags, Floats, first_largest
from sced.clock import HOUR, from_seconds
from sced.commitment.instructions import Instruction
from sced.commitment.model.problem import NOISE_MW, CommitmentProblem, Schedule, Watched
from sced.commitment.model.program import InfeasibleError, Program
from sced.commitment.model.search import StoppingRule, commit, dispatch, use_default_tolerances
from sced.commitment.model.tangents import Tangents
from sced.commitment.period import hruc_period, runs
from sced.commitment.ruc.plan import LastResorts, Plan
from sced.dispatch.highs import set_bounds

# A change to the plan must do at least this much good to be kept.
WORTH_MW = 0.01


@dataclass(frozen=True, eq=False)
class Decision:
    """`reason` says, for each unit and hour that departs from the plan, why; `instructed`, whether it is told now."""

    plan: Plan
    resorts: LastResorts
    problem: CommitmentProblem
    schedule: Schedule
    reason: Any

    @cached_property
    def instructed(self) -> Flags:
        return _urgent(self, self.plan.study.now)

    @property
    def committed(self) -> Flags:
        return self.schedule.on & ~self.plan.on

    @property
    def decommitted(self) -> Flags:
        return self.plan.on & ~self.problem.fleet.anywhere_in_plant(self.schedule.on)

    @property
    def released_mw(self) -> Floats:
        return _released_mw(self.plan, self.schedule)

    @property
    def service_mw(self) -> Floats:
        """What was bought, by service, unit and hour."""
        offers, bought_mw = self.problem.reserves, np.zeros((len(self.plan.study.services), *self.plan.on.shape))
        own = offers.provider < len(self.plan.on)
        np.add.at(
            bought_mw, (offers.service[own], offers.provider[own], offers.hour[own]), self.schedule.reserve_mw[own]
        )
        return bought_mw.round(6)

    def instructions(self, now: float | None = None) -> list[Instruction]:
        """Those to give at once or, if nothing has changed by then, by the HRUC of a later time."""
        study, committed, service_mw = self.plan.study, self.committed, self.service_mw
        # Under co-optimization RUC's awards bind nobody: SCED makes its own.
        service_mw = service_mw * (self.plan.demand is None)
        return [
            Instruction(
                str(study.names[unit]),
                from_seconds(study.hours[hour]),
                "ONRUC" if committed[unit, hour] else "OFF",
                self.reason[unit, hour],
                {
                    name: mw
                    for name, mw in zip(study.services, service_mw[:, unit, hour].tolist(), strict=True)
                    if mw > 0
                },
            )
            for unit, hour in np.argwhere(self.instructed if now is None else _urgent(self, now)).tolist()
        ]


def decide(plan: Plan, stopping: StoppingRule, like: Watched | None = None) -> Decision:
    """The search starts from the constraints that `like` needed."""
    resorts, reason = LastResorts.none(plan.on.shape), np.full(plan.on.shape, "", dtype=object)
    problem = plan.problem(resorts)
    schedule = dispatch(problem, plan.on, like).schedule
    if not (schedule.violated.any() or max(schedule.under_mw.max(), schedule.shortfall_mw.max()) > NOISE_MW):
        # RUC commits for reliability alone, so a plan that is secure is the answer.
        return Decision(plan, resorts, problem, replace(schedule, bound=schedule.objective), reason)

    schedule = commit(problem, stopping, schedule).schedule
    gap = schedule.gap
    for resort in () if plan.commits_only else (_release, _decommit, _decommit_qualifying_facilities):
        if (wider := resort(plan, resorts, schedule)) is not None:
            resorts = wider
            schedule = commit(plan.problem(resorts, kept=schedule.on), stopping, schedule).schedule
            gap = max(gap, schedule.gap)
    problem = plan.problem(resorts)
    on = _needed(plan, problem, schedule, reason)
    if (on != schedule.on).any():
        schedule = dispatch(problem, on, like=schedule).schedule
    schedule = replace(
        schedule,
        bound=schedule.objective - gap * max(abs(schedule.offer_cost), 1.0),
        timed_out=not stopping.seconds_left,
    )
    return Decision(plan, resorts, problem, schedule, reason)


def _release(plan: Plan, resorts: LastResorts, schedule: Schedule) -> LastResorts | None:
    """5.5.2(8): Ancillary Service capacity, for an overload that no commitment resolves."""
    raising, lowering = _relieving(plan, schedule)
    released = (raising & ((plan.hasl < plan.hsl) | plan.waiting)) | (lowering & (plan.lasl > plan.lsl))
    released |= plan.waiting & released.any(axis=1, keepdims=True)
    return replace(resorts, released=released) if released.any() else None


def _decommit(plan: Plan, resorts: LastResorts, schedule: Schedule, qualifying: bool = False) -> LastResorts | None:
    """5.5.2(2): units whose LSL feeds an overload that nothing else resolves, in its hours and while they then rest."""
    study = plan.study
    feeding = (
        _relieving(plan, schedule)[1] & plan.on & (plan.lsl > 0) & (study.column("qualifying_facility") == qualifying)
    )
    hour = np.arange(len(study.hours))
    since = hour - np.maximum.accumulate(np.where(feeding, hour, -np.inf), axis=1)
    dropped = study.in_plant(feeding | (since < np.maximum(study.min_down, plan.start_hours)[:, None])) > 0
    return replace(resorts, dropped=resorts.dropped | dropped) if dropped.any() else None


def _decommit_qualifying_facilities(plan: Plan, resorts: LastResorts, schedule: Schedule) -> LastResorts | None:
    return _decommit(plan, resorts, schedule, qualifying=True)


def _relieving(plan: Plan, schedule: Schedule) -> tuple[Flags, Flags]:
    """The units and hours in which more output would relieve an overload, and those in which less would.

    One unit's change is taken up by others, so each is set against the unit at the other extreme.
    """
    grid, least = plan.study.grid, plan.study.rules.ruc.relief_shift_factor
    raising, lowering = np.zeros((2, *plan.on.shape), dtype=bool)
    for hour in np.unique(schedule.hour[schedule.violated]).tolist():
        shift = grid.rows(hour, schedule.key[schedule.violated & (schedule.hour == hour)])[0][:, grid.unit_point]
        on = schedule.on[:, hour]
        can_rise = np.where(on, schedule.output_mw[:, hour] < plan.hsl[:, hour] - NOISE_MW, plan.startable[:, hour])
        can_fall = on & (schedule.output_mw[:, hour] > plan.lsl[:, hour] + NOISE_MW)
        raising[:, hour] = (shift <= shift.max(axis=1, keepdims=True, where=can_fall, initial=-np.inf) - least).any(
            axis=0
        )
        lowering[:, hour] = (shift >= shift.min(axis=1, keepdims=True, where=can_rise, initial=np.inf) + least).any(
            axis=0
        )
    return raising, lowering


def _needed(plan: Plan, problem: CommitmentProblem, schedule: Schedule, reason: Any) -> Flags:
    """Undo each change to the plan in turn, dearest first. What then goes wrong is its reason; if nothing, it goes."""
    on, fleet = schedule.on, problem.fleet
    if not (blocks := list(_changes(problem, on != plan.on))):
        return on
    program = Program(problem, Tangents.spaced(problem).slices())
    use_default_tolerances(program.highs)
    program.watch(schedule.hour, schedule.key)
    cost = fleet.start_costs(on) + fleet.on_cost * on
    base = _fixed(program, on)
    for units, hours in sorted(blocks, key=lambda block: (-cost[block].sum(), min(plan.study.names[block[0]]))):
        undone = on.copy()
        undone[units, hours] = plan.on[units, hours]
        without = _fixed(program, undone)
        why = _harm(plan, program, base, without) if base and without else "minimum_time"
        reason[units, hours] = np.where((on != plan.on)[units, hours], why, "")
        if not why:
            on, base = undone, without
    return on


def _changes(problem: CommitmentProblem, changed: Flags) -> Iterator[tuple[Flags, slice]]:
    """Each plant's unbroken stretches of changed hours."""
    plant = problem.fleet.plant
    first = np.unique(plant, return_index=True)[1]
    for number, hours in runs(problem.fleet.anywhere_in_plant(changed)[first]):
        yield plant == number, hours


def _fixed(program: Program, on: Flags) -> Schedule | None:
    """The dispatch of a commitment; None if minimum times or transitions forbid it."""
    choosing = program.units.choosing
    values = on[choosing].astype(np.float64)
    set_bounds(program.highs, program.units.on[choosing], values, values)
    try:
        return program.schedule(program.solve())
    except InfeasibleError:
        return None


def _harm(plan: Plan, program: Program, base: Schedule, without: Schedule) -> str:
    """`capacity`, a constraint or a service: what is worse `without` a change. Empty if nothing is."""
    if (without.under_mw - base.under_mw).sum() > WORTH_MW:
        return "capacity"
    # Both come from one program, so the groups of `base` are the first of `without`.
    by_group_mw = without.violation_mw
    by_group_mw[: len(base.violation_mw)] -= base.violation_mw
    worst = first_largest(without.group, without.excess_mw) == np.arange(len(without.key))
    rise_mw = by_group_mw[without.group] * worst
    if rise_mw.sum() <= WORTH_MW < (_released_mw(plan, without) - _released_mw(plan, base)).sum():
        rise_mw = np.abs(program.duals(program.highs.getSolution())[program.constraint])
    if rise_mw.sum() > WORTH_MW:
        keys, which = np.unique(without.key, return_inverse=True)
        return str(plan.study.grid.constraint_names(keys)[np.bincount(which, rise_mw).round(4).argmax()])
    short_mw = (without.shortfall_mw - base.shortfall_mw).sum(axis=1)
    return plan.study.services[int(short_mw.argmax())] if short_mw.sum() > WORTH_MW else ""


def _released_mw(plan: Plan, schedule: Schedule) -> Floats:
    """Ancillary Service capacity that the schedule uses for energy."""
    output_mw = schedule.output_mw
    beyond_mw = np.maximum(output_mw - plan.hasl * ~plan.waiting, 0) + np.maximum(plan.lasl - output_mw, 0)
    released_mw: Floats = beyond_mw * schedule.on * (beyond_mw > NOISE_MW)
    return released_mw


def _urgent(decision: Decision, now: float) -> Flags:
    """The changes that no later HRUC could order in time; the rest are deselected (5.5.2(3))."""
    study, fleet = decision.plan.study, decision.problem.fleet
    rules, changed = study.rules.ruc, decision.committed | decision.decommitted
    from_cold = decision.committed & ~fleet.anywhere_in_plant(fleet.before(decision.schedule.on))
    minutes = np.maximum(np.where(from_cold, study.column("cold_start_minutes"), 0), rules.hruc_lead_minutes)
    urgent = np.zeros(changed.shape, dtype=bool)
    for units, hours in _changes(decision.problem, changed):
        start = study.hours[hours.start]
        # An unknown start time compares as false, so such a unit is never left for later.
        last_chance = (start - 60 * minutes[units & changed[:, hours.start], hours.start].max()) // HOUR * HOUR
        urgent[units, hours] = not (last_chance > now and start < hruc_period(last_chance, rules)[1])
    return urgent & changed
