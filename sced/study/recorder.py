"""Steps as result tables, a day at a time."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from sced.arrays import Columns, from_rows, row_count, stacked
from sced.realtime import tables
from sced.realtime.capacity_monitor import capacity_monitor
from sced.realtime.projection import Projector
from sced.results.result import requested_tables, rounded
from sced.settlement.ledger import Ledger
from sced.settlement.weights import repeated_hour
from sced.study.loop import Simulation
from sced.study.step import Step

ALWAYS = ("system", "resources", "constraints", "deployments", "events", "settlement_point_prices", "imbalance")
FOR_ONE_RUN = ("buses", "flows", "curves")
ON_REQUEST = (*(name for name in tables.TABLES if name not in ALWAYS), "projection", "determinants")


MOST_WARNINGS = 50


Progress = Callable[[int, int], None]


def requested(names: Iterable[str] | str, runs: int) -> list[str]:
    """The tables to make beyond the usual ones."""
    asked = requested_tables(names, ALWAYS, ON_REQUEST)
    return [name for name in ON_REQUEST if name in asked or (runs == 1 and name in FOR_ONE_RUN)]


class Recorder:
    """Keeps each step's arrays, never the step, until `close` turns them into tables."""

    def __init__(self, simulation: Simulation, extra: Iterable[str] = ()) -> None:
        case, rules = simulation.case, simulation.rules
        self._simulation, self._extra = simulation, list(extra)
        self._ledger = Ledger(case, rules)
        self._projector = Projector(case, rules, simulation.solver) if "projection" in self._extra else None
        self._shown = tables.shown_resources(case)
        self._times: list[int] = []
        self._parts: dict[str, list[Columns]] = {}

    def add(self, step: Step) -> None:
        self._times.append(step.time)
        self._ledger.add(step.interval, step.planned, step.metered_mw, step.seconds)
        for name, columns in self._tables(step).items():
            self._parts.setdefault(name, []).append(columns)

    def close(self) -> dict[str, Columns]:
        """The tables of the steps added since the last call, which must end a Settlement Interval or the period."""
        seconds, day = np.array(self._times), {}
        for name in list(self._parts):
            parts = self._parts.pop(name)
            rows = [row_count(part) for part in parts]
            day[name] = rounded({"time": np.repeat(seconds.astype("datetime64[s]"), rows), **stacked(parts)})
        day["system"]["repeated_hour"] = repeated_hour(seconds)
        settled = self._ledger.close("determinants" in self._extra)
        for more in (settled, *(operator.tables() for operator in self._simulation.operators)):
            day |= {name: rounded(columns) for name, columns in more.items()}
        self._times = []
        if self._projector:
            self._projector.market.forget()
        return day

    def _tables(self, step: Step) -> dict[str, Columns]:
        interval = step.interval
        system = {
            "load_mw": step.moment.buses.load_mw.sum(),
            "load_shed_mw": interval.deployed.firm_load_shed,
            "forecast_error_mw": step.forecast_error_mw,
            "regulation_mw": step.regulation_mw,
            "ruc_units": np.count_nonzero(step.planned.resources.status == "ONRUC"),
        }
        events = [(subject, event, mw, cause) for subject, event, cause, mw in step.events]
        made = {
            "system": tables.system(interval) | {name: np.array([value]) for name, value in system.items()},
            "resources": tables.resources(interval) | {"output_mw": step.output_mw[self._shown]},
            "constraints": tables.constraints(interval),
            "deployments": tables.deployments(interval),
            "events": from_rows(events, subject=str, event=str, mw=float, cause=str),
        }
        for name in self._extra:
            if name == "capacity_monitor":
                made[name] = capacity_monitor(interval, step.planned.resources, step.regulation_mw)
            elif name in tables.TABLES:
                made[name] = tables.TABLES[name](interval)
        return made | (self._projector.project(interval) if self._projector else {})


def recorded_days(
    simulation: Simulation, extra: Iterable[str], note: Callable[[Iterable[str]], object], progress: Progress | None
) -> Iterator[dict[str, Columns]]:
    """Run the simulation, and give each day's tables as it ends. `note` is told each run's warnings."""
    recorder, period = Recorder(simulation, extra), simulation.period
    # The matrices are small, so BLAS threads cost more than they save.
    with threadpool_limits(1):
        for step in simulation.steps():
            recorder.add(step)
            note(step.interval.warnings)
            if progress:
                progress(period.runs_before(simulation.time), len(period))
            if step.closes_day:
                yield recorder.close()


def noted(warnings: list[str], more: Iterable[str]) -> list[str]:
    """Add the new ones to a long run's warnings, unless there are too many already, and return those."""
    new = (
        [warning for warning in dict.fromkeys(more) if warning not in warnings] if len(warnings) < MOST_WARNINGS else []
    )
    warnings += new
    return new
