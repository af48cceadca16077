"""The grid, coloured by LMP, with its flows and the constraints that bind."""

from __future__ import annotations

from collections import Counter

import numpy as np

from sced.arrays import Flags, Floats
from sced.realtime.interval import Interval
from sced.results.result import HALF_CENT
from sced.views.explain.parts import binding
from sced.views.figures import style
from sced.views.figures.placing import positions
from sced.views.figures.style import BLUE, GREY, INK, RED, hover
from sced.views.page import Chart, Json
from sced.views.words import dollars, megawatts

MOST_LABELLED_BUSES, MOST_LABELLED_BRANCHES = 9, 14
MOST_BUSES_WITH_ARROWS = 300
# Past this, hover labels on every branch would weigh more than the rest of the page.
MOST_HOVERED_BRANCHES = 10_000
WIDTHS = (1.0, 2.0, 3.2)
LINE = "#aab4bf"
CLEAR_SHARE = 0.02


def grid_map(interval: Interval) -> Chart:
    case, layout = interval.case, interval.transmission.layout
    places, flow_mw = positions(case.buses, layout.from_bus, layout.to_bus), interval.flow_mw
    small, notes = len(places) <= MOST_LABELLED_BUSES, _binding_notes(interval)
    start, end = places[layout.from_bus], places[layout.to_bus]
    middle = (start + end) / 2 + _bows(interval, end - start)
    paths = np.stack([start, middle, end, np.full(start.shape, np.nan)], axis=1)
    bound, live = np.isin(case.branches.branch, list(notes)), case.branches.in_service
    weight = np.digitize(np.abs(flow_mw), np.abs(flow_mw).max(initial=0) * np.array([0.15, 0.45]))
    groups = [("", live & ~bound & (weight == size), LINE, width + small, "solid") for size, width in enumerate(WIDTHS)]
    groups += [("Out of service", ~live, GREY, 1.5, "dot"), ("Binding", bound & live, RED, 3.5, "solid")]
    data = [
        style.line(name, _rounded(paths[rows, :, 0]), _rounded(paths[rows, :, 1]), colour, width=width, dash=dash)
        | {"showlegend": bool(name), "hoverinfo": "skip"}
        for name, rows, colour, width, dash in groups
        if rows.any()
    ]
    data += [
        _flows(interval, middle, (end - start) * np.sign(flow_mw)[:, None], bound, notes),
        _buses(interval, places),
    ]

    every = np.vstack([places, middle])
    low, high = every.min(axis=0), every.max(axis=0)
    pad = max((high - low).max(), 1e-6) * (0.2 if small else 0.03)
    flat = (high - low)[1] < 0.4 * (high - low)[0]
    shape = {
        "xaxis": {"visible": False, "range": [low[0] - pad, high[0] + pad]},
        "yaxis": {"visible": False, "range": [low[1] - pad, high[1] + pad], "scaleanchor": "x"},
        "height": 300 if flat else 420 if small else 560,
        "showlegend": True,
        "annotations": _labels(interval, places, middle) if small else [],
    }
    caption = "A wider line carries more. Point at a bus or the middle of a line for its figures."
    if np.ptp(lmp := interval.bus_lmp) < HALF_CENT:
        caption = f"The LMP is {dollars(lmp[0])} at every bus. {caption}"
    elif np.ptp(lmp) - np.ptp(_coloured_range(lmp)) >= HALF_CENT:
        caption += " The few LMPs beyond the scale take its end colours."
    if np.isnan(case.buses.lat + case.buses.lon).any() and not small:
        caption += " Not every bus has coordinates, so buses are placed by their connections."
    return Chart("The grid, by LMP", data, shape, caption)


def _rounded(coordinates: Floats) -> list[float | None]:
    return style.values(coordinates.ravel(), 4)


def _binding_notes(interval: Interval) -> dict[str, list[str]]:
    """For each branch that is part of a binding constraint, a line on each."""
    interfaces, notes = interval.case.interfaces, dict[str, list[str]]()
    for row in binding(interval):
        members = [row["branch"]] if row["branch"] else interfaces.branch[interfaces.interface == row["constraint"]]
        for branch in members:
            notes.setdefault(str(branch), []).append(f"{row['constraint']} binds at {dollars(row['shadow_price'])}")
    return notes


def _bows(interval: Interval, along: Floats) -> Floats:
    """How far to bend each branch aside, so that parallel ones can be told apart."""
    layout = interval.transmission.layout
    pairs = list(map(tuple, np.sort(np.column_stack([layout.from_bus, layout.to_bus])).tolist()))
    total, seen, aside = Counter(pairs), Counter[tuple[int, ...]](), []
    for pair in pairs:
        aside.append((seen[pair] - (total[pair] - 1) / 2) / total[pair])
        seen[pair] += 1
    turned = np.where(layout.from_bus < layout.to_bus, 0.5, -0.5) * aside
    bows: Floats = along[:, ::-1] * [1, -1] * turned[:, None]
    return bows


def _flows(interval: Interval, middle: Floats, along: Floats, bound: Flags, notes: dict[str, list[str]]) -> Json:
    """An arrow in the middle of each branch, which also carries its hover label."""
    branches, flow_mw, count = interval.case.branches, interval.flow_mw, len(interval.case.buses)
    rows = np.flatnonzero(bound | (len(branches) <= MOST_HOVERED_BRANCHES))
    texts = []
    for row in rows.tolist():
        name, ends = (
            branches.branch[row],
            (branches.from_bus[row], branches.to_bus[row])[:: 1 if flow_mw[row] >= 0 else -1],
        )
        limit = "" if np.isnan(branches.limit_mw[row]) else f", limit {megawatts(branches.limit_mw[row])}"
        flow = f"{megawatts(abs(flow_mw[row]))} from {ends[0]} to {ends[1]}{limit}"
        texts.append(hover(name, flow if branches.in_service[row] else "out of service", *notes.get(name, [])[:4]))
    usual = 15 if count <= MOST_LABELLED_BUSES else 5 if count <= MOST_BUSES_WITH_ARROWS else 0
    marker = {
        "symbol": "arrow",
        "angle": style.values(np.degrees(np.arctan2(*along[rows].T)), 0),
        "size": (np.where(bound, max(usual, 10), usual) * (np.abs(flow_mw) >= 0.05))[rows].tolist(),
        "color": np.where(bound, RED, GREY)[rows].tolist(),
        "line": {"width": 0},
        "opacity": 1,
    }
    return _marks("Flows", middle[rows], marker, texts)


def _buses(interval: Interval, places: Floats) -> Json:
    buses, lmp, energised = interval.case.buses, interval.bus_lmp, interval.transmission.energised
    texts = [
        hover(name, f"LMP {dollars(price)}", f"Load {megawatts(mw)}" if mw else "", "" if live else "De-energised")
        for name, price, mw, live in zip(buses.bus, lmp.tolist(), buses.load_mw.tolist(), energised, strict=True)
    ]
    size = 24 if len(lmp) <= MOST_LABELLED_BUSES else 9 if len(lmp) <= MOST_BUSES_WITH_ARROWS else 5
    marker: Json = {"size": size, "color": BLUE, "line": {"color": INK, "width": 0.6 if size > 5 else 0}}
    if np.ptp(lmp) >= HALF_CENT:
        low, high = _coloured_range(lmp)
        bar = {"orientation": "h", "y": 0, "yanchor": "top", "thickness": 10, "len": 0.8, "outlinewidth": 0}
        bar |= {"title": {"text": "LMP, $/MWh", "side": "bottom"}, "tickformat": ",~f"}
        marker |= {"color": style.values(lmp, 2), "colorscale": "Viridis", "cmin": low, "cmax": high, "colorbar": bar}
    return _marks("Buses", places, marker, texts)


def _coloured_range(lmp: Floats) -> tuple[float, float]:
    """A few extreme buses would leave all the others one colour."""
    low, high = np.quantile(lmp, [CLEAR_SHARE, 1 - CLEAR_SHARE], method="nearest")
    return (low, high) if high - low >= HALF_CENT else (lmp.min(), lmp.max())


def _marks(name: str, places: Floats, marker: Json, texts: list[str]) -> Json:
    trace = {
        "type": "scatter",
        "mode": "markers",
        "name": name,
        "x": _rounded(places[:, 0]),
        "y": _rounded(places[:, 1]),
    }
    return trace | {"marker": marker, "hovertext": texts, "hoverinfo": "text", "showlegend": False}


def _labels(interval: Interval, places: Floats, middle: Floats) -> list[Json]:
    """Each bus's name and LMP, and each branch's flow, on the side away from the centre of the map."""
    case, centre = interval.case, places.mean(axis=0)
    buses = [
        f"<b>{style.short(name, 14)}</b><br>{dollars(lmp)}"
        for name, lmp in zip(case.buses.bus, interval.bus_lmp, strict=True)
    ]
    flows = [
        f"{style.short(name, 14)}<br>{megawatts(abs(mw)) if live else 'out'}"
        for name, mw, live in zip(case.branches.branch, interval.flow_mw, case.branches.in_service, strict=True)
    ]
    layout, level = interval.transmission.layout, 0.05 * np.ptp(places)
    across = (places[layout.to_bus] - places[layout.from_bus])[:, ::-1] * [1, -1]
    outward = ((middle - centre) * across).sum(axis=1)
    across *= np.where(np.abs(outward) > level**2, np.sign(outward), np.where(across[:, 1] > 0, -1, 1))[:, None]
    above = np.where(places[:, 1] >= centre[1] - level, 1.0, -1.0)[:, None] * [0, 1]
    sides = (
        *zip(buses, places, above, strict=True),
        *zip(flows[:MOST_LABELLED_BRANCHES], middle, across, strict=False),
    )
    return [_beside(text, place, way) for text, place, way in sides]


def _beside(text: str, place: Floats, way: Floats) -> Json:
    """A label a little way from a place, in the nearest of eight directions."""
    right, up = (int(np.sign(each) * (abs(each) > 0.38 * np.hypot(*way))) for each in way)
    anchors = {"xanchor": ("center", "left", "right")[right], "yanchor": ("middle", "bottom", "top")[up]}
    gap = 5 if right and up else 13
    note = {"x": float(place[0]), "y": float(place[1]), "text": text, "showarrow": False}
    return note | anchors | {"xshift": right * gap, "yshift": up * gap}
