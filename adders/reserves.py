"""The on-line and off-line reserves that the ORDC prices (6.5.7.3(12), with the exclusions of 6.7.5)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adders.ordc import OrdcRules
from adders.prc import IN_TRANSITION, Prc, PrcRules
from adders.telemetry import Generators, Loads
from curves.curve import Flags, Floats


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
    headroom = float((generators.hsl - base_point)[counts_as_reserve(generators, prc_rules)].sum())
    controllable = float((load_base_point - loads.lpc - loads.non_spin + loads.reg_up)[loads.dispatchable].sum())
    quick_start = float(generators.hsl[starts_quickly(generators, ordc)].sum())
    offline_non_spin = float(generators.hsl[generators.status == "OFFNS"].sum())
    load_non_spin = float(loads.non_spin[loads.dispatchable].sum())
    zeroed = round(prc.total, 6) <= eea1_prc_mw * ordc.scale
    return Reserves(
        rtolcap=ordc.discount_factor * (headroom + controllable + prc.relay_load) - under_generation_mw,
        rtoffcap=0.0 if zeroed else ordc.discount_factor * (quick_start + offline_non_spin + load_non_spin),
        generator_headroom=headroom,
        controllable_load=controllable,
        relay_load=prc.relay_load,
        quick_start=quick_start,
        offline_non_spin=offline_non_spin,
        load_non_spin=load_non_spin,
        offline_zeroed=zeroed,
    )


def counts_as_reserve(generators: Generators, rules: PrcRules) -> Flags:
    """The on-line generators that 6.7.5(3) and (4) do not exclude."""
    starting_for_non_spin = (generators.status == "STARTUP") & (generators.non_spin > 0)
    not_ready = np.isin(generators.status, IN_TRANSITION) | below_lsl(generators, rules.lsl_share)
    excluded = (
        (generators.irr & (generators.type != "WIND"))  # (3)(a)
        | (generators.type == "NUC")  # (3)(b)
        | (not_ready & ~starting_for_non_spin)  # (3)(c), (d)
        | generators.rmr  # (4)
        | (generators.status == "ONRUC")
    )
    counted: Flags = generators.online & ~excluded
    return counted


def starts_quickly(generators: Generators, ordc: OrdcRules) -> Flags:
    """The units behind RTCST30HSL (6.7.5(7)): OFF, not IRRs, and able to start from cold in time."""
    quick: Flags = (generators.status == "OFF") & (generators.cold_start_minutes <= ordc.offline_start_minutes)
    return quick & ~generators.irr


def below_lsl(generators: Generators, share: float) -> Flags:
    """Output short of a share of LSL. Unknown output is not, and nor is storage charging at a negative LSL."""
    return (generators.output_mw < share * generators.lsl) & (generators.lsl >= 0)
