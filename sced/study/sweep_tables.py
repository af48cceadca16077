"""A sweep's outcomes as its tables: a row for each variant, with intervals over the seeds and the sampled days."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, Floats, Matrix, from_rows
from sced.rules.catalogue import shown
from sced.study.metrics import estimated, margins, metric_units, reported
from sced.study.runs import Outcome
from sced.study.sample import CONFIDENCE, DaySample
from sced.study.variants import Variant
from sced.study.workers import Failure


def sweep_tables(
    made: Sequence[Variant],
    answers: Sequence[Outcome | Failure],
    seeds: NDArray[Any] | None,
    sample: DaySample | None,
    *,
    zonal: bool,
) -> dict[str, Columns]:
    """A variant with any failed run has no numbers: the mean of the seeds that happened to work would mislead."""
    totals = [each.tables["totals"] if isinstance(each, Outcome) else None for each in answers]
    found = [estimated(each, sample, zonal=zonal) if each else {} for each in totals]
    names, each = reported(metric_units(zonal=zonal), found), len(answers) // len(made)
    values = np.array([[metrics.get(name, np.nan) for name in names] for metrics in found])
    by_variant = values.reshape(len(made), each, len(names))
    ids = {"variant": np.arange(1, len(made) + 1)}
    ids |= {key: _column([variant.values[key] for variant in made]) for key in made[0].values}
    runs = {key: np.repeat(column, each) for key, column in ids.items()} | ({} if seeds is None else {"seed": seeds})
    failures = [
        (index // each + 1, made[index // each].name, np.nan if seeds is None else seeds[index], answer.reason)
        for index, answer in enumerate(answers)
        if isinstance(answer, Failure)
    ]

    own_margin = apart_margin = None
    if sample:
        means = [_mean_totals(totals[first : first + each]) for first in range(0, len(totals), each)]
        own_margin = np.array([_margins(names, mean, sample) for mean in means])
        apart_margin = np.array([_margins(names, means[0] and mean, sample, means[0]) for mean in means])
    return {
        "sweep": ids | _means(names, by_variant, own_margin, seeded=seeds is not None),
        "differences": ids | _means(names, by_variant - by_variant[0], apart_margin, seeded=seeds is not None),
        "runs": runs | dict(zip(names, values.T, strict=True)),
        "failures": from_rows(failures, variant=int, varied=str, seed=float, error=str),
        **({"sample": sample.table()} if sample else {}),
    }


def _column(values: Sequence[Any]) -> NDArray[Any]:
    """Numbers and flags stay so; anything else is written as it would be typed."""
    kinds = {type(value) for value in values}
    return np.array(values if kinds <= {int, float} or kinds == {bool} else list(map(shown, values)))


def _mean_totals(of_seeds: Sequence[Columns | None]) -> Columns | None:
    if not all(found := [each or {} for each in of_seeds]):
        return None
    return {name: np.mean([each[name] for each in found], axis=0) for name in found[0] if name != "day"}


def _margins(names: Sequence[str], totals: Columns | None, sample: DaySample, less: Columns | None = None) -> Floats:
    found = margins(totals, sample, less) if totals else {}
    return np.array([found.get(name, np.nan) for name in names])


def _means(names: Sequence[str], values: Floats, of_days: Matrix | None, *, seeded: bool) -> Columns:
    """Each metric's mean over the seeds, and its interval of confidence by Student's t, which needs two seeds.

    The margin `of_days` that a sample leaves is added to it in quadrature.
    """
    mean, count = values.mean(axis=1), values.shape[1]
    columns = dict(zip(names, mean.T, strict=True))
    if not seeded and of_days is None:
        return columns
    from scipy.special import stdtrit

    half = np.full(mean.shape, np.nan if seeded else 0.0)
    if count > 1:
        half = stdtrit(count - 1, (1 + CONFIDENCE) / 2) * values.std(axis=1, ddof=1) / np.sqrt(count)
    half = half if of_days is None else np.hypot(half, of_days)
    for name, low, high in zip(names, (mean - half).T, (mean + half).T, strict=True):
        columns |= {f"{name}_low": low, f"{name}_high": high}
    return columns
