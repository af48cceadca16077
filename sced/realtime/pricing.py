"""The inputs of the pricing run (6.5.7.3.1(2)(a) to (i))."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

import adders
from adders import Deployed
from sced.case.model import Case
from sced.realtime.limits import resource_limits
from sced.rules.rulebook import Rulebook

if TYPE_CHECKING:
    from sced.realtime.two_step import Inputs, TwoStep


def pricing_inputs(case: Case, sced: TwoStep, deployed: Deployed, rules: Rulebook) -> Inputs | None:
    """SCED's inputs as they would be without the reliability deployments; None when there are none to price."""
    resources, loads, inputs = case.resources, case.load_resources, sced.inputs
    committed = adders.reliability_units(resources, rules.deployment)
    added_mw = adders.gtbd_changes(deployed, rules.deployment)
    if not rules.deployment.enabled or not (committed.any() or added_mw):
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
    return replace(
        inputs,
        lsl=np.where(committed, 0.0, inputs.lsl),
        ldl=ldl,
        hdl=hdl,
        gtbd_mw=inputs.gtbd_mw + sum(added_mw.values()),
        load_resource_offer=adders.load_resource_offer(deployed.load_resource, rules.deployment),
    )
