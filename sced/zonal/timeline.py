"""The Settlement Intervals of a run, and the row of a table that is in force in each."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from sced.arrays import Flags, Floats, Indices, given_or
from sced.case.model import Case
from sced.clock import time_text
from sced.errors import InputError
from sced.files.cells import parse_seconds

MOST_INTERVALS = 40_000


@dataclass(frozen=True, eq=False)
class Timeline:
    """`starts` run from the case's `time` to one interval past those `shown`, whose ramp reaches back into the last.

    So a window of a day has the same numbers as the whole day.
    """

    starts: Floats
    step_seconds: int
    shown: slice

    @classmethod
    def of(cls, case: Case, minutes: int, start: datetime | str | None, end: datetime | str | None) -> Timeline:
        step, origin = 60 * minutes, case.time.timestamp()
        if origin % step:
            raise InputError(f"{case.name}: time {time_text(origin)} is not the start of a {minutes}-minute interval.")
        timed = (case.balancing_bids, case.balancing_load_bids, case.qse_schedules, case.qse_meters)
        given = [np.array([origin]), case.series.seconds, case.zonal_conditions.time, *(table.time for table in timed)]
        first = 0 if start is None else math.ceil((parse_seconds("start", start) - origin) / step)
        if first < 0:
            raise InputError(f"start is before the case's time, {time_text(origin)}.")
        if end is None:
            stop = max(first, int((np.nanmax(np.concatenate(given)) - origin) // step)) + 1
        elif (stop := math.ceil((parse_seconds("end", end) - origin) / step)) <= first:
            raise InputError(f"end must be after the start of the first interval, {time_text(origin + first * step)}.")
        if stop > MOST_INTERVALS:
            raise InputError(
                f"the run would clear {stop:,} intervals from the case's time, {time_text(origin)}; the limit is "
                f"{MOST_INTERVALS:,}. Check that time, or give an earlier end."
            )
        return cls(origin + step * np.arange(stop + 1.0), step, slice(first, stop))

    @property
    def hours(self) -> float:
        return self.step_seconds / 3600


def rows_in_force(time: Floats, group: Indices, count: int, at: Floats, usable: Flags | None = None) -> Indices:
    """For each moment and each of `count` groups, the latest usable row of a table, or -1 before its first."""
    begins = given_or(time, -np.inf)
    order = np.argsort(begins, kind="stable")
    order = order if usable is None else order[usable[order]]
    rank = np.full((len(at) + 1, count), -1)
    np.maximum.at(rank, (np.searchsorted(at, begins[order]), group[order]), np.arange(len(order)))
    return np.append(order, -1)[np.maximum.accumulate(rank[:-1], axis=0)]


def held(values: Floats, time: Floats, group: Indices, count: int, at: Floats) -> Floats:
    """A column by moment and group, each value holding until the next that is not blank; NaN before the first."""
    return np.append(values, np.nan)[rows_in_force(time, group, count, at, ~np.isnan(values))]
