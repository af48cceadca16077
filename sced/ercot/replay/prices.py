"""The adders of a replay. The disclosure lacks much of what reserves are made of, so they come from the report."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

import adders
from sced.arrays import Columns, Floats, given_or
from sced.clock import from_seconds
from sced.ercot.replay.editions import Editions
from sced.ercot.replay.rows import Rows
from sced.ercot.replay.scorecard import CHECKS, NOISE, Scorecard
from sced.realtime import tables
from sced.realtime.interval import Interval
from sced.rules.rulebook import Rulebook

# The reports stamp a run alike, but a spreadsheet may have dropped the seconds from one of them.
SAME_RUN_SECONDS = 60
PRICES = ("system_lambda", "rtorpa", "rtoffpa", "rtordpa")
UNDISPATCHED = (
    *("gtbd_mw", "reference_lambda", "system_lambda", "pricing_lambda", "rtordpa"),
    *("under_generation_mw", "over_generation_mw", "unserved_mw"),
)


class PublishedPrices:
    """`table` has each row of the report, with RTORPA and RTOFFPA rebuilt from its reserves and lambda."""

    def __init__(self, report: Rows, editions: Editions, deployments_given: bool) -> None:
        self._seconds, self._deployments_given = report["time"], deployments_given
        self._report = report
        self._dispatched = self._matched = self._unexplained = 0
        rebuilt = np.full((len(self._seconds), 2), np.nan)
        for row, time in enumerate(map(from_seconds, self._seconds)):
            rules = editions.on(time.date())
            if not rules.rtc.enabled and not np.isnan(report["rtolcap"][row]):
                system_lambda, rtolcap, rtoffcap = (
                    report[name][row] for name in ("system_lambda", "rtolcap", "rtoffcap")
                )
                found = adders.reserve_adders(system_lambda, rtolcap, rtoffcap, time, rules.ordc)
                rebuilt[row] = found.rtorpa, found.rtoffpa
        self.table: Columns = {
            "time": self._seconds.astype("datetime64[s]"),
            "rtorpa": rebuilt[:, 0],
            "rtoffpa": rebuilt[:, 1],
            **{name: report[name] for name in ("rtolcap", "rtoffcap", "prc")},
            **{f"published_{name}": report[name] for name in PRICES},
        }

    def system(self, interval: Interval) -> Columns:
        """A run's row of `system`. What the files do not allow is missing, never zero."""
        row = self._row_at(interval.case.time.timestamp())
        reported = {name: np.nan if row is None else cells[row] for name, cells in self.table.items() if name != "time"}
        system = tables.system(interval) | {name: np.array([value]) for name, value in reported.items()}
        system["rtordpa"] = np.array([self._rtordpa(interval, float(reported["rtorpa"]))])
        if interval.rules.rtc.enabled:
            system["rtorpa"][0] = system["rtoffpa"][0] = 0.0
        if np.isnan(system["rtordpa"][0]) and reported["published_rtordpa"] > CHECKS["rtordpa"].tolerance:
            self._unexplained += 1
        system["voll_capped"] = system["pricing_lambda"] - system["system_lambda"] > system["rtordpa"] + NOISE
        self._dispatched += 1
        self._matched += row is not None
        return system

    def service_adders(self, seconds: float, services: list[str]) -> Floats:
        """As published for a run; NaN where they are not."""
        row, names = self._row_at(seconds), [f"{service}_adder" for service in services]
        return np.array(
            [self._report[name][row] if row is not None and name in self._report else np.nan for name in names]
        )

    def _row_at(self, seconds: float) -> int | None:
        near = np.abs(self._seconds - seconds)
        return int(near.argmin()) if (near < SAME_RUN_SECONDS).any() else None

    def adders_at(self, seconds: Floats, rules: Rulebook) -> Floats:
        """RTORPA + RTORDPA of these runs, as published; a blank RTORPA as rebuilt. NaN where either is not known."""
        if not len(self._seconds):
            return np.full(len(seconds), np.nan)
        row = np.searchsorted((self._seconds[1:] + self._seconds[:-1]) / 2, seconds)
        rtorpa = given_or(self.table["published_rtorpa"][row], self.table["rtorpa"][row])
        if not rules.ordc.enabled or rules.rtc.enabled:
            rtorpa = given_or(rtorpa, 0.0)
        rtordpa = given_or(self.table["published_rtordpa"][row], np.nan if rules.deployment.enabled else 0.0)
        return np.where(np.abs(self._seconds[row] - seconds) < SAME_RUN_SECONDS, rtorpa + rtordpa, np.nan)

    def system_without_dispatch(self) -> Columns:
        blank = {name: np.full(len(self._seconds), np.nan) for name in UNDISPATCHED}
        return {"time": self.table["time"]} | blank | self.table

    def score(self, scorecard: Scorecard, system: Columns | None) -> None:
        for name in PRICES:
            if table := (self.table if name in self.table else system):
                scorecard.add(name, table["time"].astype(np.float64), None, table[name], table[f"published_{name}"])

    def notices(self) -> Iterator[str]:
        if len(self._seconds) and self._matched < self._dispatched:
            yield (
                f"The adders report has no row for {self._dispatched - self._matched:,} of the {self._dispatched:,} "
                "disclosed runs. A disclosure's file is named for the day it was posted, 60 days after its runs."
            )
        if self._unexplained:
            yield (
                f"ERCOT published an RTORDPA in {self._unexplained:,} of the runs with no ONRUC unit; give what was "
                "deployed with --deployments to rebuild it."
            )

    def _rtordpa(self, interval: Interval, rtorpa: float) -> float:
        """RTORDPA within the room that the report's RTORPA leaves, if known. NaN if no deployment is known."""
        rules, pricing = interval.rules, interval.pricing
        if rules.deployment.enabled and pricing is None and not self._deployments_given:
            return np.nan
        return interval.rtordpa_beside(0.0 if np.isnan(rtorpa) else rtorpa)
