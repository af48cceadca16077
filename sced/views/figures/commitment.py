"""The charts of a RUC and of a Day-Ahead Market."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, Flags, Floats
from sced.commitment.period import runs
from sced.results.result import HALF_CENT, Result
from sced.views.figures import style
from sced.views.figures.simulation import Lines, over_time
from sced.views.figures.style import BLUE, GREEN, GREY, INK, ORANGE, PALE, PINK, RED, SKY
from sced.views.page import Chart, Json
from sced.views.words import SERVICE_NAMES, count, when

HOUR = np.timedelta64(1, "h")
MOST_UNITS, FEWEST_UNITS = 60, 15


def by_hour(table: Columns, column: str) -> NDArray[Any]:
    """A column of a table that has every id in every hour, with a row for each id."""
    return table[column].reshape(len(np.unique(table["time"])), -1).T


def edges(table: Columns) -> NDArray[np.datetime64]:
    """The start of each hour, and the end of the last."""
    hours = np.unique(table["time"])
    return np.append(hours, hours[-1] + HOUR)


def _held(values: Floats) -> Floats:
    return np.append(values, values[-1])


def states(result: Result) -> dict[str, tuple[Flags, str, str]]:
    """Each state's units and hours, colour and pattern. The first is what the market did not have to decide."""
    table = result.columns["commitments"]
    committed, status = by_hour(table, "committed"), by_hour(table, "status")
    if result.command == "dam":
        return {
            "On-line, with no award": (np.char.startswith(status, "ON") & ~committed, PALE, ""),
            "Committed": (committed, BLUE, ""),
            "Off-line Non-Spin": (status == "OFFNS", ORANGE, "/"),
        }
    told, stopped, bought = (by_hour(table, name) for name in ("instructed", "decommitted", "opted_out"))
    standing = np.char.startswith(status, "ON") & ~committed & ~stopped & ~bought
    return {
        "On-line in the COP": (standing & (status != "ONRUC"), PALE, ""),
        "By an earlier RUC": (standing & (status == "ONRUC"), ORANGE, "|"),
        "Instructed now": (told & ~bought, BLUE, ""),
        "Left to a later HRUC": (committed & ~told & ~bought, SKY, "/"),
        "Opted out": (bought, GREEN, "."),
        "Decommitted": (stopped, RED, "x"),
    }


def commitment(result: Result) -> Chart:
    """A row for each unit and a bar for each run of hours. Units whose state the market chose or changed come first."""
    table, drawn = result.columns["commitments"], states(result)
    if not len(table["time"]):
        return Chart("Commitments", [], {"height": 120}, "The case has no units.")
    times, names = edges(table), by_hour(table, "resource")[:, 0]
    labels, axis = style.time_axis(times)
    state = np.select([flags for flags, _, _ in drawn.values()], list(range(1, len(drawn) + 1)))
    chosen, steady = state > 1, (state == state[:, :1]).all(axis=1)
    order = np.lexsort((names, -(state > 0).sum(axis=1), (state > 0).argmax(axis=1), steady, ~chosen.any(axis=1)))
    used = order[state[order].any(axis=1)]
    units, data = used[: np.clip(chosen.any(axis=1).sum(), FEWEST_UNITS, MOST_UNITS)], []
    reason = by_hour(table, "reason") if "reason" in table else np.full(state.shape, "")
    for name, (flags, colour, pattern) in drawn.items():
        if not (blocks := list(runs(flags[units]))):
            continue
        texts = [
            style.hover(
                names[units[row]],
                name,
                f"{when(times[hours.start], '%H:%M')} to {when(times[hours.stop], '%H:%M')}",
                why and f"Reason: {why}",
            )
            for row, hours in blocks
            for why in [str(reason[units[row], hours.start])]
        ]
        trace: Json = {"type": "bar", "orientation": "h", "name": name, "hovertext": texts, "hoverinfo": "text"}
        trace |= {"y": [int(row) for row, _ in blocks], "base": [str(labels[hours.start]) for _, hours in blocks]}
        # A length on a time axis is in milliseconds.
        trace["x"] = [3_600_000 * int(hours.stop - hours.start) for _, hours in blocks]
        hatching = {"shape": pattern, "fillmode": "overlay", "fgcolor": "white", "size": 6}
        data.append(trace | {"marker": {"color": colour, "pattern": hatching}, "width": 0.7})
    layout = {
        "xaxis": axis | {"range": labels[[0, -1]].tolist()},
        "yaxis": style.named_axis(names[units], range=[len(units) - 0.5, -0.5]),
        "barmode": "overlay",
        "showlegend": True,
        "height": 130 + (30 if len(units) < 10 else 17) * len(units),
    }
    left_out = len(used) - len(units)
    return Chart(
        "Commitments", data, layout, f"The table commitments has {count(left_out, 'more unit')}." * bool(left_out)
    )


def capacity(result: Result) -> Chart:
    system = result.columns["system"]
    labels, axis = style.time_axis(edges(system))
    series: Lines = {
        "Capacity in the COP": (system["planned_mw"], PALE, {"width": 6}),
        "With RUC": (system["planned_mw"] + system["committed_mw"], BLUE, {"width": 2}),
        "Load forecast": (system["load_mw"], INK, {"width": 2, "dash": "dash"}),
    }
    data = [
        style.line(name, labels.tolist(), style.values(_held(mw), 1), colour, shape="hv", **look)
        | {"hovertemplate": "%{y:,.0f} MW"}
        for name, (mw, colour, look) in series.items()
    ]
    layout = {"xaxis": axis, "yaxis": style.mw_axis(), "hovermode": "x unified"}
    return Chart("Capacity against load", data, layout, "Capacity that carries Ancillary Services is left out.")


def prices(result: Result) -> Chart:
    system, lmp = result.columns["system"], by_hour(result.columns["buses"], "lmp")
    lines: Lines = {"System Lambda": (_held(system["system_lambda"]), BLUE, {"width": 2.5})}
    if (np.ptp(lmp, axis=0) >= HALF_CENT).any():
        lines["Highest LMP"] = _held(lmp.max(axis=0)), ORANGE, {"width": 1.5, "dash": "dash"}
        lines["Lowest LMP"] = _held(lmp.min(axis=0)), GREY, {"width": 1.5, "dash": "dot"}
    return over_time("The price of energy", edges(system), lines, "Price, $/MWh")


def service_prices(result: Result) -> Chart:
    mcpc, lines = result.columns["mcpc"], Lines()
    for (service, name), colour, dash in zip(
        SERVICE_NAMES.items(), (BLUE, ORANGE, GREEN, PINK, style.RED, style.INK), 2 * style.DASHES, strict=False
    ):
        if mcpc["need_mw"][own := mcpc["service"] == service].any():
            lines[name] = _held(mcpc["price"][own]), colour, {"width": 2, "dash": dash}
    return over_time("The prices of Ancillary Services", edges(mcpc), lines, "MCPC, $/MW per hour")
