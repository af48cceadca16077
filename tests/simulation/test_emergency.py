from datetime import timedelta

import numpy as np
import pytest

import sced
from tests.simulation.small import at, events, of, one_bus, until

# With FLEET at its load, PRC is 50,000 - load, plus 500 MW on relays.
FLEET = {"resource": "FLEET", "hsl": 50_000, "rrs": 1000, "offer": 30}
QUICK = {"resource": "QUICK", "hsl": 100, "status": "OFFNS", "non_spin": 100, "offer": 40}
RELAY = {"resource": "RELAY", "zone": "SYSTEM", "consumption_mw": 500, "rrs": 500}


def strained(loads, **parameters):
    series = [at(clock, load_mw=mw) for clock, mw in loads.items()]
    return one_bus(
        [FLEET, QUICK], load_resources=[RELAY], series=series, parameters={"emergency.enabled": True, **parameters}
    )


def test_nothing_happens_unless_asked():
    assert not events(until(strained({"16:00": 52_000}, **{"emergency.enabled": False}), "16:20"))


@pytest.mark.parametrize(
    ("rules", "levels"),
    [
        ("2018", {"non_spin": 2500, "ers": 2300, "rrs": 2000, "load_resource": 1750, "firm_load_shed": 1375}),
        ("2022", {"ers": 3000, "non_spin": 2500, "rrs": 2000, "load_resource": 1750, "firm_load_shed": 1430}),
        ("2025", {"non_spin": 3200, "ers": 3000, "rrs": 2000, "load_resource": 2000, "firm_load_shed": 1500}),
    ],
)
def test_each_measure_is_taken_as_prc_falls_through_its_level(rules, levels):
    """Load climbs 50 MW a run, so PRC is within 50 MW of each level when it is found to be at or below it."""
    result = until(strained({"16:00": 47_000, "21:00": 50_000}, **{"emergency.ers_mw": 100}), "21:00", rules=rules)
    prc, taken = result.system.set_index("time").prc, result.events.query("event in ('deployed', 'released')")
    assert taken.index.tolist() == list(levels)
    for name, level in levels.items():
        assert level - 50 < prc[taken.time[name]] <= level
        assert taken.cause[name] == f"PRC of {prc[taken.time[name]]:,.0f} MW is at or below {level:,}"
    assert prc.iloc[-6:].between(levels["firm_load_shed"] - 50, levels["firm_load_shed"] + 100).all()
    assert result.events.query("event == 'declared'").index.tolist() == ["eea1", "eea2", "eea3"]


def test_measures_are_recalled_after_load_is_restored():
    """At 16:10 PRC is 500 and SCED was 1,400 short; a run later, ERS and the reserves have come.

    At 16:15 the shortfall is 50,500 - 1,000 - 50,100 < 0, and PRC is 600 + 250 of relay load: 525 short of 1,375.
    """
    result = until(strained({"16:00": 40_000, "16:05": 50_500, "16:15": 50_500, "16:20": 40_000}), "17:45")
    found = [event for event in events(result) if not event[1].startswith("eea")]
    assert found[:5] == [
        ("16:10", "non_spin", "deployed", 100),
        ("16:10", "ers", "deployed", 1000),
        ("16:10", "rrs", "released", 1000),
        ("16:10", "load_resource", "deployed", 500),
        ("16:15", "firm_load_shed", "deployed", 700),
    ]
    restored = next(time for time, name, event, _ in found if (name, event) == ("firm_load_shed", "recalled"))
    assert [mw for _, _, event, mw in found if event == "lowered"] == [600, 500, 400, 300, 200, 100]
    assert restored == "16:55"
    assert found[-4:] == [
        ("17:25", *each)
        for each in [
            ("load_resource", "recalled", 500),
            ("rrs", "recalled", 1000),
            ("ers", "recalled", 1000),
            ("non_spin", "recalled", 100),
        ]
    ]
    assert of(result, "QUICK", "status")[-1] == "OFFNS"
    # 15 minutes after recall: 1/40 of ERS and 1/12 of the Load Resources are back.
    assert result.system.gtbd_mw.iloc[-1] == pytest.approx(40_000 - 975 - 500 * 11 / 12)


def test_rrs_is_released_when_sced_runs_short_and_its_qse_stays_responsible():
    result = until(strained({"16:00": 49_200}, **{"ordc.scale": 0.01}), "16:15", tables=["capacity_monitor"])
    assert result.events.cause.to_dict() == {"rrs": "SCED ran 200 MW short"}
    assert of(result, "FLEET", "hasl") == [49_000, 50_000, 50_000]
    assert result.system.under_generation_mw.tolist() == [200, 0, 0]
    assert result.imbalance.rtasresp["FLEET"] == 1000
    assert result.capacity_monitor.mw["rrs_deployed"].tolist() == [0, 1000, 1000]


def test_started_non_spin_sets_off_the_pricing_run_only_under_nprr1091():
    case = strained({"16:00": 48_100})
    for revisions, priced in (((), False), (("NPRR1091",), True)):
        result = until(case, "16:10", rules=case.rulebook.with_revisions(*revisions))
        assert result.system.pricing_lambda.notna().tolist() == [False, priced]


def test_metered_load_cannot_be_shed():
    with pytest.raises(sced.InputError, match="load_is_metered"):
        sced.simulate(strained({"16:00": 1}).replace(load_is_metered=True))


def test_in_the_winter_storm_prices_fall_while_load_is_shed_but_not_under_nprr1081():
    case, prices = sced.load_case("winter-storm"), {}
    for name, rules in (("2018", case.rulebook), ("NPRR1081", case.rulebook.with_revisions("NPRR1081"))):
        shed = sced.simulate(case, rules=rules, start="2019-01-21 07:00", end="2019-01-21 12:00").system.query(
            "load_shed_mw > 0"
        )
        prices[name] = (shed.system_lambda + shed.rtorpa + shed.rtordpa).to_numpy()
        assert len(shed) > 50
    assert prices["2018"].max() >= 9000 and prices["2018"].min() < 1000
    # A shortage prices the last MW at SWCAP + 1, which no adder takes back.
    assert np.isin(prices["NPRR1081"].round(2), (9000, 9001)).all()


def test_the_argument_turns_emergencies_on_as_the_parameter_does():
    case = sced.load_case("evening-ramp")
    asked = sced.simulate(case, emergencies=True, end=case.time + timedelta(minutes=5), start=case.time)
    assert asked.rules == case.rulebook.replace({"emergency.enabled": True}) != case.rulebook
