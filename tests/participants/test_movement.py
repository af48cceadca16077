import pytest

import sced
from tests.simulation.small import at, events, of, one_bus, until

GAS = {"resource": "GAS", "hsl": 500, "offer": [[0, 10], [500, 60]]}
IDLE = {"resource": "UNIT", "status": "OFF", "lsl": 100, "hsl": 200, "output_mw": 0, "ramp_up": 5, "ramp_down": 5}
SMALL = {"resource": "SMALL", "hsl": 100, "offer": 10}
EMERGENCIES = {"ordc.scale": 0.01, "emergency.enabled": True}


def test_a_quick_start_unit_below_its_lsl_is_no_emergency():
    quick = {"resource": "QUICK", "status": "OFFQS", "lsl": 50, "hsl": 300, "offer": 20}
    assert events(until(one_bus([SMALL, quick], 120, EMERGENCIES), "16:20")) == []


def test_a_change_of_configuration_is_no_emergency():
    one = {"resource": "ONE", "train": "CC", "type": "CCGT90", "lsl": 50, "hsl": 300, "offer": 20}
    two = one | {"resource": "TWO", "hsl": 500, "status": "OFF"}
    series = [at("16:10", status__ONE="OFF", status__TWO="ON")]
    assert events(until(one_bus([SMALL, one, two], 250, EMERGENCIES, series=series), "16:25")) == []


def test_a_unit_with_only_an_output_keeps_to_it_and_returns_after_a_curtailment():
    mute = {"resource": "MUTE", "lsl": 20, "hsl": 200, "output_mw": 100}
    series = [at("16:00", load_mw=250), at("16:05", load_mw=50), at("16:10", load_mw=250)]
    first, curtailed, *later = of(until(one_bus([GAS, mute], series=series), "17:00"), "MUTE", "base_point")
    assert (first, curtailed) == pytest.approx((100, 50), abs=0.05)
    assert later == pytest.approx([first] * 10, abs=1e-6)


@pytest.mark.parametrize("status", ["ONTEST", "ONHOLD"])
def test_a_held_unit_is_where_the_series_has_it(status):
    series = [at(clock, output_mw__UNIT=mw) for clock, mw in (("16:00", 20), ("16:05", 120), ("16:10", 200))]
    case = one_bus([GAS, IDLE | {"status": status, "output_schedule": 150}], 300, series=series)
    result = until(case, "16:15")
    assert of(result, "UNIT", "base_point") == [20, 120, 200]
    assert result.system.system_lambda.tolist() == pytest.approx([38, 28, 20])


@pytest.mark.parametrize(("schedule", "last"), [({"output_schedule": 140}, [125, 140, 140]), ({}, [100] * 3)])
def test_a_unit_starts_for_a_test_and_ramps_to_its_schedule(schedule, last):
    result = until(one_bus([GAS, IDLE | schedule], 300, series=[at("16:05", status__UNIT="ONTEST")]), "16:40")
    assert of(result, "UNIT", "status") == ["OFF", *["STARTUP"] * 3, *["ONTEST"] * 4]
    assert of(result, "UNIT", "base_point") == [0, 25, 50, 75, 100, *last]


def test_a_starting_ruc_unit_is_no_reserve_even_with_non_spin():
    series = [at("16:15", status__UNIT="ONRUC", non_spin__UNIT=20)]
    result = until(one_bus([GAS, IDLE], 300, {"ordc.enabled": True, "ordc.scale": 0.1}, series=series), "16:30")
    assert of(result, "UNIT", "status")[3:] == ["STARTUP"] * 3
    assert result.system.rtolcap.tolist() == pytest.approx([200, 200, 200, 225, 250, 275])
    assert result.imbalance.loc["UNIT", "rtasiamt"].tolist() == [0, 0]


@pytest.mark.parametrize("kind", [{"status": "ONRUC"}, {"status": "ON", "rmr": True}])
def test_a_later_start_forgets_the_output_of_a_reliability_unit_with_no_offer(kind):
    result = sced.simulate(one_bus([GAS, IDLE | kind], 300), start="2018-11-01 19:00", end="2018-11-01 19:10")
    assert of(result, "UNIT", "base_point") == [100, 100]
