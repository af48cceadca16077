"""Dispatchable Reliability Reserve Service (NPRR1309): who may give it."""

from __future__ import annotations

import numpy as np

from sced.arrays import Floats, given_or
from sced.case.schema import Resources
from sced.rules.groups.rtc import RtcRules


def drrs_mw(units: Resources, rules: RtcRules) -> Floats:
    """What a generator, on-line or off, can reach in two hours. Storage, wind and sun are not sure to last for four.

    A unit that is off is at its LSL once it has started, and ramps for the rest of the time. As with Non-Spin,
    one with no start time is taken at its offer's word.
    """
    waiting = units.statuses.among("OFF", "OFFNS")
    minutes = rules.drrs_minutes - np.where(waiting, given_or(units.cold_start_minutes, 0), 0)
    reach_mw = waiting * np.maximum(units.lsl, 0) + given_or(units.ramp_up * minutes.clip(0), np.inf)
    steady = units.online & ~units.held & ~units.condensing & ~units.statuses.among("STARTUP", "SHUTDOWN")
    return np.where((waiting | steady) & (minutes >= 0) & ~units.irr & ~units.types.among("PWRSTR"), reach_mw, 0.0)
