"""Sums and curves for the system and for each Disclosure Area, less those that would give a participant away."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from curves import Curves, aggregate
from sced.arrays import Flags, Floats, Indices, Texts
from sced.case.model import Case
from sced.ercot.postings.catalogue import Report
from sced.ercot.postings.cells import filled, points, proxy_mark
from sced.ercot.replay.rows import Rows

SYSTEM = "ERCOT System"
AREA = "Disclosure Area"
NO_AREA = -1


@dataclass(frozen=True, eq=False)
class Owners:
    """The area and the QSE of each thing that may be added up."""

    area: Indices
    qse: Texts

    def __getitem__(self, rows: Flags | Indices) -> Owners:
        return Owners(self.area[rows], self.qse[rows])

    def __add__(self, more: Owners) -> Owners:
        return Owners(np.append(self.area, more.area), np.append(self.qse, more.qse))

    def participants(self, rows: Flags) -> int:
        return len(set(self.qse[rows].tolist()))


class Areas:
    """A case's Load Zones stand for the Disclosure Areas and Forecast Zones. A case with one zone has no areas.

    An aggregate needs `least_participants` QSEs behind it; `withheld` counts, by report, those that fell short.
    """

    def __init__(self, case: Case) -> None:
        buses, units, loads = case.buses, case.resources, case.load_resources
        zones, self.of_bus = np.unique(buses.zone, return_inverse=True)
        self.names: Texts = np.append(SYSTEM, zones if len(zones) > 1 else zones[:0])
        self._of_point: dict[str, int] = {}
        for bus, zone, hubs, area in zip(buses.bus, buses.zone, buses.hubs, self.of_bus.tolist(), strict=True):
            for point in (bus, zone, *hubs.split()):
                self._of_point[point] = area if self._of_point.get(point, area) == area else NO_AREA
        self.generators = self.owners(units.bus, units.qse)
        self.loads = self.owners(np.where(loads.bus == "", loads.zone, loads.bus), loads.qse)
        self.least_participants = 1
        self.withheld = Counter[Report]()

    def owners(self, settlement_points: Texts, qse: Texts) -> Owners:
        """A hub that spans zones is in no area."""
        return Owners(np.array([self._of_point[point] for point in settlement_points.tolist()], dtype=np.intp), qse)

    def members(self, area: Indices) -> Flags:
        """A row for the system and then each area, saying what is in it."""
        return np.vstack([np.ones(len(area), dtype=bool), area == np.arange(len(self.names) - 1)[:, None]])

    def system_only(self, mw: float) -> Floats:
        """A column that is blank for the areas."""
        return np.append(mw, np.full(len(self.names) - 1, np.nan))

    def shown(self, report: Report, owners: Owners, among: Flags, by_area: bool = True) -> Flags:
        """Which of the system and its areas may be posted (3.2.5(1)).

        What the posted areas leave of the system's total can be had by subtraction, so it must pass the same test;
        the areas with the fewest participants are withheld until it does.
        """
        members = (self.members(owners.area) & among)[: None if by_area else 1]
        if self.least_participants == 1:
            return np.ones(len(members), dtype=bool)
        counts = np.array([owners.participants(rows) for rows in members])
        shown: Flags = (counts == 0) | (counts >= self.least_participants)
        for area in 1 + np.argsort(counts[1:], kind="stable"):
            rest = among & ~members[1:][shown[1:]].any(axis=0)
            if counts[area] and 0 < owners.participants(rest) < self.least_participants:
                shown[area] = False
        self.withheld[report] += int((~shown).sum())
        return shown

    def parts_shown(self, owners: Owners, parts: list[Flags]) -> Flags:
        """For each part of a posted whole, whether it may be posted in the system and in each area.

        The whole less the posted parts is known, so the smallest parts are withheld until it has enough participants.
        """
        members = self.members(owners.area)
        shown = np.ones((len(parts), len(members)), dtype=bool)
        for area, inside in enumerate(members if self.least_participants > 1 else ()):
            counts, rest = [owners.participants(part & inside) for part in parts], np.zeros_like(inside)
            for part in np.argsort(counts, kind="stable"):
                if any(0 < count < self.least_participants for count in (counts[part], owners.participants(rest))):
                    shown[part, area], rest = False, rest | (parts[part] & inside)
        return shown

    def sums(
        self, report: Report, owners: Owners, among: Flags, values: Mapping[str, Floats], by_area: bool = True
    ) -> Rows:
        """Each of `values` added up for the system and each area; blank where withheld."""
        shown = self.shown(report, owners, among, by_area)
        members = self.members(owners.area)[: len(shown)]
        return {name: np.where(shown, members @ np.where(among, mw, 0.0), np.nan) for name, mw in values.items()}

    def curves(
        self, report: Report, owners: Owners, among: Flags, stack: Stack, labels: Mapping[str, Any]
    ) -> Iterator[Rows]:
        """The points of the aggregate curve of the system and of each area, led by `labels`."""
        members = self.members(owners.area) & among
        for area in np.flatnonzero(self.shown(report, owners, among) & members.any(axis=1)):
            yield filled({**labels, AREA: self.names[area], **stack.of(members[area])})


@dataclass(frozen=True, eq=False)
class Stack:
    """Offers, or `bids`, each between its limits. `left_out_mw` of each is not counted."""

    curves: Curves
    low_mw: Floats
    high_mw: Floats
    bids: bool = False
    proxy: Flags | None = None
    left_out_mw: Floats | None = None

    @classmethod
    def flat(cls, mw: Floats, price: Floats, bids: bool = False) -> Stack:
        return cls(Curves.through((np.zeros(len(mw)), price), (mw, price)), np.zeros(len(mw)), mw, bids)

    def of(self, rows: Flags) -> Rows:
        """From the sum of the low limits to the sum of the high ones. With no room between them there is no price."""
        sign, low_mw = -1.0 if self.bids else 1.0, self.low_mw[rows]
        rising = Curves(self.curves.mw[rows], sign * self.curves.price[rows])
        _, mw, price = points(aggregate(rising, low_mw, self.high_mw[rows]))
        if not len(mw):
            mw, price = low_mw.sum(keepdims=True), np.array([np.nan])
        left_out_mw = 0.0 if self.left_out_mw is None else self.left_out_mw[rows].sum()
        mark = {} if self.proxy is None else proxy_mark(bool(self.proxy[rows].any()))
        return {"MW": mw - left_out_mw, "Price": sign * price, **mark}
