"""The result that a view shows, from whatever the user gave."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime

from sced.case.reading import CaseSource
from sced.errors import InputError
from sced.realtime.run import RunResult, run
from sced.results.result import Result
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source


def result_of(
    source: Result | CaseSource,
    rules: Rulebook | Source | None,
    at: datetime | str | None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """A result as it is; else the case's own interval, or the one in force `at` a time when the case is simulated."""
    if isinstance(source, Result):
        if rules is not None or at is not None:
            raise InputError("A result has been priced already; to choose `rules` or `at`, give its case.")
        return source
    if at is None:
        return run(source, rules=rules)
    from sced.study.simulate import step_at

    return run(step_at(source, at, rules=rules, progress=progress).as_case())


def interval_heading(result: RunResult) -> tuple[str, str]:
    """A page's title and subtitle."""
    return result.case_name, f"{result.interval.case.time:%Y-%m-%d %H:%M} Central, rules {result.rules.name}"
