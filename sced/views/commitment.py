"""The tables of a RUC or a Day-Ahead Market in words, for its screen, its explanation and its report."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.arrays import Columns, row_count, taken
from sced.results.result import HALF_CENT, Result, records
from sced.views.page import Block, Json, Table
from sced.views.words import SERVICE_NAMES, dollars, joined, megawatts, number, when

SHORT_TIME = "%m-%d %H:%M"
HOURS_SHOWN = 25


def subtitle(result: Result) -> str:
    (summary,) = records(result.columns["summary"])
    hours = result.columns["system" if result.command == "ruc" else "mcpc"]["time"]
    period = f"{when(hours[0])} to {when(hours[-1] + np.timedelta64(1, 'h'))} Central"
    return f"{summary.get('process') or summary['market']} for {period}, rules {result.rules.name}"


def tightest(system: Columns) -> str:
    margin_mw = system["planned_mw"] - system["load_mw"]
    state = f"{megawatts(abs(margin_mw.min()))} {'short' if margin_mw.min() < 0 else 'to spare'}"
    return f"tightest at {when(system['time'][margin_mw.argmin()], SHORT_TIME)}: {state}"


def hourly_prices(result: Result, *, with_services: bool) -> Table:
    mcpc = result.columns["mcpc"]
    hours = np.unique(mcpc["time"])
    columns = {"Hour": [when(hour, SHORT_TIME) for hour in hours]}
    prices = {}
    if "system" in result.columns:
        system, lmp = result.columns["system"], result.columns["buses"]["lmp"].reshape(len(hours), -1)
        committed = result.columns["commitments"]["committed"].reshape(len(hours), -1).sum(axis=1)
        columns |= {">Energy MW": [number(mw) for mw in system["energy_mw"]], ">Units": [f"{n:,}" for n in committed]}
        prices[">Lambda"] = system["system_lambda"]
        if (np.ptp(lmp, axis=1) >= HALF_CENT).any():
            prices |= {">Lowest LMP": lmp.min(axis=1), ">Highest LMP": lmp.max(axis=1)}
    for service, name in SERVICE_NAMES.items() if with_services else ():
        if mcpc["need_mw"][own := mcpc["service"] == service].any():
            prices[f">{name}"] = mcpc["price"][own]
    columns |= {name: [dollars(price) for price in values] for name, values in prices.items()}
    return Table(list(columns), list(zip(*columns.values(), strict=True)), HOURS_SHOWN)


def worded_rows(table: Columns, **wanted: str) -> list[Json]:
    """The rows that match, with each time written for a table."""
    kept = np.logical_and.reduce([np.ones(row_count(table), bool), *(table[k] == v for k, v in wanted.items())])
    times = {
        name: np.array([when(each, SHORT_TIME) for each in column[kept]], np.str_)
        for name, column in table.items()
        if column.dtype.kind == "M"
    }
    return records(taken(table, kept) | times)


def reason_in_words(reason: str) -> str:
    return {"capacity": "capacity", "wruc": "a WRUC instruction"}.get(reason, reason)


def blocks_table(blocks: list[Json]) -> Table:
    rows = [
        (
            *(
                row["resource"],
                row["action"],
                row["start"],
                row["end"],
                number(row["hsl"], 0),
                reason_in_words(row["reason"]),
            ),
            *(dollars(row["cost"], 0), "now" if row["instructed"] else "left to a later HRUC"),
        )
        for row in blocks
    ]
    return Table(["Resource", "Action", "From", "To", ">HSL", "For", ">Cost", "Instructed"], rows, HOURS_SHOWN)


def last_resorts(result: Result) -> Iterator[str]:
    for table, what in (
        ("released", "Ancillary Service capacity is released at"),
        ("as_awards", "RUC counts on services from" if result.rules.rtc.enabled else "Services are bought from"),
    ):
        if len(names := np.unique(result.columns[table]["resource"])):
            yield f"{what} {joined(names)}."


def binding_constraints(table: Columns) -> Iterator[Block]:
    """The overloaded ones first, and then those that bind longest."""
    names, hours = np.unique(table["constraint"], return_counts=True)
    priced, rows = "shadow_price" in table, []
    overload_mw = [table["violation_mw"][table["constraint"] == name].max() for name in names]
    for row in np.lexsort((-hours, np.negative(overload_mw))):
        own = table["constraint"] == names[row]
        highest = [dollars(table["shadow_price"][own].max())] if priced else []
        rows.append((names[row], f"{hours[row]}", number(overload_mw[row]), *highest))
    headings = ["Constraint", ">Hours binding", ">Overload MW", *[">Highest shadow price"] * priced]
    yield Table(headings, rows) if rows else "No constraint binds."


def make_whole_payments(rows: list[Json]) -> Iterator[Block]:
    if not (owed := sorted((row for row in rows if (row["amount"] or 0) >= HALF_CENT), key=lambda row: -row["amount"])):
        yield "No committed unit is found to earn less than it offered."
        return
    yield f"Prices do not cover every start, so {dollars(sum(row['amount'] for row in owed), 0)} is owed in addition."
    money = [
        (row["resource"], row["start"], row["end"], *(dollars(row[key], 0) for key in ("cost", "revenue", "amount")))
        for row in owed
    ]
    yield Table(["Resource", "From", "To", ">Offered", ">Earned", ">Owed"], money)


def oversold(table: Columns) -> str:
    if not len(table["time"]):
        return "Congestion Revenue Rights (CRRs) are not oversold on any constraint."
    names, most = joined(np.unique(table["constraint"])), megawatts(table["oversold_mw"].max())
    return f"Congestion Revenue Rights (CRRs) are oversold on {names}, by up to {most}."
