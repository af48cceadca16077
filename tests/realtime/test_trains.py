import pytest

import sced


def with_spur(case, *units, **spur):
    """GT1 moves to a bus whose only line is open."""
    rows = [
        row | {"bus": "SPUR"} if row["unit"] == "GT1" else row for row in case.frame("train_units").to_dict("records")
    ]
    return case.replace(
        buses=[{"bus": "WEST"}, {"bus": "EAST", "load_mw": 600}, {"bus": "SPUR", **spur}],
        branches=[
            {"branch": "TIE", "from_bus": "WEST", "to_bus": "EAST", "x_pu": 0.1, "limit_mw": 150, "competitive": True},
            {"branch": "OPEN", "from_bus": "WEST", "to_bus": "SPUR", "x_pu": 0.1, "in_service": False},
        ],
        train_units=[*rows, *units],
    )


@pytest.fixture
def case():
    return sced.load_case("combined-cycle")


def test_a_train_that_is_off_is_priced_over_all_its_turbines(case):
    running = case.edit("resources", "CC_2X1", status="OFF")
    assert sced.run(running).resources.lmp["CC_1X1"] == pytest.approx(10 / 4 + 50 * 3 / 4)
    assert sced.run(running.edit("resources", "CC_1X1", status="ON")).resources.lmp["CC_2X1"] == pytest.approx(50)


def test_an_alternate_stands_in_for_an_isolated_primary(case):
    spare = {"resource": "CC_2X1", "unit": "GT3", "bus": "WEST", "hrl": 150, "alternate_for": "GT1"}
    assert sced.run(with_spur(case, spare)).resources.lmp["CC_2X1"] == pytest.approx(10 / 3 + 50 * 2 / 3)
    assert sced.run(with_spur(case)).resources.lmp["CC_2X1"] == pytest.approx(50)


def test_configurations_exclude_one_another(case):
    with pytest.raises(sced.InputError, match="one configuration at a time"):
        case.edit("resources", "CC_1X1", status="ON")
    later = case.replace(series=[{"time": "2018-11-01 17:00", "status:CC_1X1": "ON"}])
    with pytest.raises(sced.InputError, match="one configuration at a time"):
        sced.run(later, at="2018-11-01 17:00")


def test_a_train_counts_once_as_off_line_reserve(case):
    case = case.edit("resources", "CC_1X1", cold_start_minutes=20).edit("resources", "CC_2X1", cold_start_minutes=25)
    assert sced.run(case, rules=case.rulebook.replace({"ordc.scale": 0.001})).rtoffcap == 0
    off = case.edit("resources", "CC_2X1", status="OFF")
    assert sced.run(off, rules=case.rulebook.replace({"ordc.scale": 0.001})).rtoffcap == 250


@pytest.mark.parametrize(("given", "lmp"), [({"predetermined_lmp": 7}, 7), ({"priced_as": "WEST"}, 10), ({}, 50)])
def test_a_de_energised_bus_takes_its_predetermined_lmp(case, given, lmp):
    assert sced.run(with_spur(case, **given)).buses.lmp["SPUR"] == pytest.approx(lmp)
