"""The table's first three rows were checked by others against ERCOT's posted curves of 2026-08-26 00:00."""

import numpy as np
import pytest

import sced
from sced.realtime.cooptimized.demand_curves import demand_curves, flat_parts
from tests.realtime.cooptimized.markets import BIG, market

PLAN = {"reg_up": 347, "reg_down": 300, "rrs": 2300, "ecrs": 1316, "non_spin": 2000}
RULES = sced.load_rules("2026")


@pytest.mark.parametrize(
    ("service", "flat_mw", "top", "next_price", "at_95", "at_plan", "end_mw"),
    [
        ("reg_up", 312, 9052, 3355.43, 1406.82, 250.26, 347),
        ("rrs", 2070, 7051, 3354.24, 1056.62, 100.15, 2300),
        ("ecrs", 395, 5050, 3353.06, 1112.11, 977.77, 1316),
        ("non_spin", 223, 5000, 3351.87, 410.01, 358.94, 6740),
    ],
)
def test_the_curves_of_a_real_hour(service, flat_mw, top, next_price, at_95, at_plan, end_mw):
    mw, price = demand_curves(PLAN, RULES)[service]
    found = np.interp([0, flat_mw, flat_mw + 1, 0.95 * PLAN[service], PLAN[service]], mw, price)
    assert found == pytest.approx([top, top, next_price, at_95, at_plan], abs=0.0051)
    assert mw[-1] == end_mw


def test_non_spin_outruns_its_plan_and_reg_down_is_flat():
    curves = demand_curves(PLAN, RULES)
    assert np.interp([5244, 5344, 6740], *curves["non_spin"]).tolist() == [0.71, 0.55, 0.01]
    assert np.array(curves["reg_down"]).tolist() == [[0, 300], [5000, 5000]]


@pytest.mark.parametrize(
    ("plan", "parts"),
    [
        ((400, 2000, 1000), (360, 1800, 300, 540)),
        # 360 + 2,700 + 50 passes 3,000, so RRS has 2,950 - 360.
        ((400, 3000, 1000), (360, 2590, 40, 10)),
        # 360 + 2,520 + 300 - 2,990 = 190 comes off RRS and ECRS by halves.
        ((400, 2800, 1000), (360, 2425, 205, 10)),
        # 0.9 * 345 = 310.5 goes to the even MW.
        ((345, 0, 0), (310, 0, 0, 2690)),
    ],
)
def test_the_minimum_contingency_level_is_split(plan, parts):
    assert tuple(flat_parts(dict(zip(("reg_up", "rrs", "ecrs"), plan, strict=True)), 3000, RULES.rtc).values()) == parts


def test_no_mw_of_the_plan_is_worth_less_than_the_floor():
    mw, price = demand_curves(PLAN | {"non_spin": 6000}, RULES)["non_spin"]
    assert np.interp([5244, 6000], mw, price).tolist() == [15, 15]
    assert np.interp(6001, mw, price) < 0.1


def test_a_small_grid_has_the_same_prices_at_fewer_mw():
    small = demand_curves({name: mw / 100 for name, mw in PLAN.items()}, RULES.replace({"ordc.scale": 0.01}))
    for name, (mw, price) in demand_curves(PLAN, RULES).items():
        assert np.array(small[name]) == pytest.approx(np.array([mw / 100, price]))


def test_a_plan_that_the_curve_cannot_hold_is_refused():
    with pytest.raises(sced.InputError, match="The plan for RRS needs"):
        demand_curves(PLAN | {"rrs": 9000}, RULES)


def test_voll_moves_the_curves_and_the_penalty():
    rules = RULES.replace({"ordc.voll": 2000})
    assert demand_curves(PLAN, rules)["reg_up"][1][0] == 2000 + 4052
    system = sced.run("rtc-capping", rules=rules).system.iloc[0]
    assert (system.system_lambda, system.uncapped_lambda) == pytest.approx((2000, 8052.01))


def test_drrs_is_dealt_like_rrs_down_to_its_floor():
    curves = demand_curves(PLAN | {"drrs": 1000}, RULES.with_revisions("NPRR1309"))
    assert [curves[name][0][-1] for name in ("ecrs", "non_spin", "drrs")] == [1316, 2000, 1000]
    assert [curves[name][1][-1] for name in ("ecrs", "non_spin", "drrs")] == pytest.approx([15, 15, 10], abs=0.1)


def test_the_plan_is_the_responsibilities_only_where_a_case_has_none():
    case = market(100, BIG | {"rrs": 30, "reg_up": 5}, parameters={"ordc.scale": 0.01})
    assert sced.run(case).mcpc.plan_mw.tolist() == [5, 0, 30, 0, 0]
    planned = case.replace(as_plan=[{"service": "rrs", "mw": 20}, {"service": "rrs", "mw": 10, "time": case.time}])
    # With no offer of its own, BIG has the proxy, which meets the demand curve at 95% of the plan.
    assert sced.run(planned).mcpc.awarded_mw.tolist() == pytest.approx([0, 0, 9.5, 0, 0], abs=1e-4)
    assert sced.run(planned, at="2026-08-01 17:00").mcpc.plan_mw.tolist() == [0, 0, 20, 0, 0]


def test_under_a_very_low_voll_a_service_takes_the_dearest_mw_that_there_are():
    """At the MCL the Aggregate ORDC is 130 * Phi(675 / 1,524) = $87.24, under the $100 down to which RRS is dealt."""
    mw, price = demand_curves({"rrs": 20}, RULES.replace({"ordc.voll": 130}))["rrs"]
    assert (mw[-2:].tolist(), price[-2]) == ([19, 20], 87.24)
