import csv

import numpy as np
import pytest

import sced
from sced.ercot.layouts import ADDERS, GENERATORS, LOAD_RESOURCES, key
from tests.ercot.postings.reading import FIRST_RUN, rows

UNITS = "60d_SCED_Gen_Resource_Data"


def header(path):
    with path.open(newline="") as file:
        return next(csv.reader(file))


@pytest.mark.parametrize("curves", ["rebuilt", "published"])
def test_replay_gives_back_the_simulated_lambda(post, curves):
    """The synthetic fleet on one bus, with its ramps, reserves and RUC unit, through an hour of rising load."""
    case = sced.load_case("texas-summer")
    case = case.replace(
        branches=case.frame("branches").assign(limit_mw=None, emergency_limit_mw=None), interfaces=[], contingencies=[]
    )
    period = {"start": "2018-07-19 11:00", "end": "2018-07-19 12:00"}
    simulated = sced.simulate(case, **period).system.iloc[::3]
    replayed = sced.replay(post(case, **period).folder, curves=curves).system
    assert simulated["system_lambda"].nunique() == 4
    assert replayed["time"].tolist() == simulated["time"].tolist()
    for name in ("system_lambda", "rtorpa"):
        assert replayed[name].tolist() == pytest.approx(simulated[name].tolist(), abs=1e-4)


def test_the_first_run_of_each_settlement_interval_is_disclosed(post):
    result = post("evening-ramp", end=None)
    assert rows(
        result, UNITS, "SCED Time Stamp", "Telemetered Net Output", "HDL", "Base Point", Resource_Name="STEAM"
    ) == [
        ["11/01/2018 16:00:00", 100, 110, 100],
        ["11/01/2018 16:15:00", 120, 130, 130],
    ]
    assert sced.replay(result.folder).system["system_lambda"].tolist() == [20, 80]
    late = post("evening-ramp", start="2018-11-01 16:07", end="2018-11-01 16:20")
    assert rows(late, UNITS, "SCED Time Stamp", Resource_Name="STEAM") == [
        ["11/01/2018 16:07:00"],
        ["11/01/2018 16:15:00"],
    ]


def test_metered_energy_is_the_area_under_the_ramps(post):
    # The means of 100, 100, 110, 120 and of 120, 130, 135, 135, for five minutes each.
    found = rows(
        post("evening-ramp", end=None),
        "60d_SCED_SMNE_GEN_RES",
        "Interval Number",
        "Interval Value",
        Resource_Code="STEAM",
    )
    assert np.array(found) == pytest.approx(np.array([[65, (100 + 105 + 115) / 12], [66, (125 + 132.5 + 135) / 12]]))


def test_files_have_ercots_names_and_columns(day):
    assert header(day.folder / "60d_SCED_Gen_Resource_Data-31-DEC-18.csv") == GENERATORS.headings
    assert header(day.folder / "60d_Load_Resource_Data_in_SCED-31-DEC-18.csv") == LOAD_RESOURCES.headings
    assert header(day.folder / "RT_Price_Adders-01-NOV-18.csv") == ADDERS.headings


@pytest.mark.parametrize(
    ("sample", "report", "dropped"),
    [
        ("generators-2014.csv", UNITS, set()),
        ("load-resources-2014.csv", "60d_Load_Resource_Data_in_SCED", set()),
        ("adders-2014.csv", "RT_Price_Adders", {"RTOFF10", "RTOFF30"}),
    ],
)
def test_ercots_own_columns_are_there_in_its_order(day, ercot_sample, sample, report, dropped):
    theirs = [key(name) for name in header(ercot_sample(sample)) if name not in dropped]
    assert [name for name in map(key, day.read(report).columns) if name in theirs] == theirs


def test_three_curves_and_the_proxy_mark(day, post):
    columns = "Submitted TPO-MW2", "Submitted TPO-MW3", "SCED1 Curve-MW3", "SCED1 Curve-Price3", "Proxy Extension"
    assert rows(day, UNITS, *columns, Resource_Name="STEAM", **FIRST_RUN) == [[60, None, 100, 41, "Yes"]]
    columns = "Submitted TPO-Price1", "SCED1 Curve-Price1", "SCED2 Curve-Price1", "Proxy Extension"
    assert rows(post("load-pocket"), UNITS, *columns, Resource_Name="DOWNTOWN") == [[500, 500, 60, "No"]]


def test_a_long_curve_is_not_cut(post):
    result = post(resources=[{"resource": "G", "hsl": 110, "offer": [[10 * n, n * n] for n in range(12)]}], load_mw=105)
    assert rows(result, UNITS, "Submitted TPO-MW12", "Submitted TPO-Price12") == [[110, 121]]
    assert sced.replay(result.folder).system_lambda == pytest.approx(110.5)


def test_the_costs_are_those_that_ruc_uses(day):
    # With no Startup Offer, 150% of coal's generic $7,200; and its Minimum-Energy Offer.
    assert rows(day, UNITS, "Start Up Cold Offer", "Min Gen Cost", Resource_Name="COAL", **FIRST_RUN) == [[10800, 18]]


def test_load_resources(post):
    result = post(
        resources=[{"resource": "G", "hsl": 500, "offer": 50}],
        load_resources=[
            {"resource": "RELAY", "zone": "SYSTEM", "mpc": 12, "lpc": 1, "consumption_mw": 9, "rrs": 8},
            {"resource": "PUMP", "zone": "SYSTEM", "controllable": True, "mpc": 20, "bid": [[0, 60], [20, 40]]},
        ],
    )
    columns = "Telemetered Resource Status", "Max Power Consumption", "Low Power Consumption", "Real Power Consumption"
    assert rows(result, "60d_Load_Resource_Data_in_SCED", *columns, "AS Responsibility for RRS", "Base Point") == [
        ["ONRL", 12, 1, 9, 8, None],
        ["ONCLR", 20, 0, 10, 0, 10],
    ]


def test_the_resource_list_the_cop_and_overrides(post):
    unit = {"resource": "OLD", "qse": "Q", "dme": "OWNER", "rmr": True, "hsl": 200, "offer": 20, "hdl": 150, "rrs": 7}
    result = post(resources=[unit], load_resources=[{"resource": "L", "zone": "SYSTEM", "consumption_mw": 5}])
    listed = rows(result, "Resource_List", "Resource Name", "QSE", "DME", "RMR")
    assert listed == [["OLD", "Q", "OWNER", "Y"], ["L", "L", None, "N"]]
    planned = rows(result, "60d_Current_Operating_Plan", "Hour Ending", "Status", "High Sustained Limit", "RRS")
    assert planned == [[17, "ON", 200, 7], [17, "ONRL", 5, 0]]
    assert (
        rows(result, "60d_HDL_LDL_Overrides", "Resource Name", "HDL Manual", "LDL Manual") == [["OLD", 150, None]] * 3
    )


def test_instructions_and_settlement(post):
    series = [{"time": "2018-11-01 16:00", "status:CT": "OFF"}, {"time": "2018-11-01 16:05", "status:CT": "ONRUC"}]
    units = [
        {"resource": "G", "hsl": 200, "offer": 20, "qse": "Q"},
        {"resource": "CT", "hsl": 50, "offer": 90, "qse": "R"},
    ]
    result = post(resources=units, series=series)
    assert rows(result, "180d_Dispatch_Instructions", "SCED Time Stamp", "Subject") == [["11/01/2018 16:05:00", "CT"]]
    # 100 MW of headroom for a quarter of an hour.
    assert rows(result, "180d_QSE_AS_Imbalance", "RTOLCAP", QSE="Q") == [[25]]


@pytest.mark.parametrize(
    ("unit", "price"),
    [
        ({"status": "ONDSR", "output_schedule": 10, "inc_offer": 70, "dec_offer": 10}, 70),
        ({"rmr": True, "offer": 65}, 65),
    ],
)
def test_published_curves_replay_a_dsr_or_an_rmr_unit(post, unit, price):
    result = post(resources=[{"resource": "G", "hsl": 60, "offer": 20}, {"resource": "U", "hsl": 60, **unit}])
    assert sced.replay(result.folder, curves="published").system_lambda == pytest.approx(price)
