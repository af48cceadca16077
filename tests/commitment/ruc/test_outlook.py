"""An HRUC that starts from the last one gives what a search from nothing gives."""

import dataclasses

import numpy as np
import pytest

from sced.commitment.forecast import Forecast
from sced.commitment.instructions import with_instructions
from sced.commitment.model.search import StoppingRule
from sced.commitment.ruc import outlook
from sced.commitment.ruc.decision import decide
from sced.commitment.ruc.hourly import HOURLY_GAP, HourlyRuc
from tests.commitment.builders import hour, idle, one_bus, random_pocket, series, unit


@pytest.fixture
def searches(monkeypatch):
    made = []
    monkeypatch.setattr(outlook, "decide", lambda *given, **more: made.append(1) or decide(*given, **more))
    return made


def evening_shortage():
    units = unit("BASE"), idle("CHEAP", cold_start_minutes=30), idle("DEAR", cold_start_minutes=30, startup_cost=9000)
    return one_bus(*units, series=series(load_mw=[90] * 8 + [150, 90]))


def picked(hruc):
    return hruc.decision.plan.study.names[hruc.decision.committed.any(axis=1)].tolist()


def test_one_search_serves_while_the_forecast_stands(searches):
    hruc = HourlyRuc(Forecast(case := evening_shortage(), case.rulebook))
    issued = [[(each.resource, each.time.hour) for each in hruc.run(case.at(hour(index)))] for index in range(8)]
    assert issued == [[]] * 7 + [[("CHEAP", 8)]]
    assert len(searches) == 1


def test_the_search_is_made_again_when_the_unit_that_was_picked_trips(searches):
    hruc = HourlyRuc(Forecast(case := evening_shortage(), case.rulebook))
    hruc.run(case.at(hour(0)))
    assert picked(hruc) == ["CHEAP"]
    tripped = case.at(hour(1)).resources.with_columns(status=np.array(["ON", "OUT", "OFF"]))
    hruc.run(dataclasses.replace(case.at(hour(1)), resources=tripped))
    assert (picked(hruc), len(searches)) == (["DEAR"], 2)


def test_the_search_is_made_again_when_a_cheaper_unit_comes_back():
    hruc = HourlyRuc(Forecast(case := evening_shortage(), case.rulebook))
    tripped = case.at(hour(0)).resources.with_columns(status=np.array(["ON", "OUT", "OFF"]))
    hruc.run(dataclasses.replace(case.at(hour(0)), resources=tripped))
    assert picked(hruc) == ["DEAR"]
    hruc.run(case.at(hour(1)))
    assert picked(hruc) == ["CHEAP"]


@pytest.mark.parametrize("seed", range(8))
def test_each_hour_is_within_the_gap_of_a_search_from_nothing(seed):
    case = random_pocket(seed)
    hruc, instructions, compared = HourlyRuc(Forecast(case, case.rulebook)), [], 0
    for index in range(5):
        instructions += hruc.run(
            with_instructions(case.at(hour(index)), instructions), instructions, case.at(hour(8)).time
        )
        if hruc.decision:
            found, best = hruc.decision.schedule, decide(hruc.decision.plan, StoppingRule(0.0)).schedule
            assert found.bound <= best.objective + 1e-3
            assert found.objective - best.objective <= HOURLY_GAP * abs(found.offer_cost) + 1e-3
            compared += 1
    assert compared


def test_a_minimum_run_time_that_changes_calls_for_a_new_search():
    tracks = series(load_mw=[90] * 8 + [150, 90, 90, 90], min_up_hours__G=[1] * 4 + [3] * 8)
    case = one_bus(unit("BASE"), idle("G", cold_start_minutes=30), series=tracks)
    hruc = HourlyRuc(Forecast(case, case.rulebook))
    hours = [(hruc.run(case.at(hour(index))), hruc.decision.committed.sum())[1] for index in range(5)]
    assert hours == [1, 1, 1, 3, 3]
