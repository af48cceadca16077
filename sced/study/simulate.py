"""`sced.simulate`: consecutive intervals, or a sample of days, from a case to its result."""

from __future__ import annotations

import dataclasses
import os
import tempfile
import weakref
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

from sced.arrays import Columns, stacked
from sced.clock import from_seconds
from sced.errors import InputError
from sced.loading import CaseSource, load_case
from sced.results.result import Result
from sced.results.stored import StoredTables
from sced.results.stream import ResultStream
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.loop import Simulation, switched_on
from sced.simulation.period import Period, Time
from sced.simulation.recorder import Progress, requested
from sced.simulation.simulate import SimulationResult
from sced.simulation.step import Operator
from sced.study.sampling import chosen_days
from sced.study.simulated_days import SampledDays, UnbrokenDays
from sced.study.trial import Side, Trial
from sced.study.workers import Workers

# A longer table of resources waits in a temporary folder, for as long as its result is kept.
MOST_ROWS_IN_MEMORY = 1_000_000


def simulate(
    case: CaseSource,
    *,
    start: Time | None = None,
    end: Time | None = None,
    rules: Rulebook | Source | None = None,
    emergencies: bool = False,
    ruc: bool = False,
    dam: bool = False,
    solver: str = "auto",
    tables: Iterable[str] = (),
    out: str | os.PathLike[str] | None = None,
    format: str = "csv",
    resume: bool = False,
    operators: Sequence[Operator] = (),
    progress: Progress | None = None,
    sample: int | str | None = None,
    draw: int = 0,
    jobs: int = 1,
    scheduler: str | None = None,
) -> SimulationResult:
    """Run SCED every five minutes over a period, and settle the results (Protocols 6.7.5).

    Args:
        case: A `Case`, the path of one, or the name of a bundled case.
        start: The first interval. By default it is the start of the case's series, or else the case's `time`.
        end: The end, which is left out. By default the period covers the case's series, or else one day.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.
        emergencies: Whether to release reserves, deploy resources and shed load as Physical Responsive Capability
            falls.
        ruc: Whether to run Reliability Unit Commitment each hour, and start the units that it instructs.
        dam: Whether to clear each day's Day-Ahead Market, and take its awards as the operating plan.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. All three give the same answer.
        tables: The names of tables to add to the usual ones, such as `["buses", "flows"]`, or `["all"]`.
        out: A folder to write each day to as it ends. No day is then kept in memory, and the result reads a table when
            you ask for it.
        format: The kind of file to write: `"csv"`, `"parquet"` or `"xlsx"`.
        resume: Whether to go on from the last whole day of an unfinished run in `out`.
        operators: Your own `Operator` objects. Each may change a moment before it is priced.
        progress: A function to call with the number of SCED runs done and the number in all.
        sample: Run only this many days, weighted to stand for the period, or `"all"` of them. Each day runs on its own.
        draw: Another number picks another set of days for `sample`.
        jobs: How many processes share the days of a `sample`.
        scheduler: The address of a Dask scheduler, to use a cluster in place of `jobs`.

    Returns:
        A `Result`. Its table `system` has a row for each SCED run. Others include `resources`, `events`,
        `settlement_point_prices` and `payments`. With `sample`, `table("summary")` stands for the whole period.

    Raises:
        InputError: If the case, the rules or another argument is not valid.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> result = sced.simulate("evening-ramp")
        >>> result.system.system_lambda.tolist()
        [20.0, 80.0, 80.0, 80.0, 20.0, 20.0]
    """
    case = load_case(case)
    rulebook = switched_on(case.rules_in_force(rules), emergencies=emergencies, ruc=ruc, dam=dam)
    period = Period.of(case, rulebook, start, end)
    simulation, extra = Simulation(case, rulebook, period, solver, operators), requested(tables, len(period))
    heading = Result(
        command="simulate", case_name=case.name, case_digest=case.digest(), rules=simulation.rules, columns={}
    )
    if resume and out is None:
        raise InputError("To resume, give the folder of the unfinished run as --out.")
    trial, workers = (
        Trial(from_seconds(period.start), from_seconds(period.end), None, solver, tuple(operators)),
        Workers(jobs, scheduler),
    )
    chosen = chosen_days(sample, draw, Side(case, rulebook), trial)
    if workers.are_elsewhere and not chosen:
        raise InputError(
            "An unbroken run cannot be split among processes. To use --jobs or --scheduler, give --sample all, which "
            "runs each day on its own."
        )
    days = (
        SampledDays(simulation, rulebook, extra, chosen, trial, workers)
        if chosen
        else UnbrokenDays(simulation, rulebook, extra)
    )
    settings = _settings(simulation, extra) | ({"sample": f"{sample}, draw {draw}"} if chosen else {})

    columns: Mapping[str, Columns]
    scratch = None
    if out is None and len(period) * len(case.resources) > MOST_ROWS_IN_MEMORY:
        scratch = tempfile.TemporaryDirectory(prefix="sced-")
        out, format = scratch.name, "parquet"
    if out is None:
        made = list(days.run(progress))
        columns = {name: stacked([day.pop(name) for day in made]) for name in list(made[0])}
    else:
        with ResultStream(Path(out), format, heading, settings) as stream:
            if saved := stream.open(resume):
                with stream.reading_checkpoint():
                    days.restore(saved)
            stream.extend((day, days.state(), days.notes()) for day in days.run(progress))
            columns = StoredTables(Path(out), stream.finish()["tables"])
        if scratch:
            weakref.finalize(columns, scratch.cleanup)
    whole = dataclasses.replace(heading, columns=columns, warnings=tuple(days.warnings))
    load_totals = tuple(case.series.totals(period.end))
    return SimulationResult(**vars(whole), period=period, summary=days.summary, load_totals=load_totals)


def _settings(simulation: Simulation, extra: Sequence[str]) -> dict[str, str]:
    """What a resumed run must share with the first, beyond the case and the rules' values."""
    stages = simulation.rules.stages
    return {
        "start": from_seconds(simulation.period.start).isoformat(),
        "end": from_seconds(simulation.period.end).isoformat(),
        "solver": simulation.solver,
        "tables": ",".join(extra),
        "stages": ",".join(f"{name}={getattr(stage, '__name__', '')}" for name, stage in sorted(stages.items())),
        "operators": ",".join(operator.settings for operator in simulation.given_operators),
    }
