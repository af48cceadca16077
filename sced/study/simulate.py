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
    """Run SCED every five minutes from `start` up to `end`, with Settlement Point Prices and the imbalance of 6.7.5.

    The period is by default the span of the case's series, else one day. `tables` names tables beyond the usual ones.
    With `out`, each day is written to that folder as it ends and none is kept in memory; the result reads a table when
    it is asked for. `resume` goes on from the last whole day there. Each of `operators` may change a moment before it
    is priced. `progress` is told the runs done and the runs in all.

    `emergencies` releases reserves, deploys and sheds load as PRC falls. `ruc` runs HRUC each hour, and `dam` takes
    each day's Day-Ahead Market as the COP.

    `sample` runs only so many days, or `"all"` of them, each on its own, in `jobs` processes or on the Dask
    `scheduler`; `draw` picks another set of days. The table `summary` is then for the whole period.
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
        raise InputError("An unbroken run cannot be shared out. To use --jobs or --scheduler, give --sample all.")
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
