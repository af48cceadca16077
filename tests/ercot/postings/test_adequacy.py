from dataclasses import replace

import numpy as np

from sced.simulation.step import Operator
from tests.ercot.postings.reading import rows, status

SHORT, MEDIUM = "Short_Term_System_Adequacy", "Medium_Term_System_Adequacy"
BASE = {"resource": "BASE", "hsl": 200, "offer": 20}
TOMORROW = [{"time": "2018-11-01 16:00", "load_mw": 100}, {"time": "2018-11-02 20:00", "load_mw": 128}]


def column(result, report, name, **where):
    return [value for (value,) in rows(result, report, name, **where)]


def test_capacity_leaves_out_outages_and_counts_a_train_once(post):
    result = post(
        resources=[
            BASE,
            {"resource": "WIND", "type": "wind", "hsl": 80},
            {"resource": "BROKEN", "status": "OUT", "hsl": 33},
            {"resource": "SMALL", "train": "T", "hsl": 100, "offer": 30},
            {"resource": "LARGE", "train": "T", "status": "OFF", "hsl": 170, "offer": 30, "cold_start_minutes": 0},
        ],
        load_resources=[
            {"resource": "ON", "zone": "SYSTEM", "mpc": 30, "lpc": 5, "consumption_mw": 30},
            {"resource": "AWAY", "zone": "SYSTEM", "status": "OUTL", "consumption_mw": 9},
        ],
        series=[
            {"time": "2018-11-01 16:00", "hsl:WIND": 10},
            {"time": "2018-11-01 17:00", "hsl:WIND": 20, "status:LARGE": "OUT", "status:WIND": "OUT"},
            {"time": "2018-11-01 18:00"},
        ],
    )
    columns = "Hour Ending", "Generation Resource Capacity", "Load Resource Capacity"
    assert rows(result, "Hourly_Resource_Capacity", *columns) == [[17, 200 + 10 + 170, 25], [18, 200 + 100, 25]]
    columns = "On-Line Capacity", "Off-Line Available Capacity", "IRR Outages", "Other Outages"
    assert rows(result, SHORT, *columns) == [[310, 0, 0, 33], [300, 0, 80, 33 + 70]]


def test_the_short_term_report_looks_seven_days_ahead_but_not_past_the_series(post):
    assert column(post(resources=[BASE], series=TOMORROW), SHORT, "Forecast Demand") == list(range(100, 128))
    month = post(resources=[BASE], series=[TOMORROW[0], {"time": "2018-12-01 00:00", "load_mw": 100}])
    assert len(month.read(SHORT)) == 168
    assert status(post(resources=[BASE], series=TOMORROW), MEDIUM) == "empty"


def test_off_line_capacity_waits_for_start_times_and_minimum_down_times(post):
    off = {"status": "OFF", "offer": 50}
    result = post(
        resources=[
            BASE,
            {"resource": "QUICK", "hsl": 1, "cold_start_minutes": 10, **off},
            {"resource": "STEAM", "hsl": 2, "cold_start_minutes": 150, **off},
            {
                "resource": "RESTING",
                "hsl": 4,
                "cold_start_minutes": 10,
                "min_down_hours": 5,
                "hours_in_status": 1,
                **off,
            },
            {"resource": "UNKNOWN", "hsl": 8, **off},
        ],
        series=TOMORROW,
    )
    assert column(result, SHORT, "Off-Line Available Capacity") == [1] * 2 + [3] * 2 + [7] * 20 + [15] * 4


def test_requirements_come_from_the_plan_or_else_the_cop(post):
    plan = [{"service": "rrs", "mw": 40}, {"service": "rrs", "mw": 55, "time": "2018-11-01 17:00"}]
    result = post(resources=[BASE | {"reg_up": 6, "rrs": 1}], as_plan=plan, series=TOMORROW)
    assert rows(result, SHORT, "RRS Requirement", "REGUP Requirement")[:3] == [[40, 6], [55, 6], [40, 6]]


def test_zones_add_up_to_the_system(day):
    columns = "Forecast Zone", "On-Line Capacity", "Forecast Demand"
    assert rows(day, SHORT, *columns, Hour_Ending=18) == [
        ["ERCOT System", 700, 550],
        ["EAST", 250, 450],
        ["WEST", 450, 100],
    ]


def test_the_medium_term_report_takes_each_weeks_peak_from_the_second_week(post):
    loads = {"11-01 16:00": 100, "11-03 12:00": 900, "11-08 00:00": 100, "11-10 15:00": 210, "11-15 00:00": 100}
    loads |= {"11-20 07:00": 150, "11-25 00:00": 100}
    result = post(
        resources=[BASE],
        load_resources=[{"resource": "L", "zone": "SYSTEM", "consumption_mw": 25, "rrs": 20}],
        series=[{"time": f"2018-{time}", "load_mw": mw} for time, mw in loads.items()],
    )
    reserves = [
        f"{part} {side} Load Resources" for side in ("Excluding", "Including") for part in ("Reserve", "Deficiency")
    ]
    assert rows(result, MEDIUM, "Week Beginning", "Delivery Date", "Hour Ending", *reserves, "RRS Requirement") == [
        ["11/08/2018", "11/10/2018", 16, -10, "Y", 15, "N", 20],
        ["11/15/2018", "11/20/2018", 8, 50, "N", 75, "N", 20],
    ]
    assert (
        rows(result, "Weekly_Resource_Capacity", "Generation Resource Capacity", "Load Resource Capacity")
        == [[200, 25]] * 2
    )


def test_likely_constraints_count_outages_only_in_the_short_term(post):
    line = {"from_bus": "B", "to_bus": "CITY", "x_pu": 0.1}

    def likely(load_mw):
        result = post(
            buses=[{"bus": "B"}, {"bus": "CITY", "load_mw": load_mw}],
            branches=[{"branch": "ONE", "limit_mw": 60, **line}, {"branch": "TWO", "limit_mw": 99, **line}],
            resources=[BASE, {"resource": "DEAR", "bus": "CITY", "hsl": 200, "offer": 50}],
            series=[{"time": "2018-11-01 16:00", "in_service:ONE": False}, {"time": "2018-11-16 00:00"}],
        )
        reports = (f"{term}_Term_Likely_Constraints" for term in ("Short", "Medium"))
        return [
            set(column(result, each, "Constraint")) if status(result, each) == "posted" else set() for each in reports
        ]

    assert likely(110) == [{"TWO"}, set()]
    assert likely(130) == [{"TWO"}, {"ONE"}]


def test_capacity_on_line_against_its_cop(post):
    class StartEverything(Operator):
        def act(self, moment, events):
            return replace(moment, resources=moment.resources.with_columns(status=np.full(3, "ON")))

    off = {"status": "OFF", "offer": 50}
    result = post(
        resources=[BASE, {"resource": "NEVER", "hsl": 30, **off}, {"resource": "LATER", "hsl": 40, **off}],
        series=[
            {"time": "2018-11-01 16:00", "status:LATER": "OFF"},
            {"time": "2018-11-01 22:00", "status:LATER": "ON"},
        ],
        operators=[StartEverything()],
    )
    assert column(result, "Unplanned_Online_Capacity", "Unplanned On-Line Capacity") == [30]
