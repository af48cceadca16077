"""The days of a simulation as they come: each from where the last one ended, or each on its own."""

from __future__ import annotations

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from sced.arrays import Columns, from_rows, taken
from sced.case.model import Case
from sced.results.result import Result, announced, rounded
from sced.rules.rulebook import Rulebook
from sced.simulation.loop import Simulation
from sced.simulation.market_table import MarketTally
from sced.simulation.period import Period
from sced.simulation.recorder import Progress, Recorder, noted, recorded_days
from sced.simulation.step import State
from sced.simulation.summary import Summary
from sced.study.metrics import NODAL_METRICS, daily_totals, estimated, margins, reported
from sced.study.sample import DaySample
from sced.study.sampling import sample_notices
from sced.study.trial import Side, Trial
from sced.study.workers import Failure, Workers


class Days(ABC):
    """`summary` and `warnings` are kept up to date. `state` and `notes` after any day are enough to go on from it."""

    def __init__(self, simulation: Simulation, rules: Rulebook, extra: Sequence[str]) -> None:
        self._simulation, self._rules, self._extra = simulation, rules, extra
        self._tally = MarketTally(simulation.case, rules, simulation.period)
        self.summary, self.warnings = Summary(), list(announced(simulation.notices()))

    @abstractmethod
    def run(self, progress: Progress | None) -> Iterator[dict[str, Columns]]:
        """The tables of each day that is left."""

    @abstractmethod
    def _own_state(self) -> State: ...

    @abstractmethod
    def _go_on_from(self, state: State | None) -> None:
        """With no state, every day is done."""

    def state(self) -> State:
        return self._own_state() | {"market": self._tally.state()}

    def notes(self) -> dict[str, Any]:
        return {"summary": dataclasses.asdict(self.summary), "warnings": list(self.warnings)}

    def restore(self, manifest: Mapping[str, Any]) -> None:
        self.summary, self.warnings = Summary(**manifest["summary"]), list(announced(manifest["warnings"]))
        self._go_on_from(state := manifest["checkpoint"]["state"] if "checkpoint" in manifest else None)
        if state:
            self._tally = MarketTally(self._simulation.case, self._rules, self._simulation.period, state["market"])

    def _note(self, warnings: Iterable[str]) -> None:
        announced(noted(self.warnings, warnings))


class UnbrokenDays(Days):
    def run(self, progress: Progress | None) -> Iterator[dict[str, Columns]]:
        simulation, summary = self._simulation, self.summary
        market, dispatches, fallbacks = simulation.market, summary.dispatches, summary.fallbacks
        for day in recorded_days(simulation, Recorder(simulation, self._extra), self._note, progress):
            summary.add(day, simulation.period)
            summary.dispatches, summary.fallbacks = dispatches + market.dispatches, fallbacks + market.fallbacks
            yield day | {"market": self._tally.add(day)}

    def _own_state(self) -> State:
        return self._simulation.state()

    def _go_on_from(self, state: State | None) -> None:
        if state is None:
            self._simulation.time = self._simulation.period.end
        else:
            self._simulation.restore(state)


class SampledDays(Days):
    """The table `market` has medians by month, so only a sample of all the days gives it."""

    def __init__(
        self,
        simulation: Simulation,
        rules: Rulebook,
        extra: Sequence[str],
        sample: DaySample,
        trial: Trial,
        workers: Workers,
    ) -> None:
        super().__init__(simulation, rules, extra)
        self._sample, self._trial, self._workers = sample, trial, workers
        self._done, self._totals = 0, dict[str, list[float]]()

    def run(self, progress: Progress | None) -> Iterator[dict[str, Columns]]:
        case, whole = self._simulation.case, self._simulation.period
        spans, first, early = self._sample.periods(whole), self._done, dict[int, _Day]()
        tasks = [
            (partial(_day_alone, self._trial, self._rules, self._extra, whole, span), case) for span in spans[first:]
        ]
        total = sum(map(len, spans))
        if progress:
            progress(self.summary.runs, total)
        with closing(self._workers.answers(tasks)) as coming:
            for place, answer in coming:
                if isinstance(answer, Failure):
                    raise answer.raised()
                early[first + place] = answer
                while self._done in early:
                    yield self._taken_in(early.pop(self._done))
                    if progress:
                        progress(self.summary.runs, total)

    def _taken_in(self, day: _Day) -> dict[str, Columns]:
        sample, summary, place = self._sample, self.summary, self._done
        summary.add(day.tables, self._simulation.period, float(sample.weight[place]))
        summary.dispatches += day.dispatches
        summary.fallbacks += day.fallbacks
        self._note(day.warnings)
        self._done += 1
        for name, value in day.totals.items():
            self._totals.setdefault(name, []).append(value)
        tables = day.tables | {"sample": taken(sample.table(), np.array([place])), "summary": self._summary_table()}
        if sample.is_whole:
            return tables | {"market": self._tally.add(day.tables)}
        if self._done == len(sample.days):
            summary.forget_extremes()
        return tables

    def _summary_table(self) -> Columns:
        """It has no rows until the last day."""
        rows = []
        if self._done == len(self._sample.days):
            totals = {name: np.array(values, dtype=np.float64) for name, values in self._totals.items()}
            found, margin = estimated(totals, self._sample), margins(totals, self._sample)
            self._note(sample_notices(self._sample, self._rules, found))
            for name in reported(NODAL_METRICS, [found]):
                rows.append(
                    (name, found[name], found[name] - margin[name], found[name] + margin[name], NODAL_METRICS[name])
                )
        return rounded(from_rows(rows, metric=str, value=float, low=float, high=float, unit=str))

    def _own_state(self) -> State:
        # JSON has no NaN.
        totals = {name: [None if np.isnan(each) else each for each in values] for name, values in self._totals.items()}
        return {"days": self._done, "totals": totals}

    def _go_on_from(self, state: State | None) -> None:
        self._done = len(self._sample.days) if state is None else int(state["days"])
        for name, values in state["totals"].items() if state else ():
            self._totals[name] = np.array(values, dtype=np.float64).tolist()


@dataclass(frozen=True)
class _Day:
    tables: dict[str, Columns]
    totals: dict[str, float]
    warnings: list[str]
    dispatches: int
    fallbacks: int


def _day_alone(trial: Trial, rules: Rulebook, extra: Sequence[str], whole: Period, span: Period, case: Case) -> _Day:
    simulation, warnings = trial.simulation(Side(case, rules), span), list[str]()
    (tables,) = recorded_days(simulation, Recorder(simulation, extra, whole), partial(noted, warnings), None)
    result = Result(command="simulate", case_name=case.name, case_digest="", rules=rules, columns=tables)
    totals = {name: float(column[0]) for name, column in daily_totals(result).items() if name != "day"}
    return _Day(tables, totals, warnings, simulation.market.dispatches, simulation.market.fallbacks)
