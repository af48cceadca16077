"""Participants who do not adapt: run by run, they do just what they do in a simulation of the baseline."""

from __future__ import annotations

import dataclasses
from collections.abc import Iterator

from curves import Curves
from sced.arrays import Columns
from sced.case.model import Case
from sced.reuse import reused
from sced.rules.rulebook import Rulebook
from sced.simulation.conduct import Conduct, with_first_charge
from sced.simulation.day_ahead import market_tables
from sced.simulation.participants import ParticipantsRuc
from sced.simulation.period import Period
from sced.simulation.step import Event, Operator


class HeldParticipants(Operator):
    """Takes the next of the baseline's `conducts` in each run. The operator's RUC follows this side's own rules."""

    def __init__(self, case: Case, rules: Rulebook, period: Period, conducts: Iterator[Conduct]) -> None:
        self._rules, self._conducts = rules, conducts
        self.ruc = ParticipantsRuc(case, rules, period) if rules.simulation.ruc else None
        self._day_ahead: dict[str, Columns] = {}

    def act(self, moment: Case, events: list[Event]) -> Case:
        conduct, rules = next(self._conducts), self._rules
        if self.ruc:
            self.ruc.take_cop(conduct)
        offer = _within(conduct.columns["offer"], rules.offers.floor, rules.offers.swcap)
        self._day_ahead = dict(conduct.day_ahead)
        moment = with_first_charge(conduct.qses.ratings.applied(moment), conduct.charge_mwh)
        return dataclasses.replace(conduct, columns={**conduct.columns, "offer": offer}).applied(moment)

    def tables(self) -> dict[str, Columns]:
        return market_tables(self._day_ahead) if self._day_ahead else {}


@reused
def _within(offer: Curves, floor: float, cap: float) -> Curves:
    """An offer that the changed rules would refuse is made at their limit."""
    return dataclasses.replace(offer, price=offer.price.clip(floor, cap))
