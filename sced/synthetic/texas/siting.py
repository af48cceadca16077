"""ERCOT's fleet of a year on a grid that was built for another."""

from __future__ import annotations

import numpy as np

from sced.arrays import Floats, given_or, sum_by
from sced.case.model import Case
from sced.realtime.layout import Layout
from sced.synthetic.fleet import typical
from sced.synthetic.texas.figures import Figures
from sced.synthetic.texas.fleet import GROWING, Plants, sizes_mw

# A new plant's size against the usual, since an imported grid's lines are single circuits.
NEW_PLANT_SIZE = 0.3
# How much likelier a zone is to get wind or solar if it has all that there is now than if it has none.
ZONE_PREFERENCE = 4


def plants_on(case: Case, scale: float, figures: Figures, random: np.random.Generator) -> Plants:
    """The grid's own stations stay where they are. Wind, solar and storage that it lacks go to strong buses."""
    layout, units = Layout(case), case.resources
    live = layout.topology(case).network.energised
    usable = (units.hsl > 0) & live[layout.generator_bus]
    capacity_mw = {kind: scale * mw for kind, mw in figures.capacity_mw.items()}
    # The lines were built for the stations that run at the grid's peak, so those take all of the capacity.
    stations = usable & units.online & ~units.types.among("WIND", "PVGR", "PWRSTR")
    found = _dispatchable(case, layout, np.flatnonzero(stations if stations.any() else usable), capacity_mw)
    for kind in GROWING:
        own = np.flatnonzero(usable & (units.type == figures["type"][kind]))
        kept_mw = units.hsl[own] * min(1.0, capacity_mw[kind] / max(units.hsl[own].sum(), 1e-9))
        found += [(kind, layout.generator_bus[unit], mw) for unit, mw in zip(own, kept_mw, strict=True)]
        if (lacking_mw := capacity_mw[kind] - kept_mw.sum()) > 1e-3:
            zone_mw = sum_by(layout.zone_of_bus[layout.generator_bus[own]], kept_mw, len(layout.zones))
            appeal = _strength(case, layout) * live
            appeal *= (1 + ZONE_PREFERENCE * zone_mw / max(zone_mw.sum(), 1e-9))[layout.zone_of_bus]
            sizes = sizes_mw(lacking_mw, NEW_PLANT_SIZE * figures["size_mw"][kind] * scale**0.6, random)
            sites = random.choice(len(appeal), len(sizes), len(sizes) > live.sum() / 4, appeal / appeal.sum())
            found += [(kind, bus, mw) for bus, mw in zip(sites, sizes, strict=True)]
    return Plants(*map(np.array, zip(*found, strict=True)))


def _dispatchable(
    case: Case, layout: Layout, stations: np.typing.NDArray[np.intp], capacity_mw: dict[str, float]
) -> list[tuple[str, int, float]]:
    """The stations are lined up from base load to peaking, scaled together, and cut where each kind's share ends."""
    units = case.resources
    cost = np.where(units.type == "HYDRO", np.inf, typical(units.type, "cost"))
    stations = stations[np.lexsort((-units.hsl[stations], cost[stations]))]
    kinds = [kind for kind in capacity_mw if kind not in GROWING]
    kind_ends = np.cumsum([capacity_mw[kind] for kind in kinds])
    station_ends = np.cumsum(units.hsl[stations]) * kind_ends[-1] / units.hsl[stations].sum()
    edges = np.unique(np.concatenate([[0], kind_ends, station_ends]).round(3))
    middles = (edges[:-1] + edges[1:]) / 2
    kind, station = (np.searchsorted(ends[:-1], middles) for ends in (kind_ends, station_ends))
    pieces = zip(kind.tolist(), layout.generator_bus[stations[station]].tolist(), np.diff(edges).tolist(), strict=True)
    return [(kinds[number], bus, mw) for number, bus, mw in pieces]


def _strength(case: Case, layout: Layout) -> Floats:
    """The square of what each bus's lines can carry once the largest is lost."""
    limit_mw = case.branches.limit_mw
    limit_mw = given_or(limit_mw, np.nanmax(limit_mw, initial=1.0)) * case.branches.in_service
    ends, both_mw = np.append(layout.from_bus, layout.to_bus), np.tile(limit_mw, 2)
    largest_mw = np.zeros(len(case.buses))
    np.maximum.at(largest_mw, ends, both_mw)
    return (sum_by(ends, both_mw, len(case.buses)) - largest_mw) ** 2 + 1e-9
