"""The charts of a comparison and of a sweep."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sced.arrays import Columns, Floats
from sced.results.result import Result
from sced.rules.catalogue import catalogue, shown
from sced.study.measures import weights
from sced.views.figures import simulation, style
from sced.views.figures.style import BLUE, GREY, INK, ORANGE, PALE
from sced.views.metrics import UNITS, amount, metric_name
from sced.views.page import Chart, Json
from sced.views.study import short_dollars
from sced.views.words import party_name

GROUPS = {"zones": "zone", "resource_types": "type", "qses": "QSE", "resources": "resource"}
MOST_EACH_WAY = 8
DAY_MS = 86_400_000


def differences(title: str, names: Sequence[str], change: Floats, unit: str, caption: str = "") -> Chart:
    """A bar for each name, with its figure at the edge, where no bar can run into it."""
    is_large = unit == "$" and np.abs(change).max(initial=0) >= 1e7
    labels = [short_dollars(each, signed=True) if is_large else amount(each, unit, True) for each in change.tolist()]
    trace: Json = {"type": "bar", "orientation": "h", "y": list(range(len(names))), "x": style.values(change)}
    trace |= {"marker": {"color": np.where(change >= 0, BLUE, ORANGE).tolist()}, "hoverinfo": "text"}
    trace["hovertext"] = [style.hover(*each) for each in zip(names, labels, strict=True)]
    layout = {
        "height": 70 + 28 * max(len(names), 1),
        "xaxis": style.axis(f"Change, {unit}", zerolinecolor=INK, nticks=6),
        "yaxis": style.named_axis(names, autorange="reversed"),
        "annotations": style.edge_labels(labels),
        "margin": {"r": 20 + 7.5 * max(map(len, labels), default=0)},
    }
    return Chart(title, [trace], layout, caption)


def price_changes(result: Result) -> Chart:
    summary = result.columns["summary"]
    rows = summary["unit"] == "$/MWh"
    names = [metric_name(name) for name in summary["metric"][rows]]
    return differences("Prices, changed less baseline", names, summary["difference"][rows], "$/MWh")


def winners(result: Result, group: str) -> Chart:
    """Those whose net moved most, each way. The table is in order of difference already."""
    table = result.columns[group]
    rows = np.flatnonzero(np.abs(table["difference"]) >= 0.5)
    caption = "Revenue less costs and payments, with uplift."
    if len(rows) > 2 * MOST_EACH_WAY:
        caption += f" The first and last {MOST_EACH_WAY} of the {len(rows):,} that moved."
        rows = np.append(rows[:MOST_EACH_WAY], rows[-MOST_EACH_WAY:])
    names = [party_name(group, name) for name in next(iter(table.values()))[rows].tolist()]
    return differences(f"Gains and losses by {GROUPS[group]}", names, table["difference"][rows], "$", caption)


def _sides(rows: Columns) -> simulation.Lines:
    return {"Baseline": (rows["baseline"], PALE, {"width": 5}), "Changed": (rows["changed"], BLUE, {"width": 1.5})}


def prices(result: Result) -> Chart:
    intervals = result.columns["intervals"]
    rows = {name: column[np.argsort(intervals["time"])] for name, column in intervals.items()}
    return simulation.over_time("The price, with adders", rows["time"], _sides(rows), "Price, $/MWh")


def duration(result: Result) -> Chart:
    rows = result.columns["intervals"]
    return simulation.duration_chart(_sides(rows), weights(result, rows["time"]))


def days(result: Result) -> Chart:
    """What each day that was run adds to the difference in what load pays."""
    table = result.columns["days"]
    change = table["difference"] * table["weight"]
    trace: Json = {"type": "bar", "x": table["day"].tolist(), "y": style.values(change), "width": 0.8 * DAY_MS}
    trace |= {"marker": {"color": np.where(change >= 0, BLUE, ORANGE).tolist()}}
    if len(change) < table["weight"].sum() / 3:
        trace["width"] = 2 * DAY_MS
    layout = {"height": 260, "xaxis": style.axis("", type="date"), "yaxis": style.axis("Change, $", zerolinecolor=INK)}
    caption = "Each bar is one day's change, times the number of days for which it stands."
    return Chart("The change in what load pays, by day", [trace], layout, caption * bool((table["weight"] > 1).any()))


def varied(result: Result) -> list[str]:
    """A sweep's keys, which stand between `variant` and the first metric."""
    names = list(result.columns["sweep"])
    return names[1 : next(place for place, name in enumerate(names) if name in UNITS)]


def settings(result: Result, keys: Sequence[str]) -> list[list[str]]:
    """Each variant's value of these keys, as it would be typed."""
    table = result.columns["sweep"]
    columns = [[each if isinstance(each, str) else shown(each) for each in table[key].tolist()] for key in keys]
    return [[column[row] for column in columns] for row in range(len(table["variant"]))]


def variant_names(result: Result, keys: Sequence[str]) -> list[str]:
    return [", ".join(map(" = ".join, zip(keys, row, strict=True))) for row in settings(result, keys)]


def sweep(result: Result, metric: str) -> Chart:
    """A metric against the first key that was varied, with a line for each setting of the others."""
    table, keys = result.columns["sweep"], varied(result)
    first = table[keys[0] if keys else "variant"]
    numeric = first.dtype.kind in "if"
    steps = list(dict.fromkeys(first.tolist()))
    x = first.astype(float) if numeric else np.array([steps.index(each) for each in first.tolist()])
    others, whole, data = np.array(variant_names(result, keys[1:])), variant_names(result, keys), []
    for order, name in enumerate(dict.fromkeys(others.tolist())):
        rows = np.flatnonzero(others == name)
        rows = rows[np.argsort(x[rows], kind="stable")]
        look = {"dash": style.DASHES[order % 4], "width": 2}
        trace = style.line(
            style.short(name, 48),
            style.values(x[rows], 6),
            style.values(table[metric][rows]),
            style.COLOURS[order % 8],
            **look,
        )
        trace |= {"mode": "lines+markers" if numeric else "markers", "hoverinfo": "text"}
        trace["marker"] = {"size": 9, "symbol": order % 8}
        trace["hovertext"] = [style.hover(whole[row], amount(table[metric][row], UNITS[metric])) for row in rows]
        if f"{metric}_high" in table:
            half = style.values((table[f"{metric}_high"] - table[metric])[rows])
            trace["error_y"] = {"type": "data", "array": half, "color": GREY, "thickness": 1}
        data.append(trace)
    key = keys[0] if keys else "Variant"
    measured = key in catalogue() and catalogue()[key].unit
    across = style.axis(style.plain(f"{key}, {measured}" if measured else key))
    across |= {} if numeric else style.named_axis(steps, range=[-0.5, len(steps) - 0.5])
    unit = "" if UNITS[metric] in metric else f", {UNITS[metric]}"
    layout = {"xaxis": across, "yaxis": style.axis(f"{metric_name(metric)}{unit}", exponentformat="B"), "height": 320}
    caption = "Means over the seeds, with their confidence intervals." if f"{metric}_high" in table else ""
    return Chart(metric_name(metric), data, layout, caption)
