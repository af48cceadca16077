"""A case's telemetry describes its own time. At any other it is unknown."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags
from sced.case.schema import LoadResources, Resources


def without_output(units: Resources, known: Flags | bool = False) -> Resources:
    """The units with no output but where it is `known`. One whose output is its only instruction keeps it."""
    instructed = units.offer.present | units.irr | ~np.isnan(units.output_schedule) | units.rmr | units.condensing
    free = (instructed | (units.status == "ONRUC") | ~units.online) & ~units.held
    return units.with_columns(output_mw=np.where(free & ~np.asarray(known), np.nan, units.output_mw))


def without_consumption(loads: LoadResources, known: Flags | bool = False) -> LoadResources:
    """The loads that SCED moves, with no consumption but where it is `known`."""
    unknown = loads.dispatchable & ~np.asarray(known)
    return loads.with_columns(consumption_mw=np.where(unknown, np.nan, loads.consumption_mw))
