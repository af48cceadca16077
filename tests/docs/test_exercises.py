"""Each lesson has two exercises, and the figures that each answer states are the ones that its own lines print."""

import re
from pathlib import Path

import pytest

from sced.views.manual import lessons

PAGE = (Path(__file__).parents[2] / "docs" / "lessons" / "answers.md").read_text("utf-8")
ANSWERS = re.findall(r"(?ms)^### Exercise (\S+)\n(.*?)(?=^##|\Z)", PAGE)
CODE = re.compile(r"(?ms)^```python\n(.*?)^```")


def stated(figure):
    """A figure is right to two decimals, unless it says "about": then it is right to the nearest whole number."""
    about, number = re.fullmatch(r"(about )?(-?\$?[\d,.]+)(?: MW)?", figure).groups()
    return pytest.approx(float(re.sub("[$,]", "", number)), abs=0.5 if about else 0.005)


@pytest.mark.parametrize("answer", [pytest.param(text, id=number) for number, text in ANSWERS])
def test_the_result_is_the_simulators(answer):
    working, result, _ = re.split(r"\n\nResult: |\n\n```python\n", answer)
    figures = re.findall(r"(?s)\*\*(.+?)\*\*", result)
    assert working.strip()
    assert figures
    assert not re.search(r"\d", re.sub(r"(?s)\*\*.+?\*\*|NPRR\d+", "", result)), "a figure that is not in bold"

    printed = []
    (lines,) = CODE.findall(answer)
    exec(CODE.search(PAGE)[1] + lines, {"print": lambda *values: printed.extend(values)})
    assert printed == [stated(figure) for figure in figures]


@pytest.mark.parametrize("name", lessons())
def test_a_lesson_ends_with_two_exercises_and_a_link_to_their_answers(name):
    exercises, number = lessons()[name].exercises, name.split("-")[0]
    assert re.findall(r"(?m)^(\d+)\. ", exercises) == ["1", "2"]
    assert not re.search("(?m)^#", exercises)
    assert f"(answers.md#lesson-{number})" in exercises
    assert re.search(rf"(?m)^## Lesson {number}\n\n.*\({name}\.md#exercises\)", PAGE)


def test_each_exercise_has_one_answer():
    expected = [f"{name.split('-')[0]}.{place}" for name in lessons() for place in (1, 2)]
    assert [number for number, _ in ANSWERS] == expected


def test_the_answers_are_not_taken_for_a_lesson():
    assert len(lessons()) == 12
    assert "answers" not in lessons()
