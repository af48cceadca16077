"""Random forced outages, drawn so that every variant of a sweep meets the same ones."""

from __future__ import annotations

import dataclasses

import numpy as np

from sced.case.model import Case
from sced.participants.kinds import own_random
from sced.participants.movement import with_unknown_output
from sced.participants.outages import forced_outages, plant_names
from sced.rules.rulebook import Rulebook
from sced.simulation.period import Period
from sced.simulation.step import Event, Operator


class ForcedOutages(Operator):
    """Each unit but wind and solar fails and is repaired at random; a Combined Cycle Train does so as a whole.

    A unit's draws depend on `simulation.seed` and its name alone, never on the dispatch or on the other units.
    """

    def __init__(self, case: Case, rules: Rulebook, period: Period) -> None:
        units, study, self._start = case.resources, rules.study, period.start
        draw = study.forced_outage_rate, 3600 * study.repair_hours, period.end - period.start
        spans = [
            (row, *span)
            for row, name in zip(np.flatnonzero(~units.irr), plant_names(units)[~units.irr].tolist(), strict=True)
            for span in forced_outages(own_random(name, rules.simulation.seed), *draw)
        ]
        rows, self._begins, self._ends = np.array(spans, dtype=np.float64).reshape(-1, 3).T
        self._rows = rows.astype(np.intp)

    def act(self, moment: Case, events: list[Event]) -> Case:
        elapsed, units = moment.time.timestamp() - self._start, moment.resources
        out = np.zeros(len(units), dtype=bool)
        out[self._rows[(self._begins <= elapsed) & (elapsed < self._ends)]] = True
        if not out.any():
            return moment
        moment = dataclasses.replace(moment, resources=units.with_columns(status=np.where(out, "OUT", units.status)))
        # Units that are out as the run begins failed earlier, so the rest of the fleet has had time to make up.
        return moment if elapsed else with_unknown_output(moment)
