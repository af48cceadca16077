"""A simulation on one screen: prices, adders, events and what binds. And the screen of `sced settle`."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence

import numpy as np
from rich.console import RenderableType

from sced.arrays import Columns, Floats, sum_by
from sced.case.services import SERVICE_TITLES
from sced.results.result import Result
from sced.simulation.simulate import SimulationResult
from sced.simulation.summary import ADDERS, Summary
from sced.study.sample import DaySample
from sced.views.market import MarketFigures
from sced.views.study import LEVEL, estimates, sample_words
from sced.views.terminal import can_print, line, section, table
from sced.views.words import count, dollars, number, shared_load, when

BARS, PLAIN_BARS = "▁▂▃▄▅▆▇█", "_.:-=+*#"
MOST_EVENTS, MOST_CONSTRAINTS, MOST_QSES = 36, 5, 15
# Prices that span more than this ratio are drawn by their logarithm, or all but the peak would look flat.
LOGARITHMIC_RATIO = 20
# The full height stands for at least this share of the peak, so that a dollar on $9,000 is no cliff.
LEAST_SPAN = 0.05


def simulation_screen(result: SimulationResult) -> Iterator[RenderableType]:
    period, summary = result.period, result.summary
    yield line(f"{result.case_name}, {when(period.start)} to {when(period.end)} Central", "bold")
    solved = f"{summary.runs:,} SCED runs; {summary.dispatches:,} dispatches, each checked"
    solved += f", {summary.fallbacks:,} of them left to the linear program" if summary.fallbacks else ""
    yield line(f"Rules {result.rules.name}; {solved}", "dim")
    if result.load_totals:
        yield line(shared_load(result.load_totals), "dim")
    if sample := DaySample.of(result):
        yield line(sample_words(sample))
    if sample and not sample.is_whole:
        yield section("Summary")
        yield table(["Metric", ">Estimate", f">{LEVEL} bounds"], estimates(result.columns["summary"]))
        yield from _constraints(summary)
        return
    yield from _prices(summary, ADDERS[2:] if result.rules.rtc.enabled else ADDERS)
    yield from _market(result) if MarketFigures.suit(result) else _events(result)
    yield from _constraints(summary)


def sparkline(values: Sequence[float], marks: str = BARS) -> tuple[str, bool]:
    """One bar for each value, and whether their heights are logarithmic."""
    low, high = min(values), max(values)
    logarithmic = high > LOGARITHMIC_RATIO * max(low, 1.0)
    heights = np.log(np.maximum(values, 1.0)) if logarithmic else np.round(values, 2)
    share = (heights - heights.min()) / max(np.ptp(heights), LEAST_SPAN * abs(heights.max()), 0.01)
    return "".join(marks[round(each * (len(marks) - 1))] for each in share.tolist()), logarithmic


def _prices(summary: Summary, adders: Sequence[str]) -> Iterator[RenderableType]:
    yield section("Price at the load reference, $/MWh")
    yield line(
        f" Mean {dollars(summary.mean('price'))}, peak {dollars(summary.peak_price)} at {when(summary.peak_time)}"
    )
    marks = BARS if can_print(BARS) else PLAIN_BARS
    bars, logarithmic = sparkline(summary.profile, marks)
    yield line(f" {bars}", "cyan")
    scale = f"from {dollars(min(summary.profile))} to {dollars(max(summary.profile))}"
    scale += ", on a log scale" if logarithmic else ""
    yield line(f" Each bar is the highest price in its part of the period, {scale}.", "dim")
    if marks == PLAIN_BARS:
        yield line(f" From low to high, the bars are {' '.join(marks)}", "dim")
    rows = [("System Lambda", dollars(summary.mean("system_lambda")), "")]
    rows += [(name.upper(), dollars(summary.mean(name)), number(summary.hours_with[name], 2)) for name in adders]
    yield line("")
    yield table(["", ">Mean", f">Hours above zero, of {round(summary.hours, 2):,g}"], rows)
    shed = f"; {number(summary.shed_mwh, 0)} MWh of firm load shed" if summary.shed_mwh else ""
    yield line(f" Lowest PRC {number(summary.least_prc_mw, 0)} MW{shed}.")
    ordc, deployment = (dollars(-summary.amounts[name], 0) for name in ("rtasiamt", "rtrdasiamt"))
    if "rtorpa" in adders:
        yield line(f" Ancillary Service imbalance paid to QSEs: {ordc} for the ORDC, {deployment} for deployments.")
    if summary.services:
        yield section("Ancillary Services: MCPC with its adder, $/MW per hour")
        prices = [
            (SERVICE_TITLES[name], dollars(total / hours), dollars(peak))
            for name, (hours, total, peak) in summary.services.items()
        ]
        yield table(["Service", ">Mean", ">Highest"], prices)
        yield line(f" Paid to QSEs for awards, less what they bought back: {dollars(-summary.amounts['services'], 0)}.")


def _market(result: SimulationResult) -> Iterator[RenderableType]:
    market = MarketFigures(result)
    for group in market.groups:
        yield section(group)
        yield table((figures := market.table(group)).headings, figures.rows)
    yield from (line(note, "dim") for note in market.notes)


def _events(result: SimulationResult) -> Iterator[RenderableType]:
    """Changes in the amount of load shed are many, so only its highest is shown. Returns to service give way next."""
    events = result.columns["events"]
    if not (total := len(events["time"])):
        yield section("No events.")
        return
    shown = ~np.isin(events["event"], ("raised", "lowered"))
    if (raised := events["event"] == "raised").any():
        shown[np.where(raised, events["mw"], -np.inf).argmax()] = True
    if shown.sum() > MOST_EVENTS:
        shown &= events["event"] != "returned"
    picked = np.flatnonzero(shown)[:MOST_EVENTS]
    columns = [events["time"][picked].astype(np.int64), *(events[name][picked] for name in ("subject", "event"))]
    rows = [
        (when(time), f"{subject} {event.replace('_', ' ')}", "" if math.isnan(mw) else number(mw, 0), cause)
        for time, subject, event, mw, cause in zip(*columns, events["mw"][picked], events["cause"][picked], strict=True)
    ]
    yield section("Events" if len(rows) == total else f"Events ({len(rows):,} of the {total:,} in the events table)")
    yield table(["Time", "Event", ">MW", "Cause"], rows)


def _constraints(summary: Summary) -> Iterator[RenderableType]:
    ranked = sorted(summary.constraints.items(), key=lambda item: (-round(item[1][0], 6), -item[1][1], item[0]))
    rows = [(name, number(hours, 2), dollars(total / hours), dollars(peak)) for name, (hours, total, peak) in ranked]
    yield section("Most binding constraints" if rows else "No constraint binds.")
    if rows:
        yield table(["Constraint", ">Hours", ">Mean shadow price", ">Highest"], rows, MOST_CONSTRAINTS)


def settlement_screen(result: Result) -> Iterator[RenderableType]:
    if rows := result.columns.get("imbalance"):
        names = ("rtasiamt", "rtrdasiamt", "rtrucrsvamt", "rtrdrucrsvamt")
        yield from _amounts(result, rows, {name.upper(): rows[name] for name in names}, "6.7.5")
    if rows := result.columns.get("service_imbalance"):
        services = dict.fromkeys(result.columns["service_allocation"]["service"].tolist())
        by_service = {SERVICE_TITLES[name]: rows["amount"] * (rows["service"] == name) for name in services}
        yield from _amounts(result, rows | {"time": result.columns["service_allocation"]["time"]}, by_service, "6.7.2")


def _amounts(result: Result, rows: Columns, names: dict[str, Floats], paragraph: str) -> Iterator[RenderableType]:
    times, (qses, qse) = np.unique(rows["time"]).astype(np.int64), np.unique(rows["qse"], return_inverse=True)
    amounts = np.column_stack([sum_by(qse, amount, len(qses)) for amount in names.values()])
    amounts = np.column_stack([amounts, amounts.sum(axis=1)])
    span = count(len(times), "Settlement Interval")
    yield line(f"{result.case_name}, {span} from {when(times[0])} Central", "bold")
    yield section(f"Ancillary Service imbalance ({paragraph}); a negative amount is paid to the QSE")
    total = [line(text, "bold") for text in ("All", *map(dollars, amounts.sum(axis=0)))]
    order = np.argsort(-np.abs(amounts[:, -1]), kind="stable")
    by_qse = [(qses[row], *map(dollars, amounts[row])) for row in order]
    yield table(["QSE", *(f">{name}" for name in names), ">Total"], [total, *by_qse], MOST_QSES + 1)
