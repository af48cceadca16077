import numpy as np
import pytest

import sced
from tests.participants.plain import BASE, DAY, STEAM, day, market, offer, peak
from tests.participants.test_storage import BATTERY, by_hour

GAS = STEAM | {"resource": "GAS", "type": "CCGT90", "hsl": 400, "lsl": 0, "heat_rate": 5}


def cooptimized(resources, load_mw, service, mw, behaviour=None, **more):
    plan, curve = [{"service": service, "mw": mw}], [{"service": service, "curve": 500}]
    return market(resources, load_mw, behaviour, rules="2026", as_plan=plan, as_demand=curve, **more)


def awards(result):
    return result.awards.mw.groupby(level=0).sum().loc[lambda mw: mw > 1e-6].to_dict()


def test_a_unit_offers_its_share_and_sced_adds_the_energy_given_up():
    """GAS offers energy at about 5 * $3, and gives up the rest of BASE's $20 on each MW that it holds back."""
    behaviour = {"unit_service_offer.rrs": 0, "unit_service_share.rrs": 0.1, "must_run_share.combined_cycle": 1}
    result = sced.run(case := cooptimized([BASE, GAS], 800, "rrs", 30, behaviour))
    assert awards(result) == pytest.approx({"GAS": 30})
    assert result.mcpc.price["rrs"] == pytest.approx(20 - np.interp(400 - 30, *np.transpose(offer(case, "GAS"))))


def test_a_resource_keeps_the_offers_that_its_case_gives_it():
    own = {"resource": "B", "service": "rrs", "mw": 50, "price": 7}
    result = sced.run(cooptimized([BASE, BATTERY], 800, "rrs", 10, as_offers=[own]), at=f"{DAY} 12:00")
    assert (awards(result), result.mcpc.price["rrs"]) == (pytest.approx({"B": 10}), pytest.approx(7))


def test_a_battery_divides_its_energy_between_reserve_and_the_evening_peak():
    """30 MW of ECRS needs 30 MWh behind it, which leaves 170 of the 200 for the peak."""
    result = day(cooptimized([BASE, BATTERY], peak(16, 18), "ecrs", 30))
    assert by_hour(result, "base_point").mean()[[16, 17, 18]].sum() == pytest.approx(170, abs=10)
    assert by_hour(result, "soc_mwh").min()[16:].min() == pytest.approx(30, abs=0.5)
    held = result.mcpc.loc["ecrs"]
    assert held.awarded_mw[held.time.dt.hour >= 16].min() == pytest.approx(30)


def test_their_awards_in_the_dam_are_bought_back():
    case = cooptimized([BASE, BATTERY], 800, "rrs", 10)
    settled = sced.simulate(case, start=DAY, end=f"{DAY} 00:15", dam=True).service_imbalance
    assert settled.position_mw.sum() == pytest.approx(10)
