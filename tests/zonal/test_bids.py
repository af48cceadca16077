import pytest

import sced
from tests.zonal.markets import at, bid, cleared, deployed, market, prices


def unit(name, hsl, **cells):
    return {"resource": name, "bus": "B", "qse": "Q", "hsl": hsl, "offer": 30, **cells}


def test_the_resource_plan_cuts_the_dearest_up_and_the_cheapest_down():
    bids = [bid("Q", [[0, 30], [200, 50]], [[0, 25], [200, 5]]), bid("R", [[99, 70]], [[99, 1]])]
    units = [unit("A", 200, lsl=90), unit("B", 150, lsl=130), unit("COLD", 500, status="OFF"), unit("R", 400, qse="R")]
    schedules = [{"qse": "Q", "schedule_mw": 280, "dynamic_mw": 20}, {"qse": "R", "schedule_mw": 100}]
    result = cleared([440, 500, 330, 300], bids, resources=units, qse_schedules=schedules)
    assert deployed(result)["Q"] == [40, 350 - 300, -70, 220 - 300]
    assert prices(result) == [34, 70, 18, 1]


def test_a_quick_start_unit_gives_its_qualified_mw_and_then_the_rest():
    result = cleared(
        [200, 200, 0, 200, 25, 200],
        [bid("Q", 40)],
        resources=[unit("ON", 10), unit("GT1", 50, lsl=45, status="OFFQS"), unit("GT2", 50, status="OFFQS")],
        quick_start_units=[{"resource": "GT1", "qualified_mw": 20}, {"resource": "GT2", "qualified_mw": 30}],
    )
    # 25 MW keep only GT1 running, below its registered LSL; GT2 must then start again.
    assert deployed(result) == {"Q": [60, 110, 0, 60, 25, 90]}


def test_a_bid_under_one_megawatt_is_refused():
    loads = [{"bid": "L", "qse": "Q", "mw": 0.9, "price": 9}]
    with pytest.raises(sced.InputError) as refused:
        cleared([0], [bid("Q", [[1, 30]], [[0.5, 20]])], balancing_load_bids=loads)
    assert refused.value.problems == (
        "case, balancing_bids, row 1 (Q): down_bid is for 0.5 MW; the least is 1 MW.",
        "case, balancing_load_bids, row 1 (L): the bid is for 0.9 MW; the least is 1 MW.",
    )


def test_changed_rules_clip_or_drop_a_bid_with_a_warning():
    rules = sced.load_rules("2009").replace({"offers.swcap": 500, "zonal.minimum_bid_mw": 10})
    result = cleared([20], [bid("SMALL", [[5, 30]]), bid("DEAR", [[50, 900]])], rules)
    assert (deployed(result), prices(result)) == ({"DEAR": [20], "SMALL": [0]}, [500])
    assert "2 of the case's bids" in result.warnings[0]


def test_units_and_bids_that_can_do_nothing_are_named():
    units = [unit("STRAY", 50, qse="OTHER"), unit("GT", 50, qse="R", status="OFFQS")]
    schedules = [{"qse": "TYPO", "schedule_mw": 5}]
    warnings = " ".join(
        cleared([5], [bid("Q", [[9, 30]]), bid("R", 30)], resources=units, qse_schedules=schedules).warnings
    )
    assert all(
        words in warnings
        for words in ("Up Balancing Energy: Q/SYSTEM", "zone: STRAY", "never start: GT", "resources: TYPO")
    )


GOOD = bid("Q", [[50, 30]])
METER = {"qse": "Q", "metered_mwh": 1}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"balancing_bids": [GOOD | {"zone": "SYSTM"}]}, 'not a zone of buses. Did you mean "SYSTEM"'),
        ({"buses": [{"bus": "B", "zone": "NORTH"}]}, "A blank zone means that one"),
        ({"balancing_bids": [GOOD, GOOD]}, "row 1 has the same qse, zone and time"),
        ({"balancing_bids": [bid("Q", [[0, 30], [9, 20]])]}, "prices may not fall"),
        ({"balancing_bids": [bid("Q", down=[[0, 20], [9, 30]])]}, "prices may not rise"),
        ({"balancing_bids": [bid("Q", down=[[-9, 30], [0, 20]])]}, "count from 0"),
        ({"balancing_bids": [bid("Q", [[9, 20]], [[9, 30]])]}, "own bids may not overlap"),
        ({"balancing_bids": [bid("Q", [[9, 2251]])]}, r"reaches \$2251"),
        ({"balancing_bids": [bid("Q", 30)]}, "needs its MW"),
        ({"balancing_bids": [GOOD | {"ramp_up": None}]}, "needs a ramp_up"),
        ({"balancing_bids": [GOOD | {"ramp_up": None, "ramp_up_curve": [[9, 1]]}]}, "only --with PRR675"),
        ({"balancing_bids": [GOOD | {"ramp_up": 0}]}, "must be above 0"),
        ({"balancing_bids": [GOOD | {"ramp_up_curve": [[9, 0]]}]}, "every rate"),
        ({"balancing_bids": [GOOD | {"ramp_up_curve": [[9, 2], [9, 1]]}]}, "must rise in MW"),
        ({"balancing_bids": [GOOD | {"initial_mw": 1}, GOOD | {"initial_mw": 2, "time": at(1)}]}, "differs from"),
        ({"zone_limits": [{"constraint": "C", "zone": "SYSTEM"}]}, "gives its limit_mw"),
        ({"quick_start_units": [{"resource": "GT", "qualified_mw": 1}]}, "not in resources"),
        ({"zonal_conditions": [{"eea": True}, {"eea": False}]}, "has the same time"),
        ({"qse_meters": [METER | {"time": "2009-11-02 07:05"}]}, "not the start of an interval"),
        ({"qse_meters": [METER, METER | {"time": at(0)}]}, "another row has a reading"),
        ({"time": "2009-11-02 07:05"}, "not the start of a 15-minute interval"),
        ({"time": "2001-11-02 07:00"}, "the limit is 40,000"),
        ({"parameters": {"zonal.ramp_minutes": 16}}, "may not exceed"),
    ],
)
def test_bad_input_is_refused_by_name(tables, message):
    with pytest.raises(sced.InputError, match=message):
        sced.run_zonal(market([0], [GOOD], **tables))
