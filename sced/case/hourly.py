"""The rows of a table that apply in each hour."""

from __future__ import annotations

import numpy as np

from sced.arrays import Floats, Indices, Texts
from sced.case.table import Table
from sced.reuse import reused


def hourly_rows(table: Table, hours: Floats, *keys: str) -> tuple[Indices, Indices]:
    """Each row with each hour that it applies to. A row with a time replaces the untimed ones of its key.

    They are in order of key, so that no result depends on the order of rows.
    """
    time = getattr(table, "time")  # noqa: B009 - only some tables have one
    group, untimed = _groups(*(getattr(table, key) for key in keys)), np.flatnonzero(np.isnan(time))
    timed, its_hour = np.nonzero(time[:, None] == hours)
    replaced = np.zeros((len(group), len(hours)), dtype=bool)
    replaced[group[timed], its_hour] = True
    standing, other_hour = np.nonzero(~replaced[group[untimed]])
    row, hour = np.append(timed, untimed[standing]), np.append(its_hour, other_hour)
    order = np.lexsort((row, hour, group[row]))
    return row[order], hour[order]


@reused
def _groups(*labels: Texts) -> Indices:
    return np.unique(np.column_stack(labels), axis=0, return_inverse=True)[1].ravel()
