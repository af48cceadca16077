"""The closed loop: each SCED run starts from where the last one sent the units."""

from __future__ import annotations

import dataclasses
from collections import deque
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import chain
from typing import Any

import numpy as np

from network.compiling import use_machine_code
from sced.arrays import Flags, Floats, Texts, positions
from sced.case.block import Block
from sced.case.fields import planned_at
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES
from sced.clock import HOUR, from_seconds, midnight, operating_day, time_text
from sced.dispatch.problem import SAME_MW
from sced.errors import InputError, SolverError, listed
from sced.frozen import swapped
from sced.participants import movement
from sced.realtime.interval import Interval
from sced.realtime.market import Market
from sced.realtime.notices import notices
from sced.realtime.verdicts import with_verdicts_of_the_hour
from sced.reuse import reused
from sced.rules.calendar import one_day_of_each_stretch
from sced.rules.rulebook import Rulebook
from sced.simulation.bidder import Bidder
from sced.simulation.case_events import CaseEvents
from sced.simulation.conduct import Conduct
from sced.simulation.day_ahead import DayAhead
from sced.simulation.emergency import Emergencies
from sced.simulation.held_participants import HeldParticipants
from sced.simulation.hruc import ReliabilityCommitment
from sced.simulation.participants import Participants
from sced.simulation.period import Period
from sced.simulation.price_caps import PriceCaps
from sced.simulation.regulation import forecast_error, regulate
from sced.simulation.step import Event, Operator, State, Step

# So many SCED runs, or runs times branches, repay loading the compiled kernels.
LONG_RUN, LONG_RUN_BRANCHES = 2_000, 40_000


class Simulation:
    """`steps()` prices one run after another, and keeps none but the last.

    After a step that closes a day, `state()` holds all that the next day inherits. Each day starts cold, so a new
    `Simulation` that restores that state goes on to the last digit as this one would.

    Given the `conducts()` of another simulation as `held`, participants copy those and decide nothing.
    """

    def __init__(
        self,
        case: Case,
        rules: Rulebook,
        period: Period,
        solver: str = "auto",
        operators: Sequence[Operator] = (),
        held: Iterator[Conduct] | None = None,
    ) -> None:
        self.case, self.period, self.solver, self._held = case, period, solver, held
        self.market = Market(case, rules, solver)
        self.given_operators = tuple(operators)
        self.operators: list[Operator]
        self._planners: list[Operator]
        self._caps: PriceCaps | None = None
        self._has_participants = case.has_participants(rules)
        if self._has_participants and period.start < (first := case.series.seconds[0]):
            raise InputError(
                f"Participants plan from the series, which begins at {time_text(first)}; choose a later time."
            )
        self._adopt(rules.on(operating_day(period.start)))
        self.time = period.start
        self._base_point: Floats | None = None
        self._running: Flags = np.zeros(0, dtype=bool)
        self._in_series = np.zeros(len(case.resources), dtype=bool)
        self._in_series[[track.row for track in case.series.tracks if track.name == "output_mw"]] = True
        self._told_mw: Floats = np.full(len(case.resources), np.nan)
        self._charge_mwh: Floats | None = None
        self._error_mw = 0.0
        self._was_online: Flags | None = None
        self._last: Interval | None = None
        self._last_moved = case, case

    def steps(self) -> Iterator[Step]:
        deque(self._lead_in(), maxlen=0)
        yield from self._steps()

    def conducts(self) -> Iterator[Conduct]:
        """What the participants do in each run, those before the start included."""
        for _ in chain(self._lead_in(), self._steps()):
            participants = self._planners[0]
            assert isinstance(participants, Participants), "only a case with participants has their conduct"
            yield participants.conduct

    def _lead_in(self) -> Iterator[Step]:
        """Run the day up to the start. So a time has one answer, wherever in its day a simulation begins."""
        if len(self.period) >= LONG_RUN or len(self.period) * len(self.case.branches) >= LONG_RUN_BRANCHES:
            use_machine_code()
        if not self._has_participants or self.time != self.period.start:
            return
        period, operators, planners = self.period, self.operators, self._planners
        self.time = int(max(midnight(operating_day(period.start)), self.case.series.seconds[0]))
        self.period = Period(self.time, period.start, period.step)
        self.operators, self._planners = (list(filter(self._is_ours, each)) for each in (operators, planners))
        yield from self._steps(closes_days=False)
        self.period, self.operators, self._planners = period, operators, planners

    def _steps(self, *, closes_days: bool = True) -> Iterator[Step]:
        while self.time < self.period.end:
            self.market.forget()
            if (today := self.rules.on(operating_day(self.time))) is not self.rules:
                own = [(place, each.state()) for place, each in enumerate(self.operators) if self._is_ours(each)]
                self._adopt(today)
                for place, state in own:
                    self.operators[place].restore(state)
            day_end = self.period.day_end(self.time)
            times = self.period.runs(self.time, day_end)
            block = Block(self.case.series, self.case.tables, times)
            for place in range(len(times)):
                try:
                    step = self._step(block.at(place), day_end if closes_days else None)
                except InputError as error:
                    raise InputError(*(f"{self._when}: {problem}" for problem in error.problems)) from error
                except SolverError as error:
                    raise SolverError(f"{self._when}: {error}") from error
                yield step

    def cooptimizes_in(self, period: Period) -> bool:
        """Whether any day of a period is co-optimized."""
        days = one_day_of_each_stretch(operating_day(period.start), operating_day(period.end - 1))
        return any(self.rules.on(day).rtc.enabled for day in days)

    def notices(self, period: Period | None = None, rules: Rulebook | None = None) -> Iterator[str]:
        """What a user should know of the run as a whole, or of a part of it; or of one like it under other rules."""
        case, period, rules = self.case, period or self.period, rules or self.rules
        at_start = dataclasses.replace(case, time=from_seconds(period.start))
        yield from notices(at_start, rules, last_day=operating_day(period.end - 1))
        if given := [track.heading for track in case.series.tracks if track.name == "output_mw"]:
            yield (
                f"Units follow their Base Points, so after the first run {listed(given)} in the series counts only for "
                "a unit on hold, on test, condensing, or with no offer and no output_schedule."
            )
        if given := [track.heading for track in case.series.tracks if track.name == "soc_mwh"]:
            yield f"Storage keeps its own charge, so {listed(given)} in the series counts only at the start."
        if self.rules.participants.enabled and not self._has_participants and len(period) > 1:
            yield "Participants plan from the case's series, and it has none; so its own offers and statuses hold."
        units = case.resources
        if len(period) > 1 and (endless := units.types.among("PWRSTR") & np.isnan(units.max_soc_mwh)).any():
            yield f"With no max_soc_mwh, this storage never runs out: {listed(units.ids[endless])}."
        if self.rules.rtc.enabled and self.rules.simulation.dam and len(loose := _self_arranged_by_nobody(case)):
            yield (
                f"as_plan has more self_arranged_mw of {listed(loose)} than resources carry. No QSE buys the rest back "
                "in real time, so load pays for it there."
            )
        rows = case.series.seconds
        if len(rows) and (period.end <= rows[0] or period.start > rows[-1]):
            first, last = (time_text(seconds) for seconds in (rows[0], rows[-1]))
            yield f"The series runs from {first} to {last}, outside this period, so nothing in it changes."
        elif len(rows) and period.end > rows[-1] + HOUR:
            yield f"The series ends at {time_text(rows[-1])}, so its last values hold from then on."

    def state(self) -> State:
        return {
            "time": self.time,
            "base_point": None if self._base_point is None else self._base_point.tolist(),
            "running": self._running.tolist(),
            "was_online": None if self._was_online is None else self._was_online.tolist(),
            "charge_mwh": None if self._charge_mwh is None else np.nan_to_num(self._charge_mwh).tolist(),
            "forecast_error_mw": self._error_mw,
            "operators": [operator.state() for operator in self.operators],
            "price_caps": self._caps and self._caps.state(),
        }

    def restore(self, state: State) -> None:
        self.time, self._error_mw = int(state["time"]), float(state["forecast_error_mw"])
        self._base_point = None if state["base_point"] is None else np.array(state["base_point"], dtype=np.float64)
        self._running = np.array(state["running"], dtype=bool)
        self._was_online = None if state.get("was_online") is None else np.array(state["was_online"], dtype=bool)
        self._charge_mwh = None if state.get("charge_mwh") is None else np.array(state["charge_mwh"], dtype=np.float64)
        for operator, own in zip(self.operators, state["operators"], strict=True):
            operator.restore(own)
        if state.get("price_caps"):
            self._caps = PriceCaps(self.case, self.rules)
            self._caps.restore(state["price_caps"])

    def _adopt(self, rules: Rulebook) -> None:
        """Take up a day's rules, with operators of our own that follow them."""
        self.rules = self.market.rules = rules
        self._planners = self._planners_under(rules)
        self._emergencies = Emergencies(self.case, rules, self._telemetry) if rules.emergency.enabled else Operator()
        self.operators = [*self._planners, self._emergencies]
        earlier, self._caps = self._caps, PriceCaps(self.case, rules) if rules.rtc.enabled else None
        if earlier and self._caps:
            self._caps.restore(earlier.state())

    def _planners_under(self, rules: Rulebook) -> list[Operator]:
        """The DAM or the QSEs set the plan, the caller's operators depart from it, and RUC answers what they leave."""
        case, period, given = self.case, self.period, self.given_operators
        bidders = [each for each in given if isinstance(each, Bidder)]
        if case.has_participants(rules):
            participants = (
                Participants(case, rules, period, bidders, self._day_ahead_rules)
                if self._held is None
                else HeldParticipants(case, rules, period, self._held)
            )
            return [participants, *given, *([participants.ruc] if participants.ruc else []), CaseEvents()]
        if bidders:
            raise InputError("A Bidder takes a QSE's place, so it needs a case with participants, such as texas-2024.")
        day_ahead = DayAhead(case, rules, period, self._day_ahead_rules) if rules.simulation.dam else None
        planners = [day_ahead, *given] if day_ahead else [*given]
        if rules.simulation.ruc:
            planners.append(ReliabilityCommitment(case, rules, period, day_ahead.cop if day_ahead else lambda _: case))
        return [*planners, CaseEvents()]

    def _day_ahead_rules(self, day: date) -> Rulebook:
        return self._caps.for_day_ahead(day, self.time) if self._caps else self.rules.on(day)

    def _is_ours(self, operator: Operator) -> bool:
        return all(operator is not given for given in self.given_operators)

    @property
    def _when(self) -> str:
        return f"At {time_text(self.time)}"

    def _step(self, from_series: Mapping[str, Any], day_end: int | None) -> Step:
        events: list[Event] = []
        planned, moment = self._moments(from_series, events)
        if self._caps:
            self.market.rules = self._caps.rules_at(self.time, events)
        interval = self.market.clear(moment)

        start_mw, end_mw = movement.start_and_end_mw(interval)
        metered_mw, regulation_mw, running = (start_mw + end_mw) / 2, 0.0, movement.running(interval)
        # Storage is at its Base Point at once, as the limits on its state of charge suppose.
        metered_mw[moment.resources.stores] = end_mw[moment.resources.stores]
        error_mw = forecast_error(self._error_mw, self.time, self.rules.simulation)
        if gap_mw := error_mw - self._error_mw:
            regulation_mw, change_mw = regulate(interval, running, gap_mw)
            metered_mw += change_mw

        end = self.period.after(self.time)
        step = Step(
            planned=planned,
            moment=moment,
            interval=interval,
            seconds=end - self.time,
            output_mw=start_mw,
            metered_mw=metered_mw,
            forecast_error_mw=error_mw,
            regulation_mw=regulation_mw,
            events=tuple(events),
            closes_day=end == day_end,
            was_online=self._online_before_start() if self._was_online is None else self._was_online,
        )
        self._was_online = _started(planned.resources.online, planned.resources.statuses)
        self.time, self._base_point, self._running, self._error_mw = end, end_mw, running, error_mw
        if len(moment.resources.stores):
            self._charge_mwh = movement.charge_after(
                moment.resources, metered_mw[interval.units.generators], step.seconds
            )
        self._last = interval
        for operator in self.operators:
            operator.observe(step)
        if self._caps:
            self._caps.observe(
                step, in_eea=isinstance(self._emergencies, Emergencies) and self._emergencies.eea_level > 0
            )
        return step

    def _online_before_start(self) -> Flags:
        """As the series has it a run earlier. Without one, a unit that gives 0 MW is only now starting."""
        rows, earlier = self.case.series.seconds, self.time - self.period.step
        units = self.case.at(from_seconds(earlier if len(rows) and rows[0] <= earlier else self.time)).resources
        idle: Flags = (units.output_mw == 0) & (units.lsl > 0)
        return _started(units.online, units.statuses) & ~idle

    def _moments(self, from_series: Mapping[str, Any], events: list[Event]) -> tuple[Case, Case]:
        """The present moment as it was planned, and as SCED is given it."""
        if self._base_point is None:
            planned = self.case.at(from_seconds(self.time))
        else:
            planned = planned_at(self.case, from_seconds(self.time), from_series)
            self._told_mw = _told_mw(self._in_series, planned.resources.output_mw)
            planned = planned if self._has_participants else movement.with_schedules(planned, self.rules.offers)
            planned = movement.with_output(planned, self._base_point)
        if self._charge_mwh is not None:
            planned = movement.with_charge(planned, self._charge_mwh)
        for operator in self._planners:
            planned = operator.act(planned, events)

        moment = self._moved(self._emergencies.act(planned, events))
        if self._error_mw:
            # 6.5.7.3(2): GTBD takes over all that regulation has been called on to cover so far.
            moment = swapped(moment, gtbd_offset_mw=moment.gtbd_offset_mw + self._error_mw)
        return planned, with_verdicts_of_the_hour(moment, self._last) if self._last else moment

    def _moved(self, moment: Case) -> Case:
        """With the changes of configuration, starts, stops and tests that its statuses call for."""
        # The operator who watches PRC has most often just asked of the same moment.
        if self._last_moved[0] is not moment:
            self._last_moved = moment, moment if self._base_point is None else self._with_moves(moment)
        return self._last_moved[1]

    def _with_moves(self, moment: Case) -> Case:
        running = self._running
        if len(trains := self.market.layout.trains):
            moment, running = movement.with_configurations(moment, running, trains)
        moment = movement.with_transitions(moment, self._told_mw, running, self.rules.limits.window_minutes)
        if self.rules.simulation.dam or self._has_participants:
            moment = movement.with_slow_stops(moment)
        return movement.with_own_moves(moment, self._told_mw, running, self.rules.simulation.interval_minutes)

    def _telemetry(self, moment: Case) -> Case:
        return self.market.as_sced_sees_it(self._moved(moment))


@reused
def _started(online: Flags, statuses: Any) -> Flags:
    started: Flags = online & ~statuses.among("OFFQS", "STARTUP")
    return started


@reused
def _told_mw(in_series: Flags, output_mw: Floats) -> Floats:
    """The outputs that the series gives."""
    return np.where(in_series, output_mw, np.nan)


def switched_on(rules: Rulebook, *, emergencies: bool, ruc: bool, dam: bool) -> Rulebook:
    """The rules with emergencies, HRUC or the DAM turned on, if asked for."""
    asked = {"emergency.enabled": emergencies, "simulation.ruc": ruc, "simulation.dam": dam}
    return rules.replace({key: True for key, wanted in asked.items() if wanted}) if any(asked.values()) else rules


def _self_arranged_by_nobody(case: Case) -> Texts:
    carried_mw = case.resources.responsibility_mw.sum(axis=1) + case.load_resources.responsibility_mw.sum(axis=1)
    service = positions(case.as_plan.service, np.array(RESPONSIBILITIES))
    return np.unique(case.as_plan.service[case.as_plan.self_arranged_mw > np.append(carried_mw, 0)[service] + SAME_MW])
