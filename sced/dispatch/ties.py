"""Of several optimal dispatches or valid prices, the one the rules pick, whatever the solver, row order or start."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sced.arrays import Flags, Floats, first_largest, sum_by
from sced.dispatch.face import Face
from sced.dispatch.problem import SAME_MW, SAME_PRICE, Optimum, Problem


def share_ties(problem: Problem, optimum: Optimum) -> Optimum:
    """Resources move before a penalty is paid; then tied flat pieces take the least `sum(MW^2 / width)`.

    With no congestion that shares the MW in proportion to width.
    """
    stack, filled_mw = problem.supply.stack, optimum.filled_mw.copy()
    at_price = (stack.rise == 0) & (np.abs((optimum.prices @ problem.rows)[stack.owner] - stack.price) <= SAME_PRICE)
    tied, steps = np.flatnonzero(at_price & ~stack.is_penalty), np.flatnonzero(at_price & stack.is_penalty)
    if len(tied) + len(steps) < 2 or not len(tied):
        return optimum

    # How far each row may move and stay optimal. A priced constraint stays at its limit. In a group that is at its cap,
    # the dearest may be any way past its limit, and the others keep level with it if priced, and else behind it.
    shadow_price, capped = optimum.prices[1:], _at_cap(problem, optimum.prices[1:])
    dearest = first_largest(problem.group, shadow_price)
    leads = capped & (dearest == np.arange(len(dearest)))
    follows = capped & ~leads
    rows = problem.rows[:, stack.owner[tied]]
    excess_mw = (problem.targets - problem.rows @ stack.by_unit(filled_mw))[1:]
    rows[1:][follows] -= rows[1:][dearest[follows]]
    excess_mw[follows] -= excess_mw[dearest[follows]]
    unpriced, costless = shadow_price <= SAME_PRICE, problem.cap <= SAME_PRICE
    step_mw, step_width_mw = filled_mw[steps].sum(), stack.width_mw[steps].sum()
    least = np.append(step_mw - step_width_mw, np.where(leads | costless, -np.inf, np.where(unpriced, excess_mw, 0)))
    most = np.append(step_mw, np.where(unpriced, np.inf, np.where(leads, excess_mw, 0)))

    scale = np.sqrt(stack.width_mw[tied])
    face = Face(filled_mw[tied] / scale, np.zeros(len(tied)), scale, rows * scale, least, most)
    if len(steps) or capped.any():
        # Every optimum costs the same, so the most spent on offers is the least spent on penalties.
        face = face.furthest(stack.price[tied] * scale)
    shared_mw = face.shortest() * scale
    if len(steps):
        step_mw -= shared_mw.sum() - filled_mw[tied].sum()
        widths = stack.width_mw[steps]
        filled_mw[steps] = np.clip(step_mw - (np.cumsum(widths) - widths), 0, widths)
    filled_mw[tied] = shared_mw
    return replace(optimum, filled_mw=filled_mw)


def choose_prices(problem: Problem, optimum: Optimum) -> Optimum:
    """Lambda is the cost of the next MW, the highest valid one; at it, the shadow prices of least sum of squares."""
    stack, filled_mw, prices = problem.supply.stack, optimum.filled_mw, optimum.prices.copy()
    excess_mw = (problem.targets - problem.rows @ stack.by_unit(filled_mw))[1:]
    violation_mw = problem.violation_mw(excess_mw)
    violated, worst = violation_mw > SAME_MW, excess_mw >= violation_mw[problem.group] - SAME_MW
    # A violation that falls to one constraint alone has fixed its price at the cap.
    several = np.bincount(problem.group[worst], minlength=len(violated)) > 1
    tight = np.flatnonzero(worst & (several | ~violated)[problem.group])
    open_prices = np.concatenate([[0], 1 + tight])

    # A unit's price may fall to that of the last MW it gives, and rise to that of the next.
    margin: Floats = stack.price + stack.rise * (filled_mw / stack.width_mw) - (prices @ problem.rows)[stack.owner]
    used, unused = filled_mw > SAME_MW, filled_mw < stack.width_mw - SAME_MW
    margin[used & unused] = 0
    least, most = np.full(problem.rows.shape[1], -np.inf), np.full(problem.rows.shape[1], np.inf)
    np.maximum.at(least, stack.owner[used], margin[used])
    np.minimum.at(most, stack.owner[unused], margin[unused])

    lowest, highest = np.append(-np.inf, np.zeros(len(tight))), np.append(np.inf, problem.cap[tight])
    # The prices of a group sum to its cap if it is violated, and else to no more.
    sums = np.flatnonzero(several)[:, None] == np.append(-1, problem.group[tight])
    left_of_cap = (problem.group_cap - sum_by(problem.group, prices[1:], len(violated)))[several]
    least = np.append(least, np.where(violated[several], 0, -np.inf))
    most = np.append(most, np.where(violated[several], 0, left_of_cap))
    face = Face(prices[open_prices], lowest, highest, np.vstack([problem.rows[open_prices].T, sums]), least, most)
    prices[open_prices] = face.furthest(np.eye(1, len(open_prices))[0]).shortest()
    return replace(optimum, prices=prices)


def _at_cap(problem: Problem, shadow_price: Floats) -> Flags:
    """The constraints whose group's prices have reached its cap."""
    total = sum_by(problem.group, shadow_price, len(problem.group_cap))
    capped: Flags = total[problem.group] >= problem.cap - SAME_PRICE
    return capped
