"""A small market with participants, which is quick enough to run for weeks."""

from datetime import date, timedelta

import numpy as np

import sced
from tests.participants.plain import PLAIN, STEAM

FIRST = date(2018, 6, 1)
# BASE alone leaves the ORDC a few thousand MW, so STEAM, at $30, runs for the adder that it expects.
BASE = {"resource": "BASE", "hsl": 12_000, "offer": [[0, 15], [12_000, 27]]}
UNITS = [BASE, STEAM | {"hsl": 1000, "lsl": 500}]


def weeks(days=30, resources=UNITS, **parameters):
    """Each day has a peak of its own, and a few are tight. SCED runs every hour."""
    peaks = 7000 + 2700 * np.random.default_rng(1).random(days) ** 4
    series = [
        {"time": f"{FIRST + timedelta(day)} {hour:02}:00", "load_mw": round(peak if 14 <= hour < 19 else 5000)}
        for day, peak in enumerate(peaks)
        for hour in range(24)
    ]
    series.append({"time": f"{FIRST + timedelta(days)} 00:00", "load_mw": 5000})
    settings = {f"participants.{key}": value for key, value in PLAIN.items()}
    settings |= dict.fromkeys(("simulation.interval_minutes", "settlement.interval_minutes"), 60)
    return sced.Case.from_tables(
        name="weeks",
        time=f"{FIRST} 00:00",
        buses=[{"bus": "ERCOT", "load_mw": 5000}],
        resources=[{"bus": "ERCOT", **resource} for resource in resources],
        series=series,
        parameters=settings | parameters,
    )


def shifted(case):
    return case.rulebook.replace({"ordc.mu_mw": 2500})
