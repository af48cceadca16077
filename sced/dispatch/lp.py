"""The dispatch as a linear program on HiGHS's simplex: slower than Newton's method, and always able to finish."""

from __future__ import annotations

import numpy as np

from sced.arrays import Floats, Indices
from sced.dispatch.highs import SlopedPieces
from sced.dispatch.matrix import Matrix
from sced.dispatch.problem import DispatchProblem, Optimum, Supply
from sced.dispatch.services import Awards, ServiceMarket


def solve(problem: DispatchProblem, start: Floats | None = None, awards: Awards | None = None) -> Optimum:
    """One optimum. The columns are each unit's output, each group's violation, any awards, and slices of the curves."""
    stack, rows, matrix = problem.supply.stack, problem.rows, Matrix()
    is_balance = np.arange(len(rows.targets)) == 0
    output = matrix.columns(np.zeros(rows.matrix.shape[1]), -np.inf, np.inf)
    violation = matrix.columns(problem.group_cap, 0, np.inf)
    joint = matrix.rows(rows.targets, np.where(is_balance, rows.targets, np.inf))
    matrix.add(joint[:, None], (rows.matrix, output))
    matrix.add(joint[1:], (1, violation[problem.group]))
    filled = matrix.rows(np.zeros(len(output)), 0)
    matrix.add(filled, (-1, output))

    pieces, services = [(filled[stack.owner], stack.width_mw, stack.price, stack.rise)], problem.supply.services
    if services is not None:
        award, totals, bought, limits = _add_services(matrix, problem.supply, services, output)
        demand = services.demand.pieces
        pieces.append((bought[demand.owner], demand.width_mw, -demand.price, -demand.rise))
    solution, filled_mw = SlopedPieces(matrix.program(1.0), *map(np.concatenate, zip(*pieces, strict=True))).solve()

    dual = np.append(solution.row_dual, 0)
    prices = np.append(dual[joint[0]], dual[joint[1:]].clip(0, problem.cap))
    if services is None:
        return Optimum(filled_mw, prices)
    awarded_mw = np.asarray(solution.col_value)[award].clip(0, services.width_mw)
    mcpc, cap_price = np.split(dual[totals].clip(0), [services.demand.services])
    return Optimum(
        filled_mw[: len(stack.owner)], prices, awards=Awards(awarded_mw, mcpc, cap_price, (-dual[limits]).clip(0))
    )


def _add_services(
    matrix: Matrix, supply: Supply, services: ServiceMarket, output: Indices
) -> tuple[Indices, Indices, Indices, Indices]:
    """The awards' columns; and the rows of the totals, of what each demand curve buys, and of the units' limits."""
    count = services.demand.services
    award = matrix.columns(services.price, 0, services.width_mw)
    total, totals = matrix.columns(np.zeros(count), -np.inf, np.inf), matrix.rows(services.joint_targets, np.inf)
    matrix.add(totals[:, None], (services.joint_rows[:, services.kind], award))
    bought = matrix.rows(np.zeros(count), 0)
    for rows in (totals[:count], bought):
        matrix.add(rows, (-1, total))

    above_low = np.full(len(supply.low_mw), -1)
    above_low[supply.stack.units] = output[:-1]
    room = services.room - services.on_output * supply.low_mw[:, None]
    limits = matrix.at_most(room, np.isfinite(room), (services.on_output, above_low[:, None]))
    matrix.add(limits[services.unit], (services.weight, award[:, None]))
    return award, totals, bought, limits
