"""`sced.postings`: simulate a case, and write what ERCOT would post about it."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from sced.clock import HOUR, operating_day
from sced.commitment.forecast import Forecast
from sced.commitment.participants_plans import daily_plans
from sced.ercot.postings import day_ahead
from sced.ercot.postings.adequacy import Outlook
from sced.ercot.postings.areas import Areas
from sced.ercot.postings.board import TABLE, Board, Posts, board_at
from sced.ercot.postings.catalogue import Report
from sced.ercot.postings.day_ahead_energy import energy_reports
from sced.ercot.postings.prices import ConstraintSummary
from sced.ercot.postings.real_time import RealTimeDay
from sced.errors import InputError, did_you_mean, quoted
from sced.files.cells import parse_time
from sced.loading import CaseSource, load_case
from sced.results.result import Result, announced
from sced.results.stored import StoredTables
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.settlement.ledger import Ledger
from sced.simulation.loop import Simulation, switched_on
from sced.simulation.period import Period, Time
from sced.simulation.recorder import Progress, noted
from sced.simulation.step import Operator, Step

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class PostingsResult(Result):
    """What `postings` returns. Its one table, `index`, lists each report of each day.

    Attributes:
        folder: Where the reports themselves are.
        period: The period that was simulated.
        as_of: The date by which they are public, if one was given.
    """

    folder: Path
    period: Period
    as_of: date | None
    _files: Mapping[str, Any]

    def read(self, report: str) -> pd.DataFrame:
        """Read all that was posted of one report.

        Args:
            report: Its name in the table `index`, such as `"RT_LMPs"`.

        Returns:
            The report, with its days one under another.

        Raises:
            InputError: If there is no such report, or none of it has been posted.
        """
        import pandas as pd

        from sced.files.frames import to_frame

        index = self.columns["index"]
        if not (named := index["report"] == report).any():
            raise InputError(f"{quoted(report)} is not in the index.{did_you_mean(report, index['report'].tolist())}")
        if not (files := [file for file in index["file"][named].tolist() if file]):
            raise InputError(f"{report} has no file: it is {' or '.join(np.unique(index['status'][named]))}.")
        days = [to_frame(StoredTables(self.folder, self._files[file])[TABLE]) for file in files]
        return pd.concat(days, ignore_index=True)


def postings(
    case: CaseSource,
    *,
    out: str | os.PathLike[str],
    format: str = "csv",
    start: Time | None = None,
    end: Time | None = None,
    as_of: date | str | None = None,
    rules: Rulebook | Source | None = None,
    emergencies: bool = False,
    ruc: bool = False,
    dam: bool = False,
    solver: str = "auto",
    operators: Sequence[Operator] = (),
    progress: Progress | None = None,
) -> PostingsResult:
    """Simulate a period, and write the reports that ERCOT would post for each Operating Day.

    A case with day-ahead tables also gets a Day-Ahead Market for each day.

    Args:
        case: A `Case`, the path of one, or the name of a bundled case.
        out: The folder for the reports.
        format: The kind of file to write: `"csv"`, `"parquet"` or `"xlsx"`.
        start: The first interval. By default it is the start of the case's series, or else the case's `time`.
        end: The end, which is left out. By default the period covers the case's series, or else one day.
        as_of: Write only what is public by the end of this date. An aggregate is withheld for as long as it would
            reveal a participant's Protected Information.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.
        emergencies: Whether to release reserves, deploy resources and shed load as Physical Responsive Capability
            falls.
        ruc: Whether to run Reliability Unit Commitment each hour, and start the units that it instructs.
        dam: Whether to clear each day's Day-Ahead Market, and take its awards as the operating plan.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. All three give the same answer.
        operators: Your own `Operator` objects. Each may change a moment before it is priced.
        progress: A function to call with the number of SCED runs done and the number in all.

    Returns:
        A `Result` whose table `index` lists each report of each day. Its `read(report)` gives a report as a DataFrame.

    Raises:
        InputError: If the case, the rules or another argument is not valid.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> posted = sced.postings("ruc-adder", out="posted", end="2018-11-01 16:15")
        >>> posted.read("RT_Price_Adders")["RTORDPA"].tolist()
        [1.0, 1.0, 1.0]
    """
    case = load_case(case)
    rulebook, cutoff = switched_on(case.rules_in_force(rules), emergencies=emergencies, ruc=ruc, dam=dam), _date(as_of)
    period = Period.of(case, rulebook, start, end)
    simulation = Simulation(case, rulebook, period, solver, operators)
    with board_at(Path(out), rulebook.postings, cutoff, format) as board, threadpool_limits(1):
        desk = Desk(simulation, board, cutoff, progress)
        steps = simulation.steps()
        while simulation.time < period.end:
            desk.post_day(steps)
        result = PostingsResult(
            command="postings",
            case_name=case.name,
            case_digest=case.digest(),
            rules=rulebook,
            columns={"index": board.index},
            warnings=tuple(desk.warnings),
            folder=Path(out).absolute(),
            period=period,
            as_of=cutoff,
            _files=board.files,
        )
        # Warnings name resources, so they stay out of a folder that is to hold only what is public.
        board.publish(dataclasses.replace(result, warnings=()) if cutoff else result)
    return result


class Desk:
    """Posts one Operating Day after another, and keeps only the month's constraints from one to the next."""

    def __init__(self, simulation: Simulation, board: Board, as_of: date | None, progress: Progress | None) -> None:
        case, rules = simulation.case, simulation.rules
        self._simulation, self._board, self._as_of, self._progress = simulation, board, as_of, progress
        self._areas, self._ledger = Areas(case), Ledger(case, rules)
        self._known_until = max(simulation.period.end, case.series.seconds.max(initial=0))
        self._adopt(rules)
        self._last_day_known, self._constraints = operating_day(self._known_until - 1), ConstraintSummary()
        self.warnings = list(announced(simulation.notices()))

    def post_day(self, steps: Iterator[Step]) -> None:
        simulation, areas = self._simulation, self._areas
        now, period, day = simulation.time, simulation.period, operating_day(simulation.time)
        if (today := self._forecast.rules.on(day)) is not self._forecast.rules:
            self._adopt(today)
        areas.withheld.clear()
        self._protect(min(day + timedelta(simulation.rules.postings.short_term_days), self._last_day_known))
        posts = self._outlook.short_term(now)
        if now == period.start or day.day == 1:
            self._protect(self._last_day_known)
            posts |= self._outlook.medium_term(day)
        self._protect(day)
        posts |= self._day_ahead(day) | self._real_time(steps)
        if simulation.time == period.end or (day + timedelta(1)).day == 1:
            posts[Report.MONTHLY_CONSTRAINTS] = self._constraints.close()
        self._board.post(day, posts, areas.withheld)

    def _adopt(self, rules: Rulebook) -> None:
        case = self._simulation.case
        self._forecast = daily_plans(case, rules) if case.has_participants(rules) else Forecast(case, rules)
        self._outlook = Outlook(self._forecast, self._areas, self._known_until, self._simulation.solver)

    def _protect(self, day: date) -> None:
        """An aggregate of an Operating Day can give something away only until that day's own data are disclosed."""
        rules = self._simulation.rules.postings
        protected = self._as_of is not None and self._as_of < Report.GENERATORS.release_date(day, rules)
        self._areas.least_participants = rules.least_participants if protected else 1

    def _day_ahead(self, day: date) -> Posts:
        if not day_ahead.has_day_ahead_tables(self._simulation.case):
            return {}
        markets = day_ahead.clear_markets(self._simulation.case, self._forecast.rules, day)
        noted(self.warnings, [warning for market in markets for warning in market.warnings])
        services = day_ahead.service_reports(markets, self._areas)
        return day_ahead.price_reports(markets[0]) | services | energy_reports(markets[0].clearing, self._areas)

    def _real_time(self, steps: Iterator[Step]) -> Posts:
        now, period = self._simulation.time, self._simulation.period
        hours = np.arange(now // HOUR * HOUR, period.day_end(now), HOUR, dtype=np.float64)
        gathered = RealTimeDay(
            self._forecast.study(self._forecast.present(now, hours), hours), self._areas, self._ledger
        )
        unplanned = []
        for step in steps:
            done = period.runs_before(self._simulation.time)
            gathered.add(step, done)
            self._constraints.add(step)
            if step.time == now or step.time % HOUR == 0:
                unplanned.append(self._outlook.unplanned_capacity(step))
            announced(noted(self.warnings, step.interval.warnings))
            if self._progress:
                self._progress(done, len(period))
            if step.closes_day:
                break
        return gathered.close() | {Report.UNPLANNED_CAPACITY: unplanned}


def _date(as_of: date | str | None) -> date | None:
    if as_of is None:
        return None
    try:
        time = parse_time(as_of)
    except InputError as error:
        raise InputError(f"as-of: {quoted(as_of)} is not a date from 1971 to 2199, such as 2018-11-03.") from error
    if time.hour or time.minute or time.second:
        raise InputError(f"as-of: {quoted(as_of)} has a time of day; give a date alone, which stands for its end.")
    return time.date()
