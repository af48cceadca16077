"""A RUC or a Day-Ahead Market step by step, from its tables alone."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.arrays import Columns, row_count, taken
from sced.errors import InputError
from sced.results.result import HALF_CENT, Result, records
from sced.views.explain.subjects import row_of
from sced.views.page import Block, Json, Page, Section, Table
from sced.views.words import SERVICE_NAMES, count, dollars, joined, megawatts, number, signed, when, yes_no

SHORT_TIME = "%m-%d %H:%M"
HOURS_SHOWN = 25
Said = tuple[str, list[Section]]


def commitment_page(result: Result, bus: str | None = None, resource: str | None = None) -> Page:
    (summary,) = records(result.columns["summary"])
    if bus is not None:
        said = _about_bus(result, bus)
    elif resource is not None:
        said = _about_unit(result, resource)
    else:
        said = _ruc(result, summary) if result.command == "ruc" else _dam(result, summary)
    hours = result.columns["system" if result.command == "ruc" else "mcpc"]["time"]
    period = f"{when(hours[0])} to {when(hours[-1] + np.timedelta64(1, 'h'))} Central"
    subtitle = f"{summary.get('process') or summary['market']} for {period}, rules {result.rules.name}"
    return Page(result.case_name, subtitle, *said, warnings=result.warnings)


def _rows(table: Columns, **wanted: str) -> list[Json]:
    """The rows that match, with each time written for a table."""
    kept = np.logical_and.reduce([np.ones(row_count(table), bool), *(table[k] == v for k, v in wanted.items())])
    times = {
        name: np.array([when(each, SHORT_TIME) for each in column[kept]], np.str_)
        for name, column in table.items()
        if column.dtype.kind == "M"
    }
    return records(taken(table, kept) | times)


def _reason(reason: str) -> str:
    return {"capacity": "capacity", "wruc": "a WRUC instruction"}.get(reason, reason)


def _product(name: str) -> str:
    return SERVICE_NAMES.get(name, name.replace("_", " ").replace("ptp", "PTP"))


def _blocks(blocks: list[Json]) -> Table:
    rows = [
        (
            *(row["resource"], row["action"], row["start"], row["end"], number(row["hsl"], 0), _reason(row["reason"])),
            *(dollars(row["cost"], 0), "now" if row["instructed"] else "left to a later HRUC"),
        )
        for row in blocks
    ]
    return Table(["Resource", "Action", "From", "To", ">HSL", "For", ">Cost", "Instructed"], rows, HOURS_SHOWN)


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
    blocks, system = _rows(tables["blocks"]), tables["system"]
    commits = [row for row in blocks if row["action"] == "commit"]
    answer = "RUC commits nothing."
    if commits:
        names, reasons = (dict.fromkeys(row[key] for row in commits) for key in ("resource", "reason"))
        answer = (
            f"RUC commits {joined(names)} for {count(summary['committed_hours'], 'unit-hour')}, for "
            f"{joined(map(_reason, reasons))}, at a cost of {dollars(summary['cost'], 0)} as it counts them."
        )
    if stopped := [row["resource"] for row in blocks if row["action"] != "commit"]:
        answer += f" It decommits {joined(dict.fromkeys(stopped))}."
    margin_mw = system["planned_mw"] - system["load_mw"]
    state = f"{megawatts(abs(margin_mw.min()))} {'short' if margin_mw.min() < 0 else 'to spare'}"
    plan = (
        f"The QSEs' own commitments stand, and capacity that carries Ancillary Services is held back. What is left is "
        f"enough for the load forecast in {(margin_mw >= 0).sum()} of {count(len(margin_mw), 'hour')}. "
        f"It is tightest at {when(system['time'][margin_mw.argmin()])}: {state}."
    )
    costs = (
        f"RUC weighs startup and minimum energy; energy above LSL counts for almost nothing. A unit with no offer is "
        f"taken at {rules.no_offer_scaling:.0%} of its costs."
    )
    if rules.scales_quick_starts:
        costs += f" One that starts in {rules.quick_start_minutes:g} minutes is taken at "
        costs += f"{rules.quick_start_scaling:.0%}, since that choice can wait."
    choice = f"The schedule is within {summary['gap']:.3%} of the least cost. "
    choice += "A commitment's reason is what goes wrong without it."
    told = (
        f"{summary['instructed_hours']:,} of {count(summary['committed_hours'], 'unit-hour')} must be instructed now. "
        "A later HRUC can still make the rest. An instructed unit that does not opt out is ONRUC, "
        "which sets off the pricing run."
    )
    return answer, [
        Section("1. The plan", [plan], "5.5.2(1)"),
        Section("2. What each idle unit would cost", [costs, _costs(_rows(tables["offline"]))], "5.5.2(4) to (7)"),
        Section("3. The choice", [choice, _blocks(blocks), *_last_resorts(result)], "5.5.2(1), (2)"),
        Section("4. Constraints", list(_constraints(tables["constraints"])), "5.5.2(8)"),
        Section("5. Instructions", [told if commits else "There is no commitment to instruct."], "5.5.2(3)"),
    ]


def _last_resorts(result: Result) -> Iterator[str]:
    for table, what in (
        ("released", "Ancillary Service capacity is released at"),
        ("as_awards", "Services are bought from"),
    ):
        if len(names := np.unique(result.columns[table]["resource"])):
            yield f"{what} {joined(names)}."


def _constraints(table: Columns) -> Iterator[Block]:
    names, hours = np.unique(table["constraint"], return_counts=True)
    priced, rows = "shadow_price" in table, []
    for row in np.argsort(-hours, kind="stable"):
        own = table["constraint"] == names[row]
        highest = [dollars(table["shadow_price"][own].max())] if priced else []
        rows.append((names[row], f"{hours[row]}", number(table["violation_mw"][own].max()), *highest))
    headings = ["Constraint", ">Hours binding", ">Overload MW", *[">Highest shadow price"] * priced]
    yield Table(headings, rows) if rows else "No constraint binds."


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
        sections["The price of energy"] = list(_energy(result)), "4.5.1(8)"
        sections["Constraints"] = list(_constraints(tables["constraints"])), "4.5.1(4)(c)"
    sections["Ancillary Services"] = services, "4.5.1(4)(d), (9)"
    if "system" in tables:
        sections["Make-whole payments"] = list(_make_whole(_rows(tables["make_whole"]))), "4.5.1(7)"
        sections["The feasibility test"] = [_oversold(tables["oversold"])], "4.5.1(2)"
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


def _energy(result: Result) -> Iterator[Block]:
    system = _rows(result.columns["system"])
    lmp = result.columns["buses"]["lmp"].reshape(len(system), -1)
    units = result.columns["commitments"]["committed"].reshape(len(system), -1).sum(axis=1)
    yield "With the commitment fixed, the market is solved again for prices. So no start and no block sets one."
    rows = [
        (
            row["time"],
            number(row["energy_mw"]),
            f"{on:,}",
            *map(dollars, (row["system_lambda"], buses.min(), buses.max())),
        )
        for row, on, buses in zip(system, units, lmp, strict=True)
    ]
    yield Table(["Hour", ">Energy MW", ">Units", ">Lambda", ">Lowest LMP", ">Highest LMP"], rows, HOURS_SHOWN)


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


def _make_whole(rows: list[Json]) -> Iterator[Block]:
    if not (owed := sorted((row for row in rows if (row["amount"] or 0) >= HALF_CENT), key=lambda row: -row["amount"])):
        yield "No committed unit is found to earn less than it offered."
        return
    yield f"Prices do not cover every start, so {dollars(sum(row['amount'] for row in owed), 0)} is owed on top."
    money = [
        (row["resource"], row["start"], row["end"], *(dollars(row[key], 0) for key in ("cost", "revenue", "amount")))
        for row in owed
    ]
    yield Table(["Resource", "From", "To", ">Offered", ">Earned", ">Owed"], money)


def _oversold(table: Columns) -> str:
    if not len(table["time"]):
        return "No constraint is oversold in CRRs."
    return f"CRRs oversell {joined(np.unique(table['constraint']))}, by up to {megawatts(table['oversold_mw'].max())}."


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
    hours = _rows(tables["commitments"], resource=name)
    answer = f"{name} is committed for {sum(row['committed'] for row in hours)} of {count(len(hours), 'hour')}."
    if result.command == "dam":
        awards = [row for row in _rows(tables["awards"], id=name) if row["mw"]]
        sold = [(row["time"], _product(row["product"]), number(row["mw"]), dollars(row["price"])) for row in awards]
        table = Table(["Hour", "Product", ">MW", ">Price"], sold, 2 * HOURS_SHOWN)
        sections = [Section("Awards", [table if sold else "It has none."], "4.5.1(4)")]
        if runs := _rows(tables["make_whole"], resource=name) if "make_whole" in tables else []:
            sections.append(Section("Make-whole payments", list(_make_whole(runs)), "4.5.1(7)"))
        return answer, sections
    blocks, offline = _rows(tables["blocks"], resource=name), _rows(tables["offline"], resource=name)
    if blocks:
        reasons = dict.fromkeys(_reason(row["reason"]) for row in blocks)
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
    return answer, [*sections, Section("Its hours", [_blocks(blocks), table], "5.5.2(1)")]
