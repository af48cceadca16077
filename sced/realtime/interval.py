"""One priced interval, with every quantity met on the way. Views, settlement and studies all read this."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from adders import Deployed, Prc, ReserveAdders, Reserves
from curves import ProxyCurves
from sced.arrays import Flags, Floats
from sced.case.model import Case
from sced.realtime.limits import Limits
from sced.realtime.transmission import Transmission
from sced.realtime.two_step import Conditions, TwoStep
from sced.rules.rulebook import Rulebook

# A resource this far inside its limits, and this near its curve, is setting the price.
MARGINAL_MW = 1e-4
MARGINAL_PRICE = 1e-3


@dataclass(frozen=True, eq=False)
class Interval:
    """`case` is as SCED saw it: de-energised resources are out, and an OFFQS unit's LSL is 0.

    Arrays over resources hold the generators and then every Load Resource. `deployed_mw` is by row of `deployments`.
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
    prc: Prc
    reserves: Reserves
    reserve_adders: ReserveAdders
    pricing: TwoStep | None
    rtordpa: float
    warnings: tuple[str, ...]

    @property
    def rules(self) -> Rulebook:
        return self.conditions.rules

    @property
    def transmission(self) -> Transmission:
        return self.conditions.transmission

    @property
    def system_lambda(self) -> float:
        return self.sced.system_lambda

    @property
    def rtorpa(self) -> float:
        return self.reserve_adders.rtorpa

    @property
    def rtoffpa(self) -> float:
        return self.reserve_adders.rtoffpa

    @cached_property
    def base_point(self) -> Floats:
        return self.sced.base_point

    @cached_property
    def bus_lmp(self) -> Floats:
        return self.transmission.bus_lmp(self.sced.final)

    @cached_property
    def bus_rtordpa(self) -> Floats:
        """The deployment adder at each bus: `rtordpa` everywhere, unless a rule in code says otherwise."""
        return self.conditions.stages.bus_rtordpa(self)

    @cached_property
    def resource_lmp(self) -> Floats:
        return self.transmission.unit_prices(self.bus_lmp)[:-1]

    @property
    def flow_mw(self) -> Floats:
        return self.transmission.flows(self.sced.final.solution.output_mw)

    @property
    def voll_capped(self) -> bool:
        """Whether VOLL held RTORDPA below what the pricing run found (6.5.7.3.1(2)(n), (o))."""
        return self.pricing is not None and self.pricing.system_lambda - self.system_lambda > self.rtordpa + 1e-6

    @property
    def marginal(self) -> Flags:
        """The resources that would move with a small change in their price."""
        final = self.sced.final
        supply, output_mw = final.problem.supply, final.solution.output_mw
        inside = (output_mw > supply.low_mw + MARGINAL_MW) & (output_mw < supply.high_mw - MARGINAL_MW)
        sides = supply.curves.price_at(output_mw[:, None] + np.array([-1e-9, 1e-9]))
        marginal: Flags = inside & (np.abs(sides - final.lmp[:, None]).max(axis=1) < MARGINAL_PRICE)
        return marginal[:-1]
