"""RUC and the DAM under co-optimization."""

import numpy as np
import pytest

import sced
from tests.realtime.cooptimized.markets import BIG, market

HOURS = {"start": "2026-08-02 00:00", "end": "2026-08-02 02:00"}
BATTERY = {"resource": "CELL", "type": "storage", "lsl": -50, "hsl": 50, "max_soc_mwh": 100, "soc_mwh": 0, "offer": 0}
STEAM = {"resource": "STEAM", "status": "OFF", "lsl": 10, "hsl": 100, "offer": 40, "ecrs_capability": 50}
STEAM |= {
    "cold_start_minutes": 240,
    "startup_offer": 1000,
    "startup_cost": 1000,
    "min_energy_offer": 40,
    "min_energy_cost": 40,
}


def bids(*mw):
    return [
        {"id": "LOAD", "settlement_point": "A", "time": f"2026-08-02 0{hour}:00", "curve": [[each, 4000]]}
        for hour, each in enumerate(mw)
    ]


@pytest.mark.parametrize("name", ["rtc-opportunity-cost", "rtc-shortage", "rtc-state-of-charge", "rtc-demand-curves"])
def test_the_dam_prices_an_hour_as_sced_does(name):
    """The answers are those worked out in the cases. Thinning moves a built curve by up to 0.5%."""
    case = sced.load_case(name)
    bid = {"id": "LOAD", "settlement_point": "ERCOT", "curve": [[case.buses.load_mw[0], 4000]]}
    result = sced.dam(case.replace(energy_bids=[bid]), start=HOURS["start"], end="2026-08-02 01:00")
    share = 0.005 if name == "rtc-demand-curves" else 0
    assert result.system.system_lambda.item() == pytest.approx(
        case.expected["system"]["system_lambda"], abs=0.01, rel=share
    )
    for service, stated in case.expected["mcpc"].items():
        assert result.mcpc.loc[service, ["price", "awarded_mw"]].tolist() == pytest.approx(
            [stated["price"], stated["awarded_mw"]], abs=0.01, rel=share
        )


def test_the_dam_carries_charge_from_a_cheap_hour_to_a_dear_one():
    case = market(0, BATTERY, BIG, {"hsl": 500, "offer": 200}, energy_bids=bids(500, 1100))
    result = sced.dam(case, **HOURS)
    assert result.awards.mw["CELL"].tolist() == pytest.approx([-50, 0.85 * 50])
    assert result.commitments.soc_mwh["CELL"].tolist() == pytest.approx([42.5, 0])


def test_the_dam_keeps_to_links_capabilities_states_and_totals():
    offers = [("BIG", service, 15, 1, {"link": "X"}) for service in ("rrs", "ecrs")]
    offers += [("BIG", "reg_up", 50, 1), ("BIG", "non_spin", 50, 1, {"off_line": True}), ("RELAY", "ecrs", 50, 0)]
    demand = {"rrs": (10, 100), "ecrs": (20, 60), "reg_up": (20, 70), "non_spin": (20, 9)}
    loads = [{"resource": "RELAY", "zone": "SYSTEM", "consumption_mw": 50}]
    case = market(
        0,
        BIG | {"reg_up_capability": 7},
        demand=demand,
        offers=offers,
        load_resources=loads,
        energy_bids=bids(100, 100),
    )
    mcpc = sced.dam(case, **HOURS).mcpc.groupby(level=0).first()
    assert mcpc.awarded_mw[list(demand)].tolist() == pytest.approx([10, 5 + 10, 7, 0])
    assert mcpc.price[list(demand)].tolist() == pytest.approx([60, 60, 70, 9])


def test_the_dam_buys_drrs_from_a_unit_that_stays_off():
    case = sced.load_case("rtc-drrs").edit("resources", "STEAM", startup_offer=5000)
    case = case.replace(energy_bids=[{"id": "LOAD", "settlement_point": "ERCOT", "curve": [[40000, 4000]]}])
    result = sced.dam(case, rules=case.rulebook.with_revisions("NPRR1309"), **HOURS)
    assert result.mcpc.loc["drrs", ["price", "awarded_mw"]].to_numpy() == pytest.approx(np.array([[4, 300]] * 2))
    assert not result.commitments.committed["STEAM"].any()


def test_there_is_no_supplemental_market():
    with pytest.raises(sced.InputError, match="no supplemental market"):
        sced.dam("rtc-shortage", supplemental=True)


@pytest.mark.parametrize(("worth", "hours"), [(25, 2), (15, 0)])
def test_ruc_commits_for_a_service_that_is_worth_the_cost(worth, hours):
    """Two hours of STEAM cost 1,000 + 2 * 10 * 40, and give 2 * 50 MW."""
    result = sced.ruc(market(500, STEAM, BIG, demand={"ecrs": (50, worth)}), **HOURS)
    assert result.summary.committed_hours.item() == hours
    assert result.blocks.reason.tolist() == ["ecrs"] * bool(hours)


@pytest.mark.parametrize(("soc_mwh", "hours"), [(80, 0), (50, 1)])
def test_ruc_counts_on_a_battery_only_while_its_charge_lasts(soc_mwh, hours):
    """The load is 40 MW above BIG in both hours."""
    result = sced.ruc(market(1040, BATTERY | {"soc_mwh": soc_mwh}, STEAM, BIG), **HOURS)
    assert result.summary.committed_hours.item() == hours


def test_hourly_ruc_in_a_simulation_commits_for_a_service():
    case = market(500, STEAM | {"cold_start_minutes": 61}, BIG, demand={"ecrs": (50, 400)}, time="2026-08-01 20:00")
    result = sced.simulate(case, end="2026-08-01 23:00", ruc=True)
    assert result.mcpc.loc["ecrs"].price.iloc[[0, -1]].tolist() == pytest.approx([400, 250])
