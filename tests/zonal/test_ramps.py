import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sced
from curves import Curves
from sced.zonal.ramps import deployment_limits, travel_minutes
from tests.zonal.markets import BEFORE_PRR803, at, bid, cleared, deployed, market, prices


@pytest.mark.parametrize(("rules", "low", "high", "mcpe"), [(None, -20, 90, 45), (BEFORE_PRR803, -12, 70, 55)])
def test_limits_on_p1_with_and_without_prr803(rules, low, high, mcpe):
    result = sced.run_zonal("zonal-ramp", rules=rules)
    slow = result.portfolios.loc["SLOW/SYSTEM"]
    assert (slow.ramp_low_mw, slow.ramp_high_mw, slow.deployed_mw, slow.ramp_rate) == (low, high, high, 5)
    assert prices(result) == [mcpe]
    falling = cleared([-500], [bid("Q", [[200, 30]], [[200, 20]], ramp_up=5, ramp_down=2, initial_mw=20)], rules)
    assert deployed(falling) == {"Q": [low]}


@given(st.floats(-500, 500), st.floats(0.1, 50), st.floats(0.1, 50), st.sampled_from([10, 14]))
def test_limits_are_the_four_rows_of_the_protocol_table(p0, rru, rrd, minutes):
    if p0 > 0:
        recall = min(p0 / rru, minutes)
        wanted = (p0 - recall * rru - (minutes - recall) * rrd, p0 + minutes * rru)
    else:
        recall = min(-p0 / rrd, minutes)
        wanted = (p0 - minutes * rrd, p0 + recall * rrd + (minutes - recall) * rru)
    sides = (travel_minutes(Curves.of([rate])) for rate in (rru, rrd))
    assert np.ravel(deployment_limits(np.array([p0]), *sides, minutes)) == pytest.approx(wanted, abs=1e-5)


def test_an_eea_lifts_the_ramp_limits():
    conditions = [{"time": at(1), "eea": True}, {"time": at(2), "eea": False}]
    result = cleared([300, 300, 0], [bid("Q", [[400, 30]], ramp_up=5)], zonal_conditions=conditions)
    assert deployed(result) == {"Q": [70, 300, 230]}
    assert result.portfolios.ramp_high_mw.isna().tolist() == [False, True, False]


def test_a_bid_without_a_rate_takes_the_most_recent():
    bids = [bid("Q", [[400, 30]], ramp_up=5), bid("Q", [[400, 35]], ramp_up=None, time=at(1))]
    assert deployed(cleared([400, 400], bids)) == {"Q": [70, 140]}


def test_a_withdrawn_bid_is_recalled_no_faster_than_its_ramp():
    bids = [bid("Q", [[400, 30]], ramp_up=5, initial_mw=100), {"qse": "Q", "time": at(1)}, bid("R", [[400, 50]])]
    assert deployed(cleared([100, 100, 100], bids)) == {"Q": [100, 30, 0], "R": [0, 70, 100]}


def test_ramp_rate_curves_count_only_under_prr675():
    curves = {"ramp_up_curve": [[40, 10], [100, 2]], "ramp_down_curve": [[10, 1], [50, 4]]}
    bids = [bid("Q", [[400, 30]], [[400, 20]], ramp_up=5, ramp_down=5, initial_mw=20, **curves)]
    row = cleared([0], bids, sced.load_rules("2009").with_revisions("PRR675")).portfolios.iloc[0]
    # Up: 2 minutes to 40 MW, then 12 at 2. Down: 2 minutes to recall, 10 to reach -10, then 2 at 4.
    assert (row.ramp_low_mw, row.ramp_high_mw) == (-18, 64)
    plain = cleared([0], bids)
    assert (plain.portfolios.ramp_low_mw.item(), plain.portfolios.ramp_high_mw.item()) == (-50, 90)
    assert "PRR675" in plain.warnings[0]


def test_the_up_stack_is_what_an_hour_of_ramping_reaches():
    loads = [{"bid": "L", "qse": "Q", "mw": 7, "price": 90}]
    bids = [bid("Q", [[400, 30]], ramp_up=2), bid("R", [[50, 30]])]
    assert cleared([0], bids, balancing_load_bids=loads).up_stack_mw == 120 + 50 + 7


def test_notice_comes_three_minutes_before_the_ramp():
    assert f"{cleared([0], [bid('Q', [[9, 30]])]).notice_time:%H:%M}" == "06:50"


@pytest.mark.parametrize(("rules", "half"), [(None, 7), (BEFORE_PRR803, 5)])
def test_two_second_schedules_ramp_across_the_boundary(rules, half):
    schedules = [{"qse": "Q", "time": at(index), "schedule_mw": mw} for index, mw in enumerate([100, 100, 140])]
    case = market([100, 100, 170], [bid("Q", [[90, 30]])], qse_schedules=schedules)
    result = sced.run_zonal(case, rules=rules, power_schedules=True)
    power = result.power_schedules
    assert len(power) == 3 * 450
    corners = [30 * minute for minute in (30 - half, 30, 30 + half)]
    assert power.base_mw.iloc[corners].tolist() == [100, 120, 140]
    assert power.balancing_mw.iloc[corners].tolist() == [0, 15, 30]
    assert power.base_mw.iloc[corners[0] + 1] == pytest.approx(100 + 40 / (60 * half))
    # The instructed energy is the area under that schedule.
    area_mwh = np.trapezoid(power.balancing_mw.iloc[450:901], dx=2 / 3600)
    assert result.deviations.ins.iloc[1] == pytest.approx(area_mwh, abs=1e-5)
    assert area_mwh == pytest.approx(half / 60 * 15 / 2)
