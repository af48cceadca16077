"""The disclosed runs, dispatched one after another into tables and scores."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from sced.arrays import Columns, Matrix, positions, row_count, stacked, taken
from sced.case.model import Case, stating_rules
from sced.case.services import PRODUCTS, SERVICE_TITLES
from sced.clock import from_seconds
from sced.dispatch.problem import SAME_MW
from sced.ercot.layouts import GENERATORS, LOAD_RESOURCES, MCPCS, service_codes
from sced.ercot.replay import awards
from sced.ercot.replay.disclosure import Disclosure
from sced.ercot.replay.editions import Editions
from sced.ercot.replay.fleet import DisclosedFleet, step_2_parameters
from sced.ercot.replay.prices import PublishedPrices
from sced.ercot.replay.scorecard import Scorecard
from sced.ercot.replay.settlement import settlement_point_prices
from sced.errors import listed
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.cooptimized.tables import NO_ROWS
from sced.realtime.designs import design_of
from sced.realtime.interval import Interval
from sced.realtime.market import Market
from sced.realtime.tables import TABLES, resource_names, shown_resources
from sced.results.result import rounded
from sced.rules.rulebook import Rulebook

USUAL_TABLES = ("resources", "constraints", "deployments")
ON_REQUEST = ("buses", "flows", "curves", "pricing_changes")
COOPTIMIZED_TABLES = ("mcpc", "awards")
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
        self._bases: dict[tuple[Rulebook, bool], Case] = {}
        self._runs_with_loads = 0
        self._settled = settlement_point_prices(disclosure, prices, editions, self._scorecard)

    def dispatch(self, seconds: float) -> Case:
        disclosure, rules = self._disclosure, self._editions.on(from_seconds(seconds).date())
        generators, loads = (disclosure.rows(layout, seconds) for layout in (GENERATORS, LOAD_RESOURCES))
        assert generators is not None
        self._runs_with_loads += loads is not None
        fleet = DisclosedFleet.of(generators, loads, disclosure.controllable, disclosure.source(generators["file"][0]))
        awarded = rules.rtc.enabled and awards.has_awards(fleet)
        case = fleet.case(self._base_under(rules, seconds, awarded), rules, self._published_curves, disclosure.remarks)
        if awarded:
            case, interval = self._with_awards(awards.with_charge(case, generators), fleet, rules)
        else:
            interval = Market(case, case.rulebook, self._solver).clear(case)
        self._scorecard.add_run(fleet, interval, rules, own_curves=not self._published_curves)
        # Each kind of warning is said once, for the first run that has it.
        self._warnings = {warning[:40]: warning for warning in interval.warnings} | self._warnings
        system = self._prices.system(interval)
        self._system.append(system)
        if isinstance(interval, CooptimizedInterval):
            self._score_services(interval, with_adders=not np.isnan(system["rtordpa"][0]))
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

    def _with_awards(self, case: Case, fleet: DisclosedFleet, rules: Rulebook) -> tuple[Case, Interval]:
        """An award that our limits refuse is a miss. It is then given up, or its shortage would set the prices."""

        def cleared(mw: Matrix) -> tuple[Case, CooptimizedInterval]:
            interval = Market(offering := awards.offering(case, mw), case.rulebook, self._solver).clear(offering)
            assert isinstance(interval, CooptimizedInterval)
            return offering, interval

        offering, interval = cleared(offered_mw := awards.offered_mw(fleet, rules))
        published_mw, names = awards.published_mw(fleet), resource_names(interval)
        scored = (published_mw > 0) & np.append(
            fleet.resources.status != "ONRUC", np.ones(len(fleet.loads), dtype=bool)
        )
        product, resource = np.nonzero(scored)
        seconds, ours = np.full(len(product), case.time.timestamp()), interval.awards_mw[scored]
        self._scorecard.add(
            "award", seconds, names[resource], ours, published_mw[scored], lambda row: PRODUCTS[product[row]].title
        )
        return (
            cleared(interval.awards_mw) if (interval.awards_mw < offered_mw - SAME_MW).any() else (offering, interval)
        )

    def _score_services(self, interval: CooptimizedInterval, *, with_adders: bool) -> None:
        services, now = interval.plan.service, interval.case.time.timestamp()
        seconds, titles = np.full(len(services), now), np.array([SERVICE_TITLES[name] for name in services.tolist()])
        if rows := self._disclosure.rows(MCPCS, now):
            place = positions(service_codes(services.tolist()), rows["resource"])
            if len(unknown := np.setdiff1d(rows["resource"], service_codes(services.tolist()))):
                self._warnings.setdefault("mcpc", f"These types in the MCPC report are not scored: {listed(unknown)}.")
            self._scorecard.add("mcpc", seconds, titles, interval.mcpc, np.append(rows["price"], np.nan)[place])
        if with_adders:
            published = self._prices.service_adders(now, services.tolist())
            self._scorecard.add("service_adder", seconds, titles, interval.service_adder, published)

    def _base_under(self, rules: Rulebook, seconds: float, awarded: bool) -> Case:
        """The empty case, stating these rules as an edition and parameters so that it can be saved."""
        if (rules, awarded) not in self._bases:
            own = (step_2_parameters(rules) if self._published_curves else {}) | (awards.PARAMETERS if awarded else {})
            in_force = rules.under_case(own) if own else rules
            self._bases[rules, awarded] = stating_rules(replace(self._base, time=from_seconds(seconds)), in_force)
        return self._bases[rules, awarded]


def _table(name: str, interval: Interval, fleet: DisclosedFleet, system: Columns) -> Columns:
    table = {**TABLES, **design_of(interval.rules).tables}.get(name)
    columns = table(interval) if table else NO_ROWS[name]
    if name == "buses":
        columns["price"] = columns["lmp"] + system["rtorpa"] + system["rtordpa"]
    if name == "resources":
        shown = shown_resources(interval.case)
        columns["published_base_point"] = fleet.published("base_point")[shown]
    return columns
