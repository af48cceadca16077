"""Why one bus has its price, and why one resource has its Base Point."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from curves import ProxyTable
from sced.arrays import Texts
from sced.errors import InputError, did_you_mean, quoted
from sced.realtime import tables
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.interval import MARGINAL_MW, Interval
from sced.realtime.limit_causes import LIMITS, LimitCauses
from sced.results.result import HALF_CENT
from sced.views.explain.parts import PriceParts, price_setters
from sced.views.explain.services import about_holdings, why_held_back
from sced.views.explain.steps import PROXY_REASONS, marginal_table, two_step_paragraph, why_mitigated, why_rtordpa
from sced.views.page import Block, Section, Table
from sced.views.words import dollars, joined, megawatts, number, signed

Stages = dict[str, list[tuple[float, float]]]
STAGE_NAMES = {"submitted": "Submitted", "proxy": "Extended", "mitigated": "Mitigated"}


def row_of(name: object, ids: Texts, kind: str) -> int:
    names = ids.tolist()
    if str(name) not in names:
        raise InputError(f"{quoted(name)} is not a {kind} of this case.{did_you_mean(str(name), names)}")
    return int(names.index(str(name)))


def curve_stages(interval: Interval) -> dict[str, Stages]:
    """The points of each stage of each curve that SCED dispatches."""
    found: dict[str, Stages] = {}
    for name, stage, mw, price in zip(*(column.tolist() for column in tables.curves(interval).values()), strict=True):
        found.setdefault(name, {}).setdefault(stage, []).append((mw, price))
    return found


def about_bus(parts: PriceParts, bus: int) -> tuple[str, list[Section]]:
    """The answer, and the sections that bear it out."""
    interval, congestion = parts.interval, parts.congestion[:, bus]
    name, lmp, rtordpa = interval.case.buses.bus[bus], interval.bus_lmp[bus], interval.bus_rtordpa[bus]
    price, order = lmp + interval.rtorpa + rtordpa, np.argsort(-np.abs(congestion), kind="stable")
    rows = [("System Lambda", "", "", dollars(interval.system_lambda))]
    rows += [
        (
            parts.constraints[row],
            number(parts.shift_factor[row, bus], 4),
            dollars(parts.shadow_price[row]),
            signed(mine),
        )
        for row, mine in zip(order, congestion[order], strict=True)
    ]
    terms = {f"congestion on {joined(parts.constraints[order], 3)}": congestion.sum()}
    notes = []
    if not interval.transmission.energised[bus]:
        rows.append(("De-energised", "", "", signed(parts.de_energised[bus])))
        terms = {"being cut off from the grid": parts.de_energised[bus]}
        notes.append(
            "The bus is cut off. It takes the LMP that is set for it, or else its station's LMP, or else System Lambda "
            "(4.5.1(8))."
        )
    elif len(order):
        notes.append(
            "A shift factor is the part of one MW, put in here and taken out at the load reference, that flows on the "
            "constraint. Each constraint's part of the price is its shift factor times its shadow price, with the "
            "sign reversed."
        )
    if abs(capping := parts.capping[bus]) >= HALF_CENT:
        rows.append(("Capping", "", "", signed(capping)))
        terms["the part of the cut in System Lambda that does not apply here"] = capping
    rows += [
        ("= LMP", "", "", dollars(lmp)),
        *[("RTORPA", "", "", signed(interval.rtorpa))] * (not interval.rules.rtc.enabled),
        ("RTORDPA", "", "", signed(rtordpa)),
        ("= Price", "", "", dollars(price)),
    ]
    terms |= {"scarce reserves": interval.rtorpa, "reliability deployments": rtordpa}
    added = "".join(
        f", {'plus' if amount > 0 else 'less'} {dollars(abs(amount))} for {why}"
        for why, amount in terms.items()
        if abs(amount) >= HALF_CENT
    )
    made_of = f"a System Lambda of {dollars(interval.system_lambda)}{added}" if added else "System Lambda alone"
    split = Table(["Part", ">Shift factor", ">Shadow price", ">$/MWh"], rows, total=True)
    setters: list[Block] = [f"System Lambda is {price_setters(interval)}.", marginal_table(interval)]
    reserves = f"RTORPA is {dollars(interval.rtorpa)}, at {megawatts(interval.reserves.rtolcap)} of on-line reserve."
    without_ordc = (
        "Scarce reserves show in System Lambda itself." if interval.rules.rtc.enabled else "The ORDC is switched off."
    )
    return f"The price at {name} is {dollars(price)}/MWh: {made_of}.", [
        Section("The parts of the price", [*notes, split], f"{two_step_paragraph(interval)}, 6.6.1"),
        Section("Who sets it", setters),
        Section(
            "The adders",
            [reserves if interval.rules.ordc.enabled else without_ordc, why_rtordpa(interval)],
            "6.5.7.3.1" if interval.rules.rtc.enabled else "6.5.7.3(12), 6.5.7.3.1",
        ),
    ]


def about_resource(interval: Interval, row: int) -> tuple[str, list[Section]]:
    """`row` counts generators and then Load Resources."""
    causes = LimitCauses(interval).of(row)
    limits = [(name.upper(), number(getattr(interval.limits, name)[row]), causes[name]) for name in LIMITS]
    if interval.rules.rtc.enabled:
        # There is no HASL or LASL, so a dispatch limit that stands at one is told by that one's own cause.
        limits = [(name, mw, causes.get(cause.lower(), cause)) for name, mw, cause in limits if name in ("HDL", "LDL")]
    sections = [Section("Limits", [Table(["Limit", ">MW", "Set by"], limits)], "6.5.7.2")]
    if stages := curve_stages(interval).get(tables.resource_names(interval)[row]):
        sections.insert(
            0,
            Section(
                "Curve", list(_curve(interval, row, stages)), f"6.5.7.3(4), (6), {two_step_paragraph(interval)[-4:]}(b)"
            ),
        )
    if isinstance(interval, CooptimizedInterval):
        sections.append(Section("Ancillary Services", list(about_holdings(interval, row)), "6.5.7.3(5), (12)"))
    if stages and interval.pricing:
        inputs = interval.pricing.inputs
        rerun = (
            f"Between an LDL of {megawatts(inputs.ldl[row])} and an HDL of {megawatts(inputs.hdl[row])}, it would go "
            f"to {megawatts(interval.pricing.base_point[row])}. That sets only the adder, and is never sent to it."
        )
        sections.append(Section("In the pricing run", [rerun], "6.5.7.3.1(2)"))
    return why_base_point(interval, row, causes), sections


def why_base_point(interval: Interval, row: int, causes: dict[str, str]) -> str:
    units, loads, limits = interval.case.resources, interval.case.load_resources, interval.limits
    name, base_point, lmp = tables.resource_names(interval)[row], interval.base_point[row], interval.resource_lmp[row]
    is_load = row >= len(units)
    if not is_load and not units.online[row]:
        return f"{name} is off-line ({units.status[row]}), so SCED does not dispatch it. Its LMP is {dollars(lmp)}."
    if is_load and not loads.dispatchable[row - len(units)]:
        return f"SCED does not move {name}: it moves only controllable loads that have a bid and are not OUTL."

    def set_by(limit: str) -> str:
        return causes[causes[limit].lower()] if causes[limit] in ("HASL", "LASL") else causes[limit]

    curve = interval.sced.final.problem.supply.curves[row : row + 1]
    injected = np.array([-base_point if is_load else base_point])
    below, above = (float(curve.price_at(injected + step)[0]) for step in (-MARGINAL_MW / 100, MARGINAL_MW / 100))
    last, following = (above, below) if is_load else (below, above)
    word, start = "bid" if is_load else "offer", f"{name} has a Base Point of {megawatts(base_point)}"
    if limits.hdl[row] - limits.ldl[row] < MARGINAL_MW:
        return f"{start}, whatever the price: its LDL and HDL are the same ({set_by('hdl')})."
    if isinstance(interval, CooptimizedInterval):
        offer = above if interval.sced.final.given_up[row] > 0 else below
        if held_back := why_held_back(interval, row, offer):
            return start + held_back
    if interval.marginal[row]:
        return f"{start}, where its {word} meets its LMP of {dollars(lmp)}. It is marginal, so it sets that price."
    for limit, price, way in (("hdl", last, "more"), ("ldl", following, "less")):
        if abs(base_point - getattr(limits, limit)[row]) <= MARGINAL_MW:
            wish = f", so it would {'take' if is_load else 'give'} {way} if it could" * bool(
                abs(price - lmp) >= HALF_CENT
            )
            return (
                f"{start}, its {limit.upper()} ({set_by(limit)}). Its {word} there is {dollars(price)} and its LMP is "
                f"{dollars(lmp)}{wish}."
            )
    return f"{start}, at a step in its {word} from {dollars(last)} to {dollars(following)}. Its LMP is {dollars(lmp)}."


def _curve(interval: Interval, row: int, stages: Stages) -> Iterator[Block]:
    rows, before = [], None
    for stage, label in STAGE_NAMES.items():
        if points := stages.get(stage):
            written = ", ".join(f"{megawatts(mw)} at {dollars(price)}" for mw, price in points)
            rows.append((label, "the same" if points == before else written))
        elif stage == "submitted":
            rows.append((label, "none"))
        before = points
    yield Table(["Stage", "Points"], rows)
    if np.append(interval.offers.proxy, interval.bids.proxy)[row]:
        table = ProxyTable(np.append(interval.offers.table, interval.bids.table)[row])
        yield f"It has a proxy curve, by 6.5.7.3{PROXY_REASONS[table]}."
    if row >= len(interval.case.resources) or not interval.rules.mitigation.enabled:
        return
    bounds, reference = interval.conditions.bounds, dollars(interval.sced.reference.lmp[row])
    if interval.sced.mitigated[row]:
        moc = " to ".join(dict.fromkeys(dollars(price) for price in bounds.moc.price[row, [0, -1]]))
        yield (
            f"It is mitigated: {why_mitigated(interval, row)}. Its cap is the greater of its MOC ({moc}) and a little "
            f"over its Reference LMP ({reference})."
        )
    else:
        yield "It is not mitigated, so its offer is not capped."
    if stages["mitigated"][0][1] > stages["proxy"][0][1]:
        yield f"Its floor is the lesser of its MOF ({dollars(bounds.mof[row])}) and its Reference LMP ({reference})."
