import pytest

import sced
from sced.realtime.limit_causes import LimitCauses

MOVING = {"output_mw": 100, "ramp_up": 2, "ramp_down": 3}


@pytest.mark.parametrize(
    ("cells", "limit", "cause"),
    [
        ({}, "hdl", "HASL"),
        ({"rrs": 20, "nfrc": 5}, "hasl", "HSL less 20 MW RRS, 5 MW NFRC"),
        ({"nfrc": 5}, "hasl", "HSL"),
        ({"rrs": 190}, "hasl", "HSL less 190 MW RRS, but no lower than LASL"),
        ({"reg_down": 7}, "lasl", "LSL plus 7 MW Reg-Down"),
        (MOVING | {"reg_up": 7}, "hdl", "ramp: 5 minutes up from 100 MW at 1 MW/min"),
        (MOVING, "ldl", "ramp: 5 minutes down from 100 MW at 3 MW/min"),
        (MOVING | {"output_mw": 250}, "hdl", "ramp: 5 minutes down from 250 MW at 3 MW/min"),
        (MOVING | {"output_mw": 10}, "ldl", "ramp: 5 minutes up from 10 MW at 2 MW/min"),
        (MOVING | {"output_mw": 250, "type": "WIND"}, "ldl", "HSL, the most that the weather allows"),
        (MOVING | {"status": "STARTUP"}, "ldl", "HDL, as it is starting up"),
        (MOVING | {"status": "SHUTDOWN"}, "hdl", "ramping down to stop"),
        (MOVING | {"status": "ONTEST", "hdl": 100}, "hdl", "held at its output (ONTEST)"),
        ({"hdl": 120}, "hdl", "given in the case"),
        (MOVING | {"ldl": 150}, "hdl", "the LDL given in the case"),
        ({"status": "OUT"}, "hdl", "off-line (OUT)"),
    ],
)
def test_each_limit_has_its_cause(cells, limit, cause):
    unit = {"resource": "U", "bus": "A", "lsl": 50, "hsl": 200, "offer": 20} | cells
    case = sced.Case.from_tables(buses=[{"bus": "A", "load_mw": 100}], resources=[unit])
    assert LimitCauses(sced.run(case).interval).of(0)[limit] == cause


def test_a_load_ramps_up_by_consuming_less():
    case = sced.load_case("controllable-load").edit("load_resources", "SMELTER", ramp_up=4, rrs=10)
    causes = LimitCauses(sced.run(case).interval).of(1)
    assert (causes["ldl"], causes["lasl"]) == ("ramp: 5 minutes down from 150 MW at 4 MW/min", "LPC plus 10 MW RRS")
