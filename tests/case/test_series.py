import pytest

import sced

BUSES = [
    {"bus": "A", "load_mw": 10, "zone": "N"},
    {"bus": "B", "load_mw": 30, "zone": "N"},
    {"bus": "C", "load_mw": 60, "zone": "S"},
]
UNITS = [
    {"resource": "W", "bus": "A", "type": "wind", "hsl": 80, "lsl": 5},
    {"resource": "G", "bus": "A", "hsl": 90, "offer": 20},
]


def case(*rows):
    return sced.Case.from_tables(buses=BUSES, resources=UNITS, series=list(rows))


def test_load_and_irr_hsl_are_interpolated_and_all_else_holds():
    changing = case(
        {"time": "2018-11-01 17:00", "load_mw": 300, "hsl:W": 0, "hsl:G": 10, "offer:G": [[0, 1], [9, 2]]},
        {"time": "2018-11-01 16:30", "status:G": "off"},
        {"time": "2018-11-01 16:00", "load_mw": 100, "hsl:W": 40, "hsl:G": 50},
    )
    before, during, after = (changing.at(f"2018-11-01 {time}") for time in ("15:00", "16:45", "23:00"))
    assert (before.buses.load_mw.sum(), before.resources.hsl.tolist()) == (100, [80, 90])
    assert (during.buses.load_mw.tolist(), during.resources.hsl.tolist()) == ([25, 75, 150], [10, 50])
    assert (during.resources.status[1], during.resources.offer.price[1, 0]) == ("OFF", 20)
    assert (after.buses.load_mw.sum(), after.resources.lsl[0], after.resources.offer.points(1)) == (
        300,
        0,
        [(0, 1), (9, 2)],
    )


def test_a_bus_then_its_zone_then_the_system_take_their_load():
    loads = case({"time": "2018-11-01", "load_mw:A": 5, "load_mw:N": 50, "load_mw": 70})
    assert loads.at(loads.time).buses.load_mw.tolist() == [5, 45, 20]
    with pytest.raises(sced.InputError, match="not the sum of its parts"):
        case({"time": "2018-11-01", "load_mw:N": 50, "load_mw:S": 50, "load_mw": 70})


def test_the_repeated_hour_is_told_by_its_flag():
    rows = ({"time": "2024-11-03 01:30", "repeated_hour": flag, "load_mw": 1} for flag in "NY")
    assert case(*rows).frame("series").time.dt.tz_convert("UTC").dt.strftime("%H:%M").tolist() == ["06:30", "07:30"]


def test_run_uses_the_values_at_its_time():
    rising = sced.load_case("sloped-offers").replace(
        series=[{"time": f"2018-11-01 {hour}:00", "load_mw": mw} for hour, mw in ((15, 20), (17, 60))]
    )
    assert (sced.run(rising).gtbd_mw, sced.run(rising, at="2018-11-01 16:30").gtbd_mw) == (40, 50)
