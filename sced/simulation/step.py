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
    """Something that happened just before a SCED run. It becomes a row of a simulation's table `events`.

    Attributes:
        subject: What it happened to, such as a unit's id.
        event: What happened.
        cause: Why it happened.
        mw: Its size in MW, or NaN if it has none.

    Examples:
        >>> import sced
        >>> class Diary(sced.Operator):
        ...     def act(self, moment, events):
        ...         if moment.time.minute == 10:
        ...             events.append(sced.Event("STEAM", "inspected", "a routine visit"))
        ...         return moment
        >>> sced.simulate("evening-ramp", operators=[Diary()]).events.cause.to_dict()
        {'STEAM': 'a routine visit'}
    """

    subject: str
    event: str
    cause: str
    mw: float = math.nan


@dataclass(frozen=True, eq=False)
class Step:
    """One SCED run of a simulation. `step_at` returns one, and `Operator.observe` is given each.

    Arrays in MW cover the generators and then the Load Resources, whose MW are consumption.

    Attributes:
        planned: The moment before reserves were released and units were taken through STARTUP and SHUTDOWN. It holds
            the Ancillary Service responsibilities.
        moment: The case that SCED was given.
        interval: The priced interval, with its `system_lambda`, `bus_lmp`, `base_point` and adders.
        seconds: How long the run was in force.
        output_mw: Each resource's output as the run began.
        metered_mw: Each resource's mean output until the next run, with regulation.
        forecast_error_mw: The error of the load forecast. The load really served is the moment's load plus this, less
            `interval.deployed.relief_mw`.
        regulation_mw: The regulation that was deployed; positive is up.
        events: What happened just before the run.
        closes_day: Whether it is the last run of its Operating Day.
        was_online: Which generators had finished starting, as planned, in the run before.

    Examples:
        >>> import sced
        >>> step = sced.step_at("evening-ramp", "2018-11-01 16:10")
        >>> step.seconds, step.interval.base_point.round(1).tolist()
        (300, [120.0, 20.0])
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
        """Return the run's inputs and rules as a case of their own, with the run's prices as its expected answers."""
        interval = self.interval
        prices = {name: round(getattr(interval, name), 4) for name in ("system_lambda", "rtorpa", "rtordpa")}
        return dataclasses.replace(
            stating_rules(self.moment, interval.rules),
            description=f"The SCED run of {self.moment.time:%Y-%m-%d %H:%M} in a simulation of {self.moment.name}.",
            expected={"system": prices},
        )


class Operator:
    """Your own hand in a simulation: it can change each moment before it is priced, to force an outage, say.

    Subclass it, override the methods that you need, and pass an instance among `operators`. If it changes a unit's
    status, the unit passes through STARTUP or SHUTDOWN, just as when the series changes it.

    Examples:
        >>> import sced
        >>> import dataclasses
        >>> class LessLoad(sced.Operator):
        ...     def act(self, moment, events):
        ...         loads = moment.buses.with_columns(load_mw=moment.buses.load_mw - 20)
        ...         return dataclasses.replace(moment, buses=loads)
        >>> sced.simulate("evening-ramp", operators=[LessLoad()]).system.gtbd_mw.tolist()
        [80.0, 100.0, 120.0, 115.0, 115.0, 115.0]
    """

    @property
    def settings(self) -> str:
        """A text that names all that decides what it does, beyond the case and rules.

        A run can be resumed only if this is the same as before.
        """
        return type(self).__name__

    def act(self, moment: Case, events: list[Event]) -> Case:
        """Change a moment before it is priced.

        Args:
            moment: The case at this time, with the series' values and the units' present output.
            events: This run's events. Append an `Event` to record what you did.

        Returns:
            The moment as it should be priced.
        """
        return moment

    def observe(self, step: Step) -> None:
        """See how a moment was priced.

        Args:
            step: The SCED run that has just been made.
        """

    def tables(self) -> dict[str, Columns]:
        """Return tables of your own to add to the result, each as a dict of arrays.

        It is called at the end of each day, and should give only the rows since the last call.
        """
        return {}

    def state(self) -> State:
        """Return all that it remembers, in plain values that JSON can hold, so that a run can be resumed."""
        return {}

    def restore(self, state: State) -> None:
        """Go on from where an earlier run stopped.

        Args:
            state: What `state` returned then.
        """
