"""The two-step SCED (6.5.7.3(10)). The pricing run is this same function on changed inputs."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats
from sced.dispatch.problem import BalancePenalty, Supply
from sced.dispatch.secure import Dispatch, Dispatcher
from sced.realtime.competitiveness import CompetitivenessTest, Findings
from sced.realtime.offers import OfferBounds
from sced.realtime.stages import Stages
from sced.realtime.transmission import Transmission
from sced.rules.rulebook import Rulebook


@dataclass(frozen=True, eq=False)
class Inputs:
    """What SCED dispatches. `ldl` and `hdl` cover generators and then Load Resources, whose MW are consumption.

    `gtbd_mw` leaves out the controllable loads that SCED moves, and includes `fixed_load_mw` for those it does not.
    """

    offers: Curves
    bids: Curves
    lsl: Floats
    ldl: Floats
    hdl: Floats
    gtbd_mw: float
    fixed_load_mw: float
    load_resource_offer: Curves = field(default_factory=lambda: Curves.of([[(0.0, 0.0)]]))

    def supply(self, rules: Rulebook) -> Supply:
        """Everything as an injection: generators, loads with their sign turned, and the virtual offer."""
        count, virtual = len(self.offers), self.load_resource_offer
        return Supply(
            Curves.stack([self.offers, self.bids.mirrored(), virtual]),
            np.concatenate([self.ldl[:count], -self.hdl[count:], [0.0]]),
            np.concatenate([self.hdl[:count], -self.ldl[count:], virtual.mw[:, -1]]),
            self.gtbd_mw - self.fixed_load_mw,
            balance_penalty(rules),
        )


@dataclass(frozen=True, eq=False)
class Conditions:
    """What the pricing run shares with the interval that it prices."""

    rules: Rulebook
    stages: Stages
    transmission: Transmission
    test: CompetitivenessTest
    bounds: OfferBounds


@dataclass(frozen=True, eq=False)
class TwoStep:
    """Step 1 (`reference`), the mitigation that followed from it, and step 2 (`final`)."""

    inputs: Inputs
    reference: Dispatch
    findings: Findings
    mitigated: Flags
    mitigated_offers: Curves
    final: Dispatch

    @property
    def system_lambda(self) -> float:
        return self.final.solution.system_lambda

    @property
    def base_point(self) -> Floats:
        """For generators and then Load Resources, as consumption."""
        output_mw, count = self.final.solution.output_mw, len(self.inputs.offers)
        return np.concatenate([output_mw[:count], -output_mw[count:-1]])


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
    declared = transmission.case.resources.mitigated
    mitigated = np.where(np.isnan(declared), findings.mitigates.any(axis=0), declared == 1) & rules.mitigation.enabled
    offers = inputs.offers
    if rules.mitigation.enabled:
        floor, cap = conditions.bounds.mof, conditions.bounds.moc
        reference_lmp = reference.lmp[: len(offers)]
        margin = rules.mitigation.cap_margin
        offers = conditions.stages.mitigation(offers, reference_lmp, floor, cap, inputs.lsl, mitigated, margin)

    if offers is inputs.offers and reference.observes_all:
        final = reference
    else:
        supply = replace(inputs, offers=offers).supply(rules)
        final = dispatchers[1].dispatch(supply, transmission, like=interval.final if interval else reference)
    return TwoStep(inputs, reference, findings, mitigated, offers, final)


def balance_penalty(rules: Rulebook) -> BalancePenalty:
    """The power balance penalty curve, no step of which is dearer than its last."""
    shortage_price = rules.offers.swcap + rules.balance.shortage_margin
    mw, price = np.array([*rules.balance.under_generation_steps, (np.inf, shortage_price)]).T
    return BalancePenalty(mw, np.minimum(price, shortage_price), rules.balance.over_generation_price)
