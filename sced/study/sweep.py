"""`sced.sweep`: many variants of a case, each summed up in a row."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from sced.case.model import Case
from sced.errors import InputError
from sced.loading import CaseSource, load_case
from sced.results.folder import RULES, check_destination, table_files
from sced.results.result import Result, announced, rounded
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.loop import switched_on
from sced.simulation.period import Time
from sced.simulation.recorder import MOST_WARNINGS, Progress
from sced.study.metrics import estimated
from sced.study.runs import FIXED, Outcome, Run, behaviour, behaviour_notices, held_at
from sced.study.sampling import chosen_days, sample_notices
from sced.study.sweep_tables import sweep_tables
from sced.study.tasks import Tasks
from sced.study.trial import OperatorSource, Side, Trial
from sced.study.variants import Variant, variants
from sced.study.workers import Failure, Workers, check_count

TABLES = ("sweep", "differences", "runs", "failures")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Result):
    """What `sweep` returns: the tables `sweep`, `differences`, `runs` and `failures`.

    Attributes:
        varied: The keys that were varied.
        seeds: How many times each variant was run with random draws; 0 if there were none.
        reused: How many runs were taken from an earlier sweep in the same folder.
        participants: `"adaptive"`, `"static"`, or `"fixed"` if the case's own offers hold.
    """

    varied: tuple[str, ...]
    seeds: int
    reused: int
    participants: str = FIXED


def sweep(
    case: CaseSource,
    vary: Mapping[str, Iterable[Any] | str] | None = None,
    *,
    rules: Rulebook | Source | None = None,
    seeds: int = 0,
    start: Time | None = None,
    end: Time | None = None,
    at: Time | None = None,
    emergencies: bool = False,
    ruc: bool = False,
    dam: bool = False,
    solver: str = "auto",
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    format: str = "csv",
    operators: Sequence[OperatorSource] = (),
    progress: Progress | None = None,
    sample: int | str | None = None,
    draw: int = 0,
    static: bool = False,
) -> Sweep:
    """Run many variants of a case, and sum up each in one row.

    Args:
        case: A `Case`, the path of one, or the name of a bundled case.
        vary: The values to try for each key. Every combination is a variant. A key is a parameter; `rules`, `with` or
            `without`; `load_multiplier`, `wind_multiplier` or `solar_multiplier`; a fuel price; or one cell of the
            case, such as `limit_mw:TIE`.
        rules: The rules that every variant starts from. By default they are the case's own.
        seeds: How many times to run each variant with random outages and forecast errors. Every variant meets the same
            ones.
        start: The first interval of a span. A case with a series is run over all of it by default.
        end: The end of the span, which is left out.
        at: The time of one interval to price, in place of a span.
        emergencies: Whether to release reserves, deploy resources and shed load as Physical Responsive Capability
            falls.
        ruc: Whether to run Reliability Unit Commitment each hour, and start the units that it instructs.
        dam: Whether to clear each day's Day-Ahead Market, and take its awards as the operating plan.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. All three give the same answer.
        jobs: How many processes to use on this machine.
        scheduler: The address of a Dask scheduler, to use a cluster in place of `jobs`.
        out: A folder for the tables. Each run is kept there as it ends, so that none is done twice.
        format: The kind of file to write: `"csv"`, `"parquet"` or `"xlsx"`.
        operators: Your own `Operator` objects, as for `compare`.
        progress: A function to call with the number of SCED runs done and the number in all.
        sample: Run only this many days, weighted to stand for the period, or `"all"` of them. Each day runs on its own.
        draw: Another number picks another set of days for `sample`.
        static: Whether participants in every variant repeat what they did in the first, and so do not adapt.

    Returns:
        A `Result` whose table `sweep` has every metric of each variant. `differences` has the same less the first
        variant's, and `runs` has each seed. A run that fails is listed in `failures`, and the others go on.

    Raises:
        InputError: If there is nothing to vary, or a key, a value or another argument is not valid.

    Examples:
        >>> import sced
        >>> result = sced.sweep("merit-order", {"load_multiplier": [1, 1.1, 1.3]})
        >>> result.sweep.system_lambda.tolist()
        [40.0, 44.0, 120.0]
    """
    _check_options(vary, seeds)
    workers = Workers(jobs, scheduler)
    case, trial = load_case(case), Trial(start, end, at, solver, tuple(operators))
    rulebook, folder = (
        switched_on(case.rules_in_force(rules), emergencies=emergencies, ruc=ruc, dam=dam),
        None if out is None else Path(out),
    )
    made = variants(case, rulebook, vary or {}, max(seeds, 1))
    zonal = _market_of([variant.rules for variant in made if not variant.fault], seeds)
    first = next(variant for variant in made if not variant.fault)
    trial.check(first.case, first.rules)
    if folder:
        check_destination(folder, [*table_files(TABLES, format).values(), RULES])

    draws: Sequence[int | None] = range(seeds) or [None]
    sides = [[_side(case, variant, each) for each in draws] for variant in made]
    baselines, sound = sides[made.index(first)], [row for row, each in zip(sides, made, strict=True) if not each.fault]
    runs = [
        Run(side, held_at(baseline, side, trial) if static else None)
        for row in sound
        for side, baseline in zip(row, baselines, strict=True)
    ]
    days = chosen_days(sample, draw, baselines[0], trial)
    tasks = Tasks(runs, trial, days, workers, folder)
    outcomes = iter(tasks.outcomes(progress))
    answers = [Failure(variant.fault) if variant.fault else next(outcomes) for variant in made for _ in draws]

    drawn = np.array([side.rules.simulation.seed for row in sides for side in row]) if seeds else None
    warnings = dict.fromkeys(line for each in answers if isinstance(each, Outcome) for line in each.warnings)
    warnings |= dict.fromkeys(behaviour_notices([run.side for run in runs], trial, static=static))
    for side, each in zip(chain(*sides), answers, strict=True) if days else ():
        if isinstance(each, Outcome):
            warnings |= dict.fromkeys(sample_notices(days, side.rules, estimated(each.tables["totals"], days)))
    result = Sweep(
        command="sweep",
        case_name=case.name,
        case_digest=case.digest(),
        rules=rulebook,
        columns={name: rounded(table) for name, table in sweep_tables(made, answers, drawn, days, zonal=zonal).items()},
        warnings=announced(list(warnings)[:MOST_WARNINGS]),
        varied=tuple(first.values),
        seeds=seeds,
        reused=tasks.reused,
        participants=behaviour([run.side for run in runs], static=static),
    )
    if folder:
        result.save(folder, format)
    return result


def _check_options(vary: object, seeds: int) -> None:
    if not isinstance(vary, Mapping | None):
        raise InputError('vary must be a dict of keys and their values, such as {"offers.ruc_floor": [250, 1500]}.')
    check_count("--seeds", seeds, 0)
    if not vary and not seeds:
        raise InputError("There is nothing to sweep: give --vary key=a,b,c, or --seeds N.")


def _market_of(rulebooks: Sequence[Rulebook], seeds: int) -> bool:
    """Whether it is the zonal one."""
    kinds = {rules.zonal.enabled for rules in rulebooks}
    if len(kinds) > 1:
        raise InputError("Some variants are zonal and some nodal, and the two markets share no metric.")
    if seeds and True in kinds:
        raise InputError("--seeds draws outages and forecast error for the nodal market only.")
    return kinds.pop()


def _side(case: Case, variant: Variant, draw: int | None) -> Side:
    """The forecast error is sized on the unvaried case, so that it is the same MW in every variant."""
    rules = variant.rules
    if draw is not None:
        settings: dict[str, float] = {"simulation.seed": rules.simulation.seed + draw}
        if rules.settings["simulation.forecast_error_mw"].set_by == "base":
            load_mw = abs(float(case.at(case.time).buses.load_mw.sum()))
            settings["simulation.forecast_error_mw"] = rules.study.forecast_error_share * load_mw
        rules = rules.replace(settings)
    return Side(variant.case, rules, variant.multipliers, draw is not None)
