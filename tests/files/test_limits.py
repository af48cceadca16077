"""Past a limit comes a refusal that names it. The large limits are lowered here, to keep the files small."""

import openpyxl
import pytest

import sced
from sced import InputError
from sced.case import series
from sced.case.schema import Buses
from sced.files import csv_files, text, workbooks

POINTS = str([[mw, 20] for mw in range(201)])


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("resources.csv", "resource\n" + "A\n" * 50_001, "more rows than the limit of 50,000"),
        ("buses.csv", "bus" + "," * 200_000 + "\nB\n", "more columns than the limit of 200,000"),
        ("buses.csv", "bus" + "," * 99_999 + "\n" + "B\n" * 2_501, "more cells than the limit of 250,000,000"),
        ("buses.csv", "bus\n" + "B" * 501 + "\n", "limit of 500 characters"),
        ("buses.csv", "bus,note\nB," + "n" * 2_001 + "\n", "limit of 2,000 characters"),
        ("buses.csv", "bus,load_mw\nB,2e12\n", "beyond the limit of 1e.12"),
        ("buses.csv", "bus,load_mw\nB," + "1" * 100_000 + "x\n", "is not a number"),
        ("resources.csv", f'resource,bus,hsl,offer\nA,B,200,"{POINTS}"\n', "201 points; the limit is 200"),
        ("case.toml", "note = " + "[" * 40 + "]" * 40, "limit of 32 deep"),
        ("case.toml", "note = " + "[" * 5_000 + "]" * 5_000, "limit of 32 deep"),
        ("case.toml", "parameters" + ".a" * 100_000 + " = 1", "limit of 32 deep"),
    ],
    ids=lambda value: value[:24],
)
def test_past_a_limit(tmp_path, name, content, cause):
    for file, written in ({"case.toml": "", "buses.csv": "bus\nB\n"} | {name: content}).items():
        (tmp_path / file).write_text(written)
    with pytest.raises(InputError, match=f"{name}.*{cause}"):
        sced.load_case(tmp_path)


def test_a_file_that_is_too_large_is_not_read(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MOST_TOML_BYTES", 1024**2)
    (tmp_path / "large.toml").write_text("#" * (1024**2 + 1))
    with pytest.raises(InputError, match="larger than the limit of 1 MB"):
        sced.load_case(tmp_path / "large.toml")


def test_too_long_a_series(monkeypatch):
    monkeypatch.setattr(series, "MOST_ROWS", 10)
    with pytest.raises(InputError, match=r"series\.csv.*limit of 10\."):
        sced.load_case("balancing-2009")


@pytest.mark.parametrize("above", ["", "Our buses\n,,\n", "sep=,\n"])
def test_only_the_rows_of_the_table_count(tmp_path, above):
    (path := tmp_path / "buses.csv").write_text(above + '"bus"\n' + '"B"\n"",\n' * 40)
    assert len(csv_files.read_csv(path, Buses.declared(), most_rows=40)) == 40
    with pytest.raises(InputError, match="limit of 39"):
        csv_files.read_csv(path, Buses.declared(), most_rows=39)


def test_reading_stops_at_the_limit(tmp_path):
    """The open quotation mark far below is never reached."""
    (tmp_path / "buses.csv").write_text("bus\n" + "B\n" * 100 + '"')
    with pytest.raises(InputError, match="limit of 10"):
        csv_files.read_csv(tmp_path / "buses.csv", Buses.declared(), most_rows=10)


@pytest.mark.parametrize(("limit", "cause"), [("MOST_FILE_BYTES", "unpacks to"), ("MOST_WORKBOOK_CELLS", "3 cells")])
def test_too_large_a_workbook(tmp_path, monkeypatch, limit, cause):
    book = openpyxl.Workbook()
    book.active.append([1, 2, 3, 4])
    book.save(tmp_path / "case.xlsx")
    monkeypatch.setattr(workbooks, limit, 3)
    with pytest.raises(InputError, match=cause):
        sced.load_case(tmp_path / "case.xlsx")


def test_rule_files_in_a_circle(tmp_path):
    (tmp_path / "mine.toml").write_text('edition = "mine.toml"')
    with pytest.raises(InputError, match="in a circle"):
        sced.load_rules(tmp_path / "mine.toml")
