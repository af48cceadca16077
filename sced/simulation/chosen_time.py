"""`sced.run`: one interval at a chosen time, from a case to its result."""

from __future__ import annotations

import dataclasses
from datetime import datetime

from sced.case.model import Case
from sced.files.cells import parse_time
from sced.loading import CaseSource, load_case
from sced.realtime.market import Market
from sced.realtime.notices import notices
from sced.realtime.projection import Projector
from sced.realtime.run import RunResult
from sced.realtime.tables import tables_of
from sced.results.result import announced, rounded
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source


def run(
    case: CaseSource,
    *,
    rules: Rulebook | Source | None = None,
    solver: str = "auto",
    at: datetime | str | None = None,
    project: bool = False,
) -> RunResult:
    """Price one SCED interval: Base Points, LMPs, RTORPA, RTOFFPA and RTORDPA.

    `rules` takes the place of the case's edition. `at` picks another moment of its series and deployments;
    in a case with participants, they first run that day up to then.
    `project` adds the non-binding projection of the next 15 minutes.
    """
    case = load_case(case)
    moment = moment_at(case, at, rules, solver)
    rulebook = moment.rules_in_force(rules)
    interval = Market(moment, rulebook, solver).clear(moment)
    tables = tables_of(interval)
    if project:
        tables |= Projector(case, rulebook, solver).project(interval)
    return RunResult(
        command="run",
        case_name=case.name,
        case_digest=case.digest(),
        rules=rulebook,
        columns={name: rounded(columns) for name, columns in tables.items()},
        warnings=announced([*notices(moment, rulebook), *interval.warnings]),
        interval=interval,
        load_totals=tuple(case.series.totals(moment.time.timestamp())),
    )


def moment_at(
    case: Case, at: datetime | str | None, rules: Rulebook | Source | None = None, solver: str = "auto"
) -> Case:
    """The case at a time, or at its own. With participants, it is what a simulation that starts then would price."""
    time = case.time if at is None else parse_time(at)
    if not case.has_participants(case.rules_in_force(rules)):
        return case.at(time)
    from sced.simulation.simulate import step_at

    moment = step_at(case, time, start=time, rules=rules, solver=solver).moment
    return dataclasses.replace(moment, rulebook=case.rulebook.on(time.date()))
