"""A market on RTS-GMLC, with the fleet, storage, reserves and series of its source data in place of made-up ones."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from network.formats.rows import Row
from network.formats.rts_gmlc import FUEL_PRICE, heat_rates
from sced.arrays import Floats, Indices, positions
from sced.case import rts_folder
from sced.case.grid_files import faults_of
from sced.case.model import Case
from sced.case.rts_folder import Profile
from sced.case.services import RESPONSIBILITIES
from sced.clock import from_seconds
from sced.errors import InputError, listed
from sced.files.sheets import Sheet, heading
from sced.files.text_columns import sparse_column
from sced.results.result import announced
from sced.synthetic.market import with_market
from sced.synthetic.rts_plan import Product, committed, responsibilities

Profiles = dict[tuple[str, str], Profile]
# Some cells of a column of the series: their times and their values.
Cells = tuple[Floats, NDArray[Any]]

HOUR = 3600
SERVICES = {"reg_up": "reg_up", "reg_down": "reg_down", "spin_up": "rrs", "flex_up": "non_spin"}


def rts_market(case: Case, folder: Path, random: np.random.Generator) -> Case:
    """`case` is the plain case of the tables in `folder`. Owners, hubs and contingencies are made up as usual."""
    warnings: list[str] = []
    with faults_of(folder):
        tables = rts_folder.tables(folder)
        profiles = rts_folder.profiles(folder, tables, warnings)
        hours = _hours(folder, profiles, warnings)
        market = _with_fleet(with_market(case, random), case, tables, profiles, warnings)
        products = list(_products(market, tables, profiles, hours, warnings))
        cells = dict(_given_series(market, profiles, warnings))
        cells |= _planned_series(market, tables["gen"], cells, products, hours, warnings)
    market = market.replace(
        description=f"RTS-GMLC under ERCOT's rules, with its own series from {from_seconds(hours[0]):%Y-%m-%d}.",
        time=from_seconds(hours[0]),
        series=_sheet(f"{folder}, series", cells, hours),
    )
    said = announced([*(f"{folder.name}: {warning}" for warning in warnings), *market.warnings])
    return dataclasses.replace(market, warnings=(*case.warnings, *said))


def _hours(folder: Path, profiles: Profiles, warnings: list[str]) -> Floats:
    """The start of each hour that every series reaches."""
    if not profiles:
        raise InputError(f"{folder}: --market needs the series that timeseries_pointers.csv points to.")
    spans = {(each.seconds[0] // HOUR, each.seconds[-1] // HOUR) for each in profiles.values()}
    hours = HOUR * np.arange(max(first for first, _ in spans), min(last for _, last in spans) + 1)
    if not len(hours):
        raise InputError(f"{folder}: its series have no hour in common.")
    if len(spans) > 1:
        warnings.append(f"Its series cover different times; only the {len(hours):,} hours that all cover are taken.")
    return hours


def _with_fleet(
    market: Case, plain: Case, tables: Mapping[str, list[Row]], profiles: Profiles, warnings: list[str]
) -> Case:
    rows, units = tables["gen"], market.resources
    fuelled = _column(rows, FUEL_PRICE) > 0
    rates = [heat_rates(row) if burns else [(np.nan, np.nan)] for row, burns in zip(rows, fuelled, strict=True)]
    min_energy = (np.array([each[0][1] for each in rates]) * _column(rows, FUEL_PRICE) + _column(rows, "vom")).round(4)
    # An LSL that follows the HSL is set at the unit's size, since an HSL that falls takes the LSL down with it.
    must_take = np.array([_is_must_take(profiles, name) for name in units.resource.tolist()], dtype=bool)
    columns = units.to_columns() | {
        "status": np.full(len(rows), "ON"),
        "lsl": np.where(must_take, units.hsl, units.lsl),
        "heat_rate": np.array([max(rate for _, rate in each[1:] or each) or np.nan for each in rates]),
        "variable_om": _column(rows, "vom"),
        "startup_offer": np.where(fuelled, plain.resources.startup_cost, np.nan),
        "min_energy_cost": min_energy,
        "min_energy_offer": min_energy,
        "cold_start_minutes": 60 * _column(rows, "start_time_cold_hr"),
        "min_up_hours": _column(rows, "min_up_time_hr"),
        "min_down_hours": _column(rows, "min_down_time_hr"),
    }
    columns = {name: cells for name, cells in columns.items() if name not in RESPONSIBILITIES}
    fuel_prices = {
        key: float(np.median(prices))
        for key, fuel in (("fuel_index_price", "ng"), ("fuel_oil_price", "oil"))
        if (prices := [row.number(FUEL_PRICE) for row in rows if row.text("fuel").lower() == fuel])
    }
    places = {name: _column(tables["bus"], field, np.nan) for name, field in (("lat", "lat"), ("lon", "lng"))}
    market = market.replace(
        resources=columns, load_resources=[], buses=market.buses.to_columns() | places, **fuel_prices
    )
    typical_price = float(np.median(units.offer.price[fuelled, -1])) if fuelled.any() else 0.0
    return _with_storage(market, tables, typical_price, warnings)


def _column(rows: list[Row], field: str, default: float = 0) -> Floats:
    return np.array([row.number(field, default) for row in rows])


def _is_must_take(profiles: Profiles, name: str) -> bool:
    low, high = profiles.get((name, "pmin_mw")), profiles.get((name, "pmax_mw"))
    return low is not None and high is not None and np.array_equal(low.mw, high.mw)


def _with_storage(case: Case, tables: Mapping[str, list[Row]], price: float, warnings: list[str]) -> Case:
    """The data has no offer for a battery. It sells above the fleet's median cost, and buys where that would pay."""
    heads = {row.text("gen_uid"): row for row in tables["storage"] if row.text("position", "head") == "head"}
    for row in (row for row in tables["gen"] if row.text("unit_type").upper() == "STORAGE"):
        if (store := heads.pop(row.text("gen_uid"), None)) is None:
            raise row.fault("this storage unit has no head storage in storage.csv.")
        efficiency, low_mw = row.positive("storage_roundtrip_efficiency") / 100, -row.number("pump_load_mw")
        buying, selling = round(efficiency * price, 2), round(price, 2)
        case = case.edit(
            "resources",
            row.text("gen_uid"),
            soc_mwh=1000 * store.number("initial_volume_gwh"),
            max_soc_mwh=1000 * store.number("max_volume_gwh"),
            efficiency=efficiency,
            offer=[(low_mw, buying), (0, buying), (0, selling), (row.number("pmax_mw"), selling)],
        )
    if heads:
        warnings.append(f"These units follow their series, and hold nothing back in their stores: {listed(heads, 3)}.")
    return case


def _hourly(seconds: Floats, mw: Floats, hours: Floats, pick: np.ufunc) -> Floats:
    """The least or the greatest value in each hour."""
    inside = seconds < hours[-1] + HOUR
    picked: Floats = pick.reduceat(mw[inside], np.searchsorted(seconds, hours, side="right").clip(1) - 1)
    return picked


def _products(
    case: Case, tables: Mapping[str, list[Row]], profiles: Profiles, hours: Floats, warnings: list[str]
) -> Iterator[Product]:
    def members(row: Row, field: str) -> list[str]:
        return [heading(member) for member in row.text(field).strip("()").split(",")]

    zones = case.buses.zone[positions(case.resources.bus, case.buses.bus)]
    categories = [heading(row.text("category")) for row in tables["gen"]]
    for row in tables["reserves"]:
        name, profile = row.text("reserve_product"), profiles.pop((row.text("reserve_product"), "requirement"), None)
        if not (service := next((ours for theirs, ours in SERVICES.items() if name.lower().startswith(theirs)), "")):
            warnings.append(f"The reserve {name} is like none of ERCOT's services, and is not held.")
            continue
        eligible = np.isin(zones, [f"LZ_{area}" for area in members(row, "eligible_regions")])
        eligible &= np.isin(categories, members(row, "eligible_device_subcategories"))
        steady_mw = np.full(len(hours), row.number("requirement_(mw)"))
        mw = _hourly(profile.seconds, profile.mw, hours, np.maximum) if profile else steady_mw
        yield Product(name, service, row.positive("timeframe_(sec)") / 60, mw, eligible)


def _given_series(case: Case, profiles: Profiles, warnings: list[str]) -> Iterator[tuple[str, Cells]]:
    """A solar thermal plant makes what its mirrors gather, up to its size."""
    sizes_mw = dict(zip(case.resources.resource.tolist(), case.resources.hsl.tolist(), strict=True))
    for (name, parameter), profile in profiles.items():
        if parameter == "mw_load" and f"LZ_{name}" in case.buses.zone:
            yield f"load_mw:LZ_{name}", (profile.seconds, profile.mw)
        elif name not in sizes_mw or parameter not in ("pmax_mw", "pmin_mw", "natural_inflow"):
            warnings.append(f"The series of {parameter} for {name} is not applied.")
        elif parameter == "pmax_mw":
            yield f"hsl:{name}", (profile.seconds, profile.mw)
        elif parameter == "natural_inflow" and (name, "pmax_mw") not in profiles:
            yield f"hsl:{name}", (profile.seconds, np.minimum(profile.mw, sizes_mw[name]))
        elif parameter == "pmin_mw" and not _is_must_take(profiles, name):
            yield f"lsl:{name}", (profile.seconds, profile.mw)


def _planned_series(
    case: Case, rows: list[Row], given: Mapping[str, Cells], products: list[Product], hours: Floats, warnings: list[str]
) -> dict[str, Cells]:
    """Statuses and responsibilities, each given only where it changes."""

    def total_mw(column: str, pick: np.ufunc) -> Floats:
        parts = (_hourly(*cells, hours, pick) for name, cells in given.items() if name.startswith(f"{column}:"))
        return sum(parts, np.zeros(len(hours)))

    def changes(values: NDArray[Any]) -> Cells:
        changed = np.append(True, values[1:] != values[:-1])
        return hours[changed], values[changed]

    units, steady_zones = case.resources, [f"load_mw:{zone}" not in given for zone in case.buses.zone.tolist()]
    order = _cheapest_first(case, np.flatnonzero(_column(rows, FUEL_PRICE) > 0))
    load_mw = total_mw("load_mw", np.maximum) + case.buses.load_mw[steady_zones].sum()
    on = committed(units, order, load_mw, total_mw("hsl", np.minimum), products)
    carried, short = responsibilities(units, order, on, products)
    if short:
        warnings.append(f"In some hours the fuelled units cannot carry all of these reserves: {listed(short)}.")
    cells = {}
    for row, name in enumerate(units.resource[order].tolist()):
        if not on[row].all():
            cells[f"status:{name}"] = changes(np.where(on[row], "ON", "OFF"))
        cells |= {f"{service}:{name}": changes(mw[row]) for service, mw in carried.items() if mw[row].any()}
    return cells


def _cheapest_first(case: Case, fuelled: Indices) -> Indices:
    """By the average cost at full output, with the price of the offer half way up for all above LSL."""
    units = case.resources
    middle_price = units.offer.price_at((units.lsl + units.hsl) / 2)
    cost = units.min_energy_cost * units.lsl + middle_price * (units.hsl - units.lsl)
    return fuelled[np.argsort(cost[fuelled] / np.maximum(units.hsl[fuelled], 1e-9), kind="stable")]


def _sheet(source: str, cells: Mapping[str, Cells], hours: Floats) -> Sheet:
    """A row for each time that any column has. Most cells are blank, since only some series change within an hour."""
    seconds = np.unique(np.concatenate([hours, *(times for times, _ in cells.values())]))
    seconds = seconds[(seconds >= hours[0]) & (seconds < hours[-1] + HOUR)]
    columns: dict[str, Any] = {"time": np.datetime_as_string(seconds.astype("datetime64[s]"), timezone="UTC").tolist()}
    for name, (times, values) in cells.items():
        inside = (times >= seconds[0]) & (times <= seconds[-1])
        columns[name] = sparse_column(len(seconds), np.searchsorted(seconds, times[inside]), values[inside])
    return Sheet(source, columns, range(1, len(seconds) + 1))
