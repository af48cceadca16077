"""The checker must refuse each kind of wrong schedule."""

from dataclasses import replace

import numpy as np
import pytest

import sced
from sced.commitment.model.check import check_schedule
from tests.commitment.builders import hour, pocket, unit


@pytest.fixture(scope="module")
def solved():
    case = pocket(
        unit("G", status="OFF", lsl=20, hsl=200, startup_offer=10),
        unit("H", "B", offer=50, train="CC"),
        energy_bids=[{"id": "LOAD", "settlement_point": "B", "curve": [[150, 900]], "block": True}],
        as_offers=[{"resource": "G", "service": "rrs", "mw": 30, "price": 1}],
        as_plan=[{"service": "rrs", "mw": 20}],
    )
    clearing = sced.dam(case, end=hour(2)).clearing
    return clearing.auction.problem, clearing.schedule


def everywhere(value):
    return np.full((2, 2), value)


@pytest.mark.parametrize(
    ("rule", "fleet", "schedule"),
    [
        ("availability", {"may_on": everywhere(False)}, {}),
        ("minimum times", {"min_up": np.array([2, 0])}, {"on": np.array([[True, False], [True, True]])}),
        ("minimum times", {"min_down": np.array([0, 2])}, {"on": np.array([[True, True], [False, True]])}),
        ("transitions", {"train": np.array([0, 0])}, {}),
        ("HSL", {"hsl": everywhere(119)}, {}),
        ("LSL", {"lsl": everywhere(60)}, {}),
        ("offers", {"offered_mw": everywhere(99)}, {}),
        ("start-up ramps", {"start_mw": everywhere(99)}, {}),
        ("ramps", {"ramp_up": everywhere(19)}, {}),
        ("blocks", {}, {"trade_mw": np.array([150.0, 75])}),
        ("reserves", {}, {"reserve_mw": np.array([20.0, 19])}),
        ("awards", {}, {"reserve_mw": np.array([20.0, 31])}),
        ("balance", {}, {"under_mw": np.ones(2)}),
        ("flows", {}, {"output_mw": np.array([[101.0, 100], [49, 50]])}),
        ("cost", {"on_cost": everywhere(1.0)}, {}),
    ],
)
def test_a_wrong_schedule_is_refused(solved, rule, fleet, schedule):
    problem, right = solved
    check_schedule(problem, right)
    with pytest.raises(sced.SolverError, match=rule):
        check_schedule(replace(problem, fleet=replace(problem.fleet, **fleet)), replace(right, **schedule))
