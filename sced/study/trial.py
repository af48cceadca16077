"""One run of a study: a case under one rulebook, keeping only the tables that are measured."""

from __future__ import annotations

import copy
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

from sced.arrays import Columns, stacked, taken
from sced.case.model import Case
from sced.errors import InputError
from sced.results.result import Result
from sced.rules.rulebook import Rulebook
from sced.simulation.loop import Simulation
from sced.simulation.period import Period, Time
from sced.simulation.recorder import Progress, noted, recorded_days
from sced.simulation.step import Operator
from sced.study.measures import IMBALANCE_AMOUNTS, totals
from sced.zonal.market import run_zonal

# An operator, of which each run takes a copy; or what makes one from the run's own case, rules and period.
OperatorSource = Operator | Callable[[Case, Rulebook, Period], Operator]


@dataclass(frozen=True)
class Trial:
    """All that the runs of a study share, beyond the case. It can be sent to another process."""

    start: Time | None = None
    end: Time | None = None
    at: Time | None = None
    solver: str = "auto"
    operators: Sequence[OperatorSource] = ()

    def check(self, case: Case, rules: Rulebook) -> None:
        """Refuse what no run could do, before any is begun."""
        if self.at is not None and (self.start is not None or self.end is not None):
            raise InputError("--at picks one interval, and --start and --end a span; give one or the other.")
        if rules.zonal.enabled and (self.at is not None or self.operators):
            raise InputError("The zonal market takes no --at and no operators; pick its intervals with --start, --end.")
        if rules.zonal.enabled and (rules.simulation.ruc or rules.simulation.dam):
            raise InputError("The zonal market has no RUC and no Day-Ahead Market; leave out --ruc and --dam.")
        self.staged(case, rules)

    def staged(self, case: Case, rules: Rulebook) -> tuple[Case, Period]:
        """The case as it is run, and when: one interval, unless a span is given or the case has a series."""
        if self.at is not None and case.has_participants(rules):
            period = Period.of(case, rules, self.at)
            return case, Period(period.start, period.after(period.start), period.step)
        case = case if self.at is None else case.at(self.at)
        period = Period.of(case, rules, self.start, self.end)
        if self.start is None and self.end is None and not len(case.series):
            period = Period(period.start, period.after(period.start), period.step)
        return case, period

    def fresh_operators(self, case: Case, rules: Rulebook, period: Period) -> list[Operator]:
        return [
            copy.deepcopy(each) if isinstance(each, Operator) else each(case, rules, period) for each in self.operators
        ]

    def run(self, case: Case, rules: Rulebook, progress: Progress | None = None) -> Result:
        if rules.zonal.enabled:
            return run_zonal(case, rules=rules, solver=self.solver, start=self.start, end=self.end)
        digest, (case, period) = case.digest(), self.staged(case, rules)
        simulation = Simulation(case, rules, period, self.solver, self.fresh_operators(case, rules, period))
        rules = simulation.rules
        warnings, single = list(dict.fromkeys(simulation.notices())), len(period) == 1
        recorded = recorded_days(simulation, ["buses"] if single else [], partial(noted, warnings), progress)
        days = [day if single else _lean(day) for day in recorded]
        return Result(
            command="simulate",
            case_name=case.name,
            case_digest=digest,
            rules=rules,
            columns={name: stacked([day[name] for day in days]) for name in days[0]},
            warnings=tuple(warnings),
        )


def _lean(day: dict[str, Columns]) -> dict[str, Columns]:
    """Without the rows for each resource and run, a year fits in memory."""
    prices = day["settlement_point_prices"]
    kept = prices["kind"] != "resource_node"
    if services := day.get("service_imbalance"):
        day = day | {"service_imbalance": totals("qse", services["qse"], {"amount": services["amount"]})}
    return {
        name: columns for name, columns in day.items() if name not in ("resources", "constraints", "service_allocation")
    } | {
        "settlement_point_prices": taken(prices, kept),
        "imbalance": {name: day["imbalance"][name] for name in ("time", "qse", *IMBALANCE_AMOUNTS)},
    }
