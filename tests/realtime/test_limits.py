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


@pytest.mark.parametrize("status", ["ONRR", "ONECRS", "ONSC"])
@pytest.mark.parametrize(("output_mw", "offer"), [(None, 1), (None, None), (4, 1)])
def test_a_condenser_stays_at_its_output_in_both_runs(status, output_mw, offer):
    condenser = {"status": status, "hsl": 150, "lsl": 20, "rrs": 30, "output_mw": output_mw, "offer": offer}
    fleet = {"hsl": 1000, "offer": [[0, 30], [1000, 80]]}
    result = sced.run(one_bus(800, condenser, fleet, deployments=[{"kind": "ers", "mw": 10}]))
    assert result.resources.loc["R1", ["ldl", "hdl", "pricing_base_point"]].tolist() == [output_mw or 0] * 3
    assert result.reserves.mw["prc_condensers"] == 30


def test_a_unit_that_turns_to_condensing_ramps_to_zero_and_one_that_starts_so_stays_there():
    units = [
        {"hsl": 150, "lsl": 60, "offer": 1, "ramp_up": 1, "ramp_down": 20} | own for own in ({}, {"status": "OFF"})
    ]
    series = [{"time": "2018-11-01 16:00"}, {"time": "2018-11-01 16:05", "status:R1": "ONRR", "status:R2": "ONRR"}]
    result = sced.simulate(one_bus(500, *units, {"hsl": 900, "offer": 30}, series=series), end="2018-11-01 16:20")
    assert result.resources.base_point["R1"].tolist() == [150, 50, 0, 0]
    assert result.resources.base_point["R2"].tolist() == [0, 0, 0, 0]


def test_ruc_counts_no_energy_from_a_condenser():
    units = {"hsl": 100, "offer": 20}, {"hsl": 150, "status": "ONSC", "offer": 1}, {"hsl": 80, "status": "OFF"}
    result = sced.ruc(one_bus(140, *units), start="2018-11-02 00:00", end="2018-11-02 01:00")
    assert result.decision.committed[:, 0].tolist() == [False, False, True]


@pytest.mark.parametrize(("load_mw", "output_mw", "prc"), [(50, None, 20), (50, 0, 20), (130, None, 12)])
def test_a_quick_start_counts_in_prc_only_once_it_runs(load_mw, output_mw, prc):
    quick = {"hsl": 60, "lsl": 20, "status": "OFFQS", "offer": 90, "output_mw": output_mw}
    # Each unit that counts gives its room, up to a fifth of its HSL.
    assert sced.run(one_bus(load_mw, {"hsl": 100, "offer": 20}, quick)).prc == pytest.approx(prc)


@pytest.mark.parametrize(("share", "hasl"), [(0, 50), (0.75, 80), (1, 90)])
def test_released_ecrs_is_open_to_sced(share, hasl):
    unit = {"hsl": 100, "rrs": 10, "ecrs": 40, "offer": [[0, 20], [100, 20]]}
    case = one_bus(30, unit, rules="2025", parameters={"limits.released_ecrs_share": share})
    assert sced.run(case).resources.hasl.tolist() == [hasl]
