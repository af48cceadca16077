import numpy as np
import pytest

import sced
from sced.rules.catalogue import DISPATCH, EFFECTS, catalogue
from sced.simulation.loop import Simulation
from sced.study import runs
from sced.study.trial import Side, Trial
from tests.markets import one_bus
from tests.realtime.test_locational_adder import pocket
from tests.study.weeks import shifted, weeks

# For each parameter that is declared to come after the dispatch, a value far from its own.
OTHER_VALUES = {
    "ordc.enabled": False,
    "ordc.voll": 3000,
    "ordc.minimum_contingency_mw": 3500,
    "ordc.mu_mw": 2500,
    "ordc.sigma_mw": 3000,
    "ordc.first_block_hour": 1,
    "ordc.online_share": 0.9,
    "ordc.online_sigma_factor": 1.0,
    "ordc.floors": [[90_000, 20]],
    "deployment.locational": True,
    "settlement.interval_minutes": 60,
    "settlement.price_floor": 40,
    "settlement.ruc_clawback_offered": 0.1,
    "settlement.ruc_clawback_not_offered": 0.1,
    "settlement.ruc_clawback_eea_relief": 0,
    **{key: 3 for key in catalogue() if key.startswith("settlement.cost_cap")},
    "study.peaker_heat_rate": 2,
}


def falling_cap():
    """The price is at VOLL for an hour of quarters, though never for a clock hour, and less without the export."""
    loads = {"16:00": 36_000, "16:15": 37_000, "16:45": 37_000, "17:30": 37_000, "17:45": 36_000, "18:00": 37_000}
    return one_bus(
        36_000,
        {"hsl": 37_200, "offer": [[0, 20], [36_000, 60], [37_200, 2000]]},
        series=[{"time": f"2026-08-01 {time}", "load_mw": mw} for time, mw in loads.items()],
        deployments=[{"kind": "dc_tie_export", "mw": 500}],
        rules="2026",
        time="2026-08-01 16:00",
    )


HOURS = {"start": "2018-11-02 12:00", "end": "2018-11-02 12:30"}
MARKETS = {
    "a deployment behind a line": (pocket, {}, HOURS),
    "an emergency": (lambda: sced.load_case("ers-before-eea"), {"emergency.enabled": True}, {}),
    "a shortage that adds VOLL": (lambda: sced.load_case("voll-cap"), {"balance.adds_voll": True}, HOURS),
    "co-optimization": (lambda: pocket().replace(rules="2026", as_plan=[{"service": "rrs", "mw": 600}]), {}, HOURS),
    "a cap that falls": (falling_cap, {"rtc.ecap_after_hours": 1}, {"end": "2026-08-01 19:00"}),
    "participants": (lambda: weeks(2), {"simulation.ruc": True}, {}),
}


def dispatches(case, rulebooks, static=False, operators=()):
    sides, trial = [Side(case, rules) for rules in rulebooks], Trial(operators=operators)
    return len(
        runs.sharing([runs.Run(side, runs.held_at(sides[0], side, trial) if static else None) for side in sides], trial)
    )


def test_every_declaration_is_tested():
    assert {each.affects for each in catalogue().values()} == set(EFFECTS)
    assert {key for key, each in catalogue().items() if each.affects != DISPATCH} == OTHER_VALUES.keys()
    assert all(isinstance(catalogue()[key].value, bool) for each in catalogue().values() for key in each.dispatch_if)


@pytest.mark.parametrize("market", MARKETS)
def test_a_shared_dispatch_gives_what_a_run_of_its_own_gives(market):
    make, settings, span = MARKETS[market]
    case = make()
    baseline = case.rulebook.replace(settings)
    shared = 0
    for key, value in OTHER_VALUES.items():
        rules = baseline.replace({key: value})
        if dispatches(case, [baseline, rules]) == 1:
            shared += 1
            # The side that is given as `rules` leads, so the baseline here rides on a dispatch made without the change.
            rider = sced.compare(case, rules=baseline, baseline=rules, attribution=False, **span).baseline
            alone = sced.compare(case, rules=rules, baseline=rules, attribution=False, **span).changed
            assert rider.to_dict() == alone.to_dict(), key
    assert shared >= 7


def test_a_sweep_of_voll_runs_one_dispatch_and_gives_the_table_of_separate_runs(monkeypatch):
    made, values = [], [3500, 6000, 9000]
    monkeypatch.setattr(Simulation, "steps", lambda self, steps=Simulation.steps: made.append(self) or steps(self))
    together = sced.sweep("ers-before-eea", {"ordc.voll": values}).sweep
    assert len(made) == 1
    assert together.rtorpa.is_unique
    for row, value in enumerate(values):
        alone = sced.sweep("ers-before-eea", {"ordc.voll": [value]}).sweep
        np.testing.assert_array_equal(together.iloc[row, 1:], alone.iloc[0, 1:])


def test_nothing_is_shared_where_somebody_would_answer():
    case, plain = weeks(2), sced.load_case("evening-ramp")
    assert dispatches(case, [case.rulebook, shifted(case)]) == 2
    assert dispatches(case, [case.rulebook, shifted(case)], static=True) == 1
    assert dispatches(plain, [plain.rulebook, shifted(plain)]) == 1
    assert dispatches(plain, [plain.rulebook, shifted(plain)], operators=[sced.Operator()]) == 2
    for switch in ({"balance.adds_voll": True}, {"simulation.dam": True}):
        rules = plain.rulebook.replace(switch)
        assert dispatches(plain, [rules, rules.replace({"ordc.voll": 3000})]) == 2


def test_static_participants_leave_the_dispatch_alone_and_adaptive_ones_do_not():
    case = weeks(3)
    static, adaptive = (
        sced.compare(case, rules=shifted(case), static=each).summary.difference for each in (True, False)
    )
    assert static.production_cost == 0
    # STEAM, which is dearer than BASE, runs more for the higher adder, and so takes some of that adder away.
    assert adaptive.production_cost > 0
    assert 0 < adaptive.rtorpa < static.rtorpa


def test_static_participants_keep_their_plans_when_the_dispatch_differs():
    case = weeks(3)
    # The cap is never reached, but it is not declared harmless, so this side has a dispatch of its own.
    rules = shifted(case).replace({"offers.swcap": 8000})
    assert dispatches(case, [case.rulebook, rules], static=True) == 2
    held, shared = (
        sced.compare(case, rules=each, static=True, ruc=True, attribution=False) for each in (rules, shifted(case))
    )
    assert held.to_dict()["summary"] == shared.to_dict()["summary"]
    assert held.sides.participants.tolist() == ["static"] * 2


def test_under_static_the_operator_follows_the_changed_rules_and_case():
    case = sced.load_case("ruc-margin")
    # Under the wider margin, STEAM is ordered on for four hours, as the case's own comment works out.
    wider = sced.compare(case, rules=case.rulebook.with_revisions("MARGIN2021"), static=True)
    # So it is if CYCLE loses 150 MW, since 1,100 MW less the margin of 150 does not cover the load.
    smaller = sced.compare(case, case.replace(resources=case.frame("resources").assign(hsl=[1100, 400])), static=True)
    assert [each.summary.difference.ruc_hours for each in (wider, smaller)] == pytest.approx([4, 4])


def test_static_offers_are_brought_under_a_lower_cap():
    case = weeks(2)
    result = sced.compare(
        case,
        rules=case.rulebook.replace({"offers.swcap": 21}),
        static=True,
        start="2018-06-02 15:00",
        end="2018-06-02 17:00",
    )
    assert (result.baseline.system.system_lambda > 21).all()
    assert (result.changed.system.system_lambda == 21).all()


def test_static_is_refused_where_the_baseline_s_plans_have_no_meaning():
    case = weeks(2)
    with pytest.raises(sced.InputError, match=r"another rtc\.enabled"):
        sced.compare(case, rules="2026", static=True)
    with pytest.raises(sced.InputError, match="begin at the same time"):
        sced.compare(case, case.replace(series=case.frame("series")[2:]), static=True, start="2018-06-01 06:00")
    with pytest.raises(sced.InputError, match="the same generators"):
        sced.compare(
            case, weeks(2, [{"resource": "ALONE", "hsl": 20_000, "offer": [[0, 9], [20_000, 9]]}]), static=True
        )


def test_a_change_that_participants_cannot_foresee_is_pointed_out():
    case = weeks(1)
    floors = case.rulebook.replace({"ordc.floors": [[6500, 20]]})
    told = [
        any("do not foresee" in line for line in sced.compare(case, rules=rules, static=static).warnings)
        for rules, static in ((floors, False), (floors, True), (shifted(case), False))
    ]
    assert told == [True, False, False]
