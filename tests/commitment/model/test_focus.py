"""The search that prices most rows proves the same optimum as the search of all of them."""

from dataclasses import replace

import pytest

import sced
from sced.commitment.model.search import StoppingRule, commit
from tests.commitment.builders import hour, random_pocket


@pytest.mark.parametrize("seed", range(12))
def test_the_focused_search_has_a_true_bound(seed):
    problem = sced.ruc(random_pocket(seed), end=hour(8)).decision.problem
    focused, whole = (commit(replace(problem, sets_prices=flag), StoppingRule(0.0)).schedule for flag in (False, True))
    assert focused.objective == pytest.approx(whole.objective, abs=1e-3)
    assert focused.bound == pytest.approx(whole.objective, abs=1e-2)
