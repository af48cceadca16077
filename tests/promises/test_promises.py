"""What was released keeps working. The samples in `format_1/` and `release_0_2/` are never edited."""

import shutil
from datetime import date
from pathlib import Path

import pytest

import sced
from tests.promises.surface import recorded, required_arguments, surface

SAMPLES = Path(__file__).parent / "format_1"
LATER_SAMPLES = Path(__file__).parent / "release_0_2"


def test_nothing_public_has_gone_and_all_that_is_new_is_recorded():
    now, promised = surface(), {line for line in recorded() if not line.endswith(" required")}
    assert sorted(promised - now) == []
    assert sorted(now - promised) == [], "record these with `python -m tests.promises.surface`"


def test_no_released_function_or_class_has_gained_a_required_argument():
    assert sorted({line for _, line in required_arguments()} - recorded()) == [], "give these a default"


@pytest.mark.parametrize("name", ["case", "case.toml", "case.xlsx"])
def test_a_format_1_case_opens_whole(name):
    case = sced.load_case(SAMPLES / name)
    assert (
        case.contents
        == "buses 2, branches 2, contingencies 1, interfaces 1, resources 3, load_resources 1, deployments 1, series 2"
    )
    assert [outcome.status for outcome in sced.verify_cases(SAMPLES / name)] == ["passed"]


def test_format_1_rule_files_open():
    rules = sced.load_rules(SAMPLES / "rules.toml")
    assert (rules.offers.ruc_floor, rules.ordc.voll, rules.ordc.mu_mw) == (500, 6000, 893)
    assert sced.load_rules().with_revisions(SAMPLES / "revision.toml").offers.ruc_floor == 500


@pytest.mark.parametrize("kind", ["csv", "parquet", "xlsx"])
def test_a_format_1_result_opens_whole(kind):
    result = sced.load_result(SAMPLES / f"result-{kind}")
    assert len(result.tables) == 14
    assert (result.buses.lmp.to_dict(), result.rules.offers.swcap) == ({"WEST": 20, "CITY": 60}, 9000)
    assert result.time.isoformat() == "2018-11-01T16:00:00-05:00"


@pytest.mark.parametrize(
    ("sample", "file", "load"),
    [
        ("case", "case.toml", sced.load_case),
        ("result-csv", "result.json", sced.load_result),
        ("result-csv", "rules.toml", sced.load_result),
    ],
)
def test_a_newer_format_is_refused(tmp_path, sample, file, load):
    path = shutil.copytree(SAMPLES / sample, tmp_path / sample) / file
    path.write_text(path.read_text().replace("format = 1", "format = 2").replace('"format": 1', '"format": 2'))
    with pytest.raises(sced.InputError, match="format 2 is newer than this release reads"):
        load(path.parent)


def test_the_cases_and_rules_of_release_0_2_open_whole():
    case = sced.load_case(LATER_SAMPLES / "co-optimized.toml")
    assert (len(case.as_demand), case.as_offers.link.tolist(), case.resources.soc_mwh[1]) == (2, ["1", "1"], 40)
    case = sced.load_case(LATER_SAMPLES / "participants.toml")
    assert (len(case.series), case.rulebook.participants.enabled) == (4 * 24 + 1, True)
    rules = sced.load_rules(LATER_SAMPLES / "rules.toml")
    assert rules.deployment.locational
    assert [rules.on(date(year, 6, 1)).rtc.enabled for year in (2025, 2026)] == [False, True]


def test_the_results_of_release_0_2_open_whole():
    run, compared, simulated = (
        sced.load_result(LATER_SAMPLES / f"result-{name}")
        for name in ("co-optimized", "sampled-compare", "sampled-simulate")
    )
    assert [len(each.tables) for each in (run, compared, simulated)] == [17, 15, 11]
    assert run.mcpc.price[["ecrs", "non_spin"]].tolist() == [2, 8]
    assert compared.sample.weight.sum() == pytest.approx(4)
    assert compared.summary.difference.load_payments == pytest.approx(compared.days.difference @ compared.days.weight)
    # Two days stand for four.
    assert simulated.summary.value.load_payments == pytest.approx(2 * simulated.payments.load_payments.sum())
    assert sced.compare(simulated, simulated).summary.baseline.load_payments == pytest.approx(
        simulated.summary.value.load_payments
    )
