from datetime import date, timedelta

import pytest

from tests.ercot.postings.reading import rows, status
from tests.markets import one_bus

CURVES, SUMS = "2d_SCED_Supply_Curves", "2d_SCED_Generation_Summary"


def after(days):
    return date(2018, 11, 1) + timedelta(days)


def text_of(result):
    return "".join(path.read_text() for path in result.folder.iterdir())


def test_a_base_point_is_absent_on_day_59_and_present_on_day_60(post):
    units = [{"resource": "G", "hsl": 200, "offer": 20}, {"resource": "H", "hsl": 21.5, "offer": 10}]
    before, on = (post(resources=units, as_of=after(days)) for days in (59, 60))
    assert "78.5" not in text_of(before)
    assert rows(on, "60d_SCED_Gen_Resource_Data", "Base Point", Resource_Name="G") == [[78.5]]


def test_nor_does_any_sum_give_away_the_base_point_of_a_lone_unit(post):
    result = post(resources=[{"resource": "G", "hsl": 200, "offer": 20}], as_of=after(59))
    assert rows(result, "RT_Price_Adders", "SystemLambda", "RTBP")[0] == [20, None]
    assert rows(result, SUMS, "Sum Base Point Non-IRR", "Sum Telemetered Net Output") == [[None, None]]
    assert rows(result, "2d_SCED_Load_Summary", "ERCOT Load") == [[None]]
    assert result.index.loc[CURVES, ["status", "withheld"]].tolist() == ["withheld", 1]


@pytest.mark.parametrize(
    ("report", "days"),
    [
        ("RT_LMPs", 0),
        (CURVES, 2),
        ("48h_Highest_Price_Offer_Selected", 2),
        ("7d_High_Energy_Offers", 7),
        ("180d_QSE_AS_Imbalance", 180),
    ],
)
def test_each_report_is_released_on_its_day(post, report, days):
    units = [{"resource": name, "hsl": 200, "offer": 400} for name in "GH"]
    before, on = (post(resources=units, as_of=after(day)) for day in (days - 1, days))
    assert before.index.loc[report, ["status", "release_date"]].tolist() == ["pending", str(after(days))]
    assert not list(before.folder.glob(f"{report}*"))
    assert status(on, report) == "posted"
    assert len(on.read(report))


def areas_posted(post, as_of, **qses):
    result = post(
        buses=[{"bus": f"{zone}1", "zone": zone, "load_mw": 10} for zone in qses],
        branches=[{"branch": zone, "from_bus": "A1", "to_bus": f"{zone}1", "x_pu": 0.1} for zone in list(qses)[1:]],
        resources=[
            {"resource": f"{zone}{n}x", "bus": f"{zone}1", "qse": qse, "hsl": 50, "offer": 20}
            for zone, owners in qses.items()
            for n, qse in enumerate(owners)
        ],
        as_of=as_of,
    )
    sums = {area for area, mw in rows(result, SUMS, "Disclosure Area", "Sum HASL Non-IRR") if mw is not None}
    assert sums == set(result.read(CURVES)["Disclosure Area"])
    return sums - {"ERCOT System"}


def test_an_area_of_one_participant_is_withheld_and_cannot_be_had_by_subtraction(post):
    assert areas_posted(post, after(2), A="pq", B="rs", C="tuv") == {"A", "B", "C"}
    # The system less B and C would be A, so the smaller of them goes too.
    assert areas_posted(post, after(2), A="pp", B="rs", C="tuv") == {"C"}
    assert areas_posted(post, after(2), A="p", B="r", C="tuv") == {"C"}
    assert areas_posted(post, after(2), A="p", B="p", C="tuv") == set()


@pytest.mark.parametrize("as_of", [None, after(60)])
def test_nothing_is_withheld_once_its_parts_are_public(post, as_of):
    assert areas_posted(post, as_of, A="p", B="rs") == {"A", "B"}


def test_day_ahead_aggregates_are_withheld_too(post):
    result = post("disclosure-day", as_of=after(2))
    assert status(result, "2d_DAM_PTP_Bid_Curves") == status(result, "2d_DAM_AS_Offer_Curves") == "withheld"
    assert set(result.read("2d_DAM_Demand_Curves")["Disclosure Area"]) == {"ERCOT System"}
    named = [path.name for path in result.folder.iterdir() if "PEAKER" in path.read_text()]
    assert named == ["Resource_List-01-NOV-18.csv"]


def test_a_lone_kind_of_resource_cannot_be_had_from_the_total_output(post):
    units = [{"hsl": 200, "offer": price, "qse": f"Q{price}"} for price in (20, 30, 40)]
    wind = {"hsl": 77, "offer": -5, "type": "wind", "qse": "QW"}
    relay = {"resource": "L", "bus": "A", "consumption_mw": 43, "rrs": 40}
    case = one_bus(300, *units, wind, load_resources=[relay])
    early, late = (post(case, as_of=after(days)) for days in (2, 60))
    columns = ["Sum Base Point WGR", "Sum Base Point Non-IRR"]
    assert late.read(SUMS)[columns].iloc[0].tolist() == [77, 223]
    assert early.read(SUMS)[columns].isna().all(axis=None)
    assert early.read("RT_Price_Adders")["RTNCLRRRS"].isna().all()
    assert late.read("RT_Price_Adders")["RTNCLRRRS"].iloc[0] == 43
