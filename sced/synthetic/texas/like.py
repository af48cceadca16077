"""A case like one of ERCOT's years. Sizes are in its tables and shapes in its series; participants do the rest."""

from __future__ import annotations

import dataclasses
from typing import Any

import numpy as np

from sced.arrays import Columns, sum_by
from sced.case.model import Case
from sced.clock import HOUR, from_seconds, midnight, operating_day
from sced.errors import InputError
from sced.synthetic.market import with_security
from sced.synthetic.texas.figures import Figures
from sced.synthetic.texas.fleet import Plants, resources_of
from sced.synthetic.texas.grid import REGIONS, TexasGrid, zone_percent
from sced.synthetic.texas.reinforcing import reinforced
from sced.synthetic.texas.shapes import Sources, Year
from sced.synthetic.texas.siting import plants_on

FULL_SIZE_BUSES = 200
SUMMER_MONTHS = range(6, 10)
# Load on relays is this many times the RRS that it carries.
RELAY_CONSUMPTION = 1.1


def synthetic_like(year: int | str, buses: int, sources: Sources, seed: int) -> Case:
    """On a made-up grid, which has ERCOT's full size from 200 buses."""
    figures, scale = Figures.of(year), min(1.0, buses / FULL_SIZE_BUSES)
    if buses < len(REGIONS):
        raise InputError(f"a grid like Texas needs at least {len(REGIONS)} buses, not {buses}.")
    weather, random = Year(figures, sources, zone_percent(figures), seed), np.random.default_rng(seed)
    grid = TexasGrid(buses, scale, figures, weather, random)
    tables = {"buses": grid.buses, "branches": grid.branches}
    case = Case.from_tables(**tables, **_market(grid.buses, grid.plants, scale, figures, weather, random))
    case = case.replace(branches=grid.branches | {"limit_mw": grid.ratings_mw(case)}, interfaces=grid.interfaces(case))
    description = f"A market like ERCOT's of {figures.year} on {buses:,} made-up buses, with seed {seed}."
    return dataclasses.replace(with_security(case), name=f"texas-{figures.year}", description=description)


def imported_like(case: Case, year: int | str, sources: Sources, seed: int) -> Case:
    """On a grid whose own load is taken as the year's peak. Its resources give way to ERCOT's mix."""
    figures, random = Figures.of(year), np.random.default_rng(seed)
    weather = Year(figures, sources, zone_percent(figures), seed)
    if (scale := float(case.buses.load_mw.sum() / weather.total_load_mw.max())) <= 0 or not case.resources.hsl.any():
        raise InputError(
            f"{case.name}: --like scales ERCOT's fleet to a grid's load and stations, but this grid has no load or no "
            "generators."
        )
    plants = plants_on(case, scale, figures, random)
    market = _market(case.buses.to_columns(("load_mw", "zone")), plants, scale, figures, weather, random)
    # What the file said of its own resources goes with them.
    gone = dict.fromkeys(("train_units", "transitions", "ruc_instructions", "as_offers"), ())
    return dataclasses.replace(
        reinforced(with_security(case).replace(**gone, **market), random), warnings=case.warnings
    )


def _market(
    buses: Columns, plants: Plants, scale: float, figures: Figures, weather: Year, random: np.random.Generator
) -> dict[str, Any]:
    """All of a case but its grid. Its own time is the year's peak."""
    zones, zone = np.unique(buses["zone"], return_inverse=True)
    zone_mw = {"load": sum_by(zone, buses["load_mw"].clip(0), len(zones))}
    zone_mw |= {
        kind: sum_by(zone[plants.bus], plants.hsl * (plants.kind == kind), len(zones)) for kind in weather.posted
    }
    sizes_mw = {kind: dict(zip(zones.tolist(), mw.tolist(), strict=True)) for kind, mw in zone_mw.items()}
    relay_mw = (scale * figures["load_resource_rrs_mw"] * zone_mw["load"] / zone_mw["load"].sum()).round(2)
    return {
        "like": str(figures.year),
        "time": from_seconds(weather.middles[weather.total_load_mw.argmax()]),
        "rules": "dated",
        "fuel_index_price": round(float(weather.gas_price.mean()), 2),
        "resources": resources_of(plants, buses["bus"], figures, random),
        "load_resources": [
            {"resource": f"RELAY_{name}", "zone": name, "qse": "QSE_LOAD", "rrs": mw}
            | {"consumption_mw": round(RELAY_CONSUMPTION * mw, 2)}
            for name, mw in zip(zones.tolist(), relay_mw.tolist(), strict=True)
            if mw
        ],
        "as_plan": _plan(figures, weather, scale),
        "series": weather.series(sizes_mw),
        "parameters": {
            "participants.enabled": True,
            "simulation.ruc": True,
            "emergency.enabled": True,
            "emergency.ers_mw": figures["ers_mw"],
            "ordc.scale": float(f"{scale:.4g}"),
        },
    }


def _plan(figures: Figures, weather: Year, scale: float) -> list[dict[str, Any]]:
    """A row with no time for each service's usual MW, and one for each hour that differs."""
    hours = weather.middles - HOUR / 2
    summer = np.array([operating_day(hour).month in SUMMER_MONTHS for hour in hours])
    rows: list[dict[str, Any]] = []
    for service, mean_mw in figures["plan_mw"].items():
        summer_mw = figures["summer_plan_mw"].get(service, mean_mw)
        mw = np.where(summer, summer_mw, (mean_mw - summer_mw * summer.mean()) / (1 - summer.mean()))
        if (changed := figures["plan_changed_on"].get(service)) and changed.year == figures.year:
            mw[hours < midnight(changed)] = Figures(figures.year - 1)["plan_mw"][service]
        mw = (scale * mw).round(1)
        values, counts = np.unique(mw, return_counts=True)
        usual_mw = float(values[counts.argmax()])
        rows += [{"service": service, "mw": usual_mw}] if mw.any() else []
        rows += [
            {"service": service, "mw": mw[at], "time": from_seconds(hours[at])} for at in np.flatnonzero(mw != usual_mw)
        ]
    return rows
