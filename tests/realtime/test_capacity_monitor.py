import pytest

import sced
from tests.simulation.small import one_bus, until

UNITS = [
    {"resource": "GAS", "hsl": 500, "lsl": 100, "output_mw": 400, "ramp_up": 6, "ramp_down": 3, "offer": 30}
    | {"rrs": 40, "reg_up": 14, "reg_down": 7, "non_spin": 60},
    {"resource": "PLANNED", "hsl": 200, "lsl": 50, "output_mw": 120, "ramp_up": 0, "non_spin": 25},
    {"resource": "QUICK", "hsl": 30, "status": "OFFQS", "offer": 90, "non_spin": 30},
    {"resource": "COLD", "hsl": 70, "status": "OFFNS", "offer": 90, "non_spin": 65},
]
LOADS = [
    {"resource": "RELAY", "zone": "SYSTEM", "consumption_mw": 45, "rrs": 50},
    {"resource": "CLR", "zone": "SYSTEM", "controllable": True, "mpc": 100, "lpc": 10, "bid": 900}
    | {"rrs": 11, "non_spin": 9, "reg_up": 3, "reg_down": 20},
]


def test_every_item():
    """CLR takes its HASL of 80, so GAS gives 445 + 80 - 120 = 405. Its LASL to HASL is 107 to 446; LDL to HDL, 390
    to 420.
    """
    result = sced.run(one_bus(UNITS, load_mw=445, load_resources=LOADS, parameters={"ordc.scale": 0.01}))
    online_mw = (95 + 80 + 30) + (80 - 10 - 9 + 3) + 45
    assert result.capacity_monitor.mw.to_dict() == pytest.approx(
        {
            "rrs_capacity_generation": 40,
            "rrs_capacity_relay_load": 45,
            "rrs_capacity_controllable_load": 11,
            "rrs_responsibility_generation": 40,
            "rrs_responsibility_relay_load": 50,
            "rrs_responsibility_controllable_load": 11,
            "rrs_deployed": 0,
            "non_spin_available_offered": 41 + 30,
            "non_spin_available_load": 9,
            "non_spin_available_offline": 65,
            "non_spin_available_scheduled": 25,
            "non_spin_responsibility_offered": 60,
            "non_spin_responsibility_scheduled": 25,
            "non_spin_responsibility_load": 9,
            "non_spin_responsibility_offline": 65,
            "non_spin_responsibility_quick_start": 30,
            "reg_up_undeployed": 17,
            "reg_down_undeployed": 27,
            "reg_up_responsibility": 17,
            "reg_down_responsibility": 27,
            "reg_up_deployed": 0,
            "reg_down_deployed": 0,
            "increase_offered": 41 + 30,
            "decrease_offered": 405 - 107,
            "increase_not_offered": 80,
            "decrease_not_offered": 70,
            "decrease_controllable_load": 80 - 33,
            "increase_controllable_load": 0,
            "online_reserve": online_mw,
            "online_and_offline_reserve": online_mw + 70 + 9,
            "increase_in_five_minutes": 15 + 30,
            "decrease_in_five_minutes": 15 + 70,
            "prc1": 100 + 40,  # QUICK is idle
            "prc2": 0,
            "prc3": 0,
            "prc4": 45,
            "prc5": 16,
            "prc6": 0,
            "prc": 201,
        }
    )


def test_deployed_regulation_shows_in_a_simulation():
    case = one_bus(UNITS, load_mw=525, parameters={"simulation.forecast_error_mw": 5})
    result = until(case, "17:00", tables=["capacity_monitor"])
    mw, regulation = result.capacity_monitor.mw, result.system.regulation_mw
    assert regulation.min() < 0 < regulation.max()
    assert mw["reg_up_deployed"].tolist() == regulation.clip(lower=0).tolist()
    assert mw["reg_down_undeployed"].tolist() == pytest.approx((7 + regulation.clip(upper=0)).tolist())
