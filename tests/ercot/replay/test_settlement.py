"""15-minute prices from ERCOT's LMP and adders reports, and its reports as workbooks."""

from datetime import datetime

import numpy as np
import pytest

import sced
from tests.ercot.reports import adders, lmp, settlement_price, workbook, write, zipped

TIMES = [f"07/10/2018 {time}" for time in ("15:55:30", "16:00:30", "16:05:00", "16:10:00")]


@pytest.fixture
def folder(tmp_path):
    """The runs hold for 30, 270, 300 and 300 seconds of the interval from 16:00, at 320, 20, 30 + 2 + 1 and 40.

    (30 * 320 + 270 * 20 + 300 * 33 + 300 * 40) / 900 = 41.
    """
    write(tmp_path / "lmps.csv", [lmp(time, price) for time, price in zip(TIMES, (320, 20, 30, 40), strict=True)])
    write(
        tmp_path / "adders.csv",
        [adders(time, RTORPA=2 * (at == 2), RTORDPA=int(at == 2)) for at, time in enumerate(TIMES)],
    )
    write(
        tmp_path / "prices.csv",
        [settlement_price(41), settlement_price(50, "LZ_X", "LZ"), settlement_price(51, "LZ_X", "LZEW")],
    )
    return tmp_path


def test_lmps_and_adders_are_weighted_by_the_seconds_that_they_held(folder):
    result = sced.replay(folder)
    prices = result.settlement_point_prices
    np.testing.assert_array_equal(prices[["price", "published_price"]], [[41, 41], [np.nan, 50]])
    assert result.scorecard.loc["settlement_point_price", ["compared", "within"]].tolist() == [1, 1]


def test_a_miss_is_shown_and_the_table_is_saved(folder, cli, tmp_path_factory):
    write(folder / "prices.csv", [settlement_price(45)])
    ran = cli("replay", folder, "--out", out := tmp_path_factory.mktemp("out"))
    assert "15-minute prices" in ran.out.partition("Worst misses")[2] and "$45.00" in ran.out
    assert sced.load_result(out).settlement_point_prices.price.tolist() == [41]


@pytest.mark.parametrize("lacking", ["adders", "first run", "one run's adders"])
def test_what_the_files_do_not_cover_has_no_price(folder, lacking):
    if lacking == "adders":
        (folder / "adders.csv").unlink()
    elif lacking == "first run":
        write(folder / "lmps.csv", [lmp(time, 20) for time in TIMES[1:]])
    else:
        write(folder / "adders.csv", [adders(time) for time in TIMES[:3]])
    result = sced.replay(folder)
    assert result.settlement_point_prices.price.isna().all()
    assert result.scorecard.loc["settlement_point_price", "compared"] == 0


def test_the_repeated_hour_the_floor_and_the_adder_since_co_optimization(tmp_path):
    runs = [(f"11/01/2026 01:{minute:02}:00", flag) for flag in "NY" for minute in (0, 5, 10)]
    write(tmp_path / "lmps.csv", [lmp(time, 20 if flag == "N" else -900, flag=flag) for time, flag in runs])
    write(
        tmp_path / "adders.csv", [{"SCEDTimestamp": t, "DSTFlag": f, "SystemLambda": 9, "RTRDPA": 3} for t, f in runs]
    )
    write(
        tmp_path / "prices.csv",
        [settlement_price(p, day="11/01/2026", hour=2, flag=f) for p, f in ((23, "N"), (-251, "Y"))],
    )
    prices = sced.replay(tmp_path).settlement_point_prices
    assert prices.price.tolist() == prices.published_price.tolist() == [23, -251]


def test_projected_and_day_ahead_prices_are_passed_over(folder):
    (folder / "rtd.csv").write_text("RTDTimestamp,IntervalEnding,SettlementPoint,LMP\nx,y,HB_NORTH,9\n")
    (folder / "dam.csv").write_text("DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice\nx,y,HB_NORTH,9\n")
    assert sced.replay(folder).files.report.isna().sum() == 2


@pytest.mark.parametrize("packed", [False, True])
def test_a_workbook_with_a_sheet_for_each_month(tmp_path, packed):
    """The second time falls a hair short of midnight, as a spreadsheet may keep it."""
    sheets = {
        "Jan": [adders(datetime(2018, 1, 1, 0, 0, 21))],
        "Feb": [adders(datetime(2018, 2, 1, 23, 59, 59, 999000))],
    }
    path = workbook(tmp_path / "year.xlsx", sheets)
    if packed:
        (path := tmp_path / "year.zip").write_bytes(zipped({"year.xlsx": (tmp_path / "year.xlsx").read_bytes()}))
    result = sced.replay(path)
    assert [str(time) for time in result.columns["adders"]["time"]] == ["2018-01-01T06:00:21", "2018-02-02T06:00:00"]
    assert result.scorecard.loc["rtorpa", "within"] == 2


def test_a_workbooks_faults_are_named_by_sheet_and_row(tmp_path):
    path = workbook(tmp_path / "year.xlsx", {"Jul": [adders(), adders(TIMES[0], RTOLCAP="n/a")]})
    with pytest.raises(sced.InputError, match=r'year\.xlsx, sheet Jul, row 11: RTOLCAP "n/a" is not a number'):
        sced.replay(path)
    path.write_bytes(path.read_bytes()[:-99])
    with pytest.raises(sced.InputError, match="damaged or cut short"):
        sced.replay(path)
    with pytest.raises(sced.InputError, match="holds none of the reports"):
        sced.replay(workbook(path, {}))
