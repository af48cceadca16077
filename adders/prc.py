"""Physical Responsive Capability, by the boxed text of 6.5.7.5(1)(j)."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np

from adders.telemetry import Generators, Loads, has_status, has_type, sustained_mw, total_mw
from curves.curve import Flags, Floats

IN_TRANSITION = ("ONTEST", "STARTUP", "SHUTDOWN")
CONDENSER_STATUSES = ("ONRR", "ONECRS", "ONSC")
# A solver's rounding, which must not decide whether a unit at 0 MW counts.
IDLE_MW = 1e-6


@dataclass(frozen=True)
class PrcRules:
    """The discount factors and shares of 6.5.7.5, some of which 6.7.5 and 6.5.7.3.1 use too."""

    rdf: float
    rdfw: float
    lrdf_1: float
    lrdf_2: float
    responsive_share: float
    lsl_share: float
    relay_credit: Literal["responsibility", "consumption"]
    relay_multiple: float
    storage_hours: float = 0.25
    storage_by_range: bool = False


@dataclass(frozen=True)
class Prc:
    """PRC1 to PRC6, in MW."""

    generation: float
    wind: float
    condensers: float
    relay_load: float
    controllable_with_service: float
    controllable_without_service: float

    @property
    def total(self) -> float:
        return sum(vars(self).values(), 0.0)


def physical_responsive_capability(
    generators: Generators,
    base_point: Floats,
    loads: Loads,
    load_base_point: Floats,
    deployed_load_mw: float,
    rules: PrcRules,
) -> Prc:
    """What would answer a fall in frequency at once. A Base Point stands in for telemetry that is unknown."""
    output = np.where(np.isnan(generators.output_mw), base_point, generators.output_mw)
    wind = generators.online & has_type(generators, "WIND")
    condenser = has_status(generators, *CONDENSER_STATUSES)
    idle_quick_start = has_status(generators, "OFFQS") & (output <= IDLE_MW)
    responsive = (
        generators.online
        & ~wind
        & ~condenser
        & ~idle_quick_start
        & ~has_type(generators, "NUC")
        & ~has_status(generators, *IN_TRANSITION)
        & ~((generators.output_mw <= rules.lsl_share * generators.lsl + IDLE_MW) & (generators.lsl >= 0))
    )

    def headroom(capability: Floats, included: Flags) -> float:
        return _within_share(capability - output, capability, included, rules)

    consumption = np.where(np.isnan(loads.consumption_mw), load_base_point, loads.consumption_mw)
    carrying = loads.reg_up + loads.reg_down + _responsive_mw(loads) + loads.non_spin > 0

    def sheddable(factor: float, included: Flags) -> float:
        return _within_share(factor * consumption - loads.lpc, factor * consumption, included, rules)

    sustained = sustained_mw(generators, rules.storage_hours)
    storage_mw = 0.0
    if rules.storage_by_range:
        storage = has_type(generators, "PWRSTR")
        room_mw = np.fmin(generators.hsl - output, getattr(generators, "stored_mwh", np.nan) / rules.storage_hours)
        storage_mw = _within_share(room_mw, generators.hsl - generators.lsl, responsive & storage, rules)
        responsive = responsive & ~storage
    return Prc(
        generation=headroom(rules.rdf * (sustained - generators.nfrc), responsive) + storage_mw,
        wind=headroom(rules.rdfw * generators.hsl, wind & generators.primary_response),
        condensers=total_mw(_responsive_mw(generators), condenser),
        relay_load=relay_load_mw(loads, deployed_load_mw, rules),
        controllable_with_service=sheddable(rules.lrdf_1, loads.dispatchable & carrying),
        controllable_without_service=sheddable(rules.lrdf_2, loads.dispatchable & ~carrying),
    )


def relay_load_mw(loads: Loads, deployed_load_mw: float, rules: PrcRules) -> float:
    """PRC4: load on under-frequency relays that has not been deployed. Before NPRR801, its RRS responsibility."""
    credit = owed_mw = _responsive_mw(loads)
    if rules.relay_credit == "consumption":
        credit = np.minimum(np.maximum(loads.consumption_mw - loads.lpc, 0), rules.relay_multiple * owed_mw)
    left_mw: float = total_mw(credit, loads.on_relay & (owed_mw > 0)) - deployed_load_mw
    return left_mw * (left_mw > 0) + 0.0


def _responsive_mw(resources: Generators | Loads) -> Floats:
    """RRS, and ECRS where they have it."""
    mw: Floats = resources.rrs + getattr(resources, "ecrs", 0)
    return mw


def _within_share(room_mw: Floats, capability_mw: Floats, included: Flags, rules: PrcRules) -> float:
    within_mw: float = total_mw(np.maximum(np.minimum(room_mw, rules.responsive_share * capability_mw), 0), included)
    return within_mw
