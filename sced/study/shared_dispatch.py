"""One dispatch for many rulebooks, where they differ only in what comes after it."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator, Sequence
from datetime import date

from sced.arrays import Columns
from sced.clock import operating_day
from sced.realtime.stages import Stages
from sced.results.result import rounded
from sced.rules.catalogue import ADDERS, DISPATCH, SETTLEMENT, catalogue
from sced.rules.rulebook import Rulebook
from sced.simulation.loop import Simulation
from sced.simulation.period import Period
from sced.simulation.recorder import Recorder
from sced.simulation.step import Operator, Step

STAGE_EFFECTS = {"ordc": ADDERS, "bus_rtordpa": SETTLEMENT, "payments": SETTLEMENT}


def effects(first: Rulebook, second: Rulebook, days: Sequence[date]) -> set[str]:
    """What the differences between two rulebooks are declared to affect, on any of some days."""
    stages = {*first.stages, *second.stages}
    found = {STAGE_EFFECTS.get(name, DISPATCH) for name in stages if first.stages.get(name) != second.stages.get(name)}
    for day in days:
        sides = first.on(day), second.on(day)
        for parameter in (catalogue()[key] for key in _differing(*sides)):
            switched = any(side.values[switch] for side in sides for switch in parameter.dispatch_if)
            found.add(DISPATCH if switched else parameter.affects)
    return found


class Rider:
    """Prices and settles another simulation's steps under its own rules. `observers` see them as it does.

    It leaves them as they are if the simulation `is_its_own`. `whole` is the period of which that is a part.
    """

    def __init__(
        self, simulation: Simulation, rules: Rulebook, observers: Sequence[Operator], whole: Period, *, is_its_own: bool
    ) -> None:
        self._simulation, self._rules, self._observers = simulation, rules, observers
        self._recorder = Recorder(simulation, ["buses"] if len(whole) == 1 else [], whole, lean=len(whole) > 1)
        self._stages, self._is_its_own = Stages.of(rules), is_its_own
        self._theirs: Rulebook | None = None
        self._ours = rules

    def add(self, step: Step) -> None:
        step = step if self._is_its_own else self._repriced(step)
        for observer in self._observers:
            observer.observe(step)
        self._recorder.add(step)

    def close(self) -> dict[str, Columns]:
        own = {name: rounded(table) for observer in self._observers for name, table in observer.tables().items()}
        return self._recorder.close() | own

    def _repriced(self, step: Step) -> Step:
        interval, stages = step.interval, self._stages
        if interval.rules is not self._theirs:
            # An offer cap that falls within a day changes the rules of a run, for every rider alike.
            self._theirs, self._ours = interval.rules, self._rules.on(operating_day(step.time))
            if lowered := {
                key: interval.rules.values[key] for key in _differing(self._simulation.rules, interval.rules)
            }:
                self._ours = self._ours.replace(lowered)
        repriced = dataclasses.replace(
            interval,
            conditions=dataclasses.replace(interval.conditions, rules=self._ours),
            ordc=stages.ordc,
            adder_by_bus=stages.bus_rtordpa,
            paid_aside=stages.payments,
        )
        return dataclasses.replace(step, interval=repriced)


class Riders:
    """Takes each step to all of them, and gives each one's tables for a day."""

    def __init__(self, riders: Sequence[Rider]) -> None:
        self._riders = riders

    def add(self, step: Step) -> None:
        for rider in self._riders:
            rider.add(step)

    def close(self) -> list[dict[str, Columns]]:
        return [rider.close() for rider in self._riders]


def _differing(first: Rulebook, second: Rulebook) -> Iterator[str]:
    return (key for key, value in first.values.items() if value != second.values[key])
