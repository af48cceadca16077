"""A RUC or a Day-Ahead Market step by step, from its tables alone."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns
from sced.errors import InputError
from sced.results.result import HALF_CENT, Result, records
from sced.views.commitment import (
    HOURS_SHOWN,
    SHORT_TIME,
    binding_constraints,
    blocks_table,
    hourly_prices,
    last_resorts,
    make_whole_payments,
    oversold,
    reason_in_words,
    subtitle,
    tightest,
    worded_rows,
)
from sced.views.explain.subjects import row_of
from sced.views.page import Block, Json, Page, Section, Table
from sced.views.words import SERVICE_NAMES, count, dollars, joined, number, signed, when, yes_no

FIXED_COMMITMENT = (
    "To find prices, the market is solved again with the commitment fixed. So neither a startup cost nor an "
    "all-or-nothing block can set a price."
)
Said = tuple[str, list[Section]]


def commitment_page(result: Result, bus: str | None = None, resource: str | None = None) -> Page:
    (summary,) = records(result.columns["summary"])
    if bus is not None:
        said = _about_bus(result, bus)
    elif resource is not None:
        said = _about_unit(result, resource)
    else:
        said = _ruc(result, summary) if result.command == "ruc" else _dam(result, summary)
    return Page(result.case_name, subtitle(result), *said, warnings=result.warnings)


def _product(name: str) -> str:
    return SERVICE_NAMES.get(name, name.replace("_", " ").replace("ptp", "PTP"))


def _costs(offline: list[Json]) -> Table:
    rows = [
        (
            *(row["resource"], number(row["cold_start_minutes"], 0), dollars(row["startup_cost"], 0)),
            *(dollars(row["min_energy_cost"]), yes_no(row["scaled"])),
        )
        for row in offline
    ]
    return Table(["Resource", ">Minutes to start", ">Startup", ">Minimum energy, $/MWh", "Scaled down"], rows)


def _ruc(result: Result, summary: Json) -> Said:
    tables, rules = result.columns, result.rules.ruc
    blocks, system = worded_rows(tables["blocks"]), tables["system"]
    commits = [row for row in blocks if row["action"] == "commit"]
    answer = "RUC commits nothing."
    if commits:
        names, reasons = (dict.fromkeys(row[key] for row in commits) for key in ("resource", "reason"))
        answer = (
            f"RUC commits {joined(names)} for {count(summary['committed_hours'], 'unit-hour')}, for "
            f"{joined(map(reason_in_words, reasons))}, at a cost of {dollars(summary['cost'], 0)} as it counts them."
        )
    if stopped := [row["resource"] for row in blocks if row["action"] != "commit"]:
        answer += f" It decommits {joined(dict.fromkeys(stopped))}."
    margin_mw = system["planned_mw"] - system["load_mw"]
    services = "capacity that carries Ancillary Services is held back. What is left"
    if result.rules.rtc.enabled:
        services = (
            "RUC must also find each Ancillary Service, at up to the price on its demand curve. The planned capacity"
        )
    plan = (
        f"The QSEs' own commitments stand, and {services} is "
        f"enough for the load forecast in {(margin_mw >= 0).sum()} of {count(len(margin_mw), 'hour')}. "
        f"It is {tightest(system)}."
    )
    costs = (
        f"RUC weighs startup and minimum energy; energy above LSL counts for almost nothing. A unit with no offer is "
        f"taken at {rules.no_offer_scaling:.0%} of its costs."
    )
    if rules.scales_quick_starts:
        costs += f" One that starts in {rules.quick_start_minutes:g} minutes is taken at "
        costs += f"{rules.quick_start_scaling:.0%}, since that choice can wait."
    choice = f"The schedule is within {summary['gap']:.3%} of the least cost. "
    choice += "The reason given for a commitment is what would go wrong without it."
    told = (
        f"{summary['instructed_hours']:,} of {count(summary['committed_hours'], 'unit-hour')} must be instructed now. "
        "A later HRUC can still make the rest. An instructed unit that does not opt out is ONRUC, "
        "which sets off the pricing run."
    )
    return answer, [
        Section("1. The plan", [plan], "5.5.2(1)"),
        Section(
            "2. What each idle unit would cost", [costs, _costs(worded_rows(tables["offline"]))], "5.5.2(4) to (7)"
        ),
        Section("3. The choice", [choice, blocks_table(blocks), *last_resorts(result)], "5.5.2(1), (2)"),
        Section("4. Constraints", list(binding_constraints(tables["constraints"])), "5.5.2(8)"),
        Section("5. Instructions", [told if commits else "There is no commitment to instruct."], "5.5.2(3)"),
    ]


def _dam(result: Result, summary: Json) -> Said:
    tables, awards = result.columns, result.columns["awards"]
    products = [
        (
            _product(name),
            number(awards["mw"][awards["product"] == name].sum(), 0),
        )
        for name in dict.fromkeys(awards["product"].tolist())
    ]
    cleared = (
        f"The market clears all hours and products at once, for the most value. It takes bids worth "
        f"{dollars(summary['bid_value'], 0)} and offers costing {dollars(summary['offer_cost'], 0)}, within "
        f"{summary['gap']:.3%} of the best."
    )
    services, said = _services(tables["mcpc"])
    sections: dict[str, tuple[list[Block], str]] = {
        "The auction": ([cleared, Table(["Product", ">Awarded, MWh"], products)], "4.5.1(3), (4)")
    }
    answer = [said] if said else []
    if "system" in tables:
        answer.insert(0, _energy_answer(tables["system"]))
        sections["The price of energy"] = [FIXED_COMMITMENT, hourly_prices(result, with_services=False)], "4.5.1(8)"
        sections["Constraints"] = list(binding_constraints(tables["constraints"])), "4.5.1(4)(c)"
    sections["Ancillary Services"] = services, "4.5.1(4)(d), (9)"
    if "system" in tables:
        sections["Make-whole payments"] = list(make_whole_payments(worded_rows(tables["make_whole"]))), "4.5.1(7)"
        sections["The feasibility test"] = [oversold(tables["oversold"])], "4.5.1(2)"
    numbered = [Section(f"{order}. {title}", *rest) for order, (title, rest) in enumerate(sections.items(), 1)]
    return " ".join(answer) or "Nothing was bought.", numbered


def _energy_answer(system: Columns) -> str:
    price = system["system_lambda"]
    if np.isnan(price).all():
        return "No bid or offer sets a price for energy."
    peak = f", and peaks at {dollars(np.nanmax(price))} at {when(system['time'][np.nanargmax(price)], '%H:%M')}"
    flat = np.nanmax(price) - np.nanmin(price) < HALF_CENT
    cleared, mean = number(system["energy_mw"].sum(), 0), dollars(float(np.nanmean(price)))
    return f"The DAM clears {cleared} MWh. Lambda averages {mean}/MWh{'' if flat else peak}."


def _services(mcpc: Columns) -> tuple[list[Block], str]:
    """The section, and its sentence in the answer."""
    rows, means = [], []
    for service, name in SERVICE_NAMES.items():
        if mcpc["need_mw"][own := mcpc["service"] == service].any():
            known = mcpc["price"][own & ~np.isnan(mcpc["price"])]
            mean, highest = (dollars(each(known) if len(known) else None) for each in (np.mean, np.max))
            rows.append(
                (name, number(mcpc["need_mw"][own].max()), number(mcpc["shortfall_mw"][own].max()), mean, highest)
            )
            means += [f"{mean} for {name}"] if len(known) else []
    if not rows:
        return ["None is needed."], ""
    why = (
        "An MCPC is the cost of one more MW of the service: its offer, and the profit on energy that its unit gives up."
    )
    table = Table(["Service", ">Most needed, MW", ">Most short, MW", ">Mean MCPC", ">Highest"], rows)
    return [why, table], f"The mean MCPC is {joined(means)}." if means else ""


def _about_bus(result: Result, bus: str) -> Said:
    if "buses" not in result.columns:
        raise InputError("This market sets no price at a bus; ask about a resource.")
    buses, system, bound = (result.columns[name] for name in ("buses", "system", "constraints"))
    row_of(bus, np.unique(buses["bus"]), "bus")
    lmp = buses["lmp"][buses["bus"] == str(bus)]
    rows = [
        (
            when(time, SHORT_TIME),
            dollars(energy),
            signed(price - energy),
            dollars(price),
            joined(bound["constraint"][bound["time"] == time]),
        )
        for time, energy, price in zip(system["time"], system["system_lambda"], lmp, strict=True)
    ]
    answer = f"{bus} has no price."
    if (known := ~np.isnan(lmp)).any():
        mean, energy = lmp[known].mean(), system["system_lambda"][known].mean()
        answer = f"The LMP at {bus} averages {dollars(mean)}/MWh: a lambda of {dollars(energy)}, "
        answer += f"and {signed(mean - energy)} for congestion."
    table = Table(["Hour", ">Lambda", ">Congestion", ">LMP", "Binding"], rows, HOURS_SHOWN)
    return answer, [Section("The parts of the price", [table], "4.5.1(8)")]


def _about_unit(result: Result, name: str) -> Said:
    tables, name = result.columns, str(name)
    row_of(name, np.unique(tables["commitments"]["resource"]), "resource")
    hours = worded_rows(tables["commitments"], resource=name)
    answer = f"{name} is committed for {sum(row['committed'] for row in hours)} of {count(len(hours), 'hour')}."
    if result.command == "dam":
        awards = [row for row in worded_rows(tables["awards"], id=name) if row["mw"]]
        sold = [(row["time"], _product(row["product"]), number(row["mw"]), dollars(row["price"])) for row in awards]
        table = Table(["Hour", "Product", ">MW", ">Price"], sold, 2 * HOURS_SHOWN)
        sections = [Section("Awards", [table if sold else "It has none."], "4.5.1(4)")]
        if runs := worded_rows(tables["make_whole"], resource=name) if "make_whole" in tables else []:
            sections.append(Section("Make-whole payments", list(make_whole_payments(runs)), "4.5.1(7)"))
        return answer, sections
    blocks, offline = worded_rows(tables["blocks"], resource=name), worded_rows(tables["offline"], resource=name)
    if blocks:
        reasons = dict.fromkeys(reason_in_words(row["reason"]) for row in blocks)
        answer += f" RUC {blocks[0]['action']}s it for {joined(reasons)}."
    elif offline:
        answer += " RUC could have picked it, but found a schedule without it at no greater cost."
    else:
        answer += (
            f" Its COP shows {joined(dict.fromkeys(row['status'] for row in hours))}, so RUC has no start to make."
        )
    rows = [(row["time"], row["status"], yes_no(row["committed"]), number(row["output_mw"])) for row in hours]
    sections = [Section("What RUC takes it to cost", [_costs(offline)], "5.5.2(4) to (7)")] if offline else []
    table = Table(["Hour", "In the COP", "Committed", ">Projected MW"], rows, HOURS_SHOWN)
    return answer, [*sections, Section("Its hours", [blocks_table(blocks), table], "5.5.2(1)")]
