"""A sweep on one screen: a row for each variant, with the main metrics."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from rich.console import RenderableType

from sced.results.result import records
from sced.rules.catalogue import shown
from sced.study.runs import FIXED
from sced.study.sample import CONFIDENCE, DaySample
from sced.study.sweep import Sweep
from sced.views.metrics import HEADLINES, UNITS, amount
from sced.views.study import PARTICIPANTS, figure, sample_words
from sced.views.terminal import line, section, table
from sced.views.words import MISSING, count

MOST_VARIANTS = 60


def sweep_screen(result: Sweep) -> Iterator[RenderableType]:
    columns, sample = result.columns["sweep"], DaySample.of(result)
    # Each varied key takes the room of a metric, and an interval of confidence that of half of one.
    room = max(3, (5 if result.seeds or sample else 7) - len(result.varied))
    metrics = [name for name in HEADLINES if name in columns][:room]
    rows = [
        [*(shown(row[key]) for key in result.varied), *(_cell(row, name) for name in metrics)]
        for row in records(columns)
    ]
    seeds = f", each under the same {count(result.seeds, 'seed')}" if result.seeds else ""
    yield line(f"{result.case_name}, {count(len(rows), 'variant')}{seeds}", "bold")
    yield line(f"Rules {result.rules.name}", "dim")
    if sample:
        yield line(sample_words(sample))
    if result.participants != FIXED:
        yield line(PARTICIPANTS[result.participants].replace("the baseline", "the first variant"))
    yield line("")
    yield table([f">{name}" for name in (*result.varied, *metrics)], rows, MOST_VARIANTS)
    yield from _differences(result)
    yield line("")
    if result.seeds > 1:
        yield line(
            f"Each figure is a mean over the seeds, and +/- gives its {CONFIDENCE:.0%} confidence interval.", "dim"
        )
    yield line("The tables sweep and differences have every metric. --out saves them, and --json prints them.", "dim")


def _differences(result: Sweep) -> Iterator[RenderableType]:
    """All variants meet the same days and draws, so a difference is far surer than either of its levels."""
    columns = result.columns["differences"]
    metrics = [name for name in ("load_weighted_price", "load_payments") if f"{name}_high" in columns]
    rows = [
        [*(shown(row[key]) for key in result.varied), *(_change(row, name) for name in metrics)]
        for row in records(columns)[1:]
    ]
    if metrics and rows:
        yield section("Change from the first variant")
        yield table([f">{name}" for name in (*result.varied, *metrics)], rows, MOST_VARIANTS)


def _change(row: Mapping[str, Any], name: str) -> str:
    values = [row[name + end] for end in ("", "_low", "_high")]
    change, low, high = (MISSING if each is None else figure(each, UNITS[name], signed=True) for each in values)
    return f"{change} ({low.removesuffix('/MWh')} to {high.removesuffix('/MWh')})"


def _cell(row: Mapping[str, Any], name: str) -> str:
    high = row.get(f"{name}_high")
    spread = "" if high is None else " +/- " + amount(high - row[name], UNITS[name]).lstrip("$")
    return amount(row[name], UNITS[name]) + spread
