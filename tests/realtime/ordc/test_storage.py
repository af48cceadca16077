"""Storage with a state of charge, in one run and from run to run."""

import numpy as np
import pytest

import sced
from tests.simulation.small import at, of, one_bus, until

BATTERY = {"resource": "B", "type": "storage", "hsl": 100, "lsl": -100, "offer": 30, "max_soc_mwh": 200}


def market(battery, price=50, **more):
    return one_bus([BATTERY | battery, {"resource": "G", "hsl": 1000, "offer": price}], load_mw=500, **more)


def test_it_gives_no_more_in_a_run_than_it_holds():
    row = sced.run(market({"soc_mwh": 13, "min_soc_mwh": 10})).resources.loc["B"]
    assert (row.hdl, row.base_point, row.soc_mwh) == (12 * 3, 12 * 3, 13)


def test_it_keeps_the_energy_behind_its_reserves():
    """An hour of 5 MW of Reg-Up and of 10 of RRS, two of 4 of ECRS and four of 2 of Non-Spin are 31 MWh."""
    services = {"reg_up": 5, "rrs": 10, "ecrs": 4, "non_spin": 2}
    assert sced.run(market({"soc_mwh": 33, **services})).resources.hdl["B"] == 12 * 2


def test_reserves_that_it_cannot_back_do_not_make_it_charge():
    row = sced.run(market({"soc_mwh": 5, "rrs": 50})).resources.loc["B"]
    assert (row.hdl, row.base_point) == (0, 0)


def test_it_takes_no_more_than_it_has_room_for():
    row = sced.run(market({"soc_mwh": 196, "efficiency": 0.8}, price=10)).resources.loc["B"]
    assert row.ldl == row.base_point == -12 * 4 / 0.8


def test_a_blank_charge_is_half_way_and_a_unit_with_no_limit_has_none():
    charge = sced.run(market({"min_soc_mwh": 20})).resources.soc_mwh
    assert charge["B"] == 110
    assert np.isnan(charge["G"])


@pytest.mark.parametrize(
    ("soc_mwh", "price", "online_mw", "prc_mw"),
    [
        (200, 30.5, 0, 0),  # It gives all 100 MW.
        (3, 40, 0, 0),  # It gives 36 MW, and can sustain less.
        (10, 10, 10 + 100, 0.2 * 40),  # It charges at 100 MW; 10 MWh is 10 MW for an hour, and 40 for a quarter.
    ],
)
def test_reserves_count_what_it_can_sustain(soc_mwh, price, online_mw, prc_mw):
    case = market({"soc_mwh": soc_mwh}, price).edit("resources", "G", type="NUC")
    system = sced.run(case).system.iloc[0]
    assert (system.rtolcap, system.prc) == pytest.approx((online_mw, prc_mw))


def test_it_runs_out():
    """100 MW for five minutes is 8 1/3 MWh, so 20 MWh is two full runs and one of 40 MW."""
    result = until(market({"soc_mwh": 20}), "16:20")
    assert of(result, "B", "base_point") == pytest.approx([100, 100, 40, 0])
    assert of(result, "B", "soc_mwh") == pytest.approx([20, 20 - 25 / 3, 10 / 3, 0], abs=1e-5)


def test_it_stores_its_efficiency_of_what_it_takes():
    result = until(market({"soc_mwh": 0, "efficiency": 0.9}, price=10), "16:15")
    assert of(result, "B", "soc_mwh") == pytest.approx([0, 7.5, 15])


def test_a_simulation_warns_of_storage_that_never_runs_out_and_of_a_charge_in_the_series():
    assert "never runs out: B" in until(market({"max_soc_mwh": None}), "16:10").warnings[0]
    told = market({}, series=[at("16:00", soc_mwh__B=50), at("16:05", soc_mwh__B=0), at("17:00")])
    result = until(told, "16:10")
    assert of(result, "B", "soc_mwh") == pytest.approx([50, 50 - 25 / 3])
    assert any("soc_mwh:B in the series counts only at the start" in each for each in result.warnings)


@pytest.mark.parametrize(
    ("cells", "fault"),
    [
        ({"soc_mwh": 201}, "soc_mwh .* is above max_soc_mwh"),
        ({"soc_mwh": 5, "max_soc_mwh": None}, "needs a max_soc_mwh"),
        ({"efficiency": 85}, "efficiency"),
    ],
)
def test_a_charge_that_cannot_be_is_refused(cells, fault):
    with pytest.raises(sced.InputError, match=fault):
        market(cells)
