"""One interval on one screen: the price build-up, what binds, who is marginal or mitigated, and what is deployed."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from rich.console import RenderableType

import adders
from sced.errors import listed
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.run import RunResult
from sced.realtime.tables import resource_names
from sced.results.result import HALF_CENT, records
from sced.views.explain.services import service_table
from sced.views.terminal import line, section, table
from sced.views.words import count, dollars, number, shared_load

MOST_ROWS = 5
Row = dict[str, Any]


def run_screen(result: RunResult) -> Iterator[RenderableType]:
    case = result.interval.case
    (system,) = records(result.columns["system"])
    yield line(f"{result.case_name}, {case.time:%Y-%m-%d %H:%M} Central, rules {result.rules.name}", "bold")
    yield line(_size(result, system), "dim")
    if result.load_totals:
        yield line(shared_load(result.load_totals), "dim")
    yield from _build_up(result, system)
    if isinstance(result.interval, CooptimizedInterval) and (services := service_table(result.interval)).rows:
        yield section("Ancillary Services, $/MW per hour")
        yield table(services.headings, services.rows)
    yield from _constraints(result)
    yield from _marginal(result, system)
    yield from _mitigated(result)
    yield from _deployed(result)
    yield from _projection(result)


def _size(result: RunResult, system: Row) -> str:
    case, studied = result.interval.case, result.interval.transmission.topology.monitor.outages.studied.sum()
    counts = [
        count(len(case.buses), "bus", "buses"),
        count(case.resources.online.sum(), "unit") + " on-line",
    ]
    counts += [count(studied, "contingency", "contingencies")] if studied else []
    return f"{', '.join(counts)}; GTBD {number(system['gtbd_mw'])} MW; optimality check passed"


def _build_up(result: RunResult, system: Row) -> Iterator[RenderableType]:
    total = system["system_lambda"] + system["rtorpa"] + system["rtordpa"]
    reserves = f"reserves {number(system['rtolcap'], 0)} MW on-line, {number(system['rtoffcap'], 0)} off-line"
    reserves += f"; RTOFFPA {dollars(system['rtoffpa'])}"
    yield section("Price, $/MWh")
    rows = [
        ("  System Lambda", dollars(system["system_lambda"]), f"step 1 found {dollars(system['reference_lambda'])}"),
        ("+ RTORPA", dollars(system["rtorpa"]), reserves if result.rules.ordc.enabled else "the ORDC is switched off"),
        ("+ RTORDPA", dollars(system["rtordpa"]), _why_rtordpa(result, system)),
        (line("= Price", "bold"), line(dollars(total), "bold"), "at the load reference"),
    ]
    if result.rules.rtc.enabled:
        del rows[1]
    yield table(["", ">", ""], rows)
    if result.rules.rtc.enabled and system["uncapped_lambda"] > system["system_lambda"]:
        yield line(f" System Lambda is capped at VOLL, from {dollars(system['uncapped_lambda'])}.")
    buses = result.columns["buses"]
    if (lmp := buses["lmp"]).max() - lmp.min() >= HALF_CENT:
        low, high = (f"{dollars(lmp[bus])} at {buses['bus'][bus]}" for bus in (lmp.argmin(), lmp.argmax()))
        yield line(f" LMPs, before the adders, run from {low} to {high}.")
    for name, what in (
        ("under_generation", "short of GTBD"),
        ("over_generation", "over GTBD"),
        ("unserved", "of load is cut off"),
    ):
        if system[f"{name}_mw"]:
            yield line(f" {number(system[f'{name}_mw'])} MW {what}.", "yellow")


def _why_rtordpa(result: RunResult, system: Row) -> str:
    rules = result.rules
    if not rules.deployment.enabled:
        return "these rules have no deployment adder"
    if adders.prices_load_shed(result.interval.deployed, rules.deployment):
        return f"firm load is shed, so the price goes to VOLL ({dollars(rules.ordc.voll, 0)})"
    if system["pricing_lambda"] is None:
        return "no deployment calls for a pricing run"
    capped = f"; held to VOLL ({dollars(rules.ordc.voll, 0)})" if system["voll_capped"] else ""
    return f"the pricing run found {dollars(system['pricing_lambda'])}{capped}"


def _constraints(result: RunResult) -> Iterator[RenderableType]:
    rows = [
        (
            row["constraint"],
            number(row["flow_mw"]),
            number(row["limit_mw"]),
            dollars(row["shadow_price"]),
            "yes" if row["competitive"] else "no",
            f"violated by {number(row['violation_mw'])} MW" if row["violation_mw"] else "",
        )
        for row in records(result.columns["constraints"])
    ]
    yield section("Binding constraints" if rows else "No constraint binds.")
    if rows:
        yield table(["Constraint", ">Flow MW", ">Limit MW", ">Shadow price", "Competitive", ""], rows, MOST_ROWS)


def _marginal(result: RunResult, system: Row) -> Iterator[RenderableType]:
    interval = result.interval
    marginal = interval.marginal
    units = zip(
        resource_names(interval)[marginal], interval.base_point[marginal], interval.resource_lmp[marginal], strict=True
    )
    rows = [
        (name, number(mw), dollars(lmp))
        for name, mw, lmp in sorted(units, key=lambda unit: (-round(unit[2], 2), unit[0]))
    ]
    if rows:
        yield section("Marginal resources")
        yield table(["Resource", ">Base Point MW", ">LMP"], rows, MOST_ROWS)
    elif system["under_generation_mw"] or system["over_generation_mw"]:
        yield section("No resource is marginal: the power balance penalty sets the price.")
    else:
        yield section("No resource is part-way along an offer: the price is that of the next MW.")


def _mitigated(result: RunResult) -> Iterator[RenderableType]:
    resources = result.columns["resources"]
    if names := sorted(resources["resource"][resources["mitigated"]].tolist()):
        yield section(f"Mitigated ({len(names):,})")
        yield line(" " + listed(names, 6))


def _deployed(result: RunResult) -> Iterator[RenderableType]:
    if not (rows := records(result.columns["deployments"])):
        return
    yield section("Deployed")
    yield table(
        ["Deployment", "Kind", ">MW"], [(row["deployment"], row["kind"], number(row["mw"])) for row in rows], MOST_ROWS
    )
    changes = records(result.columns["pricing_changes"])
    said = []
    if added := [row["after_mw"] - row["before_mw"] for row in changes if row["input"] == "gtbd"]:
        said.append(f"{'raises' if sum(added) >= 0 else 'lowers'} GTBD by {number(abs(sum(added)))} MW")
    if any(row["input"] == "virtual_offer" for row in changes):
        said.append("treats the deployed Load Resources as an offer")
    if moved := {row["subject"] for row in changes if row["input"] in ("lsl", "ldl", "hdl")}:
        said.append(f"changes the limits of {count(len(moved), 'resource')}")
    if said:
        yield line(f" The pricing run {'; '.join(said)}.")


def _projection(result: RunResult) -> Iterator[RenderableType]:
    if "projection" not in result.columns:
        return
    prices = ("system_lambda", "rtorpa", "rtordpa")
    rows = [
        (row["projected_time"][11:16], number(row["gtbd_mw"]), *(dollars(row[name]) for name in prices))
        for row in records(result.columns["projection"])
    ]
    yield section("Projection, not binding")
    yield table(["Time", ">GTBD MW", ">System Lambda", ">RTORPA", ">RTORDPA, estimated"], rows)
