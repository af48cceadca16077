"""The two-step SCED (6.5.7.3(10)). The pricing run is this same function on changed inputs."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats
from sced.dispatch.problem import BalancePenalty, Supply
from sced.dispatch.secure import Dispatch, Dispatcher
from sced.dispatch.services import ServiceMarket
from sced.realtime.competitiveness import CompetitivenessTest, Findings
from sced.realtime.offers import OfferBounds
from sced.realtime.transmission import Transmission
from sced.realtime.units import UnitIndex, unit_index
from sced.reuse import reused
from sced.rules.rulebook import Rulebook

NO_VIRTUAL_OFFER = Curves.of([[(0.0, 0.0)]])
Mitigation = Callable[[Curves, Floats, Floats, Curves, Floats, Flags, float], Curves]


class Services(Protocol):
    """Ancillary Services to be bought with energy."""

    def market(self, lsl: Floats, low_mw: Floats, high_mw: Floats) -> ServiceMarket:
        """Given the generators' LSL, and every unit's dispatch limits as an injection."""


@dataclass(frozen=True, eq=False)
class Inputs:
    """What SCED dispatches. The stage `pricing_inputs` returns a changed copy.

    Attributes:
        offers: Each generator's offer curve.
        bids: Each Load Resource's bid curve.
        lsl: Each generator's Low Sustained Limit.
        ldl: The Low Dispatch Limits of the generators and then of the Load Resources, whose MW are consumption.
        hdl: The High Dispatch Limits, in the same order.
        gtbd_mw: The Generation To Be Dispatched. It leaves out the controllable loads that SCED moves, and includes
            `fixed_load_mw`.
        fixed_load_mw: The consumption of the controllable loads that SCED does not move.
        load_resource_offer: In the pricing run, the virtual offer that stands for deployed Load Resources.
        services: Under co-optimization, the Ancillary Services to buy and the offers of them.
        final_offers: If given, step 2 starts from these in place of `offers`.
    """

    offers: Curves
    bids: Curves
    lsl: Floats
    ldl: Floats
    hdl: Floats
    gtbd_mw: float
    fixed_load_mw: float
    load_resource_offer: Curves = NO_VIRTUAL_OFFER
    services: Services | None = None
    final_offers: Curves | None = None

    def supply(self, rules: Rulebook) -> Supply:
        """State everything as an injection: generators, loads with their sign turned, and the virtual offer.

        Args:
            rules: The rules, which give the penalty for not meeting demand.

        Returns:
            The curves, limits and demand, as the solver takes them.
        """
        units, virtual = _units(self), self.load_resource_offer
        low_mw = np.concatenate([self.ldl[units.generators], -self.hdl[units.loads], NO_VIRTUAL_OFFER.mw[:, 0]])
        high_mw = np.concatenate([self.hdl[units.generators], -self.ldl[units.loads], virtual.mw[:, -1]])
        return Supply(
            _as_injections(self.offers, self.bids, virtual),
            low_mw,
            high_mw,
            self.gtbd_mw - self.fixed_load_mw,
            balance_penalty(rules),
            None if self.services is None else self.services.market(self.lsl, low_mw, high_mw),
        )


def _units(inputs: Inputs) -> UnitIndex:
    return unit_index(len(inputs.offers.mw), len(inputs.bids.mw))


@reused
def _as_injections(offers: Curves, bids: Curves, virtual: Curves) -> Curves:
    return Curves.stack([offers, _beside(bids, virtual, offers.mw.shape[1])])


@reused
def _beside(bids: Curves, virtual: Curves, points: int) -> Curves:
    """The units that are not generators, with at least so many points, so that they are not widened every time."""
    return Curves.stack([Curves(*np.zeros((2, 0, points))), bids.mirrored(), virtual])


@dataclass(frozen=True, eq=False)
class Conditions:
    """What the pricing run shares with the interval that it prices."""

    rules: Rulebook
    mitigate: Mitigation
    transmission: Transmission
    test: CompetitivenessTest
    bounds: OfferBounds


@dataclass(frozen=True, eq=False)
class TwoStep:
    """SCED's two steps, and the mitigation between them.

    Attributes:
        inputs: What was dispatched.
        reference: Step 1, which observes only the competitive constraints.
        findings: What the test of competitiveness found.
        mitigated: Which generators are subject to the Mitigated Offer Cap.
        mitigated_offers: The offers as step 2 took them.
        final: Step 2, which observes every constraint and sets the prices.
    """

    inputs: Inputs
    reference: Dispatch
    findings: Findings
    mitigated: Flags
    mitigated_offers: Curves
    final: Dispatch

    @property
    def system_lambda(self) -> float:
        """The System Lambda of step 2, in $/MWh."""
        return self.final.solution.system_lambda

    @cached_property
    def base_point(self) -> Floats:
        """The Base Points of the generators and then of the Load Resources, whose MW are consumption."""
        output_mw, units = self.final.solution.output_mw, _units(self.inputs)
        return np.concatenate([output_mw[units.generators], -output_mw[units.loads]])


def two_step(
    inputs: Inputs, conditions: Conditions, dispatchers: tuple[Dispatcher, Dispatcher], interval: TwoStep | None = None
) -> TwoStep:
    """(a) Reference LMPs under competitive constraints alone; (b) mitigate, and dispatch under all constraints.

    A pricing run passes the `interval` it prices, whose flags it uses and never changes.
    """
    rules, transmission, test = conditions.rules, conditions.transmission, conditions.test
    supply = inputs.supply(rules)
    reference = dispatchers[0].dispatch(
        supply, transmission, test.competitive, like=interval.reference if interval else None
    )

    findings = interval.findings if interval else test.findings(reference.solution.output_mw)
    mitigated = _mitigated(transmission.case.resources.mitigated, findings, rules)
    offers = inputs.offers if inputs.final_offers is None else inputs.final_offers
    if rules.mitigation.enabled:
        floor, cap = conditions.bounds.mof, conditions.bounds.moc
        reference_lmp = reference.lmp[_units(inputs).generators]
        margin = rules.mitigation.cap_margin
        offers = conditions.mitigate(offers, reference_lmp, floor, cap, inputs.lsl, mitigated, margin)

    if offers is inputs.offers and reference.observes_all:
        final = reference
    else:
        supply = replace(supply, curves=_as_injections(offers, inputs.bids, inputs.load_resource_offer))
        final = dispatchers[1].dispatch(supply, transmission, like=interval.final if interval else reference)
    return TwoStep(inputs, reference, findings, mitigated, offers, final)


@reused
def _mitigated(declared: Floats, findings: Findings, rules: Rulebook) -> Flags:
    return np.where(np.isnan(declared), findings.mitigates.any(axis=0), declared == 1) & rules.mitigation.enabled


@reused
def balance_penalty(rules: Rulebook) -> BalancePenalty:
    """The power balance penalty curve, no step of which is dearer than its last."""
    shortage_price = rules.offers.swcap + rules.balance.adds_voll * rules.ordc.voll + rules.balance.shortage_margin
    mw, price = np.array([*rules.balance.under_generation_steps, (np.inf, shortage_price)]).T
    return BalancePenalty(mw.copy(), np.minimum(price, shortage_price), rules.balance.over_generation_price)
