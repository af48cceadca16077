"""Storage bids the value of its energy: what one more MWh in store is expected to earn later."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from curves import Curves
from network.compiling import kernel
from sced.arrays import Floats, Indices, Matrix
from sced.participants.expectations import NEVER, OneBus, clearing_prices

STEPS = 16


@dataclass(frozen=True, eq=False)
class Batteries:
    """The power and energy that reserves leave free, for each battery. `full` is the share of that energy in store."""

    discharge_mw: Floats
    charge_mw: Floats
    energy_mwh: Floats
    full: Floats
    efficiency: Floats


@dataclass(frozen=True, eq=False)
class StoragePlan:
    """For the batteries together, by hour: output and how full they begin, and their supply by price level.

    `worth` is that of one more MWh at the end of each hour, for each step from empty to full.
    """

    output_mw: Floats
    full: Floats
    supply_mw: Matrix
    worth: Matrix


def plan_storage(market: OneBus, batteries: Batteries, wear: float) -> StoragePlan:
    """They are planned as one battery that moves the price, which is where many small rivals would end up.

    The market's supply must leave them out.
    """
    hours, energy_mwh = len(market.held_mw), float(batteries.energy_mwh.sum())
    if energy_mwh <= 0:
        return StoragePlan(np.zeros(hours), np.zeros(hours), np.zeros(market.supply_mw.shape), np.zeros((hours, STEPS)))
    # Energy beyond so many hours at full power cannot be spent within a plan, and would make the steps too coarse.
    step_mwh, drawn = (
        max(min(energy_mwh / STEPS, float(batteries.discharge_mw.sum())), 1e-6),
        np.arange(-STEPS, STEPS + 1),
    )
    efficiency = float(np.average(batteries.efficiency, weights=batteries.energy_mwh))
    output_mw = step_mwh * np.where(drawn > 0, drawn, drawn / efficiency)
    possible = (output_mw <= batteries.discharge_mw.sum()) & (-output_mw <= batteries.charge_mw.sum()) | (
        abs(drawn) <= 1
    )
    cost = np.where(possible, wear * np.maximum(output_mw, 0), -NEVER)

    prices = clearing_prices(market, (output_mw[:-1] + output_mw[1:]) / 2)
    earned = np.column_stack([np.zeros(len(prices)), np.cumsum(prices * np.diff(output_mw), axis=1)])
    earned -= earned[:, STEPS, None] + cost
    kept = np.median(prices[:, STEPS]) * step_mwh * np.arange(STEPS + 1)
    start = round(STEPS * float(np.average(batteries.full, weights=batteries.energy_mwh)))
    value, path = _values(earned, market.weights, kept, start)

    # What they would give at each price level, from where they expect to begin each hour.
    move = path[:-1, None] - np.arange(STEPS + 1) + STEPS
    gains = market.levels[None, :, None] * output_mw[move][:, None, :] + (value[1:] - cost[move])[:, None, :]
    supply_mw = np.take_along_axis(output_mw[move], gains.argmax(axis=2), axis=1)
    return StoragePlan(output_mw[STEPS - np.diff(path)], path[:-1] / STEPS, supply_mw, np.diff(value[1:]) / step_mwh)


def storage_offers(batteries: Batteries, worth: Floats, opinion: Floats, wear: float, tail_share: Floats) -> Curves:
    """Each MW is priced at what its energy is worth once the battery has kept up that output for the hour.

    A battery charges below `efficiency` times that worth, and discharges above the worth and its wear.
    """
    body_mw, nothing = batteries.discharge_mw * (1 - tail_share), np.zeros(len(opinion))
    mw = np.column_stack([-batteries.charge_mw, nothing, nothing, body_mw / 2, body_mw])
    stored = np.where(np.arange(5) < 2, batteries.efficiency[:, None], 1.0)
    full = batteries.full[:, None] - stored * mw / np.maximum(batteries.energy_mwh, 1e-9)[:, None]
    price = opinion[:, None] * np.interp(full, (np.arange(STEPS) + 0.5) / STEPS, worth)
    return Curves(mw, np.maximum.accumulate(stored * price + wear * (np.arange(5) >= 2), axis=1))


@kernel
def _values(earned: Matrix, weights: Floats, kept: Floats, start: int) -> tuple[Matrix, Indices]:
    """What each state of charge is expected to earn from each hour on; and the states passed in the middle outcome.

    `earned` has a row for each hour and outcome, and a column for each number of steps drawn. The outcome of an hour
    is seen before the battery acts in it, and those of later hours are not.
    """
    outcomes, states = len(weights), len(kept)
    hours = len(earned) // outcomes
    value, best_end = np.zeros((hours + 1, states)), np.zeros((hours, states), np.intp)
    value[hours] = kept
    for hour in range(hours - 1, -1, -1):
        for state in range(states):
            for outcome in range(outcomes):
                best = NEVER
                for end in range(states):
                    total = earned[hour * outcomes + outcome, state - end + states - 1] + value[hour + 1, end]
                    if total > best:
                        best = total
                        if outcome == outcomes // 2:
                            best_end[hour, state] = end
                value[hour, state] += weights[outcome] * best
    path = np.full(hours + 1, start, np.intp)
    for hour in range(hours):
        path[hour + 1] = best_end[hour, path[hour]]
    return value, path
