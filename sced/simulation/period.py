"""When a simulation's SCED runs fall."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from sced.arrays import Floats
from sced.case.model import Case
from sced.clock import CENTRAL, midnight, operating_day, time_text
from sced.errors import InputError, Problems
from sced.files.cells import parse_time
from sced.rules.rulebook import Rulebook
from sced.settlement.weights import settlement_seconds

Time = datetime | str
MOST_RUNS = 2_000_000


@dataclass(frozen=True)
class Period:
    """From `start` up to `end`, in seconds since 1970. Runs after the first keep to the clock: 16:02, 16:05, 16:10."""

    start: int
    end: int
    step: int

    @classmethod
    def of(cls, case: Case, rules: Rulebook, start: Time | None = None, end: Time | None = None) -> Period:
        """By default the span of the case's series, else one day from the case's time."""
        step, rows, problems = 60 * rules.simulation.interval_minutes, case.series.seconds, Problems()
        if settlement_seconds(rules) % step:
            raise InputError("simulation.interval_minutes must divide settlement.interval_minutes.")
        given = {}
        for name, value in (("start", start), ("end", end)):
            with problems.gathered(name):
                if value is not None:
                    given[name] = parse_time(value).timestamp()
        problems.raise_if_any()
        first = given.get("start", rows[0] if len(rows) else case.time.timestamp())
        next_day = datetime.fromtimestamp(first, CENTRAL) + timedelta(days=1)
        last = given.get("end", rows[-1] if len(rows) and rows[-1] > first else next_day.timestamp())
        if last <= first:
            raise InputError(f"The end, {time_text(last)}, must be after the start, {time_text(first)}.")
        if (last - first) / step > MOST_RUNS:
            raise InputError(f"That span has {(last - first) / step:,.0f} SCED runs; the limit is {MOST_RUNS:,}.")
        return cls(int(first), int(last), step)

    def __len__(self) -> int:
        return self.runs_before(self.end)

    def runs_before(self, seconds: int) -> int:
        return -(-seconds // self.step) - self.start // self.step if seconds > self.start else 0

    def runs(self, first: int, end: int) -> Floats:
        """The times of the runs from the one at `first` up to `end`."""
        return np.append(first, np.arange(self.after(first), end, self.step)).astype(np.float64)

    def after(self, seconds: int) -> int:
        """When the run made at this time gives way."""
        return min(self.end, (seconds // self.step + 1) * self.step)

    def day_end(self, seconds: int) -> int:
        """The end of this Operating Day, or of the period if that is sooner."""
        return min(self.end, int(midnight(operating_day(seconds), 1)))
