"""`sced.ruc`: Reliability Unit Commitment, from a case to its result."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from sced.clock import operating_day
from sced.commitment.forecast import Forecast
from sced.commitment.instructions import WEEKLY, Instruction, with_opt_outs
from sced.commitment.model.search import DEFAULT_GAP, DEFAULT_TIME_LIMIT_SECONDS, StoppingRule
from sced.commitment.participants_plans import planned_alone, ruc_forecast
from sced.commitment.period import hours_between, hruc_period, next_operating_day
from sced.commitment.ruc.decision import Decision, decide
from sced.commitment.ruc.plan import Plan
from sced.commitment.ruc.tables import ruc_tables
from sced.commitment.tables import schedule_warnings
from sced.files.cells import parse_time
from sced.loading import CaseSource, load_case
from sced.results.result import Result, announced, rounded
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class RucResult(Result):
    """What `ruc` returns: the tables of one Reliability Unit Commitment.

    Attributes:
        instructions: The orders that it issues now.
        decision: What it decided, with all its arrays.
    """

    instructions: tuple[Instruction, ...]
    decision: Decision


def ruc(
    case: CaseSource,
    *,
    rules: Rulebook | Source | None = None,
    start: datetime | str | None = None,
    end: datetime | str | None = None,
    at: datetime | str | None = None,
    hourly: bool = False,
    gap: float = DEFAULT_GAP,
    time_limit: float = DEFAULT_TIME_LIMIT_SECONDS,
) -> RucResult:
    """Run Reliability Unit Commitment (RUC), which orders on the units that owners' plans lack (Protocols 5.5.2).

    It commits what is needed, beyond the Current Operating Plan, to serve the load forecast securely.

    Args:
        case: A `Case`, the path of one, or the name of a bundled case.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.
        start: The first hour to study. By default RUC studies the next Operating Day.
        end: The end of the hours to study, which is left out.
        at: When RUC runs. By default it is the case's `time`.
        hourly: Whether to study the period of Hourly RUC, in place of the next Operating Day.
        gap: Stop searching once the schedule is known to be within this share of the best. 0.001 is 0.1%.
        time_limit: Stop searching after about this many seconds, and take the best schedule so far.

    Returns:
        A `Result`. Its table `blocks` has the runs of hours for which RUC wants a unit, and `commitments` has each unit
        in each hour. Its `instructions` are the orders that RUC issues now.

    Raises:
        InputError: If the case, the rules or another argument is not valid.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> sced.ruc("ruc-quick-start").blocks.index.tolist()
        ['QUICK']
    """
    case = load_case(case)
    rulebook, stopping = case.rules_in_force(rules), StoppingRule.of(gap, time_limit)
    now = case.time if at is None else parse_time(at)
    usual = hruc_period(now.timestamp(), rulebook.ruc) if hourly else next_operating_day(now.timestamp())
    hours = hours_between(start, end, usual)

    rulebook = rulebook.on(operating_day(hours[0]))
    forecast = Forecast(case, rulebook)
    if case.has_participants(rulebook):
        qses = planned_alone(case, rulebook, now.timestamp(), hours)
        forecast = ruc_forecast(qses, qses.no_hours, buying=rulebook.rtc.enabled)
    standing = forecast.given(min(now.timestamp(), hours[0]), hours[-1])
    study = forecast.study(forecast.present(now.timestamp(), hours, standing), hours, standing)
    decision = decide(Plan(study), stopping)

    # 5.1(14)(b): the WRUC hours that the QSE has not taken on itself become this RUC's commitments.
    weekly = [each for each in standing if each.reason == WEEKLY and each.time.timestamp() in hours]
    weekly = [each for each in weekly if forecast.awaits(each)]
    issued = (*weekly, *with_opt_outs(decision.instructions(), standing, forecast.at))
    tables = ruc_tables(decision, issued, "HRUC" if hourly else "DRUC")
    return RucResult(
        command="ruc",
        case_name=case.name,
        case_digest=case.digest(),
        rules=rulebook,
        columns={name: rounded(columns) for name, columns in tables.items()},
        warnings=announced([*forecast.notices(hours), *schedule_warnings(study, decision.schedule, gap)]),
        instructions=issued,
        decision=decision,
    )
