"""A zonal run on one screen: each zone's price, what held the market back, and what each QSE is paid and charged."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from rich.console import RenderableType

from sced.errors import listed
from sced.results.result import Result, records
from sced.views.terminal import line, section, table
from sced.views.words import count, dollars, number, when
from sced.zonal.summary import qse_amounts, summary_metrics

MOST_ROWS = 12


def zonal_screen(result: Result) -> Iterator[RenderableType]:
    times, rules = result.columns["system"]["time"], result.rules.zonal
    yield line(f"{result.case_name}, {when(times[0])} Central, rules {result.rules.name}", "bold")
    yield line(
        f"{count(len(times), 'interval')} of {rules.interval_minutes} minutes; {rules.ramp_minutes:g}-minute ramp",
        "dim",
    )
    if len(times) == 1:
        yield from _one_interval(result)
    else:
        yield from _prices(result)
    yield from _limits(result)
    yield from _qses(result)


def _one_interval(result: Result) -> Iterator[RenderableType]:
    columns = ("load_mw", "schedule_mw", "up_mw", "down_mw", "interrupted_mw")
    yield section("Zones")
    yield table(
        ["Zone", ">MCPE", ">Load MW", ">Scheduled", ">Up", ">Down", ">Interrupted"],
        [
            (row["zone"], dollars(row["mcpe"]), *(number(row[name]) for name in columns))
            for row in records(result.columns["zones"])
        ],
        MOST_ROWS,
    )
    yield section("Deployments, MW")
    yield table(
        ["Portfolio", ">Before", ">Deployed", ">Bids allow", ">Ramps allow"],
        [
            (
                row["portfolio"],
                number(row["previous_mw"]),
                number(row["deployed_mw"]),
                *(_span(row[f"{limit}_low_mw"], row[f"{limit}_high_mw"]) for limit in ("bid", "ramp")),
            )
            for row in records(result.columns["portfolios"])
        ],
        MOST_ROWS,
    )


def _prices(result: Result) -> Iterator[RenderableType]:
    zones, hours = result.columns["zones"], result.rules.zonal.interval_minutes / 60
    rows = []
    for zone in np.unique(zones["zone"]):
        own = zones["zone"] == zone
        mcpe = zones["mcpe"][own]
        energy = (number(zones[name][own].sum() * hours, 0) for name in ("up_mw", "down_mw", "interrupted_mw"))
        peak = when(zones["time"][own][mcpe.argmax()])
        rows.append((zone, *map(dollars, (mcpe.mean(), mcpe.min(), mcpe.max())), peak, *energy))
    yield section("MCPE, $/MWh, and Balancing Energy, MWh")
    yield table(["Zone", ">Mean", ">Lowest", ">Highest", "at", ">Up", ">Down", ">Interrupted"], rows, MOST_ROWS)


def _limits(result: Result) -> Iterator[RenderableType]:
    metrics, portfolios = summary_metrics(result), result.columns["portfolios"]
    constraints, loads = result.columns["constraints"], result.columns["load_bids"]
    said = []
    if ramped := int(metrics["ramp_limited_intervals"]):
        names = listed(np.unique(portfolios["portfolio"][portfolios["ramp_limited"]]), 4)
        said.append(line(f" Ramps bind in {count(ramped, 'interval')}: {names}."))
    for name in np.unique(constraints["constraint"][constraints["shadow_price"] > 0])[:MOST_ROWS]:
        own = constraints["constraint"] == name
        price, over_mw = constraints["shadow_price"][own], constraints["violation_mw"][own].max()
        violated = f"; violated by up to {number(over_mw)} MW" if over_mw else ""
        binds = f"{name} binds in {count(np.count_nonzero(price), 'interval')}"
        said.append(line(f" {binds}, at a shadow price of up to {dollars(price.max())}{violated}."))
    if loads["bypassed"].any():
        skipped = listed(np.unique(loads["bid"][loads["bypassed"]]), 4)
        said.append(line(f" Balancing Up Load bids skipped as too large: {skipped}."))
    if lifted := int(result.columns["system"]["eea"].sum()):
        said.append(line(f" An Energy Emergency Alert lifts the ramp limits in {count(lifted, 'interval')}."))
    for side, name in (("Up", "under_generation_mwh"), ("Down", "over_generation_mwh")):
        if metrics[name]:
            left = f"{number(metrics[name])} MWh are left to Regulation and out-of-merit instructions"
            said.append(line(f" {side} bids fall short: {left}.", "yellow"))
    yield section("Limits" if said else "No ramp or limit between zones binds.")
    yield from said


def _qses(result: Result) -> Iterator[RenderableType]:
    qses = result.columns["qses"]
    rows = [
        (
            row["qse"],
            dollars(row["balancing_payment"]),
            f"{qses['outside_dead_band'][qses['qse'] == row['qse']].sum():,}",
            dollars(row["urc"]),
        )
        for row in records(qse_amounts(result))
    ]
    yield section("QSEs")
    yield table(
        ["QSE", ">Paid for Balancing Energy", ">Intervals outside dead band", ">Uninstructed charge"], rows, MOST_ROWS
    )
    if unallocated := np.abs(qses["unallocated_mwh"]).sum():
        yield line(f" {number(unallocated)} MWh of deviation is unallocated, as no zone deviates in that direction.")


def _span(low_mw: float | None, high_mw: float | None) -> str:
    return " to ".join("any" if mw is None else number(mw) for mw in (low_mw, high_mw))
