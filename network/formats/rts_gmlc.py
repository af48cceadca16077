"""The grid and fleet in the source tables of NREL's RTS-GMLC test system, whose headings are in lower case here."""

from __future__ import annotations

import itertools
from collections.abc import Mapping

from network.formats.parsed import Branch, Bus, Generator, GridFile, Load
from network.formats.rows import Row

BASE_MVA = 100.0
KINDS = {"bus": "buses", "gen": "generators", "branch": "branches", "dc_branch": "DC lines", "storage": "stores"}
FUEL_PRICE = "fuel_price_$/mmbtu"
# The system's own power flow cases, which have no weather and no time, leave these out of service.
IDLE_TYPES = ("PV", "RTPV", "CSP", "WIND", "STORAGE")
GAS_UNITS = {"CC": "combined_cycle", "STEAM": "gas_steam"}
LARGEST_PEAKER_MW = 90


def read(tables: Mapping[str, list[Row]]) -> GridFile:
    """Generators and branches keep their UIDs."""
    grid = GridFile("RTS-GMLC source data", BASE_MVA, {words: len(tables[name]) for name, words in KINDS.items()})
    for row in tables["bus"]:
        bus = Bus(str(row.whole("bus_id")), row.number("basekv"), str(row.whole("area")), row.text("bus_name", ""))
        grid.add_bus(row, bus)
        grid.loads.append(Load(bus.id, row.number("mw_load")))
        grid.shunts.append(Load(bus.id, row.number("mw_shunt_g", 0)))
    grid.generators += [_generator(grid, row) for row in tables["gen"]]
    grid.branches += [
        Branch(
            from_bus=grid.numbered_bus(row, "from_bus").id,
            to_bus=grid.numbered_bus(row, "to_bus").id,
            x_pu=row.number("x"),
            tap=row.number("tr_ratio", 0) or 1.0,
            limit_mw=row.number("cont_rating") or None,
            emergency_limit_mw=row.rating("lte_rating") or row.rating("ste_rating"),
            id=row.text("uid"),
        )
        for row in tables["branch"]
    ]
    lines = [f"{row.text('uid')} of {row.number('mw_load'):g} MW" for row in tables["dc_branch"]]
    grid.warn_of(lines, "DC lines are not dispatched, and carry nothing, as in the system's power flow cases")
    return grid


def heat_rates(row: Row) -> list[tuple[float, float]]:
    """Each point's MW and heat rate in MMBtu/MWh: the average up to the first, and then the increment to each next."""
    points = []
    for at in itertools.takewhile(lambda at: f"output_pct_{at}" in row, itertools.count()):
        btu_per_kwh = row.number(f"hr_incr_{at}" if at else "hr_avg_0")
        points.append((round(row.number(f"output_pct_{at}") * row.number("pmax_mw"), 5), btu_per_kwh / 1000))
    return points


def _generator(grid: GridFile, row: Row) -> Generator:
    price, variable_cost = row.number(FUEL_PRICE), row.number("vom", 0)
    points, mw, cost = [], 0.0, 0.0
    for next_mw, heat_rate in heat_rates(row) if price else ():
        mw, cost = next_mw, cost + (next_mw - mw) * (price * heat_rate + variable_cost)
        points.append((mw, cost))
    if price and len(points) < 2:
        raise row.fault("it burns fuel, and so needs output_pct_0 and output_pct_1, with their heat rates.")
    kind, ramp = row.text("unit_type").upper(), row.rating("ramp_rate_mw/min")
    return Generator(
        bus=grid.numbered_bus(row, "bus_id").id,
        minimum_mw=row.number("pmin_mw") - row.number("pump_load_mw", 0),
        maximum_mw=row.number("pmax_mw"),
        in_service=kind not in IDLE_TYPES or row.number("mw_inj", 0) != 0,
        fuel=_fuel(row, kind),
        polynomial=None if points else (variable_cost, 0.0),
        cost_points=tuple(points) or None,
        ramp_up=ramp,
        ramp_down=ramp,
        startup_cost=round(price * row.number("start_heat_cold_mbtu", 0) + row.number("non_fuel_start_cost_$", 0), 3),
        id=row.text("gen_uid"),
    )


def _fuel(row: Row, kind: str) -> str:
    if (fuel := row.text("fuel").lower()) != "ng":
        return fuel
    return GAS_UNITS.get(kind, "peaker" if row.number("pmax_mw") <= LARGEST_PEAKER_MW else "gas_turbine")
