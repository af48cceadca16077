"""An interval step by step, with its own numbers and the Protocol paragraph of each step."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

import adders
from curves import ProxyTable
from sced.dispatch.problem import SAME_MW
from sced.realtime import tables
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.interval import Interval
from sced.realtime.limit_causes import LimitCauses
from sced.results.result import HALF_CENT, records
from sced.views.explain.parts import (
    binding,
    constraint_names,
    price_at_reference,
    price_setters,
    pricing_run,
    step_one,
)
from sced.views.explain.services import about_services
from sced.views.page import Block, Section, Table
from sced.views.words import count, dollars, joined, megawatts, number, yes_no

PROXY_REASONS = {
    ProxyTable.OUTPUT_SCHEDULE: "(4)(a): it has no offer, so the floor and SWCAP hold it to its schedule",
    ProxyTable.DSR: "(4)(b): a DSR's two curves are joined at its schedule",
    ProxyTable.OFFER: "(4)(c), (d): its offer leaves out part of its range",
    ProxyTable.IRR_WITHOUT_OFFER: "(4)(d): an IRR with no offer is at the floor up to its last MW",
    ProxyTable.RUC: "(4)(e): a RUC unit is offered from 0 MW, at the RUC offer floor or more",
    ProxyTable.RMR: "(4): an RMR unit's curve runs down to 0 MW",
    ProxyTable.BID: "(6): its bid is moved to end at MPC, and filled in down to LPC",
    ProxyTable.STORAGE: "(6): storage is at the floor below its curve, and at SWCAP above it",
}
KINDS = {
    "ruc": "RUC unit",
    "rmr": "RMR unit",
    "non_spin": "off-line Non-Spin",
    "load_resource": "Load Resources",
    "ers": "ERS",
    "dc_tie_import": "DC tie import",
    "dc_tie_export": "DC tie export",
    "blt_import": "BLT import",
    "blt_export": "BLT export",
    "firm_load_shed": "firm load shed",
    "load_resource_non_spin": "Load Resources' Non-Spin",
    "early_curtailment": "early curtailment",
    "load_management": "load management",
    "voltage_reduction": "voltage reduction",
}


def steps(interval: Interval) -> list[Section]:
    both, cooptimized = two_step_paragraph(interval), isinstance(interval, CooptimizedInterval)
    parts = (
        ("Limits", "6.5.7.2", _limits),
        ("Proxy curves", "6.5.7.3(4), (6)", _proxy_curves),
        ("SCED step 1", f"{both}(a)", _step_one),
        ("Mitigation", f"3.19, {both}(b)", _mitigation),
        ("SCED step 2", f"{both}(b)", _step_two),
        ("Ancillary Services", "4.4.12, 6.5.7.3(5), (12)", _services)
        if cooptimized
        else ("Reserves and the ORDC", "6.5.7.5, 6.5.7.3(12)", _reserves),
        ("The pricing run", f"6.5.7.3.1(2)(a) to ({'n' if cooptimized else 'l'})", _pricing_run),
        ("The deployment adder", "6.5.7.3.1(2)(o), (p)" if cooptimized else "6.5.7.3.1(2)(m) to (o)", _adder),
    )
    return [
        Section(f"{order}. {title}", list(blocks(interval)), paragraph)
        for order, (title, paragraph, blocks) in enumerate(parts, 1)
    ]


def two_step_paragraph(interval: Interval) -> str:
    return "6.5.7.3(14)" if interval.rules.rtc.enabled else "6.5.7.3(10)"


def constraints_table(interval: Interval) -> Table:
    rows = [
        (
            row["constraint"],
            number(abs(row["flow_mw"]) if row["branch"] else row["flow_mw"]),
            number(row["limit_mw"]),
            dollars(row["shadow_price"]),
            dollars(row["max_shadow_price"], 0),
            f"over by {megawatts(row['violation_mw'])}" if row["violation_mw"] else "at its limit",
        )
        for row in binding(interval)
    ]
    return Table(["Constraint", ">Flow MW", ">Limit MW", ">Shadow price", ">Its cap", ""], rows)


def marginal_table(interval: Interval) -> Table:
    names, base_point, lmp = tables.resource_names(interval), interval.base_point, interval.resource_lmp
    order = sorted(np.flatnonzero(interval.marginal).tolist(), key=lambda row: (-round(float(lmp[row]), 2), names[row]))
    given_up = interval.sced.final.given_up[interval.units.resources]
    if (np.abs(given_up[order]) >= HALF_CENT).any():
        parts = np.column_stack([lmp - given_up, given_up, lmp])
        split = [(names[row], number(base_point[row]), *map(dollars, parts[row])) for row in order]
        return Table(["Marginal resource", ">Base Point MW", ">Its offer there", ">Services given up", ">LMP"], split)
    rows = [(names[row], number(base_point[row]), dollars(lmp[row])) for row in order]
    return Table(["Marginal resource", ">Base Point MW", ">Its price there"], rows)


def _limits(interval: Interval) -> Iterator[Block]:
    case, limits, units = interval.case, interval.limits, interval.case.resources
    load_mw, inputs = float(interval.transmission.load_mw.sum()), interval.sced.inputs
    terms = {
        "controllable load that SCED does not move": inputs.fixed_load_mw,
        "deployments": 0.0 if case.load_is_metered else -interval.deployed.relief_mw,
        "regulation and forecast error": case.gtbd_offset_mw,
    }
    more = [f", {'plus' if mw > 0 else 'less'} {megawatts(abs(mw))} of {what}" for what, mw in terms.items() if mw]
    made_of = f"{megawatts(load_mw)} of load{''.join(more)}" if more else "the load"
    ldl, hdl, hasl = (mw[interval.units.generators] for mw in (limits.ldl, limits.hdl, limits.hasl))
    yield (
        f"SCED must dispatch {megawatts(inputs.gtbd_mw)} (GTBD): {made_of}. With {count(units.online.sum(), 'unit')} "
        f"on-line, it can reach from {megawatts(ldl.sum())} (LDL) to {megawatts(hdl.sum())} (HDL)."
    )
    if interval.unserved_mw:
        yield f"Another {megawatts(interval.unserved_mw)} of load is cut off from the grid."
    held_mw, ramp_mw = (units.hsl - hasl)[units.online].sum(), (hasl - hdl).clip(0).sum()
    if interval.rules.rtc.enabled:
        yield f"Nothing is held back for services, and {megawatts(ramp_mw)} is out of reach in this interval."
    elif held_mw + ramp_mw > SAME_MW:
        yield (
            f"Of {megawatts(units.hsl[units.online].sum())} on-line, {megawatts(held_mw)} is held back above HASL, "
            f"and {megawatts(ramp_mw)} is out of reach in this interval."
        )
    causes, online = LimitCauses(interval), np.flatnonzero(units.online)
    rows = []
    for row in online[np.argsort((hdl - units.hsl)[online], kind="stable")].tolist():
        cause = causes.of(row)
        why = cause["hasl"] if cause["hdl"] == "HASL" else cause["hdl"]
        rows.append((units.resource[row], number(ldl[row]), number(hdl[row]), number(units.hsl[row]), why))
    yield Table(["Resource", ">LDL", ">HDL", ">HSL", "What sets HDL"], rows, 6)


def _proxy_curves(interval: Interval) -> Iterator[Block]:
    case, names = interval.case, tables.resource_names(interval)
    proxy = np.append(interval.offers.proxy & case.resources.online, interval.bids.proxy)
    proxy[interval.units.loads] &= case.load_resources.dispatchable
    if not proxy.any():
        yield "Every curve covers its resource's whole range, so SCED takes them all as submitted."
        return
    table = np.append(interval.offers.table, interval.bids.table)
    yield f"SCED needs a price for every MW, so ERCOT builds or extends {count(proxy.sum(), 'curve')}."
    groups = {why: names[proxy & (table == kind)].tolist() for kind, why in PROXY_REASONS.items()}
    yield Table(["Resources", "Why"], [(joined(members), why) for why, members in groups.items() if members])


def _step_one(interval: Interval) -> Iterator[Block]:
    first = step_one(interval)
    bound = [row["constraint"] for row in binding(first)]
    observed = f"Of those, {joined(bound)} {'binds' if len(bound) == 1 else 'bind'}." if bound else "None binds."
    yield f"SCED dispatches the unmitigated curves under the competitive constraints alone. {observed}"
    lmp = first.bus_lmp
    spread = "That is the Reference LMP at every bus."
    if np.ptp(lmp) >= HALF_CENT:
        spread = f"Reference LMPs run from {dollars(lmp.min())} to {dollars(lmp.max())}."
    yield f"Lambda is {dollars(first.system_lambda)}, {price_setters(first)}. {spread}"


def why_mitigated(interval: Interval, row: int) -> str:
    """What makes one generator subject to the cap."""
    findings, layout = interval.sced.findings, interval.transmission.layout
    if not len(found := np.flatnonzero(findings.mitigates[:, row])):
        return "marked so in the case, or earlier in this hour"
    dme, name = layout.dme_of[row], constraint_names(interval, findings.keys[found[:1]])[0]
    power = (
        "is pivotal" if findings.pivotal[found[0], dme] else f"has {findings.share[found[0], dme]:.0%} of the relief"
    )
    return f"it relieves {name}, and its DME, {layout.dmes[dme]}, {power}"


def _mitigation(interval: Interval) -> Iterator[Block]:
    if not interval.rules.mitigation.enabled:
        yield "Mitigation is switched off in these rules."
        return
    findings, sced, units = interval.sced.findings, interval.sced, interval.case.resources
    if len(findings.keys):
        yield (
            f"Step 1 loads {count(len(findings.keys), 'constraint')} enough to be tested. A constraint is competitive "
            "if some unit can relieve it, no one owner (DME) is pivotal to that relief, and its Element "
            f"Competitiveness Index (ECI) is under {number(interval.rules.competitiveness.eci_limit, 0)}."
        )
        tested = dict(zip(constraint_names(interval, findings.keys), findings.tested, strict=True))
        verdicts = [
            (
                row["constraint"],
                yes_no(row["competitive"]) + ("" if tested[row["constraint"]] else ", as the case says"),
                number(row["eci"], 0),
                joined(row["pivotal"].split(", ")) if row["pivotal"] else "none",
            )
            for row in sorted(records(tables.competitiveness(interval)), key=lambda row: row["competitive"])
        ]
        yield Table(["Constraint", "Competitive", ">ECI", "Pivotal DMEs"], verdicts, 6)
    before, after = (each.price_at(units.hsl, "left") for each in (sced.inputs.offers, sced.mitigated_offers))
    if len(capped := np.flatnonzero(sced.mitigated & units.online)):
        lowered = (before - after)[capped] >= HALF_CENT
        yield (
            f"{count(len(capped), 'unit is', 'units are')} mitigated: capped at the greater of the Mitigated Offer "
            f"Cap (MOC) and a little over the Reference LMP. That lowers {count(lowered.sum(), 'offer')}."
        )
        rows = [
            (units.resource[row], dollars(before[row]), dollars(after[row]), why_mitigated(interval, row))
            for row in capped[np.argsort((after - before)[capped], kind="stable")]
        ]
        yield Table(["Resource", ">Top offer", ">Mitigated", "Why"], rows, 6)
    else:
        yield "No unit is mitigated, so no offer is capped."
    if (raised := units.online & (sced.mitigated_offers.price[:, 0] > sced.inputs.offers.price[:, 0])).any():
        yield (
            f"The lowest prices of {joined(units.resource[raised])} rise to the lesser of the Mitigated Offer Floor "
            "and the Reference LMP."
        )


def _step_two(interval: Interval) -> Iterator[Block]:
    yield (
        "SCED dispatches the mitigated curves under every constraint, which gives the Base Points and LMPs. "
        f"System Lambda is {dollars(interval.system_lambda)}, {price_setters(interval)}."
    )
    yield marginal_table(interval)
    if (bound := constraints_table(interval)).rows:
        lmp = interval.bus_lmp
        yield (
            f"{count(len(bound.rows), 'constraint binds', 'constraints bind')}, and LMPs run from {dollars(lmp.min())} "
            f"to {dollars(lmp.max())}. A shadow price is what one more MW of the limit would save in an hour."
        )
        yield bound
    else:
        yield "No constraint binds, so System Lambda is the LMP at every energised bus."


def _services(interval: Interval) -> Iterator[Block]:
    assert isinstance(interval, CooptimizedInterval)
    return about_services(interval)


def _reserves(interval: Interval) -> Iterator[Block]:
    held, ordc = interval.reserves, interval.rules.ordc
    yield (
        f"The dispatch leaves {megawatts(held.rtolcap)} of reserve on-line (RTOLCAP) and {megawatts(held.rtoffcap)} "
        f"off-line (RTOFFCAP). PRC is {megawatts(interval.prc.total)}"
        + (", so low that off-line reserve does not count." if held.offline_zeroed and ordc.enabled else ".")
    )
    if not ordc.enabled:
        yield "The ORDC is switched off in these rules, so RTORPA and RTOFFPA are $0.00."
        return
    parts = {
        "Room on on-line generators": held.generator_headroom,
        "Controllable Load Resources": held.controllable_load,
        "Load Resources on relays": held.relay_load,
        "Less under-generation": -interval.sced.final.solution.under_generation_mw,
        "Off-line, quick to start": held.quick_start,
        "Off-line Non-Spin": held.offline_non_spin,
        "Loads' Non-Spin": held.load_non_spin,
    }
    yield Table(["Reserve, before any discount", ">MW"], [(name, number(mw)) for name, mw in parts.items() if mw])
    yield (
        f"The ORDC takes VOLL ({dollars(ordc.voll, 0)}) less System Lambda, and weighs it by the chance that reserves "
        f"fall to {megawatts(ordc.minimum_contingency_mw * ordc.scale)} within the hour. RTORPA, which is added to "
        f"every LMP, is {dollars(interval.rtorpa)}. RTOFFPA, for off-line reserve, is {dollars(interval.rtoffpa)}."
    )
    if "ordc" not in interval.rules.stages and 0 < ordc.online_share < 1:
        # With $1 left under VOLL and no floor, the adders are the chances themselves, each times its part of the hour.
        bare = adders.reserve_adders(
            ordc.voll - 1, held.rtolcap, held.rtoffcap, interval.case.time, replace(ordc, floors=())
        )
        first, rest = (bare.rtorpa - bare.rtoffpa) / ordc.online_share, bare.rtoffpa / (1 - ordc.online_share)
        yield (
            f"That chance is {first:.2%} in the first {60 * ordc.online_share:g} minutes, when only on-line reserve "
            f"can help, and {rest:.2%} in the rest of the hour."
        )


def _pricing_run(interval: Interval) -> Iterator[Block]:
    deployed = records(tables.deployments(interval))
    rows = [(row["deployment"], KINDS[row["kind"]], number(row["mw"])) for row in deployed]
    yield Table(["In effect", "Kind", ">MW"], rows)
    if (run := pricing_run(interval)) is None:
        why = (
            "No reliability deployment calls for one" if interval.rules.deployment.enabled else "These rules have none"
        )
        yield f"There is no pricing run. {why}."
        return
    yield "Deployments distort the price, so SCED runs again as if they had not been made. That run sets only a price."
    changes = records(tables.pricing_changes(interval))
    yield Table(["Change", "For", ">From MW", ">To MW"], list(_changes(changes)))
    if interval.rules.rtc.enabled and any(row["input"] == "lsl" for row in changes):
        yield "In that run, units that ERCOT committed give no service, and offer their energy at the penalty price."
    freed = {row["subject"] for row in changes if row["input"] == "ldl" and not row["after_mw"]}
    freed &= {row["deployment"] for row in deployed}
    if widened := {row["subject"] for row in changes if row["input"] in ("ldl", "hdl")} - freed:
        minutes = interval.rules.deployment.limit_window_minutes
        yield f"The limits of {joined(sorted(widened))} widen to a ramp of {minutes:g} minutes."
    yield f"Its lambda is {dollars(run.system_lambda)}, {price_setters(run)}."


def _changes(changes: list[dict[str, float | str]]) -> Iterator[tuple[str, ...]]:
    words = {"gtbd": "GTBD", "virtual_offer": "Offered back", "lsl": "LSL and LDL"}
    for row in changes:
        if (what := str(row["input"])) in words:
            subject = str(row["subject"]) if what == "lsl" else KINDS[str(row["subject"])]
            yield words[what], subject, number(float(row["before_mw"])), number(float(row["after_mw"]))


def why_rtordpa(interval: Interval) -> str:
    rules, adder = interval.rules, dollars(interval.rtordpa)
    voll = f"VOLL ({dollars(rules.ordc.voll, 0)})"
    if adders.prices_load_shed(interval.deployed, rules.deployment):
        return f"Firm load is shed, so RTORDPA takes the price up to {voll}: it is {adder}."
    if interval.pricing is None:
        return f"With no pricing run, RTORDPA is {adder}."
    found, actual = interval.pricing_lambda, interval.system_lambda
    gap = f"{dollars(found)} - {dollars(actual)} = {dollars(found - actual)}"
    if rules.deployment.locational and not interval.voll_capped:
        paid = dollars(float(interval.side_payments.sum()), 0)
        return (
            f"Under NPRR1214 each bus's adder is its LMP in the pricing run less its LMP in SCED. At the load "
            f"reference that is {gap}. Resources are paid {paid} an hour for the margin that they forgo."
        )
    if found < actual - HALF_CENT:
        return f"The pricing run's lambda is the lower: {gap}. RTORDPA is never negative, so it is {adder}."
    if interval.voll_capped:
        return f"The deployments lowered lambda by {gap}, but no adder may take the price past {voll}: it is {adder}."
    return f"RTORDPA is the pricing run's lambda less SCED's: {gap}."


def _adder(interval: Interval) -> Iterator[Block]:
    yield why_rtordpa(interval)
    if isinstance(interval, CooptimizedInterval) and (interval.service_adder >= HALF_CENT).any():
        yield "Each service's MCPC has an adder of its own, found in the same way; they are in the table above."
    rows = [
        ("System Lambda", dollars(interval.system_lambda)),
        *[("+ RTORPA", dollars(interval.rtorpa))] * (not interval.rules.rtc.enabled),
        ("+ RTORDPA", dollars(interval.rtordpa)),
        ("= Price at the load reference", dollars(price_at_reference(interval))),
    ]
    yield Table(["Part", ">$/MWh"], rows, total=True)
