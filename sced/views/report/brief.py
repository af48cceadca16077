"""The report on a long comparison, for a committee: how many dollars, who pays, and how sure that is."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.arrays import taken
from sced.results.result import Result, records
from sced.rules.sources import RuleFile
from sced.study.compare import Comparison
from sced.study.sample import DaySample
from sced.version import VERSION
from sced.views.figures import comparison as charts
from sced.views.metrics import metric_name
from sced.views.page import Block, Json, Page, Section, Table, Tile
from sced.views.report.comparison import causes, checks, differing, winners
from sced.views.study import (
    LEVEL,
    NOT_FROM_A_SAMPLE,
    bounds_words,
    dated_words,
    figure,
    participants_of,
    sample_words,
    short_dollars,
    span_words,
    what_load_pays,
)
from sced.views.words import count

LEAST_DAYS, MOST_DAYS_SHOWN = 28, 6
TILES = ("load_payments", "load_weighted_price", "production_cost", "uplift")
MONEY = (
    *("load_payments", "uplift", "reserve_payments", "generator_revenue", "congestion_rent", "production_cost"),
    *("load_weighted_price", "system_lambda", "rtorpa", "rtordpa", "peak_price"),
    *("ruc_hours", "load_shed_mwh", "peaker_net_margin"),
)
LIMITS = (
    "The grid, the fleet and the weather are synthetic, and this is one draw of the weather and the outages. Nobody "
    "builds or retires a plant in answer to the change. Load buys all its energy in real time, with no hedges."
)


def suits_a_brief(result: Result) -> bool:
    days = result.columns.get("days")
    return bool(days and days["weight"].sum() >= LEAST_DAYS and not np.isnan(days["difference"]).any())


def brief_page(result: Result) -> Page:
    tables, sample = result.columns, DaySample.of(result)
    summary = {row["metric"]: row for row in records(tables["summary"])}
    bounded, span = bool(sample and not sample.is_whole), span_words(tables["days"]["weight"])
    tiles = [
        Tile(
            metric_name(name),
            _change(row),
            bounds_words(row) if bounded else "from " + figure(row["baseline"], row["unit"]),
        )
        for name in TILES
        if (row := summary[name])["difference"] is not None
    ]
    rows = [_row(summary[name], bounded) for name in MONEY]
    headings = ["", ">Baseline", ">Change", *[f">{LEVEL} bounds"] * bounded]
    sections = [
        Section("What differs", [*_reasons(result), differing(result)]),
        Section(f"The effect, {span}", [Table(headings, rows, len(rows)), *causes(result, TILES[:3])]),
        Section("Who gains and who pays", list(_parties(result, bounded))),
        Section("Prices", [charts.duration(result)]),
        Section("The days that carry the effect", list(_days(result))),
        Section("What was assumed", list(_assumptions(result, sample))),
        Section("Checks", checks(tables["checks"])),
        Section("To make this again", [_command(result)]),
    ]
    (old_case, new_case), (old_rules, new_rules) = tables["sides"]["case"], tables["sides"]["rules"]
    cases = new_case if new_case == old_case else f"{new_case} against {old_case}"
    subtitle = f'{cases}, under the rules "{new_rules}"' + f' and "{old_rules}"' * (old_rules != new_rules)
    # The name of changed rules is often the baseline's and then the change, such as "2022 without NPRR1092".
    is_built_on = f"{new_rules} ".startswith(f"{old_rules} ")
    change = new_rules.removeprefix(old_rules) if is_built_on else f" under {new_rules}"
    title = "; ".join(draft.title for draft in _drafts(result) if draft.title) or cases + change
    answer = what_load_pays(summary["load_payments"], span, bounded) + _beside_energy(summary)
    return Page(title, subtitle, answer, [each for each in sections if each.blocks], tiles, result.warnings)


def _drafts(result: Result) -> list[RuleFile]:
    """The revisions that the change adds. A saved result knows only their values."""
    if not isinstance(result, Comparison):
        return []
    return [draft for draft in result.changed.rules.recipe.added if draft not in result.baseline.rules.recipe.added]


def _reasons(result: Result) -> list[Block]:
    return [f"The reason given for {draft.name}: {draft.reason}" for draft in _drafts(result) if draft.reason]


def _beside_energy(summary: dict[str, Json]) -> str:
    parts = {"reserve_payments": "reserves", "uplift": "uplift"}
    moved = [
        f"{words} by {_change(summary[name])}" for name, words in parts.items() if _is_told_from_none(summary[name])
    ]
    return f" Its other bills change too: {' and '.join(moved)}." if moved else ""


def _is_told_from_none(row: Json) -> bool:
    low, high = (row.get(f"difference_{end}", row["difference"]) or 0 for end in ("low", "high"))
    return round(low) > 0 or round(high) < 0


def _change(row: Json) -> str:
    return figure(row["difference"], row["unit"], signed=True)


def _row(row: Json, bounded: bool) -> list[str]:
    if row["difference"] is None:
        return [metric_name(row["metric"]), "", "", *[NOT_FROM_A_SAMPLE] * bounded]
    cells = [metric_name(row["metric"]), figure(row["baseline"], row["unit"]), _change(row)]
    return [*cells, bounds_words(row)] if bounded else cells


def _parties(result: Result, bounded: bool) -> Iterator[Block]:
    yield from winners(result, ("resource_types", "qses"))
    if zones := [row for row in records(result.columns["zones"]) if round(row["load_payments_difference"])]:
        rows = [
            (row["zone"], *(short_dollars(row[key], signed=True) for key in ("load_payments_difference", "difference")))
            for row in zones
        ]
        yield Table(["Zone", ">Its load pays for energy", ">Its load and generators together gain"], rows)
    if bounded:
        yield "These shares are weighted as the total is, and are just as uncertain."


def _days(result: Result) -> Iterator[Block]:
    table = result.columns["days"]
    part = table["difference"] * table["weight"]
    if not (moved := np.count_nonzero(part.round())):
        yield "On no day does load pay a different amount."
        return
    top = np.argsort(-np.abs(part), kind="stable")[: min(moved, MOST_DAYS_SHOWN)]
    share = np.abs(part[top]).sum() / np.abs(part).sum()
    yield f"The {count(len(top), 'day')} below, of {len(part):,} run, carry {share:.0%} of all the change, up or down."
    yield charts.days(result)
    rows = [
        (
            row["day"],
            short_dollars(row["baseline"]),
            short_dollars(row["difference"], signed=True),
            f"{row['weight']:.3g}",
        )
        for row in records(taken(table, top))
    ]
    yield Table(["Day", ">Load paid", ">Change", ">Days it stands for"], rows)


def _assumptions(result: Result, sample: DaySample | None) -> Iterator[Block]:
    if dated := dated_words(result.columns):
        yield dated
    yield sample_words(sample) if sample else "Each side is one unbroken run of the whole period."
    if participants := participants_of(result.columns):
        yield participants
        yield LIMITS
    if sample and not sample.is_whole:
        yield "Both sides meet the same days, outages and forecast errors. The bounds cover the choice of days alone."


def _command(result: Result) -> str:
    if isinstance(result, Comparison) and result.command_line:
        return f"With sced {VERSION}: {result.command_line}"
    return (
        "This page was made from Python or from a saved result. Only a page from sced compare --report has a command."
    )
