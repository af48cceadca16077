"""Ramps: how far a deployment can move (6.5.2(18)), and the power and energy of a ramped schedule."""

from __future__ import annotations

import numpy as np

from curves import Curves
from sced.arrays import Floats, given_or
from sced.case.zonal_schema import MOST_DEPLOYED_MW

# Stands in for the far end of an endless ramp.
FAR_MW = 10 * MOST_DEPLOYED_MW


def travel_minutes(rates: Curves) -> Curves:
    """From ramp rates by MW, the minutes that it takes to reach each MW from zero. With no rate it takes none."""
    mw = np.minimum(given_or(rates.mw, FAR_MW), FAR_MW)
    mw[:, -1] = FAR_MW
    minutes = np.cumsum(np.diff(mw, prepend=0) / given_or(rates.price, np.inf), axis=1)
    return Curves.through((np.zeros(len(rates)), 0.0), Curves(mw, minutes))


def deployment_limits(previous_mw: Floats, up: Curves, down: Curves, minutes: float) -> tuple[Floats, Floats]:
    """The lowest and highest P1 that can follow P0, given the `travel_minutes` of each side (6.5.2(18), (26)).

    Above zero a portfolio moves at RRU and below it at RRD, whichever way it is going. That one rule gives all four
    rows of the paragraph's table, and extends to ramp rate curves.
    """
    travel = Curves.through(Curves(-down.mw[:, ::-1], -down.price[:, ::-1]), up)
    now = travel.price_at(previous_mw)
    low, high = travel.mw_at(now - minutes, "left"), travel.mw_at(now + minutes)
    return np.where(low > -FAR_MW, low.round(7), -np.inf), np.where(high < FAR_MW, high.round(7), np.inf)


def smoothed(mw: Floats, divisor: float) -> Floats:
    """SRSURC (6.8.1.15.3): each interval moved toward both neighbours. The first and last rows are only neighbours."""
    previous, current, following = mw[:-2], mw[1:-1], mw[2:]
    return current + (previous - current) / divisor + (following - current) / divisor


def ramped_mean(mw: Floats, ramp_minutes: float, interval_minutes: float) -> Floats:
    """Each interval's mean power along the constant ramps (6.5.2(19)), with rows as for `smoothed`.

    The part of a ramp on either side of a boundary is a triangle, half the ramp long and half the change high.
    """
    return smoothed(mw, 8 * interval_minutes / ramp_minutes)


def power_schedule(mw: Floats, starts: Floats, ramp_minutes: float, at: Floats) -> Floats:
    """Expected power at any seconds, ramping evenly across the start of each interval (6.10.4.2, 6.10.4.3).

    `mw` has a column for each QSE, a row for each of `starts`, and a first row for the interval before them.
    """
    half_seconds = 30 * ramp_minutes
    corners = np.column_stack([starts - half_seconds, starts + half_seconds]).ravel()
    return np.column_stack([np.interp(at, corners, np.repeat(levels, 2)[1:-1]) for levels in mw.T])
