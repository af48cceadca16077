"""What the participants do in one SCED run, apart from the deciding of it, so that another simulation can copy it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sced.arrays import Columns, Flags, Floats, given_or
from sced.case.model import Case
from sced.frozen import swapped
from sced.participants.movement import with_starts
from sced.participants.planner import Plan
from sced.participants.qses import Qses

# A Current Operating Plan: the QSEs' plan, and by hour the units that they run of their own accord.
Cop = tuple[Plan, Flags]


@dataclass(frozen=True, eq=False)
class Conduct:
    """`columns` are the generators' statuses, offers and reserves, and `start_at` is when each is to be on-line.

    `charge_mwh` is given in the first run alone, and `cop` only when the QSEs have just planned their whole fleet.
    """

    qses: Qses
    columns: Mapping[str, Any]
    turned_down: float
    start_at: Floats | None
    charge_mwh: Floats | None
    cop: Cop | None
    day_ahead: Mapping[str, Columns]

    def applied(self, moment: Case) -> Case:
        """The moment, which has had its ratings and its first charge, as the participants make it."""
        moment = swapped(moment, resources=moment.resources.with_columns(**self.columns), as_offers=self.qses.as_offers)
        if self.turned_down:
            load_mw = moment.buses.load_mw - self.turned_down * np.maximum(moment.buses.load_mw, 0)
            moment = swapped(moment, buses=moment.buses.with_columns(load_mw=load_mw))
        return moment if self.start_at is None else with_starts(moment, (self.start_at - moment.time.timestamp()) / 60)


def with_first_charge(moment: Case, charge_mwh: Floats | None) -> Case:
    """A charge that the case gives comes before the one that the QSEs' rehearsal found."""
    if charge_mwh is None:
        return moment
    units = moment.resources
    return swapped(moment, resources=units.with_columns(soc_mwh=given_or(units.soc_mwh, charge_mwh)))
