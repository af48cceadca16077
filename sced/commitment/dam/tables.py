"""A cleared Day-Ahead Market as result tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sced.arrays import Columns, Flags, Floats, Texts, from_rows, given_or, positions, taken
from sced.case.services import RESPONSIBILITIES
from sced.clock import HOUR
from sced.commitment.dam.auction import Auction
from sced.commitment.model.prices import Prices
from sced.commitment.model.problem import NOISE_MW, NON_SPIN, NONE, Schedule
from sced.commitment.period import runs
from sced.commitment.study import Study
from sced.commitment.tables import charge, constraints, hourly, times


@dataclass(frozen=True, eq=False)
class Clearing:
    """An auction with its schedule and prices, and all that follows from them."""

    auction: Auction
    schedule: Schedule
    prices: Prices

    @property
    def study(self) -> Study:
        return self.auction.study

    @cached_property
    def mcpc(self) -> Floats:
        """The shadow price, or if there is none the day before's (4.5.1(9), (10)). Co-optimized, at most VOLL."""
        if self.auction.demand:
            return np.minimum(self.prices.mcpc, self.study.rules.ordc.voll)
        return given_or(self.prices.mcpc, self.auction.previous_mcpc)

    @cached_property
    def reserve_mw(self) -> Floats:
        """Each offer's award. Offers at $0 cost nothing to overbuy, so any surplus is taken back from them."""
        offers, awarded_mw = self.auction.problem.reserves, self.schedule.reserve_mw
        place, free = (offers.service, offers.hour), ~offers.block & (offers.price == 0)
        surplus_mw, free_mw = -offers.need_mw, np.zeros(offers.need_mw.shape)
        np.add.at(surplus_mw, place, awarded_mw)
        np.add.at(free_mw, place, awarded_mw * free)
        share = np.divide(surplus_mw, free_mw, out=np.zeros(free_mw.shape), where=free_mw > 0).clip(0, 1)
        reserve_mw: Floats = awarded_mw * (1 - share[place] * free)
        return reserve_mw

    @cached_property
    def service_mw(self) -> Floats:
        """Awards by service, provider and hour."""
        auction, offers = self.auction, self.auction.problem.reserves
        service_mw = np.zeros((len(self.study.services), len(auction.providers), len(self.study.hours)))
        np.add.at(service_mw, (offers.service, auction.provider, offers.hour), self.reserve_mw)
        return service_mw

    @cached_property
    def committed(self) -> Flags:
        """A unit that costs nothing to have on counts only when it has sold something that needs it on."""
        held = self.service_mw[:, : len(self.study.names)] > NOISE_MW
        held[NON_SPIN] &= ~self.auction.starts_in_time
        held[~np.isin(self.study.services, RESPONSIBILITIES)] &= self.auction.problem.fleet.offline_mw == 0
        used = (np.abs(self.schedule.output_mw) > NOISE_MW) | held.any(axis=0)
        committed: Flags = self.schedule.on & (used | ~self.auction.costless)
        return committed

    @cached_property
    def status(self) -> Texts:
        """The status that each unit's COP would show. One under ERCOT's orders, or with no offer, keeps its own."""
        study, auction = self.study, self.auction
        running = study.column("online") & (study.status != "OFFQS")
        ordered = np.isin(study.status, ("ONRUC", "ONOPTOUT")) | study.column("rmr")
        idle = auction.offering & ~auction.costless & ~ordered & (study.status != "OFFQS")
        replaced = (study.in_plant(self.committed) > 0) & running
        status = np.where(idle | replaced, "OFF", study.status)
        waiting = (self.service_mw[NON_SPIN, : len(study.names)] > NOISE_MW) & (status == "OFF")
        return np.where(self.committed, np.where(running, study.status, "ON"), np.where(waiting, "OFFNS", status))

    @cached_property
    def train_prices(self) -> Floats:
        """Each train's logical node (3.8.2(1))."""
        trains = self.study.grid.layout.trains
        hours = zip(self.study.grid.transmissions, self.prices.bus_lmp.T, self.schedule.on.T, strict=True)
        return np.column_stack([lmp @ trains.logical_nodes(each.energised, on) for each, lmp, on in hours])

    @cached_property
    def point_prices(self) -> Floats:
        """The price of each of the grid's points."""
        grid, lmp = self.study.grid, self.prices.bus_lmp
        areas = np.column_stack([grid.area_prices(hour, lmp[:, hour]) for hour in range(lmp.shape[1])])
        return np.vstack([lmp, areas, self.train_prices[grid.layout.trains.train_of]])


def dam_tables(clearing: Clearing) -> dict[str, Columns]:
    auction, schedule, prices, study = clearing.auction, clearing.schedule, clearing.prices, clearing.study
    trades = auction.problem.trades
    bid_value = -trades.curves.area(np.zeros(len(trades.mw)), schedule.trade_mw * (trades.sink != NONE)).sum()
    summary = (bid_value, schedule.offer_cost, schedule.gap, "SASM" if auction.supplemental else "DAM")
    tables = {
        "summary": from_rows([summary], bid_value=float, offer_cost=float, gap=float, market=str),
        "awards": _awards(clearing),
        "commitments": hourly(
            study,
            "resource",
            study.names,
            committed=clearing.committed,
            status=clearing.status,
            **charge(study, schedule),
        ),
        "mcpc": hourly(
            study,
            "service",
            np.array(study.services),
            price=clearing.mcpc,
            need_mw=auction.problem.reserves.need_mw - auction.problem.reserves.beyond_plan_mw,
            awarded_mw=clearing.service_mw.sum(axis=1),
            shortfall_mw=schedule.shortfall_mw,
            from_previous_day=np.isnan(prices.mcpc) & ~np.isnan(clearing.mcpc),
        ),
    }
    if auction.supplemental:
        return tables
    return tables | {
        "system": {
            "time": times(study.hours),
            "energy_mw": np.bincount(trades.hour, schedule.trade_mw * (trades.source == NONE), len(study.hours)) + 0.0,
            "system_lambda": prices.system_lambda,
            "under_generation_mw": schedule.under_mw,
            "over_generation_mw": schedule.over_mw,
        },
        "buses": hourly(study, "bus", study.present.buses.bus, lmp=prices.bus_lmp),
        "settlement_point_prices": _settlement_point_prices(clearing),
        "constraints": constraints(study, schedule, shadow_price=prices.shadow_price),
        "make_whole": _make_whole(clearing),
        "oversold": _oversold(study),
    }


def _awards(clearing: Clearing) -> Columns:
    """A row for everything bid or offered in each hour, with the price at which it settles."""
    auction, schedule, study = clearing.auction, clearing.schedule, clearing.study
    trades, offers, case = auction.problem.trades, auction.problem.reserves, study.present
    price = np.vstack([clearing.point_prices, np.zeros(len(study.hours))])
    qse = np.append(case.resources.qse, case.load_resources.qse)
    unit, hour = np.nonzero(auction.offering)
    service, provider, when = np.unique(np.vstack([offers.service, auction.provider, offers.hour]), axis=1)
    spread = price[trades.sink, trades.hour] - price[trades.source, trades.hour]
    parts = {
        "time": (hour, trades.hour, when),
        "id": (study.names[unit], auction.trade_id, auction.providers[provider]),
        "product": (np.full(len(unit), "energy"), auction.product, np.array(study.services)[service]),
        "mw": (schedule.output_mw[unit, hour], schedule.trade_mw, clearing.service_mw[service, provider, when]),
        "price": (
            price[study.grid.unit_point[unit], hour],
            np.where(trades.sink == NONE, -spread, spread),
            clearing.mcpc[service, when],
        ),
        "qse": (qse[unit], auction.trade_qse, qse[provider]),
    }
    columns: Columns = {name: np.concatenate(values) for name, values in parts.items()}
    return taken(columns | {"time": times(study.hours[columns["time"]])}, np.argsort(columns["time"], kind="stable"))


def _settlement_point_prices(clearing: Clearing) -> Columns:
    study, grid = clearing.study, clearing.study.grid
    buses, trains, trades = len(study.present.buses), grid.layout.trains, clearing.auction.problem.trades
    nodes = np.unique(np.concatenate([grid.layout.generator_bus, trades.source, trades.sink]))
    points = np.append(nodes[(nodes >= 0) & (nodes < buses)], np.arange(buses, len(grid.names)))
    kind = np.select([points < buses, points < buses + len(grid.layout.zones)], ["resource_node", "load_zone"], "hub")
    return hourly(
        study,
        "settlement_point",
        np.append(grid.names[points], trains.names),
        kind=np.append(kind, np.full(len(trains), "resource_node"))[:, None],
        price=np.vstack([clearing.point_prices[points], clearing.train_prices]),
    )


def _make_whole(clearing: Clearing) -> Columns:
    """4.5.1(7): for each unbroken commitment, what its offers cost beyond what its energy and services earn."""
    study, fleet, schedule = clearing.study, clearing.auction.problem.fleet, clearing.schedule
    on, resources = schedule.on & ~clearing.auction.costless, study.present.resources
    energy = fleet.curves.area(fleet.lsl.ravel(), np.where(on, schedule.output_mw, fleet.lsl).ravel())
    cost = study.in_plant(fleet.start_costs(on) + fleet.on_cost * on + energy.reshape(on.shape))
    services = (clearing.service_mw[:, : len(fleet)] * np.nan_to_num(clearing.mcpc)[:, None, :]).sum(axis=0)
    revenue = study.in_plant(np.where(on, schedule.output_mw * clearing.point_prices[fleet.point] + services, 0))
    first = np.sort(np.unique(fleet.plant, return_index=True)[1])
    rows = []
    for number, hours in runs(fleet.anywhere_in_plant(on)[first]):
        unit, when = first[number], study.hours[hours].astype(int).tolist()
        owed, earned = cost[unit, hours].sum(), revenue[unit, hours].sum()
        name, qse = resources.train[unit] or resources.resource[unit], resources.qse[unit]
        rows.append((name, qse, when[0], when[-1] + HOUR, owed, earned, np.maximum(owed - earned, 0)))
    return from_rows(rows, resource=str, qse=str, start="M8[s]", end="M8[s]", cost=float, revenue=float, amount=float)


def _oversold(study: Study) -> Columns:
    """The Simultaneous Feasibility Test (4.5.1(2)): by how much the CRRs together overload each constraint."""
    crrs, grid = study.present.crrs, study.grid
    row, hours = study.hourly_rows(crrs, "id")
    source, sink = positions(crrs.source[row], grid.names), positions(crrs.sink[row], grid.names)
    mw = crrs.mw[row] * grid.live[source, hours] * grid.live[sink, hours]
    injection_mw = np.zeros(grid.live.shape)
    np.add.at(injection_mw, (source, hours), mw)
    np.subtract.at(injection_mw, (sink, hours), mw)
    rows = []
    for hour in np.unique(hours).tolist():
        loaded = grid.loaded(hour, injection_mw[:, hour])
        loaded = loaded[loaded.excess_mw > NOISE_MW]
        limit_mw = grid.limits_mw(np.full(len(loaded), hour), loaded.keys)[0]
        found = zip(grid.constraint_names(loaded.keys), limit_mw, loaded.excess_mw, strict=True)
        rows += [(int(study.hours[hour]), *each) for each in sorted(found)]
    return from_rows(rows, time="M8[s]", constraint=str, limit_mw=float, oversold_mw=float)
