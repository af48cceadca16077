"""The optimality check. It reads only the curves, the limits and the answer, and shares no code with the solvers."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags
from sced.dispatch.problem import Problem, Solution
from sced.errors import SolverError, listed

TOLERANCE_MW = 1e-4
TOLERANCE_PRICE = 1e-4


def check_optimal(problem: Problem, solution: Solution) -> None:
    """Raise `SolverError` unless the answer meets the conditions that, the problem being convex, prove it optimal."""
    supply, output, shadow_price = problem.supply, solution.output_mw, solution.shadow_price
    short = solution.under_generation_mw - solution.over_generation_mw
    lmp = solution.system_lambda - shadow_price @ problem.shift
    excess = problem.shift @ output - problem.room_mw
    _, group = np.unique(np.arange(len(excess)) if problem.overload is None else problem.overload, return_inverse=True)
    worst = np.zeros(len(excess))
    np.fmax.at(worst, group, excess)
    violation, group_price = worst[group], np.bincount(group, shadow_price)[group]

    can_fall, can_rise = output > supply.low_mw + TOLERANCE_MW, output < supply.high_mw - TOLERANCE_MW
    last_price, next_price = supply.curves.price_at(output[:, None] + np.array([-TOLERANCE_MW, TOLERANCE_MW])).T
    steps = np.append(supply.penalty.over_price, supply.penalty.under_price)
    step_ends = np.append(0, supply.penalty.under_mw)
    last_step, next_step = steps[np.searchsorted(step_ends, [short - TOLERANCE_MW, short + TOLERANCE_MW])]

    # Each is written so that NaN fails it.
    holds: dict[str, Flags] = {
        "supply meets demand": np.array([abs(output.sum() + short - supply.demand_mw) <= TOLERANCE_MW]),
        "lambda is on the balance penalty curve": np.array(
            [last_step - TOLERANCE_PRICE <= solution.system_lambda <= next_step + TOLERANCE_PRICE]
        ),
        "units are within their limits": (output >= supply.low_mw - TOLERANCE_MW)
        & (output <= supply.high_mw + TOLERANCE_MW),
        "no unit runs at a loss": ~can_fall | (lmp >= last_price - TOLERANCE_PRICE),
        "no unit is held back at a profit": ~can_rise | (lmp <= next_price + TOLERANCE_PRICE),
        "shadow prices are between zero and their caps": (shadow_price >= -TOLERANCE_PRICE)
        & (group_price <= problem.cap + TOLERANCE_PRICE),
        "slack constraints have no price": (excess >= violation - TOLERANCE_MW) | (shadow_price <= TOLERANCE_PRICE),
        "violated constraints are at their caps": (excess <= TOLERANCE_MW)
        | (group_price >= problem.cap - TOLERANCE_PRICE),
    }
    failed = [f"{name} (rows {listed(map(str, np.flatnonzero(~met)))})" for name, met in holds.items() if not met.all()]
    if failed:
        raise SolverError("The dispatch failed its optimality check. It is not true that: " + "; ".join(failed) + ".")
