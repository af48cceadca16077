import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from curves import Curves, aggregate

SAMPLES = np.linspace(-3, 23, 401) + 0.0123


@st.composite
def rising(draw):
    count = draw(st.integers(1, 6))
    mw, price = (sorted(draw(st.lists(st.integers(0, 20), min_size=count, max_size=count))) for _ in range(2))
    return list(zip(mw, price, strict=True))


def sampled(curves, at=SAMPLES):
    return curves.price_at(at[None, :])[0]


def plainly(points, at=SAMPLES):
    return np.interp(at, *np.array(points, dtype=float).T)


def inside(points):
    return SAMPLES[(points[0][0] < SAMPLES) & (points[-1][0] > SAMPLES)]


@given(rising())
def test_price_is_a_straight_line_between_points_and_flat_beyond(points):
    assert sampled(Curves.of([points])) == pytest.approx(plainly(points))


@given(rising(), st.integers(-1, 21))
def test_floor_and_cap_cross_exactly(points, bound):
    curves = Curves.of([points])
    assert sampled(curves.at_least(np.array([bound + 0.0]))) == pytest.approx(np.maximum(plainly(points), bound))
    assert sampled(curves.at_most(np.array([bound + 0.0]))) == pytest.approx(np.minimum(plainly(points), bound))


@given(rising(), rising())
def test_under_is_the_lower_of_two_curves(points, cap):
    at = inside(points)
    lower = Curves.of([points]).under(Curves.of([cap]))
    assert sampled(lower, at) == pytest.approx(np.minimum(plainly(points, at), plainly(cap, at)))


@given(rising(), st.integers(-2, 10), st.integers(0, 12))
def test_segments_fill_the_limits_and_have_the_curves_area(points, low, width):
    limits = np.array([low + 0.0]), np.array([low + width + 0.0])
    middles = low + (np.arange(width * 4) + 0.5) / 4
    assert Curves.of([points]).segments(*limits).width_mw.sum() == pytest.approx(width)
    assert Curves.of([points]).area(*limits)[0] == pytest.approx(plainly(points, middles).sum() / 4)


def test_a_step_has_a_price_on_each_side():
    step = Curves.of([[(0, 10), (5, 10), (5, 30), (9, 30)]])
    assert (step.price_at(np.array([5.0]), "left")[0], step.price_at(np.array([5.0]))[0]) == (10, 30)


def test_a_bare_price_spans_the_range_it_is_given():
    curves = Curves.of([20.0, None]).spanning(np.array([10.0, 0]), np.array([50.0, 5]))
    assert (curves.points(0), curves.points(1)) == ([(10, 20), (50, 20)], [])


def test_aggregate_runs_from_the_sum_of_low_limits_to_the_sum_of_high_ones():
    # At $20 the first unit gives 50 MW; the third adds its 30 MW at $25, where the others give 75 and 25.
    fleet = Curves.of([[(0, 10), (100, 30)], [(0, 20), (100, 40)], [(0, 25), (30, 25)]])
    total = aggregate(fleet, np.array([10.0, 0, 0]), np.array([100.0, 100, 30]))
    np.testing.assert_allclose(total.points(0), [(10, 12), (50, 20), (100, 25), (130, 25), (180, 30), (230, 40)])
