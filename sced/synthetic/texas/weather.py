"""A made-up Texas year, hour by hour: temperature with heat waves and cold snaps, and the load, wind and sun it brings.

The shapes follow the monthly and daily means of ERCOT's hourly load, wind and solar in 2022 and 2024.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sced.arrays import Floats
from sced.synthetic.texas.figures import MW_PER_GW, Figures
from sced.synthetic.weather import hour_and_season, lasting_noise, sun_height

MONTHLY_CELSIUS = (11, 13, 17, 20, 25, 28.5, 30, 30, 27, 22, 16, 12)
MONTHLY_WIND = (0.32, 0.38, 0.39, 0.44, 0.41, 0.36, 0.30, 0.25, 0.22, 0.30, 0.35, 0.32)
MOST_WIND = 0.72
# Load as a share of its mean rises by so much for each degree of cooling, or of heating.
COOLING_FROM_CELSIUS, COOLING_SHARE = 20, 0.038
HEATING_FROM_CELSIUS, HEATING_SHARE = 13, 0.026
# The rest of the load, in winter and in summer, at some hours of standard time.
ACTIVITY_HOURS = (0, 3, 5, 7, 12, 16, 19, 21)
ACTIVITY = (0.75, 0.7, 0.73, 0.82, 0.84, 0.85, 0.88, 0.84), (0.79, 0.77, 0.74, 0.74, 0.83, 0.85, 0.81, 0.83)
CALM_EVENINGS = 20


@dataclass(frozen=True)
class Spell:
    """So many times a year, between two of its days: degrees added, and the wind's log-odds, for about some days."""

    count: int
    first_day: int
    last_day: int
    days: float
    celsius: float
    wind: float


SPELLS = (
    Spell(count=2, first_day=175, last_day=240, days=7, celsius=2.2, wind=0),
    Spell(count=1, first_day=120, last_day=145, days=4, celsius=3, wind=0),
    Spell(count=1, first_day=5, last_day=50, days=3, celsius=-11, wind=-0.7),
    Spell(count=1, first_day=340, last_day=360, days=2.5, celsius=-8, wind=-0.5),
)


class MadeUpYear:
    """Each value is the mean of the hour whose middle is in `seconds`."""

    def __init__(self, figures: Figures, seconds: Floats, random: np.random.Generator) -> None:
        self._figures, self._seconds, count = figures, seconds, len(seconds)
        self._hour, self._season = hour_and_season(seconds)
        self._day = np.arange(count) / 24
        self._noise = {
            name: lasting_noise(count, 1, hours, random)[:, 0]
            for name, hours in {"air": 70, "wind": 22, "cloud": 20}.items()
        }
        self._spells = [
            (spell, _bump(self._day, middle, spell.days))
            for spell in SPELLS
            for middle in random.uniform(spell.first_day, spell.last_day, spell.count)
        ]
        calm_days = random.choice(int(self._day[-1]), CALM_EVENINGS, replace=False)
        self._calm = sum(_bump(self._day, day + 19 / 24, 0.3) for day in calm_days)

    @property
    def celsius(self) -> Floats:
        """The weather varies most in winter. A spell takes the place of part of it, so that the two seldom pile up."""
        usual = _by_month(self._day, MONTHLY_CELSIUS) + 5.5 * np.cos((self._hour - 15.5) * np.pi / 12)
        swing = (2.3 + 1.3 * np.cos(self._season - 0.3)) * self._noise["air"].clip(-2.3, 2.3)
        for spell, strength in self._spells:
            swing += strength * (spell.celsius - 0.7 * swing)
        celsius: Floats = usual + swing
        return celsius

    @property
    def load_mw(self) -> Floats:
        """With the year's own peak and energy."""
        shape = _activity(self._seconds) + COOLING_SHARE * np.maximum(self.celsius - COOLING_FROM_CELSIUS, 0)
        shape += HEATING_SHARE * np.maximum(HEATING_FROM_CELSIUS - self.celsius, 0)
        mean_mw, peak_mw = 1e6 * self._figures["load_twh"] / len(shape), MW_PER_GW * self._figures["peak_load_gw"]
        load_mw: Floats = mean_mw + (shape - shape.mean()) * (peak_mw - mean_mw) / (shape.max() - shape.mean())
        return load_mw

    def posted_mw(self, kind: str) -> Floats:
        """Wind or solar as ERCOT would post it, after curtailment, from a fleet that grows through the year."""
        shape, figures = self._wind() if kind == "wind" else self._sun(), self._figures
        installed_mw = figures.capacity_mw[kind] * np.linspace(figures.share_at_start(kind), 1, len(shape))
        return installed_mw * shape * float(figures["posted_capacity_factor"][kind] / shape.mean())

    def _wind(self) -> Floats:
        """Strongest in spring and at night; in summer it dies away at noon."""
        usual = _by_month(self._day, MONTHLY_WIND) / MOST_WIND
        summer = _summer(self._season)
        odds = 1.25 * np.log(usual / (1 - usual)) + (0.3 + 0.5 * summer) * np.cos((self._hour + 1.2) * np.pi / 12)
        # Summer's hot days come on a wind from the Gulf.
        odds += (1.35 - 0.8 * summer) * self._noise["wind"] + 0.25 * summer * self._noise["air"] - 0.6 * self._calm
        odds += sum(spell.wind * strength for spell, strength in self._spells)
        shape: Floats = 0.015 + MOST_WIND / (1 + np.exp(-odds))
        return shape

    def _sun(self) -> Floats:
        """Panels that track the sun give a flat top. Summer has the fewest clouds."""
        height, noon = sun_height(self._hour, self._season), sun_height(np.full(len(self._hour), 12.6), self._season)
        summer = (1 - np.cos(self._season - 0.2)) / 2
        clear = 1 / (1 + np.exp(-(0.9 + 1.4 * summer + 1.1 * self._noise["cloud"])))
        shape: Floats = np.tanh(np.maximum(2.3 * height / noon + 0.02, 0)) ** 1.2 * (0.7 + 0.12 * summer) * clear
        return shape


def implied_celsius(seconds: Floats, load_mw: Floats) -> Floats:
    """The temperature at which a made-up year would have this load, read as heating from November to March."""
    _, season = hour_and_season(seconds)
    excess = np.maximum(load_mw / load_mw.mean() - _activity(seconds), 0)
    heating, cooling = HEATING_FROM_CELSIUS - excess / HEATING_SHARE, COOLING_FROM_CELSIUS + excess / COOLING_SHARE
    celsius: Floats = np.where(np.cos(season - 0.25) > 0.26, heating, cooling).clip(-30, 50)
    return celsius


def _activity(seconds: Floats) -> Floats:
    """The load that is not the weather's, as a share of the year's mean: low at night, and lower at weekends."""
    hour, season = hour_and_season(seconds)
    winter, summer = (np.interp(hour, ACTIVITY_HOURS, shares, period=24) for shares in ACTIVITY)
    by_hour = winter + (summer - winter) * _summer(season)
    weekend = np.isin((seconds / 3600 - hour + 12) // 24 % 7, (2, 3))
    activity: Floats = by_hour - 0.025 * weekend
    return activity


def _summer(season: Floats) -> Floats:
    """1 in late July, and 0 in late January."""
    share: Floats = (1 - np.cos(season - 0.45)) / 2
    return share


def _by_month(day: Floats, values: tuple[float, ...]) -> Floats:
    return np.interp(day, (np.arange(12) + 0.5) * 365 / 12, values, period=365)


def _bump(day: Floats, middle: float, days: float) -> Floats:
    """1 at its middle, and over a half for about so many days."""
    bump: Floats = np.exp(-np.minimum(((day - middle) / (0.55 * days)) ** 4, 50))
    return bump
