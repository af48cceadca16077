import numpy as np
import pytest

import sced
from tests.ercot.postings.reading import FIRST_RUN, SYSTEM, rows

CURVES = "2d_SCED_Supply_Curves"


def test_the_supply_curve_adds_the_offers_and_marks_the_proxy(day):
    # From 100 + 50 MW of LSL: COAL's 200 MW, STEAM's 60 and its proxy 40, CYCLE's 100, and PEAKER's 100.
    curve = [[150, 20], [350, 30], [350, 35], [410, 41], [450, 41], [450, 45], [550, 45], [550, 100], [650, 300]]
    assert rows(day, CURVES, "MW", "Price", Resource_Kind="Non-IRR", **FIRST_RUN, **SYSTEM) == curve
    marks = rows(day, CURVES, "Disclosure Area", "Proxy Extension", Resource_Kind="Non-IRR")
    assert set(map(tuple, marks)) == {("ERCOT System", "Yes"), ("WEST", "Yes"), ("EAST", "No")}
    assert rows(day, CURVES, "MW", "Price", Resource_Kind="WGR", **FIRST_RUN, **SYSTEM) == [[0, -10], [50, -10]]


def test_every_curve_runs_from_the_sum_of_lsls_to_the_sum_of_hsls(post):
    case = sced.load_case("texas-summer")
    result = post(case, start="2018-07-19 16:00", end="2018-07-19 16:15")
    moment = case.at("2018-07-19 16:00")
    units = moment.frame("resources")[moment.resources.online & moment.resources.offer.present].copy()
    units["kind"] = units["type"].map({"WIND": "WGR", "PVGR": "PVGR"}).fillna("Non-IRR")
    units["zone"] = units["bus"].map(dict(zip(case.buses.bus, case.buses.zone, strict=True)))
    curves = result.read(CURVES).groupby(["Resource Kind", "Disclosure Area"])
    assert len(curves) == 3 + len(units.groupby(["kind", "zone"]))
    for (kind, area), curve in curves:
        own = units[(units["kind"] == kind) & ((units["zone"] == area) | (area == "ERCOT System"))]
        assert curve["MW"].iloc[[0, -1]].tolist() == pytest.approx([own["lsl"].sum(), own["hsl"].sum()])
        assert (np.diff(curve[["MW", "Price"]], axis=0) >= 0).all()


def test_a_fleet_with_no_room_is_one_point_with_no_price(post):
    result = post(resources=[{"resource": "G", "lsl": 100, "hsl": 100, "offer": 20}])
    assert rows(result, CURVES, "MW", "Price") == [[100, None]]


def test_sums_by_kind_and_of_units_without_offers(post):
    result = post(
        resources=[
            {"resource": "G", "lsl": 10, "hsl": 100, "offer": 20, "reg_up": 5, "reg_down": 3},
            {"resource": "SUN", "type": "solar", "hsl": 15, "offer": 0},
            {"resource": "FIXED", "lsl": 20, "hsl": 60, "output_schedule": 30},
            {"resource": "HELD", "lsl": 1, "hsl": 9, "output_mw": 4},
            {"resource": "IDLE", "status": "OFF", "lsl": 7, "hsl": 70, "offer": 1},
        ]
    )
    assert rows(result, "2d_SCED_Output_Schedules", "Sum LSL", "Sum Output Schedule", "Sum HSL") == [[21, 34, 69]]
    # At $20, each schedule's proxy curve is a little way into the MW above it.
    over = 2 * (20 + 249.99) / (8999.99 + 249.99)
    for kind, sums in {
        "Non-IRR": [51 - over, 95, 13],
        "PVGR": [15, 15, 0],
        "WGR": [0, 0, 0],
        "Remaining": [34 + over, 69, 21],
    }.items():
        columns = (f"Sum {name} {kind}" for name in ("Base Point", "HASL", "LASL"))
        assert rows(result, "2d_SCED_Generation_Summary", *columns) == [pytest.approx(sums)]
    # HELD's output is given, and the others start at their Base Points.
    assert rows(result, "2d_SCED_Generation_Summary", "Sum Telemetered Net Output") == [pytest.approx([100 - over / 2])]


def test_the_demand_curve_runs_from_lpcs_to_mpcs(post):
    load = {"zone": "SYSTEM", "controllable": True}
    result = post(
        resources=[{"resource": "G", "hsl": 500, "offer": 50}],
        load_resources=[
            {"resource": "A", "lpc": 5, "mpc": 25, "bid": [[0, 90], [20, 70]], **load},
            {"resource": "C", "lpc": 10, "mpc": 40, "bid": 30, **load},
        ],
    )
    assert rows(result, "2d_SCED_Demand_Curves", "MW", "Price") == [[15, 90], [35, 70], [35, 30], [65, 30]]


def test_ercot_load_counts_a_dc_tie_import(post):
    result = post(
        resources=[{"resource": "G", "hsl": 200, "offer": 20}], deployments=[{"kind": "dc_tie_import", "mw": 30}]
    )
    columns = "Sum Telemetered Net Output", "DC Tie Net Export", "ERCOT Load"
    assert rows(result, "2d_SCED_Load_Summary", *columns) == [[70, -30, 100]]


def test_a_dsr_is_posted_in_sum_and_then_by_name(post):
    dsr = {"status": "ONDSR", "output_schedule": 40, "output_mw": 38, "inc_offer": 70, "dec_offer": 10}
    result = post(resources=[{"resource": "G", "hsl": 200, "offer": 20}, {"resource": "D", "hsl": 60, **dsr}])
    assert rows(result, "2d_SCED_DSR_Summary", "Sum DSR Output Schedule", "Sum DSR Net Output") == [[40, 38]]
    columns = "Resource Name", "DSR Net Output", "Incremental Curve-MW1", "Incremental Curve-Price1"
    assert rows(result, "60d_SCED_DSR_Data", *columns, "Decremental Curve-Price1") == [["D", 38, 40, 70, 10]]
