import pytest

import sced
from tests.markets import one_bus

HOUR = {"start": "2018-11-02 12:00", "end": "2018-11-02 13:00"}
# Its offer is floored at $1,500, so it stays at LSL, where an hour costs it 50 x 45 = $2,250.
COMMITTED = {"status": "ONRUC", "hsl": 100, "lsl": 50, "min_energy_offer": 45, "startup_offer": 2000}
OFFER = {"offer": [[50, 60], [100, 60]]}


def settled(price, unit=OFFER, parameters=None, **more):
    """The rest of the market sets `price`, and has so much room that there is no emergency."""
    rest = {"hsl": 20_000, "offer": [[0, price], [20_000, price]]}
    parameters = {"deployment.enabled": False, **(parameters or {})}
    case = one_bus(5000, rest, COMMITTED | unit, parameters=parameters, time=HOUR["start"], **more)
    return sced.simulate(case, **HOUR)


def test_a_unit_is_made_whole_and_load_pays():
    result = settled(30)
    assert result.payments.ruc_make_whole.to_numpy() == pytest.approx([(2250 - 50 * 30) / 12] * 12)
    assert result.payments.uplift.sum() == pytest.approx(750)
    assert result.accounts.uplift_received.tolist() == pytest.approx([0, 750, -750])
    assert result.payments.load_payments.sum() == pytest.approx(5000 * 30)


def test_a_start_that_ruc_ordered_is_guaranteed_once():
    series = [{"time": "2018-11-02 12:00", "status:R2": "OFF"}, {"time": "2018-11-02 12:30", "status:R2": "ONRUC"}]
    assert settled(30, series=series).payments.ruc_make_whole.sum() == pytest.approx(2000 + 750 / 2)


def test_a_unit_that_trips_within_its_order_is_paid_no_second_start():
    statuses = {"11:00": "OFF", "12:00": "ONRUC", "12:20": "OUT", "12:40": "ONRUC"}
    series = [{"time": f"2018-11-02 {time}", "status:R2": status} for time, status in statuses.items()]
    # At its own price, all that it can lose is its start.
    assert settled(45, series=series).payments.ruc_make_whole.sum() == pytest.approx(2000)


def test_a_unit_that_was_running_anyway_is_paid_no_start():
    series = [{"time": "2018-11-02 12:00", "status:R2": "ON"}, {"time": "2018-11-02 12:30", "status:R2": "ONRUC"}]
    assert settled(30, series=series).payments.ruc_make_whole.sum() == pytest.approx(750 / 2)


@pytest.mark.parametrize(
    ("unit", "parameters", "share"),
    [
        (OFFER, {}, 0.5),
        ({}, {}, 1),
        (OFFER, {"settlement.ruc_clawback_offered": 1}, 1),
        (OFFER, {"ordc.scale": 10}, 0),
        ({}, {"ordc.scale": 10}, 0.5),
    ],
)
def test_a_share_of_the_excess_is_clawed_back(unit, parameters, share):
    # At ten times the scale, the same PRC is an emergency.
    result = settled(100, unit, parameters)
    assert result.payments.ruc_clawback.sum() == pytest.approx(share * (50 * 100 - 2250))
    assert result.payments.uplift.sum() == pytest.approx(-share * 2750, abs=1e-4)


@pytest.mark.parametrize(
    ("unit", "cost"),
    [({"type": "GSREH"}, 11.5 * 4), ({"type": "CLLIG"}, 18), ({}, 9000), ({"type": "GSREH", "rmr": True}, 9000)],
)
def test_the_margin_above_lsl_is_found_at_the_cost_cap(unit, cost):
    # With no floor it runs at 100 MW. Whatever it offered, its upper 50 MW cost the cap, and a loss on them is its own.
    unit = OFFER | unit | {"min_energy_cost": 45}
    result = settled(100, unit, {"offers.ruc_floor": 0}, fuel_index_price=4)
    assert result.payments.ruc_clawback.sum() == pytest.approx(0.5 * (2750 + 50 * max(100 - cost, 0)))


@pytest.mark.parametrize(
    ("costs", "startup", "minimum"),
    [
        # The generic costs of a reheat boiler are $3,000, and 14.5 x $2.50 = $36.25.
        ({}, 2000, 36.25),
        ({"startup_offer": 8000}, 3000, 36.25),
        ({"startup_offer": None, "min_energy_offer": None}, 3000, 36.25),
        ({"startup_cost": 1500, "min_energy_cost": 50}, 1500, 45),
    ],
)
def test_an_offer_is_guaranteed_only_up_to_the_verifiable_or_generic_cost(costs, startup, minimum):
    series = [{"time": "2018-11-02 11:00", "status:R2": "OFF"}, {"time": HOUR["start"], "status:R2": "ONRUC"}]
    result = settled(30, OFFER | {"type": "GSREH"} | costs, series=series, fuel_index_price=2.5)
    assert result.payments.ruc_make_whole.sum() == pytest.approx(startup + 50 * (minimum - 30))


@pytest.mark.parametrize("price", [30, 100])
def test_storage_is_neither_made_whole_nor_clawed_back(price):
    assert not settled(price, OFFER | {"type": "PWRSTR"}).payments[["ruc_make_whole", "ruc_clawback"]].any(axis=None)


def test_revenue_from_co_optimized_services_counts_against_the_guarantee():
    # It alone can give the 2 MW of Reg-Up that are wanted, at RUC's floor of $250. That covers $500 of the $750.
    demand = [{"service": "reg_up", "curve": [[0, 1000], [2, 1000]]}]
    plan = [{"service": "reg_up", "mw": 2}]
    result = settled(30, OFFER | {"reg_up_capability": 10}, rules="2026", as_plan=plan, as_demand=demand)
    assert result.payments.reserve_payments.sum() == pytest.approx(2 * 250)
    assert result.payments.ruc_make_whole.sum() == pytest.approx(750 - 500)


def test_one_interval_settles_no_ruc():
    case = one_bus(500, {"hsl": 1000, "offer": [[0, 30], [1000, 30]]}, COMMITTED)
    assert not set(sced.compare(case).summary.index) & {"ruc_make_whole", "ruc_clawback"}


@pytest.mark.parametrize("options", [{}, {"sample": "all"}])
@pytest.mark.parametrize(("before", "begins"), [("OFF", "02 00:00"), ("STARTUP", "02 00:00"), ("OFF", "01 23:00")])
def test_a_start_at_or_before_midnight_is_guaranteed_once(before, begins, options):
    series = [{"time": "2018-11-01 22:00", "status:R2": before}, {"time": f"2018-11-{begins}", "status:R2": "ONRUC"}]
    # At its own price, all that it can lose is its start.
    case = one_bus(
        5000, {"hsl": 20_000, "offer": 45}, COMMITTED | OFFER, series=series, parameters={"deployment.enabled": False}
    )
    result = sced.simulate(case, end="2018-11-02 01:00", **options)
    assert result.payments.ruc_make_whole.sum() == pytest.approx(2000)


def moved_up(price):
    verifiable = {"startup_cost": 9000, "min_energy_cost": 45}
    small = COMMITTED | OFFER | verifiable | {"status": "ON", "train": "T", "type": "CCGT90"}
    large = small | {
        "status": "OFF",
        "lsl": 100,
        "hsl": 200,
        "offer": 60,
        "startup_offer": 7000,
        "qse_configuration": "R2",
    }
    series = [
        {"time": "2018-11-02 11:00", "status:R2": "ON", "status:R3": "OFF"},
        {"time": "2018-11-02 12:00", "status:R2": "OFF", "status:R3": "ONRUC"},
    ]
    case = one_bus(
        5000, {"hsl": 20_000, "offer": price}, small, large, series=series, parameters={"deployment.enabled": False}
    )
    return sced.simulate(case, end=HOUR["end"]).payments


def test_a_train_that_is_moved_up_is_guaranteed_what_that_adds():
    assert moved_up(30).ruc_make_whole.sum() == pytest.approx((7000 - 2000) + (100 - 50) * (45 - 30))


def test_a_train_that_is_moved_up_keeps_what_it_earns():
    # The added 50 MW earn $25,000, against a guarantee of $7,250.
    assert not moved_up(500)[["ruc_make_whole", "ruc_clawback"]].any(axis=None)


def test_a_train_is_settled_as_a_whole():
    small = COMMITTED | OFFER | {"status": "OFF", "train": "T", "type": "CCGT90"}
    small |= {"startup_cost": 9000, "min_energy_cost": 45}
    large = small | {"lsl": 100, "hsl": 200, "offer": 60, "startup_offer": 7000}
    series = [
        {"time": f"2018-11-02 {time}", "status:R2": first, "status:R3": second}
        for time, first, second in [("11:00", "OFF", "OFF"), ("12:00", "ONRUC", "OFF"), ("13:00", "OFF", "ONRUC")]
    ]
    case = one_bus(
        5000, {"hsl": 20_000, "offer": 90}, small, large, series=series, parameters={"deployment.enabled": False}
    )
    paid = sced.simulate(case, end="2018-11-02 14:00").payments.sum(numeric_only=True)
    # The first hour's profit of $250 is set against the second's loss of $500.
    assert [paid.ruc_make_whole, paid.ruc_clawback] == pytest.approx([7000 + 150 * (45 - 90), 0])
