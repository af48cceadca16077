import csv
from datetime import datetime

import pytest

import sced
from adders import reserve_adders
from tests.markets import one_bus

NOON = datetime(2018, 7, 1, 12)


def adders(system_lambda, online_mw, offline_mw, edition="2018", time=NOON, **settings):
    rules = sced.load_rules(edition).replace({"ordc": settings}).ordc
    found = reserve_adders(system_lambda, online_mw, offline_mw, time, rules)
    return found.rtorpa, found.rtoffpa


def test_ercots_published_row_is_reproduced(ercot_sample):
    with ercot_sample("adders-2014.csv").open() as file:
        (row,) = csv.DictReader(file)
    inputs = (float(row[name]) for name in ("SystemLambda", "RTOLCAP", "RTOFFCAP"))
    found = adders(*inputs, "2014", mu_mw=374.88, sigma_mw=1503.97)
    assert [round(value, 4) for value in found] == [float(row["RTORPA"]), float(row["RTOFFPA"])] == [0.0033, 0.0005]


def test_at_the_minimum_the_price_is_voll():
    assert adders(100, 2000, 0) == (8900, 4450)
    assert adders(9001, 0, 0) == (0, 0)


def test_half_way_down_each_tail():
    assert adders(1000, 2000 + 154, 154) == pytest.approx((4000, 2000))


def test_scale_shrinks_every_megawatt():
    assert adders(30, 45, 10, scale=0.01) == pytest.approx(adders(30, 4500, 1000))


@pytest.mark.parametrize(("online_mw", "floor"), [(6500, 20), (6501, 10), (7000, 10), (7001, 0)])
def test_floors(online_mw, floor):
    assert adders(30, online_mw, 9000, "2025", sigma_mw=100)[0] == pytest.approx(floor, abs=1e-9)


def test_a_floor_does_not_lift_the_price_past_voll():
    assert adders(4995, 6000, 9000, "2025")[0] == 5


@pytest.mark.parametrize(
    ("time", "mu_mw"),
    [(datetime(2018, 12, 1, 22), 0), (datetime(2018, 2, 28, 2), 100), (NOON, 1500), (datetime(2018, 11, 30, 21), 2300)],
)
def test_mu_by_season_and_block(time, mu_mw):
    table = [[100 * (6 * season + block) for block in range(6)] for season in range(4)]
    assert adders(30, 4000, 0, time=time, mu_mw=table) == adders(30, 4000, 0, mu_mw=mu_mw)


def test_switched_off_it_zeroes_its_two_adders_and_nothing_else():
    result = sced.run("voll-cap", rules=sced.load_rules().replace({"ordc.enabled": False}))
    assert (result.rtorpa, result.rtoffpa, result.rtolcap, result.rtordpa) == (0, 0, 3000, 9000 - 77)


def test_a_small_grid_is_warned_of_the_scale():
    case = one_bus(50, {"hsl": 100, "offer": 20}, parameters={"ordc.enabled": True})
    assert "ordc.scale" in sced.run(case).warnings[0]
    assert not sced.run(case, rules=sced.load_rules().replace({"ordc.scale": 0.001})).warnings


def test_the_curve_drops_just_above_the_minimum():
    # At X = 2,000 MW both tails are 1. A hair above it, with mu = 0, each is one half: 9,000 x (0.25 + 0.25).
    assert adders(0, 2000, 0, mu_mw=0, sigma_mw=1e6) == (9000, 4500)
    assert adders(0, 2000.4, 0, mu_mw=0, sigma_mw=1e6) == pytest.approx((4500, 2250), abs=0.01)


def test_a_floor_ends_just_above_its_level():
    floors = {"floors": [[6500, 20]], "mu_mw": 0, "sigma_mw": 1}
    assert (adders(0, 6500, 0, **floors)[0], adders(0, 6500.4, 0, **floors)[0]) == (20, 0)
