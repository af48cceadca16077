import pytest

import sced
from tests.participants.plain import BASE, STEAM, day, hours, market, offer, peak


def test_an_offer_is_the_shape_times_the_cost_and_ends_in_its_tail():
    """The cost is 10 x $4 + $5. The curve rises $0.50 more, and its tail is the last fifth of 50 to 100 MW."""
    behaviour = {
        "offer_shape.gas_steam": [0.4, 1, 1.2],
        "tail_share.gas_steam": 0.2,
        "tail_price.gas_steam": [900, 900],
    }
    case = market([BASE, STEAM | {"variable_om": 5}], 800, behaviour, columns={"fuel_index_price": 4})
    assert offer(case, "STEAM") == [(50, 17.5), (70, 44.75), (90, 54), (100, 900)]


def test_gas_units_follow_gas_and_coal_follows_it_in_part():
    coal = STEAM | {"resource": "COAL", "type": "coal"}
    behaviour = {"coal_price": 1, "coal_gas_share": 0.25, "gas_price_share": 0.9}
    for gas, steam_price, coal_price in ((2, 18, 15), (8, 72, 30)):
        case = market([BASE, STEAM, coal], 800, behaviour, columns={"fuel_index_price": gas})
        assert [offer(case, name)[2][1] for name in ("STEAM", "COAL")] == pytest.approx([steam_price, coal_price])


def test_a_case_s_own_offer_and_schedule_stand():
    """The proxy curve climbs from -$249.99 to $8,999.99 in the MW above the schedule, and the price is $20."""
    case = market([BASE, STEAM | {"offer": 7}, {"resource": "FIXED", "hsl": 90, "output_schedule": 60}], 800)
    assert offer(case, "STEAM") == [(50, 7), (100, 7)]
    assert sced.run(case).resources.base_point["FIXED"] == pytest.approx(60 + (20 + 249.99) / (8999.99 + 249.99))


def test_a_quick_start_unit_waits_as_offqs_with_its_start_in_its_offer():
    quick = STEAM | {"type": "peaker", "cold_start_minutes": 10, "startup_cost": 2000}
    case = market([BASE, quick], 800)
    assert sced.run(case).resources.status["STEAM"] == "OFFQS"
    assert offer(case, "STEAM")[0] == (0, 30 + 2000 / 100 - 0.5)


def test_on_line_non_spin_is_offered_at_the_floor():
    """It carries 20 MW, so at $70 it gives 80, and at $100 all 100."""
    base = BASE | {"offer": [[0, 70], [1000, 70], [1000, 100], [3000, 100]]}
    for load_mw, output_mw in ((800, 80), (1500, 100)):
        case = market([base, STEAM], load_mw, as_plan=[{"service": "non_spin", "mw": 20}])
        assert sced.run(case).resources.base_point["STEAM"] == pytest.approx(output_mw)


def test_wind_offers_as_its_fleet_does():
    farm = {"resource": "FARM", "type": "wind", "hsl": 100}
    case = market([BASE, farm], 800, {"irr_offer.wind": [[0, -30], [1, -30]]}, columns={"wind_share:SYSTEM": 0.5})
    assert offer(case, "FARM")[-1] == (100, -30)


def test_turbines_lose_output_on_a_hot_day():
    turbine = STEAM | {"type": "SCGT90", "offer": 1}
    case = market([BASE, turbine], 800, {"heat_derate": [10, 0.003]}, columns={"temperature_c": 40})
    assert sced.run(case).resources.base_point["STEAM"] == pytest.approx(100 * (1 - 30 * 0.003))


@pytest.mark.parametrize(
    ("unit", "lacks"),
    [({"heat_rate": None}, "heat_rate"), ({"type": "storage"}, "max_soc_mwh"), ({"type": None}, "type")],
)
def test_a_unit_with_nothing_to_offer_by_is_refused(unit, lacks):
    with pytest.raises(sced.InputError, match=rf"row 2 \(STEAM\).*needs a {lacks}"):
        market([BASE, STEAM | unit], 800)


def test_solar_with_one_price_is_counted_on_in_a_plan_made_in_the_dark():
    """With its 800 MW at noon the price stays $20, and STEAM has no reason to start."""
    sun = {"resource": "SUN", "type": "solar", "hsl": 800, "offer": 0}
    case = market([BASE, STEAM | {"cold_start_minutes": 600}, sun], peak(12, 13))
    series = case.frame("series")
    case = case.replace(series=series.assign(**{"solar_share:SYSTEM": 1.0 * (series.load_mw > 1000)}))
    assert hours(day(case), "STEAM") == []
