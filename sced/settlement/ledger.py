"""Gathers SCED runs, and settles them many at a time."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns, Flags, Floats, Indices, stacked
from sced.case.model import Case
from sced.clock import HOUR
from sced.realtime.interval import Interval
from sced.realtime.payments import PaymentBook
from sced.realtime.runs import by_run
from sced.realtime.settlement_points import SettlementPoints
from sced.rules.rulebook import Rulebook
from sced.settlement.imbalance import in_eea
from sced.settlement.prices import settlement_point_prices
from sced.settlement.reserve_books import AwardBook, HeadroomBook
from sced.settlement.ruc import RucBook
from sced.settlement.weights import Weights, settlement_seconds

RUN_COLUMNS = ("time", "seconds", "rtorpa", "rtoffpa", "rtordpa", "prc")


class Ledger:
    """`add` runs of one market in order of time, each within one Settlement Interval; `close` settles those."""

    def __init__(self, case: Case, rules: Rulebook, *, settles_ruc: bool = False) -> None:
        self.points, self._case, self._rules = SettlementPoints(case), case, rules
        self._runs: list[Columns] = []
        self._lmp: list[Floats] = []
        self._books = PaymentBook()
        self._ruc = RucBook(case) if settles_ruc else None
        self._reserves: AwardBook | HeadroomBook

    def add(
        self, interval: Interval, planned: Case, metered_mw: Floats, seconds: Indices, was_online: Flags | None = None
    ) -> None:
        """One run or many, with the seconds for which each was in force. RUC's starts follow from `was_online`."""
        self._rules, count = interval.rules, len(seconds)
        if not self._runs:
            self._reserves = (AwardBook if interval.rules.rtc.enabled else HeadroomBook)(self._case)
        values = interval.seconds, seconds, interval.rtorpa, interval.rtoffpa, interval.rtordpa, interval.prc.total
        self._runs.append({name: np.full(count, value) for name, value in zip(RUN_COLUMNS, values, strict=True)})
        lmp = self.points.lmp(interval) + self._locational_adder(interval)
        self._lmp.append(np.broadcast_to(lmp, (count, len(self.points.names))))
        self._books.add(interval, seconds)
        if self._ruc and was_online is not None:
            self._ruc.add(interval, planned, seconds / HOUR, was_online)
        self._reserves.add(interval, planned, metered_mw, seconds)

    def close(self, day_ahead_awards: Columns | None = None, *, with_determinants: bool = False) -> dict[str, Columns]:
        """Prices, what reserves are paid, `payments` and `accounts`; and on request the tables that `settle` reads."""
        runs, rules = stacked(self._runs), self._rules
        weights = Weights.of(runs["time"], runs["time"] + runs["seconds"], settlement_seconds(rules))
        adders = runs["rtorpa"] + runs["rtordpa"]
        prices = settlement_point_prices(self.points, weights, np.vstack(self._lmp), adders, rules.settlement)
        if day_ahead_awards and isinstance(self._reserves, AwardBook):
            self._reserves.owe(day_ahead_awards)
        settled, determinants = self._reserves.close(runs, weights, rules)
        ruc = self._ruc.close(rules, in_eea=bool(in_eea(runs["prc"], rules).any())) if self._ruc else None
        books = {"payments": self._books.payments(ruc), "accounts": self._books.accounts(ruc)}
        self._ruc = self._ruc and RucBook(self._case)
        self._runs, self._lmp, self._books = [], [], PaymentBook()
        return {"settlement_point_prices": prices} | settled | books | (determinants() if with_determinants else {})

    def _locational_adder(self, interval: Interval) -> Floats | float:
        """How far each Settlement Point's deployment adder is from RTORDPA."""
        if not interval.adder_is_locational:
            return 0.0
        apart: Floats = self.points.averaged(interval, interval.bus_rtordpa) - by_run(interval.rtordpa)
        return apart
