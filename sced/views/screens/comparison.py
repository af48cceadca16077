"""A comparison on one screen: what was changed, what it did, why, and to whom."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from rich.console import RenderableType

from sced.arrays import Columns
from sced.realtime.payments import REMAINDERS
from sced.results.result import Result, records
from sced.study.attribution import INTERACTION
from sced.study.metrics import DOLLARS, MCPC_METRICS, PRICE, RUC_METRICS
from sced.study.sample import DaySample
from sced.views.metrics import CAUSES, HEADLINES, amount, sides
from sced.views.study import (
    LEVEL,
    NO_CHANGE_SEEN,
    NOT_FROM_A_SAMPLE,
    dated_words,
    participants_of,
    sample_words,
    short_dollars,
    span_words,
    what_load_pays,
)
from sced.views.terminal import line, section, table
from sced.views.words import number, party_name, when

MOST_INTERVALS, MOST_EACH_WAY, MOST_PARAMETERS = 5, 3, 12
GROUPS = {"zones": "Zone", "resource_types": "Type", "qses": "QSE"}


def comparison_screen(result: Result) -> Iterator[RenderableType]:
    tables = result.columns
    seconds, sample = np.sort(tables["intervals"]["time"].astype(np.int64)), DaySample.of(result)
    count = f"{len(seconds):,} intervals from" if len(seconds) > 1 else "one interval at"
    span = (
        f"a sample of {len(sample.days)} days"
        if sample and not sample.is_whole
        else f"{count} {when(seconds[0])} Central"
    )
    cases = list(dict.fromkeys(tables["sides"]["case"].tolist()))
    yield line(f"{' against '.join(reversed(cases))}, {span}", "bold")
    for side in records(tables["sides"]):
        case = f"{side['case']}, " * (len(cases) > 1)
        yield line(f"{side['side'].capitalize():9}{case}{side['rules']}", "dim")
    for words in filter(None, (dated_words(tables), sample and sample_words(sample), participants_of(tables))):
        yield line(words)
    yield from _parameters(tables["parameters"])
    yield from _estimates(tables["summary"], sample) if sample and not sample.is_whole else _summary(tables["summary"])
    yield from _attribution(tables["attribution"], tables["summary"])
    if len(tables.get("causes", {}).get("cause", ())):
        yield section("RTORDPA by cause, mean $/MWh")
        rows = [(CAUSES.get(row["cause"], row["cause"]), *sides(row, PRICE)) for row in records(tables["causes"])]
        yield table(["Cause", ">Baseline", ">Changed", ">Difference"], rows)
    yield from _winners(result, estimated=bool(sample and not sample.is_whole))
    yield from _intervals(tables["intervals"])


def _parameters(columns: Columns) -> Iterator[RenderableType]:
    rows = [[cell or "" for cell in row.values()] for row in records(columns)]
    yield section("What differs" if rows else "No parameter differs.")
    if rows:
        yield table(["Parameter", "Baseline", "Changed", "Unit", "Set by"], rows, MOST_PARAMETERS)


def _is_worth_a_row(row: dict[str, Any]) -> bool:
    return bool(row["metric"] not in (*REMAINDERS, *MCPC_METRICS, *RUC_METRICS) or row["baseline"] or row["changed"])


def _why_no_difference(row: dict[str, Any]) -> str:
    """Only a co-optimized side has MCPCs, and no sample has a peak."""
    for side in ("baseline", "changed"):
        if row[side] is not None:
            return f"{side} only: {number(row[side], 2)}"
    return NOT_FROM_A_SAMPLE


def _estimates(columns: Columns, sample: DaySample) -> Iterator[RenderableType]:
    """A difference whose bounds hold zero is dim, since the sample cannot tell it from none."""
    rows = []
    for row in filter(_is_worth_a_row, records(columns)):
        name, (unit, scale) = row["metric"], ("$ million", 1e6) if row["unit"] == DOLLARS else (row["unit"], 1)
        if row["difference"] is None:
            rows.append([line(cell, "dim") for cell in (name, unit, "", "", _why_no_difference(row))])
            continue
        baseline, *change = (
            row[key] / scale for key in ("baseline", "difference", "difference_low", "difference_high")
        )
        decimals = 2 if unit == PRICE else 1 if scale > 1 else 0
        difference, low, high = ("+" * (round(each, decimals) > 0) + number(each, decimals) for each in change)
        cells = (
            name,
            unit,
            number(baseline, decimals),
            difference,
            f"{low} to {high}" if any(change) else NO_CHANGE_SEEN,
        )
        rows.append([line(cell, "dim" if change[1] <= 0 <= change[2] else "") for cell in cells])
    yield section("Summary")
    yield table(["Metric", "Unit", ">Baseline", ">Difference", f">{LEVEL} bounds"], rows)
    yield line("The bounds are those of the difference. The baseline is an estimate too, and a rougher one.", "dim")
    paid = next(row for row in records(columns) if row["metric"] == "load_payments")
    if paid["difference"] is not None:
        yield line("")
        yield line(what_load_pays(paid, span_words(sample.weight), bounded=True), "bold")


def _summary(columns: Columns) -> Iterator[RenderableType]:
    rows = []
    for row in records(columns):
        if _is_worth_a_row(row):
            known = row["baseline"] and row["difference"]
            percent = f"{row['difference'] / abs(row['baseline']):+,.1%}" if known else ""
            cells = (row["metric"], row["unit"], *sides(row, row["unit"]), percent)
            rows.append([line(cell, "" if row["difference"] else "dim") for cell in cells])
    yield section("Summary")
    yield table(["Metric", "Unit", ">Baseline", ">Changed", ">Difference", ">"], rows)


def _attribution(columns: Columns, summary: Columns) -> Iterator[RenderableType]:
    """Only where there are several changes to tell apart."""
    changes = list(dict.fromkeys(columns["change"].tolist()))
    if len(set(changes) - {INTERACTION}) < 2:
        return
    units = dict(zip(summary["metric"].tolist(), summary["unit"].tolist(), strict=True))
    shown = [metric for metric in HEADLINES if metric in units and metric != "load_weighted_price"]
    parts = {(row["change"], row["metric"]): row["difference"] for row in records(columns)}
    rows = [(change, *(amount(parts[change, name], units[name], signed=True) for name in shown)) for change in changes]
    yield section("What each change does alone")
    yield table(["Change", *(f">{name}" for name in shown)], rows)


def _winners(result: Result, *, estimated: bool) -> Iterator[RenderableType]:
    def dollars(value: float | None, *, signed: bool = False) -> str:
        is_rough = estimated and value is not None
        return short_dollars(value or 0, signed=signed) if is_rough else amount(value, DOLLARS, signed)

    rows: list[tuple[str, ...]] = []
    for name, label in GROUPS.items():
        moved = [row for row in records(result.columns.get(name, {})) if round(row["difference"] or 0)]
        if (hidden := len(moved) - 2 * MOST_EACH_WAY) > 0:
            moved = moved[:MOST_EACH_WAY] + moved[-MOST_EACH_WAY:]
        for index, row in enumerate(moved):
            if hidden > 0 and index == MOST_EACH_WAY:
                rows.append(("", f"({hidden:,} more)", "", "", "", ""))
            party = party_name(name, next(iter(row.values())))
            net = dollars(row["baseline"]), dollars(row["changed"]), dollars(row["difference"], signed=True)
            paid = dollars(row.get("load_payments_difference"), signed=True) if name == "zones" else ""
            rows.append(("" if index else label, party, *net, paid))
    if rows:
        has_zones = "zones" in result.columns
        yield section("Greatest winners and losers: revenue less costs and payments")
        yield table(["", "", ">Baseline", ">Changed", ">Difference", ">Change in load's energy bill" * has_zones], rows)
        if has_zones:
            yield line("A zone is its load and generators together. A QSE is a company that runs resources.", "dim")


def _intervals(columns: Columns) -> Iterator[RenderableType]:
    top = {name: column[:MOST_INTERVALS] for name, column in columns.items()}
    rows = [
        (when(time), *sides(row, PRICE))
        for time, row in zip(top["time"].astype(np.int64), records(top), strict=True)
        if round(row["difference"] or 0, 2)
    ]
    if rows and len(columns["time"]) > 1:
        yield section("Intervals whose price moved most")
        yield table(["Time", ">Baseline", ">Changed", ">Difference"], rows)
