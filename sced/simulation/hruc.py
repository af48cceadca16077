"""HRUC within a simulation: run each hour on the forecast, and obeyed."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from sced.arrays import Columns, Flags, Floats, from_rows, positions
from sced.case.model import Case
from sced.clock import HOUR, from_seconds, midnight, operating_day
from sced.commitment.forecast import Forecast
from sced.commitment.instructions import Instruction, with_instructions
from sced.commitment.period import hruc_period
from sced.commitment.ruc.hourly import HourlyRuc
from sced.commitment.ruc.performance import Failure, invalid_plans, measures, removal_table
from sced.participants.movement import with_starts
from sced.rules.rulebook import Rulebook
from sced.simulation.period import Period
from sced.simulation.step import Event, Operator, State, Step

# Minimum run and down times look back no further.
WEEK = 7 * 24 * HOUR


class ReliabilityCommitment(Operator):
    """`cop` gives the case whose series is the load forecast and the COP, up to a time."""

    def __init__(self, case: Case, rules: Rulebook, period: Period, cop: Callable[[float], Case]) -> None:
        self._case, self._rules, self._period, self._cop = case, rules, period, cop
        self._horizon = midnight(operating_day(period.end - 1), 1)
        self._instructions: list[Instruction] = []
        self._failures: list[Failure] = []
        self._online = case.resources.online
        self._since: Floats = case.time.timestamp() - HOUR * case.resources.hours_in_status
        self._since[self._since > period.start] = np.nan
        self._hruc: HourlyRuc | None = None
        self._hour, self._rows = -1, list[tuple[object, ...]]()
        self._due: list[Instruction] = []

    def act(self, moment: Case, events: list[Event]) -> Case:
        now = int(moment.time.timestamp())
        if (hour := now // HOUR * HOUR) != self._hour:
            self._hour = hour
            self._run(with_instructions(moment, self._instructions), events)
            self._due = [each for each in self._instructions if each.time.timestamp() >= hour]
        moment = _with_starts(with_instructions(moment, self._due), self._due)
        self._since, self._online = self._changed_at(moment), moment.resources.online
        return moment

    def observe(self, step: Step) -> None:
        if step.closes_day:
            # Each day starts cold, as the market does.
            self._hruc = None

    def tables(self) -> dict[str, Columns]:
        """The measures of 8.1.2 are by month, so they come with the last day."""
        rows, self._rows = self._rows, []
        end = self._period.day_end(self._hour)
        self._failures += self._invalid_plans(end)
        whole = {
            "ruc_performance": measures(self._case, self._rules.ruc, self._failures),
            "ruc_removals": removal_table(self._case, self._rules.ruc),
        }
        last = slice(None if end == self._period.end else 0)
        kinds = {"status": str, "reason": str, "hsl": float, "issued": "M8[s]"}
        return {"ruc_instructions": from_rows(rows, time="M8[s]", resource=str, **kinds)} | {
            name: {key: column[last] for key, column in columns.items()} for name, columns in whole.items()
        }

    def state(self) -> State:
        return {
            "instructions": [vars(each) | {"time": each.time.timestamp()} for each in self._instructions],
            "failures": list(self._failures),
            "online": self._online.tolist(),
            "since": [None if np.isnan(seconds) else seconds for seconds in self._since.tolist()],
        }

    def restore(self, state: State) -> None:
        self._instructions = [Instruction(**row | {"time": from_seconds(row["time"])}) for row in state["instructions"]]
        self._failures = [(measure, unit, hour) for measure, unit, hour in state["failures"]]
        self._online, self._since = np.array(state["online"], dtype=bool), np.array(state["since"], dtype=np.float64)

    def ordered(self, hours: Floats) -> Flags:
        """The units and hours for which it has committed them."""
        due = [each for each in self._instructions if each.status != "OFF" and each.time.timestamp() in hours]
        ordered = np.zeros((len(self._case.resources), len(hours)), dtype=bool)
        rows = positions(np.array([each.resource for each in due]), self._case.resources.resource)
        ordered[rows, np.searchsorted(hours, [each.time.timestamp() for each in due])] = True
        return ordered

    def _decided(self, present: Case, earlier: list[Instruction]) -> list[Instruction]:
        cop = self._cop(min(hruc_period(present.time.timestamp(), self._rules.ruc)[1], self._horizon))
        if self._hruc is None or self._hruc.forecast.case is not cop:
            # A COP made by the DAM has no margin for load to climb into, so each hour is then studied at its peak.
            self._hruc = HourlyRuc(Forecast(cop, self._rules, at_peak=self._rules.simulation.dam))
        return self._hruc.run(present, earlier, from_seconds(self._horizon))

    def _invalid_plans(self, end: int) -> Iterable[Failure]:
        hours = np.arange(max(midnight(operating_day(self._hour)), self._period.start // HOUR * HOUR), end, HOUR)
        forecast = Forecast(self._cop(end), self._rules)
        return invalid_plans(forecast.study(forecast.present(hours[0], hours), hours, self._instructions))

    def _changed_at(self, moment: Case) -> Floats:
        """When each unit last came on or went off; NaN if that is not known."""
        now = moment.time.timestamp()
        return np.where(
            moment.resources.online == self._online, self._since, now if now > self._period.start else np.nan
        )

    def _run(self, present: Case, events: list[Event]) -> None:
        now, units = present.time.timestamp(), present.resources
        units = units.with_columns(hours_in_status=(now - self._changed_at(present)) / HOUR)
        earlier = [each for each in self._instructions if each.time.timestamp() > now - WEEK]
        new = self._decided(dataclasses.replace(present, resources=units), earlier)
        self._instructions = earlier + new
        hsl = dict(zip(units.resource.tolist(), units.hsl.tolist(), strict=True))
        self._rows += [
            (int(each.time.timestamp()), each.resource, each.status, each.reason, hsl[each.resource], int(now))
            for each in new
        ]
        for first, hours in _blocks(new):
            event = "ruc_decommitted" if first.status == "OFF" else "ruc_instructed"
            cause = f"{first.reason}: {hours} h from {first.time:%Y-%m-%d %H:%M}"
            events.append(Event(first.resource, event, cause, hsl[first.resource]))


def _blocks(instructions: list[Instruction]) -> Iterator[tuple[Instruction, int]]:
    """The first hour of each unbroken order, and its length."""
    given = {(each.resource, each.status, each.time.timestamp()): each for each in instructions}
    for (resource, status, seconds), each in given.items():
        if (resource, status, seconds - HOUR) not in given:
            hours = 1
            while (resource, status, seconds + hours * HOUR) in given:
                hours += 1
            yield each, hours


def _with_starts(moment: Case, instructions: list[Instruction]) -> Case:
    """An instructed unit is at LSL for its first hour (8.1.2(3))."""
    now, units = moment.time.timestamp(), moment.resources
    coming = [each for each in instructions if each.status != "OFF" and each.time.timestamp() > now]
    if not coming:
        return moment
    minutes = np.full(len(units), np.inf)
    rows = positions(np.array([each.resource for each in coming]), units.resource)
    np.minimum.at(minutes, rows, [(each.time.timestamp() - now) / 60 for each in coming])
    return with_starts(moment, minutes)
