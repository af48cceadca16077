"""A series of shapes: the tables give the sizes."""

import pytest

import sced

SERIES = [
    {"time": "2018-11-01 16:00", "load_share:EAST": 0.5, "wind_share:WEST": 0.2, "fuel_index_price": 2},
    {"time": "2018-11-01 17:00", "load_share:EAST": 1.0, "wind_share:WEST": 0.6, "fuel_index_price": 4},
]


def two_zones(series=SERIES):
    return sced.Case.from_tables(
        buses=[{"bus": "E", "zone": "EAST", "load_mw": 200}, {"bus": "W", "zone": "WEST"}],
        branches=[{"branch": "L", "from_bus": "W", "to_bus": "E", "x_pu": 0.1}],
        resources=[
            {"resource": "GAS", "bus": "W", "hsl": 300, "offer": 30},
            {"resource": "FARM", "bus": "W", "type": "wind", "hsl": 100},
            {"resource": "SMALL", "bus": "W", "type": "wind", "hsl": 10},
        ],
        series=series,
    )


def test_shares_are_interpolated_and_the_price_of_gas_holds():
    case = two_zones()
    moment = case.at("2018-11-01 16:30")
    assert moment.buses.load_mw.tolist() == [150, 0]
    assert moment.resources.hsl.tolist() == pytest.approx([300, 40, 4])
    assert (moment.fuel_index_price, case.at("2018-11-01 17:00").fuel_index_price) == (2, 4)
    assert case.at("2018-11-01 15:00").fuel_index_price == 3
    assert case.warnings == ()


def test_a_column_in_mw_wins_over_a_share():
    moment = two_zones([SERIES[0] | {"hsl:SMALL": 7, "load_mw:EAST": 90}]).at("2018-11-01 16:00")
    assert (moment.buses.load_mw[0], *moment.resources.hsl[1:]) == (90, 20, 7)


def test_edited_sizes_follow_the_shapes():
    case = two_zones().edit("buses", "E", load_mw=400).edit("resources", "FARM", hsl=200)
    moment = case.at("2018-11-01 16:00")
    assert (moment.buses.load_mw[0], moment.resources.hsl[1]) == (200, 40)


def test_a_new_price_of_gas_scales_its_column():
    assert two_zones().replace(fuel_index_price=6).at("2018-11-01 17:00").fuel_index_price == 8


def test_load_in_a_zone_with_no_shape_is_warned_of():
    assert "no column load_share:WEST" in two_zones().edit("buses", "W", load_mw=5).warnings[0]


def test_shares_are_saved_and_read_again(tmp_path):
    two_zones().save(tmp_path / "case")
    assert sced.load_case(tmp_path / "case").digest() == two_zones().digest()


@pytest.mark.parametrize(
    ("column", "value", "fault"),
    [("wind_share", 1, "needs a zone"), ("wind_share:WETS", 1, "WEST"), ("load_share:WEST", -1, "row 1")],
)
def test_a_bad_share_is_refused(column, value, fault):
    with pytest.raises(sced.InputError, match=fault):
        two_zones([SERIES[0] | {column: value}])


def test_load_is_added_at_a_bus_that_has_a_column_of_its_own():
    case = two_zones([SERIES[0] | {"load_mw:E": 90}]).edit("buses", "E", load_mw=210)
    assert case.at("2018-11-01 16:00").buses.load_mw[0] == 100
