"""The charts of a simulation."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, Floats, Indices, positions
from sced.case.model import Case
from sced.results.result import Result
from sced.views.figures import style
from sced.views.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PINK, RED, SKY, YELLOW, PriceScale, mw_axis
from sced.views.page import Chart, Json
from sced.views.words import megawatts, when

# Each line's prices, colour and further style, by name.
Lines = dict[str, tuple[Floats, str, Json]]
MOST_POINTS = 3000
MOST_EVENTS = 2000
FUELS = {
    "Nuclear": (PINK, ("NUC",)),
    "Coal": (INK, ("CLLIG",)),
    "Combined cycle": (BLUE, ("CCGT90", "CCLE90")),
    "Gas steam": (SKY, ("GSREH", "GSNONR", "GSSUP")),
    "Peakers": (RED, ("SCGT90", "SCLE90", "DSL")),
    "Wind": (GREEN, ("WIND",)),
    "Solar": (YELLOW, ("PVGR",)),
    "Storage": (ORANGE, ("PWRSTR",)),
    "Other": (GREY, ("HYDRO", "RENEW", "OTHER")),
}


def total_price(system: Columns) -> Floats:
    price: Floats = system["system_lambda"] + system["rtorpa"] + system["rtordpa"]
    return price


def kept(series: Floats) -> Indices:
    """The points to draw. Of a long series, the lowest and highest in each stretch, so that no spike is lost."""
    if len(series) <= MOST_POINTS:
        return np.arange(len(series))
    size = -(-2 * len(series) // MOST_POINTS)
    stretches = np.pad(series, (0, -len(series) % size), mode="edge").reshape(-1, size)
    starts = np.arange(len(stretches)) * size
    return np.unique([0, *(starts + stretches.argmin(axis=1)), *(starts + stretches.argmax(axis=1)), len(series) - 1])


def over_time(title: str, times: NDArray[np.datetime64], prices: Lines, unit: str) -> Chart:
    """Prices as steps, each holding until the next."""
    labels, axis = style.time_axis(times)
    scale, data = PriceScale.of(*(price for price, _, _ in prices.values())), []
    for name, (price, colour, look) in prices.items():
        rows = kept(price)
        trace = scale.line(name, labels[rows].tolist(), price[rows], colour, shape="hv", **look)
        data.append(trace | ({"mode": "markers", "marker": {"color": colour}} if len(rows) == 1 else {}))
    return Chart(title, data, {"xaxis": axis, "yaxis": scale.axis(unit), "showlegend": True})


def _prices(system: Columns) -> Lines:
    return {
        "Price": (total_price(system), ORANGE, {"width": 3}),
        "System Lambda": (system["system_lambda"], BLUE, {"width": 1.5}),
    }


def _adders(system: Columns) -> Lines:
    ordc: Lines = {
        "RTORPA": (system["rtorpa"], GREEN, {"width": 2.5}),
        "RTOFFPA": (system["rtoffpa"], GREY, {"width": 1.2, "dash": "dot"}),
    }
    return ({} if np.isnan(system["rtolcap"]).all() else ordc) | {"RTORDPA": (system["rtordpa"], INK, {"width": 1.2})}


def prices(result: Result) -> Chart:
    system = result.columns["system"]
    return over_time("The price at the load reference", system["time"], _prices(system), "Price, $/MWh")


def adders(result: Result) -> Chart:
    system = result.columns["system"]
    return over_time("The adders", system["time"], _adders(system), "Adder, $/MWh")


def duration_chart(prices: Lines, weight: Floats | None = None) -> Chart:
    """In a sample, each interval counts by its day's `weight`."""
    scale, data = PriceScale.of(*(price for price, _, _ in prices.values())), []
    for name, (price, colour, look) in prices.items():
        order = np.argsort(price)[::-1]
        falling = np.append(price[order], price.min())
        passed = np.append(0, np.cumsum(np.ones(len(price)) if weight is None else weight[order]))
        rows = kept(falling)
        share = style.values(100 * passed[rows] / passed[-1])
        data.append(scale.line(name, share, falling[rows], colour, "percent", shape="hv", **look))
    layout = {"xaxis": style.axis("Share of intervals, %"), "yaxis": scale.axis(), "showlegend": True}
    return Chart("Duration curves", data, layout, "How often each price is reached or passed.")


def duration(result: Result) -> Chart:
    return duration_chart(_prices(result.columns["system"]) | _adders(result.columns["system"]))


def generation(result: Result, case: Case | None) -> Chart:
    """Base Points by type. Without the case, or with no types in it, by the largest resources."""
    times, rows = result.columns["system"]["time"], result.columns["resources"]
    names, unit = np.unique(rows["resource"], return_inverse=True)
    found = np.arange(len(names)) if case is None else positions(names, case.resources.resource)
    typed = case is not None and bool((case.resources.type != "OTHER").any())
    if case is not None and typed:
        kinds = np.where(found >= 0, case.resources.type[found], "")
        groups = {fuel: (colour, np.isin(kinds, types)) for fuel, (colour, types) in FUELS.items()}
    else:
        order = np.argsort(-np.bincount(unit, rows["base_point"]) * (found >= 0), kind="stable")[: (found >= 0).sum()]
        groups = {
            names[row]: (colour, names == names[row]) for row, colour in zip(order, style.COLOURS[:-1], strict=False)
        }
        groups["All others"] = GREY, np.isin(np.arange(len(names)), order[len(groups) :])
    labels, axis = style.time_axis(times)
    stride, interval, data = -(-len(times) // MOST_POINTS), np.searchsorted(times, rows["time"]), []
    for name, (colour, members) in groups.items():
        if (mw := np.bincount(interval, rows["base_point"] * members[unit], len(times))).any():
            trace = style.line(
                style.short(name), labels[::stride].tolist(), style.values(mw[::stride], 1), colour, width=0
            )
            data.append(trace | {"stackgroup": "all", "fillcolor": colour, "hovertemplate": "%{y:,.0f} MW"})
    layout = {"xaxis": axis, "yaxis": mw_axis("Base Points, MW"), "hovermode": "x unified", "showlegend": True}
    return Chart(f"Generation by {'type' if typed else 'resource'}", data, layout | {"height": 400})


def reserves(result: Result) -> Chart:
    system, ordc = result.columns["system"], result.rules.ordc
    labels, axis = style.time_axis(system["time"])
    looks = {
        "rtolcap": (BLUE, "solid"),
        "rtoffcap": (GREY, "dash"),
        "prc": (ORANGE, "solid"),
        "load_shed_mw": (RED, "dot"),
    }
    data = []
    for name, (colour, dash) in looks.items():
        if system[name].any() if name == "load_shed_mw" else not np.isnan(system[name]).all():
            rows, label = kept(system[name]), "Firm load shed" if name == "load_shed_mw" else name.upper()
            trace = style.line(label, labels[rows].tolist(), style.values(system[name][rows], 1), colour, dash=dash)
            data.append(trace | {"hovertemplate": "%{y:,.0f} MW"})
    layout: Json = {"xaxis": axis, "yaxis": mw_axis("Reserves, MW", rangemode="tozero"), "hovermode": "x unified"}
    if not ordc.enabled:
        return Chart("Reserves", data, layout)
    minimum_mw = ordc.minimum_contingency_mw * ordc.scale
    level = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": minimum_mw, "y1": minimum_mw}
    layout["shapes"] = [level | {"line": {"color": INK, "width": 1, "dash": "dot"}}]
    return Chart("Reserves", data, layout, f"The level line is the ORDC's minimum, {megawatts(minimum_mw)}.")


def event_words(subject: str, event: str) -> str:
    return f"{subject} {event.replace('_', ' ').replace('ruc', 'RUC')}".strip()


def events(result: Result) -> Chart:
    """A mark for each event, in a row for its kind."""
    rows, span = result.columns["events"], result.columns["system"]["time"][[0, -1]]
    labels, axis = style.time_axis(np.concatenate([span[:1], rows["time"][:MOST_EVENTS], span[1:]]))
    kinds = {event: order for order, event in enumerate(dict.fromkeys(rows["event"][:MOST_EVENTS].tolist()))}
    kind = np.array([kinds[event] for event in rows["event"][:MOST_EVENTS]])
    subjects = (set(rows["subject"][rows["event"] == event].tolist()) for event in kinds)
    titles = [
        event_words(each.pop() if len(each) == 1 else "", event) for each, event in zip(subjects, kinds, strict=True)
    ]
    texts = [
        style.hover(event_words(subject, event), when(time), "" if np.isnan(mw) else megawatts(mw), cause)
        for time, subject, event, mw, cause in zip(
            *(rows[name][:MOST_EVENTS] for name in ("time", "subject", "event", "mw", "cause")), strict=True
        )
    ]
    trace: Json = {
        "type": "scatter",
        "mode": "markers",
        "x": labels[1:-1].tolist(),
        "y": kind.tolist(),
        "cliponaxis": False,
    }
    trace |= {"marker": {"color": BLUE, "symbol": "diamond", "size": 8}, "hovertext": texts, "hoverinfo": "text"}
    names = style.named_axis(titles, showgrid=True, range=[len(kinds) - 0.5, -0.5])
    layout = {"xaxis": axis | {"range": labels[[0, -1]].tolist()}, "yaxis": names, "height": 100 + 28 * len(kinds)}
    cut = f"The first {MOST_EVENTS:,} of {len(rows['time']):,}." if len(rows["time"]) > MOST_EVENTS else ""
    return Chart("Events", [trace], layout, cut)
