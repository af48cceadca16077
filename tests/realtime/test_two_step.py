import pickle

import pytest

import sced
from tests.markets import grid, one_bus


def test_step_1_sees_only_competitive_constraints_and_step_2_all():
    case = sced.load_case("load-pocket")
    assert sced.run(case).buses.reference_lmp.tolist() == [28, 28]
    assert sced.run(case).buses.lmp.tolist() == [26, 60]
    assert sced.run(case.edit("branches", "TIE", competitive=True)).buses.reference_lmp.nunique() == 2


def test_switching_mitigation_off_leaves_the_offer():
    case = sced.load_case("load-pocket").edit("resources", "DOWNTOWN", offer=200)
    result = sced.run(case, rules=sced.load_rules().replace({"mitigation.enabled": False}))
    assert (result.buses.lmp["CITY"], result.resources.mitigated.any()) == (200, False)


def test_the_floor_bounds_a_unit_that_is_not_mitigated():
    wind = ("WEST", {"type": "WIND", "hsl": 300, "offer": -200, "mitigated": False})
    line = ("WEST", "CITY", {"limit_mw": 100, "competitive": False})
    result = sced.run(grid({"WEST": 0, "CITY": 400}, [line], [wind, ("CITY", {"hsl": 500, "offer": 30})]))
    assert result.buses.lmp["WEST"] == -100


def test_a_bid_is_never_mitigated_and_is_spread_over_its_zone_by_load():
    load = {"resource": "MILL", "zone": "SYSTEM", "controllable": True, "mpc": 100, "bid": [[0, 100], [100, 0]]}
    result = sced.run(sced.load_case("load-pocket").replace(load_resources=[load]))
    # A quarter of it is in the west: 100 - q = 0.25 * (20 + 0.02 * (300 + q / 4)) + 0.75 * 60.
    assert result.resources.base_point["MILL"] == pytest.approx(48.5 / 1.00125)
    assert result.resources.lmp["MILL"] == pytest.approx(result.system_lambda)


@pytest.mark.parametrize(("short_mw", "price"), [(1, 250), (5, 300), (45, 2250), (199, 7500), (201, 9001), (-10, -250)])
def test_power_balance_penalty(short_mw, price):
    result = sced.run(one_bus(100 + short_mw, {"lsl": 100, "hsl": 100, "offer": 20}))
    assert (result.system_lambda, result.under_generation_mw - result.over_generation_mw) == (price, short_mw)


def test_no_penalty_step_is_dearer_than_the_cap_allows():
    assert sced.run(one_bus(220, {"hsl": 100, "offer": 20}), rules="2022").system_lambda == 5001


def test_prices_are_per_megawatt_hour_whatever_the_interval():
    result = sced.run(one_bus(120, {"hsl": 200, "offer": 30}))
    assert (result.system_lambda, result.resources.base_point.item()) == (30, 120)


def test_a_result_can_be_sent_between_processes():
    result = sced.run("load-pocket")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_step_2_can_be_solved_again_with_a_constraint_of_ones_own():
    units = [{"resource": name, "bus": "A", "hsl": 100, "offer": price} for name, price in (("LOW", 10), ("HIGH", 30))]
    model = sced.formulate(sced.run(sced.Case.from_tables(buses=[{"bus": "A", "load_mw": 80}], resources=units)))
    model.solve()
    assert model.prices[0] == pytest.approx(10, abs=1e-4)
    model.solve(model.output[0] <= 60)
    assert model.prices[0] == pytest.approx(30, abs=1e-4)


@pytest.mark.parametrize(("services", "hasl"), [({}, 100), ({"rrs": 5, "ecrs": 5}, 70), ({"rrs": 0.5}, 79.5)])
def test_capacity_that_cannot_respond_to_frequency_is_held_back_with_rrs_or_ecrs(services, hasl):
    unit = {"hsl": 100, "offer": 20, "nfrc": 20, **services}
    assert sced.run(one_bus(10, unit, rules="2025")).resources.hasl.item() == hasl
