"""Explanations and charts of the co-optimized market."""

import pytest

import sced
from sced.views.lab.bench import Bench
from sced.views.lab.changes import Changes


def said(case, **about):
    return " ".join(str(sced.explain(case, **about)).split())


@pytest.mark.parametrize(
    ("case", "about", "words"),
    [
        ("rtc-opportunity-cost", {}, "ECRS is $32.00: the offer of A at $2.00, plus $30.00 for the energy"),
        ("rtc-shortage", {}, "ECRS is $600.00: its demand curve at the 10 MW bought, 10 MW short of the plan."),
        ("rtc-shortage", {}, "set by A and the worth of the reserve that is given up"),
        ("rtc-proxy-offer", {}, "the proxy offer of A at $239.99, plus $30.00"),
        ("rtc-state-of-charge", {}, "the offer of BATTERY at $0.00, plus $2.00 for the charge that it ties up"),
        ("rtc-capping", {}, "capped at VOLL from $11,052.01"),
        ("rtc-capping-grid", {"bus": "WEST"}, "The price at WEST is $40.00/MWh"),
        (
            "rtc-opportunity-cost",
            {"resource": "A"},
            "holds 20 MW of ECRS. Its offer there is $20.00 and its LMP is $50.00. "
            "One more MW of output would cost it $30.00",
        ),
        (
            "rtc-state-of-charge",
            {"resource": "BATTERY"},
            "needs 20.0 for ECRS and 20.0 for Non-Spin. "
            "Its charge is what holds it back: one more MWh would be worth $2.00",
        ),
    ],
)
def test_explain_says_why(case, about, words):
    assert words in said(case, **about)


def test_the_charts_of_a_run_hold_its_numbers():
    figures = sced.figures(sced.run("rtc-state-of-charge"))
    assert [(each.name, each.x) for each in figures.demand_curves().data[2:]] == [
        ("ECRS: $2.00", (20,)),
        ("Non-Spin: $8.00", (5,)),
    ]
    assert [(each.name, each.x) for each in figures.awards().data] == [("BATTERY", (20, 5)), ("Plan", (20, 50))]
    assert {each.name: each.x for each in figures.state_of_charge().data} == {
        "Backs ECRS": (20,),
        "Backs Non-Spin": (20,),
        "Empty": (60,),
    }


def test_the_charts_of_a_simulation_hold_its_numbers(tmp_path):
    result = sced.simulate("rtc-state-of-charge", end="2026-08-01 16:10")
    figures = sced.figures(result)
    assert [each.customdata for each in figures.service_prices().data] == [(2, 2), (8, 8)]
    assert [each.y for each in (*figures.awards().data, *figures.state_of_charge().data)] == [
        (20, 20),
        (5, 5),
        (40, 40),
    ]
    sced.report(result, tmp_path / "page.html")
    assert "Ancillary Services and storage" in (tmp_path / "page.html").read_text(encoding="utf-8")


def test_each_market_refuses_the_charts_of_the_other():
    with pytest.raises(sced.InputError, match="co-optimized market"):
        sced.figures(sced.run("ordc-2018")).demand_curves()
    with pytest.raises(sced.InputError, match="no ORDC"):
        sced.figures(sced.run("rtc-shortage")).ordc()


def test_the_lab_moves_a_case_from_one_market_to_the_other():
    page, faults = Bench().page("ordc-2025", Changes(edition="2026"))
    assert not faults and "The demand curves" in [getattr(each, "title", "") for each in page.sections[1].blocks]


def test_compare_sets_what_load_pays_for_reserves_beside_energy():
    """Under the ORDC 10 MW of headroom earn RTORPA, which is VOLL less lambda. Co-optimized, they earn $600."""
    summary = sced.compare("rtc-shortage", baseline="2025", rules="2026").summary[["baseline", "changed"]]
    assert summary.loc["load_payments"].tolist() == pytest.approx([190 * 5000 / 12, 190 * 618 / 12])
    assert summary.loc["reserve_payments"].tolist() == pytest.approx([10 * 4950 / 12, 10 * 600 / 12])


def test_a_limit_on_a_total_that_keeps_offers_out_is_named():
    """The plan of 1,000 MW is less than the 1,377 that are kept for PFR."""
    text = " ".join(str(sced.explain("ordc-2018", rules="2026")).split())
    assert "all FFR and RRS from relays may total only 0 MW under this plan" in text
