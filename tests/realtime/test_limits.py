import pytest

import sced
from tests.markets import one_bus

UNIT = {"lsl": 100, "hsl": 500, "offer": 20}
MOVING = {"output_mw": 300, "ramp_up": 10, "ramp_down": 8}


@pytest.mark.parametrize(
    ("unit", "limits"),
    [
        ({}, (100, 500, 100, 500)),
        ({"reg_down": 20, "reg_up": 30, "rrs": 40, "ecrs": 10, "nfrc": 5, "non_spin": 50}, (120, 415, 120, 415)),
        ({"nfrc": 50}, (100, 500, 100, 500)),
        ({"rrs": 450}, (100, 100, 100, 100)),
        (MOVING, (100, 500, 260, 350)),
        (MOVING | {"reg_up": 14, "reg_down": 70}, (170, 486, 300, 340)),
        (MOVING | {"output_mw": 20}, (100, 500, 70, 70)),
        (MOVING | {"output_mw": 600}, (100, 500, 560, 560)),
        (MOVING | {"output_mw": 600, "type": "WIND"}, (100, 500, 500, 500)),
        (MOVING | {"status": "STARTUP"}, (100, 500, 350, 350)),
        (MOVING | {"status": "SHUTDOWN"}, (100, 500, 260, 260)),
        (MOVING | {"status": "SHUTDOWN", "output_mw": 30}, (100, 500, 0, 0)),
        (MOVING | {"status": "ONTEST", "hdl": 400}, (100, 500, 300, 300)),
        (MOVING | {"status": "ONHOLD", "ldl": 100}, (100, 500, 300, 300)),
        ({"status": "OFFQS"}, (0, 500, 0, 500)),
        ({"hasl": 400, "lasl": 150}, (150, 400, 150, 400)),
        (MOVING | {"hdl": 200}, (100, 500, 200, 200)),
        ({"type": "WIND", "hdl": 800}, (100, 500, 100, 800)),
        (MOVING | {"ldl": 400}, (100, 500, 400, 400)),
        *(({"status": status}, (0, 0, 0, 0)) for status in ("OFF", "OFFNS", "OUT", "EMR", "EMRSWGR")),
    ],
)
def test_generator_limits(unit, limits):
    row = sced.run(one_bus(300, UNIT | unit)).resources.loc["R1"]
    assert tuple(row[["lasl", "hasl", "ldl", "hdl"]]) == limits


def with_load(**columns):
    load = {"resource": "L", "bus": "A", "controllable": True, "lpc": 20, "mpc": 150, "consumption_mw": 80, "bid": 100}
    return sced.run(one_bus(300, UNIT, load_resources=[load | columns]))


def test_controllable_load_limits():
    row = with_load(reg_up=7, rrs=10, non_spin=3, reg_down=14, ramp_up=3, ramp_down=6).resources.loc["L"]
    assert tuple(row[["lasl", "hasl", "ldl", "hdl", "base_point"]]) == (40, 136, 70, 100, 100)


@pytest.mark.parametrize("columns", [{"status": "OUTL"}, {"bid": None}])
def test_a_load_that_sced_cannot_move_is_part_of_gtbd(columns):
    result = with_load(**columns)
    assert (result.gtbd_mw, result.resources.base_point.tolist()) == (380, [380, 80])


def test_a_dispatched_load_is_left_out_of_gtbd():
    result = with_load()
    assert (result.gtbd_mw, result.resources.base_point.tolist()) == (300, [450, 150])
