"""Text stays text, and a failed write loses nothing."""

import csv
import io
import json
import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import openpyxl
import pyarrow.parquet
import pytest

import sced
from sced import InputError
from sced.files.writing import write_csv, write_parquet, write_text
from tests.ercot import reports

IDS = ["=1+1", "+A", "-B", "@SUM(A1)", "'=C", "'D", "007", "NA", "1E5", "Caña", 'a,"b";c', "../../up", "[red]x"]


def case_with(ids):
    return sced.Case.from_tables(
        buses=[{"bus": "=B", "load_mw": 50}],
        resources=[{"resource": id_, "bus": "=B", "hsl": 10, "offer": 20, "note": id_} for id_ in ids],
        series=[{"time": "2018-11-01", **{f"hsl:{id_}": 9 for id_ in ids}}],
    )


def formulas(folder):
    found = [
        cell.value
        for path in folder.rglob("*.xlsx")
        for sheet in openpyxl.load_workbook(path)
        for row in sheet.iter_rows()
        for cell in row
        if cell.data_type == "f"
    ]
    for path in folder.rglob("*.csv"):
        cells = (cell for row in csv.reader(io.StringIO(path.read_text(encoding="utf-8"))) for cell in row)
        found += [cell for cell in cells if cell.startswith(tuple("=+-@")) and not cell[1].isdigit()]
        found += ["=1+1"] * ('"=1+1' in path.read_text(encoding="utf-8"))
    return found


@pytest.mark.parametrize("name", ["folder", "case.xlsx", "case.toml"])
def test_a_saved_case_holds_no_formula_and_keeps_its_ids(tmp_path, name):
    (case := case_with(IDS)).save(tmp_path / name)
    again = sced.load_case(tmp_path / name)
    assert again.resources.ids.tolist() == again.resources.notes["note"].tolist() == IDS
    assert (again.digest(), formulas(tmp_path)) == (case.digest(), [])


@pytest.mark.parametrize("kind", ["csv", "xlsx", "parquet"])
def test_a_result_holds_no_formula_and_keeps_its_ids(tmp_path, kind):
    sced.run(case_with(IDS)).save(tmp_path / "a" / "out", kind)
    assert sced.load_result(tmp_path / "a" / "out").columns["resources"]["resource"].tolist() == IDS
    assert formulas(tmp_path) == []
    assert {path.parent.name for path in tmp_path.rglob("*") if path.is_file()} == {"out"}


@pytest.mark.parametrize("command", [["run"], ["check"], ["simulate", "--end", "2018-11-01 00:30"]])
def test_no_id_steers_the_terminal(cli, tmp_path, command):
    case_with(["\x1b[2JA", "B\x9b2J", "\x1b]0;title\x07"]).replace(name="\x1b[31m").save(tmp_path / "case.toml")
    ran = cli(*command, tmp_path / "case.toml")
    assert (ran.status, set(ran.out + ran.err) & set("\x1b\x9b\x07")) == (0, set())


def test_every_kind_of_column_with_its_blanks():
    columns = {
        "time": np.array(["2018-11-04T07:30", "NaT"], dtype="datetime64[s]"),
        "id": np.array(["", "x", "Añ", "x"])[::2],
        "mw": np.array([np.nan, 1.5]),
        "count": np.array([3, -4]),
        "on": np.array([True, False]),
    }
    write_csv(text := io.BytesIO(), columns)
    assert text.getvalue().decode() == 'time,id,mw,count,on\n"2018-11-04T01:30:00-06:00",,,3,true\n,"Añ",1.5,-4,false\n'
    write_parquet(packed := io.BytesIO(), columns)
    first, second = pyarrow.parquet.read_table(packed).to_pylist()
    assert first.pop("time").isoformat() == "2018-11-04T01:30:00-06:00"
    assert first == {"id": None, "mw": None, "count": 3, "on": True}
    assert second == {"time": None, "id": "Añ", "mw": 1.5, "count": -4, "on": False}


@contextmanager
def no_room_beyond(size):
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("size", [0, 300, 1_000])
def test_a_full_disk_leaves_the_earlier_result_whole(tmp_path, size):
    """At 1,000 bytes there is room for each table, but not for the rules."""
    sced.run("load-pocket").save(tmp_path)
    before, result = contents(tmp_path), sced.run("loop-flow")
    with pytest.raises(InputError, match="cannot be written"), no_room_beyond(size):
        result.save(tmp_path)
    assert contents(tmp_path) == before


@pytest.mark.parametrize("size", [0, 1_000])
@pytest.mark.parametrize("command", ["simulate", "replay"])
def test_a_full_disk_under_a_run_that_writes_as_it_goes(tmp_path, command, size):
    reports.write(tmp_path / "generators.csv", reports.pair())
    run, source = getattr(sced, command), "evening-ramp" if command == "simulate" else tmp_path / "generators.csv"
    sced.run("load-pocket").save(out := tmp_path / "out")
    before = contents(out)
    with pytest.raises(InputError, match="cannot be written"), no_room_beyond(size):
        run(source, out=out)
    assert contents(out) == before


def test_a_replay_that_stops_late_leaves_the_earlier_result(tmp_path):
    runs = [
        row | {"SCED Time Stamp": f"07/10/2018 16:{minute:02}:12"} for minute in range(30) for row in reports.pair()
    ]
    reports.write(tmp_path / "generators.csv", runs)
    sced.run("load-pocket").save(out := tmp_path / "out")
    before = contents(out)

    def progress(what, done, total):
        if (what, done) == ("SCED runs", 29):
            raise InputError("late")

    with pytest.raises(InputError, match="late"):
        sced.replay(tmp_path / "generators.csv", out=out, progress=progress)
    assert contents(out) == before


def test_a_move_that_was_stopped_is_never_read_as_a_mix_and_is_completed(tmp_path, monkeypatch):
    whole, out, replace, moved = tmp_path / "whole", tmp_path / "out", Path.replace, []
    sced.simulate("evening-ramp", out=whole)
    sced.run("load-pocket").save(out)

    def stop_at_the_third(path, target):
        moved.extend([path] * (target.parent == out))
        if len(moved) == 3:
            raise KeyboardInterrupt
        return replace(path, target)

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Path, "replace", stop_at_the_third)
        sced.simulate("evening-ramp", out=out)
    with pytest.raises(InputError, match="not finished"):
        sced.load_result(out)
    sced.simulate("evening-ramp", out=out, resume=True)
    assert contents(out) == contents(whole)


def test_a_workbook_that_fills_the_temporary_folder_prints_one_line(tmp_path):
    command = [sys.executable, "-B", "-m", "sced", "new", tmp_path / "a.xlsx", "--from", "winter-storm"]
    with no_room_beyond(2_000):
        ran = subprocess.run(command, capture_output=True, text=True, timeout=60)
    assert (ran.returncode, ran.stderr) == (2, "The temporary folder: cannot be written: File too large.\n")


def test_a_full_disk_leaves_no_half_of_a_case(tmp_path):
    case = sced.load_case("winter-storm")
    with pytest.raises(InputError, match="cannot be written"), no_room_beyond(1_000):
        case.save(tmp_path / "mine")
    assert not list(tmp_path.iterdir())


def test_a_read_only_folder_is_refused_by_name(tmp_path):
    (result := sced.run("load-pocket")).save(tmp_path)
    before = contents(tmp_path)
    tmp_path.chmod(0o500)
    try:
        if os.access(tmp_path, os.W_OK):
            pytest.skip("this user can write anywhere")
        with pytest.raises(InputError, match="Permission denied"):
            result.save(tmp_path, "parquet")
    finally:
        tmp_path.chmod(0o700)
    assert contents(tmp_path) == before


def test_only_an_ordinary_file_is_replaced(tmp_path):
    with pytest.raises(InputError, match="not an ordinary file"):
        write_text(tmp_path, "")


@pytest.mark.parametrize("file", ["thesis.txt", "../thesis.txt", ".."])
def test_a_manifest_cannot_have_another_file_removed(tmp_path, file):
    (result := sced.run("load-pocket")).save(tmp_path / "out")
    manifest = json.loads((path := tmp_path / "out" / "result.json").read_text())
    manifest["tables"]["flows"]["file"] = file
    path.write_text(json.dumps(manifest))
    with pytest.raises(InputError, match="manifest is damaged"):
        result.save(tmp_path / "out", "parquet")


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text + ",,,,\n", None),
        (lambda text: text.replace('"WEST"', " WEST "), None),
        (lambda text: text.replace(",", ";").replace(".", ","), None),
        (lambda text: text[: text.index('"CITY"')], "1 rows, not the 2 that were written"),
        (lambda text: text.replace(",60", ",inf"), '"inf" is not a number'),
    ],
)
def test_a_result_table_that_was_saved_again(tmp_path, change, cause):
    (result := sced.run("load-pocket")).save(tmp_path)
    (tmp_path / "buses.csv").write_text(change((tmp_path / "buses.csv").read_text()))
    if cause:
        with pytest.raises(InputError, match=cause):
            sced.load_result(tmp_path)
    else:
        assert sced.load_result(tmp_path).to_dict() == result.to_dict()


@pytest.mark.parametrize("options", [[], ["--json"]])
def test_a_reader_that_leaves_early_is_no_error(options):
    reading, writing = os.pipe()
    os.close(reading)
    command = [sys.executable, "-m", "sced", "run", "load-pocket", *options]
    ran = subprocess.run(command, stdout=writing, stderr=subprocess.PIPE, timeout=60)
    os.close(writing)
    assert (ran.returncode, ran.stderr) == (0, b"")


def test_a_flat_offer_is_written_as_a_number(tmp_path):
    case = sced.Case.from_tables(
        buses=[{"bus": "-1", "load_mw": 50}],
        resources=[
            {"resource": "WIND", "bus": "-1", "hsl": 80.5, "offer": -13.65},
            {"resource": "GAS", "bus": "-1", "hsl": 90, "offer": [[0, 20], [90, 30]]},
        ],
        series=[{"time": "2018-11-02 00:00", "offer:WIND": -2.5}],
    )
    for name in ("case", "case.xlsx", "case.toml"):
        case.save(tmp_path / name)
        assert sced.load_case(tmp_path / name).digest() == case.digest()
    assert -13.65 in next(openpyxl.load_workbook(tmp_path / "case.xlsx")["resources"].iter_rows(2, values_only=True))
    # As a spreadsheet with decimal commas saves them again: numbers change their mark, and text stays.
    for path in (tmp_path / "case").glob("*.csv"):
        rows = list(csv.reader(path.read_text().splitlines()))
        assert not any(cell.startswith("'") and cell != "'-1" for row in rows for cell in row)
        with path.open("w", newline="") as file:
            csv.writer(file, delimiter=";").writerows([re.sub(r"^(-?\d+)\.", r"\1,", c) for c in row] for row in rows)
    assert sced.load_case(tmp_path / "case").digest() == case.digest()
