import pytest

import sced
from sced.ercot.replay import saving
from tests.ercot.reports import adders, load, pair, unit, write


def changing_day():
    """Units come and go, wind changes, an offer is withdrawn and made again, and the clocks go back."""
    stamps = [("00:45:12", "N"), ("01:30:12", "N"), ("01:30:14", "Y"), ("01:30:50", "Y"), ("02:00:09", "N")]
    generators, loads = [], []
    for run, (clock, flag) in enumerate(stamps):
        when = {"time": f"11/04/2018 {clock}", "flag": flag}
        generators += pair(**when, **{"Base Point": 50 + 6 * run})
        generators.append(unit("W", [], 10 + 5 * (run // 2), 10, kind="WIND", **when))
        generators.append(unit(f"CC_{run // 2}", [(0, 5), (40, 6 + run)], 40, 40, kind="CCGT90", **when))
        generators.append(unit("S", [] if run == 1 else [(0, -3), (9, 2)], 9, 9, **when))
        if run in (1, 2):
            generators.append(unit("R", [], 80, 30, lsl=30, status="ONRUC", **when))
        if run < 3:
            bid = {"bid": [(0, 90), (40, 10)], "base_point": 20, "hdl": 30 - run, "ldl": 4} if run else {}
            row = load("L", "ONCLR" if run else "OUTL", 15, time=when["time"], **bid)
            loads.append(row | {"Repeated Hour Flag": flag})
    return generators, loads


@pytest.fixture
def saved(tmp_path):
    files = [write(tmp_path / f"{n}.csv", rows) for n, rows in enumerate(changing_day())]
    return sced.replay(files, save_case=tmp_path / "day"), sced.load_case(tmp_path / "day")


def test_each_run_of_a_saved_day_clears_as_it_was_replayed(saved):
    result, case = saved
    assert result.system["system_lambda"].nunique() == 5
    for row in result.system.itertuples():
        again = sced.run(case, at=row.time.isoformat())
        assert (again.system_lambda, again.gtbd_mw) == pytest.approx((row.system_lambda, row.gtbd_mw))
        assert (again.pricing_lambda or float("nan")) == pytest.approx(row.pricing_lambda, nan_ok=True)
        replayed = result.resources[result.resources["time"] == row.time]["base_point"]
        assert again.resources["base_point"].tolist() == pytest.approx(
            replayed.reindex(again.resources.index, fill_value=0).tolist()
        )


@pytest.mark.parametrize(("time", "run"), [("01:29-05:00", 0), ("01:30-05:00", 1), ("01:10-06:00", 1), ("03:00", 4)])
def test_a_run_holds_from_its_minute_to_the_next_run(saved, time, run):
    result, case = saved
    assert sced.run(case, at=f"2018-11-04 {time}").system_lambda == pytest.approx(result.system["system_lambda"][run])


def test_a_saved_day_can_be_simulated_through_its_last_run(saved):
    result, case = saved
    simulated = sced.simulate(case).system.set_index("time")["system_lambda"]
    assert f"{simulated.index[-1]:%H:%M}" == "02:10"
    assert simulated.iloc[[0, -1]].tolist() == pytest.approx(result.system["system_lambda"].iloc[[0, -1]].tolist())


def test_a_rule_change_acts_on_a_saved_day(saved, cli, tmp_path):
    curves = cli("run", tmp_path / "day", "--at", "2018-11-04 01:30", "--with", "NPRR1092", "--json").json["curves"]
    assert {row["price"] for row in curves if row["resource"] == "R"} == {250}


def test_a_saved_run_keeps_the_rules_and_deployments_of_the_replay(cli, tmp_path):
    (tmp_path / "d.csv").write_text("kind,mw\ners,45\n")
    rows = [*pair(), unit("P", [(0, 100), (10, 8000)], 10, 0)]
    options = ("--set", "offers.swcap=2000", "--set", "ordc.enabled=false", "--deployments", tmp_path / "d.csv")
    assert cli("replay", write(tmp_path / "run.csv", rows), *options, "--save-case", tmp_path / "run").status == 0
    result = sced.run(tmp_path / "run")
    assert (result.system_lambda, result.rtordpa, result.rules.offers.swcap) == (25, 3, 2000)
    assert not (tmp_path / "run" / "series.csv").exists()


def test_what_cannot_be_saved(tmp_path, monkeypatch):
    day = write(tmp_path / "day.csv", changing_day()[0])
    with pytest.raises(sced.InputError, match="not an empty folder"):
        sced.replay(day, save_case=tmp_path)
    with pytest.raises(sced.InputError, match="its folder to itself"):
        sced.replay(day, save_case=tmp_path / "case", out=tmp_path / "case")
    with pytest.raises(sced.InputError, match="needs a generation disclosure"):
        sced.replay(write(tmp_path / "adders.csv", [adders()]), save_case=tmp_path / "case")
    monkeypatch.setattr(saving, "MOST_RUNS", 4)
    with pytest.raises(sced.InputError, match="at most 4 SCED runs, not 5"):
        sced.replay(day, save_case=tmp_path / "case")
    assert not (tmp_path / "case").exists()
