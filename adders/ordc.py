"""The Operating Reserve Demand Curve and its two adders (6.5.7.3(12) to (14))."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime

# Four seasons (Dec-Feb, Mar-May, Jun-Aug, Sep-Nov), each of six blocks of four hours.
Blocks = tuple[float, float, float, float, float, float]
SeasonTable = tuple[Blocks, Blocks, Blocks, Blocks]


@dataclass(frozen=True)
class OrdcRules:
    """`floors` pairs a level of RTOLCAP with the least RTORPA at or below it. `scale` multiplies every MW here."""

    enabled: bool
    voll: float
    minimum_contingency_mw: float
    mu_mw: float | SeasonTable
    sigma_mw: float | SeasonTable
    first_block_hour: int
    online_share: float
    online_sigma_factor: float
    floors: tuple[tuple[float, float], ...]
    offline_start_minutes: float
    discount_factor: float
    scale: float
    storage_hours: float = 1.0


@dataclass(frozen=True)
class ReserveAdders:
    """RTORPA and RTOFFPA in $/MWh."""

    rtorpa: float
    rtoffpa: float


def reserve_adders(
    system_lambda: float, rtolcap: float, rtoffcap: float, time: datetime, rules: OrdcRules
) -> ReserveAdders:
    """The value of lost load beyond lambda, times the chance that reserves run down to the minimum X.

    RTOFFPA = v / 2 * tail(RTOLCAP + RTOFFCAP, mu, sigma)             with v = max(0, VOLL - lambda)
    RTORPA  = v / 2 * tail(RTOLCAP, mu / 2, 0.707 * sigma) + RTOFFPA

    `time`, in Central time, picks the season and block when mu or sigma is a table.
    """
    if not rules.enabled:
        return ReserveAdders(0.0, 0.0)
    mu, sigma = (rules.scale * _in_force(value, time, rules) for value in (rules.mu_mw, rules.sigma_mw))
    minimum_mw = rules.scale * rules.minimum_contingency_mw
    value = max(0.0, rules.voll - system_lambda)
    whole_hour = _tail(rtolcap + rtoffcap - minimum_mw, mu, sigma)
    first_part = _tail(rtolcap - minimum_mw, rules.online_share * mu, rules.online_sigma_factor * sigma)
    rtoffpa = value * (1 - rules.online_share) * whole_hour
    rtorpa = value * rules.online_share * first_part + rtoffpa
    floor = max((price for mw, price in rules.floors if round(rtolcap, 6) <= rules.scale * mw), default=0.0)
    return ReserveAdders(float(max(rtorpa, min(floor, value))), rtoffpa)


def _tail(above_minimum_mw: float, mu: float, sigma: float) -> float:
    # The curve jumps at the minimum, so a solver's last digits must not decide the side.
    if round(above_minimum_mw, 6) <= 0:
        return 1.0
    return math.erfc((above_minimum_mw - mu) / (sigma * math.sqrt(2))) / 2


def _in_force(value: float | SeasonTable, time: datetime, rules: OrdcRules) -> float:
    if not isinstance(value, tuple):
        return value
    return value[time.month % 12 // 3][(time.hour - rules.first_block_hour) % 24 // 4]
