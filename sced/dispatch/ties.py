"""Of several optimal dispatches or valid prices, the one the rules pick, whatever the solver, row order or start."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from network.compiling import helper, kernel
from sced.arrays import Flags, Floats, Indices, Matrix, first_largest, sum_by
from sced.dispatch import service_ties
from sced.dispatch.blocks import arranged
from sced.dispatch.optimal_set import OptimalSet
from sced.dispatch.problem import SAME_MW, SAME_PRICE, DispatchProblem, Optimum, Rows, Stack

# Rows that are independent by this much surely fix the prices. Any nearer case is left to `OptimalSet`.
CLEARLY_INDEPENDENT = 1e-5


def share_ties(problem: DispatchProblem, optimum: Optimum) -> Optimum:
    """Resources move before a penalty is paid; then tied flat pieces take the least `sum(MW^2 / width)`.

    With no congestion that shares the MW in proportion to width.
    """
    if optimum.awards is not None:
        return service_ties.share_ties(arranged(problem, optimum.awards), optimum)
    stack = problem.supply.stack
    flat_at_price = _flat_at_price(stack, problem.rows, optimum.prices)
    if len(flat_at_price) < 2 or (is_step := stack.is_penalty[flat_at_price]).all():
        return optimum
    tied, steps, filled_mw = flat_at_price[~is_step], flat_at_price[is_step], optimum.filled_mw.copy()

    # How far each row may move and stay optimal. A priced constraint stays at its limit. In a group that is at its cap,
    # the dearest may be any way past its limit, and the others keep level with it if priced, and else behind it.
    shadow_price, capped = optimum.prices[1:], _at_cap(problem, optimum.prices[1:])
    dearest = first_largest(problem.group, shadow_price)
    leads = capped & (dearest == np.arange(len(dearest)))
    follows = capped & ~leads
    rows = problem.rows.matrix[:, stack.owner[tied]]
    excess_mw = problem.excess_mw(filled_mw)
    rows[1:][follows] -= rows[1:][dearest[follows]]
    excess_mw[follows] -= excess_mw[dearest[follows]]
    unpriced, costless = shadow_price <= SAME_PRICE, problem.cap <= SAME_PRICE
    step_mw, step_width_mw = filled_mw[steps].sum(), stack.width_mw[steps].sum()
    least = np.append(step_mw - step_width_mw, np.where(leads | costless, -np.inf, np.where(unpriced, excess_mw, 0)))
    most = np.append(step_mw, np.where(unpriced, np.inf, np.where(leads, excess_mw, 0)))

    scale = np.sqrt(stack.width_mw[tied])
    answers = OptimalSet(filled_mw[tied] / scale, np.zeros(len(tied)), scale, rows * scale, least, most)
    if len(steps) or capped.any():
        # Every optimum costs the same, so the most spent on offers is the least spent on penalties.
        answers = answers.furthest(stack.price[tied] * scale)
    shared_mw = answers.shortest() * scale
    if len(steps):
        step_mw -= shared_mw.sum() - filled_mw[tied].sum()
        widths = stack.width_mw[steps]
        filled_mw[steps] = np.clip(step_mw - (np.cumsum(widths) - widths), 0, widths)
    filled_mw[tied] = shared_mw
    return replace(optimum, filled_mw=filled_mw)


def choose_prices(problem: DispatchProblem, optimum: Optimum) -> Floats:
    """Lambda is the cost of the next MW, the highest valid one; at it, the shadow prices of least sum of squares."""
    rows, group, prices = problem.rows, problem.group, optimum.prices.copy()
    least, most, violation_mw, open_prices, is_fixed = _freedom(
        problem.supply.stack, rows, group, len(problem.group_cap), optimum.filled_mw, prices
    )
    if is_fixed:
        return prices
    if len(open_prices) == 1:
        prices[0] += max(0.0, most.min())
        return prices

    # The prices of a group sum to its cap if it is violated, and else to no more.
    tight = open_prices[1:] - 1
    several = np.flatnonzero(np.bincount(group[tight]) > 1)
    sums, violated = several[:, None] == np.append(-1, group[tight]), violation_mw[several] > SAME_MW
    left_of_cap = (problem.group_cap - sum_by(group, prices[1:], len(violation_mw)))[several]
    least, most = np.append(least, np.where(violated, 0, -np.inf)), np.append(most, np.where(violated, 0, left_of_cap))
    lowest, highest = np.append(-np.inf, np.zeros(len(tight))), np.append(np.inf, problem.cap[tight])
    valid = OptimalSet(prices[open_prices], lowest, highest, np.vstack([rows.matrix[open_prices].T, sums]), least, most)
    prices[open_prices] = valid.furthest(np.eye(1, len(open_prices))[0]).shortest()
    return prices


def _at_cap(problem: DispatchProblem, shadow_price: Floats) -> Flags:
    """The constraints whose group's prices have reached its cap."""
    total = sum_by(problem.group, shadow_price, len(problem.group_cap))
    capped: Flags = total[problem.group] >= problem.cap - SAME_PRICE
    return capped


@helper
def _unit_prices(matrix: Matrix, prices: Floats) -> Floats:
    unit_price = np.zeros(matrix.shape[1])
    for row in range(len(prices)):
        for unit in range(len(unit_price)):
            unit_price[unit] += prices[row] * matrix[row, unit]
    return unit_price


@kernel
def _flat_at_price(stack: Stack, rows: Rows, prices: Floats) -> Indices:
    """The flat pieces that are offered at their unit's own price."""
    unit_price, found, count = _unit_prices(rows.matrix, prices), np.empty(len(stack.owner), np.intp), 0
    for piece in range(len(stack.owner)):
        if stack.rise[piece] == 0 and abs(unit_price[stack.owner[piece]] - stack.price[piece]) <= SAME_PRICE:
            found[count], count = piece, count + 1
    return found[:count]


@kernel
def _freedom(
    stack: Stack, rows: Rows, group: Indices, groups: int, filled_mw: Floats, prices: Floats
) -> tuple[Floats, Floats, Floats, Indices, bool]:
    """How far each unit's price may fall and rise, and each group's violation.

    Then the prices that are open to choice, and whether the marginal units leave none after all.
    """
    unit_price = _unit_prices(rows.matrix, prices)
    least, most = np.full(len(unit_price), -np.inf), np.full(len(unit_price), np.inf)
    output_mw = np.zeros(len(unit_price))
    # A unit's price may fall to that of the last MW it gives, and rise to that of the next.
    for piece in range(len(stack.owner)):
        unit, mw = stack.owner[piece], filled_mw[piece]
        used, unused = mw > SAME_MW, mw < stack.width_mw[piece] - SAME_MW
        margin = stack.price[piece] + stack.rise[piece] * (mw / stack.width_mw[piece]) - unit_price[unit]
        margin = 0.0 if used and unused else margin
        least[unit] = max(least[unit], margin) if used else least[unit]
        most[unit] = min(most[unit], margin) if unused else most[unit]
        output_mw[unit] += mw

    excess_mw, violation_mw, at_worst = rows.targets[1:].copy(), np.zeros(groups), np.zeros(groups, np.intp)
    for row in range(len(group)):
        for unit in range(len(output_mw)):
            excess_mw[row] -= rows.matrix[1 + row, unit] * output_mw[unit]
        violation_mw[group[row]] = max(violation_mw[group[row]], excess_mw[row])
    for row in range(len(group)):
        at_worst[group[row]] += excess_mw[row] >= violation_mw[group[row]] - SAME_MW
    # Lambda is open, and so is a constraint at its limit. A violation that falls to one alone fixes it at the cap.
    open_prices, count = np.zeros(len(prices), np.intp), 1
    for row in range(len(group)):
        own_mw = violation_mw[group[row]]
        if excess_mw[row] >= own_mw - SAME_MW and (own_mw <= SAME_MW or at_worst[group[row]] > 1):
            open_prices[count], count = 1 + row, count + 1
    return least, most, violation_mw, open_prices[:count], _spans(rows.matrix, open_prices[:count], least, most)


@helper
def _spans(matrix: Matrix, open_prices: Indices, least: Floats, most: Floats) -> bool:
    """Whether the marginal units' columns span all the open prices, by Gram-Schmidt."""
    size, rank = len(open_prices), 0
    basis = np.empty((size, size))
    for unit in range(len(least)):
        if least[unit] != 0 or most[unit] != 0:
            continue
        column = basis[rank]
        for place in range(size):
            column[place] = matrix[open_prices[place], unit]
        for known in range(rank):
            along = _dot(column, basis[known])
            for place in range(size):
                column[place] -= along * basis[known, place]
        length = np.sqrt(_dot(column, column))
        if length > CLEARLY_INDEPENDENT:
            for place in range(size):
                column[place] /= length
            rank += 1
        if rank == size:
            return True
    return False


@helper
def _dot(one: Floats, other: Floats) -> float:
    total = 0.0
    for place in range(len(one)):
        total += one[place] * other[place]
    return total
