"""A grid file as a case: a plain DC optimal power flow, with marginal cost as the offer."""

from __future__ import annotations

import dataclasses
import itertools
import math
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from curves import Curves, OfferRules
from network.formats.joining import joined
from network.formats.parsed import ENDLESS_MW, Generator, GridFile
from sced.case.building import build_case
from sced.case.codes import TYPE_ALIASES
from sced.case.grid_account import ACCOUNT, account
from sced.case.grid_files import faults_of, read_grid
from sced.case.model import Case
from sced.errors import InputError, Problems, listed
from sced.files.cells import LARGEST_NUMBER
from sced.files.sheets import from_records, heading
from sced.frozen import FrozenDict
from sced.rules.rulebook import load_rules

ERCOT_PEAK_MW = 70_000
FUEL_TYPES = TYPE_ALIASES | {
    "wind": "WIND",
    "hydro": "HYDRO",
    "ng": "SCGT90",
    "dfo": "DSL",
    "rfo": "DSL",
    "ess": "PWRSTR",
    "ocgt": "SCGT90",
    "hard_coal": "CLLIG",
    "brown_coal": "CLLIG",
    "run_of_river": "HYDRO",
    "ror": "HYDRO",
    **dict.fromkeys(("onwind", "offwind", "offwind_ac", "offwind_dc", "wind_onshore", "wind_offshore"), "WIND"),
}
# Cost tables are printed to few digits, which can make a level marginal cost seem to fall by this much, in $/MWh.
ROUNDING = 0.005
CURVE_POINTS = 10
BRANCH_COLUMNS = (
    *("from_bus", "to_bus", "x_pu", "tap", "shift_deg", "limit_mw", "emergency_limit_mw"),
    *("in_service", "max_shadow_price"),
)
PLAIN_PARAMETERS = {"mitigation.enabled": False, "ordc.enabled": False, "balance.under_generation_steps": []}


def plain_case(path: Path) -> Case:
    """Every constraint is competitive; no mitigation, ramps, contingencies or ORDC; any shortage costs SWCAP + 1."""
    return case_of(read_grid(path), path)


def case_of(source: GridFile, path: Path) -> Case:
    """The plain case of a grid that has been read, with the account of it as a note."""
    with faults_of(path):
        grid = _bounded(joined(source))
    problems, rules, load_mw = Problems(), load_rules().offers, grid.load_by_bus_mw()
    warnings = [f"{path.name}: {warning}" for warning in grid.warnings]
    if costless := [unit.id for unit in grid.generators if unit.polynomial is None and unit.cost_points is None]:
        warnings.append(
            f"{path.name} gives no cost for {listed(costless)}; each is offered at $0 until you give it an offer."
        )
    if curved := [unit.id for unit in grid.generators if any((unit.polynomial or ())[:-3])]:
        warnings.append(f"The cubic costs of {listed(curved)} are followed through {CURVE_POINTS} points.")
    offers: list[Any] = []
    for unit in grid.generators:
        with problems.gathered(f"{path}, generator {unit.id} at bus {unit.bus}"):
            offers.append(_marginal_cost(unit))
    problems.raise_if_any()

    buses = [
        {
            "bus": bus.id,
            "load_mw": load_mw[bus.id],
            "zone": f"LZ_{bus.area}",
            "kv": bus.kv or None,
            "station": _station(bus.name),
        }
        for bus in grid.buses.values()
    ]
    branches = [
        {"branch": line.id, **{name: getattr(line, name) for name in BRANCH_COLUMNS}, "competitive": True}
        for line in grid.branches
    ]
    resources = [
        {
            "resource": unit.id,
            "bus": unit.bus,
            "type": FUEL_TYPES.get(heading(unit.fuel)),
            "status": "ON" if unit.in_service else "OFF",
            "hsl": unit.maximum_mw,
            "lsl": unit.minimum_mw if unit.in_service else min(unit.minimum_mw, unit.maximum_mw),
            "offer": offer,
            "ramp_up": unit.ramp_up,
            "ramp_down": unit.ramp_down,
            "startup_cost": unit.startup_cost,
        }
        for unit, offer in zip(grid.generators, _within_caps(offers, grid, rules, warnings), strict=True)
    ]
    most_points = max([0, *(len(offer) for offer in offers)])
    content = {
        "name": path.stem,
        "description": f"A DC optimal power flow on {path.name}.",
        "base_mva": grid.base_mva,
        "parameters": PLAIN_PARAMETERS
        | {"ordc.scale": ordc_scale(sum(load_mw.values()))}
        | ({"offers.maximum_points": most_points} if most_points > rules.maximum_points else {}),
        "buses": from_records(f"{path}, buses", buses),
        "branches": from_records(f"{path}, branches", branches),
        "interfaces": from_records(f"{path}, interfaces", list(_interfaces(grid))),
        "resources": from_records(f"{path}, generators", resources),
    }
    case = build_case(Case, content, str(path), path)
    notes = FrozenDict({ACCOUNT: account(source, grid, case)})
    return dataclasses.replace(case, notes=notes, warnings=(*warnings, *case.warnings))


def ordc_scale(peak_load_mw: float) -> float:
    """`ordc.scale` for a grid of this size, to four figures."""
    return float(f"{max(peak_load_mw, 0.001) / ERCOT_PEAK_MW:.4g}")


def _interfaces(grid: GridFile) -> Iterator[dict[str, Any]]:
    """A case's interface limits one direction, so a least flow is one of its own."""
    for each in grid.interfaces:
        for name, sign, limit_mw in ((each.id, 1, each.maximum_mw), (f"{each.id}_REVERSE", -1, -each.minimum_mw)):
            shared = {"limit_mw": limit_mw, "competitive": True, "max_shadow_price": each.max_shadow_price}
            for at, weight in each.weights.items() if limit_mw < math.inf else ():
                yield {"interface": name, "branch": grid.branches[at].id, "weight": sign * weight, **shared}


def _bounded(grid: GridFile) -> GridFile:
    """An endless limit would cost the dispatch its precision, so it becomes more than the rest of the grid can use."""
    limits = np.array([(-unit.minimum_mw, unit.maximum_mw) for unit in grid.generators]).reshape(-1, 2)
    if not (endless := limits >= ENDLESS_MW).any():
        return grid
    others = np.abs(np.append(limits[~endless], list(grid.load_by_bus_mw().values())))
    limits[endless] = most_mw = np.floor(others[np.isfinite(others)].sum()) + 1
    units = [
        dataclasses.replace(unit, minimum_mw=-below, maximum_mw=above)
        for unit, (below, above) in zip(grid.generators, limits.tolist(), strict=True)
    ]
    names = listed(unit.id for unit in itertools.compress(units, map(any, endless)))
    warning = f"The infinite limits of {names} are taken as {most_mw:,.0f} MW, which is more than the grid can use."
    return dataclasses.replace(grid, generators=units, warnings=[*grid.warnings, warning])


def _station(bus_name: str) -> str:
    """Buses of one station are commonly named for it, with a number after."""
    return re.sub(r"\s+\d+$", "", bus_name)


def _marginal_cost(unit: Generator) -> list[tuple[float, float]]:
    """The slope of the unit's cost over its range."""
    low_mw, high_mw = min(unit.minimum_mw, unit.maximum_mw), unit.maximum_mw
    numbers = [low_mw, high_mw, *(unit.polynomial or ()), *itertools.chain(*unit.cost_points or ())]
    if not (np.abs(numbers) <= LARGEST_NUMBER).all():
        raise InputError(f"its limits and costs must be finite numbers, of at most {LARGEST_NUMBER:g}.")
    if unit.cost_points is None:
        slope = np.polyder(np.array([0.0, 0.0, *(unit.polynomial or ())]))
        mw = np.linspace(low_mw, high_mw, CURVE_POINTS if slope[:-2].any() else 2)
        price = np.polyval(slope, mw)
    else:
        ends_mw, cost = np.array(list(dict.fromkeys(unit.cost_points))).reshape(-1, 2).T
        if (np.diff(ends_mw) <= 0).any():
            raise InputError("the MW of its cost points must rise.")
        if len(ends_mw) < 2:
            return [(low_mw, 0.0), (high_mw, 0.0)]
        mw, price = np.repeat(ends_mw, 2)[1:-1], np.repeat(np.diff(cost) / np.diff(ends_mw), 2)
        mw[0], mw[-1] = min(mw[0], low_mw), max(mw[-1], high_mw)
    level = np.maximum.accumulate(price)
    if (falls := np.flatnonzero(price < level - ROUNDING)).size:
        at = falls[0]
        raise InputError(
            f"its marginal cost falls from ${level[at]:g} to ${price[at]:g} at {mw[at]:g} MW; it may not fall."
        )
    return list(zip(mw.tolist(), level.round(10).tolist(), strict=True))


def _within_caps(offers: list[Any], grid: GridFile, rules: OfferRules, warnings: list[str]) -> list[Any]:
    curves = Curves.of(offers)
    outside = np.flatnonzero((curves.price[:, 0] < rules.floor) | (curves.price[:, -1] > rules.swcap))
    if not len(outside):
        return offers
    names = listed(grid.generators[row].id for row in outside)
    warnings.append(f"The marginal costs of {names} are clipped to lie from ${rules.floor:,g} to ${rules.swcap:,g}.")
    curves = curves.within(rules.floor, rules.swcap)
    return [curves.points(row) for row in range(len(curves))]
