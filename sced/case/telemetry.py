"""A case's telemetry describes its own time. At any other it is unknown."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sced.case.schema import LoadResources, Resources


def without_output(units: Resources, known: Sequence[int] = ()) -> Resources:
    """The units with no output but in the rows `known`. One whose output is its only instruction keeps it."""
    instructed = units.offer.present | units.irr | ~np.isnan(units.output_schedule) | units.rmr | units.condensing
    free = (instructed | (units.status == "ONRUC") | ~units.online) & ~units.held
    free[list(known)] = False
    return units.with_columns(output_mw=np.where(free, np.nan, units.output_mw))


def without_consumption(loads: LoadResources, known: Sequence[int] = ()) -> LoadResources:
    """The loads that SCED moves, with no consumption but in the rows `known`."""
    unknown = loads.dispatchable.copy()
    unknown[list(known)] = False
    return loads.with_columns(consumption_mw=np.where(unknown, np.nan, loads.consumption_mw))
