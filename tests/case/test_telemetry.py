"""At any time but a case's own, an output that its series does not give is unknown."""

from functools import cache

import numpy as np
import pytest

import sced
from sced.clock import from_seconds
from tests.markets import one_bus

generated = cache(lambda seed: sced.synthesise(12 + 6 * seed, seed=seed))
NOON = "2018-11-05 12:00"


def slow_fleet(**columns):
    """At 300 MW the price is $30. From its output of 100 MW the unit could reach only 105."""
    unit = {"hsl": 500, "output_mw": 100, "ramp_up": 1, "ramp_down": 1, "offer": [[0, 0], [500, 50]]}
    rows = [{"time": "2018-11-01 16:00", "load_mw": 100}, {"time": NOON, "load_mw": 300, **columns}]
    return one_bus(100, unit, series=rows)


@pytest.mark.parametrize("draw", range(8))
@pytest.mark.parametrize("seed", range(3))
def test_run_at_a_time_equals_the_first_run_of_a_simulation_from_it(seed, draw):
    case, random = generated(seed), np.random.default_rng([seed, draw])
    seconds = case.series.seconds[0] + 60 * random.integers(364 * 24 * 60)
    alone = sced.run(case, at=from_seconds(seconds))
    first = sced.simulate(case, start=from_seconds(seconds), end=from_seconds(seconds + 1))
    for table, column in (("buses", "price"), ("resources", "base_point"), ("system", "prc")):
        np.testing.assert_allclose(alone.table(table)[column], first.table(table)[column], atol=1e-4)


def test_every_way_to_choose_a_time_gives_the_same_price(tmp_path):
    case = slow_fleet()
    compared = sced.compare(case, at=NOON).summary
    prices = [
        sced.run(case, at=NOON).system_lambda,
        sced.run(case.at(NOON)).system_lambda,
        sced.explain(case, at=NOON).system_lambda,
        compared.baseline["system_lambda"],
        sced.sweep(case, {"ordc.voll": [9000]}, at=NOON).sweep["system_lambda"].iloc[0],
    ]
    assert prices == [30] * 5
    assert "$30.00" in sced.report(case, tmp_path / "page.html", at=NOON).read_text("utf-8")


def test_an_output_that_the_series_gives_is_known():
    case = slow_fleet(**{"output_mw:R1": 200})
    assert sced.run(case, at=NOON).resources.hdl["R1"] == 205
    assert sced.simulate(case, start=NOON, end="2018-11-05 12:05").resources.hdl["R1"] == 205


def test_the_cases_own_time_keeps_its_outputs():
    assert sced.run(slow_fleet(), at="2018-11-01 16:00").resources.hdl["R1"] == 105


def test_a_unit_with_nothing_but_its_output_to_go_by_keeps_it():
    case = one_bus(100, {"hsl": 80, "output_mw": 40}, {"hsl": 100, "offer": 20})
    assert sced.run(case, at=NOON).resources.base_point["R1"] == pytest.approx(40, abs=0.05)
