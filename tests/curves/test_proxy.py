"""The edges of each table. The bundled `proxy-*` cases hold the tables themselves."""

import pytest

import sced
from tests.markets import one_bus


def proxy(rules="2018", **unit):
    interval = sced.run(one_bus(0, unit, rules=rules)).interval
    return [(mw, round(price, 6)) for mw, price in interval.offers.curves.points(0)], bool(interval.offers.proxy[0])


@pytest.mark.parametrize(
    ("schedule", "points"),
    [
        (50, [(10, -250), (50, -249.99), (51, 8999.99), (100, 9000)]),
        (99, [(10, -250), (99, -249.99), (100, 9000)]),
        (100, [(10, -250), (100, -249.99), (100, 9000)]),
        (120, [(10, -250), (120, -249.99), (120, 9000)]),
        (4, [(4, -250), (4, -249.99), (5, 8999.99), (100, 9000)]),
    ],
)
def test_output_schedule(schedule, points):
    assert proxy(lsl=10, hsl=100, output_schedule=schedule) == (points, True)
    assert proxy(lsl=10, hsl=100, output_mw=schedule) == (points, True)


def test_dsr_curves_are_cut_at_the_schedule():
    curves = {"dec_offer": [[0, 0], [100, 10]], "inc_offer": [[0, 20], [100, 30]]}
    assert proxy(status="ONDSR", lsl=10, hsl=90, output_schedule=50, **curves) == (
        [(10, 1), (50, 5), (51, 25.1), (90, 29)],
        True,
    )


def test_an_offer_wins_over_a_schedule_except_for_a_dsr():
    unit = {"hsl": 100, "offer": 20, "output_schedule": 50}
    assert proxy(**unit) == ([(0, 20), (100, 20)], False)
    assert proxy(status="ONDSR", **unit)[0][1] == (50, -249.99)


@pytest.mark.parametrize(
    ("rules", "points"),
    [("2018", [(10, -250), (11, 20), (99, 30), (100, 30)]), ("2014", [(10, -250), (11, 20), (99, 30), (100, 7000)])],
)
def test_partial_offer_drops_a_point_that_reaches_a_limit(rules, points):
    assert proxy(rules, lsl=10, hsl=100, offer=[[11, 20], [99, 30]]) == (points, True)


@pytest.mark.parametrize("status", ["ON", "ONOPTOUT"])
def test_a_full_range_offer_is_not_marked(status):
    assert proxy(status=status, lsl=10, hsl=100, offer=[[0, 20], [120, 30]]) == ([(0, 20), (120, 30)], False)


@pytest.mark.parametrize(("rules", "top"), [("2018", 1500), ("2014", 7000)])
def test_irr_without_an_offer(rules, top):
    assert proxy(rules, type="WIND", hsl=50)[0] == [(0, -250), (49, -249.99), (50, top)]
    assert proxy(rules, type="WIND", hsl=0.5)[0] == [(0, -250), (0.5, top)]


def test_ruc_offer_above_the_floor_is_only_extended():
    assert proxy(status="ONRUC", lsl=20, hsl=90, offer=[[20, 2000], [80, 3000]]) == (
        [(0, 2000), (20, 2000), (80, 3000), (90, 3000)],
        True,
    )
    assert proxy(status="ONRUC", hsl=90, offer=2000) == ([(0, 2000), (90, 2000)], False)
    assert proxy(status="ONRUC", hsl=90, offer=20) == ([(0, 1500), (90, 1500)], True)


def test_a_bid_wider_than_the_range_needs_no_proxy():
    load = {"resource": "L", "bus": "A", "controllable": True, "lpc": 60, "mpc": 150, "bid": [[0, 60], [100, 20]]}
    bids = sced.run(one_bus(0, {"hsl": 200, "offer": 10}, load_resources=[load])).interval.bids
    assert (bids.curves.points(0), bids.proxy[0]) == ([(50, 60), (150, 20)], False)


def test_an_offer_is_clipped_to_a_lower_cap_with_a_warning():
    result = sced.run(one_bus(0, {"hsl": 100, "offer": [[0, 1000], [100, 9000]]}), rules="2022")
    assert result.interval.offers.curves.points(0) == [(0, 1000), (50, 5000), (100, 5000)]
    assert "R1 are clipped" in result.warnings[0]


def test_a_bare_price_spans_lsl_to_hsl_and_is_no_proxy():
    assert proxy(lsl=10, hsl=100, offer=25) == ([(10, 25), (100, 25)], False)


def test_a_dsr_with_bare_prices_steps_at_its_schedule():
    unit = {"lsl": 10, "hsl": 100, "status": "ONDSR", "output_schedule": 50, "dec_offer": 15, "inc_offer": 40}
    assert proxy(**unit)[0] == [(10, 15), (50, 15), (51, 40), (100, 40)]


def bid_curve(bid):
    load = {"resource": "L", "bus": "A", "controllable": True, "lpc": 20, "mpc": 100, "bid": bid}
    bids = sced.run(one_bus(0, {"hsl": 500, "offer": 1}, load_resources=[load], rules="2014")).interval.bids
    return bids.curves.points(0), bool(bids.proxy[0])


def test_a_bare_bid_covers_lpc_to_mpc_and_is_no_proxy():
    assert bid_curve(300) == ([(20, 300), (100, 300)], False)


def test_a_bid_of_many_points_ends_at_mpc():
    # Its 80 MW reach down to LPC exactly, so nothing is left to bid at SWCAP.
    assert bid_curve([[0, 300], [30, 200], [80, 50]]) == ([(20, 300), (50, 200), (100, 50)], False)
