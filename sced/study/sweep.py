"""`sced.sweep`: many variants of a case, each summed up in a row."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, Floats, from_rows
from sced.case.model import Case
from sced.errors import InputError
from sced.loading import CaseSource, load_case
from sced.results.folder import RULES, check_destination, table_files
from sced.results.result import Result, announced, rounded
from sced.rules.catalogue import shown
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.loop import switched_on
from sced.simulation.period import Time
from sced.simulation.recorder import MOST_WARNINGS, Progress
from sced.study import workers
from sced.study.measures import metric_units, reported
from sced.study.sweep_runs import Measured, Run, keep, kept
from sced.study.trial import OperatorSource, Trial
from sced.study.variants import Variant, variants
from sced.study.workers import Failure

CONFIDENCE = 0.95
TABLES = ("sweep", "differences", "runs", "failures")


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Sweep(Result):
    """The tables of a sweep. `varied` names the keys, and `reused` counts the runs that an earlier sweep had kept."""

    varied: tuple[str, ...]
    seeds: int
    reused: int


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
) -> Sweep:
    """Run every combination of the values in `vary`, such as `{"offers.ruc_floor": [250, 1500]}`.

    A key is a parameter; `rules`, `with` or `without`; `load_multiplier`, `wind_multiplier` or `solar_multiplier`; a
    fuel price; or a cell such as `limit_mw:TIE`. With `seeds`, each variant is run that many times, under the same
    forced outages and forecast errors as every other. The time is chosen as for `compare`.

    The runs go to `jobs` local processes, or to the Dask `scheduler` at an address. With `out`, the tables are saved
    there and each run is kept as it ends, so that none is done twice. A run that fails is listed in `failures`.
    """
    _check_options(vary, seeds, jobs, scheduler)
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

    plan = [(variant, _run(trial, case, variant, draw)) for variant in made for draw in range(seeds) or [None]]
    answers: dict[int, Measured | Failure] = {
        index: Failure(variant.fault) for index, (variant, _) in enumerate(plan) if variant.fault
    }
    keys = _keys(plan) if folder else {}
    found = {index: measured for index, key in keys.items() if folder and (measured := kept(folder, key, zonal))}
    answers |= found
    left = [index for index in range(len(plan)) if index not in answers]
    progress = progress or (lambda done, total: None)
    progress(len(answers), len(plan))
    with closing(_answers([(plan[index][1], plan[index][0].case) for index in left], jobs, scheduler)) as coming:
        for place, answer in coming:
            answers[left[place]] = answer
            if folder and isinstance(answer, Measured):
                keep(folder, keys[left[place]], answer)
            progress(len(answers), len(plan))

    ordered = [answers[index] for index in range(len(plan))]
    warnings = dict.fromkeys(line for each in ordered if isinstance(each, Measured) for line in each.warnings)
    drawn = np.array([run.rules.simulation.seed for _, run in plan]) if seeds else None
    result = Sweep(
        command="sweep",
        case_name=case.name,
        case_digest=case.digest(),
        rules=rulebook,
        columns={name: rounded(table) for name, table in _tables(made, ordered, drawn, zonal).items()},
        warnings=announced(list(warnings)[:MOST_WARNINGS]),
        varied=tuple(first.values),
        seeds=seeds,
        reused=len(found),
    )
    if folder:
        result.save(folder, format)
    return result


def _check_options(vary: object, seeds: int, jobs: int, scheduler: str | None) -> None:
    if not isinstance(vary, Mapping | None):
        raise InputError('vary must be a dict of keys and their values, such as {"offers.ruc_floor": [250, 1500]}.')
    for name, value, least in (("--seeds", seeds, 0), ("--jobs", jobs, 1)):
        if not isinstance(value, int | np.integer) or value < least:
            raise InputError(f"{name} must be a whole number of at least {least}, not {value}.")
    if not vary and not seeds:
        raise InputError("There is nothing to sweep: give --vary key=a,b,c, or --seeds N.")
    if scheduler is not None and (jobs > 1 or not scheduler.strip()):
        raise InputError("Give either --jobs, for this machine, or --scheduler with the address of a Dask scheduler.")


def _market_of(rulebooks: Sequence[Rulebook], seeds: int) -> bool:
    """Whether it is the zonal one."""
    kinds = {rules.zonal.enabled for rules in rulebooks}
    if len(kinds) > 1:
        raise InputError("Some variants are zonal and some nodal, and the two markets share no metric.")
    if seeds and True in kinds:
        raise InputError("--seeds draws outages and forecast error for the nodal market only.")
    return kinds.pop()


def _run(trial: Trial, case: Case, variant: Variant, draw: int | None) -> Run:
    """The forecast error is sized on the unvaried case, so that it is the same MW in every variant."""
    rules = variant.rules
    if draw is not None:
        settings: dict[str, float] = {"simulation.seed": rules.simulation.seed + draw}
        if rules.settings["simulation.forecast_error_mw"].set_by == "base":
            load_mw = abs(float(case.at(case.time).buses.load_mw.sum()))
            settings["simulation.forecast_error_mw"] = rules.study.forecast_error_share * load_mw
        rules = rules.replace(settings)
    return Run(trial, rules, variant.multipliers, draw is not None)


def _keys(plan: Sequence[tuple[Variant, Run]]) -> dict[int, str]:
    digests = {case: case.digest() for case in {variant.case for variant, _ in plan}}
    return {index: run.key(each.case, digests[each.case]) for index, (each, run) in enumerate(plan) if not each.fault}


def _answers(tasks: Sequence[workers.Task], jobs: int, scheduler: str | None) -> workers.Answers:
    if scheduler and tasks:
        return workers.on_cluster(tasks, scheduler)
    return workers.in_processes(tasks, jobs) if jobs > 1 else workers.in_this_process(tasks)


def _tables(
    made: Sequence[Variant], answers: Sequence[Measured | Failure], seeds: NDArray[Any] | None, zonal: bool
) -> dict[str, Columns]:
    """A variant with any failed run has no numbers: the mean of the seeds that happened to work would mislead."""
    names = reported(metric_units(zonal=zonal), (a.metrics for a in answers if isinstance(a, Measured)))
    each = len(answers) // len(made)
    values = np.array([[np.nan if isinstance(a, Failure) else a.metrics[name] for name in names] for a in answers])
    by_variant = values.reshape(len(made), each, len(names))
    ids = {"variant": np.arange(1, len(made) + 1)}
    ids |= {key: _column([variant.values[key] for variant in made]) for key in made[0].values}
    runs = {key: np.repeat(column, each) for key, column in ids.items()} | ({} if seeds is None else {"seed": seeds})
    failures = [
        (index // each + 1, made[index // each].name, np.nan if seeds is None else seeds[index], answer.reason)
        for index, answer in enumerate(answers)
        if isinstance(answer, Failure)
    ]
    return {
        "sweep": ids | _means(names, by_variant, seeded=seeds is not None),
        "differences": ids | _means(names, by_variant - by_variant[0], seeded=seeds is not None),
        "runs": runs | dict(zip(names, values.T, strict=True)),
        "failures": from_rows(failures, variant=int, varied=str, seed=float, error=str),
    }


def _column(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers and flags stay so; anything else is written as it would be typed."""
    kinds = {type(value) for value in values}
    return np.array(values if kinds <= {int, float} or kinds == {bool} else list(map(shown, values)))


def _means(names: Sequence[str], values: Floats, *, seeded: bool) -> Columns:
    """Each metric's mean over the seeds, and its interval of confidence by Student's t, which needs two seeds."""
    mean, count = values.mean(axis=1), values.shape[1]
    columns = dict(zip(names, mean.T, strict=True))
    if not seeded:
        return columns
    from scipy.special import stdtrit

    half = np.full(mean.shape, np.nan)
    if count > 1:
        half = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * values.std(axis=1, ddof=1) / np.sqrt(count)
    for name, low, high in zip(names, (mean - half).T, (mean + half).T, strict=True):
        columns |= {f"{name}_low": low, f"{name}_high": high}
    return columns
