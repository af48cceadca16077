"""The result of a simulation, and one SCED run from within one."""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from threadpoolctl import threadpool_limits

from sced.clock import time_text
from sced.errors import InputError
from sced.files.cells import parse_time
from sced.loading import CaseSource, load_case
from sced.results.result import Result, announced
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.loop import Simulation, switched_on
from sced.simulation.period import Period, Time
from sced.simulation.recorder import Progress
from sced.simulation.step import Operator, Step
from sced.simulation.summary import Summary


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SimulationResult(Result):
    """The tables of a `period`, and their `summary`. `load_totals` is as in the result of `run`."""

    period: Period
    summary: Summary
    load_totals: tuple[str, ...] = ()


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
