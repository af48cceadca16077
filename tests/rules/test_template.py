import re

import pytest

import sced
from sced.rules.catalogue import catalogue
from sced.rules.sources import built_in


def test_a_new_revision_changes_nothing_until_it_is_edited(cli, tmp_path):
    draft = tmp_path / "draft.toml"
    assert cli("rules", "new", draft).status == 0
    assert sced.load_rules().with_revisions(draft) == sced.load_rules()
    draft.write_text(re.sub(r"# (\w+\.\w+ = )", r"\1", draft.read_text()).replace("floor = 1500", "floor = 99"))
    differences = cli("compare", "ruc-adder", "--with", draft, "--json").json["parameters"]
    assert [(row["parameter"], row["changed"], row["set_by"]) for row in differences] == [
        ("offers.ruc_floor", "99", "draft")
    ]
    assert len(cli("rules", "show", draft, "--json").json["parameters"]) == 4


def test_nothing_is_written_over_or_written_wrong(cli, tmp_path):
    (draft := tmp_path / "draft.toml").write_text("mine")
    assert (cli("rules", "new", draft).status, draft.read_text()) == (2, "mine")
    ran = cli("rules", "new", tmp_path / "other.toml", "--set", "offers.swcp=1")
    assert (ran.status, 'Did you mean "offers.swcap"' in ran.err) == (2, True)
    assert list(tmp_path.iterdir()) == [draft]


@pytest.mark.parametrize("name", built_in("revisions"))
def test_a_copy_of_a_revision_does_the_same(name, tmp_path):
    base = sced.load_rules("2014")
    assert base.with_revisions(sced.new_revision(tmp_path / "copy.toml", source=name)) == base.with_revisions(name)


def test_every_parameter_can_be_written(tmp_path):
    values = sced.load_rules("2025").values
    assert values.keys() == catalogue().keys()
    assert (
        sced.load_rules().with_revisions(sced.new_revision(tmp_path / "all.toml", parameters=values)).values == values
    )


def test_a_copy_elsewhere_still_finds_the_file_it_needs(tmp_path):
    sced.new_revision(tmp_path / "first.toml", parameters={"offers.swcap": 4000})
    (tmp_path / "second.toml").write_text('needs = ["first.toml"]\ntitle = "a \\"quoted\\"\\nline {x}"')
    copy = sced.new_revision(tmp_path / "inner" / "copy.toml", source=tmp_path / "second.toml")
    assert sced.load_rules().with_revisions(copy).offers.swcap == 4000


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('titel = "x"', 'Did you mean "title"'),
        ('needs = ["NPRR662x"]', 'Did you mean "NPRR662"'),
        ("[parameters]\nruc_floor = 250", 'Did you mean "offers.ruc_floor" or "rtc.ruc_floor"'),
        ('[parameters]\ndeployment.widen = "allways"', 'Did you mean "always"'),
        ('[parameters]\noffers.ruc_floor = "low"', "must be a number"),
        ("[parameters]\nordc.sigma_mw = -1", "must be above 0"),
        ('code = "rule.py"', "is not a key of a rule file"),
    ],
)
def test_a_wrong_revision_is_refused(cli, tmp_path, text, message):
    (tmp_path / "draft.toml").write_text(text)
    ran = cli("compare", "ruc-adder", "--with", tmp_path / "draft.toml")
    assert (ran.status, message in ran.err) == (2, True), ran.err
