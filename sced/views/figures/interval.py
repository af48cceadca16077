"""The charts of one interval, the map apart."""

from __future__ import annotations

import numpy as np

import curves
from sced.arrays import Floats
from sced.dispatch.problem import Supply
from sced.realtime.interval import Interval
from sced.realtime.tables import resource_names
from sced.results.result import DECIMALS, HALF_CENT
from sced.views.explain.parts import PriceParts
from sced.views.explain.subjects import STAGE_NAMES, Stages
from sced.views.figures import style
from sced.views.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED, PriceScale, mw_axis, upright
from sced.views.page import Chart, Json
from sced.views.words import dollars, megawatts, signed

MOST_CONSTRAINT_BARS = 4
MOST_NAMED_UNITS = 6
# The first is widest, so that each still shows where they coincide.
LAYERS: tuple[Json, ...] = (
    {"colour": PALE, "width": 7},
    {"colour": BLUE, "width": 2.5},
    {"colour": RED, "width": 2, "dash": "dash"},
)


def price_build_up(interval: Interval, bus: int | None = None) -> Chart:
    """From System Lambda to the price, at a bus or else at the load reference."""
    bars = [("System Lambda", interval.system_lambda, BLUE)]
    if bus is not None:
        parts = PriceParts.of(interval)
        congestion = parts.congestion[:, bus]
        largest, rest = np.split(np.argsort(-np.abs(congestion), kind="stable"), [MOST_CONSTRAINT_BARS])
        bars += [(parts.constraints[row], congestion[row], ORANGE) for row in largest]
        bars += [(f"{len(rest):,} more constraints", congestion[rest].sum(), ORANGE)] if len(rest) else []
        bars += [] if interval.transmission.energised[bus] else [("De-energised", parts.de_energised[bus], GREY)]
        bars += [("Capping", parts.capping[bus], GREY)] if abs(parts.capping[bus]) >= HALF_CENT else []
    rtordpa = interval.rtordpa if bus is None else interval.bus_rtordpa[bus]
    bars += [*[("RTORPA", interval.rtorpa, GREEN)] * (not interval.rules.rtc.enabled), ("RTORDPA", rtordpa, PINK)]
    names, amounts, colours = (list(column) for column in zip(*bars, strict=True))
    ends = np.cumsum(amounts)
    names, amounts, starts = [*names, "Price"], [*amounts, ends[-1]], [0, *ends[:-1], 0]
    labels = [dollars(amounts[0]), *map(signed, amounts[1:-1]), dollars(amounts[-1])]
    trace = {
        "type": "bar",
        "orientation": "h",
        "y": list(range(len(names))),
        "x": style.values(amounts),
        "base": style.values(starts),
        "marker": {"color": [*colours, INK]},
        "hovertext": [style.hover(name, label) for name, label in zip(names, labels, strict=True)],
        "hoverinfo": "text",
    }
    layout = {
        "height": 60 + 34 * len(names),
        "xaxis": style.axis("$/MWh", tickformat=",~f"),
        "yaxis": style.named_axis(names, autorange="reversed"),
        "annotations": style.edge_labels(labels),
        "margin": {"r": 80},
        "bargap": 0.35,
    }
    place = "the load reference" if bus is None else interval.case.buses.bus[bus]
    if bus is not None and np.ptp(lmp := interval.bus_lmp.round(DECIMALS)) >= HALF_CENT:
        place += {lmp.max(): ", the dearest bus", lmp.min(): ", the cheapest bus"}.get(lmp[bus], "")
    return Chart(f"The price at {place}", [trace], layout)


def supply_stack(interval: Interval) -> Chart:
    """Each dispatch's offers in merit order, with the demand it had to meet and the lambda it found."""
    runs = {"Step 1": interval.sced.reference, "Step 2": interval.sced.final}
    if interval.pricing:
        runs["Pricing run"] = interval.pricing.final
    stacks = {name: _stack(run.problem.supply) for name, run in runs.items()}
    lambdas = [run.solution.system_lambda for run in runs.values()]
    scale = PriceScale.of(lambdas, *(price for _, price in stacks.values()))
    lines, points, demands = [], [], {}
    marks = ((GREY, "square", 14), (BLUE, "circle", 11), (RED, "diamond", 10))
    for (name, run), layer, mark in zip(runs.items(), LAYERS, marks, strict=False):
        demand_mw, price = run.problem.supply.demand_mw, run.solution.system_lambda
        if len(stacks[name][0]):
            lines.append(scale.curve(name, *stacks[name], **layer) | {"showlegend": False, "legendgroup": name})
        # The mark stands for its curve too in the legend.
        key = {"mode": "lines+markers", "line": style.line(name, [], [], **layer)["line"], "legendgroup": name}
        points.append(scale.point(f"{name}: {dollars(price)}", demand_mw, price, *mark) | key)
        demands[round(demand_mw, 3)] = RED if name == "Pricing run" and round(demand_mw, 3) not in demands else INK
    first = next(iter(demands))
    label = {"x": first, "yref": "paper", "y": 0, "yanchor": "bottom", "xanchor": "right", "showarrow": False}
    layout = {
        "xaxis": mw_axis("Supply, MW", **_near(stacks["Step 2"][0], [*demands])),
        "yaxis": scale.axis(),
        "shapes": [upright(mw, colour) for mw, colour in demands.items()],
        "annotations": [label | {"text": "GTBD", "xshift": -3}, *_unit_names(interval, *stacks["Step 2"], scale)],
        "showlegend": True,
        "height": 400,
    }
    caption = "Every MW between LDL and HDL, cheapest first. "
    caption += f"The dotted line is GTBD, {megawatts(interval.sced.inputs.gtbd_mw)}"
    if len(demands) > 1 and interval.pricing:
        caption += f", which the pricing run takes to {megawatts(interval.pricing.inputs.gtbd_mw)}"
    if interval.sced.inputs.fixed_load_mw:
        caption += ", less the controllable load that SCED does not move"
    caption += ". Each mark is a lambda."
    if any(run.solution.shadow_price.any() for run in runs.values()):
        caption += " Congestion takes units out of merit order, so a mark may lie off its curve."
    if interval.sced.final.given_up.any():
        caption += " Capacity that holds a service gives no energy, so a mark may lie above its curve."
    if interval.case.load_resources.dispatchable.any():
        caption += " A load's bid counts as supply."
    return Chart("The supply stack", lines + points, layout, caption)


def _near(stack_mw: Floats, demands_mw: list[float]) -> Json:
    """The pricing run's stack may start far to the left of SCED's, where nothing happens."""
    if not len(stack_mw):
        return {}
    low, high = min(stack_mw[0], *demands_mw), max(stack_mw[-1], *demands_mw)
    return {"autorangeoptions": {"clipmin": float(low - 0.25 * (high - low))}}


def _stack(supply: Supply) -> tuple[Floats, Floats]:
    movable = supply.high_mw > supply.low_mw
    stack = curves.aggregate(supply.curves[movable], supply.low_mw[movable], supply.high_mw[movable])
    mw, price = np.array(stack.points(0)).reshape(-1, 2).T
    return mw + supply.low_mw[~movable].sum(), price


def _unit_names(interval: Interval, mw: Floats, price: Floats, scale: PriceScale) -> list[Json]:
    """In a small fleet, each unit's name above the middle of its offer."""
    supply = interval.sced.final.problem.supply
    units = np.flatnonzero((supply.high_mw > supply.low_mw)[interval.units.resources])
    if not 1 < len(units) <= MOST_NAMED_UNITS:
        return []
    middle = supply.curves[units].price_at((supply.low_mw + supply.high_mw)[units] / 2).round(2)
    stack, names, notes = curves.Curves(mw[None], price.round(2)[None]), resource_names(interval)[units], []
    for level in np.unique(middle)[:, None]:
        at_mw = (stack.mw_at(level, "left") + stack.mw_at(level))[0] / 2
        text = "<br>".join(style.short(name, 14) for name in names[middle == level])
        place = {"x": float(at_mw), "y": scale.at(level)[0], "yanchor": "bottom", "yshift": 8}
        notes.append(place | {"text": text, "showarrow": False, "font": {"size": 10}})
    return notes


def resource_curves(interval: Interval, row: int, stages: Stages, caption: str = "") -> Chart:
    """One resource's curve as submitted, extended and mitigated, with its limits and Base Point."""
    points = {stage: np.array(each).T for stage, each in stages.items()}
    base_point, lmp = interval.base_point[row], interval.resource_lmp[row]
    scale = PriceScale.of([lmp], *(price for _, price in points.values()))
    data = [
        scale.curve(label, points[stage][0], points[stage][1], **layer)
        for (stage, label), layer in zip(STAGE_NAMES.items(), LAYERS, strict=True)
        if stage in points
    ]
    data.append(scale.point("Base Point, LMP", base_point, lmp, INK))
    low, high = style.values([interval.limits.ldl[row], interval.limits.hdl[row]])
    band = {"type": "rect", "x0": low, "x1": high, "yref": "paper", "y0": 0, "y1": 1, "layer": "below"}
    layout = {
        "xaxis": mw_axis("MW (shaded from LDL to HDL)"),
        "yaxis": scale.axis(),
        "shapes": [band | {"fillcolor": "rgba(86,180,233,0.14)", "line": {"width": 0}}],
    }
    return Chart(f"The curves of {resource_names(interval)[row]}", data, layout, caption)


def ordc(interval: Interval) -> Chart:
    """The adders that the ORDC would give at other levels of on-line reserve, all else as in this interval."""
    rules, held = interval.rules.ordc, interval.reserves
    minimum_mw = rules.minimum_contingency_mw * rules.scale
    top_mw = max(4 * minimum_mw, 1.15 * held.rtolcap, 1.0)
    near_mw = np.linspace(min(0.0, held.rtolcap), min(top_mw, 5 * minimum_mw), 120)
    mw = np.unique([*near_mw, *np.linspace(0, top_mw, 30), minimum_mw, minimum_mw + 1e-3, held.rtolcap])
    curve = interval.ordc
    found = [curve(interval.system_lambda, each, held.rtoffcap, interval.case.time, rules) for each in mw.tolist()]
    rtorpa, rtoffpa = [each.rtorpa for each in found], [each.rtoffpa for each in found]
    scale = PriceScale(compressed=max(rtorpa) >= HALF_CENT)
    data = [
        scale.line("RTORPA", style.values(mw), rtorpa, GREEN, "MW", width=2.5),
        scale.line("RTOFFPA", style.values(mw), rtoffpa, GREY, "MW", width=1.5, dash="dash"),
        scale.point(f"This interval: {dollars(interval.rtorpa)}", held.rtolcap, interval.rtorpa, INK),
    ]
    layout = {
        "xaxis": mw_axis("On-line reserve (RTOLCAP), MW"),
        "yaxis": scale.axis("Adder, $/MWh"),
        "shapes": [upright(minimum_mw)],
    }
    caption = (
        f"The adders at each level of on-line reserve, with this interval's System Lambda and "
        f"{megawatts(held.rtoffcap)} off-line. At the dotted line, {megawatts(minimum_mw)}, the ORDC takes load "
        "as certain to be lost."
    )
    return Chart("The Operating Reserve Demand Curve", data, layout, caption)
