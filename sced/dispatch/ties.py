"""Of several optimal dispatches or valid prices, the one the rules pick, whatever the solver, row order or start."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sced.arrays import Floats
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

    # How far each row may move and stay optimal: a priced constraint stays at its limit, or beyond it at its cap.
    gap_mw = problem.targets - problem.rows @ stack.by_unit(filled_mw)
    unpriced, capped = optimum.prices[1:] <= SAME_PRICE, optimum.prices[1:] >= problem.cap - SAME_PRICE
    step_mw, step_width_mw = filled_mw[steps].sum(), stack.width_mw[steps].sum()
    least = np.concatenate([[step_mw - step_width_mw], np.where(capped, -np.inf, np.where(unpriced, gap_mw[1:], 0))])
    most = np.concatenate([[step_mw], np.where(unpriced, np.inf, np.where(capped, gap_mw[1:], 0))])

    scale = np.sqrt(stack.width_mw[tied])
    face = Face(
        filled_mw[tied] / scale, np.zeros(len(tied)), scale, problem.rows[:, stack.owner[tied]] * scale, least, most
    )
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
    gap_mw = problem.targets - problem.rows @ stack.by_unit(filled_mw)
    tight = np.flatnonzero(np.abs(gap_mw[1:]) <= SAME_MW)
    open_prices = np.concatenate([[0], 1 + tight])

    # A unit's price may fall to that of the last MW it gives, and rise to that of the next.
    margin: Floats = stack.price + stack.rise * (filled_mw / stack.width_mw) - (prices @ problem.rows)[stack.owner]
    used, unused = filled_mw > SAME_MW, filled_mw < stack.width_mw - SAME_MW
    margin[used & unused] = 0
    least, most = np.full(problem.rows.shape[1], -np.inf), np.full(problem.rows.shape[1], np.inf)
    np.maximum.at(least, stack.owner[used], margin[used])
    np.minimum.at(most, stack.owner[unused], margin[unused])

    lowest, highest = np.append(-np.inf, np.zeros(len(tight))), np.append(np.inf, problem.cap[tight])
    face = Face(prices[open_prices], lowest, highest, problem.rows[open_prices].T, least, most)
    prices[open_prices] = face.furthest(np.eye(1, len(open_prices))[0]).shortest()
    return replace(optimum, prices=prices)
