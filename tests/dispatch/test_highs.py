"""What we take HiGHS to do."""

import signal

import numpy as np
import pytest

from sced.dispatch import highs
from sced.errors import SolverError


def program(cost=3.0, entry=2.0, least=4.0):
    bounds = (np.zeros(1), np.full(1, 5.0))
    return highs.linear_program(np.array([cost]), bounds, np.array([[entry]]), (np.array([least]), np.array([np.inf])))


def test_a_rows_dual_is_the_cost_of_raising_its_bound():
    """2x >= 4 at $3 for each x: x is 2, and one more unit of the row costs $1.50."""
    solution = highs.optimise(program())
    assert (solution.col_value[0], solution.row_dual[0]) == pytest.approx((2, 1.5))


@pytest.mark.parametrize("numbers", [{"entry": 1e16}, {"least": np.nan}, {"cost": np.nan}])
def test_a_model_is_never_solved_without_a_part_that_highs_cannot_take(numbers):
    with pytest.raises(SolverError):
        program(**numbers)


def test_an_infeasible_model_is_no_answer():
    with pytest.raises(SolverError, match="Infeasible"):
        highs.optimise(program(least=11.0))


def test_each_solve_has_the_whole_time_limit():
    highs.optimise(model := program())
    spent = model.getRunTime()
    highs.optimise(model)
    assert model.getOptions().time_limit == spent + highs.TIME_LIMIT_SECONDS > highs.TIME_LIMIT_SECONDS


def test_ctrl_c_ends_a_search():
    """A knapsack of 30 dimensions, which is far from solved when its first answer is found."""
    random, count = np.random.default_rng(0), 200
    weights, values = random.integers(1, 100, (30, count)).astype(float), random.uniform(50, 100, count)
    room = (np.full(30, -np.inf), weights.sum(axis=1) / 2)
    model = highs.linear_program(-values, (np.zeros(count), np.ones(count)), weights, room)
    model.changeColsIntegrality(count, np.arange(count), np.ones(count, dtype=np.uint8))
    highs.set_options(model, {"time_limit": 60.0})
    model.cbMipImprovingSolution.subscribe(lambda _: signal.raise_signal(signal.SIGINT))
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            highs.run_search(model)
        assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    finally:
        signal.signal(signal.SIGINT, before)
    assert model.modelStatusToString(model.getModelStatus()) == "Interrupted by user"
