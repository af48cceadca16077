"""The optimality check. It reads only the curves, the limits and the answer, and shares no code with the solvers."""

from __future__ import annotations

import numpy as np

from network.compiling import helper, kernel
from sced.arrays import Floats, Indices, Matrix, contiguous
from sced.dispatch.problem import DispatchProblem, Solution
from sced.dispatch.services import ServiceMarket
from sced.errors import SolverError

TOLERANCE_MW = 1e-4
TOLERANCE_PRICE = 1e-4
CONDITIONS = (
    "supply meets demand",
    "lambda is on the balance penalty curve",
    "units are within their limits",
    "no unit runs at a loss",
    "no unit is held back at a profit",
    "shadow prices are between zero and their caps",
    "slack constraints have no price",
    "violated constraints are at their caps",
)
BALANCE, PENALTY, LIMITS, LOSS, PROFIT, CAPS, SLACK, VIOLATED = range(len(CONDITIONS))


def check_optimal(problem: DispatchProblem, solution: Solution) -> None:
    """Raise `SolverError` unless the answer meets the conditions that, the problem being convex, prove it optimal."""
    supply, penalty = problem.supply, problem.supply.penalty
    given_up, failed = np.zeros(len(supply.low_mw)), list[str]()
    if supply.services is not None:
        given_up, failed = _checked_awards(supply.services, solution)
    broken_at = _broken_at(
        contiguous(supply.curves.mw),
        contiguous(supply.curves.price),
        contiguous(supply.low_mw),
        contiguous(supply.high_mw),
        solution.output_mw,
        given_up,
        contiguous(problem.shift),
        contiguous(problem.room_mw),
        contiguous(problem.cap),
        solution.shadow_price,
        contiguous(penalty.under_mw),
        contiguous(penalty.under_price),
        np.arange(len(problem.cap)) if problem.overload is None else problem.overload,
        penalty.over_price,
        supply.demand_mw,
        solution.under_generation_mw - solution.over_generation_mw,
        solution.system_lambda,
    ).tolist()
    if failed or max(broken_at) >= 0:
        failed += [f"{name} (row {row})" for name, row in zip(CONDITIONS, broken_at, strict=True) if row >= 0]
        raise SolverError("The dispatch failed its optimality check. It is not true that: " + "; ".join(failed) + ".")


def _checked_awards(services: ServiceMarket, solution: Solution) -> tuple[Floats, list[str]]:
    """What one more MW of each unit's output would give up in services, and the conditions that the awards fail."""
    if (awards := solution.awards) is None:
        return np.zeros(len(solution.output_mw)), ["services are awarded"]
    mw, service, capped = awards.mw, services.service_of_kind[services.kind], services.capped[:, services.kind]
    some, spare = mw > TOLERANCE_MW, mw < services.width_mw - TOLERANCE_MW
    used = services.on_output * solution.output_mw[:, None]
    starts = np.flatnonzero(np.diff(services.unit[mw != 0], prepend=-1))
    used[services.unit[mw != 0][starts]] += np.add.reduceat(services.weight[mw != 0] * mw[mw != 0, None], starts)
    left = np.append(services.room - used, services.most_mw - capped @ mw)
    limit_price = np.append(awards.limit_price, awards.cap_price)
    cost = services.price + np.vecdot(services.weight, awards.limit_price[services.unit]) + awards.cap_price @ capped
    margin = awards.mcpc[service] - cost

    demand, total_mw = services.demand.pieces, services.given_mw + np.bincount(service, mw, len(awards.mcpc))
    last_price, next_price, ends_mw = (
        np.full(len(total_mw), np.inf),
        np.zeros(len(total_mw)),
        np.cumsum(demand.width_mw),
    )
    first_piece = np.searchsorted(demand.owner, np.arange(len(total_mw) + 1))
    from_mw = np.append(0, ends_mw)[first_piece]
    for price, offset_mw in ((last_price, -TOLERANCE_MW), (next_price, TOLERANCE_MW)):
        at_mw = from_mw[:-1] + total_mw + offset_mw
        on_curve = (at_mw > from_mw[:-1]) & (at_mw < from_mw[1:])
        piece = np.searchsorted(ends_mw, at_mw[on_curve])
        share = 1 - (ends_mw[piece] - at_mw[on_curve]) / demand.width_mw[piece]
        price[on_curve] = demand.price[piece] + share * demand.rise[piece]
    holds = {
        "awards are within their offers": (mw >= -TOLERANCE_MW) & (mw <= services.width_mw + TOLERANCE_MW),
        "awards are within their limits": left >= -TOLERANCE_MW,
        "limits have no negative price": limit_price >= -TOLERANCE_PRICE,
        "slack limits have no price": (left <= TOLERANCE_MW) | (limit_price <= TOLERANCE_PRICE),
        "no offer is awarded at a loss": ~some | (margin >= -TOLERANCE_PRICE),
        "no offer is left at a profit": ~spare | (margin <= TOLERANCE_PRICE),
        "no more is bought than a demand curve asks": total_mw <= np.diff(from_mw) + TOLERANCE_MW,
        "each MCPC is on its demand curve": (awards.mcpc >= next_price - TOLERANCE_PRICE)
        & (awards.mcpc <= last_price + TOLERANCE_PRICE),
    }
    failed = [f"{name} (row {rows.argmin()})" for name, rows in holds.items() if not rows.all()]
    return np.vecdot(services.on_output, awards.limit_price), failed


@kernel
def _broken_at(
    mw: Matrix,
    price: Matrix,
    low_mw: Floats,
    high_mw: Floats,
    output_mw: Floats,
    given_up: Floats,
    shift: Matrix,
    room_mw: Floats,
    cap: Floats,
    shadow_price: Floats,
    under_mw: Floats,
    under_price: Floats,
    overload: Indices,
    over_price: float,
    demand_mw: float,
    short_mw: float,
    system_lambda: float,
) -> Indices:
    """For each of `CONDITIONS`, a row at which it fails, or -1. Each is written so that NaN fails it."""
    broken_at = np.full(len(CONDITIONS), -1, np.intp)
    lmp, excess_mw, supplied_mw = system_lambda - given_up, np.empty(len(room_mw)), short_mw
    for row in range(len(room_mw)):
        flow_mw = 0.0
        for unit in range(len(output_mw)):
            lmp[unit] -= shadow_price[row] * shift[row, unit]
            flow_mw += shift[row, unit] * output_mw[unit]
        excess_mw[row] = flow_mw - room_mw[row]

    for unit in range(len(output_mw)):
        less_mw, more_mw = output_mw[unit] - TOLERANCE_MW, output_mw[unit] + TOLERANCE_MW
        supplied_mw += output_mw[unit]
        _require(broken_at, LIMITS, unit, more_mw >= low_mw[unit] and less_mw <= high_mw[unit])
        if less_mw > low_mw[unit]:
            _require(broken_at, LOSS, unit, lmp[unit] >= _offered_at(mw, price, unit, less_mw) - TOLERANCE_PRICE)
        if more_mw < high_mw[unit]:
            _require(broken_at, PROFIT, unit, lmp[unit] <= _offered_at(mw, price, unit, more_mw) + TOLERANCE_PRICE)

    _require(broken_at, BALANCE, 0, abs(supplied_mw - demand_mw) <= TOLERANCE_MW)
    last_step = _penalty_at(under_mw, under_price, over_price, short_mw - TOLERANCE_MW)
    next_step = _penalty_at(under_mw, under_price, over_price, short_mw + TOLERANCE_MW)
    _require(broken_at, PENALTY, 0, last_step - TOLERANCE_PRICE <= system_lambda <= next_step + TOLERANCE_PRICE)

    for row in range(len(room_mw)):
        violation_mw = shared_price = 0.0
        for other in range(len(room_mw)):
            if overload[other] == overload[row]:
                violation_mw, shared_price = max(violation_mw, excess_mw[other]), shared_price + shadow_price[other]
        own_price = shadow_price[row]
        _require(broken_at, CAPS, row, own_price >= -TOLERANCE_PRICE and shared_price <= cap[row] + TOLERANCE_PRICE)
        _require(broken_at, SLACK, row, excess_mw[row] >= violation_mw - TOLERANCE_MW or own_price <= TOLERANCE_PRICE)
        _require(broken_at, VIOLATED, row, excess_mw[row] <= TOLERANCE_MW or shared_price >= cap[row] - TOLERANCE_PRICE)
    return broken_at


@helper
def _require(broken_at: Indices, condition: int, row: int, holds: bool) -> None:
    if not holds:
        broken_at[condition] = row


@helper
def _offered_at(mw: Matrix, price: Matrix, unit: int, at_mw: float) -> float:
    """A unit's price at some output, on the straight line between two points of its curve or flat beyond them."""
    right = 0
    while right < mw.shape[1] and mw[unit, right] <= at_mw:
        right += 1
    offered: float = price[unit, max(right - 1, 0)]
    if 0 < right < mw.shape[1]:
        share = (at_mw - mw[unit, right - 1]) / (mw[unit, right] - mw[unit, right - 1])
        offered += share * (price[unit, right] - offered)
    return offered


@helper
def _penalty_at(under_mw: Floats, under_price: Floats, over_price: float, short_mw: float) -> float:
    step = 0
    while step < len(under_mw) - 1 and under_mw[step] < short_mw:
        step += 1
    return under_price[step] if short_mw > 0 else over_price
