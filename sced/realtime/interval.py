"""One priced interval, with every quantity met on the way. Views, settlement and studies all read this."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property

import numpy as np

import adders
from adders import Deployed, OrdcRules, Prc, ReserveAdders, Reserves
from curves import ProxyCurves
from sced.arrays import Flags, Floats
from sced.case.model import Case
from sced.case.schema import LoadResources, Resources
from sced.realtime.limits import Limits
from sced.realtime.transmission import Transmission
from sced.realtime.two_step import Conditions, TwoStep
from sced.realtime.units import UnitIndex
from sced.rules.rulebook import Rulebook

# A resource this far inside its limits, and this near its curve, is setting the price.
MARGINAL_MW = 1e-4
MARGINAL_PRICE = 1e-3


@dataclass(frozen=True, eq=False)
class Interval:
    """One priced interval, with the arrays of every step. It is `result.interval` and `step.interval`.

    Arrays over resources hold the generators and then every Load Resource. What follows from the dispatch, such as an
    adder, is worked out when it is first asked for.

    Attributes:
        case: The case as SCED saw it. De-energised resources are out, and an OFFQS unit's Low Sustained Limit is 0.
        conditions: The rules and the grid in force.
        limits: Each resource's dispatch limits.
        offers: The generators' proxy offer curves.
        bids: The Load Resources' proxy bid curves.
        deployed_mw: The MW in effect for each row of the case's `deployments`.
        deployed: Those MW by kind.
        unserved_mw: The load at buses that are cut off from the grid.
        sced: SCED's two steps.
        pricing: The two steps of the pricing run, or None if there was none.
        warnings: The warnings from this interval.
        ordc: The function in use for the stage `ordc`.
        adder_by_bus: The function in use for the stage `bus_rtordpa`.
        paid_aside: The function in use for the stage `payments`.
    """

    case: Case
    conditions: Conditions
    limits: Limits
    offers: ProxyCurves
    bids: ProxyCurves
    deployed_mw: Floats
    deployed: Deployed
    unserved_mw: float
    sced: TwoStep
    pricing: TwoStep | None
    warnings: tuple[str, ...]
    ordc: Callable[[float, float, float, datetime, OrdcRules], ReserveAdders]
    adder_by_bus: Callable[[Interval], Floats]
    paid_aside: Callable[[Interval], Floats]

    @property
    def runs(self) -> Sequence[Interval]:
        """Itself alone. `Runs` is many intervals that read as one."""
        return (self,)

    @property
    def seconds(self) -> int:
        """When the run was made, in seconds since 1970."""
        return int(self.case.time.timestamp())

    @property
    def units(self) -> UnitIndex:
        return self.transmission.layout.units

    @property
    def rules(self) -> Rulebook:
        """The rules in force."""
        return self.conditions.rules

    @property
    def transmission(self) -> Transmission:
        return self.conditions.transmission

    @property
    def system_lambda(self) -> float:
        """System Lambda, the cost of one more MW of load, in $/MWh."""
        return self.sced.system_lambda

    @property
    def uncapped_lambda(self) -> float:
        """Only co-optimization caps System Lambda."""
        return self.sced.system_lambda

    @property
    def pricing_lambda(self) -> float:
        """NaN with no pricing run."""
        return self.pricing.system_lambda if self.pricing else math.nan

    @property
    def base_point(self) -> Floats:
        """Each resource's Base Point, in MW."""
        return self.sced.base_point

    @property
    def pricing_base_point(self) -> Floats:
        return self.pricing.base_point if self.pricing else np.full(self.units.virtual_offer, np.nan)

    @property
    def holding_generators(self) -> Resources:
        """The generators with the Ancillary Services that they hold in this run."""
        return self.case.resources

    @property
    def holding_loads(self) -> LoadResources:
        return self.case.load_resources

    @cached_property
    def prc(self) -> Prc:
        """The Physical Responsive Capability and its parts, in MW."""
        return adders.physical_responsive_capability(*self._fleet, self.unmetered_relay_mw, self.rules.prc)

    @property
    def unmetered_relay_mw(self) -> float:
        """The deployed Load Resources that the consumption of `holding_loads` does not show."""
        return 0.0 if self.case.load_is_metered else self.deployed.load_resource

    @cached_property
    def reserves(self) -> Reserves:
        """The on-line and off-line reserves and their parts, in MW."""
        return adders.reserves(
            *self._fleet,
            under_generation_mw=self.sced.final.solution.under_generation_mw,
            prc=self.prc,
            eea1_prc_mw=self.rules.emergency.eea1_prc_mw,
            ordc=self.rules.ordc,
            prc_rules=self.rules.prc,
        )

    @cached_property
    def reserve_adders(self) -> ReserveAdders:
        return self.reserve_adders_at(self.reserves.rtolcap, self.reserves.rtoffcap)

    def reserve_adders_at(self, rtolcap: float, rtoffcap: float) -> ReserveAdders:
        return self.ordc(self.system_lambda, rtolcap, rtoffcap, self.case.time, self.rules.ordc)

    @property
    def rtorpa(self) -> float:
        """The Real-Time On-Line Reserve Price Adder, in $/MWh."""
        return self.reserve_adders.rtorpa

    @property
    def rtoffpa(self) -> float:
        """The Real-Time Off-Line Reserve Price Adder, in $/MWh."""
        return self.reserve_adders.rtoffpa

    @cached_property
    def rtordpa(self) -> float:
        """The Real-Time On-Line Reliability Deployment Price Adder, in $/MWh."""
        return self.rtordpa_beside(self.rtorpa)

    def rtordpa_beside(self, rtorpa: float) -> float:
        """RTORDPA, within the room that this RTORPA leaves under VOLL. Only NPRR1214 lets it be negative."""
        rules, lambdas = self.rules, (self.pricing.system_lambda if self.pricing else None, self.system_lambda)
        adder = adders.rtordpa(*lambdas, rtorpa, rules.ordc.voll, self.deployed, rules.deployment)
        if self.pricing and rules.deployment.locational and not adder:
            return min(self.pricing_lambda - self.system_lambda, 0.0)
        return adder

    @property
    def reserve_payments(self) -> float:
        """What all the reserves earn in an hour at this run's prices: under the ORDC, the adders of 6.7.5."""
        deployment_adder = 0.0 if self.rules.deployment.locational else self.rtordpa
        online = np.maximum(self.reserves.rtolcap, 0) * (self.rtorpa + deployment_adder)
        dollars: float = online + self.reserves.rtoffcap * self.rtoffpa
        return dollars

    @property
    def uncapped_bus_lmp(self) -> Floats:
        return self.bus_lmp

    @cached_property
    def bus_lmp(self) -> Floats:
        """Each bus's Locational Marginal Price without the adders, in $/MWh."""
        return self.transmission.bus_lmp(self.sced.final)

    @cached_property
    def bus_rtordpa(self) -> Floats:
        """The deployment adder at each bus: `rtordpa` everywhere, unless a rule says otherwise."""
        return self.adder_by_bus(self)

    @property
    def adder_is_locational(self) -> bool:
        return self.rules.deployment.locational or "bus_rtordpa" in self.rules.stages

    @cached_property
    def side_payments(self) -> Floats:
        """$/h that each generator, and then each Load Resource, is paid beside its energy. Load pays for them."""
        return self.paid_aside(self)

    @cached_property
    def resource_lmp(self) -> Floats:
        """Each resource's Locational Marginal Price without the adders, in $/MWh."""
        return self.resource_prices(self.bus_lmp)

    def resource_prices(self, bus_price: Floats) -> Floats:
        """A price by bus, as each resource sees it."""
        return self.transmission.unit_prices(bus_price)[self.units.resources]

    @property
    def flow_mw(self) -> Floats:
        """The flow on each branch, in MW."""
        return self.transmission.flows(self.sced.final.solution.output_mw)

    @property
    def voll_capped(self) -> bool:
        """Whether VOLL held RTORDPA below what the pricing run found (6.5.7.3.1(2)(n), (o))."""
        return self.pricing_lambda - self.system_lambda > self.rtordpa + 1e-6

    @property
    def _fleet(self) -> tuple[Resources, Floats, LoadResources, Floats]:
        generators, loads = (self.base_point[..., part] for part in (self.units.generators, self.units.loads))
        return self.holding_generators, generators, self.holding_loads, loads

    @property
    def marginal(self) -> Flags:
        """The resources that would move with a small change in their price."""
        final = self.sced.final
        supply, output_mw = final.problem.supply, final.solution.output_mw
        inside = (output_mw > supply.low_mw + MARGINAL_MW) & (output_mw < supply.high_mw - MARGINAL_MW)
        sides = supply.curves.price_at(output_mw[:, None] + np.array([-1e-9, 1e-9]))
        marginal: Flags = inside & (np.abs(sides - (final.lmp - final.given_up)[:, None]).max(axis=1) < MARGINAL_PRICE)
        return marginal[self.units.resources]
