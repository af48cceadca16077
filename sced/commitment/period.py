"""Study periods (5.1(6)) as the starts of their hours, in seconds since 1970."""

from __future__ import annotations

from datetime import datetime

import numpy as np

from sced.arrays import Flags, Floats
from sced.clock import HOUR, from_seconds, midnight, operating_day, time_text
from sced.errors import InputError
from sced.files.cells import parse_seconds
from sced.rules.groups.commitment import RucRules

MOST_HOURS = 7 * 24 + 1


def hours_between(start: datetime | str | None, end: datetime | str | None, usual: tuple[float, float]) -> Floats:
    """From `start` up to `end`. With neither, the `usual` period; with only a start, the rest of its day."""
    first = usual[0] if start is None else _on_the_hour(start, "start")
    stop = usual[1] if start is None else midnight(operating_day(first), 1)
    stop = stop if end is None else _on_the_hour(end, "end")
    if not 0 < stop - first <= MOST_HOURS * HOUR:
        raise InputError(
            f"the study would run from {time_text(first)} to {time_text(stop)}; "
            "its end must come after its start, and within seven days."
        )
    return np.arange(first, stop, HOUR, dtype=np.float64)


def next_operating_day(now: float) -> tuple[float, float]:
    """The period of the DAM and of DRUC."""
    return midnight(operating_day(now), 1), midnight(operating_day(now), 2)


def hruc_period(now: float, rules: RucRules) -> tuple[float, float]:
    """The balance of the Operating Day, and the next one too once its DRUC is solved (5.1(5), (6))."""
    first, clock = float(np.ceil((now + 60 * rules.hruc_lead_minutes) / HOUR) * HOUR), from_seconds(now)
    days = 2 if clock.hour + clock.minute / 60 >= rules.druc_hour else 1
    return first, max(midnight(clock.date(), days), midnight(operating_day(first), 1))


def runs(flags: Flags) -> list[tuple[int, slice]]:
    """Each row's unbroken stretches of true hours."""
    edges = np.argwhere(np.diff(flags, axis=1, prepend=False, append=False)).reshape(-1, 2, 2).tolist()
    return [(row, slice(first, stop)) for (row, first), (_, stop) in edges]


def _on_the_hour(time: datetime | str, name: str) -> float:
    seconds = parse_seconds(name, time)
    if seconds % HOUR:
        raise InputError(f"{name} {time_text(seconds)} must be on the hour.")
    return seconds
