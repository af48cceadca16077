"""Random forced outages, drawn so that every variant of a sweep meets the same ones."""

from __future__ import annotations

import dataclasses
import hashlib
import math
from collections.abc import Iterator

import numpy as np

from sced.case.model import Case
from sced.participants.movement import with_unknown_output
from sced.rules.rulebook import Rulebook
from sced.simulation.period import Period
from sced.simulation.step import Event, Operator


class ForcedOutages(Operator):
    """Each unit but wind and solar fails and is repaired at random; a Combined Cycle Train does so as a whole.

    A unit's draws depend on `simulation.seed` and its name alone, never on the dispatch or on the other units.
    """

    def __init__(self, case: Case, rules: Rulebook, period: Period) -> None:
        units, study, self._start = case.resources, rules.study, period.start
        names = np.where(units.train == "", units.resource, units.train)
        draw = rules.simulation.seed, study.forced_outage_rate, 3600 * study.repair_hours, period.end - period.start
        spans = [(row, *span) for row in np.flatnonzero(~units.irr) for span in _outages(str(names[row]), *draw)]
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


def _outages(name: str, seed: int, rate: float, repair_seconds: float, seconds: int) -> Iterator[tuple[float, float]]:
    """When each outage begins and ends: a two-state Markov process that is out for `rate` of the time."""
    if rate in (0, 1):
        yield from [(0.0, math.inf)] if rate else []
        return
    random = np.random.default_rng([seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:8])])
    working_seconds = repair_seconds * (1 - rate) / rate
    begins = 0.0 if random.random() < rate else random.exponential(working_seconds)
    while begins < seconds:
        ends = begins + random.exponential(repair_seconds)
        yield begins, ends
        begins = ends + random.exponential(working_seconds)
