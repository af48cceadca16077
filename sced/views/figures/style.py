"""What every chart shares: colours, axes, and text that Plotly shows as typed."""

from __future__ import annotations

import html
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sced.arrays import Floats
from sced.clock import from_seconds
from sced.views.page import Json
from sced.views.terminal import printable
from sced.views.words import dollars

# Okabe and Ito's colours, which colour-blind readers can tell apart. Lines differ in dash or width as well.
BLUE, ORANGE, GREEN, RED, SKY, PINK, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#56B4E9",
    "#CC79A7",
    "#F0E442",
)
INK, GREY, PALE = "#1c2733", "#7b8794", "#c5ccd4"
COLOURS = (BLUE, ORANGE, GREEN, RED, SKY, PINK, INK, GREY)
DASHES = ("solid", "dash", "dot", "dashdot")

_AXIS = {
    "gridcolor": "#e9edf1",
    "zerolinecolor": PALE,
    "automargin": True,
    "title": {"standoff": 8},
    "ticklabelstandoff": 5,
}
TEMPLATE: Json = {
    "layout": {
        "font": {"family": "system-ui, -apple-system, 'Segoe UI', Roboto, sans-serif", "size": 12, "color": INK},
        "colorway": COLOURS,
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 10, "r": 14, "t": 14, "b": 10},
        "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
        "hovermode": "closest",
        "hoverlabel": {"bgcolor": "white", "bordercolor": PALE, "font": {"color": INK}, "align": "left"},
        "xaxis": _AXIS,
        "yaxis": _AXIS,
    }
}
HEIGHT = 360
# An axis is compressed when its largest price is this many times its typical one.
WIDE_RATIO = 15
LINEAR_WITHIN = 10.0


def plain(text: object) -> str:
    """Plotly reads tags, `%{...}` and `$...$` in any text. As entities they are only shown."""
    return html.escape(printable(text), quote=False).replace("$", "&#36;").replace("%", "&#37;")


def hover(*lines: object) -> str:
    return "<br>".join(plain(line) for line in lines if line)


def short(name: object, most: int = 22) -> str:
    """A name for an axis or a legend, where a long one would leave no room for the chart."""
    text = str(name)
    return plain(text if len(text) <= most else text[: most - 1] + "…")


def values(array: ArrayLike, decimals: int = 3) -> list[float | None]:
    """A missing number is a gap, never a zero."""
    return [None if each != each else each for each in np.round(np.asarray(array, dtype=float), decimals).tolist()]


def axis(title: str, **more: Any) -> Json:
    return {"title": {"text": title}, **more}


def mw_axis(title: str = "MW", **more: Any) -> Json:
    return axis(title, tickformat=",~f", **more)


def named_axis(names: Iterable[object], **more: Any) -> Json:
    """Names at 0, 1, 2 and so on, so that two which look alike, or like numbers, keep their own places."""
    labels = [short(name) for name in names]
    return {"tickvals": list(range(len(labels))), "ticktext": labels, "showgrid": False, "zeroline": False, **more}


def edge_labels(texts: Iterable[str]) -> list[Json]:
    """A figure to the right of each bar's row."""
    place = {"xref": "paper", "x": 1, "xanchor": "left", "showarrow": False}
    return [place | {"y": row, "text": text} for row, text in enumerate(texts)]


def line(name: str, x: Sequence[Any], y: Sequence[Any], colour: str, **style: Any) -> Json:
    return {"type": "scatter", "mode": "lines", "name": name, "x": x, "y": y, "line": {"color": colour, **style}}


def time_axis(times: NDArray[np.datetime64]) -> tuple[NDArray[np.str_], Json]:
    """Labels for Plotly, which knows no time zones. Across a change of the clocks the first offset holds throughout."""
    seconds = times.astype("datetime64[s]").astype(np.int64)
    sampled = [*seconds[:: max(1, len(seconds) // 50)].tolist(), int(seconds[-1])]
    offsets = [int((from_seconds(each).utcoffset() or timedelta()).total_seconds()) for each in sampled]
    title = "Central time" if len(set(offsets)) == 1 else f"Time, at UTC{offsets[0] // 3600:+d} throughout"
    return (seconds + offsets[0]).astype("datetime64[s]").astype(np.str_), axis(title, type="date", tickangle=0)


@dataclass(frozen=True)
class PriceScale:
    """Linear, unless one price dwarfs the rest. Then it is linear near $0 and logarithmic beyond, on both sides."""

    compressed: bool

    @classmethod
    def of(cls, *prices: ArrayLike) -> PriceScale:
        every = np.concatenate([[], *(np.ravel(np.asarray(each, dtype=float)) for each in prices)])
        every = every[np.isfinite(every)]
        if not len(every):
            return cls(compressed=False)
        typical = max(float(np.quantile(np.abs(every), 0.25)), 2 * LINEAR_WITHIN)
        return cls(bool(np.abs(every).max() > WIDE_RATIO * typical))

    def at(self, price: ArrayLike) -> list[float | None]:
        return values(np.arcsinh(np.asarray(price) / LINEAR_WITHIN), 5) if self.compressed else values(price)

    def axis(self, title: str = "Price, $/MWh") -> Json:
        if not self.compressed:
            return axis(title, rangemode="tozero", tickformat=",~f")
        steps = [step * 10**power for power in range(1, 7) for step in (1, 3)]
        ticks = sorted([0, *steps, *(-step for step in steps)])
        labels = [f"{tick:,}" for tick in ticks]
        return axis(f"{title} (log scale)", rangemode="tozero", tickvals=self.at(ticks), ticktext=labels)

    def line(self, name: str, x: Sequence[Any], price: ArrayLike, colour: str, unit: str = "", **style: Any) -> Json:
        """A line whose hover labels give the true price. `unit` is that of `x`, which is a time if there is none."""
        where = f"%{{x:,.1f}} {unit}" if unit else "%{x|%b %d %H:%M}"
        return line(name, x, self.at(price), colour, **style) | {
            "customdata": values(price),
            "hovertemplate": f"{name}<br>%{{customdata:$,.2f}} at {where}<extra></extra>",
        }

    def curve(self, name: str, mw: Floats, price: Floats, colour: str, **style: Any) -> Json:
        """A price curve. A straight piece bends on a compressed axis, so it is drawn through more points."""
        if self.compressed:
            bent = np.arcsinh(price / LINEAR_WITHIN)
            pieces = np.where(np.diff(mw) > 0, np.ceil(np.abs(np.diff(bent)) / 0.25), 1).clip(1).astype(int)
            piece = np.append(np.repeat(np.arange(len(pieces)), pieces), len(pieces))
            along = np.interp(np.arange(len(piece)), np.append(0, np.cumsum(pieces)), bent)
            finer = np.sinh(along) * LINEAR_WITHIN
            slope = np.divide(np.diff(mw), np.diff(price), out=np.zeros(len(pieces)), where=pieces > 1)
            mw, price = mw[piece] + (finer - price[piece]) * np.append(slope, 0)[piece], finer
        return self.line(name, values(mw), price, colour, "MW", **style)

    def point(self, name: str, mw: float, price: float, colour: str, symbol: str = "circle", size: int = 11) -> Json:
        return {
            "type": "scatter",
            "mode": "markers",
            "name": name,
            "x": values([mw]),
            "y": self.at([price]),
            "marker": {"color": colour, "symbol": symbol, "size": size, "line": {"color": "white", "width": 1.5}},
            "hovertext": f"{name}<br>{dollars(price)} at {mw:,.1f} MW",
            "hoverinfo": "text",
            "cliponaxis": False,
        }


def upright(x: float | None, colour: str = GREY, dash: str = "dot") -> Json:
    """A line across the whole height of a chart."""
    style = {"color": colour, "width": 1.2, "dash": dash}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": style, "layer": "below"}
