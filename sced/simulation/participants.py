"""The participants within a simulation, and the operator's RUC on their plans."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from sced.arrays import Columns, Floats
from sced.case.model import Case
from sced.clock import HOUR, from_seconds, midnight, operating_day
from sced.commitment.dam.run import clear_day_ahead
from sced.commitment.forecast import Forecast
from sced.commitment.instructions import Instruction, with_instructions
from sced.commitment.model.search import StoppingRule
from sced.commitment.participants_plans import day_ahead_forecast
from sced.commitment.ruc.hourly import HourlyRuc
from sced.commitment.ruc.performance import Failure
from sced.participants.demand import share_after
from sced.participants.qses import Memory, Qses
from sced.rules.rulebook import Rulebook
from sced.simulation.bidder import Bidder, with_bids
from sced.simulation.conduct import Conduct, Cop, with_first_charge
from sced.simulation.day_ahead import TABLES, RulesOfDay, in_force, market_tables
from sced.simulation.hruc import ReliabilityCommitment
from sced.simulation.period import Period
from sced.simulation.step import Event, Operator, State, Step

# JSON has no infinity.
NOT_DUE = 1e18
# Wider than a single market's, since QSEs go on to change its commitments anyway.
DAM_GAP = 0.01


class Participants(Operator):
    """Gives each moment the QSEs' statuses, offers and reserves, with outages and the load's answer to price."""

    def __init__(
        self, case: Case, rules: Rulebook, period: Period, bidders: Sequence[Bidder], day_ahead_rules: RulesOfDay
    ) -> None:
        self._day_ahead_rules = day_ahead_rules
        self.qses, self._rules, self._bidders = Qses(case, rules), rules, bidders
        self.ruc = ParticipantsRuc(case, rules, period) if rules.simulation.ruc else None
        self.conduct: Conduct
        self._begun, self._hour = False, -1.0
        self._due: Floats = np.full(len(case.resources), NOT_DUE)
        self._turned_down, self._tripped_mw = 0.0, 0.0
        self._giving = np.zeros(len(case.resources), dtype=bool)
        self._awarded = self._ordered = self.qses.no_hours
        self._day_ahead: dict[str, Columns] = {}
        self._columns: dict[str, Any] = {}
        self._given: tuple[object, ...] = ()
        self._holds_until = 0.0
        self._start_at: Floats | None = None

    def act(self, moment: Case, events: list[Event]) -> Case:
        now, moment = moment.time.timestamp(), self.qses.ratings.applied(moment)
        charge_mwh = None if self._begun else self.qses.begin(now // HOUR * HOUR)
        self._begun, moment = True, with_first_charge(moment, charge_mwh)
        units = moment.resources
        given = units.offer, units.responsibility_mw, units.status
        cop = self._plan(moment, events) if now // HOUR * HOUR != self._hour else None
        if not self._given or any(new is not old for new, old in zip(given, self._given, strict=True)):
            self._given, self._holds_until = given, now
            self._offer(moment)
        if now >= self._holds_until:
            self._commit(moment)

        self.conduct = Conduct(
            self.qses, self._columns, self._turned_down, self._start_at, charge_mwh, cop, self._day_ahead
        )
        if self.ruc and cop:
            self.ruc.take_cop(cop, self.qses)
        return self.conduct.applied(moment)

    def observe(self, step: Step) -> None:
        """A high price turns load down, and starts the cheapest units that stand by."""
        interval, behaviour, qses = step.interval, self._rules.participants, self.qses
        self._turned_down = share_after(self._turned_down, interval.system_lambda, step.seconds, behaviour)
        lmp = interval.resource_lmp[interval.units.generators]
        if not np.count_nonzero(tempted := lmp > qses.plan.situation.stack.start_price):
            return
        units, now = step.planned.resources, step.time + step.seconds
        rested = now - qses.memory.since >= HOUR * units.min_down_hours
        tempted &= units.statuses.among("OFF") & qses.plan.situation.available[:, 0] & rested & (self._due == NOT_DUE)
        rows = np.flatnonzero(tempted)[np.argsort((qses.plan.situation.stack.start_price - lmp)[tempted])]
        rows = rows[np.cumsum(units.hsl[rows]) - units.hsl[rows] < behaviour.start_mw * self._rules.ordc.scale]
        if len(rows):
            self._due[rows], self._holds_until = step.time + 60 * units.cold_start_minutes[rows], 0

    def tables(self) -> dict[str, Columns]:
        return market_tables(self._day_ahead) if self._day_ahead else {}

    def state(self) -> State:
        if not self._begun:
            return {}
        memory = self.qses.memory
        return {
            "running": memory.running.tolist(),
            "since": memory.since.tolist(),
            "first": memory.first,
            "on": ["".join(map(str, row)) for row in memory.on.astype(int).tolist()],
            "due": self._due.tolist(),
            "giving": self._giving.tolist(),
            "turned_down": self._turned_down,
        }

    def restore(self, state: State) -> None:
        if state:
            on = np.array([[digit == "1" for digit in row] for row in state["on"]], dtype=bool)
            running, since = np.array(state["running"], dtype=bool), np.array(state["since"], dtype=np.float64)
            self.qses.memory, self._begun = Memory(running, since, float(state["first"]), on), True
            self._giving = np.array(state["giving"], dtype=bool)
            self._due, self._turned_down = np.array(state["due"], dtype=np.float64), float(state["turned_down"])

    def _plan(self, moment: Case, events: list[Event]) -> Cop | None:
        """Gives the new COP, if the whole fleet was planned."""
        behaviour, qses, first = self._rules.participants, self.qses, self._hour < 0
        self._hour, self._given = moment.time.timestamp() // HOUR * HOUR, ()
        hours = self._hour + HOUR * np.arange(qses.no_hours.shape[1], dtype=np.float64)
        stored_mwh = moment.resources.stored_mwh
        self._ordered = self.ruc.ordered(hours) if self.ruc else qses.no_hours
        self._awarded = np.pad(self._awarded[:, 1:], ((0, 0), (0, 1))) if moment.time.hour else qses.no_hours
        whole = first or moment.time.hour % behaviour.replan_hours == 0
        whole |= self._tripped_mw > behaviour.replan_after_mw * self._rules.ordc.scale
        qses.replan(self._hour, stored_mwh, whole=whole, bound=self._awarded, ordered=self._ordered)
        if self._rules.simulation.dam and (first or moment.time.hour == 0):
            self._clear_day_ahead(events)
            qses.replan(self._hour, stored_mwh, whole=True, bound=self._awarded, ordered=self._ordered)
        if not whole:
            return None
        self._tripped_mw = 0.0
        return qses.plan, qses.plan.on & ~self._ordered

    def _clear_day_ahead(self, events: list[Event]) -> None:
        """A unit that the market commits must run. Its QSE may run it for longer, and others too."""
        hours = np.arange(self._hour, midnight(operating_day(self._hour), 1), HOUR)
        forecast = day_ahead_forecast(self.qses, hours, self._day_ahead_rules(operating_day(self._hour)))
        result = clear_day_ahead(forecast, hours, StoppingRule(DAM_GAP))
        self._day_ahead = {name: result.columns[name] for name in TABLES}
        self._awarded = self.qses.no_hours.copy()
        self._awarded[:, : len(hours)] = result.clearing.schedule.on & self.qses.roles.committed[:, None]
        events.append(in_force(self._day_ahead))

    def _offer(self, moment: Case) -> None:
        plan = self.qses.plan
        self._columns = self.qses.hour_columns(moment, plan.on[:, 0] & ~self._ordered[:, 0])
        for bidder in self._bidders:
            self._columns["offer"] = with_bids(self._columns["offer"], bidder, moment, plan.expected_price)
        # The table keeps arrays that are read-only as they are, so that nothing is worked out from them again.
        offered = moment.resources.with_columns(**self._columns)
        self._columns = {name: getattr(offered, name) for name in self._columns}

    def _commit(self, moment: Case) -> None:
        """The statuses, which hold until the hour ends, a unit fails or returns, or one that was started is ready."""
        now, units, qses, roles = moment.time.timestamp(), moment.resources, self.qses, self.qses.roles
        plan, (out, next_outage) = qses.plan, qses.outages.out(now)
        self._tripped_mw += float(units.hsl[out & self._giving].sum())
        available, ready = plan.situation.available[:, 0] & ~out, self._due <= now
        plan.on[ready, 0], self._due[ready] = True, NOT_DUE
        running = plan.on[:, 0] & available
        qses.memory.note(running, now)

        on = np.where(roles.committed, running & ~self._ordered[:, 0], available)
        self._giving = running | (on & ~roles.quick_start)
        waiting = plan.situation.waiting[:, 0] & ~on
        status = np.select([out, on & roles.quick_start, on, waiting], ["OUT", "OFFQS", "ON", "OFFNS"], "OFF")
        status = np.where(units.statuses.among("ON") | out, status, units.status)
        self._columns["status"] = units.with_columns(status=status).status

        coming = np.where(roles.committed, plan.on[:, 1] & ~self._ordered[:, 1], False) & ~running
        start_at = np.minimum(np.where(coming, self._hour + HOUR, NOT_DUE), self._due)
        self._start_at = np.where(start_at < NOT_DUE, start_at, np.inf) if (start_at < NOT_DUE).any() else None
        self._holds_until = min(next_outage, float(self._due.min()))


class ParticipantsRuc(ReliabilityCommitment):
    """HRUC on the operator's own forecast, which it renews whenever the QSEs plan their whole fleet again.

    It studies the hours ahead then, and in each hour between gives the orders that can wait no longer.
    """

    def __init__(self, case: Case, rules: Rulebook, period: Period) -> None:
        whole_days = dataclasses.replace(period, start=int(midnight(operating_day(period.start))))
        super().__init__(case, rules, whole_days, lambda _: case)
        self._own_rules, self._until, self._studied = rules, 0.0, False

    def take_cop(self, cop: Cop, qses: Qses) -> None:
        """The plan may come from another simulation. `qses` has this one's case, which the operator forecasts."""
        (plan, on), rules = cop, self._own_rules
        forecast = Forecast(qses.case, rules, plan_at=qses.as_operator_sees(plan, on), layout=qses.layout)
        self._hruc, self._studied = HourlyRuc(forecast, commits_only=True), False
        self._until = plan.situation.hours[0] + HOUR * rules.ruc.lookahead_hours

    def _decided(self, present: Case, earlier: list[Instruction]) -> list[Instruction]:
        assert self._hruc is not None, "the QSEs plan before each day's first HRUC"
        if self._studied:
            return self._hruc.follow_up(present.time.timestamp(), earlier)
        self._studied = True
        planned, real = self._hruc.forecast.at(present.time.timestamp()), present.resources
        status = np.where(real.statuses.among("OUT"), "OUT", planned.resources.status)
        units = planned.resources.with_columns(status=status, hours_in_status=real.hours_in_status)
        present = with_instructions(dataclasses.replace(planned, resources=units), earlier)
        return self._hruc.run(present, earlier, from_seconds(self._until))

    def _invalid_plans(self, end: int) -> Iterable[Failure]:
        """None: the QSEs keep to their units' limits."""
        return ()
