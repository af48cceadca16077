import numpy as np
import pytest

import sced
from sced.commitment.dam.cop import as_cop
from tests.commitment.builders import by_hour, hour, one_bus, pocket, series, unit


def dam(case, hours=1, **options):
    return sced.dam(case, end=hour(hours), **options)


def bid(mw, price=1000, at="A", **cells):
    return {"id": "LOAD", "settlement_point": at, "curve": [[mw, price]]} | cells


def bids(*mw):
    return [bid(each, time=hour(index)) for index, each in enumerate(mw)]


def service(resource, name, mw, price, **cells):
    return {"resource": resource, "service": name, "mw": mw, "price": price} | cells


def plan(name, mw, **cells):
    return [{"service": name, "mw": mw} | cells]


def awards(result, product):
    return result.awards.query("product == @product").mw.to_dict()


def three_part(name, **cells):
    return unit(name, status="OFF", lsl=40, startup_offer=500, min_energy_offer=25) | cells


def test_reserve_is_priced_at_its_opportunity_cost(cli):
    tables = cli("dam", "day-ahead-reserve", "--json").json
    assert [row["lmp"] for row in tables["buses"]] == [50] * 24
    assert [row["price"] for row in tables["mcpc"] if row["service"] == "rrs"] == [30] * 24


def test_a_committed_unit_sets_the_price_and_is_made_whole():
    result = dam(one_bus(three_part("G"), energy_bids=[bid(70)]), 2)
    assert by_hour(result, "buses", "A", "lmp") == [20, 20]
    owed = result.make_whole.loc["G"]
    assert (owed.cost, owed.revenue, owed.amount) == (500 + 2 * (40 * 25 + 30 * 20), 2 * 70 * 20, 900)


def test_prices_are_exact_on_sloped_curves():
    # 10 + q / 5 = 60 - 3 q / 10 at q = 100.
    sloped = bid(0, curve=[[0, 60], [200, 0]])
    result = dam(one_bus(unit("G", hsl=300, offer=[[0, 10], [300, 70]]), energy_bids=[sloped]))
    assert (result.system_lambda, result.energy_mw) == (30, pytest.approx(100, abs=1e-5))


def test_energy_is_priced_at_the_next_mw_and_only_offered_mw_clear():
    assert dam(one_bus(unit("G"), unit("H", offer=50), energy_bids=[bid(100)])).system_lambda == 50
    result = dam(one_bus(unit("G", offer=[[0, 20], [60, 20]]), energy_bids=[bid(100, 90)]))
    assert (result.system_lambda, result.energy_mw) == (90, 60)


def test_an_hour_that_nothing_can_price_is_blank():
    result = dam(one_bus(three_part("G")))
    assert result.system_lambda is None
    assert any("left blank" in warning for warning in result.warnings)


def test_a_minimum_run_time_carries_over_from_the_day_before():
    running = three_part("G", status="ON", min_energy_offer=90, min_up_hours=12, hours_in_status=2)
    result = dam(one_bus(running, unit("H"), energy_bids=[bid(70)]), 3)
    assert by_hour(result, "commitments", "G", "committed") == [True, True, False]


def test_zones_hubs_and_ptp_obligations():
    paths = [
        {"id": name, "source": "WEST", "sink": "SYSTEM", "mw": 30, "price": price}
        for name, price in (("HIGH", 40), ("LOW", 20))
    ]
    units = unit("FAR", hsl=500), unit("NEAR", "B", hsl=500, offer=50)
    result = dam(pocket(*units, load_mw=1, energy_bids=[bid(300, at="HUB")], ptp_bids=paths))
    # Half of the hub's 300 MW is at B. The line carries HIGH's 30 MW and 70 of FAR's.
    assert (awards(result, "energy"), awards(result, "ptp")) == ({"FAR": 220, "NEAR": 80}, {"HIGH": 30, "LOW": 0})
    assert result.settlement_point_prices.price.to_dict() == {"A": 20, "B": 50, "SYSTEM": 50, "WEST": 20, "HUB": 35}
    assert (result.constraints.shadow_price["TIE"], result.awards.price["HIGH"]) == (30, 30)


def test_a_zone_is_spread_by_load():
    case = pocket(unit("FAR", hsl=500), unit("NEAR", "B", hsl=500, offer=50), energy_bids=[bid(200, at="SYSTEM")])
    result = dam(case.replace(buses=[{"bus": "A", "load_mw": 1}, {"bus": "B", "load_mw": 3}]))
    assert (awards(result, "energy")["NEAR"], result.settlement_point_prices.price["SYSTEM"]) == (50, 42.5)


def test_a_block_clears_whole_and_sets_no_price():
    offer = {"id": "BLOCK", "settlement_point": "A", "curve": [[60, 30]], "block": True}
    case = one_bus(unit("G"), unit("H", offer=90), energy_offers=[offer], energy_bids=[bid(150)])
    result = dam(case)
    assert (awards(result, "energy_offer"), result.system_lambda) == ({"BLOCK": 60}, 20)
    assert awards(dam(case.replace(energy_bids=[bid(50)])), "energy_offer") == {"BLOCK": 0}


@pytest.mark.parametrize(
    ("price", "time_block", "mw"), [(30, False, [10, 0]), (30, True, [0, 0]), (40, True, [10, 10])]
)
def test_a_time_block_clears_in_all_its_hours_or_none(price, time_block, mw):
    case = one_bus(unit("G"), series=series(offer__G=[20, 50]), energy_bids=[bid(10, price, time_block=time_block)])
    assert by_hour(dam(case, 2), "awards", "LOAD", "mw") == mw


def test_a_timed_row_replaces_an_untimed_one():
    result = dam(one_bus(unit("G"), energy_bids=[bid(10), bid(30, time=hour(1))]), 3)
    assert result.system.energy_mw.tolist() == [10, 30, 10]


def test_no_mw_is_sold_twice_and_no_service_stands_in_for_another():
    offers = [service("G", "rrs", 80, 1), service("G", "reg_up", 80, 2), service("H", "reg_up", 80, 9)]
    case = one_bus(
        unit("G"), unit("H"), as_offers=offers, as_plan=plan("rrs", 70) + plan("reg_up", 50) + plan("non_spin", 5)
    )
    result = dam(case)
    assert (awards(result, "rrs"), awards(result, "reg_up")) == ({"G": 70}, {"G": 30, "H": 20})
    assert result.mcpc.price[["rrs", "reg_up"]].tolist() == [1 + 9 - 2, 9]
    assert result.mcpc.shortfall_mw.to_dict() == {"reg_up": 0, "reg_down": 0, "rrs": 0, "non_spin": 5}


def test_reg_down_needs_output_above_lsl():
    case = one_bus(unit("G"), unit("H", offer=50), energy_bids=[bid(60)], as_plan=plan("reg_down", 10))
    result = dam(case.replace(as_offers=[service("H", "reg_down", 20, 2)]))
    assert (awards(result, "energy")["H"], result.mcpc.price["reg_down"]) == (10, 2 + 50 - 20)


def test_off_line_non_spin_needs_a_quick_start_and_goes_without_energy():
    tables = {
        "energy_bids": [bid(60)],
        "as_offers": [service("CT", "non_spin", 100, 3)],
        "as_plan": plan("non_spin", 80),
    }
    result = dam(one_bus(unit("G"), three_part("CT", offer=5, cold_start_minutes=30), **tables))
    assert (awards(result, "non_spin"), awards(result, "energy")) == ({"CT": 80}, {"G": 60, "CT": 0})
    assert result.commitments.status["CT"] == "OFFNS"
    result = dam(one_bus(unit("G"), three_part("CT", cold_start_minutes=31), **tables))
    assert (awards(result, "non_spin"), awards(result, "energy")["CT"]) == ({"CT": 60}, 40)


def test_self_arranged_quantities_and_a_load_resource_block():
    case = one_bus(
        unit("G"),
        load_resources=[{"resource": "MILL", "bus": "A", "consumption_mw": 50}],
        as_offers=[service("MILL", "rrs", 30, 8, block=True), service("G", "rrs", 20, 5)],
        as_plan=plan("rrs", 100, self_arranged_mw=60),
    )
    result = dam(case)
    assert (awards(result, "rrs"), result.mcpc.price["rrs"]) == ({"G": 10, "MILL": 30}, 5)


def test_insufficiency_and_the_previous_days_mcpc():
    case = one_bus(unit("G"), as_offers=[service("G", "rrs", 20, 7)])
    needs = plan("rrs", 50, previous_mcpc=99) + plan("reg_up", 10, previous_mcpc=12) + plan("reg_down", 10)
    result = dam(case.replace(as_plan=needs))
    assert result.mcpc.shortfall_mw.tolist() == [10, 10, 30, 0]
    np.testing.assert_array_equal(result.mcpc.price, [12, np.nan, 7, 0])
    assert result.mcpc.from_previous_day.tolist() == [True, False, False, False]
    assert "Offers of rrs fall short in 1 of the hours, by up to 30.0 MW." in result.warnings


def test_a_de_energised_bus_clears_nothing_and_is_priced_by_rule():
    case = pocket(unit("FAR", offer=5), unit("NEAR", "B"), load_mw=1, energy_bids=[bid(50, at="B"), bid(9, id="CUT")])
    case = case.edit("branches", "TIE", in_service=False)
    result = dam(case)
    assert (awards(result, "energy_bid"), result.buses.lmp["A"]) == ({"CUT": 0, "LOAD": 50}, 20)
    assert dam(case.edit("buses", "A", predetermined_lmp=3)).settlement_point_prices.price["WEST"] == 3


def test_the_feasibility_test_gives_oversold_mw_by_hour():
    crrs = [
        {"id": "ONE", "source": "A", "sink": "B", "mw": 130},
        {"id": "BACK", "source": "B", "sink": "A", "mw": 40, "time": hour(1)},
    ]
    (row,) = dam(pocket(unit("G"), crrs=crrs), 2).to_dict()["oversold"]
    assert (row["time"][11:16], row["constraint"], row["oversold_mw"]) == ("00:00", "TIE", 30)


def test_a_supplemental_market_buys_what_the_cop_leaves_free():
    units = unit("G", lsl=50, rrs=35), unit("H"), three_part("OFF")
    offers = [service("G", "reg_up", 50, 4), service("H", "reg_up", 50, 9), service("OFF", "reg_up", 50, 1)]
    case = one_bus(*units, as_offers=offers, as_plan=plan("reg_up", 25), energy_bids=[bid(500)])
    result = dam(case, supplemental=True)
    assert (result.awards.mw.to_dict(), result.mcpc.price["reg_up"]) == ({"G": 15, "H": 10, "OFF": 0}, 9)
    assert as_cop(case, result).at(hour(0)).resources.reg_up.tolist() == [15, 10, 0]


def test_only_a_configuration_that_can_shut_down_ends_the_day():
    units = [three_part("ONE", train="CC"), three_part("TWO", train="CC", hsl=200, status="ON"), unit("H", offer=80)]
    steps = [(None, "ONE"), ("ONE", "TWO"), ("TWO", "ONE"), ("ONE", None)]
    moves = [{"train": "CC", "from_resource": a, "to_resource": b} for a, b in steps]
    result = sced.dam(one_bus(*units, transitions=moves, energy_bids=[bid(180)]), start=hour(21))
    assert by_hour(result, "commitments", "TWO", "committed") == [True, True, False]
    assert by_hour(result, "commitments", "ONE", "committed") == [False, False, True]


def test_a_configuration_injects_by_hrl_and_needs_all_its_turbines():
    case = sced.load_case("combined-cycle").replace(energy_bids=[bid(600, at="EAST")])
    case = case.edit("resources", "CC_1X1", offer=45)
    result = dam(case)
    assert awards(result, "energy") == {"CHEAP": 50, "DEAR": 150, "CC_1X1": 0, "CC_2X1": 400}
    assert result.settlement_point_prices.price["CC"] == 40
    cut = case.edit("branches", "TIE", in_service=False)
    assert awards(dam(cut), "energy") == {"DEAR": 350, "CC_1X1": 250}
    spare = {"resource": "CC_2X1", "unit": "GT3", "bus": "EAST", "hrl": 100, "alternate_for": "GT1"}
    spared = cut.replace(train_units=[*cut.frame("train_units").to_dict("records"), spare])
    assert awards(dam(spared), "energy")["CC_2X1"] == 400


def test_the_result_becomes_the_cop_and_its_shortfall_goes_to_ruc():
    units = (
        unit("G", rrs=40),
        three_part("MID", offer=30),
        three_part("OLD", status="ON", min_energy_offer=90, offer=90),
    )
    case = one_bus(
        *units,
        energy_bids=bids(50, 150),
        as_offers=[service("G", "rrs", 10, 1)],
        as_plan=plan("rrs", 30, self_arranged_mw=5),
        series=series(load_mw=[80, 150, 70], status__OLD=[None, "ONREG", None]),
    )
    cop = as_cop(case, dam(case, 2))
    assert [cop.at(hour(index)).resources.status.tolist() for index in range(3)] == [
        ["ON", "OFF", "OFF"],
        ["ON", "ON", "OFF"],
        ["ON", "OFF", "ONREG"],
    ]
    assert [cop.at(hour(index)).resources.rrs[0] for index in range(3)] == [15, 15, 40]
    assert cop.at("2018-11-02 00:30").buses.load_mw[0] == 115
    assert sced.ruc(cop, end=hour(2)).as_awards.mw.tolist() == [15, 15]


def test_the_screen_the_saved_tables_and_the_cop(cli, tmp_path):
    ran = cli("dam", "day-ahead-reserve", "--out", tmp_path / "out", "--cop", tmp_path / "cop")
    assert all(text in ran.out for text in ("gap 0.000%", "$50.00", "$30.00"))
    assert sced.load_result(tmp_path / "out").to_dict() == sced.dam("day-ahead-reserve").to_dict()
    assert sced.run(tmp_path / "cop", at=hour(5)).resources.hasl["CHEAP"] == 80


@pytest.mark.parametrize(("lsl", "wanted"), [(0, bid(101, 2000, "B", block=True)), (105, bid(150, 9000, "B"))])
def test_no_bid_buys_an_overload(lsl, wanted):
    result = dam(pocket(unit("G", hsl=500, lsl=lsl), load_mw=1, energy_bids=[wanted]))
    assert (result.energy_mw, len(result.constraints)) == (0, 0)


def test_no_bid_buys_a_shortage():
    case = one_bus(unit("G"), series=series(hsl__G=[100, 99.9]), energy_bids=[bid(100, 9000, time_block=True)])
    assert by_hour(dam(case, 2), "awards", "LOAD", "mw") == [0, 0]


def test_a_limit_that_must_break_in_one_hour_holds_in_the_next():
    running = unit("G", hsl=500, lsl=105, min_up_hours=9, hours_in_status=0)
    result = dam(pocket(running, load_mw=1, energy_bids=[bid(150, 9000, "B")]), 2)
    assert by_hour(result, "awards", "G", "mw") == [105, 0]
    assert result.constraints.violation_mw.tolist() == [5]


@pytest.mark.parametrize("command", ["dam", "ruc"])
def test_the_zonal_market_had_neither(cli, command):
    ran = cli(command, "day-ahead-reserve", "--rules", "2009")
    assert (ran.status, "rules of the zonal market" in ran.err) == (2, True)


@pytest.mark.parametrize(
    ("one", "two", "ends_in_one"),
    [({}, {"min_up_hours": 48, "hours_in_status": 2}, True), ({"offer": None}, {}, False)],
)
def test_a_running_configuration_that_cannot_shut_down_leaves_before_the_last_hour(one, two, ends_in_one):
    units = three_part("ONE", train="CC", **one), three_part("TWO", train="CC", hsl=200, status="ON", **two)
    steps = [(None, "ONE"), ("ONE", "TWO"), ("TWO", "ONE"), ("ONE", None)]
    moves = [{"train": "CC", "from_resource": a, "to_resource": b} for a, b in steps]
    result = sced.dam(one_bus(*units, transitions=moves, energy_bids=[bid(180)]), start=hour(21))
    assert by_hour(result, "commitments", "TWO", "committed") == [True, True, False]
    assert by_hour(result, "commitments", "ONE", "committed") == [False, False, ends_in_one]
    assert any("outside its transitions" in warning for warning in result.warnings) != ends_in_one


def test_self_arranged_capacity_is_not_sold_again():
    case = one_bus(
        unit("G", rrs=60),
        load_resources=[{"resource": "MILL", "bus": "A", "consumption_mw": 50, "rrs": 50}],
        as_offers=[service("G", "rrs", 100, 1), service("MILL", "rrs", 50, 1)],
        as_plan=plan("rrs", 260, self_arranged_mw=110),
    )
    result = dam(case)
    assert awards(result, "rrs") == {"G": 40, "MILL": 0}
    assert as_cop(case, result).at(hour(0)).resources.rrs.tolist() == [100]


def test_energy_leaves_room_for_self_arranged_services():
    units = unit("G", rrs=60), unit("H", offer=50, reg_down=10), unit("J", offer=30)
    needs = plan("rrs", 30, self_arranged_mw=30) + plan("reg_down", 10, self_arranged_mw=10)
    result = dam(one_bus(*units, energy_bids=[bid(100)], as_plan=needs))
    assert awards(result, "energy") == {"G": 70, "H": 10, "J": 20}
    assert result.summary.offer_cost[0] == 70 * 20 + 10 * 50 + 20 * 30


def test_a_unit_left_off_hands_its_self_arranged_share_to_no_other():
    units = unit("G", rrs=30), three_part("OLD", status="ON", rrs=30, min_energy_offer=9000)
    case = one_bus(*units, energy_bids=[bid(100)], as_plan=plan("rrs", 30, self_arranged_mw=30))
    result = dam(case)
    assert (result.energy_mw, as_cop(case, result).at(hour(0)).resources.rrs.tolist()) == (85, [15, 0])
    assert any("self-arranged services: OLD" in warning for warning in result.warnings)


def test_the_order_of_rows_breaks_no_tie():
    units = [unit("X"), unit("Y"), *(unit(name, offer=None, output_mw=0) for name in "VW")]
    tables = {"as_offers": [service(name, "rrs", 30, 1) for name in "VW"], "as_plan": plan("rrs", 40)}
    one, other = (dam(one_bus(*rows, energy_bids=[bid(150)], **tables)) for rows in (units, units[::-1]))
    assert one.awards.mw.to_dict() == other.awards.mw.to_dict()
