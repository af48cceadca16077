"""The on-line and off-line reserves that the ORDC prices (6.5.7.3(12), with the exclusions of 6.7.5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adders.ordc import OrdcRules
from adders.prc import IN_TRANSITION, Prc, PrcRules
from adders.telemetry import Generators, Loads, has_status, has_type, sustained_mw, total_mw
from curves.curve import Flags, Floats

# A solver's last digits must not decide which side of a level PRC is on.
SAME_MW = 5e-7


@dataclass(frozen=True)
class Reserves:
    """The system's reserves and their parts, in MW. The parts are given before the discount factor.

    Attributes:
        rtolcap: Real-Time On-Line Reserve Capacity.
        rtoffcap: Real-Time Off-Line Reserve Capacity.
        generator_headroom: The on-line part that is room on generators.
        controllable_load: The on-line part that controllable loads could drop.
        relay_load: The on-line part that is load on under-frequency relays.
        quick_start: The off-line part from units that can start from cold in time.
        offline_non_spin: The off-line part from units that carry Non-Spinning Reserve.
        load_non_spin: The off-line part that is controllable loads' Non-Spinning Reserve.
        offline_zeroed: Whether `rtoffcap` was set to zero because the system is at the level of an emergency.

    Examples:
        >>> from adders import Reserves
        >>> held = Reserves(4000, 1500, 2800, 0, 1200, 1000, 500, 0, offline_zeroed=False)
        >>> held.rtolcap == held.generator_headroom + held.controllable_load + held.relay_load
        True
    """

    rtolcap: float
    rtoffcap: float
    generator_headroom: float
    controllable_load: float
    relay_load: float
    quick_start: float
    offline_non_spin: float
    load_non_spin: float
    offline_zeroed: bool


def reserves(
    generators: Generators,
    base_point: Floats,
    loads: Loads,
    load_base_point: Floats,
    *,
    under_generation_mw: float,
    prc: Prc,
    eea1_prc_mw: float,
    ordc: OrdcRules,
    prc_rules: PrcRules,
) -> Reserves:
    """Add up the on-line and off-line reserves that a dispatch leaves (Protocols 6.5.7.3(12) and 6.7.5).

    With d as the discount factor, and HSL as the High Sustained Limit of each generator that `counts_as_reserve`:

        RTOLCAP  = d * (sum(HSL - Base Point) + controllable load + load on relays) - under-generation
        RTOFFCAP = d * (quick starts + off-line Non-Spin units + controllable load's Non-Spin)

    RTOFFCAP is zero once Physical Responsive Capability (PRC) is down to the first level of Energy Emergency Alert.

    Args:
        generators: The generators.
        base_point: Each generator's Base Point.
        loads: The Load Resources.
        load_base_point: Each load's Base Point.
        under_generation_mw: How far the dispatch fell short of the load.
        prc: The result of `physical_responsive_capability` for the same dispatch.
        eea1_prc_mw: The PRC at which that alert begins. It is multiplied by `ordc.scale` here.
        ordc: The rules that hold the discount factor, and the time in which a quick start must be made.
        prc_rules: The rules that say when a unit's output is too low for it to count.

    Returns:
        The two reserves, with their parts.

    Examples:
        Four units with 600 MW in all are dispatched to 400 MW.

        >>> import numpy as np, sced
        >>> from adders import Prc, reserves
        >>> case, rules = sced.load_case("merit-order"), sced.load_rules("2018")
        >>> reserves(
        ...     case.resources, np.array([100.0, 200.0, 100.0, 0.0]), case.load_resources, np.zeros(0),
        ...     under_generation_mw=0, prc=Prc(60, 0, 0, 0, 0, 0), eea1_prc_mw=0, ordc=rules.ordc, prc_rules=rules.prc,
        ... ).rtolcap
        200.0
    """
    headroom = total_mw(
        reserve_limit_mw(generators, base_point, ordc) - base_point, counts_as_reserve(generators, prc_rules)
    )
    controllable = total_mw(load_base_point - loads.lpc - loads.non_spin + loads.reg_up, loads.dispatchable)
    sustained = sustained_mw(generators, ordc.storage_hours)
    quick_start = total_mw(sustained, starts_quickly(generators, ordc))
    offline_non_spin = total_mw(sustained, has_status(generators, "OFFNS"))
    load_non_spin = total_mw(loads.non_spin, loads.dispatchable)
    above_eea1_mw = prc.total - eea1_prc_mw * ordc.scale
    zeroed = above_eea1_mw <= SAME_MW
    return Reserves(
        rtolcap=ordc.discount_factor * (headroom + controllable + prc.relay_load) - under_generation_mw,
        rtoffcap=ordc.discount_factor * (quick_start + offline_non_spin + load_non_spin) * (above_eea1_mw > SAME_MW),
        generator_headroom=headroom,
        controllable_load=controllable,
        relay_load=prc.relay_load,
        quick_start=quick_start,
        offline_non_spin=offline_non_spin,
        load_non_spin=load_non_spin,
        offline_zeroed=zeroed,
    )


def reserve_limit_mw(generators: Generators, output_mw: Floats, ordc: OrdcRules) -> Floats:
    """HSL as reserves count it. Storage that gives more than it can sustain has no reserve, and not less than none."""
    return np.minimum(np.maximum(sustained_mw(generators, ordc.storage_hours), output_mw), generators.hsl)


def counts_as_reserve(generators: Generators, rules: PrcRules) -> Flags:
    """Find the generators whose spare room counts as on-line reserve (Protocols 6.7.5(3) and (4)).

    The rule leaves out what cannot be relied on, and what ERCOT itself committed:

        counts = on-line and not (solar or nuclear or not ready or Reliability Must-Run or ONRUC)

    A unit is not ready if it is starting, stopping or on test, or is below 95% of its Low Sustained Limit. A unit that
    is starting with a responsibility for Non-Spinning Reserve is taken as ready.

    Args:
        generators: The generators.
        rules: The rules, whose `lsl_share` holds the 95%.

    Returns:
        Whether each generator counts.

    Examples:
        >>> import sced
        >>> from adders import counts_as_reserve
        >>> units = sced.load_case("ruc-adder").resources
        >>> units.status.tolist(), counts_as_reserve(units, sced.load_rules("2018").prc).tolist()
        (['ON', 'ONRUC'], [True, False])
    """
    starting_for_non_spin = has_status(generators, "STARTUP") & (generators.non_spin > 0)
    not_ready = has_status(generators, *IN_TRANSITION) | below_lsl(generators, rules.lsl_share)
    excluded = (
        (generators.irr & ~has_type(generators, "WIND"))  # (3)(a)
        | has_type(generators, "NUC")  # (3)(b)
        | (not_ready & ~starting_for_non_spin)  # (3)(c), (d)
        | generators.rmr  # (4)
        | has_status(generators, "ONRUC")
    )
    counted: Flags = generators.online & ~excluded
    return counted


def starts_quickly(generators: Generators, ordc: OrdcRules) -> Flags:
    """The units behind RTCST30HSL (6.7.5(7)): OFF, not IRRs, and able to start from cold in time."""
    quick: Flags = has_status(generators, "OFF") & (generators.cold_start_minutes <= ordc.offline_start_minutes)
    return quick & ~generators.irr


def below_lsl(generators: Generators, share: float) -> Flags:
    """Output short of a share of LSL. Unknown output is not, and nor is storage charging at a negative LSL."""
    return (generators.output_mw < share * generators.lsl) & (generators.lsl >= 0)
