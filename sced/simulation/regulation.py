"""Regulation covers the load forecast's error until the next SCED run takes it over (6.5.7.3(2))."""

from __future__ import annotations

import math

import numpy as np

from sced.arrays import Flags, Floats
from sced.realtime.interval import Interval
from sced.rules.groups.simulation import SimulationRules


def forecast_error(last_error_mw: float, seconds: int, rules: SimulationRules) -> float:
    """Load above its forecast, as a first-order autoregression. The draw depends only on the seed and the time."""
    if not rules.forecast_error_mw:
        return 0.0
    kept = math.exp(-rules.interval_minutes / rules.forecast_error_minutes)
    draw = np.random.default_rng([rules.seed, seconds]).standard_normal()
    return kept * last_error_mw + math.sqrt(1 - kept**2) * rules.forecast_error_mw * draw


def regulate(interval: Interval, running: Flags, gap_mw: float) -> tuple[float, Floats]:
    """The regulation deployed to a gap, up if positive, and the change that it makes to each resource's MW.

    Providers share it in proportion to their responsibilities or awards. What they cannot cover falls on frequency.
    """
    units, loads = interval.holding_generators, interval.holding_loads
    service = "reg_up" if gap_mw > 0 else "reg_down"
    held_mw = np.concatenate([getattr(units, service) * running, getattr(loads, service) * loads.dispatchable])
    total_mw = float(held_mw.sum())
    deployed_mw = math.copysign(min(abs(gap_mw), total_mw), gap_mw)
    change_mw: Floats = held_mw * (deployed_mw / total_mw if total_mw else 0.0)
    change_mw[interval.units.loads] *= -1
    return deployed_mw, change_mw
