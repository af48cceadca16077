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


def test_the_margin_above_lsl_counts_against_the_guarantee():
    # With no floor it runs at 100 MW. The upper 50 MW earn 50 x (100 - 60) = $2,000.
    result = settled(100, parameters={"offers.ruc_floor": 0})
    assert result.payments.ruc_clawback.sum() == pytest.approx(0.5 * (2750 + 2000))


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


def test_a_train_that_is_moved_up_is_guaranteed_what_that_adds():
    small = COMMITTED | OFFER | {"status": "ON", "train": "T", "type": "CCGT90"}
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
        5000, {"hsl": 20_000, "offer": 30}, small, large, series=series, parameters={"deployment.enabled": False}
    )
    paid = sced.simulate(case, end=HOUR["end"]).payments.ruc_make_whole.sum()
    assert paid == pytest.approx((7000 - 2000) + (100 - 50) * (45 - 30))
