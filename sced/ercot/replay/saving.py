"""Replayed runs as one ordinary case: the whole fleet in its tables, and what changes from run to run in its series."""

from __future__ import annotations

import dataclasses
from collections import defaultdict
from pathlib import Path
from typing import Any, cast

import numpy as np

from curves import Curves
from sced.arrays import Columns, Flags, Indices, positions, taken
from sced.case.model import Case
from sced.case.schema import LoadResources, Resources
from sced.case.series import FIXED
from sced.case.table import Table, assigned
from sced.case.writing import save_case
from sced.clock import from_seconds
from sced.ercot.replay.rows import Rows, joined

MOST_RUNS = 1_000
MOST_SPAN_SECONDS = 15 * 60
# What a resource is in a run that does not list it, as with each idle configuration of a combined-cycle train.
ABSENT: dict[str, dict[str, Any]] = {
    "resources": {"status": "OUT"},
    "load_resources": {"status": "OUTL", "consumption_mw": 0.0},
}
NO_CURVE = "[]"
# A table's telemetry holds only at the case's own time, so the series states it even where it never changes.
TELEMETRY = {"output_mw", "consumption_mw"}


class CaseRecorder:
    """Each run starts on its minute, so that `--at 21:15` finds the run of 21:15:12, and holds until the next.

    A series interpolates load and the HSL of wind and solar, but the published limits fit only their own run's load.
    So each run but the first has two rows: one a second before it, which repeats those values, and its own.
    """

    def __init__(self) -> None:
        self._first: Case | None = None
        self._seconds: list[int] = []
        self._last_run = -np.inf
        self._load_mw: list[float] = []
        self._fleets = {name: _Fleet(absent) for name, absent in ABSENT.items()}

    def add(self, case: Case) -> None:
        """Runs come in order of time."""
        seconds = int(case.time.timestamp())
        start = minute if (minute := seconds - seconds % 60) > self._last_run + 1 else seconds
        if self._seconds:
            self._seconds.append(start - 1)
            self._load_mw.append(self._load_mw[-1])
        self._first, self._last_run = self._first or case, seconds
        self._seconds.append(start)
        self._load_mw.append(float(case.buses.load_mw[0]))
        for name, fleet in self._fleets.items():
            fleet.add(_within_cap(case.tables[name], self._first), len(self._seconds) - 1)

    def save(self, path: Path) -> None:
        assert self._first is not None
        if len(self._seconds) > 1:  # a simulation ends at a series' last row, so the last run needs its span too
            self._seconds.append(self._seconds[-1] + min(self._seconds[-1] - self._seconds[-3], MOST_SPAN_SECONDS))
            self._load_mw.append(self._load_mw[-1])
        tables: dict[str, Any] = {name: fleet.table(self._first.tables[name]) for name, fleet in self._fleets.items()}
        case = dataclasses.replace(self._first, time=from_seconds(self._seconds[0]), **tables)
        series: Columns = {"time": np.array(self._seconds).astype("datetime64[s]"), "load_mw": np.array(self._load_mw)}
        for fleet in self._fleets.values():
            series |= fleet.tracks(len(self._seconds))
        # A second that is both one run's and just before the next is written once.
        distinct = np.diff(self._seconds, prepend=0) > 0
        series = {name: cells[distinct] for name, cells in series.items()}
        save_case(case, path, series if len(self._seconds) > 1 else None)


class _Fleet:
    """One table over time. `_start` holds every resource as the case begins, and `_now` as it last stood."""

    def __init__(self, absent: dict[str, Any]) -> None:
        self._absent = absent
        self._start: Rows = {}
        self._now: Rows = {}
        self._changes: defaultdict[str, list[tuple[int, Indices, Any]]] = defaultdict(list)

    def add(self, table: Table, row: int) -> None:
        given = {name: getattr(table, name) for name in table.declared()}
        if not self._start:
            self._start, self._now = given, dict(given)
            return
        if (new := positions(table.ids, self._now["resource"]) < 0).any():
            late = taken(given, new) | {name: np.full(new.sum(), value) for name, value in self._absent.items()}
            self._start, self._now = joined([self._start, late]), joined([self._now, late])
        units, count = positions(table.ids, self._now["resource"]), len(self._now["resource"])
        for name in (name for name in given if name not in FIXED):
            before = self._now[name]
            after = assigned(np.full(count, self._absent[name]) if name in self._absent else before, units, given[name])
            if not len(changed := np.flatnonzero(_differs(before, after))):
                continue
            if name == "hsl":
                held = changed[np.isin(self._now["type"][changed], ("WIND", "PVGR"))]
                self._changes[name].append((row - 1, held, before[held]))
            cells = table.declared()[name].cells(after[changed])
            if isinstance(after, Curves):
                cells = np.where(cells == "", NO_CURVE, cells).astype(object)
            self._changes[name].append((row, changed, cells))
            self._now[name] = after

    def table(self, like: Table) -> Table:
        return type(like)(**self._start)

    def tracks(self, length: int) -> Columns:
        """`COLUMN:ID` for telemetry and each value that ever changes, blank in the rows where it does not."""
        tracks: Columns = {}
        for name, changes in self._changes.items():
            numeric = changes[0][2].dtype.kind == "f"
            grid = np.full((len(self._now["resource"]), length), np.nan if numeric else None)
            for row, units, cells in changes:
                grid[units, row] = cells
            for unit in np.unique(np.concatenate([units for _, units, _ in changes])).tolist():
                tracks[f"{name}:{self._now['resource'][unit]}"] = grid[unit]
        for name in TELEMETRY & self._start.keys():
            for unit in np.flatnonzero(~np.isnan(self._start[name])).tolist():
                heading = f"{name}:{self._now['resource'][unit]}"
                tracks.setdefault(heading, np.full(length, np.nan))[0] = self._start[name][unit]
        return tracks


def _differs(before: Any, after: Any) -> Flags:
    """A series cannot make a number blank again, so that is no change."""
    if isinstance(after, Curves):
        both, count = Curves.stack([before, after]), len(after)
        points = np.hstack([both.mw, both.price])
        return np.asarray(~np.isclose(points[:count], points[count:], rtol=0, atol=0, equal_nan=True).all(axis=1))
    return np.asarray((before != after) & (after == after))


def _within_cap(table: Table, case: Case) -> Table:
    """A case's curves must lie within its own rules' floor and cap, to which the replay clipped them too."""
    limits = case.rulebook.offers.floor, case.rulebook.highest_offer
    if isinstance(table, LoadResources):
        return table.with_columns(bid=table.bid.mirrored().within(*limits).mirrored())
    return table.with_columns(offer=cast(Resources, table).offer.within(*limits))
