"""Postings under co-optimization, and what `replay` makes of them. The cases' own comments give their answers."""

import csv

import pytest

import sced
from tests.ercot.postings.reading import rows

END = "2026-08-01 16:15"
FIRST_RUN = {"SCEDTimestamp": "08/01/2026 16:00:00"}
UNITS = "60d_SCED_Gen_Resource_Data"


def test_the_prices_adders_and_awards_are_posted(post):
    result = post("rtc-ruc-adders", end=END)
    assert rows(result, "RT_Clearing_Prices_for_Capacity", "MCPC", ASType="ECRS", **FIRST_RUN) == [[32]]
    adders = rows(result, "RT_Price_Adders", "SystemLambda", "RTRDPA", "RTRDPAECRS", "RTRDPARRS", **FIRST_RUN)
    assert adders == [[50, 568, 568, 0]]
    assert rows(result, UNITS, "Resource Name", "AS Awards ECRS") == [["A", 20], ["B", 0], ["OLD_STEAM", 0]]
    # 20 MW for a quarter of an hour, at 32 + 568.
    assert rows(result, "180d_QSE_AS_Imbalance", "QSE", "AMOUNT") == [["A", -3000]]


def test_both_the_capped_and_the_uncapped_lambda_are_posted(post):
    found = rows(post("rtc-capping", end=END), "RT_Price_Adders", "SystemLambda", "UncappedSystemLambda", **FIRST_RUN)
    assert found == [[5000, pytest.approx(11052.01)]]


@pytest.mark.parametrize(("sample", "report"), [("adders", "RT_Price_Adders"), ("storage", UNITS)])
def test_the_columns_have_ercots_names(post, ercot_sample, sample, report):
    with ercot_sample(f"{sample}-2026.csv").open(newline="") as file:
        theirs = set(next(csv.reader(file)))
    ours = set(post("rtc-state-of-charge", end=END).read(report).columns)
    new = {name for name in theirs if name.startswith(("RTRDPA", "AS ", "Ramp")) or "SOC" in name or "Charge" in name}
    assert len(new) >= 6 and new <= ours
    assert not {"HASL", "LASL", "RTORPA"} & ours


def test_replay_finds_the_energy_given_up_under_the_posted_mcpc(post):
    """A gives up $50 - $20 of energy for each MW of ECRS. Its offer of $2 is not in the files."""
    result = sced.replay(post("rtc-opportunity-cost", end=END).folder)
    assert not result.warnings
    checks = result.scorecard.loc[["system_lambda", "base_point", "award"]]
    assert (checks["compared"] > 0).all() and (checks["share_within"] == 1).all()
    miss = result.misses.reset_index().set_index("check").loc["mcpc"]
    assert (miss["ours"], miss["published"]) == pytest.approx((30, 32))


def test_an_award_that_the_charge_cannot_back_is_a_miss(post):
    folder = post("rtc-state-of-charge", end=END).folder
    assert sced.replay(folder).scorecard.loc["award", "share_within"] == 1
    (path,) = folder.glob(f"{UNITS}*")
    with path.open(newline="") as file:
        units = list(csv.DictReader(file))
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(units[0]))
        writer.writeheader()
        writer.writerows(row | {"State of Charge": row["Minimum SOC"]} for row in units)
    assert sced.replay(folder).scorecard.loc["award", "share_within"] < 1


def test_a_type_of_service_that_is_not_known_is_named(post):
    folder = post("rtc-shortage", end=END).folder
    (path,) = folder.glob("RT_Clearing*")
    path.write_text(path.read_text().replace("NSPIN", "NSRS"))
    assert "These types in the MCPC report are not scored: NSRS." in sced.replay(folder).warnings
