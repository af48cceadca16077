from datetime import date
from pathlib import Path

import numpy as np
import pytest

import sced
from sced.clock import midnight
from sced.synthetic.texas import history
from sced.synthetic.texas.figures import Figures
from sced.synthetic.texas.shapes import Sources, Year

POSTED = Path(__file__).parents[4] / "shared" / "data" / "years"
SPRING, AUTUMN = date(2022, 3, 13), date(2022, 11, 6)


def middles(day, days=1):
    return np.arange(midnight(day) + 1800, midnight(day, days), 3600)


def table(tmp_path, heading, rows):
    (path := tmp_path / "table.csv").write_text("\n".join([heading, *rows, ""]))
    return path


@pytest.mark.parametrize(
    ("day", "stamps"),
    [
        (SPRING, [f"03/13/2022 {hour:02}:00" for hour in range(1, 25) if hour != 3]),
        (SPRING, [*(f"2022-03-13 {hour:02}:00:00" for hour in range(1, 24) if hour != 2), "2022-03-14"]),
        (
            AUTUMN,
            [f"11/06/2022 {hour}" for hour in ("01:00", "02:00", "02:00 DST", *(f"{h}:00" for h in range(3, 25)))],
        ),
        (AUTUMN, [*(f"2022-11-06 {hour:02}:00" for hour in (1, *range(1, 24))), "2022-11-07 00:00"]),
    ],
)
def test_hours_ending_are_counted_through_each_way_of_marking_the_clock_changes(tmp_path, day, stamps):
    path = table(tmp_path, "Hour Ending,MW", [f"{stamp},{row}" for row, stamp in enumerate(stamps)])
    assert history.posted_mw(path, "wind", middles(day)).tolist() == list(range(len(stamps)))


def test_a_date_with_an_hour_ending_and_plain_times_are_read_too(tmp_path):
    day = date(2022, 6, 1)
    path = table(tmp_path, "date,hour_ending,value", [f"{day},{hour},{hour}" for hour in range(1, 25)])
    assert history.load_mw(path, middles(day))[""].tolist() == list(range(1, 25))
    path = table(tmp_path, "time,anything", [f"{day} {hour:02}:00,{hour}" for hour in range(24)])
    assert history.load_mw(path, middles(day))[""][:3].tolist() == [0.5, 1.5, 2.5]


def test_a_day_with_no_gas_price_has_the_last_one(tmp_path):
    path = table(tmp_path, "Date,Price", ["2022-01-06,3", "2022-01-07,4", "2022-01-10,", "2022-01-11,5"])
    assert history.gas_price(path, middles(date(2022, 1, 6), 6))[::24].tolist() == [3, 4, 4, 4, 4, 5]


@pytest.mark.parametrize(
    ("heading", "rows", "fault"),
    [
        ("Hour Ending,MW", [f"2022-06-01 {hour}:00,1" for hour in range(1, 24)], "row 2: 2022-06-01 has 24 hours"),
        ("time,mw", ["2022-06-01 00:00,1", "2022-06-01 01:00,lots"], 'row 3: mw "lots"'),
        ("time,mw", ["2022-06-01 00:00,1", "2022-06-01 00:00,2"], "row 3: mw is given twice"),
        ("time,mw", ["2021-06-01 00:00,1", "2021-06-01 01:00,2"], "The file runs from 2021-06-01"),
        ("time,a,b", ["2022-06-01 00:00,1,2"], "no column is plainly the wind"),
        ("time,solar", ["2022-06-01 00:00,1"], "no column is plainly the wind"),
        ("mw", ["1"], "a column time is required"),
    ],
)
def test_a_bad_table_is_refused_by_row(tmp_path, heading, rows, fault):
    with pytest.raises(sced.InputError, match=fault):
        history.posted_mw(table(tmp_path, heading, rows), "wind", middles(date(2022, 6, 1)))


def test_ercot_s_workbooks_as_posted():
    """The peak of 80,038 MW was in the hour ending 17:00 on 20 July. Wind gave 107.3 TWh, and 4.5% was curtailed."""
    if not POSTED.exists():
        pytest.skip("ERCOT's hourly files are not beside this checkout")
    figures = Figures(2022)
    year = Year(figures, Sources(POSTED / "Native_Load_2022.xlsx", POSTED / "wind_2022.xlsx"), {}, 0)
    assert year.total_load_mw.max() == pytest.approx(80_038, abs=1)
    assert year.middles[year.total_load_mw.argmax()] == midnight(date(2022, 7, 20)) + 16.5 * 3600
    sizes = dict.fromkeys(year.load_mw, 36_900 / 4)
    series = year.series(dict.fromkeys(("load", "wind", "solar"), sizes))
    available_twh = sum(series[f"wind_share:{zone}"].mean() * mw for zone, mw in sizes.items()) * 8760 / 1e6
    assert available_twh == pytest.approx(107.3 / 0.955, rel=0.01)
