"""Results on disk, and on the screen."""

import json
import signal
import subprocess
import sys

import pytest

import sced
from sced.results.folder import UNFINISHED
from sced.views.screens.simulation import sparkline

# Across midnight in the storm, with reserves released, deployments ramping and a forecast error to carry over.
NIGHT = {"start": "2019-01-21 23:20", "end": "2019-01-22 00:30"}
OPTIONS = [
    "winter-storm",
    "--start",
    NIGHT["start"],
    "--end",
    NIGHT["end"],
    "--forecast-error",
    "80",
    "--tables",
    "all",
]
KILLED_IN_MID_WRITE = """
import io, os, signal, sys
from sced.cli import main
from sced.results import stream

whole = stream.write_csv

def write(file, columns, header):
    if header or "base_point" not in columns:
        return whole(file, columns, header)
    whole(part := io.BytesIO(), columns, header)
    file.write(part.getvalue()[:1001])
    file.flush()
    os.kill(os.getpid(), signal.SIGKILL)

stream.write_csv = write
main(sys.argv[1:])
"""


def files(folder):
    return {path.name: path.is_dir() or path.read_bytes() for path in folder.iterdir()}


def interrupted(folder, after=10, case="winter-storm", **options):
    def progress(done, total):
        if done == after:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        sced.simulate(case, out=folder, progress=progress, **NIGHT, **options)


@pytest.mark.skipif(not hasattr(signal, "SIGKILL"), reason="needs SIGKILL")
def test_a_run_killed_in_mid_write_and_resumed_equals_the_unbroken_one(cli, tmp_path):
    whole, broken = tmp_path / "whole", tmp_path / "broken"
    unbroken = cli("simulate", *OPTIONS, "--out", whole)
    killed = subprocess.run([sys.executable, "-c", KILLED_IN_MID_WRITE, "simulate", *OPTIONS, "--out", broken])
    assert killed.returncode == -signal.SIGKILL
    assert not (broken / UNFINISHED / "resources.csv").read_bytes().endswith(b"\n")
    (broken / UNFINISHED / ".result.json.77.partial").write_text("{")
    with pytest.raises(sced.InputError, match="not finished"):
        sced.load_result(broken)
    resumed = cli("simulate", *OPTIONS, "--out", broken, "--resume")
    assert files(broken) == files(whole)
    assert resumed.out == unbroken.out == cli("simulate", *OPTIONS, "--out", broken, "--resume").out
    assert "firm_load_shed" in resumed.out


@pytest.mark.parametrize("file_format", ["csv", "parquet", "xlsx"])
def test_a_resumed_folder_holds_what_a_run_in_memory_does(tmp_path, file_format):
    interrupted(tmp_path, format=file_format)
    runs = []
    sced.simulate(
        "winter-storm", out=tmp_path, format=file_format, resume=True, progress=lambda *n: runs.append(n), **NIGHT
    )
    assert runs == [(done, 14) for done in range(9, 15)]
    assert sced.load_result(tmp_path).to_dict() == sced.simulate("winter-storm", **NIGHT).to_dict()
    assert not [name for name in files(tmp_path) if name.startswith(".")]


def test_resume_refuses_any_change_and_touches_nothing(tmp_path):
    case = sced.load_case("winter-storm")
    interrupted(tmp_path)
    before = files(waiting := tmp_path / UNFINISHED)
    for message, options in {
        "the case has changed": {"case": case.edit("resources", "COAL_1", hsl=1999)},
        r"the rules have changed \(ordc.voll\)": {"rules": case.rulebook.replace({"ordc.voll": 8000})},
        "it had stages none, not ordc=print": {"rules": case.rulebook.with_stages(ordc=print)},
        "it had end": {"end": "2019-01-23"},
        "it had tables none, not buses": {"tables": ["buses"]},
        "it had format csv": {"format": "parquet"},
    }.items():
        with pytest.raises(sced.InputError, match=message):
            sced.simulate(**{"case": case, "out": tmp_path, "resume": True, **NIGHT, **options})
    assert files(waiting) == before

    manifest = json.loads(before["result.json"])
    del manifest["checkpoint"]["state"]["running"]
    (waiting / "result.json").write_text(json.dumps(manifest))
    with pytest.raises(sced.InputError, match="damaged"):
        sced.simulate(case, out=tmp_path, resume=True, **NIGHT)
    (waiting / "system.csv").write_bytes(before["system.csv"][:-1])
    with pytest.raises(sced.InputError, match="shorter than the run left it"):
        sced.simulate(case, out=tmp_path, resume=True, **NIGHT)


def test_only_an_earlier_results_files_are_replaced_and_only_once_the_run_is_whole(tmp_path, caplog):
    sced.run("load-pocket").save(tmp_path)
    (tmp_path / "notes.txt").write_text("mine")
    before = files(tmp_path)
    interrupted(tmp_path, after=2)
    assert files(tmp_path) == before
    interrupted(tmp_path)
    assert files(tmp_path) == before | {UNFINISHED: True}
    assert sced.load_result(tmp_path).command == "run" and "also holds a run that is not finished" in caplog.text
    first_day = files(tmp_path / UNFINISHED)
    interrupted(tmp_path, after=2)
    assert files(tmp_path / UNFINISHED) == first_day
    sced.simulate("winter-storm", out=tmp_path, resume=True, **NIGHT)
    assert UNFINISHED not in files(tmp_path)
    assert files(tmp_path)["notes.txt"] == b"mine" and "buses.csv" not in files(tmp_path)


def test_a_users_file_is_never_written_over(cli, tmp_path):
    (tmp_path / "events.csv").write_text("mine")
    assert cli("simulate", "evening-ramp", "--out", tmp_path, "--resume").status == 2
    assert cli("simulate", "evening-ramp", "--save-interval", "2018-11-01 16:05", tmp_path / "events.csv").status == 2
    assert files(tmp_path) == {"events.csv": b"mine"}


def test_the_folder_says_what_made_it(tmp_path):
    case = sced.load_case("evening-ramp")
    first = sced.simulate(case, out=tmp_path)
    manifest, opened = json.loads((tmp_path / "result.json").read_text()), sced.load_result(tmp_path)
    assert (manifest["format"], manifest["version"]) == (1, sced.__version__)
    assert (opened.case_digest, opened.rules) == (case.digest(), case.rulebook)
    sced.simulate("reserve-imbalance", out=tmp_path)
    with pytest.raises(sced.InputError, match="has changed since"):
        first.table("imbalance")


def test_text_that_looks_like_a_formula_or_a_number_comes_back_as_typed(tmp_path):
    case = (
        sced.load_case("reserve-imbalance").edit("resources", "GAS", qse='=1+"1"').edit("resources", "ATOM", qse="007")
    )
    assert sced.simulate(case, out=tmp_path).imbalance.index.tolist() == ["007", '=1+"1"']
    assert "\"'=1+" in (tmp_path / "imbalance.csv").read_text()


def test_bus_tables_come_with_a_single_run_or_on_request():
    assert "buses" not in sced.simulate("evening-ramp").columns
    assert {"buses", "flows", "curves"} <= set(sced.simulate("evening-ramp", end="2018-11-01 16:05").columns)
    assert len(sced.simulate("evening-ramp", tables=["buses"]).buses) == 6


def test_the_summary(cli):
    """Lambda is 20, 80, 80, 80, 20, 20."""
    out = cli("simulate", "evening-ramp").out
    assert "Mean $50.00, peak $80.00 at 2018-11-01 16:05" in out and "▁███▁▁" in out
    bound = sced.simulate("loop-flow", end="2018-11-01 16:30").summary.constraints
    assert list(bound.values()) == [pytest.approx([0.5, 45, 90])]


def test_a_wide_range_of_prices_is_drawn_by_its_logarithm():
    assert sparkline([10, 100, 10_000]) == ("▁▃█", True)
    assert sparkline([9000, 9001]) == sparkline([0, 0]) == ("▁▁", False)
