"""Gathers SCED runs, and settles them many at a time."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns, Floats, Indices, membership, stacked
from sced.case.model import Case
from sced.realtime.interval import Interval
from sced.realtime.payments import PaymentBook
from sced.realtime.runs import by_run
from sced.realtime.settlement_points import SettlementPoints
from sced.rules.rulebook import Rulebook
from sced.settlement.determinants import IN_MWH, QUANTITIES, mw_seconds
from sced.settlement.imbalance import imbalance
from sced.settlement.prices import settlement_point_prices
from sced.settlement.weights import Weights, settlement_seconds

RUN_COLUMNS = ("time", "seconds", "rtorpa", "rtoffpa", "rtordpa", "prc")


class Ledger:
    """`add` runs in order of time, each within one Settlement Interval; `close` settles those added so far."""

    def __init__(self, case: Case, rules: Rulebook) -> None:
        self.points, self._rules, self._length = SettlementPoints(case), rules, settlement_seconds(rules)
        self._resources = np.concatenate([case.resources.resource, case.load_resources.resource])
        qse = np.concatenate([case.resources.qse, case.load_resources.qse])
        self._qses, self._qse = np.unique(qse, return_inverse=True)
        self._runs: list[Columns] = []
        self._lmp: list[Floats] = []
        self._mw_seconds: dict[int, Floats] = {}
        self._books = PaymentBook()

    def add(self, interval: Interval, planned: Case, metered_mw: Floats, seconds: Indices) -> None:
        """One run or many, with the seconds for which each was in force."""
        self._rules, count = interval.rules, len(seconds)
        values = interval.seconds, seconds, interval.rtorpa, interval.rtoffpa, interval.rtordpa, interval.prc.total
        self._runs.append({name: np.full(count, value) for name, value in zip(RUN_COLUMNS, values, strict=True)})
        lmp = self.points.lmp(interval) + self._locational_adder(interval)
        self._lmp.append(np.broadcast_to(lmp, (count, len(self.points.names))))
        self._books.add(interval, seconds)
        keys, place = np.unique(self._runs[-1]["time"] // self._length, return_inverse=True)
        totals = mw_seconds(interval, planned, metered_mw, membership(place, len(keys)).T * seconds)
        for row, key in enumerate(keys.tolist()):
            self._mw_seconds[key] = self._mw_seconds.get(key, 0.0) + totals[:, row]

    def close(self, *, with_determinants: bool = False) -> dict[str, Columns]:
        """Prices, `imbalance`, `payments` and `accounts`; and on request the two tables that `settle` reads."""
        runs = stacked(self._runs)
        start, seconds = runs["time"], runs["seconds"]
        weights = Weights.of(start, start + seconds, self._length)
        adders = runs["rtorpa"] + runs["rtordpa"]
        prices = settlement_point_prices(self.points, weights, np.vstack(self._lmp), adders, self._rules.settlement)

        totals = np.hstack(list(self._mw_seconds.values()))
        totals /= np.where(IN_MWH, 3600, self._length)[:, None]
        quantities, count = dict(zip(QUANTITIES, totals, strict=True)), len(weights.starts)
        interval, qse = np.repeat(np.arange(count), len(self._qse)), np.tile(self._qse, count)
        tables = {
            "settlement_point_prices": prices,
            "imbalance": imbalance(quantities, interval, qse, self._qses, runs, weights, self._rules),
            "payments": self._books.payments(),
            "accounts": self._books.accounts(),
        }
        if with_determinants:
            tables["sced_runs"] = {**runs, "time": start.astype("datetime64[s]"), "seconds": seconds}
            tables["determinants"] = {
                "time": weights.starts[interval].astype("datetime64[s]"),
                "resource": np.tile(self._resources, count),
                "qse": self._qses[qse],
                **quantities,
            }
        self._runs, self._lmp, self._mw_seconds, self._books = [], [], {}, PaymentBook()
        return tables

    def _locational_adder(self, interval: Interval) -> Floats | float:
        """How far each Settlement Point's deployment adder is from RTORDPA, under a rule in code."""
        if "bus_rtordpa" not in self._rules.stages:
            return 0.0
        apart: Floats = self.points.averaged(interval, interval.bus_rtordpa) - by_run(interval.rtordpa)
        return apart
