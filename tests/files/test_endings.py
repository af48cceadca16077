"""A result's table is refused wherever it is cut. A case is there to be edited, so it may lose rows."""

import pytest

import sced
from sced import InputError


def determinants(folder):
    sced.simulate("reserve-imbalance", tables=["determinants"], out=folder)


@pytest.mark.parametrize(
    ("write", "file", "read"),
    [
        (lambda folder: sced.run("load-pocket").save(folder), "buses.csv", sced.load_result),
        (determinants, "sced_runs.csv", sced.load_result),
        (determinants, "sced_runs.csv", sced.settle),
    ],
)
def test_a_cut_anywhere_in_the_last_rows(tmp_path, write, file, read):
    write(tmp_path)
    whole = (tmp_path / file).read_bytes().removesuffix(b"\n")
    for size in range(len(whole))[-70:]:
        (tmp_path / file).write_bytes(whole[:size])
        with pytest.raises(InputError, match=file):
            read(tmp_path)
    (tmp_path / file).write_bytes(whole)
    read(tmp_path)


def test_a_saved_case_may_lose_its_last_rows_but_not_half_of_one(tmp_path):
    sced.load_case("evening-ramp").save(tmp_path)
    header, *rows = (path := tmp_path / "series.csv").read_text().splitlines(keepends=True)
    path.write_text("".join([header, *rows[:-1]]))
    assert len(sced.load_case(tmp_path).series) == len(rows) - 1
    path.write_text("".join([header, *rows[:-1], rows[-1][:10]]))
    with pytest.raises(InputError, match="cut short"):
        sced.load_case(tmp_path)


def test_a_posted_report_that_has_lost_rows(tmp_path):
    sced.postings("evening-ramp", out=tmp_path)
    (path,) = tmp_path.glob("60d_SCED_Gen*")
    sced.replay(path)
    path.write_text("".join(path.read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(InputError, match=f"{path.name}: .* that were written"):
        sced.replay(path)
