import pytest

import sced
from tests.realtime.cooptimized.markets import BIG, SERVICES, awarded, market

EVERY = dict.fromkeys(SERVICES, (10, 100))


def offering_all(name="R1", mw=10):
    return [(name, service, mw, 1) for service in SERVICES]


@pytest.mark.parametrize(
    ("columns", "services"),
    [
        *(({"status": status}, SERVICES) for status in ("ON", "ONOS", "ONOPTOUT", "ONEMR", "ONREG", "ONDSR", "FRRSUP")),
        ({"status": "OFFQS"}, ("ecrs", "non_spin")),
        *(({"status": status, "cold_start_minutes": 30}, ("non_spin",)) for status in ("OFF", "OFFNS")),
        ({"status": "OFF", "cold_start_minutes": 31}, ()),
        *(({"status": status, "output_mw": 0}, ("rrs", "ecrs")) for status in ("ONSC", "ONRR", "ONECRS")),
        ({"status": "STARTUP", "output_mw": 0, "ramp_up": 1}, ()),
        ({"status": "STARTUP", "output_mw": 0, "ramp_up": 1, "cold_start_minutes": 10}, ("ecrs", "non_spin")),
        ({"status": "STARTUP", "output_mw": 0, "ramp_up": 1, "non_spin_deployed": True}, ("non_spin",)),
        *(({"status": status, "output_mw": 50}, ()) for status in ("SHUTDOWN", "ONTEST", "ONHOLD", "OUT", "EMR")),
    ],
)
def test_what_each_status_may_be_awarded(columns, services):
    case = market(500, {"hsl": 100, "offer": 40} | columns, BIG, demand=EVERY, offers=offering_all())
    assert awarded(sced.run(case), "R1") == dict.fromkeys(services, 10)


def test_an_offer_holds_only_in_its_state():
    offers = [("R1", "non_spin", 10, 3, {"off_line": True}), ("R1", "non_spin", 10, 7, {"off_line": False})]
    case = market(500, {"hsl": 100, "offer": 40}, BIG, demand={"non_spin": (5, 100)}, offers=offers)
    prices = [sced.run(case.edit("resources", "R1", status=each)).mcpc.price["non_spin"] for each in ("ON", "OFF")]
    assert prices == pytest.approx([7, 3])


def test_linked_services_share_their_block():
    """A MW of RRS takes one from ECRS, which is worth 60 - 1. The rows of no width keep the proxies dear."""
    offers = [("BIG", service, 15, 1, {"link": "X"}) for service in ("rrs", "ecrs")]
    dear = [*offers, ("BIG", "rrs", 0, 500), ("BIG", "ecrs", 0, 500)]
    result = sced.run(market(100, BIG, demand={"rrs": (10, 100), "ecrs": (10, 60)}, offers=dear))
    assert awarded(result, "BIG") == {"rrs": 10, "ecrs": 5}
    assert result.mcpc.price[["rrs", "ecrs"]].tolist() == pytest.approx([60, 60])


def test_each_proxy_is_at_least_that_of_the_slower_services():
    """The floors are a cent under the curves: Non-Spin's 49.99, ECRS's 19.99, RRS's 299.99 and the others' 9.99."""
    demand = {"non_spin": (10, 50), "ecrs": (10, 20), "rrs": (10, 300), "reg_up": (10, 10), "reg_down": (10, 10)}
    unit = BIG | {f"{name}_capability": 20 for name in SERVICES}
    offers = sced.run(market(100, unit, demand=demand, offers=[("BIG", "ecrs", 1, 70)])).interval.services.offers
    assert offers.price.tolist() == pytest.approx([70, 70, 9.99, 299.99, 70, 49.99])


def test_a_proxy_floor_is_under_the_offer_cap():
    result = sced.run(market(100, BIG | {"rrs": 20}, demand={"rrs": (10, 4000)}))
    assert result.mcpc.price["rrs"] == pytest.approx(1999.99)


@pytest.mark.parametrize(("minutes", "mw"), [(10, 10), (20, 0), (None, 0)])
def test_only_a_quick_start_unit_has_a_proxy_while_off(minutes, mw):
    unit = {"hsl": 50, "offer": 90, "status": "OFF", "non_spin_capability": 50, "cold_start_minutes": minutes}
    assert sced.run(market(100, unit, BIG, demand={"non_spin": (10, 100)})).mcpc.awarded_mw[
        "non_spin"
    ] == pytest.approx(mw)


@pytest.mark.parametrize(("offered", "price"), [(3, 250), (400, 400)])
def test_a_ruc_unit_offers_at_its_floor_or_above(offered, price):
    unit = {"hsl": 100, "status": "ONRUC", "ecrs_capability": 40}
    result = sced.run(market(100, unit, BIG, demand={"ecrs": (30, 900)}, offers=[("R1", "ecrs", 5, offered)]))
    assert (result.mcpc.price["ecrs"], awarded(result, "R1")) == (pytest.approx(price), {"ecrs": 30})


def test_offers_above_the_cap_are_clipped_with_a_warning():
    result = sced.run(market(100, BIG | {"offer": 4000}, demand={"rrs": (5, 4500)}, offers=[("BIG", "rrs", 10, 3000)]))
    assert (result.system_lambda, result.mcpc.price["rrs"]) == pytest.approx((2000, 2000))
    assert len([each for each in result.warnings if "BIG are clipped" in each]) == 2


def test_tied_offers_share_by_width_and_reserve_is_bought_at_an_equal_price():
    offers = [("R1", "rrs", 10, 5), ("BIG", "rrs", 30, 5)]
    result = sced.run(market(100, {"hsl": 100, "offer": 40}, BIG, demand={"rrs": (20, 5)}, offers=offers))
    assert result.mcpc.awarded_mw["rrs"] == pytest.approx(20)
    result = sced.run(market(100, {"hsl": 100, "offer": 40}, BIG, demand={"rrs": (20, 50)}, offers=offers))
    assert (awarded(result, "R1"), awarded(result, "BIG")) == ({"rrs": 5}, {"rrs": 15})


def test_one_configuration_of_a_train_that_is_off_gives_non_spin():
    train = [{"hsl": hsl, "offer": 50, "status": "OFF", "train": "T"} for hsl in (100, 200)]
    offers = [(name, "non_spin", 500, 1) for name in ("R1", "R2")]
    case = market(100, *train, BIG, demand={"non_spin": (900, 100)}, offers=offers)
    assert (awarded(result := sced.run(case), "R1"), awarded(result, "R2")) == ({}, {"non_spin": 200})
    assert awarded(sced.run(case.edit("resources", "R1", status="ON")), "R2") == {}


@pytest.mark.parametrize(
    ("columns", "mw"),
    [
        ({}, 100 + 10 * 30),
        ({"cold_start_minutes": 121}, 0),
        ({"status": "ON", "ramp_up": 2}, 2 * 120),
        ({"status": "ON", "type": "storage"}, 0),
        ({"status": "OUT"}, 0),
    ],
)
def test_drrs_is_what_a_generator_reaches_in_two_hours(columns, mw):
    case = (
        sced.load_case("rtc-drrs")
        .replace(as_plan=[{"service": "drrs", "mw": 450}])
        .edit("resources", "STEAM", **{"lsl": 100} | columns)
    )
    assert sced.run(case, rules=case.rulebook.with_revisions("NPRR1309")).mcpc.awarded_mw["drrs"] == pytest.approx(mw)
