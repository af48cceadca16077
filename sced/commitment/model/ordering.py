"""A problem with its units in order of name, so that the order of a case's rows never breaks a tie."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from sced.arrays import Indices
from sced.commitment.model.problem import OFF, CommitmentProblem, Moves, Schedule


class ByName:
    """`problem` is the one to solve, `units` the given row of each of its units, and `restored` undoes the order."""

    def __init__(self, given: CommitmentProblem) -> None:
        fleet, offers, hours = given.fleet, given.reserves, given.hours
        self.units = np.arange(len(fleet)) if fleet.names is None else np.argsort(fleet.names)
        self._place = np.argsort(self.units)
        origin, target = (np.append(self._place, OFF)[end] for end in (fleet.moves.origin, fleet.moves.target))
        move = np.lexsort((target, origin, fleet.moves.train))
        ordered = replace(
            _rows(fleet, self.units),
            curves=fleet.curves[(self.units[:, None] * hours + np.arange(hours)).ravel()],
            moves=Moves(fleet.moves.train[move], origin[move], target[move], fleet.moves.allowed[move]),
        )

        # Providers that sell no energy go by their first offers, which are in order of name already.
        first = np.full(len(fleet) + len(offers.capacity_mw), len(offers.mw))
        np.minimum.at(first, offers.provider, np.arange(len(offers.mw)))
        apart = np.argsort(first[len(fleet) :], kind="stable")
        provider = np.append(self._place, len(fleet) + np.argsort(apart))[offers.provider]
        offer = np.lexsort((offers.hour, offers.service, provider))
        self._offer_place = np.argsort(offer)
        reserves = replace(
            _rows(offers, offer, "need_mw", "capacity_mw", "group_mw", "beyond_plan_mw"),
            provider=provider[offer],
            capacity_mw=offers.capacity_mw[apart],
        )
        firm_mw = None if given.firm_mw is None else given.firm_mw[self.units]
        self.problem = replace(given, fleet=ordered, reserves=reserves, firm_mw=firm_mw)

    def restored(self, schedule: Schedule) -> Schedule:
        on, output_mw = schedule.on[self._place], schedule.output_mw[self._place]
        reserve_mw, stored_mwh = schedule.reserve_mw[self._offer_place], schedule.stored_mwh[self._place]
        return replace(schedule, on=on, output_mw=output_mw, reserve_mw=reserve_mw, stored_mwh=stored_mwh)


def _rows(record: Any, rows: Indices, *kept: str) -> Any:
    """These rows of each of a record's arrays, but for those `kept` whole."""
    values = {name: getattr(record, name) for name in record.__dataclass_fields__ if name not in kept}
    return replace(record, **{name: each[rows] for name, each in values.items() if isinstance(each, np.ndarray)})
