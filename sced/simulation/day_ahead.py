"""The Day-Ahead Market within a simulation: each day's commitments and awards become its COP."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from datetime import date
from typing import Any

import numpy as np

from sced.arrays import Columns, Floats
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES
from sced.clock import HOUR, from_seconds, midnight, operating_day
from sced.commitment.dam.cop import as_cop
from sced.commitment.dam.run import clear_day_ahead
from sced.commitment.forecast import Forecast
from sced.commitment.model.search import DEFAULT_GAP, StoppingRule
from sced.errors import InputError
from sced.participants.movement import with_starts, with_unknown_output
from sced.results.result import Result
from sced.rules.rulebook import Rulebook
from sced.simulation.period import Period
from sced.simulation.step import Event, Operator, State

TABLES = ("summary", "commitments", "awards", "mcpc", "settlement_point_prices")
# Minimum run and down times look back a week; and there are today and tomorrow.
DAYS_KEPT = 9
MarketTables = dict[str, Columns]
RulesOfDay = Callable[[date], Rulebook]


class DayAhead(Operator):
    """Clears one Operating Day after another, each from the state in which the last leaves the units."""

    def __init__(self, case: Case, rules: Rulebook, period: Period, rules_of: RulesOfDay) -> None:
        if not len(case.energy_bids):
            raise InputError("The Day-Ahead Market's only demand is energy_bids, and this case has none.")
        self._cop, self._rules, self._period, self._rules_of = case, rules, period, rules_of
        self._markets: dict[str, MarketTables] = {}
        self._cleared_until = midnight(operating_day(period.start))
        self._today = ""
        self._next = 0.0, case.resources.online

    def cop(self, until: float) -> Case:
        """The case with the COP that the markets make, up to this time at least."""
        while self._cleared_until < until:
            day = operating_day(self._cleared_until)
            start, self._cleared_until = self._cleared_until, midnight(day, 1)
            case = _as_of(self._cop, midnight(day, -1)) if self._markets else self._cop
            hours = np.arange(start, self._cleared_until, HOUR)
            result = clear_day_ahead(Forecast(case, self._rules_of(day)), hours, StoppingRule(DEFAULT_GAP))
            self._take(day.isoformat(), {name: result.columns[name] for name in TABLES})
        return self._cop

    def act(self, moment: Case, events: list[Event]) -> Case:
        now, units, loads = moment.time.timestamp(), moment.resources, moment.load_resources
        plan = self.cop(now + 1).at(moment.time)
        if (today := moment.time.date().isoformat()) != self._today:
            self._today = today
            events.append(in_force(self._markets[today]))
        status = np.where(units.status == "OUT", units.status, plan.resources.status)
        moment = dataclasses.replace(
            moment,
            resources=units.with_columns(status=status, **{n: getattr(plan.resources, n) for n in RESPONSIBILITIES}),
            load_resources=loads.with_columns(
                **{name: getattr(plan.load_resources, name) for name in RESPONSIBILITIES}
            ),
        )
        if now == self._period.start:
            # The case's telemetry is of another commitment.
            return with_unknown_output(moment)
        return with_starts(moment, self._minutes_to_start(now))

    def tables(self) -> dict[str, Columns]:
        return market_tables(self._markets[self._today])

    def state(self) -> State:
        return {
            day: {name: {key: _plain(each) for key, each in columns.items()} for name, columns in market.items()}
            for day, market in self._markets.items()
        }

    def restore(self, state: State) -> None:
        for day, market in sorted(state.items()):
            self._take(
                day,
                {name: {key: np.array(*each) for key, each in columns.items()} for name, columns in market.items()},
            )
            self._cleared_until = midnight(operating_day(float(market["commitments"]["time"][0][0])), 1)

    def _minutes_to_start(self, now: float) -> Floats:
        """An award is for the whole of its hour, so the next hour's units start within this one."""
        hour = (now // HOUR + 1) * HOUR
        if self._next[0] != hour:
            self._next = hour, self.cop(min(hour + 1, self._period.end)).at(from_seconds(hour)).resources.online
        return np.where(self._next[1] & (hour < self._cleared_until), (hour - now) / 60, np.inf)

    def _take(self, day: str, market: MarketTables) -> None:
        result = Result(command="dam", case_name=self._cop.name, case_digest="", rules=self._rules, columns=market)
        self._cop = as_cop(self._cop, result)
        self._markets = dict([*self._markets.items(), (day, market)][-DAYS_KEPT:])


def in_force(market: MarketTables) -> Event:
    day = operating_day(float(market["commitments"]["time"][0].astype(np.int64)))
    return Event("dam", "in_force", f"it cleared for {day}, to a gap of {market['summary']['gap'][0]:.2%}")


def market_tables(market: MarketTables) -> MarketTables:
    """A day's market as tables of a simulation."""
    day = {"time": market["commitments"]["time"][:1]}
    return {f"dam_{name}": day | columns for name, columns in market.items()}


def _as_of(case: Case, seconds: float) -> Case:
    """The case at another time, when its own telemetry no longer holds."""
    unknown = np.full(len(case.resources), np.nan)
    units = case.resources.with_columns(hours_in_status=unknown)
    return dataclasses.replace(case, time=from_seconds(seconds), resources=units)


def _plain(values: Any) -> tuple[list[Any], str]:
    """What `np.array` makes the column of again. JSON has no NaN, the one value unequal to itself."""
    cells = values.astype(np.int64) if values.dtype.kind == "M" else values
    return [None if cell != cell else cell for cell in cells.tolist()], values.dtype.str
