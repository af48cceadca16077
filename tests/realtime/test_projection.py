import pytest

import sced
from tests.simulation.small import at, one_bus, until


def test_limits_widen_by_the_ramp_and_the_load_follows_the_series():
    """STEAM is at 100 MW and gains 10 a run, the first of which is the binding one."""
    result = sced.run("evening-ramp", project=True)
    assert result.projection.gtbd_mw.tolist() == [120, 140, 135]
    steam = result.projected_base_points.loc["STEAM"]
    assert (steam.hdl.tolist(), steam.base_point.tolist()) == ([120, 130, 140], [120, 130, 135])
    assert result.projected_lmps.lmp["SYSTEM"].tolist() == result.projection.system_lambda.tolist() == [80, 80, 20]
    assert result.system_lambda == 20


@pytest.mark.parametrize("name", ["load-resources", "ruc-adder", "voll-cap"])
def test_with_no_congestion_the_estimate_is_the_pricing_runs_adder(name):
    stated = sced.load_case(name).expected["system"]["rtordpa"]
    assert sced.run(name, project=True).projection.rtordpa.tolist() == pytest.approx([stated] * 3, abs=0.01)


def test_the_estimate_ignores_the_grid():
    """With ERS back, lambda would be 50 behind the full line; the aggregate curve still has room at 20."""
    case = sced.Case.from_tables(
        buses=[{"bus": "A"}, {"bus": "B", "load_mw": 120}],
        branches=[{"branch": "AB", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "limit_mw": 100, "competitive": True}],
        resources=[
            {"resource": "CHEAP", "bus": "A", "hsl": 900, "offer": 20},
            {"resource": "DEAR", "bus": "B", "hsl": 900, "offer": 50},
        ],
        deployments=[{"kind": "ers", "mw": 40}],
        parameters={"ordc.enabled": False},
    )
    result = sced.run(case, project=True)
    assert (result.rtordpa, result.projection.rtordpa.tolist()) == (30, [0, 0, 0])


def test_deployments_under_way_go_on_and_later_instructions_are_not_foreseen():
    deployments = [
        {"kind": "load_resource", "mw": 40, "start": "2018-11-01 16:00", "recall": "2018-11-01 16:05"},
        {"kind": "ers", "mw": 7, "start": "2018-11-01 16:05"},
    ]
    case = one_bus([{"resource": "UNIT", "hsl": 500, "offer": 20}], deployments=deployments)
    assert sced.run(case, project=True).projection.gtbd_mw.tolist() == [80, 60, 60]


def test_a_simulation_projects_on_request_and_no_binding_price_changes(cli):
    case = one_bus(
        [{"resource": "UNIT", "hsl": 500, "offer": [[0, 0], [500, 500]]}],
        series=[at("16:00", load_mw=100), at("17:00", load_mw=160)],
    )
    result = until(case, "16:10", tables=["projection"])
    assert result.projection.system_lambda.tolist() == [105, 110, 115, 110, 115, 120]
    assert result.system.equals(until(case, "16:10").system)
    assert "Projection, not binding" in cli("run", "evening-ramp", "--project").out
