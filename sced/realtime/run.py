"""`sced.run`: one interval, from a case to its result."""

from __future__ import annotations

from dataclasses import dataclass, fields
from datetime import datetime
from functools import partial
from typing import TYPE_CHECKING, Any

from sced.case.reading import CaseSource, load_case
from sced.errors import InputError
from sced.realtime.interval import Interval
from sced.realtime.market import Market
from sced.realtime.notices import notices
from sced.realtime.projection import Projector
from sced.realtime.tables import TABLES
from sced.results.result import Result, announced, rounded
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source

if TYPE_CHECKING:
    from sced.dispatch.convex import Formulation


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RunResult(Result):
    """The tables of one interval, and the `interval` itself with every step's arrays.

    `load_totals` names the columns of the series whose totals the buses' own loads only shared out.
    """

    interval: Interval
    load_totals: tuple[str, ...] = ()

    def __reduce__(self) -> tuple[Any, ...]:
        """It is pickled as its tables alone, since `interval` holds a factorisation, which cannot be."""
        return partial(Result, **{field.name: getattr(self, field.name) for field in fields(Result)}), ()


def run(
    case: CaseSource,
    *,
    rules: Rulebook | Source | None = None,
    solver: str = "auto",
    at: datetime | str | None = None,
    project: bool = False,
) -> RunResult:
    """Price one SCED interval: Base Points, LMPs, RTORPA, RTOFFPA and RTORDPA.

    `rules` takes the place of the case's edition. `at` picks another moment of its series and deployments.
    `project` adds the non-binding projection of the next 15 minutes.
    """
    case = load_case(case)
    moment = case.at(case.time if at is None else at)
    rulebook = moment.rules_in_force(rules)
    interval = Market(moment, rulebook, solver).clear(moment)
    tables = {name: table(interval) for name, table in TABLES.items()}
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


def formulate(result: RunResult) -> Formulation:
    """Step 2 of a run as a CVXPY model, to solve again with constraints of your own.

    It holds the transmission constraints that the run needed; the rest of the grid is not screened again.
    """
    from sced.dispatch import convex

    if not isinstance(result, RunResult):
        raise InputError("Only the result of sced.run holds a dispatch; a saved one holds just its tables.")
    return convex.formulate(result.interval.sced.final.problem)
