"""`sced.simulate`: consecutive intervals, from a case to its result."""

from __future__ import annotations

import dataclasses
import os
import tempfile
import weakref
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from threadpoolctl import threadpool_limits

from sced.arrays import Columns, stacked
from sced.clock import from_seconds, time_text
from sced.errors import InputError
from sced.files.cells import parse_time
from sced.loading import CaseSource, load_case
from sced.results.result import Result, announced
from sced.results.stored import StoredTables
from sced.results.stream import ResultStream
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.loop import Simulation, switched_on
from sced.simulation.market_table import MarketTally
from sced.simulation.period import Period, Time
from sced.simulation.recorder import Progress, noted, recorded_days, requested
from sced.simulation.step import Operator, Step
from sced.simulation.summary import Summary

# A longer table of resources waits in a temporary folder, for as long as its result is kept.
MOST_ROWS_IN_MEMORY = 1_000_000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulationResult(Result):
    """The tables of a `period`, and their `summary`. `load_totals` is as in the result of `run`."""

    period: Period
    summary: Summary
    load_totals: tuple[str, ...] = ()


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
) -> SimulationResult:
    """Run SCED every five minutes from `start` up to `end`, with Settlement Point Prices and the imbalance of 6.7.5.

    The period is by default the span of the case's series, else one day. `tables` names tables beyond the usual ones.
    With `out`, each day is written to that folder as it ends and none is kept in memory; the result reads a table when
    it is asked for. `resume` goes on from the last whole day there. Each of `operators` may change a moment before it
    is priced. `progress` is told the runs done and the runs in all.

    `emergencies` releases reserves, deploys and sheds load as PRC falls. `ruc` runs HRUC each hour, and `dam` takes
    each day's Day-Ahead Market as the COP.
    """
    case = load_case(case)
    rulebook = switched_on(case.rules_in_force(rules), emergencies=emergencies, ruc=ruc, dam=dam)
    period = Period.of(case, rulebook, start, end)
    simulation, extra = Simulation(case, rulebook, period, solver, operators), requested(tables, len(period))
    heading = Result(
        command="simulate", case_name=case.name, case_digest=case.digest(), rules=simulation.rules, columns={}
    )
    summary, warnings = Summary(), list(announced(simulation.notices()))
    if resume and out is None:
        raise InputError("To resume, give the folder of the unfinished run as --out.")

    columns: Mapping[str, Columns]
    tally, scratch = MarketTally(case, rulebook, period), None
    if out is None and len(period) * len(case.resources) > MOST_ROWS_IN_MEMORY:
        scratch = tempfile.TemporaryDirectory(prefix="sced-")
        out, format = scratch.name, "parquet"
    if out is None:
        days = list(_days(simulation, extra, summary, tally, warnings, progress))
        columns = {name: stacked([day.pop(name) for day in days]) for name in list(days[0])}
    else:
        with ResultStream(Path(out), format, heading, _settings(simulation, extra)) as stream:
            if saved := stream.open(resume):
                with stream.reading_checkpoint():
                    summary, warnings = Summary(**saved["summary"]), list(announced(saved["warnings"]))
                    if "checkpoint" in saved:
                        simulation.restore(state := saved["checkpoint"]["state"])
                        tally = MarketTally(case, rulebook, period, state["market"])
                    else:
                        simulation.time = period.end
            stream.extend(
                (
                    day,
                    simulation.state() | {"market": tally.state()},
                    {"summary": dataclasses.asdict(summary), "warnings": list(warnings)},
                )
                for day in _days(simulation, extra, summary, tally, warnings, progress)
            )
            columns = StoredTables(Path(out), stream.finish()["tables"])
        if scratch:
            weakref.finalize(columns, scratch.cleanup)
    whole = dataclasses.replace(heading, columns=columns, warnings=tuple(warnings))
    load_totals = tuple(case.series.totals(period.end))
    return SimulationResult(**vars(whole), period=period, summary=summary, load_totals=load_totals)


def step_at(
    case: CaseSource,
    time: Time,
    *,
    start: Time | None = None,
    rules: Rulebook | Source | None = None,
    emergencies: bool = False,
    ruc: bool = False,
    dam: bool = False,
    solver: str = "auto",
    operators: Sequence[Operator] = (),
    progress: Progress | None = None,
) -> Step:
    """Simulate up to the SCED run in force at `time`, and return it. `step.as_case()` is that interval as a case."""
    case = load_case(case)
    rulebook = switched_on(case.rules_in_force(rules), emergencies=emergencies, ruc=ruc, dam=dam)
    whole, seconds = Period.of(case, rulebook, start), int(parse_time(time).timestamp())
    if seconds < whole.start:
        raise InputError(
            f"{time_text(seconds)} is before the simulation starts, at "
            f"{time_text(whole.start)}; give an earlier --start."
        )
    period = dataclasses.replace(whole, end=(seconds // whole.step + 1) * whole.step)
    # The DAM and HRUC look ahead to the period's end, so it is not cut short at the run that is wanted.
    ahead = dataclasses.replace(whole, end=max(whole.end, period.end))
    simulation = Simulation(case, rulebook, ahead, solver, operators)
    with threadpool_limits(1):
        for done, step in enumerate(islice(simulation.steps(), len(period)), 1):  # noqa: B007 - the last is wanted
            if progress:
                progress(done, len(period))
    announced([*simulation.notices(period), *step.interval.warnings])
    return step


def _days(
    simulation: Simulation,
    extra: Sequence[str],
    summary: Summary,
    tally: MarketTally,
    warnings: list[str],
    progress: Progress | None,
) -> Iterator[dict[str, Columns]]:
    """Each day's tables. `summary`, `tally` and `warnings` are kept up to date."""
    market, dispatches, fallbacks = simulation.market, summary.dispatches, summary.fallbacks
    for day in recorded_days(simulation, extra, lambda new: announced(noted(warnings, new)), progress):
        summary.add(day, simulation.period)
        summary.dispatches, summary.fallbacks = dispatches + market.dispatches, fallbacks + market.fallbacks
        yield day | {"market": tally.add(day)}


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
