"""Participants who do not adapt: run by run, they do just what they do in a simulation of the baseline."""

from __future__ import annotations

from collections.abc import Iterator

from sced.arrays import Columns
from sced.case.model import Case
from sced.participants.qses import Qses
from sced.rules.rulebook import Rulebook
from sced.simulation.conduct import Conduct, with_first_charge
from sced.simulation.day_ahead import market_tables
from sced.simulation.participants import ParticipantsRuc
from sced.simulation.period import Period
from sced.simulation.step import Event, Operator


class HeldParticipants(Operator):
    """Takes the next of the baseline's `conducts` in each run. RUC follows this side's own rules and case."""

    def __init__(self, case: Case, rules: Rulebook, period: Period, conducts: Iterator[Conduct]) -> None:
        self._conducts, self._own = conducts, Qses(case, rules)
        self.ruc = ParticipantsRuc(case, rules, period) if rules.simulation.ruc else None
        self._day_ahead: dict[str, Columns] = {}

    def act(self, moment: Case, events: list[Event]) -> Case:
        conduct = next(self._conducts)
        if self.ruc and conduct.cop:
            self.ruc.take_cop(conduct.cop, self._own)
        self._day_ahead = dict(conduct.day_ahead)
        return conduct.applied(with_first_charge(self._own.ratings.applied(moment), conduct.charge_mwh))

    def tables(self) -> dict[str, Columns]:
        return market_tables(self._day_ahead) if self._day_ahead else {}
