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
    """Find the units that are on-line by ERCOT's order, which the pricing run lets fall to zero.

    By Protocols 6.5.7.3.1(1)(a) and (b), they are the Reliability Unit Commitment (RUC) units that have not opted out,
    and the on-line Reliability Must-Run (RMR) units. NPRR1091 adds units started for Non-Spinning Reserve:

        status is ONRUC, or (on-line and (RMR or started for Non-Spin))

    Args:
        generators: The generators.
        rules: The rules, whose `non_spin_like_ruc` says whether NPRR1091 applies.

    Returns:
        Whether each generator is such a unit.

    Examples:
        >>> import sced
        >>> from adders import reliability_units
        >>> units = sced.load_case("ruc-adder").resources
        >>> units.status.tolist(), reliability_units(units, sced.load_rules("2018").deployment).tolist()
        (['ON', 'ONRUC'], [False, True])
    """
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
    """Find each resource's Low and High Dispatch Limits (LDL and HDL) in the pricing run.

    This is Protocols 6.5.7.3.1(2)(a) to (c):

        a unit that ERCOT committed:            LDL = 0
        other units, and controllable loads:    LDL, HDL = what a ramp of 60 minutes can reach

    A unit keeps its usual limits if it is starting, stopping or on test, or is short of its Low Sustained Limit (LSL).
    Under NPRR904, a limit that the Base Point stands on is kept too. Each array lists generators first, and then loads.

    Args:
        generators: The generators.
        loads: The Load Resources.
        limits: The (LDL, HDL) of the real dispatch.
        wide_limits: The (LDL, HDL) that a ramp of 60 minutes gives.
        base_point: The Base Points of the real dispatch.
        lsl_share: A unit is short of its LSL if its output is below this share of it.
        rules: The rules that say which units count as committed, and which limits widen.

    Returns:
        The pricing run's (LDL, HDL).

    Examples:
        The first unit takes its wide limits. ERCOT committed the second, so it may fall to zero but rise no further.

        >>> import numpy as np, sced
        >>> from adders import pricing_limits
        >>> case, rules = sced.load_case("ruc-adder"), sced.load_rules("2018").deployment
        >>> limits = np.array([4900.0, 1000.0]), np.array([5100.0, 1050.0])
        >>> wide = np.array([3800.0, 1000.0]), np.array([6200.0, 1600.0])
        >>> base_point = np.array([5000.0, 1000.0])
        >>> ldl, hdl = pricing_limits(case.resources, case.load_resources, limits, wide, base_point, 0.95, rules)
        >>> ldl.tolist(), hdl.tolist()
        ([3800.0, 0.0], [6200.0, 1050.0])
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
    """Find the MW that the pricing run adds to Generation To Be Dispatched (GTBD), to undo each deployment.

    This is Protocols 6.5.7.3.1(2)(d) to (i). The changes add up to:

        Load Resources + Emergency Response Service
        + min(DC tie imports, 1,250 MW) - DC tie exports
        + Block Load Transfer imports - Block Load Transfer exports

    Early curtailment, load management and voltage reduction are added only if `rules` prices them. Firm load shed is
    never added; see `prices_load_shed`.

    Args:
        deployed: The MW in effect.
        rules: The limit on imports over direct current (DC) ties, and the further kinds that are priced.

    Returns:
        The change in MW for each kind that is in effect and is priced. An export's change is negative.

    Examples:
        >>> import sced
        >>> from adders import Deployed, gtbd_changes
        >>> gtbd_changes(Deployed(ers=500, dc_tie_import=2000, blt_export=200), sced.load_rules("2018").deployment)
        {'ers': 500, 'dc_tie_import': 1250, 'blt_export': -200}
    """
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
    """Build the curve on which the pricing run may drop the deployed Load Resources' load again.

    By Protocols 6.5.7.3.1(2)(d), it is a straight line from their first MW to their last:

        price = $300 + ($700 - $300) * MW / deployed MW

    Args:
        deployed_mw: The MW of Load Resources that are deployed.
        rules: The rules, whose `load_resource_bid` holds the two prices.

    Returns:
        One offer curve.

    Examples:
        >>> import numpy as np, sced
        >>> from adders import load_resource_offer
        >>> load_resource_offer(1000, sced.load_rules("2018").deployment).price_at(np.array([250.0])).tolist()
        [400.0]
    """
    first, last = rules.load_resource_bid
    return Curves.of([[(0.0, first), (deployed_mw, last)]])


def deployment_adder(pricing_lambda: float, system_lambda: float, rtorpa: float, voll: float) -> float:
    """Find the deployment adder from a pricing run: the price that the deployments took away.

    By Protocols 6.5.7.3.1(2)(m) to (o), it is never negative, and never takes the price past the Value of Lost Load:

        RTORDPA = max(0, min(pricing run's lambda - System Lambda, VOLL - System Lambda - RTORPA))

    Args:
        pricing_lambda: The System Lambda of the pricing run.
        system_lambda: The System Lambda of the real dispatch.
        rtorpa: The on-line reserve adder.
        voll: The Value of Lost Load.

    Returns:
        The adder, in $/MWh.

    Examples:
        >>> from adders import deployment_adder
        >>> deployment_adder(56.0, 55.0, rtorpa=0.0, voll=9000.0)
        1.0
        >>> deployment_adder(9000.0, 1000.0, rtorpa=6000.0, voll=9000.0)  # only $2,000 are left under VOLL
        2000.0
    """
    suppressed = pricing_lambda - system_lambda
    room = voll - system_lambda - rtorpa
    return max(0.0, min(suppressed, room))


def prices_load_shed(deployed: Deployed, rules: DeploymentRules) -> bool:
    """Say whether shedding firm load takes the price to the Value of Lost Load, with or without a pricing run.

    NPRR1081 added this to Protocols 6.5.7.3.1. It holds when:

        the adder is enabled, and NPRR1081 applies, and firm load shed > 0

    Args:
        deployed: The MW in effect.
        rules: The rules, whose `load_shed_prices_at_voll` says whether NPRR1081 applies.

    Returns:
        Whether the price goes to the Value of Lost Load.

    Examples:
        >>> import sced
        >>> from adders import Deployed, prices_load_shed
        >>> shed = Deployed(firm_load_shed=1000)
        >>> [prices_load_shed(shed, sced.load_rules(edition).deployment) for edition in ("2018", "2022")]
        [False, True]
    """
    return rules.enabled and rules.load_shed_prices_at_voll and deployed.firm_load_shed > 0


def rtordpa(
    pricing_lambda: float | None,
    system_lambda: float,
    rtorpa: float,
    voll: float,
    deployed: Deployed,
    rules: DeploymentRules,
) -> float:
    """Find an interval's Real-Time On-Line Reliability Deployment Price Adder (Protocols 6.5.7.3.1).

    The first line that applies gives the adder:

        firm load is shed, under NPRR1081:  max(0, VOLL - System Lambda - RTORPA)
        there was no pricing run:           0
        otherwise:                          what deployment_adder gives

    Args:
        pricing_lambda: The System Lambda of the pricing run, or None if the interval had no such run.
        system_lambda: The System Lambda of the real dispatch.
        rtorpa: The on-line reserve adder.
        voll: The Value of Lost Load (VOLL).
        deployed: The MW in effect, of which only firm load shed is read.
        rules: The rules that say whether firm load shed is priced.

    Returns:
        The adder, in $/MWh.

    Examples:
        >>> import sced
        >>> from adders import Deployed, rtordpa
        >>> rules = sced.load_rules("2022").deployment
        >>> rtordpa(80.0, 50.0, 10.0, 5000.0, Deployed(ers=500), rules)  # 80 - 50
        30.0
        >>> rtordpa(None, 50.0, 10.0, 5000.0, Deployed(firm_load_shed=1000), rules)  # 5,000 - 50 - 10
        4940.0
    """
    if prices_load_shed(deployed, rules):
        pricing_lambda = voll
    return 0.0 if pricing_lambda is None else deployment_adder(pricing_lambda, system_lambda, rtorpa, voll)
