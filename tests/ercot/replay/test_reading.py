import random

import numpy as np
import pytest

import sced
from sced.ercot.layouts import LAYOUTS
from sced.ercot.replay import archives, blocks
from sced.ercot.replay.rows import denoised
from tests.ercot.reports import adders, as_gridstatus, load, pair, text, unit, write, zipped

OTHER_REPORT = '"SCED Timestamp","Repeated Hour Flag","Resource Name","HDL Original","HDL Final"\r\n'


@pytest.fixture
def file(tmp_path):
    return tmp_path / "report.csv"


def refusal(*files, **options):
    with pytest.raises(sced.InputError) as refused:
        sced.replay(files, **options)
    return str(refused.value)


def utc(result):
    return [f"{time:%H:%M}" for time in result.system["time"].dt.tz_convert("UTC")]


def submitted(result, name):
    points = result.curves.loc[[name]].query("stage == 'submitted'")
    return list(zip(points["mw"], points["price"], strict=True))


@pytest.mark.parametrize(
    "content",
    [
        text(pair()).encode(),
        text(pair(), padding="0").encode(),
        text(pair()).encode("utf-8-sig"),
        text(pair(), delimiter="\t").encode("utf-16"),
        text(pair(HSL="100,5"), delimiter=";").encode(),
        ("60-day SCED disclosure\n\n" + text(pair()).replace("\r\n", "\n\n") + ",,\n").encode(),
        text(pair()).lower().rstrip().replace('"a"', '"A"').encode(),
        text(pair()).replace('","', '", "').encode(),
        text(as_gridstatus(pair(), "2018-07-10 21:00:12+00:00")).encode(),
        text(as_gridstatus(pair(), "2018-07-10T21:00:12")).encode(),
        zipped({"inner.zip": zipped({"x.csv": text(pair())}), "override.csv": OTHER_REPORT, "notes.txt": "hello"}),
    ],
    ids=range(11),
)
def test_every_form_of_one_run_reads_alike(file, content):
    file.write_bytes(content)
    result = sced.replay(file)
    assert (result.system_lambda, result.gtbd_mw, utc(result)) == (25, 75, ["21:00"])
    assert submitted(result, "A") == [(0, 20), (100, 30)]


@pytest.mark.parametrize("layout", LAYOUTS, ids=lambda layout: layout.name)
def test_a_header_written_from_a_layout_is_found_whole(layout):
    assert [other for other in LAYOUTS if other.fits(layout.headings)] == [layout]
    found = layout.find(layout.headings, "")
    assert all(field.name in found for field in layout.fields if field.written and field.kind != "unread")


@pytest.mark.parametrize(
    ("offer", "points"),
    [
        ([(0, 0), (100, 0.01)], [(0, 0), (100, 0.01)]),
        ([(-50, -20), (0, 0)], [(-50, -20), (0, 0)]),
        ([(-50, -20), (0, 0), (100, 30)], [(-50, -20), (0, 0), (100, 30)]),
        ([(0, "-10.0100002288818"), ("139.199996948242", 30)], [(0, -10.01), (139.2, 30)]),
        ([(0, 20), (50, 19.999999), (100, 20)], [(0, 20), (50, 20), (100, 20)]),
        ([], []),
    ],
)
@pytest.mark.parametrize("padding", ["", "0"])
def test_padding_and_noise_are_not_points(file, offer, points, padding):
    result = sced.replay(write(file, pair(**{"Submitted TPO": offer}), padding=padding))
    assert submitted(result, "A") == points


def test_only_single_precision_numbers_are_shortened():
    given = np.array([4999.990234375, 0.00999999977648258, 1234.56789012, 1024.0625, 0.0])
    assert denoised(given).tolist() == [4999.99, 0.01, 1234.56789012, 1024.0625, 0.0]


def test_rows_may_come_in_any_order_across_blocks_and_files(tmp_path, monkeypatch):
    monkeypatch.setattr(blocks, "BLOCK_CHARACTERS", 500)
    # Each 3 MW more raises lambda by 3 / (10 + 5) dollars.
    rows = [row for n in range(5) for row in pair(f"07/10/2018 16:{5 * n:02}:12", **{"Base Point": 50 + 3 * n})]
    random.Random(1).shuffle(rows)
    result = sced.replay([write(tmp_path / "a.csv", rows[:6]), write(tmp_path / "b.csv", rows[4:])])
    assert result.system["system_lambda"].tolist() == pytest.approx([25, 25.2, 25.4, 25.6, 25.8])
    assert sced.replay(tmp_path).system.equals(result.system)


@pytest.mark.parametrize("flag", ["RepeatedHourFlag", "DSTFlag", "Repeated Hour Flag "])
def test_the_repeated_hour(file, flag):
    file.write_text(text([adders("11/03/2024 01:30:00", mark) for mark in "YN"]).replace("RepeatedHourFlag", flag))
    assert utc(sced.replay(file)) == ["06:30", "07:30"]
    assert utc(sced.replay(write(file, pair("11/03/2024 01:30:00") + pair("11/03/2024 01:30:00", "Y")))) == [
        "06:30",
        "07:30",
    ]


def test_the_repeated_hour_is_never_guessed(file):
    write(file, [adders("11/03/2024 01:30:00")], without=["RepeatedHourFlag"])
    assert "row 2" in refusal(file) and "comes twice" in refusal(file)


def numbered(day, hours, flags=None):
    return [
        {"Delivery Date": day, "Delivery Hour": hour, "Delivery Interval": interval} | adders(flag=flag)
        for hour, flag in zip(hours, flags or "N" * len(hours), strict=True)
        for interval in range(1, 5)
    ]


@pytest.mark.parametrize(
    ("rows", "without", "intervals"),
    [
        (numbered("11/03/2024", range(1, 26)), ["RepeatedHourFlag"], 100),
        (numbered("11/03/2024", [1, 2, *range(2, 25)], "NNY" + "N" * 22), [], 100),
        (numbered("03/10/2024", range(1, 24)), ["RepeatedHourFlag"], 92),
        (numbered("03/10/2024", [1, 2, *range(4, 25)]), [], 92),
    ],
)
def test_hours_counted_from_midnight_and_hours_by_the_clock_mean_the_same(file, rows, without, intervals):
    times = sced.replay(write(file, rows, without=["SCEDTimestamp", *without])).system["time"]
    assert len(times) == intervals
    assert (times.iloc[0].hour, times.iloc[-1].hour) == (0, 23)
    assert set(times.diff().dropna().dt.total_seconds()) == {900}


@pytest.mark.parametrize(
    ("day", "hours", "cause"), [("07/10/2018", [25], "no hour 25"), ("11/03/2024", [3], "has 25 hours")]
)
def test_an_hour_that_is_unclear_is_refused(file, day, hours, cause):
    assert cause in refusal(write(file, numbered(day, hours), without=["SCEDTimestamp", "RepeatedHourFlag"]))


def test_lambda_under_its_later_names(file):
    rows = [
        {"SCEDTimeStamp": f"07/10/2018 16:{minute}:12", "CappedSystemLambda": 9000, "UncappedSystemLambda": uncapped}
        for minute, uncapped in (("00", 9001), ("05", ""))
    ]
    assert sced.replay(write(file, rows)).adders["published_system_lambda"].tolist() == [9001, 9000]


def test_blank_and_unknown_codes(file):
    rows = [
        *pair(**{"Telemetered Resource Status": "ONNEW", "Resource Type": "FUSION"}),
        *(unit(name, [(0, 1), (50, 1)], 50, 0, status=status) for name, status in (("C", " "), ("D", "MOTHBALLED"))),
    ]
    result = sced.replay(write(file, rows))
    assert result.resources["status"].tolist() == ["ON", "ON", "OFF", "OFF"]
    assert result.system_lambda == 25
    assert all(any(word in warning for warning in result.warnings) for word in ("ONNEW", "FUSION", "MOTHBALLED"))


@pytest.mark.parametrize(
    ("rows", "column"),
    [
        *((pair(), column) for column in ("HSL", "HDL", "Base Point", "SCED Time Stamp", "Ancillary Service RRS")),
        *((pair(), column) for column in ("Submitted TPO", "Submitted TPO-Price2", "Telemetered Resource Status")),
        ([load("L", "ONRL", 5)], "Low Power Consumption"),
        ([adders()], "RTOLCAP"),
        ([adders()], "SystemLambda"),
    ],
)
def test_a_missing_column_is_refused_by_name(file, rows, column):
    message = refusal(write(file, rows, without=[column]))
    assert message.startswith(str(file)) and f'lacks the column "{column}' in message


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ({"HSL": "many"}, 'HSL "many" is not a number'),
        ({"HDL": "inf"}, 'HDL "inf" is not a number'),
        ({"HDL": ""}, "HDL of A, which is on-line, is blank"),
        ({"Resource Name": ""}, "Resource Name is blank"),
        ({"SCED Time Stamp": "03/11/2018 02:30:00"}, "does not exist"),
        ({"SCED Time Stamp": "03/11/2018"}, "no time of day"),
        ({"Submitted TPO": [(0, 30), (100, 20)]}, "Submitted TPO of A falls"),
        ({"Submitted TPO": [(0, 30), (100, "")]}, "only its MW or its price"),
    ],
)
def test_a_bad_cell_is_refused_with_its_row(file, monkeypatch, cells, cause):
    monkeypatch.setattr(blocks, "BLOCK_CHARACTERS", 300)
    message = refusal(write(file, pair("07/10/2018 15:45:12") + pair(**cells)))
    assert message.startswith(f"{file}, row 4: ") and cause in message


def test_a_bad_curve_in_one_cell_is_refused(file):
    rows = as_gridstatus(pair(), "2018-07-10 21:00:12+00:00")
    rows[1]["sced_tpo_offer_curve"] = "[[0, 20], [100]]"
    assert "row 3: sced_tpo_offer_curve" in refusal(write(file, rows))


def test_a_published_curve_that_runs_backward_is_left_out(file):
    result = sced.replay(write(file, pair(**{"SCED1 Curve": [(50, 20), (0, 30)]})))
    assert result.scorecard.loc["step_1_curve", "compared"] == 0
    assert any("SCED1 Curve" in warning and warning.endswith(": A.") for warning in result.warnings)


@pytest.mark.parametrize("rows", [pair() + pair(HSL=90), [adders(), adders(), adders(RTORPA=1)]])
def test_one_run_given_twice_must_agree(file, rows):
    assert "is given twice, with different values" in refusal(write(file, rows))


@pytest.mark.parametrize(
    "content",
    [
        b"",
        b"\x89PNG\0\0\1" * 50,
        OTHER_REPORT.encode(),
        b"DeliveryDate,HourEnding,SystemLambda,DSTFlag\n07/10/2018,01:00,20,N\n",
        zipped({"override.csv": OTHER_REPORT}),
    ],
    ids=range(5),
)
def test_a_file_of_another_kind_is_refused_by_name(file, content, cli):
    file.write_bytes(content)
    ran = cli("replay", file)
    assert ran.status == 2 and ran.err.startswith(f"{file}: ") and "60-day SCED disclosure" in ran.err


def fleet(time, count):
    return [unit(f"U{n}", [(0, 20), (100, 30)], 100, 50, time=time) for n in range(count)]


@pytest.mark.parametrize(
    "content",
    [
        text(pair()).encode()[:-40],
        text(pair()).encode()[:-4],
        text(pair()).encode("utf-16")[:-41],
        text(fleet("07/10/2018 16:00:12", 30) + fleet("07/10/2018 16:15:12", 12)).encode(),
        zipped({"x.csv": text(pair())})[:-30],
        zipped({"inner.zip": zipped({"x.csv": text(pair())})[:200]}),
        zipped({"x.csv": text(pair())})[:80] + bytes(20) + zipped({"x.csv": text(pair())})[100:],
    ],
    ids=range(7),
)
def test_a_file_cut_short_is_refused_by_name(file, content):
    file.write_bytes(content)
    assert refusal(file).startswith(str(file)) and "cut short" in refusal(file)


@pytest.mark.parametrize(
    ("limit", "value", "cause"),
    [
        ("MOST_NESTING", 1, "nested at most 1 deep"),
        ("MOST_MEMBERS", 2, "limit of 2 files"),
        ("MOST_MEMBER_BYTES", 1000, "a.csv: this unpacks to more"),
        ("MOST_UNPACKED_BYTES", 3000, "the archive unpacks to more"),
    ],
)
def test_the_limits_on_an_archive(file, monkeypatch, limit, value, cause):
    file.write_bytes(zipped({"inner.zip": zipped({"a.csv": text(pair()), "b.csv": text(pair())})}))
    assert sced.replay(file).system_lambda == 25
    monkeypatch.setattr(archives, limit, value)
    assert cause in refusal(file)


def test_the_faults_of_all_files_come_at_once(tmp_path):
    message = refusal(tmp_path / "absent.zip", write(tmp_path / "a.csv", pair(HSL="x")))
    assert "absent.zip: there is no such file" in message and "a.csv, row 2" in message


def test_a_header_with_no_rows_is_refused_by_name(file):
    file.write_text(text(pair()).splitlines()[0])
    assert refusal(file) == f"{file}: there is no SCED run."


def test_an_off_line_unit_may_be_all_blanks(file):
    blanks = dict.fromkeys(("HSL", "LSL", "HDL", "LDL", "Base Point", "Output Schedule", "Telemetered Net Output "), "")
    assert sced.replay(write(file, [*pair(), unit("X", [], 0, 0, status="OUT", **blanks)])).system_lambda == 25


@pytest.mark.parametrize("head_bytes", [blocks.HEAD_BYTES, len(text(pair()))])
def test_a_code_page_is_read_with_one_warning_however_late_it_shows(file, monkeypatch, caplog, head_bytes):
    monkeypatch.setattr(blocks, "HEAD_BYTES", head_bytes)
    monkeypatch.setattr(blocks, "BLOCK_CHARACTERS", 1)
    rows = [*pair(), *(pair()[0] | {"Resource Name": name} for name in ("Caña", "Peña"))]
    file.write_bytes(text(rows).encode("cp1252"))
    assert sced.replay(file).resources.index.tolist() == ["A", "B", "Caña", "Peña"]
    assert caplog.text.count("is not UTF-8") == caplog.text.count('line 4: "Caña" is not UTF-8') == 1
    file.write_bytes(text(rows).encode("cp1252").replace("Peña".encode("cp1252"), "Peña".encode()))
    assert "not whole text" in refusal(file)


def test_a_cut_in_the_last_cell(file, caplog):
    whole = text([adders()] * 2).rstrip()
    file.write_bytes(whole[: whole.rindex(",") + 1].encode())
    assert "row 3: the file ends in the middle" in refusal(file)
    file.write_bytes(whole.replace('"', "").encode())
    sced.replay(file)
    assert "row 3: no line end closes this last row" in caplog.text


def test_an_accent_is_one_letter_however_it_is_stored(file):
    file.write_bytes(text(pair()).replace('"A"', '"n\N{COMBINING TILDE}"').encode())
    assert sced.replay(file).resources.index[0] == "\N{LATIN SMALL LETTER N WITH TILDE}"
