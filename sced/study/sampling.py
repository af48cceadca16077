"""Choosing the days of a sample: a stratified draw in which a tight day is the likelier to be taken."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from numbers import Integral

import numpy as np

from sced.arrays import Flags, Floats, Indices, Texts
from sced.clock import midnight, operating_day
from sced.errors import InputError, quoted
from sced.results.result import DECIMALS
from sced.rules.rulebook import Rulebook
from sced.study.outlook import outlook
from sced.study.sample import DaySample
from sced.study.trial import Side, Trial
from sced.study.variants import scaled
from sced.study.workers import check_count

ALL = "all"
# This share of the sample is spread evenly over the days, since the outlook can be wrong.
EVEN_SHARE = 0.25
# A stratum needs two days to show its variance. A band of like tightness is cut into three strata, by cost.
IN_STRATUM, IN_BAND, LEAST_BANDS = 2, 6, 3

# The days of a stratum, by their places, and how many are drawn.
Stratum = tuple[Indices, int]


def chosen_days(sample: int | str | None, draw: int, side: Side, trial: Trial) -> DaySample | None:
    """None if no sample is asked for. The same `draw` of the same side always gives the same days."""
    check_count("--draw", draw, 0)
    if sample is None:
        if draw:
            raise InputError("--draw picks the days of a sample, so give --sample too.")
        return None
    count, period = _count(sample), trial.staged(side.case, side.rules)[1]
    if side.rules.zonal.enabled or len(period) == 1:
        raise InputError("--sample takes days of the nodal market: give a case with a series, or --start and --end.")
    first, last = operating_day(period.start), operating_day(period.end - 1)
    days = [first + timedelta(later) for later in range((last - first).days + 1)]
    names, midnights = np.array([day.isoformat() for day in days]), np.array([midnight(day) for day in days])
    if count is None or count >= len(days):
        return DaySample(names, np.ones(len(days)), np.arange(1, len(days) + 1))

    # A part of a day can stand for no other.
    is_part = np.zeros(len(days), dtype=bool)
    is_part[[0, -1]] = period.start > midnights[0], period.end < midnight(last, 1)
    if count < is_part.sum() + IN_STRATUM:
        raise InputError(
            f"--sample must be at least {is_part.sum() + IN_STRATUM} here, because a partial day at either end of the "
            "period is always run."
        )
    tightness, cost = outlook(scaled(side.case, side.multipliers), side.rules.on(first), midnights)
    return drawn(names, strata(tightness, cost, count, is_part), draw)


def strata(tightness: Floats, cost: Floats, count: int, certain: Flags) -> list[Stratum]:
    """A day's chance of being among the `count` goes with its tightness. One whose chance reaches 1 is a stratum."""
    share = tightness / tightness.sum() if tightness.sum() > 0 else np.zeros(len(tightness))
    chance = (1 - EVEN_SHARE) * share + EVEN_SHARE / len(share)
    found: list[Stratum] = [(np.array([day]), 1) for day in np.flatnonzero(certain)]
    left = np.flatnonzero(~certain)[np.argsort(-chance[~certain], kind="stable")]
    while (count - len(found)) > IN_STRATUM and chance[left[0]] * (count - len(found)) >= chance[left].sum():
        found, left = [*found, (left[:1], 1)], left[1:]
    count -= len(found)
    bands = max(count // IN_BAND, min(count // IN_STRATUM, LEAST_BANDS))
    for band, in_band in _cut(left, chance[left], count, bands):
        found += _cut(band[np.argsort(cost[band], kind="stable")], np.ones(len(band)), in_band, in_band // IN_STRATUM)
    return found


def drawn(names: Texts, from_strata: Sequence[Stratum], draw: int) -> DaySample:
    random = np.random.default_rng(draw)
    rows = [
        (day, len(days) / count, number)
        for number, (days, count) in enumerate(from_strata, 1)
        for day in random.choice(days, count, replace=False)
    ]
    day, weight, stratum = map(np.array, zip(*sorted(rows), strict=True))
    return DaySample(names[day], weight.round(DECIMALS), stratum)


def _cut(days: Indices, chance: Floats, count: int, runs: int) -> list[Stratum]:
    """So many `runs` of the days, in their order and of like total chance, from which `count` are drawn in all."""
    counts = [len(part) for part in np.array_split(np.arange(count), runs)]
    reached, start, parts = np.cumsum(chance) / chance.sum(), 0, []
    for own, so_far in zip(counts, np.cumsum(counts).tolist(), strict=True):
        end = int(np.searchsorted(reached, so_far / count - 1e-9)) + 1
        end = min(max(end, start + own), len(days) - (count - so_far))
        parts.append((days[start:end], own))
        start = end
    return parts


def _count(sample: object) -> int | None:
    if sample == ALL:
        return None
    is_whole = isinstance(sample, Integral) or (isinstance(sample, str) and sample.isascii() and sample.isdigit())
    if not is_whole or isinstance(sample, bool) or int(str(sample)[:18]) < IN_STRATUM:
        raise InputError(
            f'--sample must be "{ALL}" or a whole number of at least {IN_STRATUM}, not {quoted(str(sample))}.'
        )
    return int(str(sample)[:18])


def sample_notices(sample: DaySample | None, rules: Rulebook, metrics: Mapping[str, float]) -> Iterator[str]:
    """What days that run on their own cannot carry from one to the next, where that would have mattered."""
    if sample and rules.rtc.enabled and metrics["peaker_net_margin"] + rules.rtc.margin_so_far > rules.rtc.lcap_margin:
        yield (
            "The peaker net margin passes the threshold at which the offer cap falls, but a sampled day runs on its "
            "own, so the margin does not build up from day to day. Run the whole period, without --sample."
        )
