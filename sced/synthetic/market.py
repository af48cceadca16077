"""Fill in what a market needs and a grid file lacks: types, ramps, owners, reserves, hubs, outages and outputs."""

from __future__ import annotations

import dataclasses

import numpy as np

from network import bridges, islands
from sced.arrays import Columns, Flags, Floats, Texts, given_or, sum_by
from sced.case.codes import FUELLED_TYPES
from sced.case.grids import PLAIN_PARAMETERS
from sced.case.model import Case
from sced.case.series import Series
from sced.realtime.layout import Layout
from sced.realtime.market import Market
from sced.synthetic.fleet import STEAM, typical

EMERGENCY_RATING = 1.1
HUB_BUSES = 20
UNITS_PER_DME = 12
# ERCOT's Ancillary Service Plan of about 2018, in MW at full scale. Load on relays carries as much RRS again.
PLAN_MW = {"reg_up": 350.0, "reg_down": 300.0, "rrs": 1150.0, "non_spin": 1500.0}
SERVICE_SHARE = {"reg_up": 0.05, "reg_down": 0.05, "rrs": 0.15}
QUICK_START_MINUTES = 30


def with_market(case: Case, random: np.random.Generator) -> Case:
    """A plain optimal power flow as a market under ERCOT's full rules. Offers stay as they are."""
    layout, scale = Layout(case), case.rulebook.ordc.scale
    resources = case.resources
    types = resources.type
    free_running = np.isin(types, ("WIND", "PVGR", "HYDRO"))
    lsl = np.where(free_running, np.minimum(resources.lsl, 0), resources.lsl)
    ramp = np.maximum((typical(types, "ramp_share") * (resources.hsl - np.minimum(lsl, 0))).round(2), 0.01)
    top_heat_rate = (resources.offer.price[:, -1] / case.fuel_index_price).round(2)
    units = resources.to_columns(("type", "status")) | {
        "lsl": lsl,
        "ramp_up": given_or(resources.ramp_up, ramp),
        "ramp_down": given_or(resources.ramp_down, ramp),
        "cold_start_minutes": typical(types, "cold_start_minutes"),
        "primary_response": types == "WIND",
        **_owners(case, layout, random),
    }
    units.setdefault("heat_rate", np.where(np.isin(types, FUELLED_TYPES) & (top_heat_rate > 0), top_heat_rate, np.nan))
    units |= _services(units, scale)

    changed = case.replace(
        **_security(case, layout),
        resources=units,
        load_resources=_relay_loads(case, layout, PLAN_MW["rrs"] * scale),
        parameters={key: value for key, value in case.parameters.items() if key not in PLAIN_PARAMETERS},
    )
    return dataclasses.replace(changed, warnings=tuple(dict.fromkeys(case.warnings + changed.warnings)))


def with_security(case: Case) -> Case:
    """With emergency ratings, the outage of each branch as a contingency, and hubs if it has none."""
    tables = _security(case, Layout(case))
    return case.replace(**tables | ({"buses": case.buses} if (case.buses.hubs != "").any() else {}))


def _security(case: Case, layout: Layout) -> dict[str, Columns]:
    branches = case.branches
    emergency_mw = given_or(branches.emergency_limit_mw, (EMERGENCY_RATING * branches.limit_mw).round(2))
    outages = branches.branch[_leave_grid_whole(case, layout)]
    return {
        "buses": case.buses.to_columns() | {"hubs": _hubs(case, layout)},
        "branches": branches.to_columns()
        | {"emergency_limit_mw": emergency_mw, "competitive": np.full(len(branches), np.nan)},
        "contingencies": {"contingency": np.strings.add("OUT_", outages), "branch": outages},
    }


def with_steady_outputs(case: Case) -> Case:
    """Each on-line unit already at the Base Point it would get with no ramp limits."""
    resources = case.resources.with_columns(output_mw=np.full(len(case.resources), np.nan))
    free = dataclasses.replace(case, resources=resources, series=Series())
    interval = Market(free, case.rulebook.replace({"deployment.enabled": False})).clear(free)
    output_mw = np.where(resources.online, interval.base_point[interval.units.generators].round(3), np.nan)
    return dataclasses.replace(case, resources=resources.with_columns(output_mw=output_mw))


def with_types(case: Case, random: np.random.Generator) -> Case:
    """A type that the file gives stands, but gas and unknown units are typed by size and cost."""
    resources = case.resources
    types, cost = resources.type.astype("U6"), resources.offer.price[:, -1]
    unknown = types == "OTHER"
    types[unknown & (cost <= 0) & (cost < cost.max(initial=0)) & (resources.hsl > 0)] = "WIND"
    if not (gas := np.isin(types, ("OTHER", "SCGT90")) & (resources.hsl > 0)).any():
        return dataclasses.replace(case, resources=resources.with_columns(type=types))
    rank = np.zeros(len(types))
    rank[gas] = (1 + np.argsort(np.argsort(resources.hsl[gas], kind="stable"))) / gas.sum()
    types[gas] = np.array(["SCLE90", "SCGT90", "CCGT90"])[np.digitize(rank[gas], [0.35, 0.6])]
    large = np.flatnonzero(rank > 0.6)
    dearest = large[np.argsort(-cost[large], kind="stable")[: max(1, len(large) // 6)]]
    types[dearest] = random.choice(STEAM, len(dearest), p=[0.6, 0.2, 0.2])
    types[unknown & (types == "CCGT90") & (cost < np.median(cost[large]))] = "CLLIG"
    return dataclasses.replace(case, resources=resources.with_columns(type=types))


def _owners(case: Case, layout: Layout, random: np.random.Generator) -> Columns:
    """A station has one owner, a few owners are large, and a QSE schedules for two of them."""
    buses = case.buses
    sites, site = np.unique(
        np.where(buses.station == "", buses.bus, buses.station)[layout.generator_bus], return_inverse=True
    )
    count = max(8, len(case.resources) // UNITS_PER_DME)
    weights = 1 / np.sqrt(np.arange(1, count + 1))
    owner = random.choice(count, len(sites), p=weights / weights.sum())[site]
    return {
        "dme": np.array([f"DME_{number + 1:02}" for number in owner], dtype=np.str_),
        "qse": np.array([f"QSE_{number // 2 + 1:02}" for number in owner], dtype=np.str_),
    }


def _services(units: Columns, scale: float) -> Columns:
    """The largest on-line fuelled units carry regulation and RRS, and off-line quick starts carry Non-Spin."""
    hsl, status = units["hsl"], units["status"].astype("U8")
    able = (
        (status == "ON")
        & np.isin(units["type"], FUELLED_TYPES)
        & (hsl - units["lsl"] >= sum(SERVICE_SHARE.values()) * hsl)
    )
    services = {name: _allotted(PLAN_MW[name] * scale, share * hsl * able) for name, share in SERVICE_SHARE.items()}
    quick = (
        (status == "OFF") & np.isin(units["type"], FUELLED_TYPES) & (units["cold_start_minutes"] <= QUICK_START_MINUTES)
    )
    non_spin = _allotted(PLAN_MW["non_spin"] * scale, hsl * quick)
    status[non_spin > 0] = "OFFNS"
    status[services["reg_up"] + services["reg_down"] > 0] = "ONREG"
    return services | {"non_spin": non_spin, "status": status}


def _allotted(total_mw: float, most_mw: Floats) -> Floats:
    order = np.argsort(-most_mw, kind="stable")
    most_mw = np.maximum(most_mw[order], 0)
    allotted = np.empty(len(most_mw))
    allotted[order] = np.clip(total_mw - (np.cumsum(most_mw) - most_mw), 0, most_mw)
    return allotted.round(2)


def _relay_loads(case: Case, layout: Layout, rrs_mw: float) -> Columns:
    """One Load Resource in each zone, in proportion to the zone's load."""
    zone_mw = sum_by(layout.zone_of_bus, np.maximum(case.buses.load_mw, 0), len(layout.zones))
    zones, rrs = layout.zones[zone_mw > 0], (rrs_mw * zone_mw[zone_mw > 0] / max(zone_mw.sum(), 1e-9)).round(2)
    names = np.strings.add("RELAY_", zones)
    return {
        "resource": names,
        "zone": zones,
        "qse": np.full(len(zones), "QSE_LOAD"),
        "consumption_mw": (1.2 * rrs).round(2),
        "rrs": rrs,
    }


def _hubs(case: Case, layout: Layout) -> Texts:
    """A hub for each zone: its best-connected buses at its highest voltage."""
    degree = np.bincount(np.concatenate([layout.from_bus, layout.to_bus]), minlength=len(case.buses))
    hubs = np.full(len(case.buses), "", dtype=object)
    for number, zone in enumerate(layout.zones.tolist()):
        members = np.flatnonzero(layout.zone_of_bus == number)
        members = members[case.buses.kv[members] == case.buses.kv[members].max()]
        hubs[members[np.argsort(-degree[members], kind="stable")[:HUB_BUSES]]] = "HB_" + zone.removeprefix("LZ_")
    return hubs.astype(np.str_)


def _leave_grid_whole(case: Case, layout: Layout) -> Flags:
    grid = layout.topology(case).network.grid
    island = islands(grid, grid.in_service)
    on_main: Flags = island[grid.from_bus] == np.bincount(island).argmax()
    return grid.in_service & on_main & ~bridges(grid, grid.in_service)
