"""The dispatch as a student would write it, in CVXPY. It is the cross-check, and the place to add a constraint."""

from __future__ import annotations

import warnings
from dataclasses import dataclass, replace
from typing import Any

import cvxpy
import numpy as np
from scipy import sparse

from sced.arrays import Floats
from sced.dispatch import newton
from sced.dispatch.highs import TIME_LIMIT_SECONDS
from sced.dispatch.problem import DispatchProblem, Optimum, Supply
from sced.dispatch.services import Awards, ServiceMarket
from sced.errors import SolverError

SAME_COST = 1e-6


@dataclass(frozen=True)
class Formulation:
    """A dispatch as a CVXPY model, as `sced.formulate` returns it.

    Attributes:
        filled: The variable for the MW taken from each segment of the curves.
        violation: The variable for the MW by which transmission constraints are exceeded.
        output: Each unit's MW, for use in constraints of your own.
        cost: The area under the offers from 0 MW, less that under the bids, plus the penalties that are paid. Under
            co-optimization it adds the Ancillary Service Offers, less the area under the demand curves.
        balance: The constraint that supply equals demand.
        transmission: The transmission constraints.
        awarded: Under co-optimization, the MW awarded to each Ancillary Service Offer.
        services: Under co-optimization, the constraints on each service's total and on each unit.
    """

    filled: Any
    violation: Any
    output: Any
    cost: Any
    balance: Any
    transmission: Any
    awarded: Any = None
    services: tuple[Any, ...] = ()

    def solve(self, *constraints: Any) -> float:
        """Solve the model with Clarabel.

        Args:
            *constraints: Any CVXPY constraints of your own.

        Returns:
            The least cost, in $/h.

        Raises:
            SolverError: If there is no optimum, as when your constraints cannot be met.
        """
        model = cvxpy.Problem(
            cvxpy.Minimize(self.cost), [self.balance, self.transmission, *self.services, *constraints]
        )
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
        """System Lambda and then the shadow prices, after `solve`.

        CVXPY's dual of `supply == demand` is minus the cost of demand, so its sign is turned here.
        """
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
    model = Formulation(
        filled=filled,
        violation=violation,
        output=output,
        cost=_cost_when_empty(supply) + area + cap @ worst,
        balance=cvxpy.sum(filled) == stack.needed_mw,
        transmission=shift @ output - violation <= room_mw,
    )
    return model if supply.services is None else _with_services(model, supply.services)


def _with_services(model: Formulation, services: ServiceMarket) -> Formulation:
    """Each variable has one more member, of no width, so that none is empty."""
    demand, (has_limit, on_output, on_awards) = services.demand.pieces, services.limit_rows()
    awarded, bought = (
        cvxpy.Variable(len(width_mw) + 1, bounds=[np.zeros(len(width_mw) + 1), np.append(width_mw, 0)])
        for width_mw in (services.width_mw, demand.width_mw)
    )
    counted = np.pad(services.joint_rows[:, services.kind], ((0, 0), (0, 1)))
    demanded = sparse.csr_array(np.arange(len(counted))[:, None] == np.append(demand.owner, -1), dtype=np.float64)
    on_awards = sparse.csr_array(sparse.hstack([on_awards, sparse.csr_array((on_awards.shape[0], 1))]))
    fall = np.append(-demand.rise / demand.width_mw / 2, 0)
    cost = np.append(services.price, 0) @ awarded - np.append(demand.price, 0) @ bought + fall @ cvxpy.square(bought)
    totals = counted @ awarded - demanded @ bought >= services.joint_targets
    limits = [on_output @ model.output + on_awards @ awarded <= services.room[has_limit]] if has_limit.any() else []
    return replace(model, cost=model.cost + cost, awarded=awarded, services=(totals, *limits))


def _awards(model: Formulation, services: ServiceMarket) -> Awards:
    (totals, *limits), limit_price = model.services, np.zeros(services.room.shape)
    for limit in limits:
        limit_price[np.isfinite(services.room)] = limit.dual_value.clip(0)
    mcpc, cap_price = np.split(totals.dual_value.clip(0), [services.demand.services])
    return Awards(model.awarded.value[:-1].clip(0), mcpc, cap_price, limit_price)


def _cost_of_services(services: ServiceMarket, awarded_mw: Floats) -> float:
    demand, bought_mw = services.demand.pieces, services.demand.filled_mw(services.total_mw(awarded_mw))
    return float(
        services.price @ awarded_mw - bought_mw @ (demand.price + demand.rise * bought_mw / demand.width_mw / 2)
    )


def _cost_when_empty(supply: Supply) -> float:
    """With no piece filled, each unit is at its low limit and the whole step of over-generation is paid for."""
    to_low_limits = np.nansum(supply.curves.area_to(supply.low_mw))
    over_generation_mw = supply.stack.needed_mw - (supply.demand_mw - supply.low_mw.sum())
    return float(to_low_limits - supply.penalty.over_price * over_generation_mw)


def solve(problem: DispatchProblem, start: Floats | None = None, awards: Awards | None = None) -> Optimum:
    """One optimum. An interior-point method stops just short of it, so Newton steps go the rest of the way.

    They may only polish: an answer whose cost is not Clarabel's is refused.
    """
    model = formulate(problem)
    cost = model.solve()
    services = problem.supply.services
    optimum = newton.solve(problem, model.prices, _awards(model, services) if services else None)
    stack, filled_mw = problem.supply.stack, optimum.filled_mw
    excess_mw = problem.excess_mw(filled_mw)
    area = filled_mw @ (stack.price + stack.rise * filled_mw / stack.width_mw / 2)
    polished = _cost_when_empty(problem.supply) + area + problem.group_cap @ problem.violation_mw(excess_mw)
    scale = float(np.abs(stack.price) @ stack.width_mw) + abs(cost)
    if services and optimum.awards:
        polished += _cost_of_services(services, optimum.awards.mw)
        scale += float(services.demand.pieces.price @ services.demand.pieces.width_mw)
    if abs(polished - cost) > SAME_COST * scale:
        raise SolverError(f"Clarabel's cost of {cost:,.2f} is not the polished answer's {polished:,.2f}.")
    return optimum
