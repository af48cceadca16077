"""`sced.compare`: a case under changed rules against its baseline, one case against another, or two results."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from sced.case.model import Case
from sced.clock import from_seconds, operating_day, time_text
from sced.errors import InputError, Problems
from sced.loading import CaseSource, load_case
from sced.results.folder import RULES, check_destination, is_result_folder, rules_name, table_files
from sced.results.loading import load_result
from sced.results.result import Result, announced, rounded
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.loop import switched_on
from sced.simulation.period import Time
from sced.simulation.recorder import Progress
from sced.study import attribution as shares
from sced.study.differences import side_by_side
from sced.study.fail_if import Bound, checks, parse_bounds
from sced.study.measures import hours, is_zonal, was_calm
from sced.study.metrics import estimated, metric_units, metrics
from sced.study.runs import FIXED, Outcome, Run, behaviour, behaviour_notices, held_at
from sced.study.sample import DaySample
from sced.study.sampling import chosen_days, sample_notices
from sced.study.tasks import Tasks
from sced.study.trial import OperatorSource, Side, Trial
from sced.study.workers import Workers


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """What `compare` returns: the tables that set two results side by side. Its `rules` are the changed ones.

    Attributes:
        baseline: The result of the baseline.
        changed: The result of the changed side.
        command_line: The command that made it, if one did. Its report prints this.
    """

    baseline: Result
    changed: Result
    command_line: str = ""

    @property
    def failed(self) -> tuple[str, ...]:
        """The bounds of `fail_if` that a difference passed."""
        table = self.columns["checks"]
        return tuple(table["check"][table["failed"]].tolist())


def compare(
    case: CaseSource | Result,
    changed: CaseSource | Result | None = None,
    *,
    rules: Rulebook | Source | None = None,
    baseline: Rulebook | Source | None = None,
    start: Time | None = None,
    end: Time | None = None,
    at: Time | None = None,
    emergencies: bool = False,
    ruc: bool = False,
    dam: bool = False,
    solver: str = "auto",
    attribution: bool = True,
    fail_if: Iterable[str] = (),
    operators: Sequence[OperatorSource] = (),
    progress: Progress | None = None,
    sample: int | str | None = None,
    draw: int = 0,
    static: bool = False,
    jobs: int = 1,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    format: str = "csv",
) -> Comparison:
    """Show what a change does to prices, and who pays for it.

    You can compare one case under two sets of rules, two cases, or two results. Every difference is the changed side
    less the baseline. If you give `start` or `end`, or the case has a series, a whole span is simulated. Otherwise one
    interval is priced.

    Args:
        case: The baseline's case. Or a result or its folder: nothing is then run, and the two results are compared as
            they stand.
        changed: A second case or result to set against the first. By default both sides have the same case.
        rules: The rules of the changed side. By default they are its case's own.
        baseline: The rules of the baseline. By default they are its case's own.
        start: The first interval of the span.
        end: The end of the span, which is left out.
        at: The time of one interval to price, in place of a span.
        emergencies: Whether to release reserves, deploy resources and shed load as Physical Responsive Capability
            falls.
        ruc: Whether to run Reliability Unit Commitment each hour, and start the units that it instructs.
        dam: Whether to clear each day's Day-Ahead Market, and take its awards as the operating plan.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. All three give the same answer.
        attribution: Whether also to run each change alone, and to split the deployment adder by its causes.
        fail_if: Bounds on the differences, such as `["rtordpa>5"]`. The result's `failed` lists those that are passed.
        operators: Your own `Operator` objects, of which each run takes its own copy. An entry may instead be a function
            that makes one from a run's case, rules and period.
        progress: A function to call with the number of SCED runs done and the number in all.
        sample: Run only this many days, weighted to stand for the period, or `"all"` of them. Each day runs on its own.
        draw: Another number picks another set of days for `sample`.
        static: Whether participants on the changed side repeat what they did in the baseline, and so do not adapt.
        jobs: How many processes to use on this machine.
        scheduler: The address of a Dask scheduler, to use a cluster in place of `jobs`.
        out: A folder for the tables. Each run is kept there as it ends, so that none is done twice.
        format: The kind of file to write: `"csv"`, `"parquet"` or `"xlsx"`.

    Returns:
        A `Result` whose table `summary` has each metric's `baseline`, `changed` and `difference`. The tables `qses`,
        `zones`, `resource_types` and `resources` say who gains. Its `baseline` and `changed` are the two runs.

    Raises:
        InputError: If an argument is not valid, or the two sides cover different times, or only one of them is zonal.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> rules = sced.load_rules("2018").without_revisions("NPRR626")
        >>> result = sced.compare("ruc-adder", rules=rules, fail_if=["rtordpa<-0.5"])
        >>> result.baseline.rtordpa, result.changed.rtordpa
        (1.0, 0.0)
        >>> result.failed
        ('rtordpa<-0.5',)
    """
    trial, workers = Trial(start, end, at, solver, tuple(operators)), Workers(jobs, scheduler)
    folder = None if out is None else Path(out)
    if folder:
        # A long study should not end by finding that it has nowhere to go.
        check_destination(folder, [*table_files(["summary"], format).values(), RULES])
    if any(map(_is_result, (case, changed))):
        switches = emergencies, ruc, dam, static, draw, workers.are_elsewhere
        if any(each is not None for each in (rules, baseline, sample)) or any(switches) or trial != Trial():
            raise InputError("Two results are compared as they stand: give no rules, times or solver with them.")
        comparison = _of_results(case, changed, fail_if, folder)
    else:
        warnings: list[str] = []
        switch = partial(switched_on, emergencies=emergencies, ruc=ruc, dam=dam)
        before, after, alone = _sides(case, changed, baseline, rules, switch, warnings if attribution else None)
        _check(before, after, trial)
        bounds = parse_bounds(fail_if, metric_units(zonal=before.rules.zonal.enabled))
        # The changed side goes first, as it is the likelier to be at fault.
        sides = [after, before, *(side for side in alone.values() if side not in (after, before))]
        runs = [
            Run(side, held_at(before, side, trial) if static else None, place < 2, place < 2 and attribution)
            for place, side in enumerate(sides)
        ]
        days = chosen_days(sample, draw, before, trial)
        outcomes = Tasks(runs, trial, days, workers, folder).whole_outcomes(progress)
        new, old = (_result(sides[place], outcomes[place], trial, days) for place in (0, 1))
        found = [metrics(new), metrics(old)]
        found += [estimated(each.tables["totals"], days, zonal=is_zonal(old)) for each in outcomes[2:]]
        warnings += [line for place in (0, 1) for line in sample_notices(days, sides[place].rules, found[place])]
        warnings += behaviour_notices(sides, trial, static=static)
        shares_of = {name: found[sides.index(side)] for name, side in alone.items()}
        comparison = _comparison(old, new, shares_of, bounds, warnings, behaviour(sides, static=static))
    if folder:
        comparison.save(folder, format)
    return comparison


def _is_result(source: object) -> bool:
    return isinstance(source, Result) or (isinstance(source, str | os.PathLike) and is_result_folder(source))


def _sides(
    case: Any,
    other: Any,
    baseline: Rulebook | Source | None,
    rules: Rulebook | Source | None,
    switch: Callable[[Rulebook], Rulebook],
    warnings: list[str] | None,
) -> tuple[Side, Side, dict[str, Side]]:
    """The baseline, the changed side and, given a list for `warnings`, the baseline with each change alone."""
    if isinstance(other, Rulebook):
        raise InputError(f"{other!r} is not a result or a case. To compare a case under other rules, give rules=.")
    problems, cases = Problems(), []
    for source in (case,) if other is None else (case, other):
        with problems.gathered():
            cases.append(load_case(source))
    problems.raise_if_any()
    first, second = cases[0], cases[-1]

    def side(case: Case, source: Rulebook | Source | None) -> Side:
        return Side(case, switch(case.rules_in_force(source)))

    before, after = side(first, baseline), side(second, rules)
    if warnings is None or before.rules.zonal.enabled != after.rules.zonal.enabled:
        return before, after, {}
    if second is not first and (case_alone := side(second, baseline)) == after:
        return before, after, {f"case {second.name}": after}
    changes = shares.single_changes(before.rules, side(first, rules).rules, warnings)
    alone = {name: Side(first, rulebook) for name, rulebook in changes.items()}
    return before, after, alone if second is first else {f"case {second.name}": case_alone, **alone}


def _check(before: Side, after: Side, trial: Trial) -> None:
    if before.rules.zonal.enabled != after.rules.zonal.enabled:
        raise InputError(
            f"Of the rules {before.rules.name} and {after.rules.name}, one is zonal and one nodal, and the two markets "
            "share no metric. Run `sced zonal` and `sced simulate` instead."
        )
    trial.check(before.case, before.rules)
    if after.case is before.case:
        return
    periods = [trial.staged(side.case, before.rules)[1] for side in (before, after)]
    if periods[0] != periods[1]:
        old, new = (f"{time_text(period.start)} to {time_text(period.end)}" for period in periods)
        raise InputError(
            f"The cases must cover the same time, but {before.case.name} is of {old} and {after.case.name} of {new}. "
            "Give --start and --end, or --at."
        )


def _result(side: Side, outcome: Outcome, trial: Trial, days: DaySample | None) -> Result:
    zonal, start = side.rules.zonal.enabled, trial.staged(side.case, side.rules)[1].start
    return Result(
        command="zonal" if zonal else "simulate",
        case_name=side.case.name,
        case_digest=side.case.digest(),
        rules=side.rules if zonal else side.rules.on(operating_day(start)),
        columns=outcome.tables | ({"sample": days.table()} if days else {}),
        warnings=outcome.warnings,
    )


def _of_results(first: object, second: object, fail_if: Iterable[str], out: Path | None) -> Comparison:
    if second is None:
        raise InputError(f"{first}: this is a result. Give a second one to compare it with, or give a case.")
    problems, results = Problems(), []
    for source in (first, second):
        with problems.gathered():
            if not isinstance(source, Result | str | os.PathLike):
                raise InputError(f"{source!r} is not a result. To compare a case under other rules, give rules=.")
            if out and not isinstance(source, Result) and Path(source).resolve() == out.resolve():
                raise InputError(f"{out}: the comparison would replace a result it comes from; choose another folder.")
            results.append(source if isinstance(source, Result) else load_result(source))
    problems.raise_if_any()
    baseline, changed = results
    if is_zonal(baseline) != is_zonal(changed):
        raise InputError("One result is zonal and one nodal, and the two markets share no metric.")
    samples = [sample.table() if (sample := DaySample.of(each)) and not sample.is_whole else {} for each in results]
    if len({str([column.tolist() for column in table.values()]) for table in samples}) > 1:
        raise InputError("The results are not of the same sample of days. Compare the cases with --sample instead.")
    if (old := _span(baseline)) != (new := _span(changed)):
        raise InputError(f"The results must cover the same time, but the first is of {old} and the second of {new}.")
    bounds = parse_bounds(fail_if, metric_units(zonal=is_zonal(baseline)))
    return _comparison(baseline, changed, {}, bounds, list(_caveats(baseline, changed)), FIXED)


def _span(result: Result) -> str:
    if not len(seconds := result.columns["system"]["time"].astype(np.int64)):
        raise InputError(f"The result of {result.case_name} has no intervals.")
    last = 60 * result.rules.zonal.interval_minutes if is_zonal(result) else round(3600 * hours(result)[-1])
    return " to ".join(from_seconds(int(each)).isoformat(" ") for each in (seconds[0], seconds[-1] + last))


def _caveats(baseline: Result, changed: Result) -> Iterator[str]:
    if baseline.case_digest != changed.case_digest:
        yield "The two results are of different inputs, so the rules are not all that differs."
    for result in (baseline, changed):
        if not is_zonal(result) and "payments" not in result.columns:
            yield f"This result of `sced {result.command}` has no table payments, so amounts of money are missing."


def _no_evidence(baseline: Result, changed: Result) -> Iterator[str]:
    """A single interval is one that the user chose, so it is spoken of only if nothing moved."""
    if is_zonal(baseline) or not (was_calm(baseline) and was_calm(changed)):
        return
    if len(baseline.columns["system"]["time"]) > 1 or str(metrics(baseline)) == str(metrics(changed)):
        yield (
            "Neither side was ever short of reserves or had a deployment, so a difference of $0 is no evidence about a "
            "rule for such times. Try a period with scarcity, such as a summer of texas-2022."
        )


def _comparison(
    baseline: Result,
    changed: Result,
    alone: dict[str, dict[str, float]],
    bounds: list[Bound],
    warnings: list[str],
    conduct: str,
) -> Comparison:
    before, after = metrics(baseline), metrics(changed)
    runs = [
        (name, each.case_name, rules_name(each.rules))
        for name, each in {"baseline": baseline, "changed": changed}.items()
    ]
    tables = side_by_side(baseline, changed) | {
        "attribution": shares.attribution(before, after, alone),
        "checks": checks(bounds, before, after),
        "sides": dict(zip(("side", "case", "rules"), np.array(runs).T, strict=True)),
    }
    if conduct != FIXED:
        tables["sides"]["participants"] = np.full(2, conduct)
    return Comparison(
        command="compare",
        case_name=changed.case_name,
        case_digest=changed.case_digest,
        rules=changed.rules,
        columns={name: rounded(columns) for name, columns in tables.items()},
        warnings=announced([*baseline.warnings, *changed.warnings, *warnings, *_no_evidence(baseline, changed)]),
        baseline=baseline,
        changed=changed,
    )
