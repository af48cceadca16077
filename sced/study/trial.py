"""What the runs of a study have in common: their time, their solver and their operators."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from functools import partial

from sced.case.model import Case
from sced.clock import operating_day
from sced.errors import InputError
from sced.rules.calendar import one_day_of_each_stretch
from sced.rules.rulebook import Rulebook
from sced.simulation.forced_outages import ForcedOutages
from sced.simulation.loop import Simulation
from sced.simulation.period import Period, Time
from sced.simulation.step import Operator
from sced.study.variants import scaled

# An operator, of which each run takes a copy; or what makes one from the run's own case, rules and period.
OperatorSource = Operator | Callable[[Case, Rulebook, Period], Operator]


@dataclass(frozen=True)
class Side:
    """A case under some rules, with its load, wind and sun scaled. With `outages`, units fail as the seed has it."""

    case: Case
    rules: Rulebook
    multipliers: Mapping[str, float] = field(default_factory=dict)
    outages: bool = False

    def without_case(self) -> Callable[[Case], Side]:
        """A case is large, so it is sent to a worker apart from the rest."""
        return partial(Side, rules=self.rules, multipliers=self.multipliers, outages=self.outages)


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

    def days_of_rules(self, side: Side) -> list[date]:
        """A day of each stretch of the period in which dated rules stay the same."""
        period = self.staged(side.case, side.rules)[1]
        return one_day_of_each_stretch(operating_day(period.start), operating_day(period.end - 1))

    def fresh_operators(self, case: Case, rules: Rulebook, period: Period) -> list[Operator]:
        return [
            copy.deepcopy(each) if isinstance(each, Operator) else each(case, rules, period) for each in self.operators
        ]

    def simulation(self, side: Side, period: Period, held: Side | None = None) -> Simulation:
        """Its participants do as they do in `held`, if that is given."""
        case, rules = scaled(side.case, side.multipliers), side.rules
        case = self.staged(case, rules)[0]
        operators = self.fresh_operators(case, rules, period)
        # Participants have outages of their own, which the seed draws anew.
        if side.outages and not case.has_participants(rules):
            operators.insert(0, ForcedOutages(case, rules, period))
        conducts = self.simulation(held, period).conducts() if held else None
        return Simulation(case, rules, period, self.solver, operators, conducts)
