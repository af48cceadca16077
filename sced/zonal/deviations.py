"""Uninstructed deviations and the Uninstructed Resource Charge (6.8.1.15.3). Energy is in MWh."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sced.arrays import Flags, Floats, given_or
from sced.clock import time_text
from sced.errors import Problems
from sced.rules.groups.zonal import ZonalRules
from sced.zonal.deployment import BalancingMarket
from sced.zonal.portfolios import Portfolios
from sced.zonal.ramps import ramped_mean, smoothed

# A deviation smaller than this is a rounding error, and has no direction.
DECIMALS = 9


@dataclass(frozen=True, eq=False)
class Determinants:
    """By interval and portfolio. Where it is not `metered`, MR is what was expected plus the case's `deviation_mw`."""

    smoothed_schedule_mw: Floats
    srurc: Floats
    ins: Floats
    dsbul: Floats
    ins_ew: Floats
    mr: Floats
    metered: Flags

    @classmethod
    def of(cls, market: BalancingMarket, deployed_mw: Floats) -> Determinants:
        """`deployed_mw` has a row for each interval, between one for the interval before and one for that after."""
        rules, schedules, hours = market.rules.zonal, market.schedules, market.timeline.hours
        smoothed_mw = smoothed(schedules.static_mw, rules.smoothing_divisor)
        srurc = (smoothed_mw + schedules.dynamic_mw[1:-1] + schedules.dc_tie_import_mw[1:-1]) * hours
        ins = ramped_mean(deployed_mw, rules.ramp_minutes, rules.interval_minutes) * hours
        mr, dsbul, ins_ew = _readings(market)
        assumed = srurc + ins + schedules.deviation_mw[1:-1] * hours
        return cls(
            smoothed_mw, srurc, ins, given_or(dsbul, 0), given_or(ins_ew, 0), given_or(mr, assumed), ~np.isnan(mr)
        )


@dataclass(frozen=True, eq=False)
class Deviations:
    """`zud` is by interval and portfolio; the rest are by interval and QSE."""

    tud: Floats
    dead_band: Floats
    outside_dead_band: Flags
    unallocated: Floats
    zud: Floats


def uninstructed_deviations(given: Determinants, portfolios: Portfolios, rules: ZonalRules) -> Deviations:
    """TUD, shared among the zones that deviate its way. ERCOT-wide instructions can leave it with no such zone."""
    zonal = (given.mr - (given.srurc + given.ins + given.dsbul)).round(DECIMALS)
    tud = portfolios.by_qse(zonal - given.ins_ew).round(DECIMALS)
    scheduled_and_instructed = portfolios.by_qse(given.srurc + given.ins + given.ins_ew)
    dead_band = np.maximum(rules.dead_band_share * np.abs(scheduled_and_instructed), rules.dead_band_mwh)

    own_tud = tud[:, portfolios.qse_of]
    same_way = np.where(zonal * own_tud > 0, zonal, 0)
    whole = portfolios.by_qse(same_way)
    share = np.divide(same_way, whole[:, portfolios.qse_of], out=np.zeros(zonal.shape), where=same_way != 0)
    outside = np.abs(tud) > dead_band.round(DECIMALS)
    return Deviations(tud, dead_band, outside, np.where(whole == 0, tud, 0), share * own_tud)


def uninstructed_charge(zud: Floats, mcpe: Floats, outside_dead_band: Flags, factor: Floats) -> Floats:
    """URC: for over-generation at a price of zero or more, and for under-generation at a negative one."""
    at_mcpe = np.where(mcpe >= 0, np.maximum(zud, 0), np.minimum(zud, 0)) * mcpe
    return np.where(outside_dead_band & (at_mcpe != 0), at_mcpe * factor, 0)


def _readings(market: BalancingMarket) -> Floats:
    """MR, DSBUL and the ERCOT-wide instructions, each by interval and portfolio; NaN where there is no reading."""
    meters, timeline = market.case.qse_meters, market.timeline
    time, portfolio = given_or(meters.time, timeline.starts[0]), market.portfolios.of(meters)
    interval, past_start = np.divmod((time - timeline.starts[0]).astype(np.intp), timeline.step_seconds)
    problems = Problems(
        f"{meters.place(row)}: time {time_text(time[row])} is not the start of an interval."
        for row in meters.rows_where(past_start != 0)
    )
    for row in meters.rows_where(
        np.isnan(meters.time) & np.isin(portfolio, portfolio[meters.time == timeline.starts[0]])
    ):
        problems.append(f"{meters.place(row)}: a blank time is the case's time, for which another row has a reading.")
    problems.raise_if_any()
    readings = np.full((3, len(timeline.starts) - 1, len(market.portfolios)), np.nan)
    inside = (interval >= 0) & (interval < readings.shape[1])
    columns = np.array([meters.metered_mwh, meters.dsbul_mwh, meters.ercot_wide_mwh])
    readings[:, interval[inside], portfolio[inside]] = columns[:, inside]
    return readings
