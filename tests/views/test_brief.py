import re

import pytest

import sced
from sced.views.report.brief import brief_page
from sced.views.study import short_dollars
from tests.study.weeks import shifted, weeks


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (0.2, "$0"),
        (-12_345, "-$12,300"),
        (999_700, "+$1 million"),
        (25.04e6, "+$25 million"),
        (-2.456e9, "-$2.46 billion"),
    ],
)
def test_dollars_have_three_figures(value, text):
    assert short_dollars(value, signed=True) == text


def test_the_brief_gives_the_dollars_and_a_command_that_makes_them_again(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    weeks().save("weeks.toml")
    words = "compare weeks.toml --set ordc.mu_mw=2500 --sample 8 --draw 2 --static --report brief.html"
    ran = cli(*words.split(), "--out", "study")
    assert ran.status == 0
    assert "8 days stand for 30" in ran.out
    assert "Participants are static" in ran.out
    assert re.search(r"peak_price +\$/MWh +not from a sample", ran.out)

    page, row = (tmp_path / "brief.html").read_text(), sced.load_result("study").summary.loc["load_payments"]
    assert f"sced {words}" in page
    assert f"Load pays {short_dollars(row.difference)} more for energy over 30 days" in page
    assert f"{short_dollars(row.difference_low, signed=True)} to " in page
    assert "Duration curves" in page
    assert "<h1>weeks setting ordc.mu_mw=2500</h1>" in page
    assert re.search(r"Load( +-\$[\d.]+ [mb]illion){3}", ran.out)
    assert f"Load pays {short_dollars(row.difference)} more for energy over 30 days" in ran.out
    assert re.search(r"production_cost .* no change seen", ran.out)


def test_a_brief_says_when_the_sample_cannot_tell():
    case = weeks()
    result = sced.compare(case, rules=shifted(case), sample=2, static=True)
    assert brief_page(result).answer.endswith("cannot tell the change from none.")


def test_a_brief_has_the_title_and_reason_of_its_draft_and_names_the_types(tmp_path):
    draft = tmp_path / "draft.toml"
    draft.write_text('title = "A wider curve"\nreason = "Prices rise too late."\n[parameters]\nordc.mu_mw = 2500\n')
    case = weeks()
    page = brief_page(sced.compare(case, rules=case.rulebook.with_revisions(draft), sample=2, static=True))
    assert page.title == "A wider curve"
    assert page.sections[0].blocks[0] == "The reason given for draft: Prices rise too late."
    assert "Load" in page.sections[2].blocks[0].layout["yaxis"]["ticktext"]


def test_a_sampled_sweep_shows_the_change_in_dollars_with_its_bounds(cli, tmp_path):
    weeks().save(tmp_path / "weeks.toml")
    options = ("--vary", "ordc.mu_mw=500,2500", "--sample", "4", "--static", "--out", tmp_path / "out")
    ran = cli("sweep", tmp_path / "weeks.toml", *options)
    row = sced.load_result(tmp_path / "out").differences.iloc[1]
    change, low, high = (short_dollars(row[f"load_payments{end}"], signed=True) for end in ("", "_low", "_high"))
    assert f"{change} ({low} to {high})" in ran.out


def test_a_price_that_only_one_design_has_is_shown_for_that_side(cli, tmp_path):
    weeks().replace(as_plan=[{"service": "rrs", "mw": 2500}]).save(tmp_path / "weeks.toml")
    ran = cli("compare", tmp_path / "weeks.toml", "--rules", "2026", "--sample", "2", "--no-attribution")
    assert re.search(r"mcpc_\w+ +\$/MWh +changed only: \d", ran.out)
    assert not re.search(r"mcpc.*not from a sample", ran.out)


def test_a_sampled_simulation_has_a_screen_and_a_page(cli, tmp_path):
    weeks().save(tmp_path / "weeks.toml")
    ran = cli("simulate", tmp_path / "weeks.toml", "--sample", "4", "--report", tmp_path / "page.html")
    assert "95% bounds" in ran.out
    assert "4 days stand for 30" in (tmp_path / "page.html").read_text()
