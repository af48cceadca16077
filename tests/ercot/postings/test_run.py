import pytest

import sced
from tests.ercot.postings.reading import rows

SHORT = ("load-pocket", "--end", "2018-11-01 16:15")


def names(folder):
    return {path.name for path in folder.iterdir()}


def test_the_command_writes_the_reports_and_their_index(cli, tmp_path):
    ran = cli("postings", *SHORT, "--out", tmp_path, "--as-of", "2018-11-03")
    assert ran.status == 0
    assert "1 pending" in ran.out
    index = sced.load_result(tmp_path).index
    assert names(tmp_path) == {*index["file"][index["status"] == "posted"], "index.csv", "result.json", "rules.toml"}
    entry = index.loc["60d_SCED_Gen_Resource_Data"]
    assert entry[["section", "release_date"]].tolist() == ["3.2.5(4)(a), (b), (f)", "2018-12-31"]


def test_a_rule_changes_the_release(cli, tmp_path):
    index = cli("postings", *SHORT, "--out", tmp_path, "--set", "postings.disclosure_days=30", "--json").json["index"]
    assert "60d_SCED_Gen_Resource_Data-01-DEC-18.csv" in {row["file"] for row in index}


def test_an_earlier_date_takes_back_what_is_not_yet_public(cli, tmp_path):
    cli("postings", *SHORT, "--out", tmp_path)
    (tmp_path / "notes.csv").write_text("mine")
    assert list(tmp_path.glob("60d*"))
    assert cli("postings", *SHORT, "--out", tmp_path, "--as-of", "2018-11-03").status == 0
    assert not list(tmp_path.glob("60d*"))
    assert (tmp_path / "notes.csv").read_text() == "mine"


@pytest.mark.parametrize("name", ["60d_SCED_Gen_Resource_Data-31-DEC-18.csv", "index.csv"])
def test_files_of_others_are_never_replaced(cli, tmp_path, name):
    (tmp_path / name).write_text("ERCOT's own")
    ran = cli("postings", *SHORT, "--out", tmp_path)
    assert (ran.status, names(tmp_path), (tmp_path / name).read_text()) == (2, {name}, "ERCOT's own")
    assert name in ran.err


def test_a_stopped_run_leaves_the_folder_as_it_was(tmp_path):
    def stop(done, total):
        if done == total:
            raise KeyboardInterrupt

    sced.postings("load-pocket", out=tmp_path, end="2018-11-01 16:15")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    with pytest.raises(KeyboardInterrupt):
        sced.postings("load-pocket", out=tmp_path, start="2018-11-01 23:50", end="2018-11-02 00:10", progress=stop)
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("--as-of", "soon"), "is not a date"),
        (("--as-of", "2018-11-03 12:00"), "has a time of day"),
        (("--start", "2018-11-02"), "must be after the start"),
        (("--set", "postings.least_participants=0"), "least_participants"),
    ],
)
def test_bad_input(cli, tmp_path, arguments, message):
    ran = cli("postings", *SHORT, "--out", tmp_path / "out", *arguments)
    assert ran.status == 2
    assert message in ran.err
    assert not names(tmp_path)


def test_reading_a_report_that_is_not_there(day):
    with pytest.raises(sced.InputError, match='Did you mean "RT_LMPs"'):
        day.read("RT_LMP")
    with pytest.raises(sced.InputError, match="it is empty"):
        day.read("2d_SCED_Demand_Curves")


def test_each_operating_day_has_its_own_files_and_release(post):
    result = post("load-pocket", start="2018-11-01 23:45", end="2018-11-02 00:15", as_of="2018-12-31")
    assert result.index.loc["60d_SCED_Gen_Resource_Data", "status"].tolist() == ["posted", "pending"]
    assert len(list(result.folder.glob("RT_LMPs-0[12]-NOV-18.csv"))) == 2


def test_the_repeated_hour_is_flagged_and_replays(post):
    result = post("evening-ramp", start="2018-11-04T01:45-05:00", end="2018-11-04T01:15-06:00")
    runs = rows(result, "60d_SCED_Gen_Resource_Data", "SCED Time Stamp", "Repeated Hour Flag", Resource_Name="STEAM")
    assert runs == [["11/04/2018 01:45:00", "N"], ["11/04/2018 01:00:00", "Y"]]
    assert rows(result, "60d_SCED_SMNE_GEN_RES", "Interval Number", Resource_Code="STEAM") == [[8], [9]]
    assert sced.replay(result.folder).system["time"].diff().iloc[1].total_seconds() == 900


def test_names_stay_text_and_steer_no_path(post):
    buses = [{"bus": "B", "zone": "../up", "load_mw": 5}, {"bus": "C", "zone": "=Z"}]
    branches = [{"branch": "L", "from_bus": "B", "to_bus": "C", "x_pu": 0.1}]
    result = post(buses=buses, branches=branches, resources=[{"resource": "=1+1", "hsl": 10, "offer": 1}])
    assert "'=1+1" in (result.folder / "Resource_List-01-NOV-18.csv").read_text()
    assert names(result.folder.parent) == {result.folder.name}
    assert sced.replay(result.folder).resources.index.tolist() == ["=1+1"]


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx"])
def test_a_report_comes_back_with_its_ids_as_typed(tmp_path, kind):
    units = [{"resource": name, "bus": "A", "qse": "007", "hsl": 100, "offer": 20} for name in ("1E5", "=1+1", "NA")]
    case = sced.Case.from_tables(buses=[{"bus": "A", "load_mw": 150}], resources=units)
    sced.postings(case, out=tmp_path, end="2018-11-01 16:15")
    posted = sced.postings(case, out=tmp_path, format=kind, end="2018-11-01 16:15")
    rows = posted.read("60d_SCED_Gen_Resource_Data")
    assert rows["Resource Name"].tolist() == ["1E5", "=1+1", "NA"]
    assert (rows["QSE"].tolist(), rows["Base Point"].tolist()) == (["007"] * 3, [50] * 3)
    assert {path.suffix for path in tmp_path.iterdir()} == {f".{kind}", ".json", ".toml"}
    assert all(len(posted.read(name)) for name in posted.index.query("status == 'posted'").index)
