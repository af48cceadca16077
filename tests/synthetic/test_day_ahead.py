import pytest

import sced
from sced.synthetic.day_ahead import with_day_ahead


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
        assert 0.899 < mw / cases[0].at(time.to_pydatetime()).buses.load_mw.sum() < 0.991
    assert result.mcpc.awarded_mw["rrs"].min() > 0
