from datetime import timedelta

import numpy as np
import pytest

import sced
from sced.synthetic.day_ahead import with_day_ahead
from sced.synthetic.year import with_year


@pytest.fixture(scope="module")
def cases():
    case = sced.synthesise(12).replace(time="2018-07-18 10:00")
    return case, with_day_ahead(case)


def test_real_time_prices_do_not_change(cases):
    before, after = map(sced.run, cases)
    assert after.buses.price.tolist() == pytest.approx(before.buses.price.tolist())


def test_the_next_days_bids_follow_its_load(cases):
    result = sced.dam(cases[1], start="2018-07-19 03:00", end="2018-07-19 05:00", gap=0.01)
    for time, mw in zip(result.system.time, result.system.energy_mw, strict=True):
        ends = [cases[0].at(time.to_pydatetime() + timedelta(hours=hours)).buses.load_mw.sum() for hours in (0, 1)]
        # Each of four zones' bids is rounded to 0.1 MW.
        assert mw == pytest.approx(sum(ends) / 2, abs=0.2)
    assert result.mcpc.awarded_mw["rrs"].min() > 0


def test_the_plans_on_line_non_spin_cannot_be_bought_off_line():
    case = sced.load_case("texas-summer")
    units, offers = case.resources, case.as_offers
    quick = np.isin(offers.resource, units.resource[units.cold_start_minutes <= 30]) & (offers.service == "non_spin")
    assert set(offers.resource[quick]) == set(units.resource[units.status == "OFFNS"])


def test_a_year_leaves_trains_as_they_are(cases):
    case = with_year(cases[1], np.random.default_rng(0))
    trains = {f"status:{name}" for name in case.resources.resource[case.resources.train != ""]}
    assert trains and not trains & {track.heading for track in case.series.tracks}
