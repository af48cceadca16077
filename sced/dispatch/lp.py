"""The dispatch as a linear program on HiGHS's simplex: slower than Newton's method, and always able to finish."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from sced.arrays import Floats
from sced.dispatch.highs import SlopedPieces, linear_program
from sced.dispatch.problem import DispatchProblem, Optimum


def solve(problem: DispatchProblem, start: Floats | None = None) -> Optimum:
    """One optimum. The columns are each unit's output, each group's violation, and the slices of the stack."""
    stack = problem.supply.stack
    price_count, unit_count = problem.rows.matrix.shape
    constraints, violations = price_count - 1, len(problem.group_cap)
    relaxed_by = sparse.csr_array(
        (np.ones(constraints), (1 + np.arange(constraints), problem.group)), shape=(price_count, violations)
    )
    blocks: list[list[Any]] = [
        [sparse.csr_array(problem.rows.matrix), relaxed_by],
        [-sparse.eye_array(unit_count), None],
    ]
    model = linear_program(
        np.concatenate([np.zeros(unit_count), problem.group_cap]),
        (np.repeat([-np.inf, 0], [unit_count, violations]), np.full(unit_count + violations, np.inf)),
        sparse.csr_array(sparse.block_array(blocks)),
        (
            np.concatenate([problem.rows.targets, np.zeros(unit_count)]),
            np.concatenate([problem.rows.targets[:1], np.full(constraints, np.inf), np.zeros(unit_count)]),
        ),
    )
    solution, filled_mw = SlopedPieces(
        model, price_count + stack.owner, stack.width_mw, stack.price, stack.rise
    ).solve()
    prices = np.array(solution.row_dual[:price_count])
    prices[1:] = prices[1:].clip(0, problem.cap)
    return Optimum(filled_mw, prices)
