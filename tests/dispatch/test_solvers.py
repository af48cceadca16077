from dataclasses import replace

import daqp
import numpy as np
import pytest

import sced
from curves import Curves
from sced.dispatch import block_newton, newton
from sced.dispatch.check import check_optimal
from sced.dispatch.convex import formulate
from sced.dispatch.problem import DispatchProblem, Supply
from sced.dispatch.solvers import SOLVERS, solve, solver_named
from sced.errors import InputError, SolverError
from tests.dispatch.random_problems import PENALTY, random_problem, with_services


def problem(offers, demand, shift=(), room=(), cap=()):
    curves = Curves.of([[(0, offer[1]), (offer[0], offer[-1])] for offer in offers])
    supply = Supply(curves, np.zeros(len(offers)), curves.mw[:, -1], demand, PENALTY)
    return DispatchProblem(
        supply, np.array(shift, float).reshape(len(room), len(offers)), np.array(room, float), np.array(cap, float)
    )


@pytest.mark.parametrize("seed", range(40))
def test_newton_equals_the_linear_program_on_hard_problems(seed):
    hard = random_problem(seed, most_units=60, most_constraints=20)
    assert not solver_named("auto")(hard).fell_back
    ours, simplex = solve(hard, "auto"), solve(hard, "lp")
    np.testing.assert_allclose(ours.output_mw, simplex.output_mw, atol=0.001)
    np.testing.assert_allclose(ours.shadow_price, simplex.shadow_price, atol=0.001)
    assert ours.system_lambda == pytest.approx(simplex.system_lambda, abs=0.001)


@pytest.mark.parametrize("solver", SOLVERS)
class TestRulesForTies:
    def test_resources_move_before_a_penalty_of_the_same_price(self, solver):
        assert solve(problem([(100, 20), (100, 250)], 103), solver).output_mw == pytest.approx([100, 3])
        assert solve(problem([(100, -250)], 40), solver).over_generation_mw == 0

    def test_resources_move_before_a_violation_of_the_same_price(self, solver):
        assert solve(problem([(100, 20), (100, 50)], 100, [1, 0], [60], [30]), solver).output_mw == pytest.approx(
            [60, 40]
        )

    def test_tie_under_congestion_takes_least_squares(self, solver):
        # Pro rata the first would give 100 MW; it is held to 40, and the others share 160 MW as 1 to 3.
        answer = solve(problem([(400, 20), (100, 20), (300, 20)], 200, [1, 0, 0], [40], [9251]), solver)
        assert answer.output_mw == pytest.approx([40, 40, 120])
        assert answer.shadow_price == pytest.approx([0], abs=1e-6)

    def test_twin_constraints_share_their_price(self, solver):
        answer = solve(problem([(100, 20), (100, 50)], 100, [1, 0, 1, 0], [60, 60], [9251, 9251]), solver)
        assert answer.shadow_price == pytest.approx([15, 15])

    def test_next_megawatt_of_a_full_fleet_costs_the_first_penalty_step(self, solver):
        assert solve(problem([(100, 20)], 100), solver).system_lambda == pytest.approx(250)

    def test_an_empty_row_and_a_free_unit_do_no_harm(self, solver):
        answer = solve(problem([(100, 0)], 50, [0], [0], [9251]), solver)
        assert (answer.system_lambda, *answer.shadow_price) == pytest.approx((0, 0), abs=1e-6)

    def test_sloped_offers_are_exact(self, solver):
        # 100 (p - 10) / 7 + 100 (p - 11) / 13 = 77
        answer = solve(problem([(100, 10, 17), (100, 11, 24)], 77), solver)
        assert answer.system_lambda == pytest.approx((0.77 * 91 + 130 + 77) / 20, abs=1e-7)


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"output_mw": np.array([60.0, 41])}, "supply meets demand"),
        ({"output_mw": np.array([-1.0, 101])}, "within their limits"),
        ({"system_lambda": 49.99}, "at a loss"),
        ({"system_lambda": 50.01}, "held back"),
        ({"system_lambda": 260.0}, "penalty curve"),
        ({"system_lambda": np.nan}, "penalty curve"),
        ({"output_mw": np.array([59.0, 41])}, "slack constraints"),
        ({"output_mw": np.array([61.0, 39])}, "violated constraints"),
        ({"shadow_price": np.array([-1.0])}, "between zero"),
    ],
)
def test_the_check_catches_each_kind_of_wrong_answer(change, complaint):
    congested = problem([(100, 20), (100, 50)], 100, [1, 0], [60], [9251])
    with pytest.raises(SolverError, match=complaint):
        check_optimal(congested, replace(solve(congested), **change))


def test_auto_falls_back_to_the_linear_program_and_says_so(monkeypatch):
    monkeypatch.setattr(newton, "MOST_STEPS", -100)
    optimum = solver_named("auto")(problem([(100, 20)], 50))
    assert optimum.fell_back
    assert optimum.prices == pytest.approx([20])


def test_a_solver_that_runs_out_of_time_gives_no_answer(monkeypatch):
    monkeypatch.setattr("sced.dispatch.highs.TIME_LIMIT_SECONDS", 0.0)
    with pytest.raises(SolverError, match="Time limit"):
        solve(random_problem(1, 60, 20), "lp")


def test_a_user_can_add_a_constraint_in_cvxpy():
    model = formulate(problem([(100, 20), (100, 50)], 80))
    model.solve(model.output[0] <= 30)
    assert model.output.value == pytest.approx([30, 50], abs=1e-4)
    assert model.prices == pytest.approx([50], abs=1e-4)


def test_unknown_solver_is_refused():
    with pytest.raises(InputError, match='Did you mean "cvxpy"'):
        solver_named("cvx")


@pytest.mark.parametrize("seed", range(12))
def test_ties_are_settled_the_same_when_daqp_fails(monkeypatch, seed):
    crowded = problem([(400, 20), (100, 20), (300, 20)], 200, [1, 0, 0], [40 + seed], [9251])
    usual = [solve(each, "lp") for each in (crowded, random_problem(seed, 60, 20))]
    monkeypatch.setattr("daqp.solve", lambda *_, **__: (None, None, -4, None))
    for answer, each in zip(usual, (crowded, random_problem(seed, 60, 20)), strict=True):
        again = solve(each, "lp")
        np.testing.assert_allclose(again.output_mw, answer.output_mw, atol=1e-4)
        np.testing.assert_allclose(again.shadow_price, answer.shadow_price, atol=1e-4)


def test_daqp_is_allowed_more_iterations_on_a_larger_problem(monkeypatch):
    limits, real = [], daqp.solve
    monkeypatch.setattr(daqp, "solve", lambda *args, **own: (limits.append(own["iter_limit"]), real(*args, **own))[1])
    for count in (3, 300):
        solve(problem([(100, 20)] * count, 50 * count, np.eye(1, count), [10], [9251]))
    assert limits[-1] > 50 * limits[0]


@pytest.mark.parametrize(
    ("offers", "low_mw", "demand", "cost"),
    [
        ([(100, 10, 30), (100, 20, 40)], 0, 120, 85 * (10 + 27) / 2 + 35 * (20 + 27) / 2),
        ([(100, 20)], 30, 50, 50 * 20),
        ([(100, 20)], 30, 10, 30 * 20 + 20 * 250),
        ([(100, 20)], 0, 107, 100 * 20 + 5 * 250 + 2 * 300),
    ],
)
def test_the_formulation_costs_the_offers_and_the_penalties_paid(offers, low_mw, demand, cost):
    plain = problem(offers, demand)
    floored = replace(plain, supply=replace(plain.supply, low_mw=np.full(len(offers), float(low_mw))))
    assert formulate(floored).solve() == pytest.approx(cost)


def whole(answer):
    awards = answer.awards
    return np.concatenate([answer.output_mw, awards.mw, [answer.system_lambda], answer.shadow_price, awards.mcpc])


@pytest.mark.parametrize("seed", range(40))
def test_newton_equals_the_linear_program_with_services(seed):
    hard = with_services(random_problem(seed, most_units=40, most_constraints=12), seed)
    assert not solver_named("auto")(hard).fell_back
    np.testing.assert_allclose(whole(solve(hard, "auto")), whole(solve(hard, "lp")), atol=0.001)


@pytest.mark.parametrize("seed", range(10))
def test_services_and_their_ties_fall_back_to_the_simplex(monkeypatch, seed):
    hard = with_services(random_problem(seed), seed)
    usual = solve(hard)
    monkeypatch.setattr(block_newton, "ascend", lambda _, prices, mw: (False, mw.copy(), prices))
    np.testing.assert_allclose(whole(solve(hard)), whole(usual), atol=0.001)


@pytest.mark.parametrize(
    ("name", "step", "complaint"),
    [
        ("mw", 1, "within their limits"),
        ("mw", 1000, "within their offers"),
        ("mw", -1, "slack limits have no price"),
        ("mcpc", 1, "left at a profit"),
        ("mcpc", -1, "awarded at a loss"),
        ("mcpc", 1, "on its demand curve"),
        ("limit_price", -1, "no negative price"),
    ],
)
def test_the_check_catches_each_kind_of_wrong_award(name, step, complaint):
    final = sced.run("rtc-shortage").interval.sced.final
    awards = replace(final.solution.awards, **{name: getattr(final.solution.awards, name) + step})
    with pytest.raises(SolverError, match=complaint):
        check_optimal(final.problem, replace(final.solution, awards=awards))
