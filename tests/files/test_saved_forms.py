"""A file as a person or a spreadsheet saves it reads as the clean one does, or is refused with the cause."""

import codecs
import zipfile
from datetime import date, datetime, time, timedelta

import numpy as np
import openpyxl
import pandas as pd
import pytest

import sced
from sced import InputError
from sced.case.finding import case_paths
from sced.clock import from_seconds

BUSES = "bus,load_mw,zone\n007,1250.5,NA\nCaña,-250,1E5\n"
RESOURCES = "resource,bus,hsl,offer,rmr,status\nA,007,2000,25.5,true,ON\n"
BRANCHES = "branch,from_bus,to_bus,x_pu\nL,007,Caña,0.1\n"


@pytest.fixture
def load(tmp_path):
    def load(toml="", **tables):
        (tmp_path / "case.toml").write_text(toml, encoding="utf-8")
        for name, text in ({"buses": BUSES, "branches": BRANCHES, "resources": RESOURCES} | tables).items():
            (tmp_path / f"{name}.csv").write_bytes(text if isinstance(text, bytes) else text.encode())
        return sced.load_case(tmp_path)

    return load


@pytest.fixture
def book(tmp_path):
    """A workbook of one bus and these sheets. A cell may be a value with its number format."""

    def book(**sheets):
        workbook = openpyxl.Workbook()
        for name, rows in ({"buses": [["bus"], ["007"]]} | sheets).items():
            sheet = workbook.create_sheet(name)
            for row, cells in enumerate(rows, 1):
                for column, cell in enumerate(cells, 1):
                    value, form = cell if isinstance(cell, tuple) else (cell, None)
                    written = sheet.cell(row, column, value)
                    written.number_format = form or written.number_format
        workbook.save(tmp_path / "case.xlsx")
        return tmp_path / "case.xlsx"

    return book


def times(case):
    return [from_seconds(seconds).isoformat()[5:] for seconds in case.series.seconds]


FORMS = {
    "byte-order mark": codecs.BOM_UTF8 + BUSES.encode(),
    "UTF-16 with tabs": BUSES.replace(",", "\t").encode("utf-16"),
    "UTF-16 unmarked": BUSES.encode("utf-16-be"),
    "Windows line ends": BUSES.replace("\n", "\r\n"),
    "Mac line ends": BUSES.replace("\n", "\r").rstrip(),
    "decimal commas": "bus;load_mw;zone\n007;1.250,5;NA\nCaña;-250;1E5\n",
    "stated separator": "sep=;\nbus;load_mw;zone\n007;1 250,5;NA\nCaña;-250;1E5\n",
    "title and gaps": "Our buses,,\n,,\n Bus , LOAD MW ,Zone,\n007,1250.5,NA,\n\n  \nCaña ,-250,1E5\n,,\n",
    "as accountants write": 'bus,load_mw,zone\n007,"1,250.50",NA\nCaña,(250),1E5\n',
    "accents apart": BUSES.replace("ñ", "n\N{COMBINING TILDE}"),
    "fenced": f"```csv\n{BUSES}```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_alike_and_ids_stay_as_typed(load, caplog, form):
    buses = load(buses=FORMS[form]).buses
    assert (buses.bus.tolist(), buses.zone.tolist()) == (["007", "Caña"], ["NA", "1E5"])
    assert buses.load_mw.tolist() == [1250.5, -250]
    assert not caplog.messages


def test_a_code_page_is_read_with_a_warning_that_shows_the_spelling(load, caplog):
    assert load(buses=BUSES.encode("cp1252")).buses.bus[1] == "Caña"
    assert 'buses.csv, line 3: "Caña" is not UTF-8' in caplog.text


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        ({"buses": BUSES.encode() + b"Pe\xf1a,1,NA\n"}, 'line 4: "Pe.a" is not whole text'),
        ({"buses": BUSES.encode("utf-16")[:-1]}, "is not whole text"),
        ({"buses": BUSES + "Total,1000.5,\n"}, "row 4: this row adds up the others"),
        ({"buses": BUSES + "#N/A,1,NA\n"}, "row 4.*a spreadsheet's error"),
        ({"buses": BUSES + 'B,1,"NA\nC,2,NA\n'}, "row 4: a quotation mark is never closed"),
        ({"buses": BUSES + "B,1"}, "row 4: the file ends in the middle"),
        ({"buses": BUSES + "B,1\n"}, "row 4: the file ends in the middle"),
        ({"buses": '"bus","zone"\n"007","N"\n"Caña",'}, "row 3: the file ends in the middle"),
        ({"buses": BUSES.encode() + "B,1,Cañ".encode()[:-1]}, "line 4.*cut short"),
        ({"toml": 'load_resources = [{ resource = "L", bus = "007", mpc = nan }]'}, "not a finite number"),
        ({"buses": BUSES + "007,1,NA\n"}, "already used in row 2"),
        ({"buses": BUSES.replace("-250", "NaN")}, 'row 3 .Caña.: load_mw "NaN" is not a number'),
        ({"buses": BUSES.replace("-250", "1e999")}, "row 3 .Caña.: load_mw .* not a finite number"),
        ({"buses": BUSES.replace("-250", "25%")}, 'load_mw "25%" is not a number'),
        ({"buses": "bus;load_mw\n007;1.250\nCaña;0\n"}, "decimal mark or a thousands mark"),
        ({"buses": "bus;load_mw;kv\n007;1.250;13.8\nCaña;0,5;\n"}, "decimal mark or a thousands mark"),
        ({"series": "time;load_mw\n02/11/2009 00:00;5\n"}, '"02/11/2009" could have the day or the month first'),
        ({"series": "time,load_mw\n02/11/2009,5\n13/11/2009,6\n"}, "row 3.*the month comes first"),
        ({"series": "time,load_mw\n40119.5,5\n"}, "a spreadsheet's day number"),
        ({"deployments": "kind;mw;start\ners;5;02/11/2009 10:00\n"}, "start .* the day or the month first"),
        ({"series": "date,hour_ending,load_mw\n2018-11-01,0,5\n"}, "row 2: 2018-11-01 has no hour 0"),
        ({"series": "date,hour_ending,load_mw\n2018-11-01,25,5\n"}, "has no hour 25"),
        ({"series": "date,hour_ending,load_mw\n2018-11-04,3,5\n"}, "has 25 hours"),
        ({"series": "hour_ending,load_mw\n3,5\n"}, "goes with a column date"),
        ({"toml": "name =\N{NO-BREAK SPACE}1"}, "NO-BREAK SPACE"),
        ({"toml": "name = \N{LEFT DOUBLE QUOTATION MARK}A"}, "LEFT DOUBLE QUOTATION MARK"),
    ],
)
def test_what_is_unclear_or_damaged_is_refused_with_its_cause(load, tables, cause):
    with pytest.raises(InputError, match=cause):
        load(**tables)


def test_an_id_may_be_total(load):
    assert load(resources=RESOURCES + "TOTAL,007,30,99,no,on\n").resources.ids.tolist() == ["A", "TOTAL"]


def test_one_id_in_two_letter_cases_is_a_warning(load, caplog):
    load(resources="resource,bus,hsl,offer,qse\nA,007,9,9,BAYOU\nB,007,9,9,Bayou\n")
    assert 'qse "BAYOU" and "Bayou" are two ids' in caplog.text


def test_a_table_in_another_format_is_not_passed_over(load, tmp_path):
    (tmp_path / "series.csv.txt").write_text("time,load_mw\n")
    with pytest.raises(InputError, match=r"save series\.csv"):
        load()


@pytest.mark.parametrize(
    "cell",
    [
        "02.11.2009 16:00",
        "2 Nov 2009 16:00",
        "02-NOV-09 16:00",
        '"November 2, 2009, 4:00\u202fPM"',
    ],
)
def test_dates_that_can_be_read_one_way(load, caplog, cell):
    assert times(load(series=f"time,load_mw\n{cell},5\n")) == ["11-02T16:00:00-06:00"]
    assert not caplog.messages


def test_a_later_date_can_show_that_the_month_is_first(load):
    assert times(load(series="time;load_mw\n11/02/2009;5\n11/13/2009;6\n"))[0] == "11-02T00:00:00-06:00"


INLINE = 'time = "02/11/2009 10:00"\ndeployments = [{ kind = "ers", mw = 5, start = "02/11/2009", recall = "%s" }]\n'


@pytest.mark.parametrize(
    ("tables", "warnings"),
    [
        ({"series": "time,load_mw\n02/11/2009,5\n"}, 1),
        ({"series": "date,he,load_mw\n02/11/2009,1,5\n02/12/2009,1,6\n"}, 1),
        ({"series": "time,load_mw\n02/11/2009,5\n02/13/2009,6\n"}, 0),
        ({"series": "time,load_mw\n02/02/2009,5\n"}, 0),
        ({"toml": 'time = "02/11/2009 10:00"'}, 1),
        ({"toml": INLINE % "02/12/2009"}, 1),
        ({"toml": INLINE % "02/13/2009"}, 0),
        ({"toml": INLINE % "02/13/2009", "series": "time,load_mw\n02/11/2009,5\n"}, 1),
    ],
)
def test_a_file_whose_dates_could_all_be_day_first_is_warned_of_once(load, caplog, tables, warnings):
    load(**tables)
    assert len(caplog.messages) == caplog.text.count("month first, this one as February 11; to be") == warnings


def test_a_day_first_date_is_refused_without_a_warning(load, caplog):
    with pytest.raises(InputError, match=r'row 1.*recall "13/11/2009".*the month comes first'):
        load(toml=INLINE % "13/11/2009")
    assert not caplog.messages


def test_files_named_in_capitals(load, tmp_path):
    digest = load().digest()
    (tmp_path / "case.toml").rename(tmp_path / "Case.TOML")
    (tmp_path / "buses.csv").rename(tmp_path / "BUSES.CSV")
    assert sced.load_case(tmp_path).digest() == digest
    assert sced.load_case(sced.copy_case(tmp_path / "copy", tmp_path)).digest() == digest
    assert case_paths(tmp_path) == [tmp_path]


@pytest.mark.parametrize("missing", [float("nan"), np.float32("nan"), pd.NA, pd.NaT])
def test_a_missing_value_in_python_records_is_a_blank(missing):
    def case(**cells):
        return sced.Case.from_tables(
            buses=[{"bus": "B"}], resources=[{"resource": "A", "bus": "B", "hsl": 9, "offer": 5, **cells}]
        )

    assert case(lsl=missing, qse=missing, rmr=missing, status=missing).digest() == case().digest()


def test_a_frames_records_read_as_the_frame_does():
    case = sced.load_case("winter-storm")
    frame = case.frame("resources")
    for each in (frame, frame.convert_dtypes()):
        assert case.replace(resources=each.to_dict("records")).digest() == case.digest()


def test_nothing_in_a_case_can_be_written_to(load):
    case = load(series="time,load_mw,offer:A,note\n2018-11-01,5,9,mine\n", buses="bus,note\n007,a\nCaña,b\n")
    series, (loads, offers) = case.series, case.series.tracks
    arrays = [series.seconds, series.zone_of_bus, loads.given, loads.values, offers.values.price]
    arrays += [series.bundles[0].grid, series.notes["note"], case.buses.notes["note"]]
    assert [array.flags.writeable for array in arrays] == [False] * 8


AUTUMN = ["11-04T00:00:00-05:00", "11-04T01:00:00-05:00", "11-04T01:00:00-06:00", "11-04T23:00:00-06:00"]
SPRING = ["03-11T01:00:00-06:00", "03-11T03:00:00-05:00", "03-11T23:00:00-05:00"]


@pytest.mark.parametrize(
    ("day", "hours", "starts"),
    [
        ("11/04/2018", ["1,", "2,", "3,", "25,"], AUTUMN),
        ("11/04/2018", ["01:00,N", "02:00,N", "02:00,Y", "24:00,N"], AUTUMN),
        ("11/04/2018", ["HE1,", "HE2,", "HE2,Y", "HE24,"], AUTUMN),
        ("2018-03-11", ["2,", "3,", "23,"], SPRING),
        ("2018-03-11", ["2,", "4,", "24,"], SPRING),
        ("2018-03-11", ["3,", "4,", "24,"], SPRING),
    ],
)
def test_a_series_by_hour_ending(load, day, hours, starts):
    rows = "".join(f"{day},{hour},5\n" for hour in hours)
    assert times(load(series=f"Delivery Date,Hour Ending,DSTFlag,load_mw\n{rows}")) == starts


def test_a_workbooks_cells_are_read_as_they_show(book):
    header = ["resource", "bus", "hsl", "offer", "capacity_factor_percent"]
    hours = [[date(2018, 11, 1), hour, 5] for hour in (time(1), timedelta(hours=24))]
    case = sced.load_case(
        book(
            resources=[header, ["A", (7, "000"), (100, '0 "%"'), (25.5, "$0.00"), (0.35, "0%")]],
            series=[["date", "hour_ending", "load_mw"], *hours],
            parameters=[["ordc.discount_factor", (0.97, "0%")], ["ordc.enabled", "no"], ["ordc.voll", None, "a note"]],
            x_workings=[["=1+1"]],
        )
    )
    units = case.resources
    assert (units.bus[0], units.hsl[0], units.capacity_factor_percent[0]) == ("007", 100, 35)
    assert times(case) == ["11-01T00:00:00-05:00", "11-01T23:00:00-05:00"]
    assert dict(case.parameters) == {"ordc.discount_factor": 0.97, "ordc.enabled": False}


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ([datetime(2018, 1, 2), 5], "is a date or time, not text"),
        (["B", (45, "yyyy-mm-dd")], "is a date or time, not a number"),
        (["B", "=2+3"], "cell B2: the formula has no saved value"),
    ],
)
def test_a_cell_that_a_spreadsheet_changed_is_refused(book, row, cause):
    with pytest.raises(InputError, match=cause):
        sced.load_case(book(buses=[["bus", "load_mw"], row]))


def test_keys_and_values_go_by_their_headings(book):
    case = sced.load_case(book(parameters=[["Value", "unit", "Parameter"], [5000, "$/MWh", "ordc.voll"]]))
    assert dict(case.parameters) == {"ordc.voll": 5000}


def test_a_table_on_two_sheets_is_refused(book):
    with pytest.raises(InputError, match="also on another sheet"):
        sced.load_case(book(**{"Buses ": [["bus"], ["B"]]}))


@pytest.mark.parametrize("declared", [b"A1:XFD1048576", b"A1:A1"])
def test_a_sheets_declared_size_counts_for_nothing(book, tmp_path, declared):
    with zipfile.ZipFile(book()) as source, zipfile.ZipFile(tmp_path / "other.xlsx", "w") as other:
        assert b"A1:A2" in source.read("xl/worksheets/sheet2.xml")
        for name in source.namelist():
            other.writestr(name, source.read(name).replace(b"A1:A2", declared))
    assert sced.load_case(tmp_path / "other.xlsx").buses.ids.tolist() == ["007"]


def test_a_parameter_takes_the_forms_of_a_cell():
    typed = {"ordc.voll": "$5,000", "ordc.enabled": "No", "prc.relay_credit": "Responsibility"}
    rules = sced.load_rules().replace(typed)
    assert (rules.ordc.voll, rules.ordc.enabled, rules.prc.relay_credit) == (5000, False, "responsibility")


@pytest.mark.parametrize("option", ["--rules", "--with"])
def test_an_empty_rule_file_is_refused(cli, tmp_path, option):
    (tmp_path / "mine.toml").touch()
    ran = cli("run", "load-pocket", option, tmp_path / "mine.toml")
    assert (ran.status, "this rule file is empty" in ran.err) == (2, True)


@pytest.mark.parametrize("name", ["folder", "saved.toml", "saved.xlsx"])
def test_a_withdrawn_offer_stays_withdrawn_when_saved(load, tmp_path, name):
    case = load(
        resources="resource,bus,hsl,offer,output_schedule\nA,007,2000,25,900\n",
        series="time,offer:A\n2018-11-01 10:00,30\n2018-11-01 11:00,[]\n",
    )
    case.save(tmp_path / name)
    again = sced.load_case(tmp_path / name)
    assert [again.at(f"2018-11-01 {hour}:30").resources.offer.present[0] for hour in (10, 11)] == [True, False]
