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
    """Price one interval of Security-Constrained Economic Dispatch (SCED).

    Args:
        case: A `Case`, the path of one, or the name of a bundled case.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. All three give the same answer.
        at: Another moment of the case's series and deployments, such as `"2018-11-01 17:00"`. A time with no offset is
            Central. If the case has participants, they first run that day up to then.
        project: Whether to add the table `projection`, a non-binding look at the next 15 minutes.

    Returns:
        A `Result`. Its table `system` has System Lambda and the price adders, `buses` has each Locational Marginal
        Price (LMP), and `resources` has each Base Point. Its `interval` holds the arrays of every step.

    Raises:
        InputError: If the case, the rules or another argument is not valid.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> result = sced.run("load-pocket")
        >>> result.system_lambda
        51.5
        >>> result.buses.lmp.to_dict()
        {'WEST': 26.0, 'CITY': 60.0}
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
