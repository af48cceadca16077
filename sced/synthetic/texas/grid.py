"""A made-up grid with Texas's bottlenecks: wind behind export limits in the west, and load pockets on the coast."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from sced.arrays import Columns, Flags, Floats, Indices, Texts, positions, sum_by
from sced.case.block import Block
from sced.case.model import Case
from sced.realtime.layout import Layout
from sced.synthetic.market import EMERGENCY_RATING
from sced.synthetic.meshes import BACKBONE_SHARE, branches_between, worst_flows_mw
from sced.synthetic.texas.figures import Figures
from sced.synthetic.texas.fleet import GROWING, Plants, sizes_mw
from sced.synthetic.texas.shapes import Year


@dataclass(frozen=True)
class Region:
    """Its centre and spread are in degrees."""

    zone: str
    hub: str
    lon: float
    lat: float
    spread: float
    bus_share: float


REGIONS = {
    "north": Region("LZ_NORTH", "HB_NORTH", -96.9, 32.5, 0.7, 0.27),
    "houston": Region("LZ_HOUSTON", "HB_HOUSTON", -95.4, 29.8, 0.35, 0.19),
    "south": Region("LZ_SOUTH", "HB_SOUTH", -98.0, 29.8, 0.55, 0.19),
    "west": Region("LZ_WEST", "HB_WEST", -101.6, 31.9, 0.85, 0.21),
    "coast": Region("LZ_SOUTH", "", -97.9, 27.0, 0.4, 0.08),
    "panhandle": Region("LZ_WEST", "HB_PAN", -101.5, 35.1, 0.4, 0.06),
}
EXPORTERS = {"west": ("west", "panhandle"), "panhandle": ("panhandle",)}
RATED_HOURS, HIGHEST_HOURS = 120, 10
# A line's rating is this many times its worst flow with little wind and sun; or, with all of them, this many.
FIRM_MARGIN, WINDY_MARGIN = (1.0, 1.3), (0.6, 1.1)


def zone_percent(figures: Figures) -> dict[str, float]:
    """Each Load Zone's part of the year's load."""
    percent = dict.fromkeys((region.zone for region in REGIONS.values()), 0.0)
    for name, own in figures["load_percent"].items():
        percent[REGIONS[name].zone] += own
    return percent


class TexasGrid:
    """`scale` is its size against ERCOT's. The first buses are the 345 kV backbone, where the plants are."""

    def __init__(self, count: int, scale: float, figures: Figures, year: Year, random: np.random.Generator) -> None:
        self._scale, self._figures, self._random = scale, figures, random
        backbone = max(len(REGIONS), round(BACKBONE_SHARE * count))
        self._backbone: Flags = np.arange(count) < backbone
        self._region: Texts = np.concatenate([_regions(backbone, least=1), _regions(count - backbone, least=0)])
        regions = [REGIONS[name] for name in self._region.tolist()]
        place = np.array([(each.lon, each.lat) for each in regions])
        place += np.array([[each.spread] for each in regions]) * random.standard_normal((count, 2)).clip(-2, 2)
        place += random.uniform(-0.02, 0.02, (count, 2))

        size, load_mw = random.lognormal(0, 0.4, count) * np.where(self._backbone, 0.5, 1), np.zeros(count)
        for name, region in REGIONS.items():
            of_zone = figures["load_percent"][name] / zone_percent(figures)[region.zone]
            own = self._region == name
            load_mw[own] = scale * year.peak_load_mw[region.zone] * of_zone * size[own] / size[own].sum()
        self.buses: Columns = {
            "bus": np.array([f"{name[0].upper()}{number}" for number, name in enumerate(self._region.tolist(), 1)]),
            "load_mw": load_mw.round(2),
            "zone": np.array([each.zone for each in regions]),
            "hubs": np.where(self._backbone, [each.hub for each in regions], ""),
            "kv": np.where(self._backbone, 345.0, 138.0),
            "lat": place[:, 1].round(4),
            "lon": place[:, 0].round(4),
        }
        self.branches = branches_between(self.buses)
        self.plants = self._plants()

    def interfaces(self, case: Case) -> list[dict[str, Any]]:
        """A pocket may import its peak load net of wind and sun, less a share of its own thermal capacity."""
        exports, plants = self._figures["export_limit_mw"], self.plants
        limits = [(f"{name}_export", inside, self._scale * exports[name], 1) for name, inside in EXPORTERS.items()]
        block = Block(case.series, case.tables, hours := case.series.seconds[::4])
        moments = [block.at(place) for place in range(len(hours))]
        for name, reliance in self._figures["pocket_reliance"].items():
            thermal_mw = plants.hsl[(self._region[plants.bus] == name) & ~np.isin(plants.kind, GROWING)]
            inside, irr = self._region == name, (self._region[plants.bus] == name) & case.resources.irr
            peak_mw = max(each["buses"].load_mw @ inside - each["resources"].hsl @ irr for each in moments)
            # A pocket with few units must outlast the loss of its largest.
            own_mw = min(reliance * thermal_mw.sum(), max(thermal_mw.sum() - 2 * thermal_mw.max(initial=0), 0))
            limits.append((f"{name}_import", (name,), 1.02 * peak_mw - own_mw, -1))
        ends = [self._region[positions(self.branches[end], self.buses["bus"])] for end in ("from_bus", "to_bus")]
        rows = []
        for name, regions, limit_mw, outward in limits:
            leaving = np.isin(ends[0], regions).astype(int) - np.isin(ends[1], regions)
            rows += [
                {"interface": name.upper(), "branch": branch, "weight": outward * weight, "limit_mw": round(limit_mw)}
                for branch, weight in zip(self.branches["branch"].tolist(), leaving.tolist(), strict=True)
                if weight
            ]
        return rows

    def ratings_mw(self, case: Case) -> Floats:
        """Lines can serve the load after any outage. Some cannot also carry all the wind and sun."""
        series, random, layout = case.series, self._random, Layout(case)
        highest = [
            series.seconds[track.given[np.argsort(-track.values)[: 4 * HIGHEST_HOURS : 4]]]
            for track in series.tracks
            if track.name == "load_share"
        ]
        seconds = np.unique(np.concatenate([random.choice(series.seconds, RATED_HOURS), *highest]))
        network, block = layout.topology(case).network, Block(series, case.tables, seconds)
        firm_mw, windy_mw = (
            worst_flows_mw(network, [*self._injections(block, len(seconds), layout, shares)], EMERGENCY_RATING)
            for shares in ((0.0, 0.3), (1.0,))
        )
        firm_mw *= random.uniform(*FIRM_MARGIN, len(firm_mw))
        windy_mw *= random.uniform(*WINDY_MARGIN, len(windy_mw))
        limit_mw: Floats = np.ceil(np.maximum(np.maximum(firm_mw, windy_mw), 0.5 * np.median(firm_mw)))
        return limit_mw

    def _injections(self, block: Block, count: int, layout: Layout, shares: tuple[float, ...]) -> Iterator[Floats]:
        """By bus, with some share of the wind and sun, and the other units in a rough order of cost."""
        for place in range(count):
            tables, share = block.at(place), shares[place % len(shares)]
            units, load_mw = tables["resources"], tables["buses"].load_mw
            cost = np.where(units.irr, -1, np.nan_to_num(units.heat_rate) + np.where(units.lsl < 0, 20, 0))
            order = np.argsort(cost * self._random.lognormal(0, 0.15, len(cost)), kind="stable")
            capacity_mw = (units.hsl * np.where(units.irr, share, 0.9))[order]
            output_mw = np.clip(load_mw.sum() - (np.cumsum(capacity_mw) - capacity_mw), 0, capacity_mw)
            by_bus = sum_by(layout.generator_bus[order], output_mw, len(load_mw))
            yield by_bus * load_mw.sum() / by_bus.sum() - load_mw

    def _plants(self) -> Plants:
        """A smaller grid has smaller units, so that the loss of one is no larger a share of its reserves."""
        figures, found = self._figures, list[tuple[str, int, float]]()
        for kind, capacity_mw in figures.capacity_mw.items():
            percent = figures.percent_by_region(kind)
            for region, own in percent.items():
                total_mw = self._scale * capacity_mw * own / sum(percent.values())
                sizes = sizes_mw(total_mw, figures["size_mw"][kind] * self._scale**0.6, self._random)
                sites: Indices = self._random.permutation(np.flatnonzero((self._region == region) & self._backbone))
                found += [(kind, sites[place % len(sites)], mw) for place, mw in enumerate(sizes)]
        return Plants(*map(np.array, zip(*found, strict=True)))


def _regions(count: int, *, least: int) -> Texts:
    """So many buses, each region's in turn as its share falls due."""
    shares = np.array([region.bus_share for region in REGIONS.values()])
    due = (np.arange(count)[:, None] + 0.5) / shares
    due[:least] = 0
    return np.array(list(REGIONS))[np.argsort(due.ravel(), kind="stable")[:count] % len(REGIONS)]
