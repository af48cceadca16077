"""The screens of `cases`, `rules` and `test`, and the JUnit report."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from xml.etree import ElementTree

from rich.console import RenderableType

from sced.results.result import Result, records
from sced.rules.catalogue import CONFIDENCE
from sced.verification.runner import Outcome
from sced.views.terminal import line, printable, section, table

STYLES = {"passed": "green", "failed": "red", "error": "red", "updated": "yellow"}


def cases_screen(result: Result) -> Iterator[RenderableType]:
    yield _table(result, "cases", case="Case", description="What it shows")
    yield line("")
    yield line("Price one with `sced run CASE`; copy one to edit with `sced new DIR --from CASE`.", "dim")


def rules_screen(result: Result) -> Iterator[RenderableType]:
    yield line("Editions (--rules)", "bold")
    yield _table(result, "editions", edition="Edition", in_force_from="From", title="Title", adds="Adds")
    yield section("Revisions (--with, --without)")
    yield _table(
        result,
        "revisions",
        revision="Revision",
        in_force_from="From",
        date_confidence="Tag",
        edition="Edition",
        title="Title",
        needs="Needs",
    )


def parameters_screen(result: Result) -> Iterator[RenderableType]:
    rows = records(result.columns["parameters"])
    yield line(f"Rules {result.rules.name}", "bold")
    yield table(
        ["Parameter", "Value", "Tag", "Set by", "Section", "Meaning"],
        [
            (
                row["parameter"],
                f"{row['value']} {row['unit'] or ''}",
                *(row[key] for key in ("confidence", "set_by", "section", "meaning")),
            )
            for row in rows
        ],
    )
    yield line("")
    yield line("Tags: " + "; ".join(f"{tag} = {meaning}" for tag, meaning in CONFIDENCE.items()) + ".", "dim")


def differences_screen(result: Result) -> Iterator[RenderableType]:
    if not len(result.columns["parameters"]["parameter"]):
        yield line("No parameter differs.")
    else:
        yield _table(
            result,
            "parameters",
            parameter="Parameter",
            baseline="Baseline",
            changed="Changed",
            unit="Unit",
            set_by="Set by",
        )


def outcomes_screen(outcomes: Sequence[Outcome]) -> Iterator[RenderableType]:
    for outcome in outcomes:
        values = f" ({outcome.checked} values)" if outcome.checked > 1 else ""
        yield line(f"{outcome.status:8}", STYLES[outcome.status]) + line(outcome.case) + line(values, "dim")
        yield from (line(f"        {message}") for message in outcome.messages)
    counts = {status: sum(outcome.status == status for outcome in outcomes) for status in STYLES}
    said = {"passed": counts["passed"], "failed": counts["failed"] + counts["error"]}
    said |= {"updated": counts["updated"]} if counts["updated"] else {}
    yield line(", ".join(f"{count} {status}" for status, count in said.items()), "bold")


def junit(outcomes: Sequence[Outcome]) -> str:
    """The report that CI systems read."""
    tags = {"failed": "failure", "error": "error"}
    counts = {f"{tag}s": str(sum(outcome.status == status for outcome in outcomes)) for status, tag in tags.items()}
    suite = ElementTree.Element("testsuite", counts, name="sced", tests=str(len(outcomes)))
    for outcome in outcomes:
        case = ElementTree.SubElement(
            suite, "testcase", classname="sced", name=printable(outcome.case), time=f"{outcome.seconds:.3f}"
        )
        if outcome.status in tags:
            messages = [printable(message) for message in outcome.messages]
            ElementTree.SubElement(case, tags[outcome.status], message=messages[0]).text = "\n".join(messages)
    ElementTree.indent(suite)
    return '<?xml version="1.0" encoding="utf-8"?>\n' + ElementTree.tostring(suite, encoding="unicode") + "\n"


def _table(result: Result, name: str, **headings: str) -> RenderableType:
    rows = records(result.columns[name])
    return table(list(headings.values()), [[row[key] or "" for key in headings] for row in rows])
