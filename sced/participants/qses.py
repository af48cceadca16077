"""The QSEs together: they plan each hour, and say what their units are to be in it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, IndexMatrix, Matrix
from sced.case.model import Case
from sced.case.schema import Resources
from sced.case.services import RESPONSIBILITIES, UPWARD
from sced.case.validation import without_costs
from sced.clock import HOUR, from_seconds
from sced.errors import Problems
from sced.frozen import swapped
from sced.participants import expectations, reserves
from sced.participants.forecasts import Forecaster, Prospect, Truth
from sced.participants.offers import Offering
from sced.participants.outages import Outages
from sced.participants.planner import Commitments, Plan, Situation, Stack, make_plan
from sced.participants.plans_as_cases import as_ruc_sees_it, look_at_the_grid, with_whole_storage
from sced.participants.ratings import Ratings
from sced.participants.roles import Roles
from sced.participants.service_offers import standing_offers
from sced.participants.storage import Batteries, storage_offers
from sced.realtime.layout import Layout
from sced.realtime.limits import backing_mwh, held_from_sced_mw
from sced.rules.rulebook import Rulebook

LONG_AGO = -1e9
REHEARSAL_HOURS = 24
# Sketches follow one another, so the series is read for a month of them at once.
SKETCHED_HOURS = 720


@dataclass(eq=False)
class Memory:
    """What one day hands to the next: who is `running` and `since` when, and the last plan, from its `first` hour."""

    running: Flags
    since: Floats
    first: float
    on: Flags

    def note(self, running: Flags, now: float) -> None:
        self.since, self.running = np.where(running == self.running, self.since, now), running

    def planned(self, hours: Floats) -> Flags:
        """An hour beyond the last plan is taken to be like the same hour a day before."""
        place, known = ((hours - self.first) // HOUR).astype(np.intp), self.on.shape[1]
        return self.on[:, np.where(place < known, place, known - 24 + (place - known) % 24)]


class Qses:
    """Each is a price taker with an imperfect forecast. They decide for the units whose status in the case is ON."""

    def __init__(self, case: Case, rules: Rulebook, hours: int = 0) -> None:
        self.case, self.rules, self._hours = case, rules, max(hours, rules.participants.plan_hours)
        Problems(without_costs(case.resources)).raise_if_any()
        self.roles, self.outages = Roles(case.resources, rules), Outages(case, rules)
        self.ratings = Ratings(case, rules.participants)
        self._offering = Offering(case.resources, self.roles, rules)
        self._forecaster, self._operator = (Forecaster(case, rules, operator=each) for each in (False, True))
        self.layout = Layout(case)
        self.as_offers = standing_offers(case, self.roles, rules) if rules.rtc.enabled else case.as_offers
        self.memory: Memory
        self.plan: Plan
        self._truth: Truth | None = None
        self._stack: Stack | None = None
        self._seen: tuple[float, Matrix, Floats] | None = None
        # The reserves on each battery; and by service, all that need not be found on running units.
        self.on_storage, self.arranged_mw = np.zeros((2, 0))
        self.no_hours = np.zeros((len(case.resources), self._hours), dtype=bool)

    def begin(self, now: float) -> Floats:
        """Reach a believable state by planning the day before. Gives each battery's state of charge."""
        units, count = self.case.resources, len(self.case.resources)
        usually_on = self.roles.committed & ~self.roles.fast
        first, on = now - REHEARSAL_HOURS * HOUR, np.tile(usually_on[:, None], 24)
        self.memory = Memory(usually_on, np.full(count, LONG_AGO), first, on)
        self._seen, full_mwh = None, units.max_soc_mwh - units.min_soc_mwh
        situation = self._situation(first, full_mwh, REHEARSAL_HOURS + self._hours, anew=True, failed_by=now)
        none = np.zeros(situation.available.shape, dtype=bool)
        freedom = self._freedom(situation, planned := self.memory.planned(situation.hours), none, none)
        state = Commitments(usually_on, np.full(count, np.inf), freedom, planned)
        plan = self._whole_plan(situation, state)
        for hour in range(REHEARSAL_HOURS):
            self.memory.note(plan.on[:, hour], situation.hours[hour])
        self.memory.first, self.memory.on = first, plan.on
        charge_mwh = units.min_soc_mwh + backing_mwh(self.on_storage, reserves.backing_rules(self.rules))
        charge_mwh[self.roles.storage] += plan.storage.full[REHEARSAL_HOURS] * situation.batteries.energy_mwh
        return charge_mwh

    def replan(self, now: float, stored_mwh: Floats, *, whole: bool, bound: Flags, ordered: Flags) -> None:
        """The `whole` fleet, or only the fast units and storage. Units must run in the hours `bound` or `ordered`."""
        if from_seconds(now).hour == 0:
            self._seen = None
        situation, roles = self._situation(now, stored_mwh, self._hours, anew=whole, failed_by=now), self.roles
        planned, memory = self.memory.planned(situation.hours), self.memory
        freedom = self._freedom(situation, planned, bound, ordered)
        state = Commitments(memory.running, (now - memory.since) / HOUR, freedom, planned)
        self.plan = (
            self._whole_plan(situation, state) if whole else make_plan(situation, state, roles.fast, roles, self.rules)
        )
        memory.first, memory.on = now, self.plan.on

    def sketch(self, now: float) -> tuple[Plan, Floats]:
        """A quick plan of a day, on one bus and with batteries half full; and the MW by which each hour belies it.

        Those are the error in its net load, and the units that it runs but that fail.
        """
        units, memory = self.case.resources, self.memory
        self._seen, (truth, span) = None, self._true(now, self._hours, SKETCHED_HOURS)
        half_mwh = (units.max_soc_mwh - units.min_soc_mwh) / 2
        situation = self._situation(now, half_mwh, self._hours, anew=True, failed_by=now)
        planned = memory.planned(situation.hours)
        freedom = self._freedom(situation, planned, self.no_hours, self.no_hours)
        state = Commitments(memory.running, np.full(len(units), np.inf), freedom, planned)
        plan = make_plan(situation, state, self.roles.committed, self.roles, self.rules)
        memory.first, memory.on, memory.running = now, plan.on, plan.on[:, 23]
        error_mw = truth.load_mw[span] - truth.hsl[span] @ units.irr - situation.prospect.net_load_mw(units.irr)
        failed = np.array([self.outages.out(hour + HOUR / 2)[0] for hour in situation.hours]).T
        return plan, error_mw[1::2] + units.hsl @ (failed & plan.on)

    def hour_columns(self, moment: Case, running: Flags) -> dict[str, Any]:
        """The offers and reserves of the plan's first hour, with these committed units `running`."""
        situation, roles, behaviour = self.plan.situation, self.roles, self.rules.participants
        units, costs = moment.resources, self._offering.costs(moment)
        carrying = units if self.rules.rtc.enabled else self._with_reserves(units, running)

        ours, offer, rows = ~units.offer.present & np.isnan(units.output_schedule), costs.offer, roles.storage
        opinion = 1 + behaviour.storage_spread * (2 * roles.temperament[rows] - 1)
        worth, tail_share = self.plan.storage.worth[0], self._offering.tail_share[rows]
        body = storage_offers(situation.batteries, worth, opinion, behaviour.storage_wear, tail_share)
        whole = Curves.through(body, (units.hsl[rows], np.fmax(self._offering.tail_price[rows], body.price[:, -1])))
        whole = dataclasses.replace(whole, price=self._offering.allowed(whole.price))
        offer = offer.with_rows(rows & ours, whole[ours[rows]])
        if not self.rules.rtc.enabled:
            offer = self._offering.with_non_spin_floor(offer, carrying, ours)
        return {name: getattr(carrying, name) for name in RESPONSIBILITIES} | {
            "offer": offer.with_rows(scheduled := ~ours & ~units.offer.present, units.offer[scheduled]),
            "min_energy_offer": np.where(roles.committed, costs.min_energy, units.min_energy_offer),
        }

    def cop(self, ordered: Flags, *, buying: bool = False) -> Callable[[float], Case]:
        """The plan as it now stands, without the hours that RUC has `ordered`, as the operator sees it."""
        return self.as_operator_sees(self.plan, self.plan.on & ~ordered, buying=buying)

    def as_operator_sees(self, plan: Plan, on: Flags, *, buying: bool = False) -> Callable[[float], Case]:
        """A plan with these units `on`, under the operator's forecast of this case: each hour at its highest net load.

        For a RUC that is `buying` reserves, none is held back, and storage has its whole range and its charge.
        """
        roles, hours = self.roles, plan.situation.hours
        prospect = self._operator.prospect(*self._true(hours[0], len(hours)), hours[0])
        net_mw = prospect.net_load_mw(self.case.resources.irr & self.case.resources.online)

        @cache
        def in_hour(hour: int) -> Case:
            tightest = prospect.moment(2 * hour + int(net_mw[2 * hour : 2 * hour + 3].argmax()))
            seen = as_ruc_sees_it(plan, tightest, hour, on[:, hour], roles, self.rules, buying=buying)
            return (
                swapped(with_whole_storage(seen, tightest, plan, self.rules), as_offers=self.as_offers)
                if buying
                else seen
            )

        def at(seconds: float) -> Case:
            hour = min(max(int(seconds - hours[0]) // HOUR, 0), len(hours) - 1)
            return swapped(in_hour(hour), time=from_seconds(seconds))

        return at

    def day_ahead_prospect(self) -> Prospect:
        """The plan's hours as they looked the morning before."""
        hours = self.plan.situation.hours
        return self._forecaster.prospect(*self._true(hours[0], len(hours)), hours[0] - 14 * HOUR)

    def _with_reserves(self, units: Resources, running: Flags) -> Resources:
        situation, roles = self.plan.situation, self.roles
        available, waiting = situation.available[:, 0], situation.waiting[:, 0] & ~running
        placed = self.on_storage + reserves.on_running_units(
            situation.need_mw[:, 0], units, running, roles.quick_start & available, situation.stack.dearest, self.rules
        )
        placed[reserves.NON_SPIN] += units.hsl * waiting
        placed += units.responsibility_mw * ~(roles.storage & available)
        return units.with_columns(**dict(zip(RESPONSIBILITIES, placed.round(2), strict=True)))

    def _whole_plan(self, situation: Situation, state: Commitments) -> Plan:
        """Plan on one bus, see what the grid would make of that, and plan again."""
        plan = make_plan(situation, state, self.roles.committed, self.roles, self.rules)
        if not len(self.case.branches):
            return plan
        basis, stranded_mw = look_at_the_grid(plan, self.layout, self.roles, self.rules)
        # Units that answer a basis remove it, so half of what was last seen is kept.
        self._seen = situation.hours[0], basis if self._seen is None else (basis + situation.basis) / 2, stranded_mw
        situation = dataclasses.replace(situation, basis=self._seen[1], stranded_mw=stranded_mw)
        return make_plan(
            situation, dataclasses.replace(state, planned=plan.on), self.roles.committed, self.roles, self.rules
        )

    def _true(self, now: float, hours: int, spare_hours: int = 24) -> tuple[Truth, slice]:
        if self._truth is None or (span := self._truth.span(now, hours)) is None:
            self._truth = Truth(self.case, self.ratings, now, hours + spare_hours)
            span = slice(0, 2 * hours + 1)
        return self._truth, span

    def _situation(self, now: float, stored_mwh: Floats, count: int, *, anew: bool, failed_by: float) -> Situation:
        """For so many hours from `now`, knowing of the units that have `failed_by` some time."""
        truth, span = self._true(now, count)
        roles, hours = self.roles, now + HOUR * np.arange(count, dtype=np.float64)
        prospect, lost = self._forecaster.prospect(truth, span, now), self.outages.foreseen(failed_by, hours)
        moment, theirs = prospect.moments[0], truth.left_to_qse[span][:-1:2].T
        if anew or self._stack is None:
            self._stack = Stack(moment, self._offering.costs(moment), roles, self.rules)
        units, available = moment.resources, theirs & ~lost

        given = truth.online[span][:-1:2].T & ~theirs
        self.arranged_mw = reserves.carried_mw(moment, (available | given)[:, 0])
        need_mw = np.maximum(reserves.planned_mw(self.case.as_plan, hours) - self.arranged_mw[:, None], 0)
        batteries = roles.storage & available[:, 0]
        added_mw = reserves.on_storage(need_mw[:, 0], units, batteries, stored_mwh, self.rules)
        self.on_storage = added_mw + units.responsibility_mw * batteries
        self.arranged_mw += added_mw.sum(axis=1)
        need_mw = np.maximum(need_mw - added_mw.sum(axis=1, keepdims=True), 0)
        # Co-optimization awards Non-Spin to whichever units are off, so none is kept off for it.
        offline_mw = (
            self.rules.participants.offline_non_spin_share * need_mw[reserves.NON_SPIN] * (not self.rules.rtc.enabled)
        )
        waiting = reserves.waiting_off_line(
            offline_mw, units.hsl, available & roles.standby[:, None], self._stack.dearest
        )
        need_mw[reserves.NON_SPIN] = np.maximum(need_mw[reserves.NON_SPIN] - units.hsl @ waiting, 0)

        basis, stranded_mw = np.zeros(available.shape), np.zeros(count)
        if self._seen is not None:
            later = np.minimum(np.arange(count) + int(now - self._seen[0]) // HOUR, len(self._seen[2]) - 1)
            basis, stranded_mw = self._seen[1][:, later], self._seen[2][later]
        return Situation(
            hours=hours,
            prospect=prospect,
            stack=self._stack,
            available=available,
            given=given,
            waiting=waiting,
            need_mw=need_mw,
            batteries=self._batteries(units, available[:, 0], stored_mwh),
            stored_mwh=stored_mwh,
            storage_reserve_mw=float(self.on_storage[UPWARD].sum()),
            basis=basis,
            stranded_mw=stranded_mw,
        )

    def _batteries(self, units: Resources, available: Flags, stored_mwh: Floats) -> Batteries:
        rows, held_mw = self.roles.storage, held_from_sced_mw(self.on_storage, self.rules.limits)
        kept_mwh = backing_mwh(self.on_storage, reserves.backing_rules(self.rules))
        energy_mwh = (units.max_soc_mwh - units.min_soc_mwh - kept_mwh) * available
        return Batteries(
            discharge_mw=((units.hsl - held_mw) * available)[rows],
            charge_mw=(-np.minimum(units.lsl, 0) * available)[rows],
            energy_mwh=energy_mwh[rows],
            full=((stored_mwh - kept_mwh) / np.maximum(energy_mwh, 1e-9))[rows].clip(0, 1),
            efficiency=units.efficiency[rows],
        )

    def _freedom(self, situation: Situation, planned: Flags, bound: Flags, ordered: Flags) -> IndexMatrix:
        """A start needs notice, unless the last plan had it already. One that is due now has begun, and goes ahead."""
        ahead = np.arange(len(situation.hours))
        freedom = np.where(
            planned | (ahead >= self.roles.notice_hours[:, None]), expectations.FREE, expectations.MAY_STAY
        )
        freedom[planned[:, 0] & ~self.memory.running, 0] = expectations.BOUND
        freedom[bound | (self.roles.must_run[:, None] & (freedom >= expectations.FREE))] = expectations.BOUND
        freedom[ordered] = expectations.ORDERED
        freedom[~situation.available | situation.waiting | ~self.roles.committed[:, None]] = expectations.BARRED
        return freedom
