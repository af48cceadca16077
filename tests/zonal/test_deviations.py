import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sced.zonal.summary import qse_amounts, summary_metrics
from tests.zonal.markets import BEFORE_PRR803, at, bid, cleared

ZONES = ("X", "Y", "Z")


def settled(over_mwh, schedule_mw=100, price=40, factor=0.5, **meter):
    """QSE Q is metered this far above its schedule in each zone. `meter` adds to the first zone's reading."""
    meters = [
        {"qse": "Q", "zone": zone, "metered_mwh": schedule_mw / 4 + mwh}
        for zone, mwh in zip(ZONES, over_mwh, strict=True)
    ]
    meters[0] |= meter
    result = cleared(
        [],
        [bid("SETTER", [[100, price]], zone="X")],
        buses=[{"bus": f"B{zone}", "zone": zone, "load_mw": schedule_mw + 1} for zone in ZONES],
        qse_schedules=[{"qse": "Q", "zone": zone, "schedule_mw": schedule_mw} for zone in ZONES],
        qse_meters=meters,
        zonal_conditions=[{"uninstructed_factor": factor}],
    )
    return result, result.qses.loc["Q"], result.deviations.query("qse == 'Q'")


@pytest.mark.parametrize(("rules", "middle"), [(None, 104.667), (BEFORE_PRR803, 103.333)])
def test_smoothing_with_and_without_prr803(rules, middle):
    schedules = [{"qse": "Q", "time": at(index), "schedule_mw": mw} for index, mw in enumerate([100, 100, 140])]
    table = cleared([100, 100, 140], [bid("Q", [[9, 30]])], rules, qse_schedules=schedules).deviations
    assert table.smoothed_schedule_mw.tolist() == pytest.approx([100, middle, 240 - middle], abs=5e-4)


def test_dynamic_and_dc_tie_schedules_are_not_smoothed():
    schedules = [
        {"qse": "Q", "schedule_mw": 100},
        {"qse": "Q", "time": at(1), "dynamic_mw": 40, "dc_tie_import_mw": 20},
    ]
    assert cleared([100, 160], [bid("Q", [[9, 30]])], qse_schedules=schedules).deviations.srurc.tolist() == [25, 40]


def test_a_schedule_before_the_first_interval_is_its_neighbour():
    schedules = [{"qse": "Q", "schedule_mw": 160}, {"qse": "Q", "time": at(0), "schedule_mw": 100}]
    result = cleared([100], [bid("Q", [[9, 30]])], BEFORE_PRR803, qse_schedules=schedules)
    assert result.deviations.smoothed_schedule_mw.item() == 105


@pytest.mark.parametrize(
    ("schedule_mw", "over_mwh", "band_mwh", "urc"),
    [(100, 5, 5, 0), (100, 5.1, 5, 102), (800, 9, 9, 0), (800, 9.1, 9, 182)],
)
def test_a_qse_inside_its_dead_band_pays_nothing(schedule_mw, over_mwh, band_mwh, urc):
    _, qse, _ = settled([over_mwh, 0, 0], schedule_mw)
    assert (qse.dead_band_mwh, qse.urc, qse.outside_dead_band) == (band_mwh, urc, urc > 0)


@pytest.mark.parametrize(("sign", "price", "charged"), [(1, 40, 1), (-1, 40, 0), (1, -40, 0), (-1, -40, 1)])
def test_only_deviations_that_the_price_rewards_are_charged(sign, price, charged):
    _, qse, zones = settled([sign * 15, sign * 5, sign * -8], price=price)
    assert (qse.tud, zones.zud.tolist()) == (sign * 12, [sign * 9, sign * 3, 0])
    assert zones.urc.tolist() == [charged * 180, charged * 60, 0]


@settings(max_examples=25)
@given(st.tuples(*[st.integers(-30, 30)] * 3), st.integers(-30, 30))
def test_zonal_deviations_sum_to_the_total(over_mwh, ercot_wide_mwh):
    _, qse, zones = settled(over_mwh, ercot_wide_mwh=ercot_wide_mwh)
    assert qse.tud == sum(over_mwh) - ercot_wide_mwh
    allocated = any(mwh * qse.tud > 0 for mwh in over_mwh)
    assert zones.zud.sum() == pytest.approx(qse.tud if allocated else 0, abs=1e-5)
    assert qse.unallocated_mwh == (0 if allocated else qse.tud)


def test_a_total_that_no_zone_shares_is_unallocated():
    _, qse, zones = settled([-1, -2, 0], ercot_wide_mwh=-20)
    assert (qse.tud, qse.unallocated_mwh, qse.urc, zones.zud.tolist()) == (17, 17, 0, [0, 0, 0])


def test_a_total_of_zero_leaves_every_zone_at_zero():
    assert settled([20, -20, 0])[2].zud.tolist() == [0, 0, 0]


def test_dynamically_scheduled_bul_is_no_deviation():
    assert settled([20, 0, 0], dsbul_mwh=12)[1].tud == 8


def test_without_a_factor_the_charge_is_unknown_not_zero():
    result, qse, _ = settled([20, 0, 0], factor=None)
    assert math.isnan(qse.urc)
    assert math.isnan(summary_metrics(result)["urc"])
    assert qse_amounts(result)["urc"].tolist() == pytest.approx([math.nan, 0], nan_ok=True)
    assert "unknown for Q" in result.warnings[0]


def test_a_gap_in_the_meters_is_marked():
    result = cleared([0, 0], [bid("Q", [[9, 30]])], qse_meters=[{"qse": "Q", "time": at(1), "metered_mwh": 2}])
    assert result.deviations[["mr", "metered"]].to_numpy().tolist() == [[0, False], [2, True]]
    assert "gaps for Q" in result.warnings[0]
