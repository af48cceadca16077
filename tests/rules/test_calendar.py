"""The rules by date."""

import csv
from datetime import date

import pytest

import sced
from sced.rules.sources import built_in
from tests.markets import one_bus

NEW_YEAR = {"start": "2021-12-31 23:45", "end": "2022-01-01 00:15"}


def short_of_supply(**more):
    return one_bus(1000, {"hsl": 100, "offer": 20, "rrs": 10}, time="2021-12-31 23:45", **more)


@pytest.mark.parametrize(
    ("day", "swcap", "voll", "mu_mw", "sigma_mw", "ruc_floor"),
    [
        ("2014-07-01", 7000, 9000, 308, 1214, 1000),
        ("2019-08-13", 9000, 9000, 628.9, 1213.8, 1500),
        ("2021-03-03", 9000, 9000, 861.6, 1207.5, 1500),
        ("2021-03-04", 2000, 2000, 861.6, 1207.5, 1500),
        ("2022-01-01", 5000, 5000, 893.1, 1270.4, 1500),
        ("2024-11-30", 5000, 5000, 879.3, 1304.6, 250),
        ("2024-12-01", 5000, 5000, 904, 1333, 250),
    ],
)
def test_a_date_has_the_rules_then_in_force(day, swcap, voll, mu_mw, sigma_mw, ruc_floor):
    for rules in (sced.load_rules(day), sced.load_rules("dated").on(date.fromisoformat(day))):
        found = rules.offers.swcap, rules.ordc.voll, rules.ordc.mu_mw, rules.ordc.sigma_mw, rules.offers.ruc_floor
        assert found == (swcap, voll, mu_mw, sigma_mw, ruc_floor)


def test_each_season_has_its_published_pair(ercot_sample):
    for row in csv.DictReader(ercot_sample("ordc-mu-sigma.csv").read_text().splitlines()):
        ordc = sced.load_rules(row["effective_date"]).ordc
        assert (ordc.mu_mw, ordc.sigma_mw) == (float(row["mu_shifted_mw"]), float(row["sigma_mw"]))


def test_every_revision_of_an_edition_has_a_date():
    in_editions = {name for file in built_in("editions").values() for name in file.revisions}
    assert all(built_in("revisions")[name].in_force_from for name in in_editions)


@pytest.mark.parametrize(
    ("rules", "mu_mw", "sigma_mw"),
    [
        ("2020", 308, 1214),
        ("2022", 881 - 1270 / 2, 1270),
        ("2025", 904 - 1333 / 2, 1333),
        ("2019-08-13", 628.9 - 1213.8 / 4, 1213.8),
        ("2021-02-15", 867.9 - 1201.3 / 2, 1201.3),
        ("2025-06-10", 904 - 1333 / 2, 1333),
    ],
)
def test_the_shift_can_be_taken_out(rules, mu_mw, sigma_mw):
    ordc = sced.load_rules(rules).without_revisions("OBDRR011").ordc
    assert (ordc.mu_mw, ordc.sigma_mw) == pytest.approx((mu_mw, sigma_mw))


@pytest.mark.parametrize(
    "options",
    [
        ("--with", "NPRR626"),
        ("--rules", "2022", "--without", "NPRR1092", "--set", "offers.ruc_floor=9"),
        ("--rules", "dated", "--without", "NPRR1092"),
    ],
)
def test_a_revision_that_changes_nothing_is_a_warning(cli, options):
    ran = cli("run", "load-pocket", *options)
    assert ran.status == 0 and ran.err.count("changes nothing") == 1


def test_a_revision_that_changes_something_is_no_warning(cli):
    ran = cli("compare", "ordc-2022", "--without", "OBDRR011")
    assert "changes nothing" not in ran.err and "ordc.mu_mw" in ran.out
    assert "changes nothing" not in cli("rules", "show", "NPRR626").err


def test_co_optimization_begins_on_its_day_and_holds_ever_after():
    assert not sced.load_rules("2025-12-04").rtc.enabled and sced.load_rules("2025-12-05").rtc.enabled
    later, edition = sced.load_rules("2030-03-01"), sced.load_rules("2026")
    assert (later.offers, later.rtc) == (edition.offers, edition.rtc)


def test_a_date_that_does_not_exist_is_refused(cli):
    ran = cli("run", "load-pocket", "--rules", "2019-02-30")
    assert ran.status == 2 and "is not a date" in ran.err


@pytest.mark.parametrize("switches", [{}, {"ruc": True, "emergencies": True}])
def test_each_day_of_a_simulation_has_its_own_rules(switches):
    result = sced.simulate(short_of_supply(rules="dated", parameters={"ordc.scale": 1e-4}), **NEW_YEAR, **switches)
    assert result.rules.on(date(2022, 1, 1)).offers.swcap == 5000
    if not switches:
        assert result.system.system_lambda.tolist() == [2001] * 3 + [5001] * 3
    else:
        # What was declared under the old rules stands under the new, and is not declared again.
        assert result.events.loc[["eea1"]].event.tolist().count("declared") == 1


def test_run_takes_the_rules_of_the_time_chosen():
    case = short_of_supply(rules="dated")
    assert [sced.run(case, at=at).system_lambda for at in (None, "2021-02-15 12:00")] == [2001, 9001]


def test_dated_rules_that_differ_only_later_are_compared():
    case = short_of_supply(rules="dated")
    result = sced.compare(case, rules=case.rulebook.without_revisions("CAPS2022"), **NEW_YEAR)
    assert result.summary.difference["system_lambda"] == (9001 - 5001) / 2
    assert result.parameters.loc["offers.swcap", ["baseline", "changed"]].tolist() == ["5000", "9000"]
    assert "without CAPS2022" in result.attribution.index


def test_a_dated_result_keeps_its_rules_for_every_day(tmp_path):
    rules = sced.load_rules("dated").without_revisions("OBDRR011").with_revisions("CAPS2015", "NPRR904")
    result = sced.simulate(short_of_supply(), rules=rules, **NEW_YEAR, tables=["determinants"], out=tmp_path / "run")
    assert sced.load_result(tmp_path / "run").rules == result.rules
    assert sced.settle(tmp_path / "run").imbalance.rtasiamt.tolist() == result.imbalance.rtasiamt.tolist()
    with pytest.raises(sced.InputError, match="the rules have changed"):
        other = rules.without_revisions("NPRR1092")
        sced.simulate(short_of_supply(), rules=other, **NEW_YEAR, out=tmp_path / "run", resume=True)


@pytest.mark.parametrize("rules", ["dated", "2019-08-13", date(2019, 8, 13)])
@pytest.mark.parametrize("name", ["folder", "one.toml", "book.xlsx"])
def test_a_case_keeps_its_dated_rules_when_saved(tmp_path, rules, name):
    (case := short_of_supply(rules=rules)).save(tmp_path / name)
    assert sced.load_case(tmp_path / name).rulebook == case.rulebook


def test_one_run_of_a_dated_simulation_stands_alone(tmp_path):
    case = short_of_supply(rules="dated")
    sced.step_at(case, "2022-01-01 00:05").as_case().save(tmp_path / "run.toml")
    assert sced.run(tmp_path / "run.toml").system_lambda == 5001
