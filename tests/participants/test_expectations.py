"""Self-commitment. In the peak STEAM earns (100 - 30) x 100 = $7,000 an hour; outside it, it loses 10 x 50 = $500."""

import itertools

import numpy as np
import pytest

from sced.participants import expectations
from tests.participants.plain import BASE, STEAM, day, hours, market, peak


@pytest.mark.parametrize(("startup_cost", "running"), [(5_000, [16, 17]), (15_000, [])])
def test_a_unit_starts_if_the_peak_pays_for_it(startup_cost, running):
    """Two hours earn $14,000. With an LSL of 100, to run through the other 22 would lose $22,000."""
    case = market([BASE, STEAM | {"startup_cost": startup_cost, "lsl": 100}], peak(16, 17))
    assert hours(day(case), "STEAM") == running


def test_it_runs_through_a_trough_that_costs_less_than_a_start():
    load_mw = [1500 if hour in (8, 9, 13, 14) else 800 for hour in range(24)]
    assert hours(day(market([BASE, STEAM | {"startup_cost": 2000}], load_mw)), "STEAM") == list(range(8, 15))
    assert hours(day(market([BASE, STEAM | {"startup_cost": 1000}], load_mw)), "STEAM") == [8, 9, 13, 14]


def test_it_keeps_its_minimum_run_time():
    running = hours(day(market([BASE, STEAM | {"min_up_hours": 5}], peak(16, 17))), "STEAM")
    assert len(running) == 5
    assert {16, 17} < set(running)


def test_it_answers_the_ordc():
    """With it on, reserves are 2,250 MW, under an X of 2,500, and so RTORPA is near VOLL. Under 500 it is nothing."""
    ordc = {"ordc.enabled": True, "ordc.mu_mw": 0, "ordc.sigma_mw": 50}
    for minimum_mw, running in ((2500, 24), (500, 0)):
        case = market([BASE, STEAM], 850, parameters=ordc | {"ordc.minimum_contingency_mw": minimum_mw})
        assert len(hours(day(case), "STEAM")) == running


def test_some_units_run_whatever_the_price():
    assert len(hours(day(market([BASE, STEAM], 800, {"must_run_share.gas_steam": 1})), "STEAM")) == 24


@pytest.mark.parametrize("status", ["OFF", "OUT"])
def test_a_status_other_than_on_stands(status):
    assert len(hours(day(market([BASE, STEAM | {"status": status}], 1500)), "STEAM", status)) == 24


def test_the_schedule_is_the_best_of_all_that_keep_the_minimum_times():
    random, count = np.random.default_rng(0), 7
    for _ in range(100):
        gain, startup = random.normal(0, 10, count), random.uniform(0, 15)
        up, down, was_on = *random.integers(1, 4, 2).tolist(), int(random.integers(2))

        def profit(on, gain=gain, startup=startup, was_on=was_on):
            return gain @ on - startup * (np.diff(on, prepend=was_on) > 0).sum() + startup / 2 * on[-1]

        def allowed(on, up=up, down=down, was_on=was_on):
            changes = np.flatnonzero(np.diff(on, prepend=was_on))
            return all((on[at : at + (up if on[at] else down)] == on[at]).all() for at in changes)

        free, chosen = np.full((1, count), expectations.FREE), np.empty(count, dtype=np.intp)
        unit = expectations.Choosers(None, None, None, free, [startup], None, [up], [down], [was_on], [0])
        expectations._best_schedule(unit, 0, gain, chosen)
        every = filter(allowed, map(np.array, itertools.product((0, 1), repeat=count)))
        assert allowed(chosen)
        assert profit(chosen) == pytest.approx(max(map(profit, every)))
