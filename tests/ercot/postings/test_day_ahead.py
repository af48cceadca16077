"""In each hour of the bundled case 380 MW is bid. BREEZE sells 50, VIRTUAL 60 and COAL 270, at 20 + 170 / 20 = $28.50.

Of 30 MW of RRS, MILL sells 20 and STEAM 10, at $8. A SASM buys 10 more at 17:00: STEAM's last 5, and 5 at $200.
"""

import pytest

import sced
from tests.ercot.postings.reading import SYSTEM, rows, status

HOUR = {"Hour Ending": 18}
HIGHEST = "48h_Highest_Price_AS_Offer_Selected"


def test_energy_curves(day):
    # Only MW above an LSL, and only those that were offered: STEAM's curve stops at 60.
    assert rows(day, "2d_DAM_Supply_Curves", "MW", "Price", **HOUR, **SYSTEM) == [
        *([0, -10], [50, -10], [50, 15], [110, 15], [110, 20], [310, 30], [310, 35], [370, 41]),
        *([370, 45], [470, 45], [470, 100], [570, 300]),
    ]
    minimum = rows(day, "2d_DAM_Minimum_Energy_Curves", "MW", "Price", **HOUR, **SYSTEM)
    assert minimum == [[0, 18], [100, 18], [100, 40], [150, 40]]
    demand = rows(day, "2d_DAM_Demand_Curves", "MW", "Price", **HOUR, **SYSTEM)
    assert demand == [[0, 1000], [300, 1000], [300, 500], [380, 500]]


def test_cleared_energy_and_ptp_bids_by_area(day):
    columns = "Disclosure Area", "Cleared Offers MW", "Cleared Bids MW"
    cleared = rows(day, "2d_DAM_Cleared_Energy", *columns, **HOUR)
    assert cleared == [["ERCOT System", 380, 380], ["EAST", 60, 300], ["WEST", 320, 80]]
    paths = rows(day, "2d_DAM_PTP_Bid_Curves", "Disclosure Area", "MW", "Price", **HOUR)
    assert paths == [[area, mw, 40] for area in ("ERCOT System", "EAST") for mw in (0, 5)]


def test_service_curves_split_rrs_by_kind_of_resource(day):
    assert rows(day, "2d_DAM_AS_Offer_Curves", "Resource Kind", "MW", "Price", **HOUR, **SYSTEM) == [
        *(["Generation", *point] for point in ([0, 8], [15, 8], [15, 200], [35, 200])),
        *(["Non-Controllable Load", mw, 5] for mw in (0, 20)),
    ]
    sums = rows(day, "2d_DAM_AS_Summary", "Disclosure Area", "Self-Arranged MW", "Cleared MW", **HOUR)
    assert sums == [["ERCOT System", 10, 30], ["EAST", None, 20], ["WEST", None, 10]]


def test_resources_offers_and_awards(day):
    columns = "QSE submitted Curve-Price2", "Min Gen Cost", "Awarded Quantity", "Energy Settlement Point Price"
    assert rows(day, "60d_DAM_Gen_Resource_Data", *columns, "RRS Awarded", **HOUR)[:2] == [
        [30, 18, 270, 28.5, 0],
        [41, None, 0, 28.5, 10],
    ]
    assert rows(day, "60d_DAM_Load_Resource_Data", "RRS Awarded", "RRS MCPC", **HOUR) == [[20, 8]]
    offers = rows(day, "60d_DAM_AS_Offers", "Resource Name", "MW", "Offer Price", "Awarded MW", **HOUR)
    assert offers == [["MILL", 20, 5, 20], ["STEAM", 15, 8, 10], ["PEAKER", 20, 200, 0]]


@pytest.mark.parametrize(
    ("report", "columns", "expected"),
    [
        ("EnergyOnlyOffers", ["Energy Only Offer MW1", "Energy Only Offer Price1"], [["GAMMA", 60, 15]]),
        ("EnergyBids", ["Energy Only Bid MW1", "Energy Only Bid Price1"], [["GAMMA", 80, 500], ["DELTA", 300, 1000]]),
        ("PTPObligationBids", ["Settlement Point Sink", "PtP Bid - Price"], [["DELTA", "EAST", 40]]),
        ("EnergyOnlyOfferAwards", ["Energy Only Offer Award in MW", "Settlement Point Price"], [["GAMMA", 60, 28.5]]),
        ("EnergyBidAwards", ["Energy Only Bid Award in MW"], [["GAMMA", -80], ["DELTA", -300]]),
        ("PTPObligationBidAwards", ["PtP Bid Award - MW", "Clearing Price"], [["DELTA", 5, 0]]),
    ],
)
def test_bids_and_offers_at_settlement_points(day, report, columns, expected):
    assert rows(day, f"60d_DAM_{report}", "QSE Name", *columns, **HOUR) == expected


def test_prices_are_out_the_day_before(day):
    assert rows(day, "DAM_Clearing_Prices_for_Capacity", "MCPC", HourEnding="18:00", AncillaryType="RRS") == [[8]]
    assert rows(day, "DAM_Settlement_Point_Prices", "SettlementPointPrice", HourEnding="18:00") == [[28.5]] * 4
    assert day.index.loc["DAM_Settlement_Point_Prices", "release_date"] == "2018-10-31"


def test_nprr843_posts_the_sasm_and_high_service_offers(day):
    sasm = rows(day, "60d_SASM_AS_Offers", "Hour Ending", "Resource Name", "MW", "Awarded MW", "MCPC")
    assert sasm == [[18, "STEAM", 5, 5, 200], [18, "PEAKER", 20, 5, 200]]
    assert rows(day, "7d_High_AS_Offers", "Market", "Resource Name", "Offer Price") == [["SASM", "PEAKER", 200]]
    assert rows(day, HIGHEST, "Market", "QSE", "Offer Price", **HOUR) == [["DAM", "BETA", 8], ["SASM", "BETA", 200]]


def test_without_nprr843_they_are_not_posted(day, post):
    result = post("disclosure-day", rules=sced.load_rules("2018").without_revisions("NPRR843"))
    assert set(day.index.index) - set(result.index.index) == {"60d_SASM_AS_Offers", "7d_High_AS_Offers"}
    assert rows(result, HIGHEST, "QSE", "Offer Price", **HOUR) == [["BETA", 8]]
    assert "Market" not in result.read(HIGHEST)


def test_a_dam_that_buys_all_it_needs_has_no_sasm(post):
    result = post("day-ahead-reserve")
    assert status(result, "60d_SASM_AS_Offers") == status(result, "7d_High_AS_Offers") == "empty"


def test_a_dam_that_falls_short_with_nothing_left_to_offer(post):
    case = sced.load_case("day-ahead-reserve").replace(as_plan=[{"service": "rrs", "mw": 25}])
    assert rows(post(case), "2d_DAM_AS_Summary", "Cleared MW", **HOUR) == [[20]]


def test_a_case_with_no_day_ahead_tables_has_no_dam(post):
    assert not [report for report in post("load-pocket").index.index if "DAM" in report]
