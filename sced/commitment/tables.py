"""What the result tables of RUC and the DAM have in common."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, Floats, Texts, taken
from sced.commitment.model.problem import NOISE_MW, Schedule
from sced.commitment.study import Study
from sced.errors import listed


def times(seconds: Floats) -> NDArray[Any]:
    return np.asarray(seconds).astype(np.int64).astype("datetime64[s]")


def hourly(study: Study, id_name: str, ids: Texts, **columns: NDArray[Any]) -> Columns:
    """A row for each hour and id, from arrays with a row for each id and a column for each hour."""
    shape = (len(ids), len(study.hours))
    named = {"time": times(study.hours), id_name: ids[:, None], **columns}
    return {name: np.broadcast_to(values, shape).T.ravel() for name, values in named.items()}


def charge(study: Study, schedule: Schedule) -> dict[str, Floats]:
    """The column of each unit's state of charge as an hour ends, which is missing where none is carried."""
    return {"soc_mwh": schedule.stored_mwh + study.present.resources.min_soc_mwh[:, None]}


def constraints(study: Study, schedule: Schedule, **more: Floats) -> Columns:
    """The binding and violated ones."""
    limit_mw, sign = study.grid.limits_mw(schedule.hour, schedule.key)
    names = study.grid.constraint_names(schedule.key)
    columns: Columns = {
        "time": times(study.hours[schedule.hour]),
        "constraint": names,
        "flow_mw": sign * (limit_mw + schedule.excess_mw),
        "limit_mw": limit_mw,
        "violation_mw": schedule.excess_mw * schedule.violated,
        **more,
    }
    order = np.lexsort((names, schedule.hour))
    return taken(columns, order[schedule.binding[order]])


def search_warnings(schedule: Schedule, gap: float) -> Iterator[str]:
    reached = f"a gap of {schedule.gap:.3%}" + f", above the {gap:.3%} asked for" * (schedule.gap > gap + 1e-6)
    if schedule.timed_out:
        yield (
            f"The search stopped at its time limit with {reached}, so a faster or a busier machine may give another "
            "answer; allow it more time."
        )
    elif schedule.gap > gap + 1e-6:
        yield f"The search stopped at {reached}."


def schedule_warnings(study: Study, schedule: Schedule, gap: float) -> Iterator[str]:
    yield from study.warnings()
    yield from search_warnings(schedule, gap)
    if schedule.violated.any():
        names = np.unique(study.grid.constraint_names(schedule.key[schedule.violated]))
        yield f"These constraints stay overloaded: {listed(names)}."
    for mw, what in ((schedule.under_mw, "falls short of"), (schedule.over_mw, "cannot come down to")):
        if hours := int((mw > NOISE_MW).sum()):
            yield f"Supply {what} demand in {hours} of the hours, by up to {mw.max():,.1f} MW."
