import numpy as np
import pytest

import sced
from sced.realtime.payments import REMAINDERS
from sced.study import sampling
from sced.study.sample import DaySample
from sced.study.trial import Side, Trial
from tests.markets import one_bus
from tests.study.weeks import shifted, weeks


@pytest.fixture(scope="module")
def month():
    case = weeks()
    whole = sced.compare(case, rules=shifted(case), sample="all", static=True)
    return case, whole, sced.compare(case, rules=shifted(case), sample=10, static=True)


def test_the_margin_is_that_of_a_stratified_sample_with_room_for_unseen_spikes():
    # Of 10 days, 1 and 3 were drawn: s^2 = 2, so the total's variance is 10 x (10 - 2) x 2 / 2 = 80. t(1) is 12.706.
    # The day that stands for itself is 47 from the median, and 8 of the 11 days were not run.
    sample = DaySample(np.array(["a", "b", "c"]), np.array([5.0, 5, 1]), np.array([1, 1, 2]))
    assert sample.margin(np.array([1.0, 3, 50])) == pytest.approx(12.706 * 80**0.5 + 3 * 47 * 8 / 11, rel=1e-4)
    # A second stratum whose days are alike adds no variance, but a degree of freedom. t(2) is 4.303.
    sample = DaySample(np.array(list("abcd")), np.full(4, 5.0), np.array([1, 1, 2, 2]))
    assert sample.margin(np.array([1.0, 3, 11, 11])) == pytest.approx(4.303 * 80**0.5 + 3 * 6 * 0.8, rel=1e-4)


@pytest.mark.parametrize("seed", range(40))
def test_every_day_is_in_one_stratum_and_the_weights_add_up(seed):
    random = np.random.default_rng(seed)
    days = int(random.integers(6, 80))
    count, certain = int(random.integers(4, days)), np.arange(days) < random.integers(3)
    strata = sampling.strata(
        random.random(days) ** random.choice([0, 1, 30]) * (seed > 0), random.random(days), count, certain
    )
    assert sorted(np.concatenate([each for each, _ in strata])) == list(range(days))
    assert all(drawn >= 2 or drawn == len(each) for each, drawn in strata)
    sample = sampling.drawn(np.arange(days), strata, seed)
    assert len(set(sample.days)) == count
    assert sample.weight.sum() == pytest.approx(days)


def test_the_estimate_is_unbiased_and_its_bounds_hold():
    random = np.random.default_rng(0)
    tightness, cost = random.lognormal(0, 2, 365), random.random(365)
    values = tightness * random.lognormal(0, 0.5, 365) + 5 * cost
    strata = sampling.strata(tightness, cost, 24, np.zeros(365, dtype=bool))
    samples = [sampling.drawn(np.arange(365), strata, draw) for draw in range(400)]
    errors = np.array([values[each.days] @ each.weight - values.sum() for each in samples])
    assert abs(errors.mean()) < 3 * errors.std() / 400**0.5
    assert np.mean(np.abs(errors) <= [each.margin(values[each.days]) for each in samples]) > 0.9
    # A plain draw of 24 has the variance N^2 x (1 - n / N) x s^2 / n.
    assert errors.std() < 0.25 * 365 * np.sqrt((1 - 24 / 365) * values.var(ddof=1) / 24)


def test_tight_days_are_taken_most_and_the_period_is_estimated(month):
    case, whole, sampled = month
    days, row = whole.days, sampled.summary.loc["load_payments"]
    assert sampled.sample.weight.sum() == pytest.approx(30)
    tight = set(days.baseline.nlargest(6).index)
    draws = [sampling.chosen_days(10, draw, Side(case, case.rulebook), Trial()) for draw in range(5)]
    # An even draw would take a third of them.
    assert np.mean([len(tight & set(each.days)) for each in draws]) > 3
    truth = whole.summary.difference.load_payments
    assert row.difference == pytest.approx(truth, rel=0.2)
    assert row.difference_low < truth < row.difference_high
    assert row.difference == pytest.approx(
        days.difference[sampled.columns["sample"]["day"]] @ sampled.columns["sample"]["weight"]
    )
    assert sampled.summary.loc["peak_price", ["baseline", "changed", "difference", "difference_low"]].isna().all()


def test_all_the_days_leave_no_margin_and_give_the_unbroken_answer_where_nothing_carries_over(month):
    case, whole, _ = month
    assert (whole.summary.difference_low == whole.summary.difference_high).all()
    unbroken = sced.compare(case, rules=shifted(case), static=True)
    assert whole.summary.difference.to_dict() == pytest.approx(unbroken.summary.difference.to_dict())


def test_the_money_of_a_sample_closes(month):
    sampled = month[2]
    for side in ("baseline", "changed"):
        money = sampled.summary[side]
        assert money[["generator_revenue", "congestion_rent", *REMAINDERS]].sum() == pytest.approx(money.load_payments)
    change = sampled.summary.difference
    assert sampled.zones.load_payments_difference.sum() == pytest.approx(change.load_payments)
    assert sampled.qses.imbalance_payments_difference.sum() == pytest.approx(change.imbalance_payments)


def test_a_rulebook_against_itself_is_zero_with_bounds_of_zero(month):
    result = sced.compare(month[0], sample=4)
    assert (result.summary.drop("peak_price")[["difference", "difference_low", "difference_high"]] == 0).all(axis=None)


def test_simulate_and_sweep_meet_the_days_that_compare_does(month):
    case, _, sampled = month
    simulated = sced.simulate(case, sample=10)
    swept = sced.sweep(case, {"ordc.mu_mw": [case.rulebook.ordc.mu_mw, 2500]}, sample=10, static=True)
    assert simulated.to_dict()["sample"] == swept.to_dict()["sample"] == sampled.to_dict()["sample"]
    row = sampled.summary.loc["load_payments"]
    estimate = {each["metric"]: each for each in simulated.to_dict()["summary"]}["load_payments"]
    assert estimate["value"] == pytest.approx(row.baseline)
    assert swept.sweep.load_payments_high.iloc[0] == pytest.approx(estimate["high"])
    assert swept.differences.load_payments_low.iloc[1] == pytest.approx(row.difference_low)
    assert simulated.summary.hours == pytest.approx(720)
    assert simulated.summary.peak_price is None
    assert sced.simulate(case, sample=10, draw=1).to_dict()["sample"] != simulated.to_dict()["sample"]


class StoppedError(Exception):
    pass


def stop_half_way(done, total):
    if 2 * done >= total:
        raise StoppedError


def test_a_stopped_comparison_goes_on_from_its_kept_days(month, tmp_path):
    case, _, sampled = month
    options, told = {"rules": shifted(case), "sample": 10, "static": True, "out": tmp_path / "study"}, []
    with pytest.raises(StoppedError):
        sced.compare(case, **options, progress=stop_half_way)
    resumed = sced.compare(case, **options, progress=lambda *each: told.append(each))
    assert 0.4 <= told[0][0] / told[0][1] <= 0.5
    assert resumed.to_dict() == sampled.to_dict()
    assert sced.load_result(tmp_path / "study").to_dict()["summary"] == sampled.to_dict()["summary"]


def test_a_stopped_simulation_goes_on_and_its_saved_sample_compares(month, tmp_path):
    case, _, sampled = month
    with pytest.raises(StoppedError):
        sced.simulate(case, sample=10, out=tmp_path / "a", progress=stop_half_way)
    with pytest.raises(sced.InputError, match="cannot be resumed"):
        sced.simulate(case, sample=8, out=tmp_path / "a", resume=True)
    resumed = sced.simulate(case, sample=10, out=tmp_path / "a", resume=True)
    assert resumed.to_dict() == sced.simulate(case, sample=10).to_dict()
    assert sced.compare(tmp_path / "a", tmp_path / "a").summary.baseline.equals(sampled.summary.baseline)
    with pytest.raises(sced.InputError, match="same sample"):
        sced.compare(tmp_path / "a", sced.simulate(case, sample=4))


def test_parts_of_days_stand_for_themselves():
    case = one_bus(50, {"hsl": 100, "offer": [[0, 20], [100, 20]]}, parameters={"simulation.interval_minutes": 15})
    result = sced.compare(case, start="2018-06-01 18:00", end="2018-06-08 06:00", sample=4)
    assert result.columns["sample"]["weight"].tolist() == [1, 3, 3, 1]
    assert result.summary.baseline.load_payments == pytest.approx(50 * 20 * (6 + 6 * 24 + 6))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        *(({"sample": each}, "whole number of at least 2") for each in (0, 1, -3, 2.5, True, "some", "", "\u0663")),
        ({"draw": 3}, "give --sample too"),
        ({"sample": 4, "draw": -1}, "--draw must be"),
        ({"jobs": 2}, "give --sample all"),
        ({"sample": 2, "start": "2018-06-01 12:00"}, "at least 3 here"),
    ],
)
def test_a_sample_that_cannot_be_drawn_is_refused(month, options, message):
    with pytest.raises(sced.InputError, match=message):
        sced.simulate(month[0], **options)


def test_a_damaged_kept_day_is_run_again(month, tmp_path):
    first = sced.compare(month[0], rules=shifted(month[0]), sample=2, out=tmp_path)
    empty, unknown, cut, _ = sorted((tmp_path / "variants").iterdir())
    np.savez(empty, warnings=np.array([], dtype=str))
    unknown.write_bytes(unknown.read_bytes().replace(b"\x00\x00\x08\x00", b"\x00\x00\x63\x00"))
    cut.write_bytes(cut.read_bytes()[:100])
    assert sced.compare(month[0], rules=shifted(month[0]), sample=2, out=tmp_path).to_dict() == first.to_dict()
