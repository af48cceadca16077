"""The disclosed runs, dispatched one after another into tables and scores."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from sced.arrays import Columns, row_count, stacked, taken
from sced.case.model import Case, stating_rules
from sced.clock import from_seconds
from sced.ercot.layouts import GENERATORS, LOAD_RESOURCES
from sced.ercot.replay.disclosure import Disclosure
from sced.ercot.replay.editions import Editions
from sced.ercot.replay.fleet import DisclosedFleet, step_2_parameters
from sced.ercot.replay.prices import PublishedPrices
from sced.ercot.replay.scorecard import Scorecard
from sced.ercot.replay.settlement import settlement_point_prices
from sced.realtime.interval import Interval
from sced.realtime.market import Market
from sced.realtime.tables import TABLES, shown_resources
from sced.results.result import rounded
from sced.rules.rulebook import Rulebook

USUAL_TABLES = ("resources", "constraints", "deployments")
ON_REQUEST = ("buses", "flows", "curves", "pricing_changes")
SUMMARIES = ("system", "scorecard", "misses", "adders", "files", "settlement_point_prices")


class Runs:
    """Dispatches one run after another, and keeps their tables and scores."""

    def __init__(
        self,
        disclosure: Disclosure,
        base: Case,
        editions: Editions,
        prices: PublishedPrices,
        published_curves: bool,
        solver: str,
        tables: Sequence[str],
    ) -> None:
        self._disclosure, self._base, self._editions, self._prices = disclosure, base, editions, prices
        self._published_curves, self._solver = published_curves, solver
        self._parts: dict[str, list[Columns]] = {name: [] for name in tables}
        self._system: list[Columns] = []
        self._scorecard = Scorecard()
        self._warnings: dict[str, str] = {}
        self._bases: dict[Rulebook, Case] = {}
        self._runs_with_loads = 0
        self._settled = settlement_point_prices(disclosure, prices, editions, self._scorecard)

    def dispatch(self, seconds: float) -> Case:
        disclosure, rules = self._disclosure, self._editions.on(from_seconds(seconds).date())
        generators, loads = (disclosure.rows(layout, seconds) for layout in (GENERATORS, LOAD_RESOURCES))
        assert generators is not None
        self._runs_with_loads += loads is not None
        fleet = DisclosedFleet.of(generators, loads, disclosure.controllable, disclosure.source(generators["file"][0]))
        case = fleet.case(self._base_under(rules, seconds), rules, self._published_curves, disclosure.remarks)
        interval = Market(case, case.rulebook, self._solver).clear(case)
        self._scorecard.add_run(fleet, interval, rules, own_curves=not self._published_curves)
        # Each kind of warning is said once, for the first run that has it.
        self._warnings = {warning[:40]: warning for warning in interval.warnings} | self._warnings
        system = self._prices.system(interval)
        self._system.append(system)
        for name, parts in self._parts.items():
            columns = _table(name, interval, fleet, system)
            time = np.full(row_count(columns), system["time"][0])
            parts.append(rounded({"time": time} | columns))
        return case

    def take(self, last: bool) -> dict[str, Columns]:
        """The rows made since the last call. The summaries are small, and have no rows until the `last`."""
        system = stacked(self._system) if self._system else None
        if last:
            self._prices.score(self._scorecard, system)
        summaries = (
            system or self._prices.system_without_dispatch(),
            self._scorecard.summary(),
            self._scorecard.misses(),
            self._prices.table,
            self._disclosure.files,
            self._settled,
        )
        tables = {
            name: rounded(table if last else taken(table, np.arange(0)))
            for name, table in zip(SUMMARIES, summaries, strict=True)
            if table is not None
        }
        tables |= {name: stacked(parts) for name, parts in self._parts.items() if parts}
        self._parts = {name: [] for name in self._parts}
        return tables

    def notices(self) -> Iterable[str]:
        yield from self._warnings.values()
        if self._disclosure.times(LOAD_RESOURCES) and not self._runs_with_loads:
            yield "The Load Resources were read, but no generation disclosure has their runs, so none is dispatched."

    def _base_under(self, rules: Rulebook, seconds: float) -> Case:
        """The empty case, stating these rules as an edition and parameters so that it can be saved."""
        if rules not in self._bases:
            in_force = rules.under_case(step_2_parameters(rules)) if self._published_curves else rules
            self._bases[rules] = stating_rules(replace(self._base, time=from_seconds(seconds)), in_force)
        return self._bases[rules]


def _table(name: str, interval: Interval, fleet: DisclosedFleet, system: Columns) -> Columns:
    columns = TABLES[name](interval)
    if name == "buses":
        columns["price"] = columns["lmp"] + system["rtorpa"] + system["rtordpa"]
    if name == "resources":
        shown = shown_resources(interval.case)
        columns["published_base_point"] = fleet.published("base_point")[shown]
    return columns
