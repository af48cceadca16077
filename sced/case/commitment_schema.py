"""The tables of RUC, the Day-Ahead Market and combined cycles."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from curves import Curves
from sced.arrays import Flags, Floats, Texts
from sced.case.columns import Choice, Curve, Flag, Number, OptionalFlag, Text, Time, column
from sced.case.services import PRODUCT_NAMES, TRADED_SERVICES
from sced.case.table import Table

SERVICE = Choice(meaning="Ancillary Service.", required=True, choices=TRADED_SERVICES)
HOUR = Time(
    meaning="The start of its hour. In that hour it replaces the matching rows that have no time.", blank="every hour"
)
BLOCK = Flag(meaning="Whether it clears whole or not at all in each hour. A block cannot set a price.")
TIME_BLOCK = Flag(meaning="Whether this id clears whole in all of its hours, or in none.")


@dataclass(frozen=True, eq=False, kw_only=True)
class TrainUnits(Table):
    """The turbines of each combined-cycle configuration. One with no rows here injects at its own `bus`."""

    unique: ClassVar[bool] = False

    resource: Texts = column(Text(meaning="The configuration.", required=True, refers_to="resources"))
    unit: Texts = column(Text(meaning="A turbine in it.", required=True))
    bus: Texts = column(Text(meaning="The turbine's Resource Connectivity Node.", required=True, refers_to="buses"))
    hrl: Floats = column(Number(meaning="High Reasonability Limit.", unit="MW", required=True, positive=True))
    alternate_for: Texts = column(
        Text(meaning="The turbine that it stands in for when that is cut off.", blank="it is a primary")
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Transitions(Table):
    """The moves that a train may make from one hour to the next. A train with no rows here may make any."""

    unique: ClassVar[bool] = False

    train: Texts = column(Text(meaning="The train.", required=True))
    from_resource: Texts = column(Text(meaning="The configuration it leaves.", blank="off", refers_to="resources"))
    to_resource: Texts = column(Text(meaning="The configuration it enters.", blank="off", refers_to="resources"))


@dataclass(frozen=True, eq=False, kw_only=True)
class RucInstructions(Table):
    """Commitments that ERCOT has already ordered. Past ones are the record for the measures of 8.1.2."""

    unique: ClassVar[bool] = False

    resource: Texts = column(Text(meaning="The unit.", required=True, refers_to="resources"))
    start: Floats = column(Time(meaning="The start of its first hour.", required=True))
    end: Floats = column(Time(meaning="The end of its last hour.", required=True))
    process: Texts = column(Choice(meaning="What ordered it.", default="HRUC", choices=("WRUC", "DRUC", "HRUC")))
    late_minutes: Floats = column(
        Number(meaning="How long after `start` it was released to SCED.", unit="minutes", default=0, minimum=0)
    )
    forced_outage: Flags = column(Flag(meaning="Whether a Forced Outage excuses its lateness."))


@dataclass(frozen=True, eq=False, kw_only=True)
class Submissions(Table):
    """What every bid or offer at a Settlement Point has."""

    unique: ClassVar[bool] = False

    id: Texts = column(Text(meaning="Id. Rows for different hours may share one.", required=True))
    qse: Texts = column(Text(meaning="The Qualified Scheduling Entity that submits it.", default_from="id"))
    time: Floats = column(HOUR)
    block: Flags = column(BLOCK)
    time_block: Flags = column(TIME_BLOCK)


@dataclass(frozen=True, eq=False, kw_only=True)
class EnergyOffers(Submissions):
    """DAM Energy-Only Offers."""

    settlement_point: Texts = column(Text(meaning="A bus, zone or hub.", required=True))
    curve: Curves = column(Curve(meaning="Price against MW, from 0 MW to the last point.", required=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class EnergyBids(Submissions):
    """DAM Energy Bids, which are the DAM's only demand."""

    settlement_point: Texts = column(Text(meaning="A bus, zone or hub.", required=True))
    curve: Curves = column(Curve(meaning="Price against MW, from 0 MW to the last point.", required=True, bid=True))


@dataclass(frozen=True, eq=False, kw_only=True)
class PtpBids(Submissions):
    """Bids for Point-to-Point Obligations."""

    source: Texts = column(Text(meaning="The bus, zone or hub where it injects.", required=True))
    sink: Texts = column(Text(meaning="The bus, zone or hub where it withdraws.", required=True))
    mw: Floats = column(Number(meaning="Its size.", unit="MW", required=True, minimum=0))
    price: Floats = column(
        Number(meaning="The most that it pays for the sink's price less the source's.", unit="$/MWh", required=True)
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class Crrs(PtpBids):
    """Congestion Revenue Rights already sold, as obligations. The feasibility test reads only their paths and MW."""

    price: Floats = column(Number(meaning="What was paid for it.", unit="$/MWh"))


@dataclass(frozen=True, eq=False, kw_only=True)
class AsOffers(Table):
    """Ancillary Service Offers. A resource may make several for one service; all are linked with its energy."""

    unique: ClassVar[bool] = False

    resource: Texts = column(Text(meaning="A generator or a Load Resource.", required=True))
    service: Texts = column(
        Choice(meaning="Ancillary Service. `ffr` counts toward RRS.", required=True, choices=PRODUCT_NAMES)
    )
    mw: Floats = column(Number(meaning="The capacity offered.", unit="MW", required=True, minimum=0))
    price: Floats = column(Number(meaning="Its price.", unit="$/MW per hour", required=True, minimum=0))
    block: Flags = column(BLOCK)
    time: Floats = column(HOUR)
    link: Texts = column(
        Text(meaning="A name that links a resource's offers, so that their services share the same `mw`.")
    )
    off_line: Floats = column(
        OptionalFlag(
            meaning="True if the offer stands only while the unit is off-line; false if only while on-line.",
            blank="in either state",
        )
    )


@dataclass(frozen=True, eq=False, kw_only=True)
class AsPlan(Table):
    """The Ancillary Service Plan."""

    unique: ClassVar[bool] = False

    service: Texts = column(SERVICE)
    mw: Floats = column(Number(meaning="How much is needed.", unit="MW", required=True, minimum=0))
    self_arranged_mw: Floats = column(
        Number(meaning="The part that QSEs bring themselves.", unit="MW", default=0, minimum=0)
    )
    previous_mcpc: Floats = column(
        Number(meaning="The day before's MCPC, used if none can be calculated.", unit="$/MW per hour", minimum=0)
    )
    dam_shortfall_mw: Floats = column(
        Number(meaning="What the DAM could not buy, and so RUC may.", unit="MW", default=0, minimum=0)
    )
    time: Floats = column(HOUR)


@dataclass(frozen=True, eq=False, kw_only=True)
class AsDemand(Table):
    """Ancillary Service Demand Curves, in place of those that co-optimization builds from the plan."""

    unique: ClassVar[bool] = False

    service: Texts = column(SERVICE)
    curve: Curves = column(
        Curve(
            meaning="Price against MW, from 0 MW. One price alone holds up to the plan's MW.", required=True, bid=True
        )
    )
    time: Floats = column(HOUR)


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CommitmentTables:
    """The part of a case that `sced ruc` and `sced dam` read.

    SCED reads `train_units` too and, under co-optimization, the last three.
    """

    train_units: TrainUnits
    transitions: Transitions
    ruc_instructions: RucInstructions
    energy_bids: EnergyBids
    energy_offers: EnergyOffers
    ptp_bids: PtpBids
    crrs: Crrs
    as_offers: AsOffers
    as_plan: AsPlan
    as_demand: AsDemand
