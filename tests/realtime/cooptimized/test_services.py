"""The rows that hold a resource's awards and Base Point together."""

import pytest

import sced
from tests.realtime.cooptimized.markets import BIG, awarded, market

BATTERY = {"type": "storage", "lsl": -50, "hsl": 50, "max_soc_mwh": 100, "offer": [[0, 10], [0, 100]]}
RELAY = {"resource": "RELAY", "zone": "SYSTEM", "consumption_mw": 50, "lpc": 10}


def test_reg_down_needs_output_above_lsl():
    """R1 must run 10 MW above its LSL, at a loss of 40 - 30."""
    case = market(
        500,
        {"lsl": 20, "hsl": 100, "offer": 40},
        BIG,
        demand={"reg_down": (10, 99)},
        offers=[("R1", "reg_down", 30, 1)],
    )
    assert ((result := sced.run(case)).resources.base_point["R1"], result.mcpc.price["reg_down"]) == pytest.approx(
        (30, 11)
    )


def test_reg_down_shares_the_ramp_and_other_services_do_not():
    unit = {"hsl": 200, "offer": 40, "output_mw": 100, "ramp_up": 1, "ramp_down": 4}
    offers = [("R1", "reg_down", 30, 0), ("R1", "rrs", 90, 0)]
    result = sced.run(market(500, unit, BIG, demand={"reg_down": (14, 99), "rrs": (90, 99)}, offers=offers))
    assert result.resources.base_point["R1"] == pytest.approx(80 + 5 / 7 * 14)
    assert awarded(result, "R1") == {"reg_down": 14, "rrs": 90}


@pytest.mark.parametrize(("product", "mw"), [("reg_up", 12), ("rrs", 12), ("ffr", 24), ("ecrs", 6), ("non_spin", 1.5)])
def test_a_battery_is_awarded_what_its_charge_can_sustain(product, mw):
    """It holds 6 MWh above its least, and charging is too dear to add to that."""
    battery = BATTERY | {"soc_mwh": 10, "min_soc_mwh": 4, "offer": [[0, -250], [0, 100]]}
    demand = {"rrs" if product == "ffr" else product: (5000, 5)}
    assert awarded(sced.run(market(100, battery, BIG, demand=demand, offers=[("R1", product, 50, 0)])), "R1") == {
        product: mw
    }


def test_reg_down_needs_room_to_charge():
    """4.25 MWh of room take 4.25 / 0.85 / 0.5 MW."""
    case = market(
        100, BATTERY | {"soc_mwh": 95.75}, BIG, demand={"reg_down": (40, 5)}, offers=[("R1", "reg_down", 50, 0)]
    )
    assert awarded(sced.run(case), "R1") == {"reg_down": 10}


@pytest.mark.parametrize(("soc_mwh", "price", "mw"), [(2, 500, 24), (99.15, -100, -12)])
def test_the_base_point_keeps_to_the_charge_with_no_service_to_buy(soc_mwh, price, mw):
    battery = BATTERY | {"soc_mwh": soc_mwh, "offer": 20}
    assert sced.run(market(100, battery, BIG | {"offer": price})).resources.base_point["R1"] == pytest.approx(mw)


def test_a_ramp_that_outlasts_the_charge_wins():
    battery = BATTERY | {"soc_mwh": 0, "output_mw": 50, "ramp_down": 2}
    assert sced.run(market(100, battery, BIG)).resources.base_point["R1"] == pytest.approx(40)


@pytest.mark.parametrize(("status", "mw"), [("ONHOLD", 0), ("ONTEST", 50)])
def test_storage_on_hold_or_on_test(status, mw):
    assert sced.run(market(100, BATTERY | {"status": status, "output_mw": 60}, BIG)).resources.base_point["R1"] == mw


@pytest.mark.parametrize(
    ("columns", "points"),
    [
        ({"offer": None}, [(-50, -250), (0, -250), (0, 2000), (50, 2000)]),
        ({"offer": None, "output_schedule": 20}, [(-50, -250), (20, -250), (20, 2000), (50, 2000)]),
        ({"offer": [[10, 5], [30, 9]]}, [(-50, -250), (0, -250), (0, 5), (10, 5), (30, 9), (30, 2000), (50, 2000)]),
        ({"offer": [[-30, 5], [-9, 9]]}, [(-50, -250), (-30, -250), (-30, 5), (-9, 9), (0, 9), (0, 2000), (50, 2000)]),
        ({"offer": [[10, 5], [50, 9]], "lsl": 2}, [(2, 5), (10, 5), (50, 9)]),
    ],
)
def test_the_proxy_curves_of_storage(columns, points):
    curve = sced.run(market(100, BATTERY | columns, BIG)).interval.offers.curves
    assert [point for point in curve.points(0) if point in points] == points
    assert len(curve.points(0)) <= len(points) + 1


def test_storage_counts_in_prc_for_a_fifth_of_its_range_or_what_it_can_sustain():
    def generation_mw(soc_mwh):
        return sced.run(market(100, BATTERY | {"soc_mwh": soc_mwh}, BIG)).interval.prc.generation - 0.2 * 1000

    assert (generation_mw(50), generation_mw(6)) == pytest.approx((0.2 * 100, 6 / 0.75))


def test_an_rmr_unit_offers_and_a_silent_load_bids_at_voll():
    loads = [{"resource": "MILL", "zone": "SYSTEM", "controllable": True, "mpc": 40}]
    case = market(1010, {"hsl": 100, "offer": 45, "rmr": True}, BIG, load_resources=loads)
    result = sced.run(case.edit("buses", "A", load_mw=950))
    assert result.resources.base_point.tolist() == pytest.approx([0, 990, 40])
    assert sced.run(case).system_lambda == pytest.approx(5000)


def test_a_controllable_load_gives_what_it_could_stop_consuming():
    """At $30 it would rather be off, so holding 25 MW costs it 30 - 22."""
    loads = [{"resource": "MILL", "zone": "SYSTEM", "controllable": True, "mpc": 40, "lpc": 5, "bid": 22}]
    result = sced.run(market(100, BIG, load_resources=loads, demand={"rrs": (25, 99)}, offers=[("MILL", "rrs", 40, 0)]))
    assert (result.resources.base_point["MILL"], result.mcpc.price["rrs"]) == pytest.approx((30, 8))


@pytest.mark.parametrize(("metered", "mw"), [(False, 25), (True, 40)])
def test_a_load_on_a_relay_gives_what_deployments_have_left(metered, mw):
    more = {"load_resources": [RELAY], "deployments": [{"kind": "load_resource", "mw": 15}], "load_is_metered": metered}
    offers = [("RELAY", "ecrs", 99, 0), ("RELAY", "non_spin", 99, 0)]
    result = sced.run(market(100, BIG, demand={"ecrs": (900, 5), "non_spin": (9000, 99)}, offers=offers, **more))
    assert awarded(result, "RELAY") == {"ecrs": mw}


@pytest.mark.parametrize(
    ("product", "plan_mw", "mw"),
    [
        ("ffr", 3000, 450),
        ("rrs", 5000, 3000),
        ("rrs", 2000, 623),
        ("rrs", 1000, 0),
        ("ecrs", 1000, 500),
        ("non_spin", 2000, 569.8),
    ],
)
def test_the_totals_that_loads_and_ffr_may_not_pass(product, plan_mw, mw):
    demand, loads = {"rrs" if product == "ffr" else product: (plan_mw, 50)}, [RELAY | {"consumption_mw": 9000}]
    result = sced.run(market(100, BIG, load_resources=loads, demand=demand, offers=[("RELAY", product, 9000, 0)]))
    assert result.mcpc.awarded_mw.sum() == pytest.approx(mw)


def test_self_provided_services_come_first_and_are_cut_pro_rata():
    """RRS may total 1,407 - 1,377 of the 60 asked. That leaves the loads 20 and 30 MW for ECRS, and they ask 25."""
    loads = [
        RELAY | {"self_provided_rrs": 40, "self_provided_ecrs": 25},
        RELAY | {"resource": "TWO", "self_provided_rrs": 20, "self_provided_ecrs": 25},
    ]
    offers = [("BIG", "rrs", 5000, 7), ("BIG", "ecrs", 5000, 3)]
    result = sced.run(
        market(
            100, BIG | {"hsl": 9000}, load_resources=loads, demand={"rrs": (1407, 50), "ecrs": (200, 50)}, offers=offers
        )
    )
    assert (awarded(result, "RELAY"), awarded(result, "TWO")) == ({"rrs": 20, "ecrs": 20}, {"rrs": 10, "ecrs": 25})
    assert awarded(result, "BIG") == {"rrs": 1377, "ecrs": 155}
    assert result.payments.reserve_payments.item() == pytest.approx((1407 * 7 + 200 * 3) / 12)


def test_storage_counts_for_its_range_in_the_competitiveness_test():
    batteries = BATTERY, BATTERY | {"max_soc_mwh": 10}
    test = sced.run(market(100, *batteries, BIG)).interval.conditions.test
    assert test._capacity_mw[0].tolist() == [100, 40, 1000]


def test_no_more_is_self_provided_than_a_load_is_capable_of():
    load = {"resource": "L", "bus": "A", "consumption_mw": 100, "self_provided_ecrs": 30, "ecrs_capability": 10}
    assert awarded(sced.run(market(200, BIG, demand={"ecrs": (100, 500)}, load_resources=[load])), "L") == {"ecrs": 10}


def test_a_market_with_nothing_to_buy_says_so():
    with pytest.raises(sced.InputError, match="at least one service"):
        sced.load_rules("2026").replace({"rtc.services": []})
    unplanned = sced.run(market(100, BIG, as_demand=[{"service": "ecrs", "curve": 50}]))
    assert any("No MW of ecrs is planned" in warning for warning in unplanned.warnings)
