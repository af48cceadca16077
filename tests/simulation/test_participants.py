"""Participants in the closed loop, on small cases and on a few days of a Texas year."""

import numpy as np
import pytest

import sced
from sced.participants import outages
from sced.views.source import result_of
from tests.participants.plain import BASE, DAY, STEAM, day, hours, market, peak

HOT = "2022-07-14"


@pytest.fixture(scope="module")
def texas():
    return sced.synthesise(20, like=2022)


@pytest.fixture(scope="module")
def two_days(texas):
    return sced.simulate(texas, start=HOT, end="2022-07-16")


def test_load_turns_down_at_a_high_price():
    """At $100, half way from $10 to $1,000 by the logarithm, half of a tenth of it is off."""
    behaviour = {"responsive_load_share": 0.1, "responsive_load_price": [10, 1000]}
    assert sced.run(market([BASE], 2000, behaviour)).system.gtbd_mw.iloc[0] == pytest.approx(1900)


class Withholding(sced.Bidder):
    def offer(self, bidding):
        self.last = bidding
        return 500 if bidding.time.hour == 10 else bidding.usual_offer


def test_a_bidder_takes_a_qse_s_place_and_idle_units_start_in_answer_to_the_price():
    """Nobody expects $500 at 10:00. STEAM's cost is $30, and it needs 30 minutes."""
    bidder = Withholding(["BASE"])
    result = day(market([BASE, STEAM | {"cold_start_minutes": 30}], 800), operators=[bidder])
    system, steam = result.system.set_index("time"), result.resources.loc["STEAM"].set_index("time")
    assert system.system_lambda[[f"{DAY} {clock}" for clock in ("09:45", "10:00", "11:00")]].tolist() == [20, 500, 20]
    assert steam.status[f"{DAY} 10:00" : f"{DAY} 10:45"].tolist() == ["OFF", "OFF", "ON", "ON"]
    assert (bidder.last.resource, bidder.last.hsl) == ("BASE", 3000)
    assert bidder.last.expected_price[0] == pytest.approx(20, abs=1.5)


@pytest.mark.parametrize(
    ("name", "offer", "fault"),
    [
        ("BAES", 1, 'Did you mean "BASE"'),
        ("BASE", [(0, 9), (5, 1)], "the offer of BASE"),
        ("BASE", None, "the offer of"),
    ],
)
def test_a_bad_bid_is_refused(name, offer, fault):
    bidder = sced.Bidder([name])
    bidder.offer = lambda _: offer
    with pytest.raises(sced.InputError, match=fault):
        day(market([BASE], 800), operators=[bidder])


def test_a_bidder_needs_participants():
    with pytest.raises(sced.InputError, match="needs a case with participants"):
        sced.simulate("evening-ramp", operators=[sced.Bidder(["STEAM"])])


def test_ruc_commits_for_a_load_pocket_what_its_qse_would_not():
    """The line carries 100 of the city's 150 MW. STEAM costs $30, and its QSE expects no more than 20 + 5."""
    case = market([BASE, STEAM], 800, {"most_basis": 5}, {"simulation.ruc": True, "ruc.margin_mw": 0})
    case = case.replace(
        buses=[{"bus": "ERCOT", "load_mw": 650}, {"bus": "CITY", "load_mw": 150}],
        branches=[{"branch": "LINE", "from_bus": "ERCOT", "to_bus": "CITY", "x_pu": 0.1, "limit_mw": 100}],
    ).edit("resources", "STEAM", bus="CITY", offer=30)
    result = day(case, rules=case.rulebook.replace({"participants.most_basis": 0, "offers.swcap": 9000}))
    assert set(result.ruc_instructions.reason) == {"LINE"}
    assert hours(result, "STEAM", "ONRUC") == list(range(2, 24))
    assert result.system.pricing_lambda.notna().sum() == 22 * 12


def test_a_unit_that_the_dam_commits_runs():
    """With the reserve that only it can give, the DAM needs STEAM. Its QSE alone would leave it off."""
    case = market([BASE, STEAM], 800, as_plan=[{"service": "rrs", "mw": 10}])
    assert hours(day(case), "STEAM") == []
    result = day(case, dam=True)
    assert len(hours(result, "STEAM")) == 24
    assert result.dam_mcpc.shortfall_mw.max() == 0


def test_ruc_and_the_dam_alone_study_the_participants_plan():
    case = market([BASE, STEAM], peak(16, 17))
    assert sced.ruc(case, start=f"{DAY} 14:00").summary.committed_hours.iloc[0] == 0
    commitments = sced.dam(case, start=DAY).commitments.loc["STEAM"]
    assert commitments.time[commitments.status == "ON"].dt.hour.tolist() == [16, 17]


def test_a_slow_unit_is_started_in_answer_to_a_nuclear_trip(monkeypatch):
    """It fails at 07:10. The plan of 08:00 has STEAM on two hours later, and does not wait for that of 12:00."""
    monkeypatch.setattr(outages, "forced_outages", lambda _, rate, *__: [(55 * 3600 + 600, 99 * 3600)] * bool(rate))
    nuclear = {"resource": "NUKE", "type": "nuclear", "hsl": 700}
    case = market([BASE, STEAM, nuclear], 1500, {"forced_outage_rate.nuclear": 0.5})
    assert hours(day(case), "STEAM") == list(range(10, 24))
    assert sced.run(case, at="2018-11-03 00:00").resources.status["STEAM"] == "ON"


def test_postings_show_the_participants_plan(tmp_path):
    posted = sced.postings(market([BASE, STEAM], 800), out=tmp_path, start=DAY, end=f"{DAY} 00:15")
    report = next(
        name for name in posted.columns["index"]["report"].tolist() if "Short" in name and "Constraint" not in name
    )
    assert posted.read(report)["On-Line Capacity"].max() == 3000


def test_what_participants_cannot_do_is_refused():
    case = market([BASE, STEAM], 800)
    with pytest.raises(sced.InputError, match="begins at 2018-10-31 00:00"):
        sced.run(case, at="2018-10-30 12:00")
    with pytest.raises(sced.InputError, match="leaves its offers to its participants"):
        sced.run(case, rules=case.rulebook.replace({"participants.enabled": False}))


def test_two_days_of_texas_make_a_market(two_days):
    """Gas is $7.28, so a combined cycle costs about $55."""
    figures, units = two_days.market.value, two_days.resources
    assert 35 < figures["lambda_median"] < 90
    assert figures["load_shed_mwh"] == 0
    assert {"ON", "OFF", "OUT", "OFFQS", "OFFNS", "STARTUP", "SHUTDOWN"} <= set(units.status)
    assert two_days.warnings == ()


def test_every_way_to_a_time_gives_one_answer(texas, two_days, tmp_path):
    at, prices = f"{HOT} 09:35", ["gtbd_mw", "system_lambda", "rtorpa", "rtordpa", "rtolcap"]
    sced.step_at(texas, at, start=at).as_case().save(tmp_path / "saved")
    found = [
        sced.run(texas, at=at),
        result_of(texas, None, at),
        sced.simulate(texas, start=at, end=f"{HOT} 09:40"),
        sced.compare(texas, at=at, attribution=False).changed,
        sced.run(tmp_path / "saved"),
    ]
    for result in found:
        assert result.system[prices].iloc[0].tolist() == pytest.approx(
            two_days.system.set_index("time")[prices].loc[at], abs=1e-4
        )


def test_both_sides_meet_the_same_outages(texas, two_days):
    other = sced.simulate(texas.edit("resources", "NUC_1", status="OUT"), rules="2018", start=HOT, end=f"{HOT} 06:00")
    ours, theirs = (each.resources.drop("NUC_1").status.to_numpy() == "OUT" for each in (two_days, other))
    assert theirs.any()
    assert np.array_equal(ours[: len(theirs)], theirs)


def test_a_stopped_run_resumes_to_the_same_answer(texas, tmp_path):
    """The second day has other rules, since a season of the ORDC begins."""
    rules = texas.rulebook.replace({"simulation.interval_minutes": 15})
    span = {"start": "2022-08-31", "end": "2022-09-02 07:00", "rules": rules}

    def stop(done, _):
        if done > 2 * 96 + 5:
            raise KeyboardInterrupt

    sced.simulate(texas, out=tmp_path / "whole", **span)
    with pytest.raises(KeyboardInterrupt):
        sced.simulate(texas, out=tmp_path / "parts", progress=stop, **span)
    sced.simulate(texas, out=tmp_path / "parts", resume=True, **span)
    for file in (tmp_path / "whole").glob("*.csv"):
        assert file.read_bytes() == (tmp_path / "parts" / file.name).read_bytes(), file.name
