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
    """What `simulate` returns: the tables of a period.

    Attributes:
        period: The period that was simulated.
        summary: Its figures in brief. A table named `summary` is read with `table("summary")`.
        load_totals: The columns of the series that set total loads. The buses' own loads only shared those totals out.
    """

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
    """Simulate up to a time, in order to look closely at the SCED run that is then in force.

    Args:
        case: A `Case`, the path of one, or the name of a bundled case.
        time: The time that you want to look at. With no offset, it is Central.
        start: Where the simulation begins. By default it is the start of the case's series, so give a later one if the
            series is long.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.
        emergencies: Whether to release reserves, deploy resources and shed load as Physical Responsive Capability
            falls.
        ruc: Whether to run Reliability Unit Commitment each hour, and start the units that it instructs.
        dam: Whether to clear each day's Day-Ahead Market, and take its awards as the operating plan.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. All three give the same answer.
        operators: Your own `Operator` objects. Each may change a moment before it is priced.
        progress: A function to call with the number of SCED runs done and the number in all.

    Returns:
        That run, as a `Step`. Its `as_case()` gives the interval as a case of its own.

    Raises:
        InputError: If `time` is before the start, or the case or the rules are not valid.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> step = sced.step_at("evening-ramp", "2018-11-01 16:12")
        >>> f"{step.moment.time:%H:%M}", round(step.interval.system_lambda, 2)
        ('16:10', 80.0)
    """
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
