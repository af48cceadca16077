import json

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
