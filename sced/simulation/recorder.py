"""Steps as result tables, a day at a time."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import Protocol, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from sced.arrays import Columns, from_rows, row_count, stacked
from sced.realtime import tables
from sced.realtime.capacity_monitor import capacity_monitor
from sced.realtime.cooptimized import tables as cooptimized_tables
from sced.realtime.designs import design_of
from sced.realtime.interval import Interval
from sced.realtime.projection import Projector
from sced.realtime.runs import together
from sced.results.result import requested_tables, rounded
from sced.settlement import service_files, services
from sced.settlement.ledger import Ledger
from sced.settlement.reserve_books import no_headroom
from sced.settlement.weights import repeated_hour
from sced.simulation.loop import Simulation
from sced.simulation.period import Period
from sced.simulation.step import Step

ALWAYS = (
    "system",
    "resources",
    "constraints",
    "deployments",
    "events",
    "settlement_point_prices",
    "imbalance",
    "market",
)
COOPTIMIZED = ("mcpc", *services.NO_ROWS)
FOR_ONE_RUN = ("buses", "flows", "curves")
ON_REQUEST = (
    *(name for name in tables.TABLES if name not in ALWAYS),
    "projection",
    "determinants",
    "awards",
    "demand_curves",
)
SETTLED = {"payments", "accounts"}
MOST_WARNINGS = 50
# A batch has about this many values in its largest arrays, which keeps them in the processor's cache.
BATCH_SIZE = 400_000

Progress = Callable[[int, int], None]
Day_co = TypeVar("Day_co", covariant=True)


def requested(names: Iterable[str] | str, runs: int) -> list[str]:
    """The tables to make beyond the usual ones."""
    asked = requested_tables(names, (*ALWAYS, *COOPTIMIZED), ON_REQUEST)
    return [name for name in ON_REQUEST if name in asked or (runs == 1 and name in FOR_ONE_RUN)]


class Recorder:
    """Holds steps until it has a batch, and works out their tables and settlement together.

    A `lean` one leaves out the tables with a row for each resource or constraint in each run. A day has the same
    tables as every other in the `whole` period, if the simulation is only of a part of one.
    """

    def __init__(
        self, simulation: Simulation, extra: Iterable[str] = (), whole: Period | None = None, *, lean: bool = False
    ) -> None:
        case, rules = simulation.case, simulation.rules
        self._simulation, self._extra, self._lean = simulation, list(extra), lean
        # RUC is settled by the day, and one run alone says nothing of that.
        self._ledger = Ledger(case, rules, settles_ruc=len(whole or simulation.period) > 1)
        self._cooptimizes = simulation.cooptimizes_in(whole or simulation.period)
        self._projector = Projector(case, rules, simulation.solver) if "projection" in self._extra else None
        self._batch_size = max(1, BATCH_SIZE // (len(case.buses) + len(case.branches) + 10 * len(case.resources)))
        self._steps: list[Step] = []
        self._parts: defaultdict[str, list[Columns]] = defaultdict(list)
        self._no_rows = _no_rows(self._extra)

    def add(self, step: Step) -> None:
        if self._steps and step.interval.rules is not self._steps[0].interval.rules:
            self._record(self._steps)
            self._steps = []
        self._steps.append(step)
        if len(self._steps) >= self._batch_size or step.closes_day:
            self._record(self._steps)
            self._steps = []

    def close(self) -> dict[str, Columns]:
        """The tables of the steps added since the last call, the last of which must close a day."""
        day = {name: stacked(self._parts.pop(name)) for name in list(self._parts)}
        day["system"]["repeated_hour"] = repeated_hour(day["system"]["time"].astype(np.int64))
        own = {name: table for operator in self._simulation.operators for name, table in operator.tables().items()}
        settled = self._ledger.close(own.get("dam_awards"), with_determinants="determinants" in self._extra)
        day |= {name: rounded(columns) for name, columns in (settled | own).items()}
        if self._projector:
            self._projector.market.forget()
        if not self._cooptimizes:
            return tables.without_uncapped(day)
        return day | {name: columns for name, columns in self._no_rows.items() if name not in day}

    def _record(self, batch: list[Step]) -> None:
        design = design_of(batch[0].interval.rules)
        runs, steps = design.runs([step.interval for step in batch]), together(batch)
        self._ledger.add(runs, steps.planned, steps.metered_mw, np.full(len(batch), steps.seconds), steps.was_online)
        system = {
            "load_mw": steps.moment.buses.load_mw.sum(axis=-1),
            "load_shed_mw": runs.deployed.firm_load_shed,
            "forecast_error_mw": steps.forecast_error_mw,
            "regulation_mw": steps.regulation_mw,
            "ruc_units": steps.planned.resources.statuses.among("ONRUC").sum(axis=-1),
        }
        events = [(step.time, *event) for step in batch for event in step.events]
        events_table = from_rows(events, time="M8[s]", subject=str, event=str, cause=str, mw=float)
        made = {
            "system": tables.system(runs) | {name: np.full(len(batch), value) for name, value in system.items()},
            **({} if self._lean else _of_each_part(runs, steps)),
            "deployments": tables.deployments(runs),
            "events": {name: events_table[name] for name in ("time", "subject", "event", "mw", "cause")},
        }
        if "mcpc" in design.tables:
            made["mcpc"] = design.tables["mcpc"](runs)
        for name, columns in made.items():
            self._parts[name].append(rounded(columns))
        for step in batch if self._extra else ():
            for name, columns in self._on_request(step).items():
                time = np.full(row_count(columns), step.time).astype("datetime64[s]")
                self._parts[name].append(rounded({"time": time, **columns}))

    def _on_request(self, step: Step) -> dict[str, Columns]:
        interval, made = step.interval, {}
        for name in self._extra:
            if name == "capacity_monitor":
                owed = None if interval.rules.rtc.enabled else step.planned.resources
                made[name] = capacity_monitor(interval, owed, step.regulation_mw)
            elif own := design_of(interval.rules).tables.get(name):
                made[name] = own(interval)
            elif name in tables.TABLES.keys() - SETTLED:
                made[name] = tables.TABLES[name](interval)
        return made | (self._projector.project(interval) if self._projector else {})


def _of_each_part(runs: Interval, steps: Step) -> dict[str, Columns]:
    return {"resources": tables.resources(runs, output_mw=steps.output_mw), "constraints": tables.constraints(runs)}


def _no_rows(extra: list[str]) -> dict[str, Columns]:
    """Every day of a simulation has the same tables, though it may cross from one market to the other."""
    known = cooptimized_tables.NO_ROWS | services.NO_ROWS | service_files.NO_ROWS | no_headroom()
    determinants = ["sced_runs", *service_files.NO_ROWS] if "determinants" in extra else []
    return {name: known[name] for name in ("imbalance", *COOPTIMIZED, *extra, *determinants) if name in known}


class Recording(Protocol[Day_co]):
    """What takes in a simulation's steps, and gives something for each day."""

    def add(self, step: Step) -> None: ...

    def close(self) -> Day_co: ...


def recorded_days(
    simulation: Simulation,
    recorder: Recording[Day_co],
    note: Callable[[Iterable[str]], object],
    progress: Progress | None,
) -> Iterator[Day_co]:
    """Run the simulation, and give each day's tables as it ends. `note` is told each run's warnings."""
    period = simulation.period
    noted_last: tuple[str, ...] = ()
    # The matrices are small, so BLAS threads cost more than they save.
    with threadpool_limits(1):
        for step in simulation.steps():
            recorder.add(step)
            if step.interval.warnings != noted_last:
                note(noted_last := step.interval.warnings)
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
