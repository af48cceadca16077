from tests.ercot.postings.reading import FIRST_RUN, rows, status

HIGH = "7d_High_Energy_Offers"


def test_offers_from_fifty_times_fip_are_posted_for_the_whole_day(day):
    # 50 * $3 is $150, which PEAKER reaches at 25 MW. The LMP passes it only at 17:00.
    assert rows(day, HIGH, "Resource Name", "Curve", "MW", "Price", **FIRST_RUN) == [
        ["PEAKER", curve, *point] for curve in ("Submitted", "Mitigated") for point in ([25, 150], [100, 300])
    ]


def test_an_lmp_must_exceed_the_threshold_and_an_offer_only_reach_it(post):
    units = [{"resource": "AT", "hsl": 200, "offer": 150}, {"resource": "FIXED", "hsl": 10, "output_schedule": 0}]
    assert status(post(resources=units), HIGH) == "empty"
    marks = rows(post(resources=units, load_mw=205), HIGH, "Resource Name", "Curve", "Proxy Extension")
    assert set(map(tuple, marks)) == {
        ("AT", "Submitted", "No"),
        ("AT", "Mitigated", "No"),
        ("FIXED", "Mitigated", "Yes"),
    }
    assert status(post(resources=units, fuel_index_price=2.99), HIGH) == "posted"


def test_every_entity_at_the_highest_price_selected_is_named(post):
    result = post(
        resources=[
            {"resource": "CHEAP", "hsl": 40, "offer": 10},
            {"resource": "A1", "qse": "A", "hsl": 30, "offer": [[0, 30], [20, 30]]},
            {"resource": "A2", "qse": "A", "hsl": 30, "offer": 30},
            {"resource": "C1", "qse": "C", "hsl": 30, "offer": 30},
            {"resource": "AT_LSL", "lsl": 10, "hsl": 50, "offer": 900},
        ]
    )
    report = "48h_Highest_Price_Offer_Selected"
    assert rows(result, report, "QSE", "Offer Price", "Proxy Extension") == [["A", 30, "Yes"], ["C", 30, "No"]]
    assert "Resource Name" not in result.read(report)


def test_a_base_point_on_a_step_is_priced_below_it(post):
    result = post(resources=[{"resource": "G", "hsl": 200, "offer": [[0, 20], [100, 20], [100, 70], [200, 70]]}])
    assert rows(result, "48h_Highest_Price_Offer_Selected", "Offer Price") == [[20]]


def test_the_highest_bid_selected(post):
    loads = [
        {"resource": name, "zone": "SYSTEM", "controllable": True, "mpc": 10, "bid": price}
        for name, price in (("HIGH", 90), ("MIDDLE", 60), ("LOW", 30))
    ]
    result = post(resources=[{"resource": "G", "hsl": 500, "offer": 50}], load_resources=loads)
    assert rows(result, "48h_Highest_Price_Bid_Selected", "QSE", "Bid Price") == [["HIGH", 90]]
