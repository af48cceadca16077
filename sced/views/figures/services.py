"""The charts of co-optimization: the demand curves, the awards, the MCPCs and storage's charge."""

from __future__ import annotations

import numpy as np

from sced.arrays import Floats, Texts, sum_by
from sced.case.services import PRODUCTS, SERVICE_TITLES, TRADED_SERVICES
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.tables import resource_names
from sced.results.result import Result
from sced.views.explain.services import backing_mwh
from sced.views.figures import style
from sced.views.figures.simulation import FUELS, Lines, kept, over_time
from sced.views.figures.style import COLOURS, DASHES, GREY, PALE, PriceScale, mw_axis
from sced.views.page import Chart, Json
from sced.views.words import dollars

MOST_NAMED, MOST_BATTERIES, MOST_CURVE_POINTS = 6, 12, 300
COLOUR = dict(zip(TRADED_SERVICES, COLOURS, strict=False))
DASH = {name: DASHES[place % len(DASHES)] for place, name in enumerate(TRADED_SERVICES)}


def demand_curves(interval: CooptimizedInterval) -> Chart:
    plan, lines, points = interval.plan, [], []
    scale = PriceScale(compressed=bool(plan.curves.price.max() > style.WIDE_RATIO * max(interval.mcpc.max(), 1)))
    for place in np.flatnonzero(plan.bought).tolist():
        name, (mw, price) = str(plan.service[place]), np.array(plan.curves.points(place)).T
        rows = np.unique([*range(0, len(mw), -(-len(mw) // MOST_CURVE_POINTS)), *range(min(3, len(mw))), len(mw) - 1])
        mw, price = np.append(mw[rows], mw[-1]), np.append(price[rows], 0)
        lines.append(scale.curve(SERVICE_TITLES[name], mw, price, COLOUR[name], width=2, dash=DASH[name]))
        label = f"{SERVICE_TITLES[name]}: {dollars(interval.mcpc[place])}"
        points.append(
            scale.point(label, interval.awarded_mw[place], interval.mcpc[place], COLOUR[name]) | {"showlegend": False}
        )
    layout = {"xaxis": mw_axis("Reserve, MW"), "yaxis": scale.axis("$/MW per hour"), "showlegend": True}
    caption = "What each further MW of a service is worth to ERCOT. Each mark is at the MW awarded and the MCPC."
    return Chart("The demand curves", lines + points, layout, caption)


def awards(interval: CooptimizedInterval) -> Chart:
    """By resource if few have any, and else by type."""
    plan, names = interval.plan, resource_names(interval)
    mw = (plan.counted @ interval.awards_mw)[plan.bought]
    if len(holders := np.flatnonzero(mw.sum(axis=0).round(3))) <= MOST_NAMED:
        groups = {str(names[row]): (colour, mw[:, row]) for row, colour in zip(holders, COLOURS, strict=False)}
    else:
        by_unit, types = mw[:, interval.units.generators], interval.case.resources.types
        groups = {fuel: (colour, by_unit @ types.among(*codes)) for fuel, (colour, codes) in FUELS.items()}
        groups["Load Resources"] = PALE, mw[:, interval.units.loads].sum(axis=1)
    titles = np.array([SERVICE_TITLES[name] for name in plan.service[plan.bought].tolist()])
    marks: Json = {"type": "scatter", "mode": "markers", "name": "Plan", "x": style.values(plan.plan_mw[plan.bought])}
    marks |= {"y": list(range(len(titles))), "marker": {"symbol": "line-ns-open", "size": 22, "color": style.INK}}
    return _stacked("The awards", titles, groups, "MW", "The upright marks are the plan.", marks)


def state_of_charge(interval: CooptimizedInterval) -> Chart:
    units, backing = interval.case.resources, backing_mwh(interval)
    rows = units.stores[np.argsort(-units.max_soc_mwh[units.stores], kind="stable")][:MOST_BATTERIES]
    groups = {
        f"Backs {SERVICE_TITLES[name]}": (
            colour,
            backing[[each.service == name for each in PRODUCTS]].sum(axis=0)[rows],
        )
        for name, colour in COLOUR.items()
    }
    groups["Free"] = GREY, np.maximum(units.stored_mwh - backing.sum(axis=0), 0)[rows]
    groups["Empty"] = "#e9edf1", (units.max_soc_mwh - units.charge_mwh)[rows]
    caption = "Each battery's energy as the run begins, and the part of it that must stand behind each award."
    if len(rows) < len(units.stores):
        caption += f" These are the largest {len(rows)} of {len(units.stores):,}."
    return _stacked("The state of charge", units.resource[rows], groups, "MWh", caption)


def prices_over_time(result: Result) -> Chart:
    rows = result.columns["mcpc"]
    return over_time(
        "The MCPCs, with their adders",
        np.unique(rows["time"]),
        _by_service(result, rows["price"] + rows["adder"]),
        "$/MW per hour",
    )


def awards_over_time(result: Result) -> Chart:
    rows = result.columns["mcpc"]
    return _quantities("The awards", np.unique(rows["time"]), _by_service(result, rows["awarded_mw"]), "MW")


def charge_over_time(result: Result) -> Chart:
    times, rows = result.columns["system"]["time"], result.columns["resources"]
    total_mwh = sum_by(np.searchsorted(times, rows["time"]), np.nan_to_num(rows["soc_mwh"]), len(times))
    return _quantities("The state of charge", times, {"All storage": (total_mwh, style.ORANGE, {})}, "MWh")


def _by_service(result: Result, values: Floats) -> Lines:
    rows = result.columns["mcpc"]
    bought = dict.fromkeys(rows["service"][rows["plan_mw"] + rows["awarded_mw"] > 0].tolist())
    return {
        SERVICE_TITLES[name]: (values[rows["service"] == name], COLOUR[name], {"dash": DASH[name]}) for name in bought
    }


def _quantities(title: str, times: Floats, lines: Lines, unit: str) -> Chart:
    labels, axis = style.time_axis(times.astype("datetime64[s]"))
    data = [
        style.line(name, labels[rows].tolist(), style.values(values[rows], 1), colour, **look)
        for name, (values, colour, look) in lines.items()
        for rows in [kept(values)]
    ]
    return Chart(title, data, {"xaxis": axis, "yaxis": mw_axis(unit, rangemode="tozero"), "hovermode": "x unified"})


def _stacked(
    title: str, names: Texts, groups: dict[str, tuple[str, Floats]], unit: str, caption: str, *more: Json
) -> Chart:
    bars = [
        {
            "type": "bar",
            "orientation": "h",
            "name": style.short(name),
            "x": style.values(amounts),
            "y": list(range(len(names))),
        }
        | {"marker": {"color": colour}, "hovertemplate": f"%{{x:,.1f}} {unit}"}
        for name, (colour, amounts) in groups.items()
        if amounts.round(3).any()
    ]
    layout = {"barmode": "stack", "xaxis": mw_axis(unit), "yaxis": style.named_axis(names, autorange="reversed")}
    return Chart(title, [*bars, *more], layout | {"height": 130 + 30 * len(names), "showlegend": True}, caption)
