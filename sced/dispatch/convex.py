"""The dispatch as a student would write it, in CVXPY. It is the cross-check, and the place to add a constraint."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import cvxpy
import numpy as np
from scipy import sparse

from sced.arrays import Floats
from sced.dispatch import newton
from sced.dispatch.highs import TIME_LIMIT_SECONDS
from sced.dispatch.problem import DispatchProblem, Optimum, Supply
from sced.errors import SolverError

SAME_COST = 1e-6


@dataclass(frozen=True)
class Formulation:
    """The CVXPY pieces of a dispatch. `output` is each unit's MW, for use in constraints of your own.

    `cost` is the area under the offers from 0 MW, less that under the bids, plus the penalties that are paid.
    """

    filled: Any
    violation: Any
    output: Any
    cost: Any
    balance: Any
    transmission: Any

    def solve(self, *constraints: Any) -> float:
        """Solve on Clarabel, with any further constraints, and return the cost in $/h."""
        model = cvxpy.Problem(cvxpy.Minimize(self.cost), [self.balance, self.transmission, *constraints])
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Solution may be inaccurate")
                model.solve(solver=cvxpy.CLARABEL, time_limit=TIME_LIMIT_SECONDS, tol_gap_rel=1e-10, tol_feas=1e-10)
        except cvxpy.SolverError as error:
            raise SolverError(f"Clarabel failed: {error}") from error
        if model.status not in (cvxpy.OPTIMAL, cvxpy.OPTIMAL_INACCURATE):
            raise SolverError(f"Clarabel stopped without an optimum: {model.status}.")
        return float(model.value)

    @property
    def prices(self) -> Floats:
        """Lambda and the shadow prices. CVXPY's dual of `supply == demand` is minus the cost of demand."""
        return np.concatenate([[-float(self.balance.dual_value)], self.transmission.dual_value[:-1]])


def formulate(problem: DispatchProblem) -> Formulation:
    """Least offer cost and penalties, subject to the power balance and the transmission constraints."""
    supply, stack = problem.supply, problem.supply.stack
    offered = np.flatnonzero(~stack.is_penalty)
    shape = (len(supply.low_mw), len(stack.owner))
    belongs_to = sparse.csr_array((np.ones(len(offered)), (stack.units[stack.owner[offered]], offered)), shape)
    # CVXPY has no empty variables, so a constraint that cannot bind is always added at the end.
    shift = np.vstack([problem.shift, np.zeros(len(supply.low_mw))])
    room_mw, cap = np.append(problem.room_mw, 1), np.append(problem.group_cap, 1)
    group = np.append(problem.group, len(cap) - 1)

    filled = cvxpy.Variable(len(stack.owner), bounds=[np.zeros(len(stack.owner)), stack.width_mw])
    worst = cvxpy.Variable(len(cap), nonneg=True)
    violation = worst[group]
    output = supply.low_mw + belongs_to @ filled
    area = stack.price @ filled + (stack.rise / stack.width_mw / 2) @ cvxpy.square(filled)
    return Formulation(
        filled=filled,
        violation=violation,
        output=output,
        cost=_cost_when_empty(supply) + area + cap @ worst,
        balance=cvxpy.sum(filled) == stack.needed_mw,
        transmission=shift @ output - violation <= room_mw,
    )


def _cost_when_empty(supply: Supply) -> float:
    """With no piece filled, each unit is at its low limit and the whole step of over-generation is paid for."""
    to_low_limits = np.nansum(supply.curves.area_to(supply.low_mw))
    over_generation_mw = supply.stack.needed_mw - (supply.demand_mw - supply.low_mw.sum())
    return float(to_low_limits - supply.penalty.over_price * over_generation_mw)


def solve(problem: DispatchProblem, start: Floats | None = None) -> Optimum:
    """One optimum. An interior-point method stops just short of it, so Newton steps go the rest of the way.

    They may only polish: an answer whose cost is not Clarabel's is refused.
    """
    model = formulate(problem)
    cost = model.solve()
    optimum = newton.solve(problem, model.prices)
    stack, filled_mw = problem.supply.stack, optimum.filled_mw
    excess_mw = problem.excess_mw(filled_mw)
    area = filled_mw @ (stack.price + stack.rise * filled_mw / stack.width_mw / 2)
    polished = _cost_when_empty(problem.supply) + area + problem.group_cap @ problem.violation_mw(excess_mw)
    scale = float(np.abs(stack.price) @ stack.width_mw) + abs(cost)
    if abs(polished - cost) > SAME_COST * scale:
        raise SolverError(f"Clarabel's cost of {cost:,.2f} is not the polished answer's {polished:,.2f}.")
    return optimum
