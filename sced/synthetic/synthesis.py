"""`sced.synthesise`: a plausible meshed grid and fleet of any size, laid out like Texas."""

from __future__ import annotations

import dataclasses

import numpy as np

from sced.arrays import Columns, Floats, Indices
from sced.case.codes import FUELLED_TYPES
from sced.case.columns import number_text
from sced.case.grids import ERCOT_PEAK_MW, ordc_scale
from sced.case.model import Case
from sced.errors import InputError
from sced.realtime.layout import Layout
from sced.synthetic.fleet import typical
from sced.synthetic.market import EMERGENCY_RATING, with_market, with_steady_outputs
from sced.synthetic.meshes import BACKBONE_SHARE, branches_between, worst_flows_mw
from sced.synthetic.texas.history import File
from sced.synthetic.texas.like import synthetic_like
from sced.synthetic.texas.shapes import Sources
from sced.synthetic.year import with_year

FEWEST_BUSES, MOST_BUSES = 3, 50_000
PEAK_MW_PER_BUS = 350
# Each zone's centre (longitude, latitude), spread in degrees, and shares of the buses and of the load.
ZONES = {
    "LZ_NORTH": ((-97.0, 32.5), 0.85, 0.30, 0.37),
    "LZ_HOUSTON": ((-95.5, 29.9), 0.45, 0.22, 0.28),
    "LZ_SOUTH": ((-98.2, 29.3), 0.9, 0.26, 0.26),
    "LZ_WEST": ((-101.3, 32.1), 1.0, 0.22, 0.09),
}
# Installed capacity as a share of peak load.
MIX = {
    "NUC": 0.07,
    "CLLIG": 0.21,
    "CCGT90": 0.48,
    "GSREH": 0.15,
    "SCGT90": 0.12,
    "SCLE90": 0.07,
    "WIND": 0.30,
    "PVGR": 0.04,
}


def synthesise(
    buses: int = 200,
    *,
    seed: int = 0,
    like: int | str | None = None,
    load: File | None = None,
    wind: File | None = None,
    solar: File | None = None,
    gas: File | float | None = None,
) -> Case:
    """Make up a grid and a market, with a year's series. The same arguments always give the same case.

    Args:
        buses: The size of the grid, from 3 to 50,000 buses.
        seed: Another number gives another case.
        like: A year of ERCOT's, from 2018 to 2026. The case then has that year's fleet and rules, and participants who
            run it. Its weather is made up, except where you give the files below.
        load: With `like`, a file of ERCOT's hourly load to use in place of made-up load.
        wind: With `like`, a file of ERCOT's hourly wind output.
        solar: With `like`, a file of ERCOT's hourly solar output.
        gas: With `like`, a file of daily gas prices, or one price in $/MMBtu.

    Returns:
        The case.

    Raises:
        InputError: If the size or year is out of range, or a file cannot be read.

    Examples:
        >>> import sced
        >>> case = sced.synthesise(10)
        >>> case.name, len(case.buses), len(case.series)
        ('synthetic-10', 10, 8761)
    """
    sources = Sources(load, wind, solar, gas).only_with(like)
    if not FEWEST_BUSES <= buses <= MOST_BUSES:
        raise InputError(f"a synthetic grid has from {FEWEST_BUSES} to {MOST_BUSES:,} buses, not {buses:,}.")
    if like is not None:
        return synthetic_like(like, buses, sources, seed)
    random = np.random.default_rng(seed)
    case = with_year(with_steady_outputs(with_market(grid_and_fleet(buses, random), random)), random)
    description = f"A synthetic market of {buses:,} buses, made with seed {seed}."
    return dataclasses.replace(case, name=f"synthetic-{buses}", description=description)


def grid_and_fleet(bus_count: int, random: np.random.Generator) -> Case:
    """Buses, branches and offers, with lines rated to survive most single outages."""
    peak_mw = min(ERCOT_PEAK_MW, PEAK_MW_PER_BUS * bus_count)
    buses = _buses(bus_count, peak_mw, random)
    case = Case.from_tables(
        buses=buses,
        branches=branches_between(buses),
        resources=_resources(buses, peak_mw, random),
        parameters={"ordc.scale": ordc_scale(peak_mw)},
    )
    return case.replace(branches=case.branches.to_columns() | {"limit_mw": _ratings(case, random)})


def _buses(count: int, peak_mw: float, random: np.random.Generator) -> Columns:
    """The first buses are the 345 kV backbone. The rest are at 138 kV, and carry most of the load."""
    centres, spreads, bus_shares, load_shares = (np.array(part) for part in zip(*ZONES.values(), strict=True))
    zone = np.append(np.arange(len(ZONES)), random.choice(len(ZONES), count, p=bus_shares))[:count]
    place = centres[zone] + spreads[zone, None] * random.standard_normal((count, 2)).clip(-2.2, 2.2)
    place += random.uniform(-0.02, 0.02, (count, 2))
    backbone = np.arange(count) < max(3, round(BACKBONE_SHARE * count))
    size = random.lognormal(0, 0.5, count) * np.where(backbone, 0.5, 1)
    size *= (load_shares / np.bincount(zone, size, len(ZONES)).clip(1e-9))[zone]
    zones = np.array(list(ZONES))[zone]
    return {
        "bus": np.array([f"{name[3]}{number}" for number, name in enumerate(zones, 1)]),
        "load_mw": (peak_mw * size / size.sum()).round(2),
        "zone": zones,
        "kv": np.where(backbone, 345.0, 138.0),
        "lat": place[:, 1].round(4),
        "lon": place[:, 0].round(4),
    }


def _resources(buses: Columns, peak_mw: float, random: np.random.Generator) -> Columns:
    """Wind and sun are mostly in the west, and the rest near the load. Dearer units' offers end steeply."""
    kinds, shares = np.array(list(MIX)), np.array(list(MIX.values()))
    counts = shares / typical(kinds, "size")
    counts = np.maximum(1, np.round(4 * len(buses["bus"]) ** 0.7 * counts / counts.sum())).astype(np.intp)
    types, kind = np.repeat(kinds, counts), np.repeat(np.arange(len(kinds)), counts)
    size = random.lognormal(0, 0.3, len(types))
    hsl = (peak_mw * shares[kind] * size / np.bincount(kind, size)[kind]).round(1)
    lsl = (typical(types, "lsl_share") * hsl).round(1)

    west, backbone = buses["zone"] == "LZ_WEST", buses["kv"] == 345
    irr = np.isin(types, ("WIND", "PVGR"))
    sites = {True: np.where(west, 8.0, 1.0 * (buses["zone"] == "LZ_SOUTH")), False: np.where(west, 0.25, 1.0)}
    bus: Indices = np.empty(len(types), dtype=np.intp)
    for is_irr, appeal in sites.items():
        appeal = (appeal + 1e-6) * np.where(backbone, 1, 0.1)
        bus[irr == is_irr] = random.choice(len(appeal), (irr == is_irr).sum(), p=appeal / appeal.sum())

    cost = typical(types, "cost") * random.lognormal(0, 0.12, len(types))
    steep = np.isin(types, ("GSREH", "SCGT90", "SCLE90")) * random.lognormal(0.8, 0.9, len(types)).clip(0, 30)
    mw = np.column_stack([lsl, lsl + 0.6 * (hsl - lsl), lsl + 0.85 * (hsl - lsl), hsl]).round(1)
    price = (
        cost[:, None] + np.abs(cost)[:, None] * (np.array([0, 0.08, 0.18, 0.3]) + np.outer(steep, [0, 0, 0, 1]))
    ).round(2)
    offers = [
        number_text(prices[0]) if flat else str(np.column_stack([points, prices]).tolist())
        for points, prices, flat in zip(mw, price, irr, strict=True)
    ]
    number = np.arange(len(types)) - np.repeat(np.cumsum(counts) - counts, counts) + 1
    return {
        "resource": np.array([f"{name}_{each}" for name, each in zip(types, number, strict=True)]),
        "bus": buses["bus"][bus],
        "type": types,
        "status": np.where((types == "SCLE90") & (number % 2 == 0), "OFF", "ON"),
        "hsl": hsl,
        "lsl": lsl,
        "offer": np.array(offers),
        "heat_rate": np.where(np.isin(types, FUELLED_TYPES), (price[:, 2] / 3).round(2), np.nan),
    }


def _ratings(case: Case, random: np.random.Generator) -> Floats:
    """Rate each line near the worst flow it sees, after any outage, on calm and windy days at high and low load."""
    layout, resources = Layout(case), case.resources
    network = layout.topology(case).network
    merit = np.argsort(resources.offer.price[:, 0], kind="stable")
    patterns = []
    for load_share, irr_share in ((1.0, 0.05), (1.0, 0.7), (0.7, 0.2), (0.45, 0.7)):
        capacity = (resources.hsl * np.where(resources.irr, irr_share, 0.9))[merit]
        output_mw = np.clip(load_share * case.buses.load_mw.sum() - (np.cumsum(capacity) - capacity), 0, capacity)
        by_bus = np.bincount(layout.generator_bus[merit], output_mw, len(case.buses))
        patterns.append(by_bus - load_share * case.buses.load_mw)
    worst_mw = worst_flows_mw(network, patterns, EMERGENCY_RATING)
    least_mw = 0.5 * np.median(worst_mw)
    limit_mw: Floats = np.ceil(np.maximum(worst_mw * random.uniform(1.15, 1.7, len(worst_mw)), least_mw))
    return limit_mw
