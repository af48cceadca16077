"""The money closes: what load pays is what generators get, plus congestion rent, plus the named remainders."""

import numpy as np
import pandas as pd
import pytest

import sced
from sced.case.finding import bundled_cases
from sced.realtime.payments import AMOUNTS, REMAINDERS
from tests.markets import one_bus, random_market
from tests.test_cases import command_of


def closed(result):
    """The table `payments`, once every row has been seen to close to a cent, and the accounts to add up to it."""
    payments = result.payments
    paid_out = payments[["generator_revenue", "congestion_rent", *REMAINDERS]].sum(axis=1)
    assert payments.load_payments.tolist() == pytest.approx(paid_out.tolist(), abs=0.01, rel=0)
    totals = (table[list(AMOUNTS)].sum().tolist() for table in (result.accounts, payments))
    assert next(totals) == pytest.approx(next(totals), abs=0.01, rel=0)
    return payments


@pytest.mark.parametrize("name", [name for name, path in bundled_cases().items() if command_of(path) != "zonal"])
def test_every_bundled_case_closes(name):
    assert len(closed(sced.run(name))) == 1


def test_random_grids_close():
    rows = pd.concat(closed(sced.run(random_market(seed))) for seed in range(40))
    assert rows[["congestion_rent", "shortfall_payments", "phase_shift_rent"]].any().all()


def test_a_storm_closes_through_shortage_deployments_load_shed_and_forecast_error():
    rules = sced.load_rules("2022").replace({"simulation.forecast_error_mw": 300})
    result = sced.simulate("winter-storm", rules=rules, start="2019-01-21 05:00", end="2019-01-21 08:00")
    assert closed(result).shortfall_payments.max() > 0
    assert result.system.load_shed_mw.max() > 0


def two_lines(shift_deg=0, **tables):
    """Half of what WEST sends goes over each line, and NORTH takes 60 MW."""
    line = {"from_bus": "WEST", "to_bus": "CITY", "x_pu": 0.1, "competitive": True}
    usual = {
        "buses": [{"bus": "WEST", "zone": "W"}, {"bus": "CITY", "zone": "C", "load_mw": 240}],
        "branches": [line | {"branch": "NORTH", "limit_mw": 60}, line | {"branch": "SOUTH", "shift_deg": shift_deg}],
        "resources": [
            {"resource": "CHEAP", "bus": "WEST", "hsl": 500, "offer": 20},
            {"resource": "DEAR", "bus": "CITY", "hsl": 200, "offer": 50},
        ],
    }
    return sced.Case.from_tables(parameters={"ordc.enabled": False}, **usual | tables)


def test_congestion_rent_and_who_pays_it():
    # For five minutes: load pays 240 x 50, and the units get 120 x 20 and 120 x 50.
    result = sced.run(two_lines())
    row = closed(result).iloc[0]
    assert (row.load_payments, row.generator_revenue, row.congestion_rent) == pytest.approx((1000, 700, 300))
    assert result.accounts.generator_revenue.to_dict() == pytest.approx({"CHEAP": 200, "DEAR": 500, "C": 0, "W": 0})
    assert result.accounts.zone.to_dict() == {"CHEAP": "W", "DEAR": "C", "C": "C", "W": "W"}


def test_a_phase_shifter_drives_flow_that_nobody_pays_for():
    # 0.02 radians drive 10 MW round the loop and so over NORTH, whose shadow price is $60.
    row = closed(sced.run(two_lines(shift_deg=np.degrees(0.02)))).iloc[0]
    assert (row.congestion_rent, row.phase_shift_rent) == pytest.approx((300, -50))


def test_load_pays_for_a_shortfall_that_no_generator_made():
    # 30 MW short at $500, for five minutes.
    assert closed(sced.run("proxy-partial-offer-2014")).shortfall_payments[0] == pytest.approx(29.9339 * 500 / 12)


def test_an_island_a_dc_tie_and_controllable_loads_close():
    buses = [{"bus": "WEST", "load_mw": -30}, {"bus": "CITY", "load_mw": 240}, {"bus": "LONE", "load_mw": 9}]
    loads = [
        {"resource": "BIDS", "zone": "SYSTEM", "controllable": True, "mpc": 40, "bid": 90},
        {"resource": "FIXED", "bus": "WEST", "controllable": True, "consumption_mw": 14},
        {"resource": "RELAY", "bus": "CITY", "consumption_mw": 20, "rrs": 10},
    ]
    case = two_lines(buses=buses, load_resources=loads, deployments=[{"kind": "ers", "mw": 24}])
    assert closed(sced.run(case)).load_mwh[0] == pytest.approx((240 - 30 + 40 + 14 - 24) / 12)


def test_a_locational_adder_reaches_every_price_and_has_its_own_rent():
    rules = sced.load_rules().with_stages(bus_rtordpa=lambda interval: (interval.bus_lmp - 14) / 3)
    assert sced.run(two_lines(), rules=rules).buses.price.tolist() == [22, 62]
    result = sced.simulate(two_lines(), rules=rules, end="2018-11-01 16:15")
    assert result.settlement_point_prices.price.to_dict() == {"CITY": 62, "WEST": 22, "C": 62, "W": 22}
    assert closed(result).locational_adder_rent.sum() == pytest.approx(120 * 10 / 4)


def test_a_locational_adder_takes_the_place_of_rtordpa():
    # 100 MW of ERS are worth $10 on this offer. The rule's $3 replaces that, on an LMP of $50.
    case = one_bus(500, {"hsl": 1000, "offer": [[0, 0], [1000, 100]]}, load_is_metered=True)
    case = case.replace(deployments=[{"kind": "ers", "mw": 100}])
    rules = case.rulebook.with_stages(bus_rtordpa=lambda interval: [3])
    result = sced.simulate(case, rules=rules, end="2018-11-01 16:15")
    assert result.system.rtordpa.tolist() == pytest.approx([10] * 3)
    assert result.settlement_point_prices.price.unique() == pytest.approx([53])


def test_production_cost_is_the_area_under_the_offer_as_submitted():
    units = [
        {"resource": "SLOPED", "hsl": 200, "lsl": 60, "offer": [[60, 20], [200, 34]]},
        {"resource": "RUC", "hsl": 90, "lsl": 36, "offer": 45, "min_energy_offer": 70, "status": "ONRUC"},
        {"resource": "CHARGING", "hsl": 50, "lsl": -24, "offer": 40, "type": "PWRSTR"},
        {"resource": "SCHEDULED", "hsl": 50, "lsl": 48, "output_schedule": 48, "hdl": 48},
    ]
    case = sced.Case.from_tables(buses=[{"bus": "A", "load_mw": 180}], resources=[u | {"bus": "A"} for u in units])
    # SLOPED gives 120 MW: 60 at $20, and 60 at a mean of $23.
    expected = [(60 * 20 + 60 * 23) / 12, 36 * 70 / 12, -24 * 40 / 12, 0, 0]
    assert sced.run(case).accounts.production_cost.tolist() == pytest.approx(expected)
