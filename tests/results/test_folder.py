import json
import sys

import pytest

import sced


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx"])
@pytest.mark.parametrize("name", ["contingency", "voll-cap"])
def test_a_saved_result_opens_whole(tmp_path, name, kind):
    result = sced.run(name)
    result.save(tmp_path, kind)
    back = sced.load_result(tmp_path)
    assert (back.to_dict(), back.rules, back.case_digest) == (result.to_dict(), result.rules, result.case_digest)


def test_saving_again_replaces_only_our_own_files(tmp_path):
    (tmp_path / "thesis.txt").write_text("mine")
    for kind in ("csv", "xlsx"):
        sced.run("load-pocket").save(tmp_path, kind)
    assert sorted(path.name for path in tmp_path.iterdir()) == [
        "result.json",
        "result.xlsx",
        "rules.toml",
        "thesis.txt",
    ]


def test_a_cases_own_tables_are_never_overwritten(tmp_path):
    case = sced.load_case("load-pocket")
    case.save(tmp_path / "case")
    with pytest.raises(sced.InputError, match=r"buses\.csv"):
        sced.run(case).save(tmp_path / "case")
    assert sced.load_case(tmp_path / "case").digest() == case.digest()


def test_a_newer_format_is_refused(tmp_path):
    sced.run("load-pocket").save(tmp_path)
    (tmp_path / "result.json").write_text(json.dumps({"format": 2}))
    with pytest.raises(sced.InputError, match="format 2 is newer"):
        sced.load_result(tmp_path)


@pytest.mark.skipif(sys.platform == "win32", reason="Windows cannot lock a folder")
def test_a_second_run_is_kept_out_of_a_folder_that_is_being_written(tmp_path):
    def intrude(done, total):
        if done == total:
            for second in (lambda: sced.simulate("evening-ramp", out=tmp_path), lambda: other.save(tmp_path)):
                with pytest.raises(sced.InputError, match="another run is writing here"):
                    second()

    other = sced.run("load-pocket")
    sced.simulate("merit-order", start="2018-11-01 23:55", end="2018-11-02 00:05", out=tmp_path, progress=intrude)
    assert sced.load_result(tmp_path).case_name == "merit-order"
    other.save(tmp_path)
    assert sced.load_result(tmp_path).case_name == "load-pocket"


@pytest.mark.parametrize("command", ["run", "simulate", "test"])
def test_postings_are_not_left_without_their_index(cli, tmp_path, command):
    sced.postings("merit-order", end="2018-11-01 16:15", out=tmp_path)
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    ran = cli(command, "evening-ramp", "--out", tmp_path)
    assert ran.status == 2
    assert "this holds postings" in ran.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_a_result_beside_workbook_cases_hides_none_and_is_taken_for_none(tmp_path):
    sced.load_case("merit-order").save(tmp_path / "mine.xlsx")
    sced.postings("merit-order", end="2018-11-01 16:15", out=tmp_path, format="xlsx")
    assert [(each.case, each.status) for each in sced.verify_cases(tmp_path)] == [
        (str(tmp_path / "mine.xlsx"), "passed")
    ]
