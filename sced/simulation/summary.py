"""Running totals of a simulation, which take the same room however long it is."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from sced.arrays import Columns, Floats, sum_by
from sced.results.result import HALF_CENT
from sced.simulation.period import Period

PROFILE_POINTS = 72
ADDERS = ("rtorpa", "rtoffpa", "rtordpa")
AMOUNTS = ("rtasiamt", "rtrdasiamt")


@dataclass
class Summary:
    """The price is System Lambda plus RTORPA and RTORDPA. `profile` is its peak in each equal part of the period.

    `sums` holds each of those prices times hours, and `hours_with` the time each adder was a cent or more.
    `constraints` holds each one's hours binding, shadow price times hours, and highest shadow price.
    `services` holds each co-optimized service's hours, its MCPC with its adder times hours, and the highest such price.
    """

    runs: int = 0
    hours: float = 0.0
    peak_price: float | None = None
    peak_time: int = 0
    least_prc_mw: float | None = None
    shed_mwh: float = 0.0
    profile: list[float] = field(default_factory=list)
    sums: dict[str, float] = field(default_factory=dict)
    hours_with: dict[str, float] = field(default_factory=dict)
    amounts: dict[str, float] = field(default_factory=dict)
    constraints: dict[str, list[float]] = field(default_factory=dict)
    dispatches: int = 0
    fallbacks: int = 0
    services: dict[str, list[float]] = field(default_factory=dict)

    def mean(self, name: str) -> float:
        """Of `price`, `system_lambda` or an adder, weighted by time."""
        return self.sums[name] / self.hours

    def add(self, day: Mapping[str, Columns], period: Period, weight: float = 1.0) -> None:
        """A day that stands for `weight` days of the period."""
        system = day["system"]
        time, price = system["time"].astype(np.int64), system["system_lambda"] + system["rtorpa"] + system["rtordpa"]
        hours = weight * np.diff(time, append=period.after(int(time[-1]))) / 3600
        for name, values in {"price": price, **{name: system[name] for name in ("system_lambda", *ADDERS)}}.items():
            self.sums[name] = self.sums.get(name, 0.0) + float((values * hours).sum())
        for name in ADDERS:
            self.hours_with[name] = self.hours_with.get(name, 0.0) + float(hours[system[name] >= HALF_CENT].sum())
        for name in AMOUNTS:
            self.amounts[name] = self.amounts.get(name, 0.0) + weight * float(day["imbalance"][name].sum())
        if self.peak_price is None or price.max() > self.peak_price:
            self.peak_price, self.peak_time = float(price.max()), int(time[price.argmax()])
        if self.least_prc_mw is None or system["prc"].min() < self.least_prc_mw:
            self.least_prc_mw = float(system["prc"].min())
        self.shed_mwh += float((system["load_shed_mw"] * hours).sum())

        point = (self.runs + np.arange(len(time))) * min(PROFILE_POINTS, len(period)) // len(period)
        profile = np.append(self.profile, np.full(point[-1] + 1 - len(self.profile), -np.inf))
        np.maximum.at(profile, point, price)
        self.profile, self.runs, self.hours = profile.tolist(), self.runs + len(time), self.hours + float(hours.sum())

        if "mcpc" in day:
            self._add_services(day, hours, weight)

        rows = day["constraints"]
        binding = rows["shadow_price"] >= HALF_CENT
        names, group = np.unique(rows["constraint"][binding], return_inverse=True)
        shadow_price, bound = (
            rows["shadow_price"][binding],
            hours[np.searchsorted(system["time"], rows["time"][binding])],
        )
        highest = np.zeros(len(names))
        np.maximum.at(highest, group, shadow_price)
        totals = (sum_by(group, values, len(names)).tolist() for values in (bound, bound * shadow_price))
        for name, its_hours, weighted, peak in zip(names.tolist(), *totals, highest.tolist(), strict=True):
            before = self.constraints.get(name, [0.0, 0.0, 0.0])
            self.constraints[name] = [before[0] + its_hours, before[1] + weighted, max(before[2], peak)]

    def forget_extremes(self) -> None:
        """A sample of days cannot give the period's peak or its least PRC."""
        self.peak_price, self.peak_time, self.least_prc_mw, self.profile = None, 0, None, []

    def _add_services(self, day: Mapping[str, Columns], hours: Floats, weight: float) -> None:
        rows, paid = day["mcpc"], weight * float(day["service_imbalance"]["amount"].sum())
        self.amounts["services"] = self.amounts.get("services", 0.0) + paid
        for name in dict.fromkeys(rows["service"].tolist()):
            price, before = (rows["price"] + rows["adder"])[rows["service"] == name], self.services.get(name, [0.0] * 3)
            weighted, peak = before[1] + float(price @ hours), max(before[2], float(price.max()))
            self.services[name] = [before[0] + float(hours.sum()), weighted, peak]
