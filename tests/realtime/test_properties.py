"""What must hold on any market."""

import numpy as np
import pytest

import sced
from sced.case.finding import bundled_cases
from sced.dispatch.problem import DispatchProblem
from sced.dispatch.solvers import solve
from sced.realtime.market import Market
from sced.realtime.tables import TABLES
from tests import oracle
from tests.markets import random_market, random_tables

SEEDS = range(60)


def assert_same(one, other, tolerance=0.01):
    for name in ("system", "buses", "resources", "constraints", "flows"):
        left, right = (result.table(name).sort_index() for result in (one, other))
        assert list(left.index) == list(right.index), name
        for column in left:
            if left[column].dtype.kind == "f":
                np.testing.assert_allclose(left[column], right[column], atol=tolerance, rtol=0, err_msg=column)
            else:
                assert left[column].equals(right[column]), column


@pytest.mark.parametrize("seed", SEEDS)
def test_solvers_agree(seed):
    case = random_market(seed)
    reference = sced.run(case, solver="lp")
    for solver in ("auto", "cvxpy"):
        assert_same(sced.run(case, solver=solver), reference)


@pytest.mark.parametrize("seed", SEEDS)
def test_row_order_changes_nothing(seed):
    tables, random = random_tables(seed), np.random.default_rng(seed)
    shuffled = {
        name: list(random.permutation(rows)) if isinstance(rows, list) else rows for name, rows in tables.items()
    }
    assert_same(sced.run(sced.Case.from_tables(**tables)), sced.run(sced.Case.from_tables(**shuffled)), 1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_warm_start_changes_nothing(seed):
    case = random_market(seed)
    market = Market(case, case.rulebook)
    market.clear(case.replace(gtbd_offset_mw=(-1) ** seed * 90))
    warm, cold = market.clear(case), Market(case, case.rulebook).clear(case)
    for table, column in (
        ("buses", "lmp"),
        ("resources", "base_point"),
        ("constraints", "shadow_price"),
        ("system", "rtordpa"),
    ):
        np.testing.assert_allclose(TABLES[table](warm)[column], TABLES[table](cold)[column], atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
def test_rtordpa_is_never_negative_and_never_lifts_the_price_past_voll(seed):
    result = sced.run(random_market(seed))
    assert result.rtordpa >= 0
    assert result.rtordpa == 0 or result.system_lambda + result.rtorpa + result.rtordpa <= 9000 + 1e-5


@pytest.mark.parametrize("seed", SEEDS)
def test_no_deployment_means_no_pricing_run(seed):
    result = sced.run(random_market(seed, deployments=False))
    assert (result.pricing_lambda, result.rtordpa) == (None, 0)


@pytest.mark.parametrize("early", [True, False])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_copy_of_a_contingency_changes_no_price(seed, early):
    tables = random_tables(seed)
    copies = [row | {"contingency": ("A" if early else "Z") + row["contingency"]} for row in tables["contingencies"]]
    copied = tables | {
        "contingencies": tables["contingencies"] + [row for row in copies if int(row["contingency"][-1]) % 2]
    }
    one, other = (sced.run(sced.Case.from_tables(**each)) for each in (tables, copied))
    for column in ("reference_lmp", "lmp", "price"):
        np.testing.assert_allclose(one.buses[column], other.buses[column], atol=1e-4, rtol=0)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_shared_cap_costs_what_an_independent_model_finds(seed):
    result = sced.run(random_market(seed))
    final = result.interval.sced.final
    _, shift, room, cap, overload = oracle.enumerated(result.interval.case, with_overloads=True)
    output_mw = final.solution.output_mw
    least, ours = (oracle.least_cost(final.problem.supply, shift, room, cap, overload, at) for at in (None, output_mw))
    assert ours == pytest.approx(least, abs=0.05, rel=1e-7)


@pytest.mark.parametrize("seed", SEEDS)
def test_constraint_generation_equals_full_enumeration(seed):
    case = random_market(seed)
    interval = sced.run(case, rules=case.rulebook.replace({"transmission.shared_cap": False})).interval
    names, shift, room, cap = oracle.enumerated(interval.case)
    final = interval.sced.final
    whole = solve(DispatchProblem(final.problem.supply, shift, room, cap), "lp")
    np.testing.assert_allclose(final.solution.output_mw, whole.output_mw, atol=0.001)
    np.testing.assert_allclose(final.lmp, whole.system_lambda - whole.shadow_price @ shift, atol=0.001)
    priced = TABLES["constraints"](interval)
    assert set(priced["constraint"][priced["shadow_price"] > 0.001]) == set(names[whole.shadow_price > 0.001])


def test_the_random_markets_are_hard():
    results = [sced.run(random_market(seed)) for seed in SEEDS]
    kinds = {
        "short": lambda result: result.under_generation_mw > 0,
        "violated": lambda result: result.constraints.violation_mw.sum() > 0,
        "contingency binds": lambda result: result.constraints.contingency.notna().any(),
        "mitigated": lambda result: result.resources.mitigated.any(),
        "adder": lambda result: result.rtordpa > 0,
    }
    assert all(sum(map(kind, results)) >= 5 for kind in kinds.values())


@pytest.mark.parametrize("name", sorted(bundled_cases()))
def test_auto_equals_lp_on_every_bundled_case(name):
    case = sced.load_case(name)
    rules = "2018" if case.rulebook.zonal.enabled else None
    assert_same(sced.run(case, rules=rules), sced.run(case, rules=rules, solver="lp"))
