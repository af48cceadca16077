"""Choosing the days of a sample."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np

from sced.clock import operating_day
from sced.rules.rulebook import Rulebook
from sced.study.sample import DaySample
from sced.study.trial import Side, Trial

ALL = "all"


def chosen_days(sample: int | str | None, draw: int, side: Side, trial: Trial) -> DaySample | None:
    if sample is None:
        return None
    period = trial.staged(side.case, side.rules)[1]
    days = np.arange(
        np.datetime64(operating_day(period.start)), np.datetime64(operating_day(period.end - 1)) + 1
    ).astype("U10")
    if sample == ALL:
        return DaySample(days, np.ones(len(days)), np.zeros(len(days), dtype=np.intp))
    at = np.sort(np.random.default_rng(draw).choice(len(days), int(sample), replace=False))
    return DaySample(days[at], np.full(len(at), len(days) / len(at)), np.zeros(len(at), dtype=np.intp))


def sample_notices(sample: DaySample | None, rules: Rulebook, metrics: Mapping[str, float]) -> Iterator[str]:
    """What days that run on their own cannot carry from one to the next, where that would have mattered."""
    if sample and rules.rtc.enabled and metrics["peaker_net_margin"] + rules.rtc.margin_so_far > rules.rtc.lcap_margin:
        yield (
            "The peaker net margin passes the threshold at which the offer cap falls, but no day of a sample knows the "
            "margin of those before it. Run the period unbroken, without --sample."
        )
