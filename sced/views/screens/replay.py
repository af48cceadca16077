"""A replay on one screen: what was read, the prices, the scorecard, the worst misses, and what one bus cannot show."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime
from typing import Any

import numpy as np
from rich.console import RenderableType

from sced.ercot.layouts import LAYOUTS
from sced.ercot.replay.scorecard import AWARDS_CAVEAT, CAVEATS, CHECKS
from sced.results.result import Result, records
from sced.views.terminal import line, section, table
from sced.views.words import count, dollars, number

MISSES_SHOWN = 3
BASE_POINT_MISSES_SHOWN = 6
PRICES = {"system_lambda": "System Lambda", "rtorpa": "RTORPA", "rtoffpa": "RTOFFPA", "rtordpa": "RTORDPA"}


def replay_screen(result: Result) -> Iterator[RenderableType]:
    times = [datetime.fromisoformat(row["time"]) for row in records({"time": result.columns["system"]["time"]})]
    title = result.case_name
    if len(times) == 1:
        title = f"ERCOT's SCED run of {times[0]:%Y-%m-%d %H:%M:%S} Central"
    elif times:
        title = f"ERCOT's {len(times):,} SCED runs from {times[0]:%Y-%m-%d %H:%M} to {times[-1]:%Y-%m-%d %H:%M} Central"
    yield line(f"{title}, rules {result.rules.name}", "bold")
    yield line(_read(result), "dim")
    if times:
        yield from _prices(result)
    if times or "settlement_point_prices" in result.columns:
        yield from _scorecard(result)
        yield from _misses(result, many_runs=len(times) != 1)
    if not np.isnan(result.columns["system"]["gtbd_mw"]).all():
        yield section("What this cannot show")
        yield table([""], [[caveat] for caveat in (*CAVEATS, *[AWARDS_CAVEAT] * result.rules.rtc.enabled)])


def _read(result: Result) -> str:
    files = result.columns["files"]
    rows = {layout.title: files["row_count"][files["report"] == layout.name] for layout in LAYOUTS}
    parts = [f"{title}, {count(each.sum(), 'row')}" for title, each in rows.items() if len(each)]
    if passed := (files["report"] == "").sum():
        parts.append(f"{count(passed, 'other file')} skipped")
    return "Read: " + "; ".join(parts)


def _prices(result: Result) -> Iterator[RenderableType]:
    """Where both are known in some runs, the means are over those runs alone, so that they can be compared."""
    system, rows = result.columns["system"], []
    for name, title in PRICES.items():
        if result.rules.rtc.enabled and name in ("rtorpa", "rtoffpa"):
            continue
        ours, published = system[name], system[f"published_{name}"]
        both = ~np.isnan(ours + published)
        means = [_mean(prices[both] if both.any() else prices) for prices in (ours, published)]
        small = any(0 < abs(mean) < 0.1 for mean in means)
        rows.append((title, *(dollars(mean, 4 if small else 2) for mean in means)))
    yield section("Prices, $/MWh" if len(system["time"]) == 1 else "Mean prices, $/MWh")
    yield table(["", ">Replayed", ">Published"], rows)


def _mean(prices: Any) -> float:
    return np.nan if np.isnan(prices).all() else float(np.nanmean(prices))


def _amount(value: float | None, unit: str) -> str:
    return f"{number(value)} MW" if unit == "MW" else dollars(value)


def _scorecard(result: Result) -> Iterator[RenderableType]:
    checks = records(result.columns["scorecard"])
    rows = [
        (
            CHECKS[row["check"]].title,
            f"{row['within']:,} of {row['compared']:,}",
            f"{np.floor(1000 * row['within'] / row['compared']) / 10:.1f}%",
            *(_amount(row[name], row["unit"]) for name in ("tolerance", "mean_miss", "worst_miss")),
        )
        for row in checks
        if row["compared"]
    ]
    if rows:
        yield section("Scorecard")
        yield table(["Rebuilt", ">Agree", ">Share", ">Tolerance", ">Mean miss", ">Worst miss"], rows)
    lacking: dict[str, list[str]] = {}
    for row in checks:
        if row["needs"]:
            lacking.setdefault(row["needs"], []).append(CHECKS[row["check"]].title)
    if lacking:
        yield section("Not compared")
        yield table(["", ""], [(", ".join(titles), f"needs {needs}") for needs, titles in lacking.items()])


def _misses(result: Result, *, many_runs: bool) -> Iterator[RenderableType]:
    misses, rows = records(result.columns["misses"]), []
    for name, check in CHECKS.items():
        worst = [row for row in misses if row["check"] == name]
        for row in worst[: BASE_POINT_MISSES_SHOWN if name == "base_point" else MISSES_SHOWN]:
            when = [f"{datetime.fromisoformat(row['time']):%m-%d %H:%M}"] if many_runs else []
            amounts = (_amount(row[side], check.unit) for side in ("ours", "published"))
            rows.append((check.title, *when, row["resource"] or "", *amounts, row["note"] or ""))
    if rows:
        yield section("Worst misses")
        yield table(["", *(["Run"] if many_runs else []), "Resource", ">Replayed", ">Published", ""], rows)
