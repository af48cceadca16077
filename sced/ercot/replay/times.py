"""The moment of each row: a SCED timestamp with its repeated-hour flag, or a day with a numbered hour."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from sced.arrays import Floats, Indices
from sced.ercot.replay.blocks import Block, ReportFile
from sced.errors import InputError, quoted
from sced.files.cells import TIME, parse_flag, parse_time
from sced.files.times import counted_days, hour_start, parse_hour

FIELDS = ("time", "repeated_hour", "day", "hour", "interval")
# ERCOT's Delivery Interval numbers the four Settlement Intervals of an hour.
INTERVALS = ("1", "2", "3", "4")


class Clock:
    """Reads one file's times."""

    def __init__(self, file: ReportFile) -> None:
        fields = FIELDS[:2] if "time" in file.found else FIELDS
        self._columns = {name: file.found.columns[name][0] for name in fields if name in file.found}
        self._utc = "time" in file.found and file.header[self._columns["time"]].lower().endswith("utc")
        hours: set[tuple[datetime, int]] = set()
        if "time" not in file.found:
            for block in file.blocks(list(self._columns.values())):
                for cells, _ in self._distinct(block):
                    with block.problems.gathered():
                        hours.add((parse_time(cells["day"]), parse_hour(cells["hour"])))
        self._counted_days = counted_days(hours)

    def seconds(self, block: Block) -> Floats:
        """Each row's moment, in seconds since 1970."""
        seconds = np.full(len(block), np.nan)
        for cells, rows in self._distinct(block):
            try:
                flag = parse_flag(cells["repeated_hour"]) if cells.get("repeated_hour") else None
                seconds[rows] = self._stamped(cells["time"], flag) if "time" in cells else self._numbered(cells, flag)
            except InputError as error:
                block.fault(rows[0], str(error))
        return seconds

    def _distinct(self, block: Block) -> Iterator[tuple[dict[str, str], Indices]]:
        """Each different time as it is written, with its rows."""
        words, indices = zip(*map(block.distinct, self._columns.values()), strict=True)
        codes = np.ravel_multi_index(indices, [len(each) for each in words])
        order = np.argsort(codes, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(codes[order])) + 1):
            cells = (each[index[rows[0]]] for each, index in zip(words, indices, strict=True))
            yield dict(zip(self._columns, cells, strict=True)), rows

    def _stamped(self, text: str, repeated: bool | None) -> float:
        if (match := TIME.fullmatch(text)) and not match["hour"]:
            raise InputError(f"the timestamp {quoted(text)} has no time of day.")
        if self._utc and match and not match["zone"]:
            text += " UTC"
        if repeated is None and parse_time(text) != parse_time(text, repeated_hour=True):
            raise InputError(f"{quoted(text)} comes twice that day; give it an offset, or a Repeated Hour Flag.")
        return parse_time(text, bool(repeated)).timestamp()

    def _numbered(self, cells: dict[str, str], repeated: bool | None) -> float:
        midnight, interval = parse_time(cells["day"]), cells.get("interval", INTERVALS[0]).removesuffix(".0")
        start = hour_start(
            midnight, parse_hour(cells["hour"]), counted=midnight in self._counted_days, repeated=repeated
        )
        if interval not in INTERVALS:
            raise InputError(f"the interval {quoted(interval)} is not 1, 2, 3 or 4.")
        return (start + timedelta(hours=INTERVALS.index(interval) / len(INTERVALS))).timestamp()
