"""Carry an edit of a table into the series, which would otherwise override it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterable

import numpy as np

from sced.arrays import Floats
from sced.case.block import Block
from sced.case.columns import Number
from sced.case.schema import Buses
from sced.case.series import Series, Track
from sced.case.table import Table

BLOCK_ROWS = 256


def with_edit(series: Series, table: str, before: Table, after: Table, row: int, edited: Iterable[str]) -> Series:
    """The series once some cells of one row are edited.

    A size in MW scales its column of the series. Any other value, or a size that was blank or zero, replaces its
    column. MW added at a bus are added to that bus at all times, and to the totals that hold it.
    """
    if isinstance(before, Buses) and isinstance(after, Buses):
        return _with_load_added(series, before, row, float(after.load_mw[row] - before.load_mw[row]))
    tracks = []
    for track in series.tracks:
        if (track.table, track.row) != (table, row) or track.name not in edited:
            tracks.append(track)
        elif isinstance(track.column, Number) and track.column.unit == "MW":
            old_mw, new_mw = (float(getattr(each, track.name)[row]) for each in (before, after))
            if old_mw and (factor := new_mw / old_mw) >= 0:
                tracks.append(dataclasses.replace(track, values=track.values * factor))
    return series.with_tracks(tracks)


def with_gas_price(series: Series, before: float, after: float) -> Series:
    """The series once the case's `fuel_index_price` is changed: its column is scaled or, from a price of 0, dropped."""
    if before:
        return series.scaled("system", ["fuel_index_price"], np.array([after / before]))
    return series.with_tracks([track for track in series.tracks if track.heading != "fuel_index_price"])


def _with_load_added(series: Series, buses: Buses, bus: int, added_mw: float) -> Series:
    """The bus gets a column of its own, so that the other buses keep their loads. A cut stops at zero."""
    places = {"bus": bus, "zone": int(series.zone_of_bus[bus]) if len(series) else 0, "system": 0}
    holding = [each for each in series.tracks if each.table == "buses" and each.row == places[each.name]]
    holding = [track for track in holding if len(track.given)]
    if not added_mw or not holding:
        return series
    rows = np.arange(min(track.given[0] for track in holding), len(series))
    blocks = (
        Block(series, {"buses": buses}, series.seconds[rows[at : at + BLOCK_ROWS]])
        for at in range(0, len(rows), BLOCK_ROWS)
    )
    old_mw = np.concatenate([block.load_mw[:, bus].copy() for block in blocks if block.load_mw is not None])
    least_mw = np.minimum(old_mw, 0) if buses.load_mw[bus] + added_mw >= 0 else -np.inf
    change_mw: Floats = np.maximum(old_mw + added_mw, least_mw) - old_mw

    def raised(total: Track) -> Track:
        since = rows >= total.given[0]
        total_mw = np.interp(series.seconds[rows[since]], series.seconds[total.given], total.values)
        return dataclasses.replace(total, given=rows[since], values=total_mw + change_mw[since])

    heading = f"load_mw:{buses.bus[bus]}"
    own = dataclasses.replace(holding[0], heading=heading, name="bus", row=bus, given=rows, values=old_mw + change_mw)
    others = (track for track in series.tracks if track.heading != heading)
    return series.with_tracks([*(raised(track) if track in holding else track for track in others), own])
