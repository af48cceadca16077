import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq

import sced
from sced.zonal.summary import qse_amounts, summary_metrics
from tests.zonal.markets import BEFORE_PRR803, bid, market


@pytest.fixture(scope="module")
def day():
    return sced.run_zonal("balancing-2009")


def test_prr803_is_the_ramp_and_the_divisor():
    after = sced.load_rules("2009").values
    changed = {key: (value, after[key]) for key, value in BEFORE_PRR803.values.items() if value != after[key]}
    assert changed == {"zonal.ramp_minutes": (10, 14), "zonal.smoothing_divisor": (12, 8.57)}


def test_without_prr803_the_day_has_other_prices(day):
    before = sced.run_zonal("balancing-2009", rules=BEFORE_PRR803)
    old, new = summary_metrics(before), summary_metrics(day)
    assert (old["max_mcpe"], new["max_mcpe"]) == (2250, 148)
    assert (old["under_generation_mwh"], new["under_generation_mwh"]) == (160 / 4, 0)
    assert old["ramp_limited_intervals"] > new["ramp_limited_intervals"] > 0


def test_the_day_balances_within_every_limit(day):
    system, rows = day.system, day.portfolios
    assert len(system) == 96
    assert np.allclose(system.up_mw - system.down_mw + system.interrupted_mw, system.needed_mw)
    assert not ((rows.deployed_mw < rows.ramp_low_mw) | (rows.deployed_mw > rows.ramp_high_mw)).any()
    assert rows.deployed_mw.between(rows.bid_low_mw, rows.bid_high_mw).all()
    assert (day.constraints.flow_mw <= day.constraints.limit_mw).all()


def test_uncongested_prices_of_the_day_are_where_the_bids_cross_the_need(day):
    """By root finding on the bids as written; of several roots the MCPE is the highest."""
    bids = sced.load_case("balancing-2009").balancing_bids
    congested = set(day.constraints.query("shadow_price > 0").time)
    system, mcpe = day.system.set_index("time"), day.zones.groupby("time").mcpe.max()
    free = [(time, rows) for time, rows in day.portfolios.groupby("time") if time not in congested]
    assert len(free) > 60

    def surplus_mw(price, low, high, need_mw):
        up = [np.interp(price, *curve) for curve in zip(bids.up_bid.price, bids.up_bid.mw, strict=True)]
        down = [np.interp(-price, *curve) for curve in zip(-bids.down_bid.price, bids.down_bid.mw, strict=True)]
        return np.clip(np.nan_to_num(up) - np.nan_to_num(down), low, high).sum() - need_mw - 1e-4

    for time, rows in free:
        low, high = np.fmax(rows.ramp_low_mw, rows.bid_low_mw), np.fmin(rows.ramp_high_mw, rows.bid_high_mw)
        need_mw = system.needed_mw[time] - system.interrupted_mw[time]
        root = brentq(surplus_mw, -1000, 2250, (low.to_numpy(), high.to_numpy(), need_mw))
        assert mcpe[time] == pytest.approx(root, abs=1e-4)


def test_a_window_has_the_numbers_of_the_whole_day(day):
    window = sced.run_zonal("balancing-2009", start="2009-11-02 05:45", end="2009-11-02 06:15", solver="lp")
    assert len(window.system) == 2
    for name, table in window.tables.items():
        whole = day.table(name)
        same = whole[whole.time.isin(window.system.time)]
        pd.testing.assert_frame_equal(table.reset_index(drop=True), same.reset_index(drop=True), atol=1e-3)


@pytest.mark.parametrize(
    ("date", "end", "count"), [("2009-11-01", "2009-11-02", 100), ("2009-03-08", "2009-03-09", 92)]
)
def test_days_on_which_the_clocks_change(date, end, count):
    case = market([], [bid("Q", [[9, 30]])], time=date)
    assert len(sced.run_zonal(case, end=end).system) == count


@pytest.mark.parametrize("name", ["day", "day.toml", "day.xlsx"])
def test_a_saved_case_is_the_same_in_any_row_order(tmp_path, name):
    case = sced.load_case("balancing-2009")
    turned = {table: case.frame(table).iloc[::-1] for table in ("balancing_bids", "qse_schedules", "zone_limits")}
    case.replace(**turned).save(tmp_path / name)
    saved, own = (sced.run_zonal(each, end="2009-11-02 01:30").to_dict() for each in (tmp_path / name, case))
    assert saved == own


def test_summary_of_a_saved_result(tmp_path):
    sced.run_zonal("zonal-ramp").save(tmp_path)
    result = sced.load_result(tmp_path)
    # SLOW ramps from 20 to 90 to 100 MW, and FAST from 0 to 10 and back. Each neighbour weighs 14 / 120.
    slow, fast = (90 - 60 * 14 / 120) / 4 * 45, (10 - 20 * 14 / 120) / 4 * 45
    amounts, metrics = qse_amounts(result), summary_metrics(result)
    assert dict(zip(amounts["qse"], amounts["net_payment"], strict=True)) == pytest.approx({"FAST": fast, "SLOW": slow})
    assert (metrics["load_weighted_mcpe"], metrics["up_mwh"], metrics["ramp_limited_intervals"]) == (45, 25, 1)


def test_the_command_shows_a_day_and_an_interval(cli, tmp_path):
    ran = cli("zonal", "balancing-2009", "--without", "PRR803", "--out", tmp_path)
    assert all(words in ran.out for words in ("10-minute ramp", "$2,250.00", "WEST_TO_NORTH binds", "Up bids fall"))
    assert (tmp_path / "zones.csv").read_text().startswith("time,zone,mcpe,")
    assert "-20.0 to 90.0" in cli("zonal", "zonal-ramp").out
    assert len(cli("zonal", "zonal-ramp", "--power-schedules", "--json").json["power_schedules"]) == 2 * 450


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["load-pocket"], "not a zonal case"),
        (["load-pocket", "--rules", "2009"], "not a zonal case"),
        (["zonal-ramp", "--rules", "2018"], "are nodal"),
        (["zonal-ramp", "--start", "2009-11-01"], "before the case's time"),
        (["zonal-ramp", "--end", "2009-11-02 07:00"], "end must be after"),
        (["zonal-ramp", "--end", "soon"], 'end "soon" is not a time'),
    ],
)
def test_the_command_refuses(cli, arguments, message):
    ran = cli("zonal", *arguments)
    assert (ran.status, ran.out) == (2, "")
    assert message in ran.err


def test_zonal_rules_refuse_a_nodal_market():
    sced.load_rules("2018").zonal.require_nodal()
    with pytest.raises(sced.InputError, match="sced zonal"):
        sced.load_rules("2009").zonal.require_nodal()


def lesson_row(case):
    """The three prices, the three outputs and the flow on LOCAL, in each market."""
    zonal, nodal = sced.run_zonal(case), sced.run(case, rules="2018")
    rows = zonal.portfolios.set_index("qse").loc[["WIND", "COAL", "GAS"]]
    output_mw = (rows.schedule_mw + rows.deployed_mw).tolist()
    return (
        [*zonal.zones.mcpe[case.buses.zone], *output_mw, output_mw[0] + output_mw[1]],
        [*nodal.buses.lmp, *nodal.resources.base_point, nodal.flows.flow_mw["LOCAL"]],
    )


def test_the_numbers_of_lesson_nine_are_true():
    page = (Path(__file__).parents[2] / "docs" / "lessons" / "9-why-nodal.md").read_text(encoding="utf-8")
    stated = [
        [float(number) for number in re.findall(r"\d+", cells)]
        for cells in re.findall(r"^\| (?:Zonal|Nodal)[^|]*(\|.*)$", page, re.MULTILINE)
    ]
    case = sced.load_case("why-nodal")
    limits = [*case.frame("zone_limits").to_dict("records")]
    limits += [{"constraint": "INTO_CITY", "zone": "TOWN", "shift_factor": -1, "limit_mw": 250}]
    moved = {name: case.frame(name) for name in ("buses", "qse_schedules", "balancing_bids")}
    for table in moved.values():
        table.loc[2, "zone"] = "TOWN"
    assert stated == [*lesson_row(case), lesson_row(case.replace(**moved, zone_limits=limits))[0]]
