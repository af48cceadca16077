"""The COP performance measures (8.1.2), and the loss of quick-start treatment that follows from them."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from sced.arrays import Columns, Flags, Floats, from_rows, positions
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES
from sced.clock import HOUR, midnight, operating_day
from sced.commitment.study import Study
from sced.rules.groups.commitment import RucRules

# A measure, a resource's row, and the start of an hour in which it failed.
Failure = tuple[str, int, float]


@dataclass(frozen=True)
class Removal:
    """The time in which a unit, by its row, is costed like a slow one."""

    unit: int
    start: float
    end: float


def removals(case: Case, rules: RucRules) -> list[Removal]:
    """8.1.2(4): from the Operating Day after a unit's second late start in a month."""
    counts, found = Counter[tuple[int, str]](), []
    for _, unit, hour in _late_quick_starts(case, rules):
        day = operating_day(hour)
        counts[unit, f"{day:%Y-%m}"] += 1
        if counts[unit, f"{day:%Y-%m}"] == rules.late_starts_per_month + 1:
            found.append(Removal(unit, midnight(day, 1), midnight(day, 1 + rules.removal_days)))
    return found


def removed(case: Case, rules: RucRules, hours: Floats) -> Flags:
    flags = np.zeros((len(case.resources), len(hours)), dtype=bool)
    for removal in removals(case, rules):
        flags[removal.unit] |= (removal.start <= hours) & (hours < removal.end)
    return flags


def removal_table(case: Case, rules: RucRules) -> Columns:
    rows = [(case.resources.resource[each.unit], int(each.start), int(each.end)) for each in removals(case, rules)]
    return from_rows(rows, resource=str, start="M8[s]", end="M8[s]")


def performance(study: Study) -> Columns:
    return measures(study.present, study.rules.ruc, invalid_plans(study))


def measures(case: Case, rules: RucRules, invalid: Iterable[Failure]) -> Columns:
    """Failed hours by QSE, month and measure. Paragraphs (2) and (3) set limits on them; (4) only counts."""
    failed = defaultdict[tuple[str, str, str], set[float]](set)
    for measure, unit, hour in (*invalid, *_late_hours(case, rules), *_late_quick_starts(case, rules)):
        failed[str(case.resources.qse[unit]), f"{operating_day(hour):%Y-%m}", measure].add(hour)
    rows = []
    for (qse, month, measure), hours in sorted(failed.items()):
        worst_day = max(Counter(map(operating_day, hours)).values())
        over = worst_day > rules.failures_per_day or len(hours) > rules.failures_per_month
        rows.append((qse, month, measure, len(hours), worst_day, over and measure != "late_quick_start"))
    return from_rows(rows, qse=str, month=str, measure=str, hours=int, worst_day_hours=int, over_limit=bool)


def invalid_plans(study: Study) -> Iterator[Failure]:
    """(2): study hours in which a unit's COP holds more Ancillary Service than its status and limits can carry."""
    held_mw = sum(study.column(name) for name in RESPONSIBILITIES)
    hsl, waiting = study.column("hsl"), np.isin(study.status, ("OFFNS", "OFFQS"))
    room_mw = np.where(study.column("online"), hsl - study.column("lsl"), 0)
    room_mw = np.maximum(room_mw, np.minimum(hsl, study.column("non_spin")) * waiting)
    for unit, hour in np.argwhere(held_mw > room_mw + 1e-6).tolist():
        yield "cop_ancillary_service", unit, float(study.hours[hour])


def _late_hours(case: Case, rules: RucRules) -> Iterator[Failure]:
    """(3): RUC hours whose first minutes passed before the unit was released to SCED."""
    rows = case.ruc_instructions
    for row, unit in enumerate(positions(rows.resource, case.resources.resource).tolist()):
        if not rows.forced_outage[row]:
            stop = min(rows.start[row] + 60 * (rows.late_minutes[row] - rules.grace_minutes), rows.end[row])
            yield from (("late_to_sced", unit, hour) for hour in np.arange(rows.start[row], stop, HOUR).tolist())


def _late_quick_starts(case: Case, rules: RucRules) -> list[Failure]:
    """(4): starts of quick units that missed the start of their first RUC hour, in order of time."""
    rows = case.ruc_instructions
    unit = positions(rows.resource, case.resources.resource)
    quick = (case.resources.cold_start_minutes[unit] <= rules.quick_start_minutes) & rules.scales_quick_starts
    late = quick & (rows.late_minutes > 0) & ~rows.forced_outage
    starts = sorted(set(zip(rows.start[late].tolist(), unit[late].tolist(), strict=True)))
    return [("late_quick_start", row, start) for start, row in starts]
