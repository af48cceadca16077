"""The result that a view shows, from whatever the user gave."""

from __future__ import annotations

from collections.abc import Callable
from datetime import datetime

from sced.clock import HOUR
from sced.errors import InputError
from sced.files.cells import parse_seconds
from sced.loading import CaseSource, load_case
from sced.realtime.run import RunResult
from sced.results.result import Result
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.chosen_time import run
from sced.simulation.period import Period

MOST_HISTORY_SECONDS = 24 * HOUR


def result_of(
    source: Result | CaseSource,
    rules: Rulebook | Source | None,
    at: datetime | str | None,
    progress: Callable[[int, int], None] | None = None,
) -> Result:
    """A result as it is; else the case's own interval, or the one `at` a time.

    Within a day of where the case's simulation starts, that is the SCED run then in force, with its history. Any other
    time is priced as `run` does it, and so is every time of a case with participants.
    """
    if isinstance(source, Result):
        if rules is not None or at is not None:
            raise InputError("A result has been priced already; to choose `rules` or `at`, give its case.")
        return source
    if at is None:
        return run(source, rules=rules)
    case = load_case(source)
    start = Period.of(case, rulebook := case.rules_in_force(rules)).start
    if case.has_participants(rulebook) or not 0 <= parse_seconds("at", at) - start <= MOST_HISTORY_SECONDS:
        return run(case, rules=rules, at=at)
    from sced.simulation.simulate import step_at

    return run(step_at(case, at, rules=rules, progress=progress).as_case())


def interval_heading(result: RunResult) -> tuple[str, str]:
    """A page's title and subtitle."""
    return result.case_name, f"{result.interval.case.time:%Y-%m-%d %H:%M} Central, rules {result.rules.name}"
