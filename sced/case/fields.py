"""What a case holds. `Case` adds all that can be done with one, and so stands above the code that checks it."""

from __future__ import annotations

import dataclasses
import typing
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from sced.case.block import Block
from sced.case.columns import Column, Flag, Number, Text, Time, column
from sced.case.commitment_schema import CommitmentTables
from sced.case.schema import (
    Branches,
    Buses,
    Contingencies,
    Deployments,
    FailedConstraints,
    Interfaces,
    LoadResources,
    Resources,
)
from sced.case.series import Series
from sced.case.table import Table
from sced.case.zonal_schema import ZonalTables
from sced.clock import HOUR
from sced.frozen import swapped
from sced.rules.rulebook import Rulebook
from sced.rules.sources import DEFAULT_EDITION

FORMAT = 1
NO_SERIES = Series()


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CaseFields(ZonalTables, CommitmentTables):
    name: str = column(Text(meaning="The case's name.", blank="that of its file"))
    description: str = column(Text(meaning="What it shows."))
    time: datetime = column(
        Time(meaning="The start of the interval. With no offset, it is Central time.", default="2018-11-01 16:00")
    )
    rules: str = column(
        Text(
            meaning="An edition, a date, `dated`, or a rule file's path, relative to the case.", default=DEFAULT_EDITION
        )
    )
    base_mva: float = column(Number(meaning="Base of the reactances.", unit="MVA", default=100, positive=True))
    fuel_index_price: float = column(
        Number(meaning="Fuel Index Price (FIP), the price of gas.", unit="$/MMBtu", default=3)
    )
    fuel_oil_price: float = column(
        Number(meaning="Fuel Oil Price (FOP), for units of type DSL.", unit="$/MMBtu", default=15)
    )
    load_is_metered: bool = column(Flag(meaning="Whether `load_mw` and `consumption_mw` already show the deployments."))
    gtbd_offset_mw: float = column(
        Number(
            meaning="MW added to the Generation To Be Dispatched, to stand for regulation and forecast error.",
            unit="MW",
            default=0,
        )
    )
    like: str = column(
        Text(meaning="The ERCOT year that it imitates. A whole year's run is shown beside that year's record.")
    )

    buses: Buses
    branches: Branches
    contingencies: Contingencies
    interfaces: Interfaces
    resources: Resources
    load_resources: LoadResources
    deployments: Deployments
    failed_constraints: FailedConstraints
    series: Series

    parameters: Mapping[str, Any]
    rulebook: Rulebook
    expected: Mapping[str, Any] = field(default_factory=dict)
    notes: Mapping[str, Any] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    path: Path | None = None

    def has_participants(self, rules: Rulebook) -> bool:
        """Say whether simulated participants make the case's offers and commitments.

        They need a series. One moment of such a case has none, and holds the offers that they already made.

        Args:
            rules: The rules of the run.

        Returns:
            True if these rules enable participants and the case has a series.
        """
        return rules.participants.enabled and len(self.series) > 0

    @property
    def tables(self) -> dict[str, Table]:
        """Every table but `series`, by name."""
        return {name: getattr(self, name) for name in table_types()}


AnyCase = TypeVar("AnyCase", bound=CaseFields)


def planned_at(case: AnyCase, time: datetime, from_series: Mapping[str, Any] | None = None) -> AnyCase:
    """The case with its series' values at one moment, and its own telemetry, for a caller that knows better ones.

    `from_series` is what a `Block` gives for that moment, if one is at hand.
    """
    seconds = time.timestamp()
    if from_series is None:
        from_series = Block(case.series, case.tables, np.array([seconds])).at(0) if len(case.series) else {}
    moment = swapped(case, time=time, series=NO_SERIES, **from_series)
    if len(case.failed_constraints) and seconds // HOUR != case.time.timestamp() // HOUR:
        return swapped(moment, failed_constraints=FailedConstraints.empty())
    return moment


@cache
def top_level_keys() -> dict[str, Column]:
    """The top-level keys that hold one value each."""
    return {each.name: each.metadata["column"] for each in dataclasses.fields(CaseFields) if "column" in each.metadata}


@cache
def table_types() -> dict[str, type[Table]]:
    hints = typing.get_type_hints(CaseFields)
    return {name: kind for name, kind in hints.items() if isinstance(kind, type) and issubclass(kind, Table)}
