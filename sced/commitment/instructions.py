"""RUC instructions hour by hour, the buy-back of 5.5.2(12), and a case as they leave it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from sced.arrays import positions
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES
from sced.case.table import assigned
from sced.clock import HOUR, from_seconds

WEEKLY = "wruc"


@dataclass(frozen=True)
class Instruction:
    """One unit's order for the hour that starts at `time`: `status` is ONRUC, ONOPTOUT, or OFF for a decommitment.

    `services` are the MW of each Ancillary Service that it was committed to give.
    """

    resource: str
    time: datetime
    status: str = "ONRUC"
    reason: str = ""
    services: Mapping[str, float] = field(default_factory=dict, hash=False)


def given_instructions(case: Case, first: float, stop: float) -> list[Instruction]:
    """The case's `ruc_instructions` between two times. The reason of each is its process."""
    rows = case.ruc_instructions
    return [
        Instruction(str(rows.resource[row]), from_seconds(hour), reason=str(rows.process[row]).lower())
        for row in range(len(rows))
        for hour in np.arange(max(rows.start[row], first // HOUR * HOUR), min(rows.end[row], stop), HOUR).tolist()
    ]


def with_opt_outs(
    new: Iterable[Instruction], earlier: Iterable[Instruction], plan_at: Callable[[float], Case]
) -> list[Instruction]:
    """A block's first hour in each Operating Day decides for all its hours in that day. An RMR unit cannot opt out."""
    status = {(each.resource, each.time.timestamp()): each.status for each in earlier}
    decided = []
    for each in sorted(new, key=lambda each: (each.time, each.resource)):
        seconds = each.time.timestamp()
        last = status.get((each.resource, seconds - HOUR), "OFF") if each.time.hour else "OFF"
        if each.status != "OFF" and last == "OFF":
            units = plan_at(seconds).resources
            opts_out = (units.ruc_opt_out | (units.status == "ONOPTOUT")) & ~units.rmr
            last = "ONOPTOUT" if opts_out[units.resource == each.resource].any() else "ONRUC"
        decided.append(each if each.status == "OFF" else replace(each, status=last))
        status[each.resource, seconds] = decided[-1].status
    return decided


def with_instructions(moment: Case, instructions: Iterable[Instruction]) -> Case:
    """A moment (`case.at(time)`) with the instructions for its hour in force; of two for one unit, the later.

    A unit that is out stays out, and one that its QSE has committed stays the QSE's (5.1(14)(a)). A configuration
    takes over from the rest of its train, with their Ancillary Service Responsibilities.
    """
    hour = moment.time.timestamp() // HOUR * HOUR
    due = {each.resource: each for each in instructions if each.time.timestamp() == hour}
    if not due:
        return moment
    units = moment.resources
    status, award_mw, moved_from = units.status, units.ruc_as_award_mw.copy(), units.qse_configuration
    held = {name: getattr(units, name).copy() for name in RESPONSIBILITIES}
    for row, each in zip(positions(np.array(list(due)), units.resource).tolist(), due.values(), strict=True):
        self_committed = units.online[row] and units.status[row] not in ("OFFQS", "ONRUC", "ONOPTOUT")
        if units.status[row] == "OUT" or (self_committed and each.status != "OFF"):
            continue
        others = np.flatnonzero((units.train == units.train[row]) & (units.train != "") & units.online)
        status = assigned(assigned(status, others, np.array(["OFF"])), np.array([row]), np.array([each.status]))
        if len(others) and units.status[others[0]] != "ONRUC":
            moved_from = assigned(moved_from, np.array([row]), units.resource[others[:1]])
        for name, mw in held.items():
            carried_mw = mw[others].sum() if len(others) else mw[row] * units.online[row]
            mw[others] = 0
            mw[row] = 0 if each.status == "OFF" else max(carried_mw, each.services.get(name, 0))
        award_mw[row] = sum(mw for name, mw in each.services.items() if name != "reg_down")
    units = units.with_columns(status=status, ruc_as_award_mw=award_mw, qse_configuration=moved_from, **held)
    return replace(moment, resources=units)
