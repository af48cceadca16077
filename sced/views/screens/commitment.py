"""A RUC or a Day-Ahead Market on one screen, drawn from its tables alone."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any

import numpy as np
from rich.console import RenderableType

from sced.clock import from_seconds
from sced.errors import listed
from sced.results.result import HALF_CENT, Result, records
from sced.views.terminal import line, section, table
from sced.views.words import SERVICE_NAMES, dollars, number

MOST_BLOCKS = 25
MOST_ROWS = 5


def ruc_screen(result: Result) -> Iterator[RenderableType]:
    (summary,), system = records(result.columns["summary"]), result.columns["system"]
    yield _title(result, summary["process"], system["time"])
    yield line(f"Run at {_time(summary['run_at'])}; {_quality(summary)}", "dim")
    margin_mw = system["planned_mw"] - system["load_mw"]
    tightest = _time(system["time"][margin_mw.argmin()])
    state = f"{number(abs(margin_mw.min()))} MW {'short' if margin_mw.min() < 0 else 'to spare'}"
    yield section("Capacity")
    yield line(f" With Ancillary Services held back, the COP is tightest at {tightest}: {state}.")
    if not (blocks := records(result.columns["blocks"])):
        yield line(" RUC commits nothing.")
    else:
        yield section(
            f"Commitments: {summary['committed_hours']:,} unit-hours, costed at {dollars(summary['cost'], 0)}"
        )
        rows = [
            (
                *(row["resource"], row["action"], _time(row["start"]), _time(row["end"]), number(row["hsl"], 0)),
                *(row["reason"], dollars(row["cost"], 0), "now" if row["instructed"] else "left to a later HRUC"),
            )
            for row in blocks
        ]
        yield table(["Resource", "", "From", "To", ">HSL", "Reason", ">Cost", "Instructed"], rows, MOST_BLOCKS)
    for name, what in (
        ("released", "Ancillary Service capacity is released at"),
        ("as_awards", "Services are bought from"),
    ):
        if len(names := np.unique(result.columns[name]["resource"])):
            yield line(f" {what} {listed(names)}.")
    yield from _constraints(result)
    if removals := records(result.columns["removals"]):
        yield section("Late quick starts, costed as slow")
        yield table(["Resource", "From", "To"], [(r["resource"], r["start"][:10], r["end"][:10]) for r in removals])


def dam_screen(result: Result) -> Iterator[RenderableType]:
    (summary,), mcpc = records(result.columns["summary"]), result.columns["mcpc"]
    hours = np.unique(mcpc["time"])
    yield _title(result, summary["market"], hours)
    totals = f"Bids {dollars(summary['bid_value'], 0)}, offers {dollars(summary['offer_cost'], 0)}"
    yield line(f"{totals}; {_quality(summary)}", "dim")
    columns = {"Hour": [_time(hour) for hour in hours]}
    if "system" in result.columns:
        system, lmp = result.columns["system"], result.columns["buses"]["lmp"].reshape(len(hours), -1)
        committed = result.columns["commitments"]["committed"].reshape(len(hours), -1).sum(axis=1)
        columns |= {">Energy MW": [number(mw) for mw in system["energy_mw"]], ">Units": [f"{n:,}" for n in committed]}
        prices = {">Lambda": system["system_lambda"]}
        if (np.ptp(lmp, axis=1) >= HALF_CENT).any():
            prices |= {">Lowest LMP": lmp.min(axis=1), ">Highest LMP": lmp.max(axis=1)}
        columns |= {name: [dollars(price) for price in values] for name, values in prices.items()}
    for service, name in SERVICE_NAMES.items():
        if mcpc["need_mw"][own := mcpc["service"] == service].any():
            columns[f">{name}"] = [dollars(price) for price in mcpc["price"][own]]
    yield section("Prices")
    yield table(list(columns), zip(*columns.values(), strict=True))
    if "system" in result.columns:
        yield from _constraints(result)
        yield from _after_the_market(result)


def _after_the_market(result: Result) -> Iterator[RenderableType]:
    owed = sorted(records(result.columns["make_whole"]), key=lambda row: -row["amount"] if row["amount"] else 0)
    if owed := [row for row in owed if (row["amount"] or 0) >= HALF_CENT]:
        yield section(f"Make-whole payments: {dollars(sum(row['amount'] for row in owed), 0)}")
        money = ("cost", "revenue", "amount")
        rows = [(r["resource"], _time(r["start"]), _time(r["end"]), *(dollars(r[n], 0) for n in money)) for r in owed]
        yield table(["Resource", "From", "To", ">Offered", ">Earned", ">Owed"], rows, MOST_ROWS)
    if len((oversold := result.columns["oversold"])["time"]):
        names, most_mw = np.unique(oversold["constraint"]), oversold["oversold_mw"].max()
        yield section("Feasibility test")
        yield line(f" CRRs oversell {listed(names, MOST_ROWS)}, by up to {number(most_mw)} MW.", "yellow")


def _constraints(result: Result) -> Iterator[RenderableType]:
    """Those that bind longest, with the overloaded ones first."""
    columns, rows = result.columns["constraints"], []
    for name in np.unique(columns["constraint"]).tolist():
        own = columns["constraint"] == name
        dearest = [columns["shadow_price"][own].max()] if "shadow_price" in columns else []
        rows.append((columns["violation_mw"][own].max(), int(own.sum()), dearest, name))
    if rows:
        yield section("Constraints")
        headings = ["Constraint", ">Hours", ">Overload MW", *[">Highest shadow price"] * ("shadow_price" in columns)]
        shown = [(name, n, number(mw), *map(dollars, price)) for mw, n, price, name in sorted(rows, reverse=True)]
        yield table(headings, shown, MOST_ROWS)


def _title(result: Result, process: str, hours: Any) -> RenderableType:
    first, end = _moment(hours[0]), from_seconds((_moment(hours[-1]) + timedelta(hours=1)).timestamp())
    period = f"{first:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M} Central"
    return line(f"{result.case_name}, {process} for {period}, rules {result.rules.name}", "bold")


def _quality(summary: dict[str, Any]) -> str:
    return f"gap {summary['gap']:.3%}; schedule check passed"


def _moment(time: str | np.datetime64) -> datetime:
    return datetime.fromisoformat(time) if isinstance(time, str) else from_seconds(float(time.astype(np.int64)))


def _time(time: str | np.datetime64) -> str:
    return f"{_moment(time):%m-%d %H:%M}"
