import numpy as np
import pytest

import sced
from sced.realtime.payments import REMAINDERS
from tests.markets import grid


def pocket():
    """RUC holds R3 at 100 MW in the pocket B, so the line has room and the price is $20 everywhere.

    Without R3 the line is full at 220 MW, and R2 gives the other 80 MW at 40 + 80 / 8 = $50.
    """
    return grid(
        {"A": 0, "B": 300},
        [("A", "B", {"limit_mw": 220})],
        [
            ("A", {"hsl": 500, "offer": [[0, 20], [500, 20]]}),
            ("B", {"hsl": 200, "offer": [[0, 40], [200, 65]]}),
            ("B", {"status": "ONRUC", "hsl": 150, "lsl": 100, "offer": [[100, 70], [150, 70]]}),
        ],
    )


def hourly(result):
    return 12 * result.payments.drop(columns="time").iloc[0]


@pytest.mark.parametrize("edition", ["2018", "2022", "2025", "2026"])
def test_the_adder_stays_in_the_pocket_and_the_displaced_unit_is_paid_its_margin(edition):
    case = pocket().replace(rules=edition)
    result = sced.run(case, rules=case.rulebook.with_revisions("NPRR1214"))
    assert result.buses.price.tolist() == pytest.approx([20, 50])
    # R2 forgoes the triangle between $50 and its offer: 80 x (50 - 40) / 2 = $400 an hour.
    assert (12 * result.accounts.uplift_received).tolist() == pytest.approx([0, 400, 0, -400], abs=1e-4)
    paid = hourly(result)
    assert paid[["load_payments", "generator_revenue", "uplift"]].tolist() == pytest.approx([15_000, 9000, 400])
    assert paid[["generator_revenue", "congestion_rent", *REMAINDERS]].sum() == pytest.approx(paid.load_payments)


def test_today_every_bus_has_the_adder_and_nobody_is_paid_aside():
    result = sced.run(pocket())
    assert result.buses.price.tolist() == pytest.approx([50, 50])
    assert hourly(result).uplift == 0


def test_an_adder_can_be_below_zero():
    case = grid(
        {"A": 0, "B": 0, "C": 300},
        [("A", "B", {}), ("B", "C", {"limit_mw": 80}), ("A", "C", {})],
        [
            ("A", {"hsl": 500, "offer": [[0, 20], [500, 20]]}),
            ("C", {"hsl": 200, "offer": [[0, 50], [200, 50]]}),
            ("C", {"status": "ONRUC", "hsl": 150, "lsl": 100, "offer": [[100, 70], [150, 70]]}),
        ],
    )
    # A third of A's output crosses B to C, so the line binds at 240 MW, with a shadow price of 30 x 3 = $90.
    # Two thirds of an injection at B would cross it: 50 - 90 x 2 / 3 = -$10.
    result = sced.run(case, rules=case.rulebook.with_revisions("NPRR1214"))
    assert (result.buses.price - result.buses.lmp).tolist() == pytest.approx([0, -30, 30])


@pytest.mark.parametrize("edition", ["2025", "2026"])
def test_a_cap_on_the_pricing_run_leaves_the_uncongested_bus_alone(edition):
    # With the 400 MW of ERS added back the city is short, and its price passes VOLL. R1 sets $40 at A in both runs.
    case = grid(
        {"A": 0, "B": 800},
        [("A", "B", {"limit_mw": 100, "competitive": True, "max_shadow_price": 20_000})],
        [
            ("A", {"hsl": 500, "offer": 40}),
            ("B", {"hsl": 100, "offer": 50}),
            ("B", {"status": "ONRUC", "hsl": 250, "lsl": 250, "offer": 45}),
        ],
    ).replace(rules=edition, deployments=[{"kind": "ers", "mw": 400}])
    result = sced.run(case, rules=case.rulebook.with_revisions("NPRR1214"))
    assert result.interval.voll_capped
    assert result.buses.lmp.tolist() == pytest.approx([40, 50])
    assert result.buses.price.tolist() == pytest.approx([40, 5000])
    paid = hourly(result)
    assert paid[["generator_revenue", "congestion_rent", *REMAINDERS]].sum() == pytest.approx(paid.load_payments)


def test_a_unit_that_was_started_for_non_spin_is_not_paid_for_running():
    case = sced.load_case("non-spin-started")
    accounts = sced.run(case, rules=case.rulebook.with_revisions("NPRR1091", "NPRR1214")).columns["accounts"]
    # The fleet would give 500 MW more, on an offer that rises by $0.50: 500 x 0.5 / 2 = $125 an hour.
    assert (12 * accounts["uplift_received"][:2]).tolist() == pytest.approx([125, 0], abs=1e-4)


def test_reserves_are_no_longer_paid_the_adder():
    case, hour = pocket(), {"start": "2018-11-02 12:00", "end": "2018-11-02 13:00"}
    result = sced.compare(case, rules=case.rulebook.with_revisions("NPRR1214"), **hour)
    assert result.baseline.imbalance.rtrdasiamt.sum() < -1000
    assert (result.changed.imbalance.rtrdasiamt == 0).all()
    assert result.changed.payments.reserve_payments.sum() == 0
    assert result.changed.settlement_point_prices.price.max() == pytest.approx(50)


def test_a_payment_in_code_is_charged_to_load():
    def payments(interval):
        return np.where(interval.base_point == 0, 600, 0)

    case = pocket()
    result = sced.compare(case, rules=case.rulebook.with_stages(payments=payments))
    change = result.summary.difference
    assert change[["uplift", "load_payments"]].tolist() == pytest.approx([600 / 12, 0])
    assert result.resources.difference.to_dict() == pytest.approx({"R1": 0, "R2": 50, "R3": 0})
    assert result.resource_types.difference.sum() == pytest.approx(0)


def test_a_load_that_would_have_stopped_is_paid_what_it_loses():
    # It bids $35, so it takes 10 MW at SCED's $20, and must pay $50 for them. In the pricing run it takes none.
    load = {"resource": "PUMP", "bus": "B", "controllable": True, "consumption_mw": 10, "lpc": 0, "mpc": 10}
    case = pocket().replace(load_resources=[load | {"bid": [[0, 35], [10, 35]]}], rules="2026")
    result = sced.run(case, rules=case.rulebook.with_revisions("NPRR1188", "NPRR1214"))
    received = dict(zip(*(result.columns["accounts"][name] for name in ("account", "uplift_received")), strict=True))
    # It is paid 10 x (50 - 35) = $150 an hour, and bears 10 / 310 of that and of R2's $400.
    assert 12 * received["PUMP"] == pytest.approx(150 - 550 * 10 / 310, abs=1e-4)


def test_an_off_line_unit_with_no_offer_is_paid_nothing():
    case = sced.load_case("voll-cap")
    accounts = sced.run(case, rules=case.rulebook.with_revisions("NPRR1214")).columns["accounts"]
    assert accounts["uplift_received"][accounts["account"] == "QUICK_START"] == 0
    assert accounts["uplift_received"].sum() == pytest.approx(0, abs=1e-5)


def test_a_negative_adder_is_in_every_price_and_has_its_cause():
    # The deployed export adds 500 MW of load, which raises System Lambda from $56 to $56.50.
    case = sced.load_case("deployment-dc-tie-export")
    result = sced.compare(case, rules=case.rulebook.with_revisions("NPRR1214"))
    assert result.summary.changed[["rtordpa", "peak_price", "load_weighted_price"]].tolist() == pytest.approx(
        [-0.5, 56, 56]
    )
    assert result.causes.changed.sum() == pytest.approx(-0.5)
