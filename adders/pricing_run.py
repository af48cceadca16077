"""The pricing run's changes to SCED's inputs, and the adder that comes of it (6.5.7.3.1)."""

from __future__ import annotations

import numpy as np

from adders.deployments import Deployed, DeploymentRules
from adders.prc import IN_TRANSITION
from adders.reserves import below_lsl
from adders.telemetry import Generators, Loads, has_status
from curves import Curves
from curves.curve import Flags, Floats

ON_LIMIT_MW = 1e-4


def reliability_units(generators: Generators, rules: DeploymentRules) -> Flags:
    """(1)(a), (b): RUC units that have not opted out, on-line RMR units and, under NPRR1091, deployed Non-Spin."""
    started = generators.rmr | (generators.non_spin_deployed & rules.non_spin_like_ruc)
    units: Flags = has_status(generators, "ONRUC") | (generators.online & started)
    return units


def pricing_limits(
    generators: Generators,
    loads: Loads,
    limits: tuple[Floats, Floats],
    wide_limits: tuple[Floats, Floats],
    base_point: Floats,
    lsl_share: float,
    rules: DeploymentRules,
) -> tuple[Floats, Floats]:
    """(2)(a) to (c): the pricing run's LDL and HDL, for generators and then Load Resources.

    `limits` are SCED's own (LDL, HDL), and `wide_limits` the same over the 60-minute window.
    """
    (ldl, hdl), (wide_ldl, wide_hdl) = limits, wide_limits
    committed = reliability_units(generators, rules)
    held = committed | has_status(generators, *IN_TRANSITION) | below_lsl(generators, lsl_share)
    lower = upper = np.concatenate([generators.online & ~held, loads.dispatchable])
    if rules.widen == "unless_base_point_on_limit":  # NPRR904
        lower, upper = lower & (base_point > ldl + ON_LIMIT_MW), upper & (base_point < hdl - ON_LIMIT_MW)
    ldl, hdl = np.where(lower, wide_ldl, ldl), np.where(upper, wide_hdl, hdl)
    ldl[np.flatnonzero(committed)] = 0
    return np.minimum(ldl, hdl), hdl


def gtbd_changes(deployed: Deployed, rules: DeploymentRules) -> dict[str, float]:
    """(2)(d) to (i): the MW that the pricing run adds to GTBD, for each category of (1) that is in effect."""
    changes = {
        "load_resource": deployed.load_resource,
        "ers": deployed.ers,
        "dc_tie_import": min(deployed.dc_tie_import, rules.dc_tie_limit_mw),
        "dc_tie_export": -deployed.dc_tie_export,
        "blt_import": deployed.blt_import,
        "blt_export": -deployed.blt_export,
        "load_resource_non_spin": deployed.load_resource_non_spin,
    }
    if rules.prices_early_curtailment:  # NPRR1238
        changes["early_curtailment"] = deployed.early_curtailment
    if rules.prices_load_management:  # NPRR1006
        changes["load_management"] = deployed.load_management
    if rules.prices_voltage_reduction:  # NPRR1105
        changes["voltage_reduction"] = deployed.voltage_reduction
    return {kind: mw for kind, mw in changes.items() if getattr(deployed, kind) > 0}


def load_resource_offer(deployed_mw: float, rules: DeploymentRules) -> Curves:
    """(2)(d): deployed Load Resources, offered back on a straight line from their first MW to their last."""
    first, last = rules.load_resource_bid
    return Curves.of([[(0.0, first), (deployed_mw, last)]])


def deployment_adder(pricing_lambda: float, system_lambda: float, rtorpa: float, voll: float) -> float:
    """RTORDPA: the price the deployments suppressed, within the room left under VOLL ((2)(m) to (o))."""
    suppressed = pricing_lambda - system_lambda
    room = voll - system_lambda - rtorpa
    return max(0.0, min(suppressed, room))


def prices_load_shed(deployed: Deployed, rules: DeploymentRules) -> bool:
    """Whether firm load is shed under NPRR1081, which takes the price to VOLL with or without a pricing run."""
    return rules.enabled and rules.load_shed_prices_at_voll and deployed.firm_load_shed > 0


def rtordpa(
    pricing_lambda: float | None,
    system_lambda: float,
    rtorpa: float,
    voll: float,
    deployed: Deployed,
    rules: DeploymentRules,
) -> float:
    """The Reliability Deployment Price Adder of an interval. `pricing_lambda` is None if it had no pricing run."""
    if prices_load_shed(deployed, rules):
        pricing_lambda = voll
    return 0.0 if pricing_lambda is None else deployment_adder(pricing_lambda, system_lambda, rtorpa, voll)
