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
    """The parameters of the Operating Reserve Demand Curve, or ORDC (Protocols 6.5.7.3(12) to (14)).

    Attributes:
        enabled: Whether there are reserve adders. If not, both are zero.
        voll: The Value of Lost Load, in $/MWh.
        minimum_contingency_mw: The reserve at or below which load is taken as certain to be lost. ERCOT calls it X.
        mu_mw: The mean of the hour's error in reserves. Give one number, or a table of four seasons, starting with
            December to February, that each have six blocks of four hours.
        sigma_mw: The standard deviation of that error, in the same form.
        first_block_hour: The hour of the day at which the table's first block begins.
        online_share: The part of the hour in which only on-line reserves can help.
        online_sigma_factor: The standard deviation for that part of the hour, as a share of `sigma_mw`.
        floors: Pairs of (MW, $/MWh). At or below that on-line reserve, the on-line adder is at least that price.
        offline_start_minutes: An off-line unit counts as reserve if it can start from cold in this time.
        discount_factor: The share of the reserves that is counted.
        scale: A multiplier on every MW here, for a grid that is not of ERCOT's size.
        storage_hours: Storage counts only the output that it could keep up for this long.

    Examples:
        >>> import sced
        >>> rules = sced.load_rules("2018").ordc
        >>> rules.voll, rules.minimum_contingency_mw
        (9000, 2000)
    """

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
    """The two prices that the Operating Reserve Demand Curve puts on reserves, in $/MWh.

    Attributes:
        rtorpa: The Real-Time On-Line Reserve Price Adder, which is added to the price of energy at every bus.
        rtoffpa: The Real-Time Off-Line Reserve Price Adder, which is the price of off-line reserve.

    Examples:
        >>> from adders import ReserveAdders
        >>> 30 + ReserveAdders(rtorpa=12.0, rtoffpa=4.0).rtorpa  # the price of energy, if System Lambda is $30
        42.0
    """

    rtorpa: float
    rtoffpa: float


def reserve_adders(
    system_lambda: float, rtolcap: float, rtoffcap: float, time: datetime, rules: OrdcRules
) -> ReserveAdders:
    """Price reserves by the Operating Reserve Demand Curve (Protocols 6.5.7.3(12) to (14)).

    The adders are what lost load would cost beyond System Lambda, times the chance that reserves fall to the minimum X.
    All reserves can help in the second half of the hour, but only on-line reserves can in the first:

        v       = max(0, VOLL - System Lambda)
        RTOFFPA = v / 2 * tail(RTOLCAP + RTOFFCAP - X, mu, sigma)
        RTORPA  = v / 2 * tail(RTOLCAP - X, mu / 2, 0.707 * sigma) + RTOFFPA

    VOLL is the Value of Lost Load. `tail(r, mu, sigma)` is the chance that a normal error of that mean and standard
    deviation exceeds `r`, and is 1 if `r` is zero or less. A floor in `rules` can raise RTORPA, but never above `v`.
    The Protocols leave the equation itself to ERCOT's published methodology.

    Args:
        system_lambda: The cost of one more MW of energy, in $/MWh.
        rtolcap: The on-line reserve, in MW.
        rtoffcap: The off-line reserve, in MW.
        time: The interval's Central time. It picks the season and block if mu or sigma is a table.
        rules: The curve's parameters.

    Returns:
        The on-line adder and the off-line adder.

    Examples:
        On-line reserve is at the minimum of 2,000 MW, so its tail is 1. Off-line reserve equals the mean error of
        308 MW, so the other tail is 1/2. With v = 9,000 - 1,000, RTOFFPA is 8,000 / 4 and RTORPA is 8,000 / 2 more.

        >>> from datetime import datetime
        >>> import sced
        >>> from adders import reserve_adders
        >>> reserve_adders(1000, 2000, 308, datetime(2018, 7, 19, 16), sced.load_rules("2018").ordc)
        ReserveAdders(rtorpa=6000.0, rtoffpa=2000.0)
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
