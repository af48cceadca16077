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
    """RTOLCAP and RTOFFCAP, with their parts before the discount factor. All in MW."""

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
    """The system's reserves after a dispatch. `eea1_prc_mw` is before `ordc.scale`.

    RTOLCAP  = d * (sum(HSL - Base Point) + controllable load + relay load) - under-generation
    RTOFFCAP = d * (quick starts + OFFNS units + controllable load's Non-Spin), or 0 once PRC is down to EEA 1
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
    """The on-line generators that 6.7.5(3) and (4) do not exclude."""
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
