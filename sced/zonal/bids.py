"""The bids in force in each interval, checked against the rules (6.5.2(1), (21), (26))."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Indices, given_or
from sced.case.model import Case
from sced.case.table import Table
from sced.errors import Problems, listed
from sced.rules.rulebook import Rulebook
from sced.zonal.portfolios import Portfolios
from sced.zonal.ramps import travel_minutes
from sced.zonal.timeline import Timeline, rows_in_force

NO_CURVE = Curves.of([None])


class Side:
    """The Up or the Down bids, with MW counted from zero either way."""

    def __init__(self, side: str, case: Case, rules: Rulebook, portfolios: Portfolios, timeline: Timeline) -> None:
        table = self._table = case.balancing_bids
        self._side = side
        when = (table.time, portfolios.of(table), len(portfolios), timeline.starts)
        bids: Curves = getattr(table, f"{side}_bid")
        single: Floats = getattr(table, f"ramp_{side}")
        self._rate_curves: Curves = getattr(table, f"ramp_{side}_curve")
        rates = Curves(np.full((len(table), 2), np.nan), np.column_stack([single, single]))
        if rules.zonal.ramp_rate_curves:
            rates = rates.with_rows(self._rate_curves.present, self._rate_curves[self._rate_curves.present])

        # Row -1 of each array below stands for no bid, or no rate.
        self._row = rows_in_force(*when)
        self._rate_row = rows_in_force(*when, usable=rates.present)
        self._travel = travel_minutes(Curves.stack([rates, NO_CURVE]))
        size_mw = np.append(_size_mw(bids), 0)
        self._size_mw = np.where(size_mw < rules.zonal.minimum_bid_mw, 0, size_mw)
        bids = Curves.stack([bids, NO_CURVE])
        self._bids = Curves(given_or(bids.mw, 0), _within_caps(bids.price, rules))

    def at(self, interval: int, room_mw: Floats) -> tuple[Curves, Floats]:
        """Each portfolio's curve and its size, cut back from its far end to the room left (6.5.2(23), (24))."""
        rows = self._row[interval]
        return self._bids[rows], np.minimum(self._size_mw[rows], room_mw)

    def travel(self, interval: int) -> Curves:
        """The `travel_minutes` of each portfolio's most recent ramp rate (6.5.2(18))."""
        return self._travel[self._rate_row[interval]]

    def missing_rates(self) -> Iterator[str]:
        for row in np.unique(self._row[(self._size_mw[self._row] > 0) & (self._rate_row < 0)]).tolist():
            hint = " A ramp rate curve counts only --with PRR675." if self._rate_curves.present[row] else ""
            yield f"{self._table.place(row)}: {self._side}_bid needs a ramp_{self._side}, here or earlier.{hint}"


class Bids:
    """All of a case's bids. Those that break the case's own rules are errors; changed rules clip or drop them."""

    def __init__(self, case: Case, rules: Rulebook, portfolios: Portfolios, timeline: Timeline) -> None:
        self.up, self.down = (Side(side, case, rules, portfolios, timeline) for side in ("up", "down"))
        problems = Problems([*self.up.missing_rates(), *self.down.missing_rates(), *_unbounded(case)])
        problems.extend(_breaches(case, case.rulebook if case.rulebook.zonal.enabled else rules))
        problems.raise_if_any()
        self.warnings = list(_notices(case, rules, portfolios))

        table, loads = case.balancing_bids, case.balancing_load_bids
        given = ~np.isnan(table.initial_mw)
        self.initial_mw = np.zeros(len(portfolios))
        self.initial_mw[portfolios.of(table)[given]] = table.initial_mw[given]

        ids, bid = np.unique(loads.bid, return_inverse=True)
        self._load_row = rows_in_force(loads.time, bid, len(ids), timeline.starts)
        self._load_stands = np.append((loads.mw > 0) & (loads.mw >= rules.zonal.minimum_bid_mw), False)
        self.load_price = _within_caps(loads.price, rules)
        self.load_portfolio = portfolios.of(loads)

    def load_rows(self, interval: int) -> Indices:
        """The rows of `balancing_load_bids` that stand, in order of id."""
        rows: Indices = self._load_row[interval]
        standing: Indices = rows[self._load_stands[rows]]
        return standing


def _size_mw(bids: Curves) -> Floats:
    """A bare price is for all the room that the Resource Plan leaves."""
    return np.where(bids.present, given_or(bids.mw[:, -1], np.inf), 0)


def _within_caps(price: Floats, rules: Rulebook) -> Floats:
    return np.clip(price, rules.offers.floor, rules.offers.swcap)


def _unbounded(case: Case) -> Iterator[str]:
    table = case.balancing_bids
    for name in () if len(case.resources) else ("up_bid", "down_bid"):
        for row in table.rows_where(np.isinf(_size_mw(getattr(table, name)))):
            yield f"{table.place(row)}: with no resources to size it, {name} needs its MW: [[mw, price]]."


def _breaches(case: Case, rules: Rulebook) -> Iterator[str]:
    table, loads = case.balancing_bids, case.balancing_load_bids
    floor, cap, least_mw = rules.offers.floor, rules.offers.swcap, rules.zonal.minimum_bid_mw
    every: list[tuple[Table, str, Floats, Floats]] = [
        (table, "up_bid", _size_mw(table.up_bid), table.up_bid.price),
        (table, "down_bid", _size_mw(table.down_bid), table.down_bid.price),
        (loads, "the bid", loads.mw, loads.price[:, None]),
    ]
    for source, name, size_mw, price in every:
        for row in source.rows_where((size_mw > 0) & (size_mw < least_mw)):
            yield f"{source.place(row)}: {name} is for {size_mw[row]:g} MW; the least is {least_mw:g} MW."
        outside: Flags = (price < floor) | (price > cap)
        for row in source.rows_where(np.asarray(outside.any(axis=1))):
            reached = price[row][outside[row]][-1]
            yield f"{source.place(row)}: {name} reaches ${reached:g}; prices must lie from ${floor:g} to ${cap:g}."


def _notices(case: Case, rules: Rulebook, portfolios: Portfolios) -> Iterator[str]:
    if breaches := list(_breaches(case, rules)):
        yield (
            f"These rules clip the price of a bid, or drop it as too small, in {len(breaches):,} of the case's bids. "
            f"The first is {breaches[0]}"
        )
    table, units = case.balancing_bids, case.resources
    curved = table.ramp_up_curve.present | table.ramp_down_curve.present
    if curved.any() and not rules.zonal.ramp_rate_curves:
        names = listed(np.unique(table.qse[curved]))
        yield f"Ramp rate curves count only with PRR675; single rates are used for {names}."
    if len(units) and len(bare := np.setdiff1d(portfolios.of(table)[table.up_bid.present], portfolios.of_unit)):
        yield (
            "With no units in resources, these portfolios have no room for Up Balancing Energy: "
            f"{listed(portfolios.names[bare])}."
        )
    generating = portfolios.of(case.qse_schedules)[np.abs(case.qse_schedules.schedule_mw) > 0]
    if len(units) and len(bare := np.setdiff1d(generating, portfolios.of_unit)):
        yield f"These portfolios have a schedule but no units in resources: {listed(portfolios.names[bare])}."
    if (idle := units.online & (portfolios.of_unit < 0)).any():
        yield f"These units give nothing, as their QSE has no schedule or bid in their zone: {listed(units.ids[idle])}."
    if (untested := (units.status == "OFFQS") & ~np.isin(units.ids, case.quick_start_units.ids)).any():
        yield f"These OFFQS units are not in quick_start_units, and so never start: {listed(units.ids[untested])}."
