import subprocess
import sys
from xml.etree import ElementTree

import pytest

import sced
from tests.markets import one_bus


def test_run_prints_the_build_up_and_who_is_behind_it(cli):
    ran = cli("run", "texas-summer")
    assert (ran.status, ran.err) == (0, "")
    assert all(
        text in ran.out for text in ("$128.84", "$162.78", "HOUSTON_IMPORT", "Marginal", "Mitigated (", "GSREH_5")
    )
    assert len(ran.out.splitlines()) <= 45


def test_json_has_the_contracts_columns_and_null_for_missing(cli):
    tables = cli("run", "load-pocket", "--json").json
    assert tables["system"][0]["time"] == "2018-11-01T16:00:00-05:00"
    assert tables["system"][0]["pricing_lambda"] is tables["constraints"][0]["contingency"] is None
    assert tables["buses"][1] == {"bus": "CITY", "reference_lmp": 28, "lmp": 60, "congestion": 8.5, "price": 60}
    assert {(row["resource"], row["stage"]) for row in tables["curves"]} >= {
        ("PLAINS", "proxy"),
        ("PLAINS", "mitigated"),
    }


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["run", "load-poket"], 'Did you mean "load-pocket"'),
        (["run", "load-pocket", "--with", "NPRR1029"], 'Did you mean "NPRR1092"'),
        (["run", "load-pocket", "--without", "NPRR1092"], "is not in the rules 2018"),
        (["run", "load-pocket", "--set", "ordc.voll"], "key=value"),
        (["run", "load-pocket", "--at", "teatime"], "is not a time"),
        (["run", "load-pocket", "--solver", "magic"], "magic"),
        (["run", "matpower:case31"], "Did you mean"),
        (["run", "x" * 5000], "is not a file"),
        (["rules", "show", "ordk"], 'Did you mean "ordc"'),
        (["synth", "--buses", "1", "--out", "unused"], "from 3 to"),
    ],
)
def test_bad_input_exits_2_with_a_message(cli, arguments, message):
    ran = cli(*arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_users_text_steers_no_terminal(cli, tmp_path):
    one_bus(5, {"resource": "[red]x\x1b[2J", "hsl": 9, "offer": 1}).save(tmp_path / "c.toml")
    assert "[red]x\\x1b[2J" in cli("run", tmp_path / "c.toml").out


def test_new_check_and_cases(cli, tmp_path):
    assert cli("new", tmp_path / "mine", "--from", "voll-cap").status == 0
    assert "mine is valid" in cli("check", tmp_path / "mine").out
    assert cli("new", tmp_path / "mine").status == 2
    assert {"load-pocket", "texas-summer"} <= {row["case"] for row in cli("cases", "--json").json["cases"]}


def test_rules_list_show_and_diff(cli):
    assert "NPRR1081" in cli("rules").out
    (row,) = cli("rules", "show", "offers.ruc_floor", "--rules", "2022", "--json").json["parameters"]
    assert [row[key] for key in ("value", "unit", "section", "confidence", "set_by")] == [
        "250",
        "$/MWh",
        "6.4.4.1(1)",
        "P",
        "NPRR1092",
    ]
    assert "ordc.mu_mw" in cli("rules", "diff", "2018", "2020").out
    assert cli("rules", "diff", "2018", "2018").out == "No parameter differs.\n"


def test_test_fails_reports_and_updates(cli, tmp_path):
    path = sced.copy_case(tmp_path / "suite" / "mine", "load-pocket") / "case.toml"
    path.write_text(path.read_text().replace("lmp = 26 }", "lmp = 26.02 }  # by hand"))
    ran = cli("test", tmp_path / "suite", "loop-flow", "--junit", tmp_path / "junit.xml")
    assert (ran.status, ran.out.splitlines()[-1]) == (1, "1 passed, 1 failed")
    assert (
        ElementTree.parse(tmp_path / "junit.xml").find("testcase/failure").text
        == "buses.WEST.lmp: expected 26.02, got 26.0"
    )
    assert [cli("test", path, "--update").status, cli("test", path).status] == [0, 0]
    assert "# by hand" in path.read_text()


@pytest.mark.parametrize(
    "expected", [{}, {"buses": {"NOWHERE": {"lmp": 1}}}, {"system": {"lamda": 1}}, {"bus": {"A": {"lmp": 1}}}]
)
def test_a_case_cannot_pass_by_checking_nothing(cli, tmp_path, expected):
    one_bus(5, {"hsl": 9, "offer": 1}, expected=expected).save(tmp_path / "c.toml")
    assert cli("test", tmp_path / "c.toml").status == 1


def test_update_gives_a_case_its_first_answers(cli, tmp_path):
    one_bus(5, {"hsl": 9, "offer": 1}).save(tmp_path / "c.toml")
    assert cli("test", tmp_path, "--update").status == 0
    assert sced.load_case(tmp_path / "c.toml").expected["system"]["system_lambda"] == 1


def test_version(cli):
    assert cli("--version").out == f"sced {sced.__version__}\n"


def test_help_imports_nothing_heavy():
    code = "import sys, sced.cli; print(*{'numpy', 'pandas', 'scipy', 'pydantic'} & set(sys.modules))"
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout == "\n"


def test_a_users_own_network_module_is_named(tmp_path):
    (tmp_path / "network.py").write_text("")
    ran = subprocess.run(
        [sys.executable, "-c", "import sced"], cwd=tmp_path, capture_output=True, text=True, check=False
    )
    assert "network.py hides the package `network`" in ran.stderr


def test_a_solver_may_be_named_for_a_folder_that_holds_commitment_cases(cli, tmp_path):
    ran = cli("test", "ruc-quick-start", "day-ahead-reserve", "loop-flow", "--solver", "lp", "--out", tmp_path)
    assert ran.status == 0, ran.err
    assert sced.load_result(tmp_path).cases.status.to_dict() == dict.fromkeys(
        ["ruc-quick-start", "day-ahead-reserve", "loop-flow"], "passed"
    )


def test_cases_are_verified_under_other_rules_given_by_name():
    # The rules of 2014 have no deployment adder, and this case states one.
    (outcome,) = sced.verify_cases("ruc-adder", rules="2014")
    assert outcome.status == "failed"
    assert any("rtordpa" in message for message in outcome.messages)
