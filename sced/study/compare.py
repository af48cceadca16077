"""`sced.compare`: a case under changed rules against its baseline, or one result against another."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from sced.clock import from_seconds
from sced.errors import InputError, Problems
from sced.loading import CaseSource, load_case
from sced.results.folder import is_result_folder, rules_name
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
from sced.study.measures import hours, is_zonal, metric_units, metrics, was_calm
from sced.study.rtordpa_causes import Causes
from sced.study.trial import OperatorSource, Trial

ResultSource = Result | str | os.PathLike[str]


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Comparison(Result):
    """The tables that set two results side by side, and those results. `rules` are the changed ones."""

    baseline: Result
    changed: Result

    @property
    def failed(self) -> tuple[str, ...]:
        """The bounds of `fail_if` that a difference passed."""
        table = self.columns["checks"]
        return tuple(table["check"][table["failed"]].tolist())


def compare(
    case: CaseSource | Result,
    changed: ResultSource | None = None,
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
) -> Comparison:
    """What `rules` do to prices and payments, against `baseline`. Each is by default the case's own rules.

    It prices one interval, the case's own or that `at`; or a span, if given `start` or `end` or if the case has a
    series. `attribution` also runs each change alone, and splits RTORDPA by its causes. `fail_if` holds bounds such as
    `"rtordpa>5"`. Each run takes its own copy of `operators`. `progress` is told the SCED runs done and those in all.

    `emergencies`, `ruc` and `dam` are those of `simulate`, for both sides.

    Given two results or their folders, `compare(before, after)` runs nothing and compares those.
    """
    trial = Trial(start, end, at, solver, tuple(operators))
    if changed is not None:
        if rules is not None or baseline is not None or emergencies or ruc or dam or trial != Trial():
            raise InputError("Two results are compared as they stand: give no rules, times or solver with them.")
        return _of_results(case, changed, fail_if)
    if isinstance(case, Result) or is_result_folder(case):
        raise InputError(f"{case}: this is a result. Give a second one to compare it with, or give a case.")

    case, warnings = load_case(case), list[str]()
    before, after = (
        switched_on(case.rules_in_force(each), emergencies=emergencies, ruc=ruc, dam=dam) for each in (baseline, rules)
    )
    if before.zonal.enabled != after.zonal.enabled:
        raise InputError(
            f"Of the rules {before.name} and {after.name}, one is zonal and one nodal, and the two markets share no "
            "metric. Run `sced zonal` and `sced simulate` instead."
        )
    trial.check(case, before)
    bounds = parse_bounds(fail_if, metric_units(zonal=before.zonal.enabled))
    alone = shares.single_changes(before, after, warnings) if attribution else {}
    explained = dataclasses.replace(trial, operators=(*trial.operators, Causes(solver))) if attribution else trial

    # The changed rules go first, as they are the likelier to be at fault.
    further = [rulebook for rulebook in dict.fromkeys(alone.values()) if rulebook not in (after, before)]
    plan = [(explained, after), (explained, before), *((trial, rulebook) for rulebook in further)]
    results = [
        how.run(case, rulebook, partial(_overall, progress, index, len(plan)) if progress else None)
        for index, (how, rulebook) in enumerate(plan)
    ]
    found = {rulebook: metrics(result) for (_, rulebook), result in zip(plan, results, strict=True)}
    return _comparison(
        results[1], results[0], {name: found[rulebook] for name, rulebook in alone.items()}, bounds, warnings
    )


def _overall(progress: Progress, finished: int, trials: int, done: int, total: int) -> None:
    progress(finished * total + done, trials * total)


def _of_results(first: object, second: object, fail_if: Iterable[str]) -> Comparison:
    problems, results = Problems(), []
    for source in (first, second):
        with problems.gathered():
            if not isinstance(source, Result | str | os.PathLike):
                raise InputError(f"{source!r} is not a result. To compare a case under other rules, give rules=.")
            results.append(source if isinstance(source, Result) else load_result(source))
    problems.raise_if_any()
    baseline, changed = results
    if is_zonal(baseline) != is_zonal(changed):
        raise InputError("One result is zonal and one nodal, and the two markets share no metric.")
    if (old := _span(baseline)) != (new := _span(changed)):
        raise InputError(f"The results must cover the same time, but the first is of {old} and the second of {new}.")
    bounds = parse_bounds(fail_if, metric_units(zonal=is_zonal(baseline)))
    return _comparison(baseline, changed, {}, bounds, list(_caveats(baseline, changed)))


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
    baseline: Result, changed: Result, alone: dict[str, dict[str, float]], bounds: list[Bound], warnings: list[str]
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
