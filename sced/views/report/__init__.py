"""`sced.report`: a result as one HTML file that opens offline."""

from __future__ import annotations

import os
from datetime import datetime
from pathlib import Path

from sced.errors import InputError
from sced.files.writing import write_text
from sced.loading import CaseSource
from sced.realtime.run import RunResult
from sced.results.result import Result
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.study.sample import DaySample
from sced.views.figures import case_of
from sced.views.html import document_html
from sced.views.page import Page
from sced.views.report.brief import brief_page, suits_a_brief
from sced.views.report.commitment import commitment_report
from sced.views.report.comparison import comparison_page, sweep_page
from sced.views.report.interval import interval_page
from sced.views.report.simulation import sample_page, simulation_page
from sced.views.source import result_of


def report(
    source: Result | CaseSource,
    out: str | os.PathLike[str],
    *,
    rules: Rulebook | Source | None = None,
    at: datetime | str | None = None,
    case: CaseSource | None = None,
) -> Path:
    """Write a web page, with charts, about a case's interval or about a result.

    Args:
        source: A case, or a result of `run`, `simulate`, `compare`, `sweep`, `ruc` or `dam`.
        out: The HTML file to write.
        rules: Rules to use in place of the case's edition, if `source` is a case.
        at: Another time of the case, picked as `explain` picks it.
        case: The case that a simulation came from. The charts take each resource's type from it.

    Returns:
        The path of the page.

    Raises:
        InputError: If `source` is not valid, or the page cannot be written to `out`.

    Examples:
        >>> import sced
        >>> sced.report("load-pocket", "pocket.html").name
        'pocket.html'
    """
    path = report_path(out)
    write_text(path, document_html(_page(result_of(source, rules, at), case)))
    return path


def report_path(out: str | os.PathLike[str]) -> Path:
    """Only a page's name will do, so that a slip cannot write over a case or a table."""
    path = Path(out)
    if path.suffix.lower() not in (".html", ".htm") or os.path.isdir(path):
        raise InputError(f"{path}: a report is one file, whose name ends in .html.")
    return path


def _page(result: Result, case: CaseSource | None) -> Page:
    if isinstance(result, RunResult):
        return interval_page(result)
    if result.command == "compare" and suits_a_brief(result):
        return brief_page(result)
    if result.command == "simulate" and (sample := DaySample.of(result)) and not sample.is_whole:
        return sample_page(result, sample)
    if result.command == "simulate":
        return simulation_page(result, case_of(result, case))
    pages = {"compare": comparison_page, "sweep": sweep_page, "ruc": commitment_report, "dam": commitment_report}
    if result.command in pages:
        return pages[result.command](result)
    if result.command == "run":
        raise InputError("A saved result of run holds only its tables; give the case to report on it.")
    raise InputError(f"There is no report for a result of {result.command}.")
