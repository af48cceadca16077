import numpy as np
import pytest

import sced
from sced.simulation.step import Operator
from tests.markets import one_bus

HALF_HOUR = {"start": "2018-07-19 15:45", "end": "2018-07-19 16:15"}


def changed(case, *revisions, **settings):
    rules = sced.load_case(case).rulebook.with_revisions(*revisions)
    return rules.replace({key.replace("__", "."): value for key, value in settings.items()})


@pytest.mark.parametrize(
    ("case", "span"), [("texas-summer", HALF_HOUR), ("voll-cap", {}), ("evening-ramp", {}), ("zonal-deviation", {})]
)
def test_a_rulebook_against_itself_is_exactly_zero(case, span):
    result = sced.compare(case, rules=sced.load_case(case).rules, **span)
    assert result.baseline is not result.changed
    differences = [
        column for table in result.columns.values() for name, column in table.items() if name.endswith("difference")
    ]
    assert sum(map(len, differences)) > 15
    assert all((column == 0).all() for column in differences)
    assert result.parameters.empty


def test_the_summary_and_the_winners_of_one_interval():
    # GAS gives 500 MW at a cost of $30 and STEAM 100 MW at $45. STEAM sets the price, at its floor. Five minutes.
    case = sced.load_case("ruc-floor-2022").replace(fuel_index_price=4)
    result = sced.compare(case, rules=case.rulebook.replace({"offers.ruc_floor": 130}))
    summary = result.summary[["baseline", "changed", "difference"]]
    assert summary.loc["system_lambda"].tolist() == [250, 130, -120]
    assert summary.loc["load_weighted_price"].tolist() == pytest.approx([250, 130, -120])
    assert summary.loc["load_payments"].tolist() == pytest.approx([600 * 250 / 12, 600 * 130 / 12, -6000])
    assert summary.loc["production_cost"].tolist() == pytest.approx([1625, 1625, 0])
    assert summary.loc["peaker_net_margin"].tolist() == pytest.approx([210 / 12, 90 / 12, -10])
    assert result.qses.difference.to_dict() == pytest.approx({"STEAM": -1000, "GAS": -5000})
    assert result.qses.baseline["GAS"] == pytest.approx(500 * 220 / 12)
    assert result.resource_types.difference.to_dict() == pytest.approx({"LOAD": 6000, "OTHER": -6000})
    assert result.zones.load_payments_difference["SYSTEM"] == pytest.approx(-6000)
    assert result.buses.difference["A"] == -120
    assert result.parameters.loc["offers.ruc_floor", ["baseline", "changed"]].tolist() == ["250", "130"]


def test_a_series_makes_a_span_and_the_intervals_that_moved_come_first():
    # PEAKER's $80 is clipped to $60 in the three runs of six in which it sets the price.
    result = sced.compare("evening-ramp", rules=changed("evening-ramp", offers__swcap=60))
    assert result.summary.loc["system_lambda", ["baseline", "changed"]].tolist() == [50, 40]
    assert result.summary.loc["hours_at_cap", ["baseline", "changed"]].tolist() == [0, 0.25]
    assert result.intervals.difference.tolist() == [-20, -20, -20, 0, 0, 0]
    assert result.intervals.time.dt.minute.tolist() == [5, 10, 15, 0, 20, 25]
    assert result.settlement_points.difference["SYSTEM"] == pytest.approx(-10)
    assert result.summary.difference["load_payments"] == pytest.approx(-20 * (120 + 140 + 135) / 12)


def test_at_picks_the_interval_that_run_prices():
    result = sced.compare("evening-ramp", at="2018-11-01 16:10")
    assert len(result.intervals) == 1
    assert result.summary.baseline["system_lambda"] == sced.run("evening-ramp", at="2018-11-01 16:10").system_lambda
    with pytest.raises(sced.InputError, match="one or the other"):
        sced.compare("evening-ramp", at="2018-11-01 16:10", start="2018-11-01 16:00")


def test_curtailment_and_mitigated_energy():
    windy = sced.Case.from_tables(
        buses=[{"bus": "A", "load_mw": 60}],
        resources=[{"resource": "W", "bus": "A", "type": "wind", "hsl": 180, "offer": 0}],
    )
    assert sced.compare(windy).summary.baseline["curtailment_mwh"] == 10
    result = sced.compare("load-pocket", rules=changed("load-pocket", mitigation__enabled=False))
    base_point = sced.run("load-pocket").resources.base_point["DOWNTOWN"]
    assert result.summary.loc["mitigated_mwh", ["baseline", "changed"]].tolist() == pytest.approx([base_point / 12, 0])


def test_each_change_has_its_share_and_the_rest_is_interaction():
    # The price is the lesser of the floor and the cap: 250, then 100 or 200 alone, and 100 together.
    rules = changed("ruc-floor-2022", offers__ruc_floor=100, offers__swcap=200)
    table = sced.compare("ruc-floor-2022", rules=rules).attribution
    rows = table[table.metric == "system_lambda"]
    assert rows.difference.to_dict() == {"offers.ruc_floor=100": -150, "offers.swcap=200": -50, "interaction": 50}
    assert rows.share.tolist() == pytest.approx([1, 1 / 3, -1 / 3], abs=1e-6)


def test_an_edition_is_split_into_its_revisions_either_way():
    # Only NPRR1081 makes an adder here, of VOLL - 66; CAPS2022 lowers VOLL from 9,000 to 5,000.
    def shares(**rules):
        table = sced.compare("firm-load-shed", **rules).attribution
        return table[(table.metric == "rtordpa") & (table.difference != 0)].difference.to_dict()

    assert shares(rules="2022") == {"NPRR1081": 8934, "interaction": -4000}
    assert shares(baseline="2022") == {"without NPRR1081": -4934, "without CAPS2022": 4000, "interaction": -4000}


def test_a_change_that_cannot_stand_alone_is_left_to_the_interaction():
    rules = changed("ruc-adder", offers__floor=1600, offers__irr_cap=2000)
    result = sced.compare("ruc-adder", rules=rules)
    assert "offers.floor=1600 cannot be run alone" in result.warnings[-1]
    assert set(result.attribution.index) == {"offers.irr_cap=2000", "interaction"}


class Counting(Operator):
    def __init__(self):
        self.runs = 0

    def observe(self, step):
        self.runs += 1

    def tables(self):
        return {"counted": {"runs": np.array([self.runs])}}


def test_each_run_has_operators_of_its_own():
    given, made_for = Counting(), []

    def make(case, rules, period):
        made_for.append((rules.offers.swcap, len(period)))
        return Operator()

    result = sced.compare("evening-ramp", rules="2022", operators=[given, make], attribution=False)
    assert (given.runs, result.baseline.counted.runs[0], result.changed.counted.runs[0]) == (0, 6, 6)
    assert sorted(made_for) == [(5000, 6), (9000, 6)]


def test_the_zonal_market(cli):
    tables = cli("compare", "balancing-2009", "--without", "PRR803", "--json").json
    summary = {row["metric"]: row for row in tables["summary"]}
    slow = sced.run_zonal("balancing-2009", rules=sced.load_rules("2009").without_revisions("PRR803"))
    assert summary["mean_mcpe"]["changed"] == pytest.approx(slow.zones.mcpe.mean())
    assert summary["ramp_limited_intervals"]["difference"] > 0
    assert len(tables["intervals"]) == 96
    assert "one is zonal and one nodal" in cli("compare", "why-nodal", "--rules", "2018").err


@pytest.mark.parametrize(
    ("bound", "status"),
    [
        ("rtordpa>5", 0),
        ("rtordpa<-0.5", 1),
        ("rtordpa < -1", 0),
        ("RTORDPA<=-1", 1),
        ("abs(rtordpa)>0.5", 1),
        ("abs(load_payments)>1.7%", 1),
        ("abs(load_payments)>1.8%", 0),
        ("congestion_rent>0%", 0),
        ("rtordpa=5", 2),
        ("rtordpa>nan", 2),
        ("abs(rtordpa>5", 2),
    ],
)
def test_fail_if(cli, bound, status):
    # RTORDPA falls by $1, which is 1.79% of the $56 that load pays.
    assert cli("compare", "ruc-adder", "--without", "NPRR626", "--fail-if", bound).status == status


def test_a_failed_check_still_writes_its_tables_and_a_wrong_metric_is_named(cli, tmp_path):
    ran = cli("compare", "firm-load-shed", "--with", "NPRR1081", "--fail-if", "rtordpa>5", "--out", tmp_path)
    assert (ran.status, "Failed: rtordpa>5 is true; the difference is +8,934.00." in ran.err) == (1, True)
    assert "+$8,934.00" in ran.out
    assert sced.load_result(tmp_path).checks.failed.tolist() == [True]
    assert 'Did you mean "rtordpa"' in cli("compare", "ruc-adder", "--fail-if", "rtordpaa>5").err


def test_changes_build_on_the_baseline(cli):
    def sides(*options):
        return [row["rules"] for row in cli("compare", "ruc-adder", *options, "--json").json["sides"]]

    assert sides("--baseline", "2022", "--with", "NPRR904") == ["2022", "2022 with NPRR904"]
    assert sides("--baseline", "2014") == ["2014", "2018"]
    assert sides("--baseline", "2014", "--rules", "2020") == ["2014", "2020"]


@pytest.mark.parametrize(
    ("command", "case", "change", "file_format"),
    [
        ("simulate", "evening-ramp", ("--set", "offers.swcap=60"), "csv"),
        ("simulate", "ers-before-eea", ("--with", "NPRR1106"), "parquet"),
        ("zonal", "zonal-ramp", ("--without", "PRR803"), "xlsx"),
    ],
)
def test_saved_results_compare_as_the_case_does(cli, tmp_path, command, case, change, file_format):
    cli(command, case, "--out", tmp_path / "a", "--format", file_format)
    cli(command, case, *change, "--out", tmp_path / "b", "--format", file_format)
    saved = cli("compare", tmp_path / "a", tmp_path / "b", "--json").json
    direct = cli("compare", case, *change, "--json").json
    assert any(row["difference"] for row in saved["summary"])
    for name in direct.keys() - {"attribution", "causes", "interval_causes", "parameters"}:
        assert saved[name] == direct[name], name
    assert [row["changed"] for row in saved["parameters"]] == [row["changed"] for row in direct["parameters"]]


def test_what_a_saved_result_lacks_is_missing_and_fails_its_check():
    before, after = sced.run("ruc-adder"), sced.run("ruc-adder", rules="2014")
    result = sced.compare(before, after, fail_if=["imbalance_payments>1e9", "load_payments<-3001"])
    assert result.summary.difference["load_payments"] == pytest.approx(-36000 / 12)
    assert np.isnan(result.summary.difference["imbalance_payments"])
    assert result.failed == ("imbalance_payments>1e9",)


def test_a_price_that_is_not_known_makes_no_hours_of_zero():
    known = sced.run("ruc-adder")
    system = known.columns["system"] | {"rtorpa": np.array([np.nan])}
    bare = sced.Result(command="replay", case_name="", case_digest="", rules=known.rules, columns={"system": system})
    summary = sced.compare(known, bare).summary.changed
    assert summary[["hours_with_rtorpa", "hours_at_cap", "load_payments"]].isna().all()
    assert summary["hours_with_rtordpa"] == pytest.approx(1 / 12, abs=1e-6)


def test_results_that_cannot_be_compared(cli, tmp_path):
    one, span, zonal, ruc = (tmp_path / name for name in ("one", "span", "zonal", "ruc"))
    sced.run("evening-ramp").save(one)
    sced.simulate("evening-ramp").save(span)
    sced.run_zonal("zonal-ramp").save(zonal)
    sced.ruc("ruc-offqs").save(ruc)
    for arguments, message in {
        (one,): "Give a second one",
        (one, span): "must cover the same time",
        (one, zonal): "zonal and one nodal",
        (one, ruc): "no real-time prices",
        (one, tmp_path): "not a result folder",
        (one, one, "--with", "NPRR904"): "as they stand",
        (one, one, "--at", "2018-11-01 16:00"): "as they stand",
        (one, one, "--out", one): "would replace",
    }.items():
        ran = cli("compare", *arguments)
        assert (ran.status, message in ran.err) == (2, True), ran.err
    assert "different inputs" in sced.compare(one, sced.run("ruc-adder")).warnings[-1]


def test_one_case_against_another():
    # A larger GAS serves all 600 MW at $30, where STEAM's 100 MW had set the price at $45.
    units = [{"hsl": mw, "offer": [[0, price], [mw, price]]} for mw, price in ((500, 30), (200, 45), (700, 30))]
    before, after = one_bus(600, units[0], units[1], name="before"), one_bus(600, units[2], name="after")
    result = sced.compare(before, after)
    assert result.sides.case.tolist() == ["before", "after"]
    change = result.summary.difference
    assert change[["system_lambda", "load_payments"]].tolist() == pytest.approx([-15, -15 * 600 / 12])
    assert result.resources.difference.to_dict() == pytest.approx({"R1": -15 * 500 / 12, "R2": 0})

    both = sced.compare(before, after, rules=after.rulebook.replace({"offers.swcap": 40}))
    parts = both.attribution.query("metric == 'system_lambda'").difference
    assert parts.to_dict() == pytest.approx({"case after": -15, "offers.swcap=40": -5, "interaction": 5})


def test_two_cases_must_cover_the_same_time():
    with pytest.raises(sced.InputError, match="must cover the same time"):
        sced.compare("evening-ramp", "ers-before-eea")
