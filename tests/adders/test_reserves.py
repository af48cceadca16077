import pytest

import sced
from tests.markets import one_bus

FLEET = {"hsl": 60000, "offer": 20, "output_mw": 30000}
DEAR = {"lsl": 100, "hsl": 1000, "offer": 500, "output_mw": 100}
RELAY = {"resource": "L", "bus": "A", "lpc": 100, "consumption_mw": 500, "rrs": 200}
CLR = {"resource": "L", "bus": "A", "controllable": True, "lpc": 100, "mpc": 500, "consumption_mw": 400, "bid": 900}


def parts(*units, rules="2018", parameters=None, **more):
    result = sced.run(one_bus(30000, FLEET, *units, rules=rules, parameters=parameters, **more))
    fleet_mw = 60000 - result.resources.base_point["R1"]
    return result, result.rtolcap - fleet_mw, result.prc - 12000


@pytest.mark.parametrize(
    ("unit", "online_mw", "prc_mw"),
    [
        ({}, 900, 200),
        ({"nfrc": 500}, 900, 100),
        ({"output_mw": 950, "ramp_down": 0}, 50, 50),
        ({"type": "NUC"}, 0, 0),
        ({"type": "PVGR"}, 0, 200),
        ({"type": "WIND"}, 900, 0),
        ({"type": "WIND", "primary_response": True}, 900, 200),
        ({"status": "ONRUC"}, 0, 200),
        ({"status": "ONOPTOUT"}, 900, 200),
        ({"rmr": True}, 0, 200),
        ({"status": "ONTEST"}, 0, 0),
        ({"status": "SHUTDOWN"}, 0, 0),
        ({"status": "STARTUP", "output_mw": 10, "ramp_up": 2}, 0, 0),
        ({"status": "STARTUP", "output_mw": 10, "ramp_up": 2, "non_spin": 300}, 980, 0),
        ({"output_mw": 94}, 0, 0),
        ({"output_mw": 95}, 900, 0),
        ({"output_mw": None}, 900, 200),
        ({"status": "ONRR", "lsl": 0, "output_mw": 0, "rrs": 700}, 1000, 700),
    ],
)
def test_what_a_generator_adds_to_rtolcap_and_prc(unit, online_mw, prc_mw):
    assert parts(DEAR | unit)[1:] == pytest.approx((online_mw, prc_mw))


@pytest.mark.parametrize(
    ("load", "online_mw", "prc_mw"),
    [
        (RELAY, 300, 300),
        (RELAY | {"consumption_mw": 250}, 150, 150),
        (RELAY | {"consumption_mw": 50, "mpc": 500}, 0, 0),
        (RELAY | {"status": "OUTL"}, 0, 0),
        (CLR, 400, 80),
        (CLR | {"reg_up": 30, "non_spin": 50}, 380, 80),
        (CLR | {"consumption_mw": 110}, 400, 10),
        (CLR | {"status": "OUTL"}, 0, 0),
    ],
)
def test_what_a_load_adds_to_rtolcap_and_prc(load, online_mw, prc_mw):
    assert parts(load_resources=[load])[1:] == pytest.approx((online_mw, prc_mw))


def test_relay_load_counts_at_its_responsibility_before_nprr801():
    assert parts(load_resources=[RELAY], rules="2014")[1:] == (200, 200)


@pytest.mark.parametrize(("mw", "metered", "left_mw"), [(120, False, 180), (900, False, 0), (120, True, 300)])
def test_deployed_load_resources_are_no_reserve(mw, metered, left_mw):
    deployments = [{"kind": "load_resource", "mw": mw}]
    assert parts(load_resources=[RELAY], deployments=deployments, load_is_metered=metered)[1:] == (left_mw, left_mw)


def test_discount_factors():
    factors = {"prc.rdf": 0.9, "prc.rdfw": 0.8, "prc.lrdf_1": 0.5, "prc.lrdf_2": 0.3, "ordc.discount_factor": 0.95}
    loads = [CLR | {"rrs": 10}, CLR | {"resource": "M"}]
    result, _, _ = parts(DEAR | {"type": "WIND", "primary_response": True}, load_resources=loads, parameters=factors)
    prc = result.reserves.mw.filter(like="prc_").tolist()
    assert prc == pytest.approx([0.2 * 0.9 * 60000, 0.2 * 0.8 * 1000, 0, 0, 0.2 * 0.5 * 400, 0.3 * 400 - 100])
    assert result.rtolcap == pytest.approx(0.95 * (61000 - 31000 + 800))


def test_off_line_reserves():
    off = {"hsl": 100, "status": "OFF", "cold_start_minutes": 30}
    units = [
        off,
        off | {"cold_start_minutes": 31},
        off | {"type": "WIND"},
        off | {"status": "OUT"},
        {"hsl": 40, "status": "OFFNS"},
    ]
    assert parts(*units, load_resources=[CLR | {"non_spin": 7}])[0].rtoffcap == 147


@pytest.mark.parametrize(("load_mw", "rtoffcap"), [(57699, 40), (57700, 0)])
def test_off_line_reserves_are_zero_from_eea_1(load_mw, rtoffcap):
    assert sced.run(one_bus(load_mw, {"hsl": 60000, "offer": 20}, {"hsl": 40, "status": "OFFNS"})).rtoffcap == rtoffcap


def test_under_generation_comes_off_rtolcap():
    assert sced.run(one_bus(950, {"hsl": 1000, "rrs": 80, "offer": 20})).rtolcap == 80 - 30


@pytest.mark.parametrize("service", ["reg_up", "reg_down", "rrs", "non_spin"])
def test_a_controllable_load_with_any_service_takes_the_first_discount_factor(service):
    # PRC5 and PRC6 are 20% of the discounted 400 MW: 0.2 x 0.9 x 400 = 72, and 0.2 x 0.5 x 400 = 40.
    factors = {"prc.lrdf_1": 0.9, "prc.lrdf_2": 0.5}
    assert parts(load_resources=[CLR | {service: 0.5}], parameters=factors)[2] == pytest.approx(72)
    assert parts(load_resources=[CLR], parameters=factors)[2] == pytest.approx(40)


def test_services_of_a_controllable_load_do_not_cancel():
    load = CLR | {"reg_up": 10, "reg_down": 10}
    assert parts(load_resources=[load], parameters={"prc.lrdf_1": 0.9, "prc.lrdf_2": 0.5})[2] == pytest.approx(72)


def test_a_unit_idle_at_an_lsl_of_zero_is_not_responsive():
    # 6.5.7.5(1)(j) leaves out output at or under 95% of LSL, and 0 is 95% of 0.
    assert parts(DEAR | {"lsl": 0, "output_mw": 0})[2] == pytest.approx(0)


def test_a_condenser_responds_with_its_rrs_and_its_ecrs():
    condenser = DEAR | {"status": "ONRR", "lsl": 0, "output_mw": 0, "rrs": 300, "ecrs": 200}
    assert parts(condenser, rules="2025")[0].interval.prc.condensers == 300 + 200


def test_half_a_mw_of_rrs_on_a_relay_counts():
    # NPRR801 credits 1.5 times the responsibility.
    assert parts(load_resources=[RELAY | {"rrs": 0.5}])[2] == pytest.approx(0.75)


@pytest.mark.parametrize(("eea1_mw", "rtoffcap"), [(11999.5, 1000), (12000, 0)])
def test_off_line_reserve_counts_until_prc_is_down_to_eea_1(eea1_mw, rtoffcap):
    # PRC is 20% of the fleet's 60,000 MW.
    quick = DEAR | {"status": "OFF", "output_mw": 0, "cold_start_minutes": 10}
    result = parts(quick, parameters={"emergency.eea1_prc_mw": eea1_mw})[0]
    assert (result.rtoffcap, result.interval.reserves.quick_start) == (rtoffcap, 1000)
