import pandas as pd
import pytest

import sced

RUNS = "time,rtorpa,rtoffpa,rtordpa\n2018-11-01 12:00,100,0,0\n"
ROWS = "time,resource,rtolhslra,rtmga\n2018-11-01 12:00,GAS,50,40\n"


def folder(path, runs=RUNS, rows=ROWS):
    (path / "sced_runs.csv").write_text(runs)
    (path / "determinants.csv").write_text(rows)
    return path


def test_the_folder_that_simulate_writes_settles_to_the_same_amounts(tmp_path):
    period = {"start": "2019-01-21 00:02", "end": "2019-01-21 01:20"}
    simulated = sced.simulate("winter-storm", tables=["determinants"], out=tmp_path, **period)
    settled = sced.settle(tmp_path)
    assert simulated.imbalance.rtasiamt.abs().max() > 1e5
    # The files hold six decimals of a MWh, at up to $9,000 each.
    pd.testing.assert_frame_equal(settled.imbalance, simulated.imbalance, rtol=0, atol=0.05)
    assert "only part of 2 Settlement Intervals" in settled.warnings[0]


def test_the_command(cli, tmp_path):
    assert "-$1,000.00" in cli("settle", folder(tmp_path)).out
    assert (
        cli("settle", tmp_path, "--set", "ordc.discount_factor=0.5", "--json").json["imbalance"][0]["rtasiamt"] == -500
    )
    assert cli("settle", tmp_path, "--out", tmp_path).status == 2
    assert "sced_runs.csv and determinants.csv" in cli("settle", tmp_path / "none").err


def test_the_repeated_hour(tmp_path):
    runs = "time,Repeated Hour Flag,rtorpa,rtoffpa,rtordpa\n11/4/2018 1:00,N,1,0,0\n11/4/2018 1:00,Y,2,0,0\n"
    rows = "time,repeated_hour,resource\n2018-11-04 01:00,N,A\n2018-11-04 01:00,Y,A\n"
    table = sced.settle(folder(tmp_path, runs, rows)).imbalance
    assert (table.rtrsvpor.tolist(), table.repeated_hour.tolist()) == ([1, 2], [False, True])


@pytest.mark.parametrize(
    ("runs", "rows", "message"),
    [
        (RUNS, ROWS + "2018-11-01 12:15,GAS,1,1\n", "row 3 (GAS): no run in sced_runs.csv is in force"),
        (RUNS, ROWS + "2018-11-01 12:05,GAS,1,1\n", "12:05 is not the start of a Settlement Interval"),
        (RUNS, ROWS + "2018-11-01 12:00,GAS,1,1\n", "row 2 has this resource and time too"),
        (RUNS, ROWS.replace("rtmga", "rtmgaa"), 'Did you mean "rtmga"'),
        (RUNS, ROWS.replace("40", "lots"), 'rtmga "lots" is not a number'),
        (RUNS, ROWS.replace("40", ""), "row 2: give both rtolhslra and rtmga"),
        (RUNS, "time,resource\n", "no rows"),
        (RUNS.replace("100", ""), ROWS, "rtorpa is blank"),
        (RUNS + "2018-11-01 12:00,1,0,0\n", ROWS, "another run has the same time"),
        (RUNS + "2019-11-01 12:00,1,0,0\n", ROWS, "over a day later"),
        ("time,seconds,rtorpa,rtoffpa,rtordpa\n11/1/18 12:00,400,1,0,0\n11/1/18 12:05,,1,0,0\n", ROWS, "reach past"),
    ],
)
def test_bad_determinants_are_refused(cli, tmp_path, runs, rows, message):
    ran = cli("settle", folder(tmp_path, runs, rows))
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_what_is_left_out_is_neither_charged_nor_paid(tmp_path):
    rows = """time,resource,status,rmr,type,rtolhslra,rtmga,rtasresp,rtcst30hsl,rtrucasa,hnsadj
2018-11-01 12:00,PLAIN,ON,,,50,37.5,20,,,
2018-11-01 12:00,RUC,ONRUC,,,50,37.5,20,,,
2018-11-01 12:00,AWARDED,ONRUC,,,50,37.5,20,,20,
2018-11-01 12:00,RMR,ON,true,,50,37.5,20,,,5
2018-11-01 12:00,WIND,OFF,,wind,,,,25,,
2018-11-01 12:00,QUICK,OFF,,,,,,25,,
"""
    table = sced.settle(folder(tmp_path, RUNS.replace("100,0", "100,10"), rows)).imbalance
    # PLAIN has (12.5 - 20 / 4) MWh at $100, and QUICK 25 MWh at $10.
    assert table.rtasiamt.to_dict() == {"PLAIN": -750, "QUICK": -250, "RUC": 0, "AWARDED": 0, "RMR": 0, "WIND": 0}
