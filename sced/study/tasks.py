"""A study's runs as tasks for the workers: one dispatch over one day or span, with the runs that ride on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from sced.arrays import Columns, stacked, taken
from sced.case.model import Case
from sced.clock import operating_day
from sced.results.result import Result
from sced.rules.rulebook import Rulebook
from sced.simulation.period import Period
from sced.simulation.recorder import Progress, noted, recorded_days
from sced.study.kept_runs import KeptRuns
from sced.study.measures import IMBALANCE_AMOUNTS, totals
from sced.study.metrics import daily_totals
from sced.study.rtordpa_causes import Causes
from sced.study.runs import Outcome, Run, leader_of, sharing
from sced.study.sample import DaySample
from sced.study.shared_dispatch import Rider, Riders
from sced.study.trial import Side, Trial
from sced.study.variants import scaled
from sced.study.workers import Failure, Task, Workers
from sced.zonal.market import run_zonal

# A run that leads, the places of those that ride with it, and the place of their span.
Job = tuple[Run, list[int], int]


class Tasks:
    """Each outcome is kept in `folder` as it comes. `reused` counts the runs that were kept there whole already."""

    def __init__(
        self, runs: Sequence[Run], trial: Trial, sample: DaySample | None, workers: Workers, folder: Path | None
    ) -> None:
        self._runs, self._trial, self._workers, self._kept = runs, trial, workers, KeptRuns(folder, trial)
        self._whole = trial.staged(runs[0].side.case, runs[0].side.rules)[1]
        self._spans: Sequence[Period | None] = sample.periods(self._whole) if sample else [None]
        self._found: dict[tuple[int, int], Outcome | Failure] = {
            (index, place): outcome
            for index, run in enumerate(runs)
            for place, span in enumerate(self._spans)
            if (outcome := self._kept.read(run, span))
        }
        self.reused = sum(self._is_whole(index) for index in range(len(runs)))
        self._groups = sharing(runs, trial)

    def outcomes(self, progress: Progress | None) -> list[Outcome | Failure]:
        """One for each run. `progress` is told the runs done and the runs in all, or else their days in a sample."""
        self._carry_out(progress, lambda _: 1, stops=False)
        return [self._joined(index) for index in range(len(self._runs))]

    def whole_outcomes(self, progress: Progress | None) -> list[Outcome]:
        """The same, but the first failure is raised, and `progress` counts SCED runs."""
        self._carry_out(progress, lambda span: len(span or self._whole), stops=True)
        return [each for index in range(len(self._runs)) if isinstance(each := self._joined(index), Outcome)]

    def _carry_out(self, progress: Progress | None, size: Callable[[Period | None], int], *, stops: bool) -> None:
        sizes = [size(span) for span in self._spans]
        done, total = sum(sizes[place] for _, place in self._found), len(self._runs) * sum(sizes)

        def tell(job: Job | None = None, part: int = 0, whole: int = 1) -> None:
            if progress:
                progress(done + (len(job[1]) * sizes[job[2]] * part // whole if job else 0), total)

        waiting: list[Job] = [
            (leader, missing, place)
            for place in range(len(self._spans))
            for leader, members in self._groups
            if (missing := [index for index in members if (index, place) not in self._found])
        ]
        tell()
        while waiting:
            jobs, waiting, cases = waiting, [], dict[object, tuple[Case, ...]]()
            is_seen = stops and not self._workers.are_elsewhere
            tasks = [self._task(job, cases, partial(tell, job) if is_seen else None) for job in jobs]
            with closing(self._workers.answers(tasks)) as coming:
                for position, answer in coming:
                    _, members, place = jobs[position]
                    if isinstance(answer, Failure) and stops:
                        raise answer.raised()
                    if isinstance(answer, Failure) and len(members) > 1:
                        # One rulebook's fault must not fail those that rode with it.
                        waiting += [(leader_of(self._runs[index], self._trial), [index], place) for index in members]
                        continue
                    for index, each in zip(members, [answer] if isinstance(answer, Failure) else answer, strict=True):
                        self._found[index, place] = each
                        self._kept.write(self._runs[index], self._spans[place], each)
                    done += len(members) * sizes[place]
                    tell()

    def _task(self, job: Job, cases: dict[object, tuple[Case, ...]], progress: Progress | None) -> Task:
        """Tasks with the same cases are given the very same tuple of `cases`, so that it is sent once."""
        leader, members, place = job
        sides = [leader.side, *([leader.held] if leader.held else [])]
        riders = [(run.side.rules, run.keeps_tables, run.explained) for run in map(self._runs.__getitem__, members)]
        work = _Dispatch(self._trial, [side.without_case() for side in sides], riders, self._spans[place], progress)
        own = tuple(side.case for side in sides)
        return work, cases.setdefault(own, own)

    def _is_whole(self, index: int) -> bool:
        return all((index, place) in self._found for place in range(len(self._spans)))

    def _joined(self, index: int) -> Outcome | Failure:
        parts, warnings = [], list[str]()
        for place in range(len(self._spans)):
            if isinstance(part := self._found.pop((index, place)), Failure):
                return part
            parts.append(part.tables)
            noted(warnings, part.warnings)
        return Outcome(joined_days(parts), tuple(warnings))


@dataclass(frozen=True)
class _Dispatch:
    """`sides` are the leader's and the one that it is held at. A rider is its rules and what is wanted of it."""

    trial: Trial
    sides: Sequence[Callable[[Case], Side]]
    riders: Sequence[tuple[Rulebook, bool, bool]]
    span: Period | None
    progress: Progress | None

    def __call__(self, cases: Sequence[Case]) -> list[Outcome]:
        trial = self.trial
        side, *held = (each(case) for each, case in zip(self.sides, cases, strict=True))
        if side.rules.zonal.enabled:
            case = scaled(side.case, side.multipliers)
            result = run_zonal(case, rules=side.rules, solver=trial.solver, start=trial.start, end=trial.end)
            return [_outcome(result, keeps_tables) for _, keeps_tables, _ in self.riders]

        whole = trial.staged(side.case, side.rules)[1]
        simulation = trial.simulation(side, self.span or whole, *held)
        first_day = operating_day(simulation.period.start)
        notices = [list(simulation.notices(whole, rules.on(operating_day(whole.start)))) for rules, _, _ in self.riders]
        riders = [
            Rider(simulation, rules, [Causes(trial.solver)] * explained, whole, is_its_own=rules == side.rules)
            for rules, _, explained in self.riders
        ]
        warnings: list[str] = []
        days = [
            day if len(whole) == 1 else list(map(_lean, day))
            for day in recorded_days(simulation, Riders(riders), partial(noted, warnings), self.progress)
        ]
        outcomes = []
        for place, (rules, keeps_tables, _) in enumerate(self.riders):
            result = Result(
                command="simulate",
                case_name=side.case.name,
                case_digest="",
                rules=rules.on(first_day),
                columns=joined_days([day[place] for day in days]),
                warnings=tuple(dict.fromkeys([*notices[place], *warnings])),
            )
            outcomes.append(_outcome(result, keeps_tables))
        return outcomes


def joined_days(days: Sequence[dict[str, Columns]]) -> dict[str, Columns]:
    return {name: stacked([day[name] for day in days]) for name in days[0]}


def _outcome(result: Result, keeps_tables: bool) -> Outcome:
    return Outcome(dict(result.columns) if keeps_tables else {"totals": daily_totals(result)}, result.warnings)


def _lean(day: dict[str, Columns]) -> dict[str, Columns]:
    """Without the rows for each resource and run, a year fits in memory."""
    prices = day["settlement_point_prices"]
    if services := day.get("service_imbalance"):
        by_qse = totals("qse", services["qse"], {"amount": services["amount"]})
        day = day | {"service_imbalance": {"time": day["system"]["time"][:1].repeat(len(by_qse["qse"])), **by_qse}}
    return {name: columns for name, columns in day.items() if name != "service_allocation"} | {
        "settlement_point_prices": taken(prices, prices["kind"] != "resource_node"),
        "imbalance": {name: day["imbalance"][name] for name in ("time", "qse", *IMBALANCE_AMOUNTS)},
    }
