"""The prices that QSEs expect, from a clearing on one bus, and each unit's most profitable schedule against them.

Supply is held as the MW on offer at each of some price levels. Each hour is cleared for several net loads, as likely as
the forecast's error makes them. Units choose in turn, each knowing what its own running does to the price, until none
wants to change.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from network.compiling import helper, kernel
from sced.arrays import Floats, IndexMatrix, Indices, Matrix

MOST_ROUNDS = 4
# What a unit may do in an hour. One that is ORDERED runs for RUC, and so adds nothing to the reserves.
BARRED, MAY_STAY, FREE, BOUND, ORDERED = range(5)
NEVER = -1e15


class OneBus(NamedTuple):
    """Matrices have a row for each hour. `supply_mw` is by price level, and `demand_mw` by outcome.

    `held_mw` is kept from SCED. `spare_mw` is on-line reserve that is not supply, and `offline_mw` is RTOFFCAP. The
    adders are those at a System Lambda of zero, for reserves in steps of `reserve_step_mw`.
    """

    levels: Floats
    supply_mw: Matrix
    demand_mw: Matrix
    weights: Floats
    held_mw: Floats
    spare_mw: Floats
    offline_mw: Floats
    reserve_step_mw: float
    online_adder: Floats
    offline_adder: Floats
    voll: float


class Choosers(NamedTuple):
    """A row for each unit: its output and its profit in an hour, by price level; and by hour, `basis` and `freedom`.

    `standby_mw` is what it adds to RTOFFCAP while off. It must stay as it `was_on` for `hours_bound` yet.
    """

    output_mw: Matrix
    profit: Matrix
    basis: Matrix
    freedom: IndexMatrix
    startup: Floats
    standby_mw: Floats
    min_up: Indices
    min_down: Indices
    was_on: Indices
    hours_bound: Indices


@kernel
def clearing_prices(market: OneBus, less_mw: Floats) -> Matrix:
    """System Lambda with demand less each of some amounts: a row for each hour and outcome."""
    hours, outcomes = market.demand_mw.shape
    prices = np.empty((hours * outcomes, len(less_mw)))
    for hour in range(hours):
        for outcome in range(outcomes):
            for place in range(len(less_mw)):
                demand_mw = market.demand_mw[hour, outcome] - less_mw[place]
                prices[hour * outcomes + outcome, place] = _lambda(market, hour, demand_mw, market.levels, 0.0)
    return prices


@kernel
def settled_schedules(market: OneBus, units: Choosers, order: Indices, planned: IndexMatrix) -> IndexMatrix:
    """The units in `order` choose again, beginning from what is `planned`. The market's supply is kept up to date."""
    on = planned.copy()
    hours = on.shape[1]
    gain, chosen = np.empty(hours), np.empty(hours, np.intp)
    for _ in range(MOST_ROUNDS):
        changes = 0
        for unit in order:
            for hour in range(hours):
                gain[hour] = _gain(market, units, unit, hour, on[unit, hour])
            _best_schedule(units, unit, gain, chosen)
            for hour in range(hours):
                change = chosen[hour] - on[unit, hour]
                if change != 0 and units.freedom[unit, hour] != ORDERED:
                    changes += 1
                    market.offline_mw[hour] -= change * units.standby_mw[unit]
                    for level in range(len(market.levels)):
                        market.supply_mw[hour, level] += change * units.output_mw[unit, level]
                on[unit, hour] = chosen[hour]
        if changes == 0:
            break
    return on


@helper
def _gain(market: OneBus, units: Choosers, unit: int, hour: int, is_on: int) -> float:
    """What a unit expects from running in an hour, over standing idle. RTORPA is paid on all of its HSL."""
    if units.freedom[unit, hour] == BARRED or units.freedom[unit, hour] == ORDERED:
        return 0.0
    output_mw, joins, gain = units.output_mw[unit], 1.0 - is_on, 0.0
    for outcome in range(len(market.weights)):
        demand_mw = market.demand_mw[hour, outcome]
        price = _lambda(market, hour, demand_mw, output_mw, joins)
        online_mw = market.supply_mw[hour, -1] + joins * output_mw[-1] + market.spare_mw[hour] - demand_mw
        all_mw = online_mw + market.offline_mw[hour] - joins * units.standby_mw[unit]
        rtoffpa = _at_reserve(market.offline_adder, all_mw / market.reserve_step_mw)
        rtorpa = _at_reserve(market.online_adder, online_mw / market.reserve_step_mw) + rtoffpa
        adders = max(0.0, 1 - price / market.voll) * (rtorpa * output_mw[-1] - rtoffpa * units.standby_mw[unit])
        gain += market.weights[outcome] * (
            _at_price(market.levels, units.profit[unit], price + units.basis[unit, hour]) + adders
        )
    return gain


@helper
def _lambda(market: OneBus, hour: int, demand_mw: float, joining_mw: Floats, joins: float) -> float:
    supply_mw, low, high = market.supply_mw[hour], 0, len(market.levels) - 1
    if demand_mw >= supply_mw[high] + joins * joining_mw[high] - market.held_mw[hour]:
        return float(market.levels[high])
    if demand_mw <= supply_mw[low] + joins * joining_mw[low]:
        return float(market.levels[low])
    while high - low > 1:
        middle = (low + high) // 2
        if supply_mw[middle] + joins * joining_mw[middle] < demand_mw:
            low = middle
        else:
            high = middle
    low_mw, high_mw = supply_mw[low] + joins * joining_mw[low], supply_mw[high] + joins * joining_mw[high]
    share = (demand_mw - low_mw) / (high_mw - low_mw)
    return float(market.levels[low] + share * (market.levels[high] - market.levels[low]))


@helper
def _at_price(levels: Floats, values: Floats, price: float) -> float:
    low, high = 0, len(levels) - 1
    while high - low > 1:
        middle = (low + high) // 2
        if levels[middle] < price:
            low = middle
        else:
            high = middle
    return float(values[low] + (values[high] - values[low]) * (price - levels[low]) / (levels[high] - levels[low]))


@helper
def _at_reserve(adders: Floats, steps: float) -> float:
    steps = min(max(steps, 0.0), len(adders) - 1.001)
    low = int(steps)
    return float(adders[low] + (steps - low) * (adders[low + 1] - adders[low]))


@helper
def _best_schedule(units: Choosers, unit: int, gain: Floats, chosen: Indices) -> None:
    """Dynamic programming, from the last hour back, over two states: on and free to stop, off and free to start.

    A unit that ends the plan running is spared a start. A block of minimum length cannot cross an hour that forbids it.
    """
    hours, freedom, startup = len(gain), units.freedom[unit], units.startup[unit]
    if_on, if_off = np.zeros(hours + 1), np.zeros(hours + 1)
    stops, starts = np.zeros(hours, np.intp), np.zeros(hours, np.intp)
    if_on[hours] = startup / 2
    for hour in range(hours - 1, -1, -1):
        started = stopped = NEVER
        if freedom[hour] >= FREE:
            end = _block_end(freedom, hour, units.min_up[unit], 1)
            started = gain[hour:end].sum() + if_on[end] - startup
        if freedom[hour] < BOUND:
            stopped = if_off[_block_end(freedom, hour, units.min_down[unit], 0)]
        staying = NEVER if freedom[hour] == BARRED else gain[hour] + if_on[hour + 1]
        waiting = NEVER if freedom[hour] >= BOUND else if_off[hour + 1]
        if freedom[hour] < BOUND and _block_end(freedom, hour, units.min_down[unit], 0) < min(
            hour + units.min_down[unit], hours
        ):
            stopped = NEVER / 2
        stops[hour], starts[hour] = stopped > staying, started > waiting
        if_on[hour], if_off[hour] = max(stopped, staying), max(started, waiting)

    state = units.was_on[unit]
    hour = _block_end(freedom, 0, units.hours_bound[unit], state)
    chosen[:hour] = state
    while hour < hours:
        end = hour + 1
        if (state == 1 and stops[hour]) or (state == 0 and starts[hour]):
            state = 1 - state
            end = _block_end(freedom, hour, units.min_up[unit] if state else units.min_down[unit], state)
        chosen[hour:end] = state
        hour = end


@helper
def _block_end(freedom: Indices, first: int, length: int, state: int) -> int:
    """Where a minimum time ends: sooner if an outage, or an order to run, cuts it short."""
    end = first
    while end < min(first + length, len(freedom)) and (freedom[end] != BARRED if state else freedom[end] < BOUND):
        end += 1
    return end
