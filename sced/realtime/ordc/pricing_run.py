"""The inputs of the pricing run (6.5.7.3.1(2)(a) to (i))."""

from __future__ import annotations

import numpy as np

import adders
from adders import Deployed
from sced.case.model import Case
from sced.frozen import swapped
from sced.realtime.ordc.limits import resource_limits
from sced.realtime.two_step import NO_VIRTUAL_OFFER, Inputs, TwoStep
from sced.rules.rulebook import Rulebook


def pricing_inputs(case: Case, sced: TwoStep, deployed: Deployed, rules: Rulebook) -> Inputs | None:
    """SCED's inputs as they would be without the reliability deployments; None when there are none to price."""
    resources, loads, inputs = case.resources, case.load_resources, sced.inputs
    if not rules.deployment.enabled:
        return None
    committed = adders.reliability_units(resources, rules.deployment)
    added_mw = adders.gtbd_changes(deployed, rules.deployment)
    if not (added_mw or np.count_nonzero(committed)):
        return None
    wide = resource_limits(resources, loads, rules.limits, rules.deployment.limit_window_minutes)
    ldl, hdl = adders.pricing_limits(
        resources,
        loads,
        (inputs.ldl, inputs.hdl),
        (wide.ldl, wide.hdl),
        sced.base_point,
        rules.prc.lsl_share,
        rules.deployment,
    )
    relays_mw = deployed.load_resource
    return swapped(
        inputs,
        lsl=np.where(committed, 0.0, inputs.lsl),
        ldl=ldl,
        hdl=hdl,
        gtbd_mw=inputs.gtbd_mw + sum(added_mw.values()),
        load_resource_offer=adders.load_resource_offer(relays_mw, rules.deployment) if relays_mw else NO_VIRTUAL_OFFER,
    )
