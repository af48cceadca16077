"""Seeded random markets with congestion, shortage, ties, linked offers, batteries and RUC units."""

import dataclasses

import numpy as np
import pytest

import sced
from sced.case.finding import bundled_cases, bundled_keys
from sced.dispatch.convex import formulate
from sced.realtime.market import Market
from sced.realtime.payments import REMAINDERS
from tests.realtime.cooptimized.markets import random_cooptimized

HOURS = {"reg_up": 0.5, "rrs": 0.5, "ffr": 0.25, "ecrs": 1, "non_spin": 4, "reg_down": 0}


def answer(result):
    awards = result.awards.reset_index().set_index(["id", "product"]).mw.sort_index()
    prices = result.mcpc[["uncapped_price", "adder"]].to_numpy().ravel()
    by_id = result.resources.base_point.sort_index(), result.buses.uncapped_lmp.sort_index()
    return np.concatenate([awards, prices, *by_id, [result.rtordpa]])


@pytest.mark.parametrize("seed", range(24))
def test_the_solvers_agree_whatever_the_order_of_rows(seed):
    tables = random_cooptimized(seed)
    case, random = sced.Case.from_tables(**tables), np.random.default_rng(seed)
    ours = answer(sced.run(case))
    assert answer(sced.run(case, solver="lp" if seed % 3 else "cvxpy")) == pytest.approx(ours, abs=0.01)
    shuffled = {
        name: list(random.permutation(rows)) if isinstance(rows, list) else rows for name, rows in tables.items()
    }
    assert answer(sced.run(sced.Case.from_tables(**shuffled))) == pytest.approx(ours, abs=0.01)


@pytest.mark.parametrize("seed", range(8))
def test_each_price_lies_between_the_costs_of_one_less_and_one_more(seed):
    """Where a price is unique the two meet. The costs are Clarabel's."""
    final = sced.run(sced.Case.from_tables(**random_cooptimized(seed))).interval.sced.final
    problem, supply, step_mw = final.problem, final.problem.supply, 0.01
    services, cost = supply.services, formulate(final.problem).solve()

    def slope(mw, **changes):
        return (
            formulate(dataclasses.replace(problem, supply=dataclasses.replace(supply, **changes))).solve() - cost
        ) / mw

    less, more = (slope(mw, demand_mw=supply.demand_mw + mw) for mw in (-step_mw, step_mw))
    assert less - 0.05 <= final.solution.system_lambda <= more + 0.05
    for free_mw, mcpc in zip(step_mw * np.eye(services.demand.services), final.solution.awards.mcpc, strict=True):
        saved = -slope(step_mw, services=dataclasses.replace(services, given_mw=services.given_mw + free_mw))
        assert saved - 0.05 <= mcpc
        if services.total_mw(final.solution.awards.mw) @ free_mw > 1e-3:
            assert (
                mcpc
                <= -slope(-step_mw, services=dataclasses.replace(services, given_mw=services.given_mw - free_mw)) + 0.05
            )


@pytest.mark.parametrize("seed", range(24, 40))
def test_the_money_closes_and_no_battery_promises_more_than_it_has(seed):
    case = sced.Case.from_tables(**random_cooptimized(seed))
    result = sced.simulate(case, end="2018-11-01 16:30", tables=["awards"])
    paid = result.payments
    assert paid.load_payments.to_numpy() == pytest.approx(
        paid[["generator_revenue", "congestion_rent", *REMAINDERS]].sum(axis=1).to_numpy(), abs=0.01
    )
    assert result.service_imbalance.revenue.sum() == pytest.approx(paid.reserve_payments.sum(), rel=1e-3)
    assert result.service_allocation.amount.sum() == pytest.approx(-result.service_imbalance.amount.sum(), abs=0.01)

    awards = result.awards.reset_index()
    needed_mwh = (awards.mw * awards["product"].map(HOURS)).groupby([awards.id, awards.time]).sum()
    for row in result.resources.dropna(subset="soc_mwh").itertuples():
        assert needed_mwh.get((row.Index, row.time), 0) + row.base_point / 12 <= row.soc_mwh + 1e-4


def test_auto_seldom_falls_back():
    markets = [
        (case := sced.Case.from_tables(**random_cooptimized(seed)), Market(case, case.rulebook))
        for seed in range(40, 100)
    ]
    for case, each in markets:
        each.clear(case)
    assert sum(each.fallbacks for _, each in markets) < 0.01 * sum(each.dispatches for _, each in markets)


def test_every_earlier_case_runs_under_the_rules_of_2026():
    names = [name for name, keys in bundled_keys().items() if str(keys.get("rules")) not in ("2009", "2026")]
    for name in names:
        assert len(sced.run(bundled_cases()[name], rules="2026").mcpc) == 5, name
    assert len(names) > 50
