"""A year's load, wind, sun and gas, made up or from files, as a series of shapes for each zone."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from sced.arrays import Columns, Floats
from sced.clock import HOUR, midnight, operating_day
from sced.errors import InputError, warn
from sced.synthetic.texas import history
from sced.synthetic.texas.figures import MW_PER_GW, Figures
from sced.synthetic.texas.history import File
from sced.synthetic.texas.weather import MadeUpYear, implied_celsius
from sced.synthetic.weather import hour_and_season, lasting_noise

ROWS_AN_HOUR = 4
# Standard deviations, as shares: of the moves within an hour, and of how far a zone strays from the whole.
WITHIN_THE_HOUR = {"load": 0.002, "wind": 0.015, "solar": 0.025}
BETWEEN_ZONES = {"load": 0.015, "wind": 0.22, "solar": 0.08}
# The sea breeze brings the South's wind in the afternoon, when the West's is lowest.
SEA_BREEZE = {"LZ_SOUTH": 0.3}
# The oil fields' load follows the weather about this much less than the cities' does.
STEADY_SHARE = {"LZ_WEST": 0.7}
# Plants in the West were curtailed about this many times as much as others.
CURTAILED_MORE = {"LZ_WEST": 4}


@dataclass(frozen=True)
class Sources:
    """Files of real values. What has none is made up."""

    load: File | None = None
    wind: File | None = None
    solar: File | None = None
    gas: File | float | None = None

    def only_with(self, like: int | str | None) -> Sources:
        if like is None and (given := [name for name, source in vars(self).items() if source is not None]):
            raise InputError(f"--{given[0]} goes with --like YEAR.")
        return self


class Year:
    """Hourly means at ERCOT's full size. `load_mw` is by Load Zone, and `posted` is a share of year-end capacity."""

    def __init__(self, figures: Figures, sources: Sources, zone_percent: Mapping[str, float], seed: int) -> None:
        first, last = (midnight(date(year, 1, 1)) for year in (figures.year, figures.year + 1))
        self.middles, self.seconds = (
            np.arange(first + HOUR / 2, last, HOUR),
            np.arange(first, last + 1, HOUR / ROWS_AN_HOUR),
        )
        self._random = np.random.default_rng([seed, figures.year])
        made_up = MadeUpYear(figures, self.middles, self._random)

        given = {"": made_up.load_mw} if sources.load is None else history.load_mw(sources.load, self.middles)
        total_mw = np.sum(list(given.values()), axis=0)
        if sources.load is not None and total_mw.min() <= 0:
            raise InputError(f"{sources.load}: the load must be above zero, and falls to {total_mw.min():,g}.")
        total_mw = _in_mw(total_mw, MW_PER_GW * figures["peak_load_gw"], sources.load, "the year's peak")
        self.total_load_mw: Floats = total_mw
        self.load_mw = self._load_by_zone(total_mw, zone_percent) if "" in given else given
        self.celsius = made_up.celsius if sources.load is None else implied_celsius(self.middles, total_mw)

        self.posted: dict[str, Floats] = {}
        self._curtailed_share = figures["curtailed_share"]
        for kind, file in {"wind": sources.wind, "solar": sources.solar}.items():
            capacity_mw = figures.capacity_mw[kind]
            posted_mw = made_up.posted_mw(kind) if file is None else history.posted_mw(file, kind, self.middles)
            posted = _in_mw(posted_mw, capacity_mw, file, "capacity") / capacity_mw
            if posted.max() > 1:
                raise InputError(
                    f"{file}: {kind} reaches {posted_mw.max():,.0f} MW, and ERCOT had {capacity_mw:,.0f} MW of it in "
                    f"{figures.year}. For a larger fleet, raise the units' hsl in the case."
                )
            self.posted[kind] = posted

        if sources.gas is None:
            months = [operating_day(seconds).month - 1 for seconds in self.middles]
            self.gas_price: Floats = np.array(figures["monthly_gas_price"], dtype=np.float64)[months]
        else:
            self.gas_price = history.gas_price(sources.gas, self.middles)

    @property
    def peak_load_mw(self) -> dict[str, float]:
        """Each Load Zone's part of the year's peak."""
        return {zone: float(mw[self.total_load_mw.argmax()]) for zone, mw in self.load_mw.items()}

    def series(self, sizes_mw: Mapping[str, Mapping[str, float]]) -> Columns:
        """`sizes_mw` has the MW of `load`, `wind` and `solar` in each zone of a grid, which need not be ERCOT's."""
        zones = list(sizes_mw["load"])
        if set(zones) == self.load_mw.keys():
            load = np.column_stack([self.load_mw[zone] / self.peak_load_mw[zone] for zone in zones])
        else:
            load = self._spread(self.total_load_mw / self.total_load_mw.max(), "load", sizes_mw["load"])
        hourly = {"load": load} | {kind: self._available(kind, sizes_mw[kind]) for kind in self.posted}
        columns: Columns = {"time": self.seconds.astype("datetime64[s]")}
        for kind, shares in hourly.items():
            moving = self._within_the_hour(shares, kind).clip(0, np.inf if kind == "load" else 1).round(4)
            columns |= {f"{kind}_share:{zone}": moving[:, place] for place, zone in enumerate(zones)}
        for name, values in {"fuel_index_price": self.gas_price, "temperature_c": self.celsius.round(1)}.items():
            columns[name] = np.full(len(self.seconds), np.nan)
            columns[name][:-1:ROWS_AN_HOUR] = np.where(np.diff(values, prepend=np.nan) == 0, np.nan, values)
        return columns

    def _available(self, kind: str, size_mw: Mapping[str, float]) -> Floats:
        """What was posted, with what was curtailed put back. Nearly all of that was in the hours of highest output."""
        posted, curtailed, size = (
            self._spread(self.posted[kind], kind, size_mw),
            self._curtailed_share[kind],
            list(size_mw.values()),
        )
        weight = posted**4 * [CURTAILED_MORE.get(zone, 1) for zone in size_mw]
        added_mwh = (posted @ size).sum() * curtailed / (1 - curtailed)
        available: Floats = np.minimum(posted + weight * added_mwh / max((weight @ size).sum(), 1e-9), 1)
        return available

    def _load_by_zone(self, total_mw: Floats, zone_percent: Mapping[str, float]) -> dict[str, Floats]:
        shape, percent = total_mw / total_mw.mean(), np.array(list(zone_percent.values()))
        steady = np.array([STEADY_SHARE.get(zone, 0) for zone in zone_percent])
        weight = percent * (steady + np.outer(shape, 1 - steady)) * self._strays("load", len(percent))
        return dict(zip(zone_percent, (total_mw[:, None] * weight / weight.sum(axis=1, keepdims=True)).T, strict=True))

    def _spread(self, share: Floats, kind: str, size_mw: Mapping[str, float]) -> Floats:
        """A share for each hour and zone, whose mean by size is the system's."""
        size, weight = np.array(list(size_mw.values())) + 1e-9, self._strays(kind, len(size_mw))
        if kind == "wind":
            afternoon = np.cos((hour_and_season(self.middles)[0] - 17) * np.pi / 12)
            weight *= 1 + np.outer(afternoon, [SEA_BREEZE.get(zone, 0) for zone in size_mw])
        # Near full output the zones cannot differ much.
        room = 1.0 if kind == "load" else np.minimum(1, 2 * (1 - share))[:, None]
        strays = weight / (weight @ size / size.sum())[:, None] - 1
        shares: Floats = share[:, None] * (1 + room * strays)
        return shares

    def _strays(self, kind: str, zones: int) -> Floats:
        strays: Floats = np.exp(BETWEEN_ZONES[kind] * lasting_noise(len(self.middles), zones, 12, self._random))
        return strays

    def _within_the_hour(self, hourly: Floats, kind: str) -> Floats:
        """A path through the hours that wanders within each, and keeps each one's mean."""
        gusts = 1 + WITHIN_THE_HOUR[kind] * lasting_noise(len(self.seconds), hourly.shape[1], 2, self._random)
        knots = hourly.copy()
        for _ in range(4):
            path: Floats = gusts * np.column_stack(
                [np.interp(self.seconds, self.middles, column) for column in knots.T]
            )
            means = ((path[:-1] + path[1:]) / 2).reshape(len(hourly), ROWS_AN_HOUR, -1).mean(axis=1)
            knots += hourly - means
        if kind == "solar":
            dark = np.repeat(hourly == 0, ROWS_AN_HOUR, axis=0)
            path[:-1][dark] = 0
        return path


def _in_mw(values: Floats, whole_mw: float, file: File | None, whole: str) -> Floats:
    if file is None or not 0 < values.max() <= 1:
        return values
    warn(f"{file}: no value is above 1, so they are read as shares of {whole}, and not as MW.")
    return values * whole_mw
