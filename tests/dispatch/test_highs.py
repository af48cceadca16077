"""What we take HiGHS to do."""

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
