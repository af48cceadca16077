import numpy as np
import pytest

import sced
from sced.commitment.participants_plans import planned_alone
from tests.participants.plain import BASE, DAY, day, market, peak

BATTERY = {"resource": "B", "type": "storage", "hsl": 100, "lsl": -100, "max_soc_mwh": 200, "efficiency": 0.8}


def by_hour(result, column):
    rows = result.resources.loc["B"]
    return rows.groupby(rows.time.dt.hour)[column]


def test_a_battery_fills_at_the_low_price_and_empties_at_the_high():
    result = day(market([BASE, BATTERY], peak(16, 17)))
    charge, mwh = by_hour(result, "soc_mwh").first(), by_hour(result, "base_point").mean()
    assert charge[16] == pytest.approx(200, abs=10)
    assert mwh[[16, 17]].sum() == pytest.approx(200, abs=20)
    assert (mwh.drop([16, 17]) <= 1e-6).all()


@pytest.mark.parametrize(("wear", "cycles"), [(70, True), (80, False)])
def test_it_cycles_only_if_the_spread_pays_for_losses_and_wear(wear, cycles):
    """An MWh costs 20 / 0.8 = $25 to store, and sells for $100."""
    result = day(market([BASE, BATTERY], peak(16, 17), {"storage_wear": wear}))
    assert (result.market.value["storage_charging_mwh"] > 50) == cycles


def test_it_keeps_the_energy_behind_the_reserves_that_it_carries():
    case = market(
        [BASE, BATTERY], peak(14, 19), {"storage_service_share.ecrs": 1}, as_plan=[{"service": "ecrs", "mw": 30}]
    )
    assert day(case).resources.loc["B"].soc_mwh.min() == pytest.approx(2 * 30)


def test_one_that_is_not_built_yet_is_out():
    result = day(market([BASE, BATTERY | {"in_service_date": "2018-11-03"}], peak(16, 17)))
    assert set(result.resources.loc["B"].status) == {"OUT"}


def test_a_given_charge_holds_at_the_start_and_no_plan_asks_for_more_than_its_power():
    case = market([BASE, BATTERY | {"max_soc_mwh": 40_000, "soc_mwh": 123}], peak(16, 17))
    assert sced.run(case, at=DAY).resources.soc_mwh["B"] == 123
    qses = planned_alone(case, case.rulebook, case.time.timestamp(), np.array([case.time.timestamp()]))
    assert qses.plan.storage.supply_mw.max() == 100
