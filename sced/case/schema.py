"""The tables of a real-time case: each column's type, unit, default and meaning, declared once."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Any, ClassVar, Self

import numpy as np

from adders import DEPLOYMENT_KINDS, DeploymentRules, deployed_mw
from adders.prc import CONDENSER_STATUSES
from curves import Curves, OfferRules
from sced.arrays import Flags, Floats, Indices, Texts, given_or
from sced.case.codes import (
    HELD_STATUSES,
    LOAD_STATUSES,
    OFFLINE_STATUSES,
    ONLINE_STATUSES,
    RESOURCE_TYPES,
    TYPE_ALIASES,
    Codes,
    coded,
)
from sced.case.columns import Choice, Curve, Date, Flag, Names, Number, OptionalFlag, Text, Time, column
from sced.case.services import RESPONSIBILITIES
from sced.case.table import Table, derived, read_only
from sced.reuse import reused

# Beyond this a dispatch has too few digits left to balance to a ten-thousandth of a MW.
LARGEST_MW = 1e9


def power(meaning: str, **more: Any) -> Number:
    return Number(meaning=meaning, unit="MW", minimum=-LARGEST_MW, maximum=LARGEST_MW, **more)


def energy(meaning: str, **more: Any) -> Number:
    return Number(meaning=meaning, unit="MWh", minimum=0, **more)


def service(meaning: str) -> Number:
    return Number(meaning=meaning, unit="MW", default=0, minimum=0)


def capability(title: str) -> Number:
    blank = "its responsibility or what it offers, if greater"
    return Number(meaning=f"The most {title} that co-optimization may award.", unit="MW", blank=blank, minimum=0)


def ramp(meaning: str) -> Number:
    return Number(meaning=meaning, unit="MW/min", blank="unlimited", minimum=0)


def override(limit: str) -> Number:
    return Number(meaning=f"{limit}, in place of the limit calculator's.", unit="MW", blank="calculated")


COMPETITIVE = OptionalFlag(meaning="Whether step 1 observes this limit.", blank="by test")
SHADOW_PRICE_CAP = Number(meaning="Cap on the shadow price.", unit="$/MWh", blank="by rulebook", minimum=0)


# A case may give these in place of the calculated limits, as a replayed one does.
GIVEN_LIMITS = ("hasl", "lasl", "hdl", "ldl")
STORAGE_COLUMNS = ("soc_mwh", "min_soc_mwh", "max_soc_mwh", "efficiency")
CAPABILITY_COLUMNS = tuple(f"{name}_capability" for name in ("reg_up", "reg_down", "rrs", "ffr", "ecrs", "non_spin"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Buses(Table):
    """The grid's nodes and their load."""

    most_rows: ClassVar[int] = 200_000

    bus: Texts = column(Text(meaning="Id.", required=True))
    load_mw: Floats = column(power("Demand before any deployment. It leaves out controllable loads.", default=0))
    zone: Texts = column(Text(meaning="Load Zone.", default="SYSTEM"))
    hubs: Texts = column(Names(meaning="The hubs that include this bus, with spaces between."))
    kv: Floats = column(Number(meaning="Voltage, which sets shadow price caps.", unit="kV", default=345, minimum=0))
    station: Texts = column(Text(meaning="Station. A de-energised bus takes its price from the rest of its station."))
    priced_as: Texts = column(Text(meaning="The bus whose LMP it takes when de-energised.", refers_to="buses"))
    predetermined_lmp: Floats = column(
        Number(meaning="Its LMP when de-energised.", unit="$/MWh", blank="from `priced_as` or its station")
    )
    lat: Floats = column(Number(meaning="Latitude, for maps.", unit="degrees", minimum=-90, maximum=90))
    lon: Floats = column(Number(meaning="Longitude, for maps.", unit="degrees", minimum=-360, maximum=360))

    def hub_members(self) -> tuple[Texts, Indices, Indices]:
        """The hubs in order of name; and for each membership of a bus in one, the hub and the bus."""
        members = [(hub, bus) for bus, hubs in enumerate(self.hubs.tolist()) for hub in hubs.split()]
        hubs, hub = np.unique(np.array([hub for hub, _ in members], dtype=np.str_), return_inverse=True)
        return hubs, hub, np.array([bus for _, bus in members], dtype=np.intp)


@dataclass(frozen=True, eq=False, kw_only=True)
class Branches(Table):
    """Lines and transformers."""

    branch: Texts = column(Text(meaning="Id.", required=True))
    from_bus: Texts = column(Text(meaning="The end that a positive flow leaves.", required=True, refers_to="buses"))
    to_bus: Texts = column(Text(meaning="The other end.", required=True, refers_to="buses"))
    x_pu: Floats = column(
        Number(meaning="Reactance on `base_mva`. It may be negative, not zero.", unit="pu", required=True)
    )
    tap: Floats = column(Number(meaning="Turns ratio.", default=1, positive=True))
    shift_deg: Floats = column(
        Number(meaning="Phase shift; a positive one lowers the flow.", unit="degrees", default=0)
    )
    limit_mw: Floats = column(Number(meaning="Limit in the base case, either way.", unit="MW", blank="none", minimum=0))
    emergency_limit_mw: Floats = column(
        Number(meaning="Limit after a contingency.", unit="MW", blank="`limit_mw`", minimum=0)
    )
    in_service: Flags = column(Flag(meaning="Whether it conducts.", default=True))
    competitive: Floats = column(COMPETITIVE)
    max_shadow_price: Floats = column(SHADOW_PRICE_CAP)

    @derived("limit_mw", "emergency_limit_mw")
    def limits_mw(self) -> tuple[Floats, Floats]:
        """The base-case and emergency limits, infinite where there is none."""
        limit_mw = given_or(self.limit_mw, np.inf)
        return limit_mw, given_or(self.emergency_limit_mw, limit_mw)


@dataclass(frozen=True, eq=False, kw_only=True)
class Contingencies(Table):
    """Outages that the dispatch must survive. Rows of one name trip together."""

    unique: ClassVar[bool] = False

    contingency: Texts = column(Text(meaning="Name.", required=True))
    branch: Texts = column(Text(meaning="A branch that it trips.", required=True, refers_to="branches"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Interfaces(Table):
    """One-way limits on weighted sums of flows.

    Rows with the same name make up one sum. Any one of those rows may give the last three columns.
    """

    unique: ClassVar[bool] = False

    interface: Texts = column(Text(meaning="Name.", required=True))
    branch: Texts = column(Text(meaning="A branch in the sum.", required=True, refers_to="branches"))
    weight: Floats = column(Number(meaning="Multiplies that branch's flow.", default=1))
    limit_mw: Floats = column(Number(meaning="The most that the sum may be.", unit="MW", blank="from another row"))
    competitive: Floats = column(COMPETITIVE)
    max_shadow_price: Floats = column(SHADOW_PRICE_CAP)

    def by_interface(self, values: Floats) -> Floats:
        """A column that an interface's rows share, with one value for each interface in order of name."""
        names, group = np.unique(self.interface, return_inverse=True)
        shared = np.full(len(names), np.nan)
        np.fmax.at(shared, group, values)
        return shared


@dataclass(frozen=True, eq=False, kw_only=True)
class FailedConstraints(Table):
    """Constraints that failed the competitiveness test earlier in this Operating Hour, and so fail it now."""

    unique: ClassVar[bool] = False

    element: Texts = column(Text(meaning="A branch or an interface.", required=True))
    contingency: Texts = column(Text(meaning="Its contingency.", blank="the base case", refers_to="contingencies"))


@dataclass(frozen=True, eq=False, kw_only=True)
class Providers(Table):
    """Resources that may carry Ancillary Services. A service with no column in the table is one that they cannot."""

    @derived(*RESPONSIBILITIES)
    def responsibility_mw(self) -> Floats:
        """A row for each service of the axis, and a column for each resource."""
        return _on_the_axis(self.ids, *(getattr(self, name, None) for name in RESPONSIBILITIES))


@reused
def _on_the_axis(ids: Texts, *columns: Floats | None) -> Floats:
    by_service: Floats = read_only([np.zeros(len(ids)) if mw is None else mw for mw in columns])
    return by_service


@reused
def total_mw(responsibility_mw: Floats, services: Flags) -> Floats:
    """Each resource's responsibility for some of the services together."""
    total: Floats = responsibility_mw[..., services, :].sum(axis=-2)
    return total


@dataclass(frozen=True, eq=False, kw_only=True)
class Resources(Providers):
    """Generation Resources."""

    most_rows: ClassVar[int] = 50_000

    resource: Texts = column(Text(meaning="Id.", required=True))
    bus: Texts = column(Text(meaning="Where it injects.", required=True, refers_to="buses"))
    type: Texts = column(
        Choice(meaning="Resource type.", default="OTHER", choices=RESOURCE_TYPES, aliases=TYPE_ALIASES)
    )
    qse: Texts = column(Text(meaning="The Qualified Scheduling Entity that is paid for it.", default_from="resource"))
    dme: Texts = column(Text(meaning="The Decision Making Entity that controls its offer.", default_from="qse"))
    status: Texts = column(Choice(meaning="Resource Status.", default="ON", choices=ONLINE_STATUSES + OFFLINE_STATUSES))
    hsl: Floats = column(power("High Sustained Limit.", required=True))
    lsl: Floats = column(power("Low Sustained Limit.", default=0))
    output_mw: Floats = column(Number(meaning="Telemetered output.", unit="MW", blank="unknown: no ramp window"))
    ramp_up: Floats = column(ramp("How fast output can rise."))
    ramp_down: Floats = column(ramp("How fast output can fall."))
    offer: Curves = column(Curve(meaning="Energy Offer Curve."))
    output_schedule: Floats = column(Number(meaning="Output Schedule, in place of an offer.", unit="MW"))
    inc_offer: Curves = column(Curve(meaning="A DSR's incremental curve, above its schedule."))
    dec_offer: Curves = column(Curve(meaning="A DSR's decremental curve, below its schedule."))
    reg_up: Floats = column(service("Regulation Up responsibility."))
    reg_down: Floats = column(service("Regulation Down responsibility."))
    rrs: Floats = column(service("Responsive Reserve responsibility."))
    ecrs: Floats = column(service("Contingency Reserve responsibility."))
    non_spin: Floats = column(service("Non-Spinning Reserve responsibility."))
    nfrc: Floats = column(service("Non-Frequency Responsive Capacity, such as duct firing."))
    rmr: Flags = column(Flag(meaning="Whether it is a Reliability Must-Run unit."))
    non_spin_deployed: Flags = column(Flag(meaning="Whether it is on-line because its off-line Non-Spin was deployed."))
    mitigated: Floats = column(OptionalFlag(meaning="Whether step 2 caps its offer.", blank="by test"))
    moc: Curves = column(Curve(meaning="Mitigated Offer Cap.", blank="by rulebook"))
    heat_rate: Floats = column(Number(meaning="Verifiable heat rate, for the MOC.", unit="MMBtu/MWh", minimum=0))
    variable_om: Floats = column(Number(meaning="Verifiable operating cost, for the MOC.", unit="$/MWh", default=0))
    capacity_factor_percent: Floats = column(
        Number(meaning="Picks the MOC's multiplier.", unit="%", blank="the highest band", minimum=0, maximum=100)
    )
    in_service_date: Floats = column(Date(meaning="Picks the generic MOC's heat rate.", blank="an older unit"))
    mof: Floats = column(Number(meaning="Mitigated Offer Floor.", unit="$/MWh", blank="by type"))
    cold_start_minutes: Floats = column(
        Number(meaning="Time to start from cold.", unit="minutes", blank="slow", minimum=0)
    )
    primary_response: Flags = column(Flag(meaning="Whether a wind unit answers frequency, and so counts in PRC."))
    hasl: Floats = column(override("High Ancillary Service Limit"))
    lasl: Floats = column(override("Low Ancillary Service Limit"))
    hdl: Floats = column(override("High Dispatch Limit"))
    ldl: Floats = column(override("Low Dispatch Limit"))
    ugen_mwh: Floats = column(
        Number(meaning="Under-generation (UGEN) in each Settlement Interval.", unit="MWh", default=0, minimum=0)
    )
    ruc_as_award_mw: Floats = column(service("Reg-Up, RRS and Non-Spin that RUC committed it to give (RTRUCASA)."))
    startup_offer: Floats = column(Number(meaning="Startup Offer.", unit="$", minimum=0))
    min_energy_offer: Floats = column(Number(meaning="Minimum-Energy Offer, for output up to LSL.", unit="$/MWh"))
    startup_cost: Floats = column(Number(meaning="Verifiable Startup Cost.", unit="$", blank="generic", minimum=0))
    min_energy_cost: Floats = column(
        Number(meaning="Verifiable minimum-energy cost.", unit="$/MWh", blank="generic", minimum=0)
    )
    min_up_hours: Floats = column(Number(meaning="Minimum run time.", unit="hours", default=0, minimum=0))
    min_down_hours: Floats = column(Number(meaning="Minimum down time.", unit="hours", default=0, minimum=0))
    hours_in_status: Floats = column(
        Number(meaning="How long it has been on-line, or off-line, at `time`.", unit="hours", blank="long", minimum=0)
    )
    qualifying_facility: Flags = column(Flag(meaning="Whether it is a Qualifying Facility, which RUC decommits last."))
    ruc_opt_out: Flags = column(Flag(meaning="Whether its QSE buys back a block of RUC hours that begins now."))
    train: Texts = column(Text(meaning="The Combined Cycle Train of which it is one configuration."))
    soc_mwh: Floats = column(energy("State of charge.", blank="half way between its limits"))
    min_soc_mwh: Floats = column(energy("The least state of charge.", default=0))
    max_soc_mwh: Floats = column(energy("The greatest state of charge.", blank="unlimited, with no state of charge"))
    efficiency: Floats = column(
        Number(meaning="The share of the energy charged that is stored.", default=0.85, positive=True, maximum=1)
    )
    qse_configuration: Texts = column(
        Text(meaning="The configuration from which RUC moved its train up to this one.", refers_to="resources")
    )
    reg_up_capability: Floats = column(capability("Reg-Up"))
    reg_down_capability: Floats = column(capability("Reg-Down"))
    rrs_capability: Floats = column(capability("RRS, other than FFR,"))
    ffr_capability: Floats = column(capability("Fast Frequency Response (FFR)"))
    ecrs_capability: Floats = column(capability("ECRS"))
    non_spin_capability: Floats = column(capability("Non-Spin"))

    @derived("max_soc_mwh")
    def stores(self) -> Indices:
        """The rows that have a state of charge."""
        return np.flatnonzero(~np.isnan(self.max_soc_mwh))

    @derived("soc_mwh", "min_soc_mwh", "max_soc_mwh")
    def charge_mwh(self) -> Floats:
        """The state of charge, within its limits; NaN for a unit that has none."""
        return _charge_mwh(self.soc_mwh, self.min_soc_mwh, self.max_soc_mwh)

    @derived("soc_mwh", "min_soc_mwh", "max_soc_mwh")
    def stored_mwh(self) -> Floats:
        """The energy that a unit could still give; NaN where that is unlimited."""
        return _difference(self.charge_mwh, self.min_soc_mwh)

    @derived("status")
    def statuses(self) -> Codes:
        return coded(self.status)

    @derived("type")
    def types(self) -> Codes:
        return coded(self.type)

    @derived("status")
    def online(self) -> Flags:
        return _other_than(self.statuses.among(*OFFLINE_STATUSES))

    @property
    def irr(self) -> Flags:
        """Intermittent Renewable Resources: wind and solar."""
        return self.types.among("WIND", "PVGR")

    @property
    def condensing(self) -> Flags:
        """Synchronous condensers: on-line for reserve, and not for SCED to dispatch (3.9.1)."""
        return self.statuses.among(*CONDENSER_STATUSES)

    @property
    def held(self) -> Flags:
        """On hold or on test, so that SCED leaves them at their output."""
        return self.statuses.among(*HELD_STATUSES)

    @property
    def schedule_mw(self) -> Floats:
        """The Output Schedule, or with none the present output."""
        return given_or(self.output_schedule, self.output_mw)

    def needs_schedule(self, rules: OfferRules) -> Flags:
        """The units for which no table of 6.5.7.3(4) builds a curve but from a schedule."""
        return _needs_schedule(self.offer, self.types, self.statuses, self.rmr, rules)


@reused
def _charge_mwh(given: Floats, least: Floats, most: Floats) -> Floats:
    charge_mwh: Floats = np.clip(given_or(given, (least + most) / 2), least, most)
    return charge_mwh


@reused
def _difference(whole: Floats, part: Floats) -> Floats:
    return whole - part


@reused
def _other_than(flags: Flags) -> Flags:
    others: Flags = read_only(~flags)
    return others


@reused
def _needs_schedule(offer: Curves, types: Codes, statuses: Codes, rmr: Flags, rules: OfferRules) -> Flags:
    as_irr = types.among("WIND", "PVGR") if rules.solar_is_irr else types.among("WIND")
    storage = types.among("PWRSTR") & rules.storage_proxy
    return _other_than(offer.present | as_irr | storage | rmr | statuses.among("ONRUC"))


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadResources(Providers):
    """Loads that bid into SCED (controllable), or that carry reserve on an under-frequency relay."""

    most_rows: ClassVar[int] = 50_000

    resource: Texts = column(Text(meaning="Id.", required=True))
    zone: Texts = column(
        Text(meaning="The Load Zone over whose buses it is spread by load. Give this, `bus`, or under NPRR1188 both.")
    )
    bus: Texts = column(Text(meaning="Its bus.", refers_to="buses"))
    qse: Texts = column(Text(meaning="The Qualified Scheduling Entity that is paid for it.", default_from="resource"))
    controllable: Flags = column(Flag(meaning="Whether it is a Controllable Load Resource."))
    status: Texts = column(
        Choice(meaning="Resource Status.", blank="ONCLR if controllable, else ONRL", choices=LOAD_STATUSES)
    )
    mpc: Floats = column(Number(meaning="Maximum Power Consumption.", unit="MW", blank="`consumption_mw`", minimum=0))
    lpc: Floats = column(Number(meaning="Low Power Consumption.", unit="MW", default=0, minimum=0))
    consumption_mw: Floats = column(
        Number(meaning="Telemetered consumption.", unit="MW", blank="unknown: no ramp window")
    )
    ramp_up: Floats = column(ramp("How fast consumption can fall."))
    ramp_down: Floats = column(ramp("How fast consumption can rise."))
    bid: Curves = column(
        Curve(meaning="RTM Energy Bid. Its MW count from 0, and it is shifted to end at MPC.", bid=True)
    )
    reg_up: Floats = column(service("Regulation Up responsibility."))
    reg_down: Floats = column(service("Regulation Down responsibility."))
    rrs: Floats = column(service("Responsive Reserve responsibility."))
    non_spin: Floats = column(service("Non-Spinning Reserve responsibility."))
    ecrs: Floats = column(service("Contingency Reserve responsibility."))
    self_provided_rrs: Floats = column(service("RRS that co-optimization awards it before any offer."))
    self_provided_ecrs: Floats = column(service("ECRS that co-optimization awards it before any offer."))
    reg_up_capability: Floats = column(capability("Reg-Up"))
    reg_down_capability: Floats = column(capability("Reg-Down"))
    rrs_capability: Floats = column(capability("RRS, other than FFR,"))
    ffr_capability: Floats = column(capability("Fast Frequency Response (FFR)"))
    ecrs_capability: Floats = column(capability("ECRS"))
    non_spin_capability: Floats = column(capability("Non-Spin"))

    def completed(self) -> Self:
        status = np.where(self.status != "", self.status, np.where(self.controllable, "ONCLR", "ONRL"))
        return self.with_columns(status=status, mpc=given_or(self.mpc, self.consumption_mw))

    @derived("controllable", "bid", "status")
    def dispatchable(self) -> Flags:
        """Controllable loads that SCED moves: those with a bid that are not OUTL (6.5.7.3(8))."""
        dispatchable: Flags = self.controllable & self.bid.present & (self.status != "OUTL")
        return dispatchable

    @derived("controllable", "status")
    def on_relay(self) -> Flags:
        available: Flags = self.status != "OUTL"
        return ~self.controllable & available


@dataclass(frozen=True, eq=False, kw_only=True)
class Deployments(Table):
    """Reliability deployments. Those of RUC and RMR units follow from `resources`."""

    deployment: Texts = column(Text(meaning="Id.", blank="its kind, numbered"))
    kind: Texts = column(Choice(meaning="What was deployed.", required=True, choices=DEPLOYMENT_KINDS))
    mw: Floats = column(Number(meaning="Its full size.", unit="MW", required=True, minimum=0))
    start: Floats = column(Time(meaning="When it was instructed.", blank="long ago"))
    recall: Floats = column(Time(meaning="When it was recalled.", blank="never"))

    def completed(self) -> Self:
        names, taken, counts = self.deployment.tolist(), set(self.deployment.tolist()), dict[str, int]()
        for row, kind in enumerate(self.kind.tolist()):
            while not names[row]:
                counts[kind] = counts.get(kind, 0) + 1
                names[row] = "" if f"{kind}_{counts[kind]}" in taken else f"{kind}_{counts[kind]}"
        return self.with_columns(deployment=np.array(names, dtype=np.str_))

    def mw_at(self, time: datetime, rules: DeploymentRules) -> Floats:
        """Each one's MW in effect at a time, after ramp-in and restoration."""
        if not len(self.mw):
            return self.mw
        since_start, since_recall = ((time.timestamp() - seconds) / 60 for seconds in (self.start, self.recall))
        return deployed_mw(self.kind, self.mw, since_start, since_recall, rules)
