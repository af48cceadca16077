import dataclasses
import pickle

import pytest

import sced
from sced.rules.catalogue import CONFIDENCE, catalogue, checked
from sced.rules.rulebook import groups
from sced.rules.sources import built_in


@pytest.mark.parametrize(
    ("edition", "values"),
    [
        ("2014", (7000, 9000, 2000, 308, 1214, 1000)),
        ("2018", (9000, 9000, 2000, 308, 1214, 1500)),
        ("2020", (9000, 9000, 2000, 893, 1208, 1500)),
        ("2022", (5000, 5000, 3000, 881, 1270, 250)),
        ("2025", (5000, 5000, 3000, 904, 1333, 250)),
    ],
)
def test_editions(edition, values):
    keys = (
        "offers.swcap",
        "ordc.voll",
        "ordc.minimum_contingency_mw",
        "ordc.mu_mw",
        "ordc.sigma_mw",
        "offers.ruc_floor",
    )
    assert tuple(sced.load_rules(edition)[key] for key in keys) == values


def test_every_built_in_value_passes_the_check_that_a_users_would():
    files = [*built_in("editions").values(), *built_in("revisions").values()]
    for key, value in [
        *((key, base.value) for key, base in catalogue().items()),
        *(item for file in files for item in file.parameters.items()),
    ]:
        assert checked(key, value, groups()) == value


def test_every_parameter_has_a_field_a_section_and_a_confidence_tag():
    fields = {f"{name}.{field.name}" for name, kind in groups().items() for field in dataclasses.fields(kind)}
    assert fields == {".".join(key.split(".")[:2]) for key in catalogue()}
    assert all(base.section and base.meaning and base.confidence in CONFIDENCE for base in catalogue().values())


def test_order_is_edition_without_case_with_set(cli, tmp_path):
    def floor(*options):
        ran = cli("run", tmp_path / "case.toml", "--json", *options)
        return max(row["price"] for row in ran.json["curves"] if row["resource"] == "OLD_STEAM")

    case = sced.load_case("ruc-adder")
    case.save(tmp_path / "case.toml")
    assert [floor(), floor("--rules", "2022"), floor("--without", "NPRR626")] == [1500, 250, 1000]
    case.replace(parameters={"offers.ruc_floor": 700}).save(tmp_path / "case.toml")
    assert [floor("--rules", "2022"), floor("--without", "nprr626"), floor("--with", "NPRR1092")] == [700, 700, 250]
    assert floor("--set", "offers.ruc_floor=90", "--with", "NPRR1092") == 90


def test_python_rules_act_as_the_flags_do():
    case = sced.load_case("load-pocket")
    assert not sced.run(case, rules="2022").rules.ordc.enabled
    assert sced.run(case, rules=sced.load_rules("2018").replace({"ordc.enabled": True})).rules.ordc.enabled


def test_a_revision_goes_with_one_that_it_needs_and_brings_it():
    assert "NPRR875" not in sced.load_rules().without_revisions("NPRR864").revisions
    assert sced.load_rules("2014").with_revisions("NPRR1081").revisions == ("NPRR626", "NPRR1081")
    with pytest.raises(sced.InputError, match="needs NPRR626"):
        sced.load_rules().without_revisions("NPRR626").with_revisions("NPRR1081")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"offers.ruc_flor": 1}, 'Did you mean "offers.ruc_floor"'),
        ({"voll": 1}, 'Did you mean "ordc.voll"'),
        ({"ordc.voll": "high"}, "must be a number"),
        ({"ordc.voll": True}, "must be a number"),
        ({"ordc.voll": float("nan")}, "at least 0"),
        ({"ordc.enabled": 3}, "true or false"),
        ({"ordc.sigma_mw": 0}, "above 0"),
        ({"ordc.mu_mw": [1, 2]}, "a value like"),
        ({"prc.rdf": 1.5}, "at most 1"),
        ({"offers.extension": "last_prise"}, 'Did you mean "last_price"'),
        ({"deployment.load_resource_bid": [700, 300]}, "may not fall"),
        ({"balance.under_generation_steps": [[5, 300], [10, 250]]}, "must rise"),
    ],
)
def test_bad_settings_are_refused(settings, message):
    with pytest.raises(sced.InputError, match=message):
        sced.load_rules().replace(settings)


def test_one_entry_of_a_table_can_be_set():
    floors = sced.load_rules().replace({"mitigation.floor_by_type.WIND": -30}).mitigation.floor_by_type
    assert (floors["WIND"], floors["NUC"]) == (-30, -250)


def test_a_rule_file_builds_on_an_edition(tmp_path):
    (tmp_path / "low.toml").write_text("[parameters]\nordc.voll = 3000\n")
    (tmp_path / "mine.toml").write_text(
        'edition = 2020\nrevisions = ["NPRR1092", "low.toml"]\n[parameters]\nordc.scale = 2\n'
    )
    rules = sced.load_rules(tmp_path / "mine.toml")
    assert (rules.ordc.mu_mw, rules.offers.ruc_floor, rules.ordc.voll, rules.ordc.scale) == (893, 250, 3000, 2)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("format = 2", "newer"),
        ('edition = "bad.toml"', "circle"),
        ("titel = 'x'", 'Did you mean "title"'),
        ("needs = 3", "list of names"),
    ],
)
def test_bad_rule_files_are_refused(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(sced.InputError, match=message):
        sced.load_rules(tmp_path / "bad.toml")


def test_a_rulebook_survives_writing_and_pickling(tmp_path):
    rules = sced.load_rules("2025").without_revisions("NPRR662").replace({"mitigation.new_unit_date": "2010-01-01"})
    (tmp_path / "rules.toml").write_text(rules.to_toml())
    assert (
        sced.load_rules(tmp_path / "rules.toml")
        == pickle.loads(pickle.dumps(rules))
        == rules
        != sced.load_rules("2025")
    )


def test_naming_a_revision_already_in_force_undoes_no_later_one():
    assert sced.load_rules("2022").with_revisions("NPRR626") == sced.load_rules("2022")
