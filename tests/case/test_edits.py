"""An edit takes effect whatever the series says, and one that a spreadsheet would lose is warned of."""

from functools import cache

import numpy as np
import pytest

import sced
from sced.case.finding import bundled_cases

small = cache(lambda: sced.synthesise(30, seed=1))
TIMES = ["2018-01-10 03:20", "2018-08-01 17:00"]


def as_in_a_spreadsheet(case, table, name, **cells):
    frame = case.frame(table)
    for column, value in cells.items():
        frame.loc[frame.iloc[:, 0] == name, column] = value
    return case.replace(**{table: frame})


def row(table, name):
    return table.ids.tolist().index(name)


def test_a_unit_set_out_stays_out():
    retired = small().edit("resources", "CCGT90_6", status="OUT")
    result = sced.simulate(retired, start=TIMES[1], end="2018-08-01 17:15")
    assert result.resources.base_point["CCGT90_6"].tolist() == [0, 0, 0]
    assert retired.warnings == ()


@pytest.mark.parametrize("time", TIMES)
def test_load_added_at_a_bus_is_added_there_and_to_the_total(time, tmp_path):
    case = small()
    more = case.edit("buses", "N1", load_mw=case.buses.load_mw[row(case.buses, "N1")] + 1000)
    more.save(tmp_path / "more")
    for each in (more, sced.load_case(tmp_path / "more")):
        added_mw = each.at(time).buses.load_mw - case.at(time).buses.load_mw
        np.testing.assert_allclose(added_mw, 1000 * (case.buses.bus == "N1"), atol=1e-6)
        assert each.warnings == ()
    undone = more.edit("buses", "N1", load_mw=case.buses.load_mw[row(case.buses, "N1")])
    np.testing.assert_allclose(undone.at(time).buses.load_mw, case.at(time).buses.load_mw, atol=1e-6)


def test_load_taken_away_stops_at_zero():
    case = small()
    name = case.buses.bus[case.buses.load_mw.argmax()]
    before, after = (each.at(TIMES[0]).buses.load_mw for each in (case, case.edit("buses", name, load_mw=0)))
    np.testing.assert_allclose(after, before * (case.buses.bus != name), atol=1e-6)


@pytest.mark.parametrize("time", TIMES)
def test_an_edited_size_scales_its_column(time):
    case, unit = small(), row(small().resources, "WIND_1")
    doubled = case.edit("resources", "WIND_1", hsl=2 * case.resources.hsl[unit])
    assert doubled.at(time).resources.hsl[unit] == pytest.approx(2 * case.at(time).resources.hsl[unit])
    assert doubled.warnings == ()


def hourly(**columns):
    return sced.Case.from_tables(
        buses=[{"bus": "A", "load_mw": 50}],
        resources=[{"resource": "G", "bus": "A", "hsl": 100, "offer": 20}],
        series=[{"time": "2018-11-01 16:00", **columns}, {"time": "2018-11-01 17:00"}],
        parameters={"ordc.enabled": False},
    )


def test_an_edited_offer_replaces_its_column():
    assert sced.run(hourly(**{"offer:G": 20}).edit("resources", "G", offer=35)).system_lambda == 35


@pytest.mark.parametrize(
    ("table", "name", "cells", "column"),
    [
        ("resources", "CCGT90_6", {"status": "OUT"}, "status:CCGT90_6"),
        ("resources", "CCGT90_6", {"status": "OFF"}, "status:CCGT90_6"),
        ("resources", "CCGT90_6", {"status": "ONRUC"}, "status:CCGT90_6"),
        ("resources", "WIND_1", {"hsl": 900.0}, "hsl:WIND_1"),
        ("resources", "WIND_1", {"hsl": 50.0}, "hsl:WIND_1"),
        ("buses", "N1", {"load_mw": 1500.0}, "load_mw:LZ_NORTH"),
    ],
)
def test_an_edit_that_the_series_overrides_is_warned_of(table, name, cells, column):
    (warning,) = as_in_a_spreadsheet(small(), table, name, **cells).warnings
    assert column in warning and "If you" in warning


def test_an_overridden_offer_is_warned_of():
    (warning,) = as_in_a_spreadsheet(hourly(**{"offer:G": 20}), "resources", "G", offer="35").warnings
    assert "offer:G" in warning


def test_a_new_wind_farm_with_no_weather_is_warned_of():
    frame = small().frame("resources")
    frame.loc[len(frame)] = frame.loc[row(small().resources, "WIND_1")].replace("WIND_1", "NEW")
    result = sced.run(small().replace(resources=frame), at=TIMES[0])
    assert any("no column hsl:NEW" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", sorted(bundled_cases()))
def test_an_unedited_case_draws_no_such_warning(name):
    assert not [warning for warning in sced.load_case(name).warnings if "series" in warning]


def test_the_screens_say_when_loads_are_only_shares(cli):
    said = "The series sets the total load (load_mw)"
    assert said in cli("run", "evening-ramp").out and said in cli("simulate", "evening-ramp").out
    assert "share out" not in cli("run", "load-pocket").out
