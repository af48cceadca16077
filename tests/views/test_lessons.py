"""Each row of each lesson's answer is made in the lab's own way, and must give the figures printed there."""

import re
from pathlib import Path

import pytest

import sced
from sced.views.lab.changes import Changes, standing_alone
from sced.views.manual import glossary, lessons

DOCS = Path(__file__).parents[2] / "docs"
SERVICES = {"ECRS": "ecrs", "Non-Spin": "non_spin"}
WORDINGS = {
    r"None": dict,
    r"Load (\S+) MW": lambda mw: {"load": mw},
    r"Wind at (\S+)%": lambda percent: {"wind": percent},
    r"(\w+) offers \$(\S+)": lambda name, price: {"offers": {name: price}},
    r"(\w+) limit (\S+) MW": lambda name, mw: {"limits": {name: mw}},
    r"Trip (\w+)": lambda name: {"tripped": [name]},
    r"Commit (\w+)": lambda name: {"committed": [name]},
    r"ERS (\S+) MW": lambda mw: {"ers": mw},
    r"[Ww]ithout (\w+)": lambda name: {"removed": [name]},
}


def answer_rows():
    for name, lesson in lessons().items():
        if lesson.case == "why-nodal":  # It is checked with the zonal market.
            continue
        headings, _, *rows = (
            line.strip("| ").split(" | ") for line in lesson.answer.splitlines() if line.startswith("|")
        )
        for row in rows:
            yield pytest.param(lesson.case, dict(zip(headings, row, strict=True)), id=f"{name}: {row[0]}")


def changes_of(words):
    fields = {}
    for phrase in words.replace(",", "").split("; "):
        (found,) = [
            make(*match.groups()) for pattern, make in WORDINGS.items() if (match := re.fullmatch(pattern, phrase))
        ]
        fields |= found
    return Changes(**fields)


def figure(result, heading):
    column, _, bus = heading.partition(" at ")
    if bus:
        return result.buses.loc[bus, column.lower().replace(" ", "_")]
    if (service := SERVICES.get(heading.split()[0])) is not None:
        return result.mcpc.loc[service, "price" if heading.endswith("MCPC") else "awarded_mw"]
    if heading.endswith(" MW"):
        return result.resources.loc[heading.removesuffix(" MW"), "base_point"]
    if heading in ("Shadow price", "Price"):
        return result.constraints["shadow_price"].sum() if heading != "Price" else result.buses["price"].item()
    return getattr(result, heading.lower().replace(" ", "_"))


@pytest.mark.parametrize(("case", "row"), list(answer_rows()))
def test_the_answer_is_true(case, row):
    changed, faults = changes_of(row["Change"]).applied(sced.load_case(case))
    assert not faults
    result = sced.run(standing_alone(changed))
    for heading, printed in list(row.items())[1:]:
        # A MW figure is printed whole, and a price to the cent.
        stated = (
            None
            if printed == "none"
            else pytest.approx(float(re.sub("[$,]", "", printed)), abs=0.005 if "$" in printed else 0.5)
        )
        assert figure(result, heading) == stated, heading


def test_every_lesson_is_whole_and_in_the_index():
    index = (DOCS / "lessons" / "README.md").read_text()
    assert [int(name.split("-")[0]) for name in lessons()] == list(range(1, 13))
    for name, lesson in lessons().items():
        assert f"[{lesson.title}]({name}.md) | `{lesson.case}`" in index
        assert re.findall("(?m)^## (.*)", lesson.question) == ["Question", "Try it"]
        assert lesson.answer.strip()


@pytest.mark.parametrize("name", lessons())
def test_the_glossary_has_every_acronym_of_a_lesson_and_its_explanation(name):
    lesson = lessons()[name]
    case = sced.load_case(lesson.case)
    explanation = sced.explain(case, rules="2018" if case.rulebook.zonal.enabled else None)
    text = lesson.question + lesson.answer + lesson.exercises + str(explanation)
    ids = {*(each for table in case.tables.values() for each in table.ids), *case.buses.zone, "TOWN", "PEAKER", "OFF"}
    assert set(re.findall(r"\b[A-Z]{2,}(?=s?\b|\d)", text)) - ids - glossary().keys() == set()


def test_the_explanation_gives_the_chances_that_lesson_7_works_with():
    case = sced.load_case("ordc-2018")
    text = str(sced.explain(case.edit("buses", case.buses.bus[0], load_mw=58_000)))
    assert re.search(r"chance is 5.84% in the first 30 minutes.*and\s+3.55%", " ".join(text.split()))
