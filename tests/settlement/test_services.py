import pandas as pd
import pytest

import sced
from tests.realtime.cooptimized.markets import BIG, market

RUNS = "time,service,price\n2026-08-01 16:00,ecrs,6\n2026-08-01 16:05,ecrs,12\n2026-08-01 16:10,ecrs,30\n"
AWARDS = "time,resource,qse,service,mw\n2026-08-01 16:00,A,Q,ecrs,10\n2026-08-01 16:05,A,Q,ecrs,10\n"


def folder(path, **files):
    for name, text in ({"service_runs": RUNS, "service_awards": AWARDS} | files).items():
        (path / f"{name}.csv").write_text(text)
    return path


def test_awards_earn_the_prices_of_their_own_runs_and_the_day_ahead_is_bought_back(tmp_path, cli):
    """Revenue is 6.667 / 4 * 9.001, and the buy-back 10 / 4 * 16."""
    owed = "time,qse,service,day_ahead_mw\n2026-08-01 16:00,Q,ecrs,10\n"
    loads = "time,load,mwh\n2026-08-01 16:00,X,30\n2026-08-01 16:00,Y,10\n"
    result = sced.settle(folder(tmp_path, service_positions=owed, load_shares=loads), rules="2026")
    row = result.service_imbalance.iloc[0]
    assert (row.revenue, row.rtmcpc, row.amount) == pytest.approx((15.00, 16, 25.00), abs=0.005)
    assert result.service_allocation.amount.tolist() == pytest.approx([-18.75, -6.25], abs=0.005)
    assert "$25.00" in cli("settle", tmp_path, "--rules", "2026").out


def test_every_kind_of_position_is_charged_at_the_mean_price(tmp_path):
    owed = "time,qse,service,self_arranged_mw,sold_mw,bought_mw,service_only_mw,overage_mw\n"
    owed += "2026-08-01 16:00,T,ecrs,1,2,4,8,16\n"
    result = sced.settle(folder(tmp_path, service_positions=owed), rules="2026")
    assert result.service_imbalance.amount["T"] == pytest.approx((1 + 2 - 4 + 8 + 16) / 4 * 16)


@pytest.mark.parametrize(
    ("files", "complaint"),
    [
        ({"service_awards": AWARDS.replace("16:05", "16:06")}, "row 3 .*no SCED run has this time"),
        (
            {"service_awards": AWARDS.replace("ecrs,10\n2", "rrs,10\n2")},
            "row 2 .*no SCED run has a price for this service",
        ),
        ({"service_awards": AWARDS.replace("16:05", "16:00")}, "row 3"),
        ({"service_runs": RUNS + "2026-08-01 16:00,rrs,1\n"}, "lacks a service"),
        (
            {"service_positions": "time,qse,service\n2026-08-01 16:05,Q,ecrs\n"},
            "not the start of a Settlement Interval",
        ),
        ({"load_shares": "time,load,mwh\n2026-08-01 16:00,X,0\n"}, "there is no load"),
    ],
)
def test_determinants_that_do_not_fit_are_refused(tmp_path, files, complaint):
    with pytest.raises(sced.InputError, match=complaint):
        sced.settle(folder(tmp_path, **files), rules="2026")


def test_a_simulation_settles_as_its_own_determinants_do(tmp_path):
    """BIG owes 4 MW and is awarded 10 at $3, so it is paid for 6. Headroom with no award earns nothing."""
    case = market(100, BIG | {"rrs": 4}, demand={"rrs": (10, 50)}, offers=[("BIG", "rrs", 20, 3)])
    result = sced.simulate(case, end="2026-08-01 16:30", tables=["determinants"], out=tmp_path)
    assert result.service_imbalance.amount.tolist() == pytest.approx([-6 * 3 / 4] * 2)
    assert not len(result.imbalance)
    again = sced.settle(tmp_path)
    for name in ("service_imbalance", "service_allocation"):
        pd.testing.assert_frame_equal(getattr(again, name), getattr(result, name))


@pytest.mark.parametrize("file_format", ["csv", "parquet"])
def test_dated_rules_cross_from_one_market_to_the_other(tmp_path, file_format):
    case = sced.load_case("ordc-2025").replace(rules="dated", time="2025-12-04 23:30")
    more = {"tables": ["awards", "determinants", "reserves"], "out": tmp_path, "format": file_format}
    result = sced.simulate(case, end="2025-12-05 00:30", **more)
    assert result.system.rtorpa.tolist() == [20] * 6 + [0] * 6
    assert (len(result.mcpc), result.imbalance.time.nunique(), result.service_allocation.time.nunique()) == (30, 2, 2)
    if file_format == "csv":
        assert {"imbalance", "service_imbalance"} <= sced.settle(tmp_path).columns.keys()


def day_ahead_case(service, **plan):
    return market(
        50,
        {"hsl": 200, "offer": 20, "startup_offer": 0, "min_energy_offer": 0},
        demand={service: (20, 100)},
        offers=[("R1", service, 30, 4)],
        as_plan=[{"service": service, "mw": 20, **plan}],
        energy_bids=[{"id": "B", "settlement_point": "A", "curve": [[0, 450], [50, 450]]}],
    )


@pytest.mark.parametrize("service", ["ecrs", "drrs"])
def test_what_the_dam_bought_is_not_paid_for_again(service):
    rules = sced.load_rules("2026").with_revisions("NPRR1309")
    (row,) = sced.simulate(
        day_ahead_case(service), rules=rules, end="2026-08-01 16:15", dam=True
    ).service_imbalance.itertuples()
    assert (row.awarded_mw, row.position_mw, row.amount) == pytest.approx((20, 20, 0))


def test_self_arranged_mw_that_nobody_carries_get_a_warning():
    result = sced.simulate(day_ahead_case("ecrs", self_arranged_mw=15), end="2026-08-01 16:15", dam=True)
    assert result.service_imbalance.position_mw.tolist() == pytest.approx([5])
    assert any("more self_arranged_mw of ecrs than resources carry" in warning for warning in result.warnings)
