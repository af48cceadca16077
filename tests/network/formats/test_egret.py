"""West has energy at $20, and East has 90 MW of load and energy at $50."""

import json

import pytest

import sced

LINE = {"from_bus": "West", "to_bus": "East", "reactance": 0.1, "rating_long_term": None}


def series(*values):
    return {"data_type": "time_series", "values": values}


@pytest.fixture
def model(tmp_path):
    def write(cheap=None, system=None, **given):
        elements = {
            "bus": {"West": {"base_kv": 230}, "East": {"base_kv": 230}},
            "load": {"town": {"bus": "East", "p_load": 90}},
            "generator": {
                "cheap": {"bus": "West", "p_max": 200, "p_cost": 20} | (cheap or {}),
                "dear": {"bus": "East", "p_max": 200, "p_cost": 50},
            },
            "branch": {"L": LINE},
        }
        content = {"elements": elements | given, "system": {"baseMVA": 100} | (system or {})}
        (tmp_path / "model.json").write_text(json.dumps(content))
        return tmp_path / "model.json"

    return write


@pytest.mark.parametrize(
    ("curve", "price"),
    [
        ({"values": [[0, 100], [50, 500], [200, 2000]]}, 3 * 10),
        ({"fuel_curve_type": "polynomial", "values": {"1": 8, "2": 0.01}}, 3 * (8 + 0.02 * 90)),
    ],
)
def test_fuel_at_its_cost_takes_the_place_of_a_cost_curve(model, curve, price):
    result = sced.run(model({"p_fuel": {"data_type": "fuel_curve", **curve}, "fuel_cost": series(3, 9)}))
    assert (result.system_lambda, result.warnings) == (pytest.approx(price), ())


@pytest.mark.parametrize(
    ("interface", "flow_mw"),
    [
        ({"line_orientation": [1], "maximum_limit": 60, "minimum_limit": None}, 60),
        ({"line_orientation": [-1], "maximum_limit": 10, "minimum_limit": -70}, 70),
        ({"line_orientation": [1], "maximum_limit": 60, "violation_penalty": 25}, 90),
        ({"line_orientation": [1], "maximum_limit": 60, "in_service": False}, 90),
    ],
)
def test_an_interface_holds_either_way_unless_its_penalty_is_cheaper(model, interface, flow_mw):
    assert sced.run(model(interface={"I": {"lines": ["L"]} | interface})).flows.flow_mw.tolist() == [flow_mw]


def test_a_dc_branch_that_is_the_only_way_is_dispatched(model):
    result = sced.run(model(branch={}, dc_branch={"D": LINE | {"rating_long_term": 40}}))
    assert (result.resources.base_point.tolist(), result.buses.lmp.tolist()) == ([40, 50], [20, 50])


def test_a_commitment_model_is_read_at_its_first_period_and_the_rest_is_named(model):
    cheap = {"p_max": series(30, 200), "min_up_time": 4, "ramp_up_60min": 120}
    system = {"time_keys": ["1", "2"], "reserve_requirement": series(5, 5)}
    case = sced.load_case(model(cheap, system, storage={"S": {"bus": "East"}}))
    assert (case.resources.hsl[0], case.resources.ramp_up[0]) == (30, 2)
    for words, warning in zip(
        ("2 time periods", "cheap", "reserve_requirement", "storage"), case.warnings, strict=True
    ):
        assert words in warning


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"cheap": {"p_fuel": {"values": [[0, 0], [9, 9]]}}}, "generator cheap: it is missing its fuel_cost"),
        ({"interface": {"I": {"lines": ["M"], "line_orientation": [1]}}}, 'interface I: there is no branch "M"'),
    ],
)
def test_a_fault_is_named_by_its_element(model, changes, words):
    with pytest.raises(sced.InputError, match=words):
        sced.load_case(model(**changes))
