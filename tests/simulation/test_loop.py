import dataclasses

import numpy as np
import pytest

import sced
from sced.simulation.loop import Simulation
from sced.simulation.period import Period
from sced.simulation.simulate import step_at
from sced.simulation.step import Event, Operator
from tests.simulation.small import at, events, of, one_bus, until

BASE = {"resource": "BASE", "hsl": 1000, "offer": 50}
SLOW = {"resource": "SLOW", "hsl": 100, "lsl": 25, "ramp_up": 2, "ramp_down": 2, "offer": 20}


def steps(case, start=None, end=None):
    return list(Simulation(case, case.rulebook, Period.of(case, case.rulebook, start, end)).steps())


def test_a_unit_moves_in_a_straight_line_and_is_at_its_base_point_by_the_next_run():
    first, second = steps(one_bus([BASE, SLOW | {"output_mw": 40}]), end="2018-11-01 16:10")
    assert [first.output_mw[1], first.metered_mw[1], second.output_mw[1], second.metered_mw[1]] == [40, 45, 50, 55]


def test_a_unit_whose_output_is_unknown_starts_at_its_base_point():
    (step,) = steps(one_bus([BASE, SLOW]), end="2018-11-01 16:05")
    assert (step.output_mw[1], step.metered_mw[1]) == (100, 100)


def test_at_another_start_all_outputs_are_unknown_but_one_that_is_a_units_only_instruction():
    case = one_bus([BASE, SLOW | {"output_mw": 40}, {"resource": "MUTE", "hsl": 30, "output_mw": 30}], load_mw=200)
    (step,) = steps(case, "2018-11-01 17:00", "2018-11-01 17:05")
    assert step.output_mw.tolist() == pytest.approx([70, 100, 30])


def test_a_slow_unit_passes_through_startup_and_shutdown():
    """It ramps 10 MW a run, so LSL of 25 is in reach on the third; from 40 MW it needs three runs to get within 10."""
    case = one_bus(
        [BASE, SLOW | {"status": "OFF"}], series=[at("16:05", status__SLOW="ON"), at("16:25", status__SLOW="OFF")]
    )
    result = until(case, "16:50")
    assert of(result, "SLOW", "status") == ["OFF", *["STARTUP"] * 2, "ON", "ON", *["SHUTDOWN"] * 3, "OFF", "OFF"]
    assert of(result, "SLOW", "base_point") == [0, 10, 20, 30, 40, 30, 20, 10, 0, 0]


def test_a_quick_unit_needs_neither():
    quick = SLOW | {"status": "OFF", "ramp_up": 20, "ramp_down": 20}
    case = one_bus([BASE, quick], series=[at("16:05", status__SLOW="ON"), at("16:10", status__SLOW="OFF")])
    assert of(until(case, "16:15"), "SLOW", "status") == ["OFF", "ON", "OFF"]


def test_regulation_that_takes_the_whole_ramp_does_not_keep_a_unit_from_stopping():
    case = one_bus(
        [BASE, SLOW | {"output_mw": 40, "reg_up": 14, "reg_down": 14}], series=[at("16:05", status__SLOW="OFF")]
    )
    assert of(until(case, "16:25"), "SLOW", "base_point") == [40, 30, 20, 10, 0]


def test_a_trip_is_at_once_and_is_an_event():
    spare = {"resource": "SPARE", "hsl": 9, "offer": 1, "status": "OFF"}
    case = one_bus([BASE, SLOW, spare], series=[at("16:05", status__SLOW="OUT", status__SPARE="OUT")])
    result = until(case, "16:10")
    assert of(result, "SLOW", "output_mw") == [100, 0]
    assert events(result) == [("16:05", "SLOW", "tripped", 100), ("16:05", "SPARE", "out", 9)]


def test_a_train_hands_its_output_to_its_next_configuration():
    one = SLOW | {"resource": "ONE", "train": "CC", "hsl": 60, "output_mw": 60}
    two = SLOW | {"resource": "TWO", "train": "CC", "lsl": 50, "status": "OFF"}
    result = until(one_bus([BASE, one, two], series=[at("16:05", status__ONE="OFF", status__TWO="ON")]), "16:15")
    assert of(result, "ONE", "base_point") == [60, 0, 0]
    assert of(result, "TWO", "base_point") == [0, 70, 80]
    assert result.settlement_point_prices.loc["CC", "kind"] == "resource_node"


def test_a_controllable_load_ramps_from_its_last_base_point():
    load = {"resource": "CLR", "zone": "SYSTEM", "controllable": True, "mpc": 50, "consumption_mw": 50}
    case = one_bus([BASE], load_resources=[load | {"bid": 10, "ramp_up": 4}])
    assert of(until(case, "16:20"), "CLR", "base_point") == [30, 10, 0, 0]


def test_deployments_ramp_in_and_restore():
    """Ten minutes in; then three hours back, so 360 MW return at 10 MW a run."""
    deployment = {"kind": "load_resource", "mw": 360, "start": "2018-11-01 16:05", "recall": "2018-11-01 16:20"}
    result = until(one_bus([BASE], load_mw=500, deployments=[deployment]), "16:35")
    assert result.system.gtbd_mw.tolist() == [500, 500, 320, 140, 140, 150, 160]
    assert [event[:3] for event in events(result)] == [
        ("16:05", "load_resource_1", "deployed"),
        ("16:20", "load_resource_1", "recalled"),
    ]


def pocket():
    """LOCAL alone can relieve the two ties, which bind only while CITY's load is high, or one of them is open."""
    line = {"from_bus": "FARM", "to_bus": "CITY", "x_pu": 0.1, "limit_mw": 50}
    loads = {"16:45": 150, "16:50": 40, "17:05": 40, "17:10": 80, "17:20": 80}
    return sced.Case.from_tables(
        time="2018-11-01 16:45",
        buses=[{"bus": "FARM", "load_mw": 100}, {"bus": "CITY", "load_mw": 150}],
        branches=[line | {"branch": "A"}, line | {"branch": "B"}],
        resources=[
            {"resource": "REMOTE", "bus": "FARM", "hsl": 500, "offer": [[0, 10], [500, 30]], "ramp_up": 9},
            {"resource": "LOCAL", "bus": "CITY", "hsl": 200, "offer": 900, "reg_up": 20},
        ],
        series=[at(clock, load_mw__CITY=mw, in_service__B=clock < "17:10") for clock, mw in loads.items()],
        deployments=[{"kind": "ers", "mw": 10, "start": "2018-11-01 16:50", "recall": "2018-11-01 17:00"}],
        parameters={"ordc.scale": 0.05},
    )


def test_mitigation_lasts_the_hour_and_an_outage_brings_it_back():
    result = sced.simulate(pocket())
    assert of(result, "LOCAL", "mitigated") == [True, True, True, False, False, True, True]
    assert ("17:10", "B", "opened", 50) in events(result)


@pytest.mark.parametrize("minutes", range(0, 35, 5))
def test_any_interval_saved_as_a_case_runs_to_the_same_answer(cli, tmp_path, minutes):
    pocket().save(tmp_path / "pocket.toml")
    options = (tmp_path / "pocket.toml", "--forecast-error", 5, "--with", "NPRR1006")
    whole = cli("simulate", *options, "--tables", "buses", "--json").json
    time = whole["system"][minutes // 5]["time"]
    assert cli("simulate", *options, "--save-interval", time, tmp_path / "one").status == 0
    alone = cli("run", tmp_path / "one", "--json").json
    for table in ("system", "resources", "buses", "constraints"):
        rows = [row for row in whole[table] if row["time"] == time]
        for simulated, run in zip(rows, alone[table], strict=True):
            assert {name: simulated[name] for name in run} == pytest.approx(run, abs=1e-5)
    assert cli("test", tmp_path / "one").status == 0


def test_the_saved_interval_holds_the_hours_flags():
    moment = step_at(pocket(), "2018-11-01 16:57").moment
    assert moment.time.minute == 55
    assert moment.failed_constraints.element.tolist() == ["A", "B"]
    assert moment.resources.mitigated[1] == 1


def test_regulation_covers_the_error_and_the_next_gtbd_takes_it_back():
    regulating = BASE | {"reg_up": 8, "reg_down": 6}
    case = one_bus([regulating, SLOW], load_mw=500, parameters={"simulation.forecast_error_mw": 10})
    run = steps(case, end="2018-11-01 20:00")
    error = np.array([step.forecast_error_mw for step in run])
    gap = np.diff(error, prepend=0)
    assert gap.max() > 8 and gap.min() < -6
    assert [step.interval.sced.inputs.gtbd_mw for step in run] == pytest.approx(500 + np.append(0, error[:-1]))
    assert [step.regulation_mw for step in run] == pytest.approx(gap.clip(-6, 8))
    moved = [step.metered_mw - (step.output_mw + step.interval.base_point) / 2 for step in run]
    assert np.array(moved) == pytest.approx(np.column_stack([gap.clip(-6, 8), 0 * gap]))


def test_the_forecast_error_has_its_stated_size_and_follows_the_seed():
    from sced.simulation.regulation import forecast_error

    def errors(seed):
        rules = sced.load_rules().replace({"simulation.forecast_error_mw": 10, "simulation.seed": seed}).simulation
        found = [0.0]
        for run in range(4000):
            found.append(forecast_error(found[-1], 300 * run, rules))
        return np.array(found)

    first = errors(1)
    assert first.std() == pytest.approx(10, rel=0.1)
    assert np.corrcoef(first[6:], first[:-6])[0, 1] == pytest.approx(1 / np.e, abs=0.1)
    assert (first == errors(1)).all() and not np.allclose(first, errors(2))


class Stopper(Operator):
    def act(self, moment, events):
        if moment.time.minute < 5:
            return moment
        events += [Event("SLOW", "stopped", "a test")] * (moment.time.minute == 5)
        return dataclasses.replace(moment, resources=moment.resources.with_columns(status=np.array(["ON", "OFF"])))


def test_an_operator_changes_each_moment_before_it_is_priced():
    result = until(one_bus([BASE, SLOW]), "16:15", operators=[Stopper()])
    assert of(result, "SLOW", "base_point") == [100, 90, 80]
    assert events(result) == [("16:05", "SLOW", "stopped", None)]


def test_a_fault_in_a_later_moment_says_when():
    load = {"resource": "RELAY", "zone": "SYSTEM", "mpc": 5}
    with pytest.raises(sced.InputError, match=r"16:05.*consumption_mw is needed"):
        until(one_bus([BASE], load_resources=[load], series=[at("16:05", rrs__RELAY=5)]), "16:10")


def test_what_the_series_cannot_do_is_a_warning():
    case = one_bus([BASE], series=[at("18:00", output_mw__BASE=5)])
    unused, outside = until(case, "16:05").warnings
    assert "output_mw:BASE" in unused and "outside this period" in outside


def test_an_operator_may_edit_a_row_in_every_run():
    class Dearer(sced.Operator):
        def act(self, moment, events):
            return moment.edit("resources", "PEAKER", offer=200)

    edited = sced.load_case("evening-ramp").edit("resources", "PEAKER", offer=200)
    assert sced.simulate("evening-ramp", operators=[Dearer()]).to_dict() == sced.simulate(edited).to_dict()
