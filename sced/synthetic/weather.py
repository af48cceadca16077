"""Made-up hourly shapes for Texas: load, wind and sun. Each is a share of the peak or of capacity."""

from __future__ import annotations

import itertools

import numpy as np

from sced.arrays import Floats

CENTRAL_STANDARD_HOURS = -6
LATITUDE = np.radians(31)


def load_shapes(seconds: Floats, zones: int, random: np.random.Generator) -> Floats:
    """A summer afternoon peak, a smaller one on winter mornings, quiet weekends, and weather that lasts for days."""
    hour, season = hour_and_season(seconds)
    weather = 0.85 * lasting_noise(len(seconds), 1, 72, random) + 0.5 * lasting_noise(len(seconds), zones, 48, random)
    celsius = (20 - 10 * np.cos(season - 0.45) - 5 * np.cos((hour - 3.5) * np.pi / 12))[:, None]
    celsius = celsius + weather * (2.4 + 1.5 * np.cos(season - 0.45))[:, None]
    weekend = (seconds // 3600 + CENTRAL_STANDARD_HOURS) // 24 % 7
    activity = 0.44 - 0.05 * np.cos((hour - 2.5) * np.pi / 12) - 0.025 * np.isin(weekend, (2, 3))
    load: Floats = activity[:, None] + 0.028 * np.maximum(celsius - 20, 0) + 0.017 * np.maximum(12 - celsius, 0)
    return load / float(load.mean(axis=1).max())


def wind_shapes(seconds: Floats, zones: int, random: np.random.Generator) -> Floats:
    """Strongest at night and in spring, and alike but not the same from zone to zone."""
    hour, season = hour_and_season(seconds)
    usual = -0.45 + 0.45 * np.cos(hour * np.pi / 12) + 0.35 * np.cos(season - 1.6)
    gusts = lasting_noise(len(seconds), 1, 24, random) + 0.6 * lasting_noise(len(seconds), zones, 12, random)
    shapes: Floats = 1 / (1 + np.exp(-(usual[:, None] + gusts)))
    return shapes


def solar_shapes(seconds: Floats, zones: int, random: np.random.Generator) -> Floats:
    """The sun's height, dimmed by cloud."""
    hour, season = hour_and_season(seconds)
    clear = 1 / (1 + np.exp(-2 - 1.2 * lasting_noise(len(seconds), zones, 12, random)))
    shapes: Floats = np.clip(1.3 * sun_height(hour, season), 0, 1)[:, None] * clear
    return shapes


def sun_height(hour: Floats, season: Floats) -> Floats:
    """The sine of the sun's angle above the horizon."""
    declination, from_noon = -np.radians(23.44) * np.cos(season + 0.17), (hour - 12.6) * np.pi / 12
    height: Floats = np.sin(LATITUDE) * np.sin(declination) + np.cos(LATITUDE) * np.cos(declination) * np.cos(from_noon)
    return height


def hour_and_season(seconds: Floats) -> tuple[Floats, Floats]:
    """The hour in standard time, and the day of the year as an angle."""
    hours = seconds / 3600 + CENTRAL_STANDARD_HOURS
    return hours % 24, 2 * np.pi * (hours / 24 / 365.25 % 1)


def lasting_noise(hours: int, columns: int, memory_hours: float, random: np.random.Generator) -> Floats:
    """Noise of unit size in which each hour remembers the last."""
    kept = float(np.exp(-1 / memory_hours))
    noise = random.standard_normal((hours, columns))
    noise[1:] *= np.sqrt(1 - kept**2)
    for column in noise.T:
        column[:] = list(itertools.accumulate(column.tolist(), lambda last, new: kept * last + new))
    return noise
