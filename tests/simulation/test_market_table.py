import pytest

import sced
from sced.simulation.market_table import MarketTally
from sced.simulation.period import Period
from sced.study import simulate
from sced.synthetic.texas.figures import Figures
from tests.simulation.small import one_bus

FLEET = [
    {"resource": "FARM", "type": "wind", "hsl": 100, "offer": -10},
    {"resource": "CC", "type": "ccgt", "hsl": 100, "offer": 20},
    {"resource": "CT", "type": "peaker", "hsl": 100, "offer": 200},
]
HOURLY = {"simulation.interval_minutes": 60, "settlement.interval_minutes": 60}


def four_hours():
    """Across a month's end: -$10, $20, $20 and $200."""
    times = ("2018-10-31 22:00", "2018-10-31 23:00", "2018-11-01 00:00", "2018-11-01 01:00", "2018-11-01 02:00")
    series = [{"time": time, "load_mw": mw} for time, mw in zip(times, (60, 150, 150, 240, 0), strict=True)]
    return one_bus(FLEET, parameters=HOURLY, series=series)


def test_the_figures_of_four_hours():
    table = sced.simulate(four_hours()).market
    expected = {
        "lambda_mean": 57.5,
        "lambda_p10": -10,
        "lambda_median": 20,
        "lambda_p90": 200,
        "lambda_median:2018-10": -10,
        "lambda_median:2018-11": 20,
        "hours_under_0": 1,
        "hours_over_100": 1,
        "load_payments": -600 + 6000 + 48_000,
        "peak_load_mw": 240,
        "wind_curtailed_percent": 10,
        "percent:wind": 60,
        "generation_mwh:combined_cycle": 200,
        "generation_mwh:other_gas": 40,
        "peaker_net_margin": 200 - 10 * 3,
    }
    assert table.value[list(expected)].to_dict() == pytest.approx(expected)
    assert list(table.columns) == ["value", "unit"]


def test_a_long_result_waits_on_disk_for_as_long_as_it_is_kept(monkeypatch, tmp_path):
    held = sced.simulate(four_hours())
    monkeypatch.setattr(simulate, "MOST_ROWS_IN_MEMORY", 1)
    monkeypatch.setattr(simulate.tempfile, "tempdir", str(tmp_path))
    spilt = sced.simulate(four_hours())
    assert spilt.to_dict() == held.to_dict()
    assert len(list(tmp_path.iterdir())) == 1
    del spilt
    assert list(tmp_path.iterdir()) == []


def test_ercot_s_record_stands_beside_a_whole_year_and_no_part_of_one():
    case = four_hours().replace(like="2022", series=[{"time": "2022-01-01", "load_mw": 150}, {"time": "2023-01-01"}])
    whole, part = (
        MarketTally(case, case.rulebook, Period.of(case, case.rulebook, start)) for start in (None, "2022-02-01")
    )
    assert (whole.record()["lambda_median"], whole.record()["lambda_median:2022-08"]) == (43.4, 78)
    assert whole.record()["percent:wind"] == pytest.approx(100 * 107.3 / 428)
    assert part.record() == {}


def test_a_long_run_is_shown_and_reported_as_a_market(cli, tmp_path):
    four_hours().save(tmp_path / "case")
    ran = cli("simulate", tmp_path / "case", "--end", "2018-11-16", "--report", tmp_path / "page.html")
    for text in (ran.out, (tmp_path / "page.html").read_text()):
        assert "Congestion rent" in text
        assert "Hours over $100" in text
    assert "Median System Lambda by month" in text


def test_a_comparison_with_no_scarcity_says_that_it_is_no_evidence():
    calm = sced.compare(four_hours(), rules="2020")
    assert "no evidence" in calm.warnings[-1]
    assert not any("no evidence" in each for each in sced.compare("ordc-2018", rules="2020").warnings)


def test_the_record_of_2026_has_ercots_mcpcs():
    assert (Figures(2026).record()["mcpc_p99:rrs"], "mcpc_p99:rrs" in Figures(2025).record()) == (5.67, False)
