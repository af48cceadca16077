"""One step of a simulation, and the way to change a moment before it is priced."""

from __future__ import annotations

import dataclasses
import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from sced.arrays import Columns, Flags, Floats
from sced.case.model import Case, stating_rules
from sced.realtime.interval import Interval

State = dict[str, Any]


class Event(NamedTuple):
    """Something that happened just before a SCED run: `subject` was deployed, say, because of `cause`."""

    subject: str
    event: str
    cause: str
    mw: float = math.nan


@dataclass(frozen=True, eq=False)
class Step:
    """A SCED run and the `seconds` for which it was in force.

    `moment` is what SCED was given. `planned` is that moment before reserves were released and units were taken
    through STARTUP and SHUTDOWN, so it holds the Ancillary Service responsibilities. The arrays cover generators and
    then Load Resources, as consumption: `output_mw` as the run began, and `metered_mw`, the mean until the next, with
    regulation. The load really served is the moment's plus `forecast_error_mw`, less `interval.deployed.relief_mw`.
    `was_online` says which generators had finished starting, as planned, in the run before.
    """

    planned: Case
    moment: Case
    interval: Interval
    seconds: int
    output_mw: Floats
    metered_mw: Floats
    forecast_error_mw: float
    regulation_mw: float
    events: tuple[Event, ...]
    closes_day: bool
    was_online: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))

    @property
    def time(self) -> int:
        """When the run was made, in seconds since 1970."""
        return int(self.moment.time.timestamp())

    def as_case(self) -> Case:
        """The run's inputs and rules as a case of their own, which states the run's prices as its answers."""
        interval = self.interval
        prices = {name: round(getattr(interval, name), 4) for name in ("system_lambda", "rtorpa", "rtordpa")}
        return dataclasses.replace(
            stating_rules(self.moment, interval.rules),
            description=f"The SCED run of {self.moment.time:%Y-%m-%d %H:%M} in a simulation of {self.moment.name}.",
            expected={"system": prices},
        )


class Operator:
    """Changes each moment before it is priced: commits units, say, or forces outages. Override what you need.

    A unit whose status it changes passes through STARTUP or SHUTDOWN, as one does that the series changes.
    """

    @property
    def settings(self) -> str:
        """All that decides what it does, beyond the case and rules. A run is resumed only with the same."""
        return type(self).__name__

    def act(self, moment: Case, events: list[Event]) -> Case:
        """The moment as it should be. It comes with the series' values and the units' present output."""
        return moment

    def observe(self, step: Step) -> None:
        """See how the moment was priced."""

    def tables(self) -> dict[str, Columns]:
        """Its own result tables: the rows since it was last asked, which is at the end of each day."""
        return {}

    def state(self) -> State:
        """All that it remembers, in plain values that JSON can hold."""
        return {}

    def restore(self, state: State) -> None:
        """Go on from an earlier `state()`."""
