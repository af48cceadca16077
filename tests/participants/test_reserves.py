import pytest

import sced
from tests.participants.plain import BASE, DAY, STEAM, market
from tests.participants.test_storage import BATTERY

DEARER = STEAM | {"resource": "DEARER", "heat_rate": 11}
PEAKER = STEAM | {"resource": "PEAKER", "type": "peaker", "heat_rate": 50, "cold_start_minutes": 20}


def carried(case, service, at=None):
    units = sced.run(case, at=at).interval.case.resources
    return {name: mw for name, mw in zip(units.resource, getattr(units, service), strict=True) if mw}


def test_load_resources_then_batteries_then_the_dearest_units_carry_the_plan():
    """Of 70 MW, relays have 20 and the battery half of the rest. A unit carries at most 15% of its HSL."""
    case = market(
        [BASE, STEAM, DEARER, BATTERY],
        1500,
        {"storage_service_share.rrs": 0.5, "unit_service_share.rrs": 0.15},
        as_plan=[{"service": "rrs", "mw": 70}],
        load_resources=[{"resource": "RELAY", "bus": "ERCOT", "rrs": 20, "consumption_mw": 30}],
    )
    assert carried(case, "rrs") == pytest.approx({"B": 25, "DEARER": 15, "STEAM": 10})


def test_the_plan_may_differ_by_hour():
    plan = [{"service": "reg_up", "mw": 2}, {"service": "reg_up", "mw": 4, "time": f"{DAY} 13:00"}]
    case = market([BASE, STEAM], 1500, as_plan=plan)
    assert [carried(case, "reg_up", f"{DAY} {hour}:30")["STEAM"] for hour in (12, 13, 14)] == [2, 4, 2]


def test_part_of_non_spin_waits_off_line():
    case = market(
        [BASE, STEAM, PEAKER], 1500, {"offline_non_spin_share": 0.8}, as_plan=[{"service": "non_spin", "mw": 130}]
    )
    assert carried(case, "non_spin") == {"PEAKER": 100, "STEAM": 30}
    assert sced.run(case).resources.status["PEAKER"] == "OFFNS"


def test_a_load_resource_that_is_out_carries_nothing_and_a_unit_given_reserves_runs():
    relay = {"resource": "RELAY", "bus": "ERCOT", "rrs": 20, "consumption_mw": 30, "status": "OUTL"}
    case = market([BASE, STEAM | {"rrs": 4}], 800, as_plan=[{"service": "rrs", "mw": 12}], load_resources=[relay])
    assert carried(case, "rrs") == {"STEAM": 4 + 8}
    assert sced.run(case).resources.status["STEAM"] == "ON"
