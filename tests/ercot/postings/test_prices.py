import pytest

import sced
from tests.ercot.postings.reading import rows


def test_the_adders_report_has_every_run_and_adds_up(post):
    report = post("reserve-imbalance").read("RT_Price_Adders")
    simulated = sced.simulate("reserve-imbalance", end="2018-11-01 16:15").system
    assert simulated["rtorpa"].min() > 0
    for name in ("RTORPA", "RTOFFPA", "RTORDPA", "RTOLCAP", "PRC"):
        assert report[name].tolist() == simulated[name.lower()].tolist()
    parts = report["RTOLHSL"] - report["RTBP"] + report["RTCLRCAP"] + report["RTNCLRRRS"]
    assert parts.tolist() == pytest.approx(report["RTOLCAP"].tolist())


def test_lmps_and_settlement_point_prices(post):
    result = post("evening-ramp", end=None)
    assert rows(result, "RT_LMPs", "LMP", SettlementPoint="SYSTEM") == [[20], [80], [80], [80], [20], [20]]
    columns = "DeliveryHour", "DeliveryInterval", "SettlementPointPrice"
    assert rows(result, "RT_Settlement_Point_Prices", *columns, SettlementPointType="LZ") == [[17, 1, 60], [17, 2, 40]]


def test_the_monthly_summary_counts_binding_and_violated_runs(post):
    loads = {"2018-11-30 23:45": 150, "2018-11-30 23:50": 150, "2018-11-30 23:55": 230, "2018-12-01 00:00": 150}
    result = post(
        buses=[{"bus": "B"}, {"bus": "CITY", "load_mw": 150}],
        branches=[
            {"branch": "L", "from_bus": "B", "to_bus": "CITY", "x_pu": 0.1, "limit_mw": 100, "competitive": True}
        ],
        resources=[
            {"resource": "G", "hsl": 900, "offer": 20},
            {"resource": "H", "bus": "CITY", "hsl": 100, "offer": 50},
        ],
        series=[{"time": time, "load_mw": mw} for time, mw in loads.items()],
        parameters={"transmission.base_case_cap": 200},
        end="2018-12-01 00:05",
    )
    columns = "Limiting Element", "To Bus", "Runs Binding", "Runs Violated", "Mean Shadow Price", "Largest Violation MW"
    assert rows(result, "Monthly_SCED_Constraints", *columns) == [
        ["L", "CITY", 2, 1, pytest.approx((30 + 30 + 200) / 3), 30],
        ["L", "CITY", 1, 0, 30, 0],
    ]
    entries = result.index.loc["Monthly_SCED_Constraints"]
    assert entries["release_date"].tolist() == ["2018-12-01", "2019-01-01"]
    assert set(entries["audience"]) == {"participants"}
