"""The inputs of the pricing run (6.5.7.3.1(2)(a) to (i)). Co-optimization goes on from these."""

from __future__ import annotations

import numpy as np

import adders
from adders import Deployed
from sced.case.model import Case
from sced.frozen import swapped
from sced.realtime.limits import resource_limits
from sced.realtime.two_step import NO_VIRTUAL_OFFER, Inputs, TwoStep
from sced.rules.rulebook import Rulebook

OFFERED_BACK = ("load_resource", "load_resource_non_spin", "early_curtailment")


def pricing_inputs(case: Case, sced: TwoStep, deployed: Deployed, rules: Rulebook) -> Inputs | None:
    """SCED's inputs as they would be without the reliability deployments; None when there are none to price."""
    resources, loads, inputs = case.resources, case.load_resources, sced.inputs
    if not rules.deployment.enabled:
        return None
    committed = adders.reliability_units(resources, rules.deployment)
    added_mw = adders.gtbd_changes(deployed, rules.deployment)
    if not (added_mw or np.count_nonzero(committed)):
        return None
    minutes = rules.deployment.limit_window_minutes
    wide = resource_limits(resources, loads, rules.limits, minutes, by_charge=inputs.services is None)
    ldl, hdl = adders.pricing_limits(
        resources,
        loads,
        (inputs.ldl, inputs.hdl),
        (wide.ldl, wide.hdl),
        sced.base_point,
        rules.prc.lsl_share,
        rules.deployment,
    )
    relays_mw = sum(added_mw.get(kind, 0.0) for kind in OFFERED_BACK)
    return swapped(
        inputs,
        lsl=np.where(committed, 0.0, inputs.lsl),
        ldl=ldl,
        hdl=hdl,
        gtbd_mw=inputs.gtbd_mw + sum(added_mw.values()),
        load_resource_offer=adders.load_resource_offer(relays_mw, rules.deployment) if relays_mw else NO_VIRTUAL_OFFER,
    )
