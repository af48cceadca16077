"""ERCOT's own data: the figures of docs/validation.md."""

import csv

import pandas as pd
import pytest

import sced

RUN = "sced-run-2025-06-10.csv"


def test_a_whole_real_run(ercot_sample, tmp_path):
    result = sced.replay(ercot_sample(RUN), save_case=tmp_path / "case")
    score = result.scorecard
    assert score.loc["step_1_curve", ["within", "compared"]].tolist() == [792, 792]
    assert score.loc["lasl", ["within", "compared"]].tolist() == [1082, 1082]
    assert score.loc["base_point", "compared"] == 1306 and score.loc["base_point", "share_within"] >= 0.987
    assert result.system_lambda == pytest.approx(41.07, abs=0.01)
    assert result.rules.values == sced.load_rules("2025").values and not result.warnings
    assert sced.run(tmp_path / "case").system_lambda == pytest.approx(result.system_lambda)


def test_the_real_run_does_not_lean_on_ercot_s_curves_or_base_points(ercot_sample, tmp_path):
    with ercot_sample(RUN).open(newline="") as file:
        rows = list(csv.DictReader(file))
    shuffled = [row["base_point"] for row in reversed(rows)]
    with (tmp_path / "blind.csv").open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(
            row | {"sced1_offer_curve": "", "base_point": mw} for row, mw in zip(rows, shuffled, strict=True)
        )
    blind, seen = (sced.replay(path).resources["base_point"] for path in (tmp_path / "blind.csv", ercot_sample(RUN)))
    assert blind.tolist() == pytest.approx(seen.tolist(), abs=1e-5)


@pytest.mark.parametrize(
    ("name", "report", "rows"),
    [
        ("generators-2014.csv", "generators", 3),
        ("generators-2026.csv", "generators", 3),
        ("load-resources-2014.csv", "load_resources", 3),
        ("adders-2014.csv", "adders", 1),
        ("adders-2026.csv", "adders", 1),
    ],
)
def test_every_sample_reads(ercot_sample, cli, name, report, rows):
    ran = cli("replay", ercot_sample(name), "--json")
    assert [(file["report"], file["row_count"]) for file in ran.json["files"]] == [(report, rows)]
    assert cli("replay", ercot_sample(name)).status == 0


def test_the_real_rows_of_a_co_optimized_run(ercot_sample):
    result = sced.replay([ercot_sample(f"{name}-2026.csv") for name in ("generators", "storage", "load-resources")])
    checks = ["step_1_curve", "step_2_curve", "hdl", "ldl", "base_point", "award"]
    assert result.scorecard.loc[checks, "compared"].tolist() == [3, 3, 6, 6, 6, 2]
    assert (result.scorecard.loc[checks, "share_within"] == 1).all() and not result.warnings


def test_a_table_derived_from_the_reports_is_refused(ercot_sample):
    with pytest.raises(sced.InputError, match=r"reserves-2021-02\.csv: its header"):
        sced.replay(ercot_sample("reserves-2021-02.csv"))


def test_the_adders_of_the_first_day_of_the_ordc(ercot_sample):
    rules = sced.load_rules("2014").replace({"ordc.mu_mw": 374.88, "ordc.sigma_mw": 1503.97})
    result = sced.replay(ercot_sample("adders-2014.csv"), rules=rules)
    assert (result.rtorpa, result.rtoffpa) == pytest.approx((0.0033, 0.0005), abs=0.00005)


def test_the_proxy_curve_of_march_2014_had_a_narrower_step(ercot_sample):
    rules = sced.load_rules("2014").replace({"offers.swcap": 5000})
    for step_mw, within in ((1, 0), (0.01, 1)):
        result = sced.replay(
            ercot_sample("generators-2014.csv"), rules=rules.replace({"offers.proxy_step_mw": step_mw})
        )
        assert result.scorecard.loc[["step_1_curve", "step_2_curve"], "within"].tolist() == [within] * 2


def test_the_storms_published_adders_are_met_under_that_days_rules(ercot_sample):
    def mean_miss(rules):
        adders = sced.replay(ercot_sample("adders-2021-02-15.csv"), rules=rules).adders
        assert len(adders) == 13
        return (adders.rtorpa - adders.published_rtorpa).abs().mean()

    assert mean_miss(None) < 3.5 < 7.9 < mean_miss("2020")


def test_the_yearly_adders_workbook(ercot_sample):
    result = sced.replay(ercot_sample("adders-workbook-mock.xlsx"))
    assert result.adders[["published_system_lambda", "rtolcap"]].to_numpy().tolist() == [[27.4455, 12572.99]]
    assert result.scorecard.loc[["rtorpa", "rtoffpa"], "within"].tolist() == [1, 1]


def test_a_posted_settlement_point_price_report(ercot_sample):
    """Of its 1,000 rows, 12 are Load Zones' prices weighted by energy."""
    prices = sced.replay(ercot_sample("settlement-point-prices-2025-04-10.csv")).settlement_point_prices
    assert len(prices) == 988 and prices.price.isna().all()
    assert prices.loc["7RNCHSLR_ALL"].published_price == 33.53
    assert str(prices.loc["7RNCHSLR_ALL"].time) == "2025-04-10 18:15:00-05:00"


def test_the_hubs_15_minute_prices_of_january_2025(ercot_sample, tmp_path):
    """The reserves and prices are put back into ERCOT's layouts. RTORPA is rebuilt, with a hub's LMP for lambda."""
    lmps = pd.read_csv(ercot_sample("hub-lmps-2025-01.csv"), parse_dates=["SCEDTimestamp"])
    reserves = pd.read_csv(ercot_sample("reserves-2025-01.csv"), parse_dates=["slot"])
    runs = lmps[lmps.settlementPoint == "HB_NORTH"].assign(slot=lmps.SCEDTimestamp.dt.floor("5min")).merge(reserves)
    adders = runs.rename(columns=lambda name: name.removesuffix("_mw")).assign(RTORPA=None, RTOFFPA=None)
    adders = adders.drop(columns="settlementPoint").rename(columns={"LMP": "SystemLambda"})
    adders.to_csv(tmp_path / "adders.csv", index=False)
    prices = pd.read_csv(ercot_sample("hub-prices-2025-01.csv"), parse_dates=["time"])
    prices = prices.melt("time", var_name="SettlementPointName", value_name="SettlementPointPrice")
    clock = prices.pop("time").dt
    prices = prices.assign(
        DeliveryDate=clock.date, DeliveryHour=clock.hour + 1, DeliveryInterval=clock.minute // 15 + 1
    )
    prices.to_csv(tmp_path / "prices.csv", index=False)

    result = sced.replay([ercot_sample("hub-lmps-2025-01.csv"), tmp_path])
    score, table = result.scorecard.loc["settlement_point_price"], result.settlement_point_prices
    assert (score.compared, score.within) == (2875, 2875)
    # The first interval began before the first run.
    assert table.price.isna().sum() == 5


@pytest.mark.parametrize(("name", "rows", "zeroed"), [("2021-02", 3456, 421), ("2025-01", 1728, 0)])
def test_rtoffcap_is_zero_just_when_prc_is_down_to_eea_1(ercot_sample, name, rows, zeroed):
    reserves = pd.read_csv(ercot_sample(f"reserves-{name}.csv"))
    low = reserves.prc_mw <= sced.load_rules(reserves.slot[0][:10]).emergency.eea1_prc_mw
    assert (len(reserves), low.sum()) == (rows, zeroed)
    assert low.equals(reserves.rtoffcap_mw == 0)
