"""The lessons and the glossary, read from the same files that the docs show."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path


@dataclass(frozen=True)
class Lesson:
    """`question` is all that comes before the worked `answer`, and `exercises` all after it. Each is Markdown."""

    title: str
    case: str
    question: str
    answer: str
    exercises: str


@cache
def lessons() -> dict[str, Lesson]:
    """By file name, in order. A lesson's case is the one that its first command names."""
    found = {}
    for path in sorted((_folder() / "lessons").glob("[0-9]*.md"), key=lambda path: int(path.stem.split("-")[0])):
        heading, _, text = path.read_text("utf-8").partition("\n")
        question, _, rest = text.partition("\n## Answer\n")
        answer, _, exercises = rest.partition("\n## Exercises\n")
        case = re.findall(r"(?m)^sced \w+ (\S+)", text)[0]
        found[path.stem] = Lesson(heading.removeprefix("# "), case, question, answer, exercises)
    return found


@cache
def glossary() -> dict[str, str]:
    """Each term's meaning."""
    rows = re.findall(r"(?m)^\| \*\*(.+?)\*\* \| (.+) \|$", (_folder() / "glossary.md").read_text("utf-8"))
    return {term: meaning.replace("`", "") for term, meaning in rows}


def terms_in(text: str) -> dict[str, str]:
    """The part of the glossary that a text uses."""
    words = {word.removesuffix("s") for word in set(re.findall(r"[\w-]+", text))}
    return {term: meaning for term, meaning in glossary().items() if (term in text if " " in term else term in words)}


def _folder() -> Path:
    package = Path(__file__).parent.parent
    return package / "docs" if (package / "docs").is_dir() else package.parent / "docs"
