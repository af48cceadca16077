"""The tables of the 2009 zonal market. A *portfolio* is one QSE's resources in one zone."""

from __future__ import annotations

import itertools
from dataclasses import dataclass
from typing import ClassVar

from curves import Curves
from curves.curve import Points
from sced.arrays import Floats, Texts
from sced.case.columns import Choice, Curve, Number, OptionalFlag, Text, Time, column
from sced.case.table import Table
from sced.errors import InputError

MOST_DEPLOYED_MW = 1e6
QSE = Text(meaning="The Qualified Scheduling Entity.", required=True)
ZONE = Text(meaning="Congestion Zone: a `zone` of `buses`.", default="SYSTEM")
FROM = Time(meaning="When the row takes effect. It holds until the next.", blank="from the beginning")
KEPT = "the earlier value, or 0"


@dataclass(frozen=True, kw_only=True)
class RampCurve(Curve):
    """`[[mw, rate], ...]`: each rate holds up to its MW, and the last one beyond."""

    unit: str = "MW, MW/min"

    def _check_order(self, points: Points) -> None:
        if any(after <= before for before, after in itertools.pairwise([0, *(mw for mw, _ in points)])):
            raise InputError("must rise in MW from above 0; write [[up to MW, rate], [up to MW, rate]].")


def ramp_rate(meaning: str) -> Number:
    return Number(meaning=meaning, unit="MW/min", blank="the most recent one", positive=True)


@dataclass(frozen=True, eq=False, kw_only=True)
class BalancingBids(Table):
    """Zonal market: each portfolio's Balancing Energy bids. A later row with a blank bid withdraws it."""

    unique: ClassVar[bool] = False

    qse: Texts = column(QSE)
    zone: Texts = column(ZONE)
    time: Floats = column(FROM)
    up_bid: Curves = column(Curve(meaning="What it asks to rise above its schedule. MW count from 0.", blank="none"))
    down_bid: Curves = column(
        Curve(meaning="What it pays to fall below it. MW count from 0; prices never rise.", blank="none", bid=True)
    )
    ramp_up: Floats = column(ramp_rate("RRU: how fast Up is deployed and recalled."))
    ramp_down: Floats = column(ramp_rate("RRD: how fast Down is deployed and recalled."))
    ramp_up_curve: Curves = column(RampCurve(meaning="RRU by MW deployed, under PRR675.", blank="`ramp_up`"))
    ramp_down_curve: Curves = column(RampCurve(meaning="RRD by MW deployed, under PRR675.", blank="`ramp_down`"))
    initial_mw: Floats = column(
        Number(
            meaning="P0: its deployment just before the case's `time`; negative for Down.",
            unit="MW",
            blank="from another row, or 0",
            minimum=-MOST_DEPLOYED_MW,
            maximum=MOST_DEPLOYED_MW,
        )
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class BalancingLoadBids(Table):
    """Zonal market: loads that bid to be interrupted. No ramp limits them."""

    unique: ClassVar[bool] = False

    bid: Texts = column(Text(meaning="Id. A later row of the same id takes its place.", required=True))
    qse: Texts = column(QSE)
    zone: Texts = column(ZONE)
    time: Floats = column(FROM)
    kind: Texts = column(
        Choice(meaning="A BUL is taken whole or bypassed; a LaaR in any part.", default="BUL", choices=("BUL", "LAAR"))
    )
    mw: Floats = column(Number(meaning="Its size; 0 withdraws it.", unit="MW", required=True, minimum=0))
    price: Floats = column(Number(meaning="What it asks.", unit="$/MWh", required=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class QseSchedules(Table):
    """Zonal market: each portfolio's Resource schedule, without what it buys from other QSEs."""

    unique: ClassVar[bool] = False

    qse: Texts = column(QSE)
    zone: Texts = column(ZONE)
    time: Floats = column(FROM)
    schedule_mw: Floats = column(Number(meaning="The static schedule, without DC Tie imports.", unit="MW", blank=KEPT))
    dynamic_mw: Floats = column(Number(meaning="The Dynamic Schedule, which is not smoothed.", unit="MW", blank=KEPT))
    dc_tie_import_mw: Floats = column(
        Number(meaning="DC Tie imports, which are not smoothed.", unit="MW", blank=KEPT, minimum=0)
    )
    deviation_mw: Floats = column(
        Number(
            meaning="How far it runs above its instructions, when `qse_meters` has no reading.", unit="MW", blank=KEPT
        )
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class QseMeters(Table):
    """Zonal market: what a portfolio delivered in one Settlement Interval."""

    unique: ClassVar[bool] = False

    qse: Texts = column(QSE)
    zone: Texts = column(ZONE)
    time: Floats = column(Time(meaning="The start of the interval.", blank="the case's `time`"))
    metered_mwh: Floats = column(Number(meaning="MR: the Metered Resource Value.", unit="MWh", required=True))
    dsbul_mwh: Floats = column(Number(meaning="DSBUL: dynamically scheduled BUL interrupted.", unit="MWh", default=0))
    ercot_wide_mwh: Floats = column(
        Number(meaning="ERCOT-wide instructions, such as Regulation. A QSE's rows add up.", unit="MWh", default=0)
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class ZoneLimits(Table):
    """Zonal market: one-way limits between zones. Rows of one name add up."""

    unique: ClassVar[bool] = False

    constraint: Texts = column(Text(meaning="Name.", required=True))
    zone: Texts = column(Text(meaning="A zone whose net export loads it.", required=True))
    shift_factor: Floats = column(Number(meaning="Flow for each MW of that export; 0 for a zone left out.", default=1))
    limit_mw: Floats = column(Number(meaning="The most that the flow may be.", unit="MW", blank="from another row"))


@dataclass(frozen=True, eq=False, kw_only=True)
class QuickStartUnits(Table):
    """Zonal market: what a unit of status OFFQS may give in the interval in which it starts."""

    resource: Texts = column(Text(meaning="The unit.", required=True, refers_to="resources"))
    qualified_mw: Floats = column(Number(meaning="Its tested output.", unit="MW", required=True, minimum=0))


@dataclass(frozen=True, eq=False, kw_only=True)
class ZonalConditions(Table):
    """Zonal market: the state of the whole system."""

    unique: ClassVar[bool] = False

    time: Floats = column(FROM)
    uninstructed_factor: Floats = column(
        Number(meaning="UF, which scales the charge.", blank="the earlier value, or unknown", minimum=0, maximum=1)
    )
    eea: Floats = column(OptionalFlag(meaning="Whether an EEA lifts ramp limits.", blank="the earlier value, or false"))


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ZonalTables:
    """The part of a case that only `sced zonal` reads."""

    balancing_bids: BalancingBids
    balancing_load_bids: BalancingLoadBids
    qse_schedules: QseSchedules
    qse_meters: QseMeters
    zone_limits: ZoneLimits
    quick_start_units: QuickStartUnits
    zonal_conditions: ZonalConditions
