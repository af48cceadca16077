"""A year's `series` for any case: load by zone, wind and solar, and statuses from a priority list."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Mapping
from datetime import datetime

import numpy as np

from curves import Curves
from sced.arrays import Columns, Flags, Floats, Indices, Texts, sum_by
from sced.case.model import Case
from sced.clock import central, from_seconds
from sced.realtime.layout import Layout
from sced.realtime.market import Market
from sced.synthetic import weather
from sced.synthetic.fleet import CYCLING

DEFAULT_YEAR = 2018
# Only this many of the largest units of each kind get a column, so that the largest grids' files stay readable.
MOST_COLUMNS = 400
RESERVE_MARGIN = 0.15
# A unit stays on for any hour within this many of one that needs it.
BRIDGED_HOURS = 2
# Some hours are dispatched with the idle units on offer at this price, in $/MWh; fewer hours on a larger grid.
LAST_RESORT_PRICE = 200.0
SAMPLED_HOURS, SAMPLED_BUS_HOURS = 150, 300_000


def with_year(
    case: Case,
    random: np.random.Generator,
    year: int = DEFAULT_YEAR,
    zone_load_mw: Mapping[str, Floats] | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Case:
    """Add an hourly series, from `zone_load_mw` if given. The case's own time is put before the series begins, so
    that `sced run` prices the tables as they stand, and an edit to them shows.
    """
    first, last = (central(datetime(each, 1, 1)).timestamp() for each in (year, year + 1))
    seconds, layout = np.arange(first, last + 1, 3600), Layout(case)
    table_mw = sum_by(layout.zone_of_bus, case.buses.load_mw, len(layout.zones))
    load_mw = table_mw * weather.load_shapes(seconds, len(table_mw), random)
    for zone, name in enumerate(layout.zones.tolist()):
        if zone_load_mw and name in zone_load_mw:
            load_mw[:, zone] = zone_load_mw[name][np.minimum(np.arange(len(seconds)), len(zone_load_mw[name]) - 1)]
    shapes = {"WIND": weather.wind_shapes, "PVGR": weather.solar_shapes}
    available = {kind: shape(seconds, len(table_mw), random) for kind, shape in shapes.items()}
    series = series_of(case, seconds, load_mw, available)
    count = min(SAMPLED_HOURS, len(case.buses), max(1, SAMPLED_BUS_HOURS // len(case.buses)))
    for name in _needed_locally(case, series, np.sort(random.choice(len(seconds), count, replace=False)), progress):
        series[f"status:{name}"] = np.where(seconds == first, "ON", "")
    changed = case.replace(time=datetime(year - 1, 8, 1, 16), series=series)
    return dataclasses.replace(changed, warnings=case.warnings)


def series_of(
    case: Case, seconds: Floats, zone_load_mw: Floats, available: Mapping[str, Floats], margin: float = RESERVE_MARGIN
) -> Columns:
    """The series for these hourly loads and shares of IRR capacity, each with a column for every zone."""
    resources, layout = case.resources, Layout(case)
    zone = layout.zone_of_bus[layout.generator_bus]
    columns: Columns = {"time": seconds.astype("datetime64[s]")}
    columns |= {
        f"load_mw:{name}": zone_load_mw[:, index].round(2)
        for index, name in enumerate(layout.zones)
        if zone_load_mw[:, index].any()
    }

    varying = _largest(resources.irr & resources.online, resources.hsl)
    shares = np.array([available[resources.type[unit]][:, zone[unit]] for unit in varying]).reshape(
        len(varying), len(seconds)
    )
    irr_mw = (shares * resources.hsl[varying, None]).round(1)
    columns |= {f"hsl:{name}": mw for name, mw in zip(resources.resource[varying], irr_mw, strict=True)}

    # Steam, coal and nuclear units, trains, and units that carry reserves stay as the table has them.
    free = np.isin(resources.status, ("ON", "OFF")) & (resources.rrs == 0) & (resources.train == "")
    cycling = _largest(np.isin(resources.type, CYCLING) & free, resources.hsl)
    steady = resources.online.copy()
    steady[varying] = steady[cycling] = False
    needed_mw = (1 + margin) * zone_load_mw.sum(axis=1) - irr_mw.sum(axis=0) - resources.hsl[steady].sum()
    order = _priority(case, cycling, zone)
    committed = _bridged(needed_mw)[None, :] > (np.cumsum(resources.hsl[order]) - resources.hsl[order])[:, None]
    for name, on in zip(resources.resource[order], committed, strict=True):
        columns[f"status:{name}"] = np.where(np.append(True, on[1:] != on[:-1]), np.where(on, "ON", "OFF"), "")
    return columns


def _needed_locally(case: Case, series: Columns, rows: Indices, progress: Callable[[int, int], None] | None) -> Texts:
    """The cycling units without which, in one of these hours, the grid could not be kept secure at a fair price.

    A priority list knows nothing of the grid, and left alone it would leave load pockets overloaded for months.
    """
    sampled = {}
    for name, cells in series.items():
        latest = np.maximum.accumulate(np.arange(len(cells)) * (cells != "")) if cells.dtype.kind == "U" else None
        sampled[name] = cells[rows if latest is None else latest[rows]]
    case = case.replace(series=sampled)
    market = Market(case, case.rulebook.replace({"mitigation.enabled": False, "deployment.enabled": False}))
    secure = case.branches.with_columns(competitive=np.ones(len(case.branches)))
    listed = np.array([f"status:{name}" in series for name in case.resources.resource], dtype=bool)
    needed = np.zeros(len(listed), dtype=bool)
    for done, seconds in enumerate(case.series.seconds):
        if progress:
            progress(done, len(rows))
        moment = case.at(from_seconds(seconds))
        units = moment.resources
        idle = listed & ~units.online
        offered = units.with_columns(
            status=np.where(idle, "ON", units.status),
            lsl=np.where(idle, 0.0, units.lsl),
            offer=units.offer.with_rows(idle & ~needed, Curves.of([LAST_RESORT_PRICE] * int((idle & ~needed).sum()))),
            output_mw=np.full(len(units), np.nan),
        )
        interval = market.clear(dataclasses.replace(moment, resources=offered, branches=secure))
        needed |= idle & (interval.base_point[interval.units.generators] > 0.01 * units.hsl)
    return case.resources.resource[needed]


def _largest(among: Flags, hsl: Floats) -> Indices:
    units = np.flatnonzero(among & (hsl > 0))
    return np.sort(units[np.argsort(-hsl[units], kind="stable")[:MOST_COLUMNS]])


def _priority(case: Case, units: Indices, zone: Indices) -> Indices:
    """Cheapest first within each zone, and the zones in step, so that none is left with nothing running."""
    resources = case.resources
    units = units[np.lexsort((resources.offer.price[units, 0], ~resources.online[units]))]
    progress = np.empty(len(units))
    for each in np.unique(zone[units]):
        hsl = resources.hsl[units[zone[units] == each]]
        progress[zone[units] == each] = (np.cumsum(hsl) - hsl / 2) / hsl.sum()
    return units[np.argsort(progress, kind="stable")]


def _bridged(needed_mw: Floats) -> Floats:
    padded = np.pad(needed_mw, BRIDGED_HOURS, mode="edge")
    most: Floats = np.lib.stride_tricks.sliding_window_view(padded, 2 * BRIDGED_HOURS + 1).max(axis=1)
    return most
