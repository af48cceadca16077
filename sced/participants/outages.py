"""Maintenance in spring and autumn, and forced outages that come oftener in great heat and cold."""

from __future__ import annotations

import math
from collections.abc import Iterator
from datetime import date

import numpy as np

from sced.arrays import Flags, Floats, Texts
from sced.case.model import Case
from sced.case.schema import Resources
from sced.clock import HOUR, midnight, operating_day
from sced.participants.kinds import by_kind, kinds_of, own_random
from sced.rules.groups.participants import Behaviour
from sced.rules.rulebook import Rulebook

DAY = 24 * HOUR
# A unit comes down in good order for so long before its maintenance, and only then is OUT.
COMING_DOWN_SECONDS = 3 * HOUR
STEADY = np.array([0.0, 1e12]), np.array([0.0, 1e12])


class Outages:
    """Drawn for the whole series, from the seed and each unit's name. So no start, and no rule, moves them."""

    def __init__(self, case: Case, rules: Rulebook) -> None:
        units, behaviour, seed = case.resources, rules.participants, rules.simulation.seed
        first, last = case.series.seconds[[0, -1]].tolist()
        kinds, clock = kinds_of(units), _wear_clock(case, behaviour)
        rates, days = by_kind(behaviour.forced_outage_rate, kinds), by_kind(behaviour.maintenance_days, kinds)
        spans: list[tuple[float, ...]] = []
        for row, name in enumerate(plant_names(units).tolist()):
            draws = own_random(name, seed, operating_day(first).year)
            failures = forced_outages(draws, rates[row], HOUR * behaviour.repair_hours, last - first, clock)
            spans += [(row, first + begins, first + begins, first + ends, False) for begins, ends in failures]
            for year in range(operating_day(first).year, operating_day(last).year + 1) if days[row] else ():
                for begins, ends in _maintenance(own_random(name, seed, year, 1), year, days[row], behaviour):
                    spans.append((row, begins - COMING_DOWN_SECONDS, begins, ends, True))
        for row in np.flatnonzero(units.in_service_date * DAY > first - DAY).tolist():
            built = midnight(date(1970, 1, 1), int(units.in_service_date[row]))
            spans.append((row, -math.inf, -math.inf, built, True))
        rows, self._stops, self._begins, self._ends, planned = np.array(spans, dtype=np.float64).reshape(-1, 5).T
        self._rows, self._planned, self._count = rows.astype(np.intp), planned > 0, len(units)
        self._changes = np.append(np.unique([self._begins, self._ends]), np.inf)

    def out(self, seconds: float) -> tuple[Flags, float]:
        """The units that are OUT at a time, and when that next changes."""
        out = np.zeros(self._count, dtype=bool)
        out[self._rows[(self._begins <= seconds) & (seconds < self._ends)]] = True
        return out, float(self._changes[np.searchsorted(self._changes, seconds, side="right")])

    def foreseen(self, now: float, hours: Floats) -> Flags:
        """The units and hours that are known by `now` to be lost: to planned work, or to a failure not yet mended."""
        known = (self._planned | (self._begins <= now)) & (self._ends > hours[0]) & (self._stops < hours[-1] + HOUR)
        lost = np.zeros((self._count, len(hours)), dtype=bool)
        during = (self._stops[known, None] < hours + HOUR) & (hours < self._ends[known, None])
        np.logical_or.at(lost, self._rows[known], during)
        return lost


def plant_names(units: Resources) -> Texts:
    """A Combined Cycle Train fails as a whole."""
    return np.where(units.train == "", units.resource, units.train)


def forced_outages(
    random: np.random.Generator,
    rate: float,
    repair_seconds: float,
    seconds: float,
    clock: tuple[Floats, Floats] = STEADY,
) -> Iterator[tuple[float, float]]:
    """When each outage begins and ends: a two-state Markov process that is out for `rate` of the time.

    `clock` pairs seconds with the wear that a working unit has met by then, which may run faster than they do.
    """
    if rate in (0, 1):
        yield from [(0.0, math.inf)] if rate else []
        return
    working_seconds = repair_seconds * (1 - rate) / rate

    def next_failure(since: float) -> float:
        return float(
            np.interp(np.interp(since, *clock) + random.exponential(working_seconds), *clock[::-1], right=np.inf)
        )

    begins = 0.0 if random.random() < rate else next_failure(0.0)
    while begins < seconds:
        ends = begins + random.exponential(repair_seconds)
        yield begins, ends
        begins = next_failure(ends)


def _wear_clock(case: Case, behaviour: Behaviour) -> tuple[Floats, Floats]:
    seconds = case.series.seconds
    celsius = case.series.system_wide("temperature_c", seconds[:-1])
    (hot, by_heat), (cold, by_cold) = behaviour.heat_stress, behaviour.cold_stress
    stress = np.maximum(1 + by_heat * np.fmax(celsius - hot, 0) + by_cold * np.fmax(cold - celsius, 0), 1e-6)
    return seconds - seconds[0], np.append(0, np.cumsum(stress * np.diff(seconds)))


def _maintenance(
    random: np.random.Generator, year: int, mean_days: float, behaviour: Behaviour
) -> Iterator[tuple[float, float]]:
    for first_day, last_day in behaviour.maintenance_seasons:
        turn, length, place = random.random(), random.uniform(0.5, 1.5), random.beta(1.4, 1.4)
        days = min(length * mean_days / behaviour.maintenance_share, last_day - first_day)
        if turn < behaviour.maintenance_share and days > 0:
            begins = first_day + place * (last_day - first_day - days)
            yield midnight(date(year, 1, 1), round(begins)), midnight(date(year, 1, 1), round(begins + days))
