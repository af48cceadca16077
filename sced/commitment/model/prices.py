"""Day-ahead prices: the shadow prices of the dispatch once commitments and blocks are fixed (4.5.1(8) to (10))."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from sced.arrays import Floats
from sced.commitment.model.problem import NOISE_MW
from sced.commitment.model.program import Program
from sced.commitment.model.search import Dispatched
from sced.dispatch.highs import accepted, set_bounds

# A step small enough to leave a price as it is, and large enough to pick one where several are valid.
NUDGE_MW = 1e-6
# The nudge moves a price along a sloped curve by less than this many decimals.
DECIMALS = 4


@dataclass(frozen=True, eq=False)
class Prices:
    """By hour. A price that cannot be calculated is NaN. `shadow_price` is for the schedule's constraints."""

    system_lambda: Floats
    bus_lmp: Floats
    mcpc: Floats
    shadow_price: Floats


def find_prices(cleared: Dispatched) -> Prices:
    """Energy is priced at its next MW or, where there is none, its last; a service at the last MW bought.

    A service that fell short is priced as if the plan had asked for only what was found, so no penalty sets an MCPC.
    A demand curve does set it.
    """
    program, schedule = cleared.program, cleared.schedule
    problem, highs = program.problem, program.highs
    penalised_mw = _penalised_mw(program, highs.getSolution())
    need_mw = problem.reserves.need_mw
    bought_mw = need_mw
    if problem.reserves.demand is None:
        bought_mw = need_mw - schedule.shortfall_mw
        set_bounds(highs, program.shortfall.ravel(), 0, 0)
    for row, mw in zip(program.need.ravel().tolist(), bought_mw.ravel().tolist(), strict=True):
        accepted(highs.changeRowBounds(row, mw - NUDGE_MW, np.inf))
    # Where no MW can follow the nudge, the penalised columns must.
    imbalance, most_mw = np.append(program.under, program.over), problem.most_broken_mw[:2].ravel() + 2 * NUDGE_MW
    set_bounds(highs, imbalance, 0, most_mw)

    solution = _nudged(program, np.full(problem.hours, NUDGE_MW))
    if (stuck := _penalised_mw(program, solution) > penalised_mw + NUDGE_MW / 100).any():
        solution = _nudged(program, np.where(stuck, -NUDGE_MW, NUDGE_MW))

    dual = program.duals(solution)
    system_lambda, shadow_price = dual[program.balance], -dual[program.constraint]
    system_lambda[np.abs(system_lambda) >= problem.penalties.balance * (1 - 1e-9)] = np.nan
    priced = [(program.hour == hour) & (shadow_price != 0) for hour in range(problem.hours)]
    lmp = [
        problem.grid.bus_lmp(hour, system_lambda[hour], program.key[own], shadow_price[own])
        for hour, own in enumerate(priced)
    ]
    mcpc = np.where((need_mw > 0) & (bought_mw < NOISE_MW), np.nan, dual[program.need])
    prices = (system_lambda, np.column_stack(lmp), mcpc, shadow_price[: len(schedule.key)])
    return Prices(*(price.round(DECIMALS) for price in prices))


def _nudged(program: Program, step_mw: Floats) -> Any:
    for row, mw in zip(program.balance.tolist(), (program.problem.grid.demand_mw + step_mw).tolist(), strict=True):
        accepted(program.highs.changeRowBounds(row, mw, mw))
    return program.solve()


def _penalised_mw(program: Program, solution: Any) -> Floats:
    """Each hour's imbalance and overloads."""
    values = np.asarray(solution.col_value)
    penalised_mw: Floats = values[program.under] + values[program.over] + program.violation_mw(solution)
    return penalised_mw
