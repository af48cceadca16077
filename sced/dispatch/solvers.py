"""The solvers by name, and the steps that follow any of them."""

from __future__ import annotations

import importlib
from dataclasses import replace

from sced.arrays import Floats
from sced.dispatch import newton, service_ties
from sced.dispatch.blocks import arranged
from sced.dispatch.check import check_optimal
from sced.dispatch.problem import DispatchProblem, Optimum, Solution, Solver, unit_output
from sced.dispatch.services import Awards
from sced.dispatch.ties import choose_prices, share_ties
from sced.errors import InputError, SolverError, did_you_mean

SOLVERS = ("auto", "lp", "cvxpy")


def solver_named(name: str) -> Solver:
    """`auto`, `lp` or `cvxpy`. The last two are imported only when asked for."""
    if name not in SOLVERS:
        raise InputError(f'solver "{name}" is not one of {", ".join(SOLVERS)}.{did_you_mean(name, SOLVERS)}')
    if name == "auto":
        return _newton_else_lp
    solver: Solver = importlib.import_module("sced.dispatch." + {"lp": "lp", "cvxpy": "convex"}[name]).solve
    return solver


def solve(problem: DispatchProblem, solver: str = "auto", start: Floats | None = None) -> Solution:
    """The one answer to a problem whose constraints are all known: solved, ties settled, and checked."""
    optimum = share_ties(problem, solver_named(solver)(problem, start))
    return priced(problem, optimum, unit_output(problem.supply, optimum.filled_mw))


def priced(problem: DispatchProblem, optimum: Optimum, output_mw: Floats) -> Solution:
    """Choose among valid prices, and check the answer."""
    if optimum.awards is None:
        solution = Solution.of(problem.supply, output_mw, choose_prices(problem, optimum))
    else:
        chosen = service_ties.choose_prices(arranged(problem, optimum.awards), optimum)
        solution = Solution.of(problem.supply, output_mw, chosen.prices, chosen.awards)
    check_optimal(problem, solution)
    return solution


def _newton_else_lp(problem: DispatchProblem, start: Floats | None = None, awards: Awards | None = None) -> Optimum:
    try:
        return newton.solve(problem, start, awards)
    except SolverError:
        return replace(solver_named("lp")(problem), fell_back=True)
