"""Capping, the pricing run and its adders."""

import numpy as np
import pytest

import sced
from tests.realtime.cooptimized.markets import BIG, market


def three_buses():
    """Reg-Up at $9,400 and RRS at $6,000 price the first two buses; lambda is their mean by load, 9,100."""
    lines = [("CITY", "TOWN"), ("CITY", "WEST")]
    units = {"CITY": (3100, 0), "TOWN": (500, 0), "WEST": (500, 40)}
    return market(
        0,
        buses=[{"bus": "CITY", "load_mw": 3100}, {"bus": "TOWN", "load_mw": 300}, {"bus": "WEST"}],
        branches=[
            {"branch": end, "from_bus": start, "to_bus": end, "x_pu": 0.1, "limit_mw": 100}
            | {"competitive": True, "max_shadow_price": 20000}
            for start, end in lines
        ],
        resources=[
            {"resource": f"AT_{bus}", "bus": bus, "hsl": hsl, "offer": offer} for bus, (hsl, offer) in units.items()
        ],
        demand={"reg_up": (900, 9400), "rrs": (900, 6000)},
        offers=[("AT_CITY", "reg_up", 900, 0), ("AT_TOWN", "rrs", 900, 0)],
    )


@pytest.mark.parametrize(("without", "lmps"), [((), [5300, 5000, 40]), (("NPRR1290",), [5300, 1900, -4060])])
def test_capping(without, lmps):
    case = three_buses()
    result = sced.run(case, rules=case.rulebook.without_revisions(*without))
    assert result.system[["system_lambda", "uncapped_lambda"]].iloc[0].tolist() == pytest.approx([5000, 9100])
    assert result.buses.uncapped_lmp.tolist() == pytest.approx([9400, 6000, 40])
    assert result.buses.lmp.tolist() == pytest.approx(lmps)
    assert result.mcpc.loc["reg_up", ["price", "uncapped_price"]].tolist() == pytest.approx([5000, 9400])
    parts = sced.explain(result).price_parts.amount.groupby(level=0, sort=False).sum()
    assert parts.tolist() == pytest.approx(lmps)


def test_the_ordc_is_gone():
    system = sced.run("rtc-shortage").system.iloc[0]
    assert (system.rtorpa, system.rtoffpa) == (0, 0)
    assert np.isnan([system.rtolcap, system.rtoffcap]).all()


def test_the_literal_reading_of_the_pricing_run():
    result = sced.run("rtc-ruc-adders", rules=sced.load_rules("2026").replace({"rtc.penalty_in_step_2": False}))
    assert (result.pricing_lambda, result.rtordpa, result.mcpc.adder["ecrs"]) == pytest.approx((250, 200, 200))


def test_the_pricing_run_takes_away_a_ruc_units_services_and_is_capped():
    unit = {"hsl": 100, "status": "ONRUC", "ecrs_capability": 40}
    case = market(100, unit, BIG, demand={"ecrs": (30, 900)})
    assert sced.run(case).mcpc.loc["ecrs", ["price", "adder"]].tolist() == pytest.approx([250, 900 - 250])
    result = sced.run(case.edit("buses", "A", load_mw=1020))
    assert (result.system_lambda, result.pricing_lambda, result.rtordpa) == pytest.approx((250, 5000, 4750))


def test_a_train_that_ruc_moved_up_keeps_what_its_qse_committed():
    """The QSE's 100 MW stay at the RUC floor, and its 10 MW of ECRS. The next MW is at the penalty price."""
    train = {"train": "T", "offer": 20, "lsl": 50}
    small = train | {"hsl": 100, "status": "OFF", "ecrs_capability": 10}
    large = train | {"lsl": 120, "hsl": 200, "status": "ONRUC", "qse_configuration": "R1", "ecrs_capability": 40}
    case = market(1080, small, large, BIG, demand={"ecrs": (30, 900)})
    interval = sced.run(case).interval
    assert (interval.pricing.inputs.lsl[1], interval.pricing.inputs.ldl[1]) == (100, 100)
    assert interval.pricing.final.solution.awards.mw.sum() == pytest.approx(10)
    assert sced.run(case.edit("buses", "A", load_mw=1110)).pricing_lambda == 5000
    assert sced.run(case).pricing_lambda == pytest.approx(30)


@pytest.mark.parametrize(
    ("offer", "limits"), [(10, (-50, 5)), (90, (-5, 50)), ([[-50, 10], [0, 10], [0, 90]], (-50, 50))]
)
def test_storage_keeps_a_limit_that_its_base_point_is_on(offer, limits):
    battery = {"type": "storage", "lsl": -50, "hsl": 50, "output_mw": 0, "ramp_up": 1, "ramp_down": 1, "offer": offer}
    inputs = sced.run(market(100, battery, BIG, deployments=[{"kind": "ers", "mw": 10}])).interval.pricing.inputs
    assert (inputs.ldl[0], inputs.hdl[0]) == limits


@pytest.mark.parametrize(
    ("kind", "times", "mw"),
    [
        ("load_resource_non_spin", {"start": "2026-08-01 15:50"}, 20),
        ("early_curtailment", {"start": "2026-08-01 15:45"}, 30),
        ("early_curtailment", {"recall": "2026-08-01 15:45"}, 45),
    ],
)
def test_slower_loads_ramp_in_and_are_offered_back(kind, times, mw):
    """With the fleet full, the last of them is needed, at $700."""
    case = market(1000 + mw - 1e-3, BIG, deployments=[{"kind": kind, "mw": 60, **times}])
    result = sced.run(case, rules=case.rulebook.with_revisions("NPRR1238"))
    assert result.deployments.mw.item() == pytest.approx(mw)
    assert result.pricing_lambda == pytest.approx(700, abs=0.05)


def test_the_projection_has_a_pricing_run():
    assert sced.run("rtc-ruc-adders", project=True).projection.rtordpa.tolist() == pytest.approx([568] * 3)


def test_the_configuration_that_a_qse_committed_keeps_its_on_line_offers_though_it_is_off():
    small = {"train": "T", "offer": 20, "lsl": 50, "hsl": 100, "status": "OFF"}
    large = small | {"lsl": 120, "hsl": 200, "status": "ONRUC", "qse_configuration": "R1"}
    offers = [(name, "ecrs", 20, 1, {"off_line": False}) for name in ("R1", "R2")]
    result = sced.run(market(500, small, large, BIG, demand={"ecrs": (20, 3000)}, offers=offers))
    assert result.mcpc.adder["ecrs"] == 0


def test_the_adder_says_when_voll_held_it():
    case = market(110, {"hsl": 100, "offer": 20}, deployments=[{"kind": "ers", "mw": 30, "start": "2026-08-01 15:00"}])
    assert sced.run(case).system[["rtordpa", "voll_capped"]].to_numpy().tolist() == [[4980, True]]
    assert not sced.run("rtc-ruc-adders").system.voll_capped.any()
