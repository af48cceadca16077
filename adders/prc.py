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
    """The parameters of Physical Responsive Capability, or PRC (Protocols 6.5.7.5).

    Attributes:
        rdf: The Reserve Discount Factor, which is the share of a generator's capability that is relied on.
        rdfw: The same factor for wind.
        lrdf_1: The same factor for controllable load that carries an Ancillary Service.
        lrdf_2: The same factor for controllable load that carries none.
        responsive_share: The largest share of a resource's capability that counts.
        lsl_share: A unit does not count until its output passes this share of its Low Sustained Limit. The reserves
            (6.7.5) and the pricing run (6.5.7.3.1) use this share too.
        relay_credit: Whether load on under-frequency relays counts at its "responsibility" for Responsive Reserve, or
            by its "consumption" (NPRR801).
        relay_multiple: Such load, if counted by consumption, counts for at most this times its responsibility.
        storage_hours: Storage counts only the output that it could keep up for this long.
        storage_by_range: Whether storage's `responsive_share` is taken of its whole range, from full charging to full
            output, and not of the output that it can keep up.

    Examples:
        >>> import sced
        >>> sced.load_rules("2018").prc.responsive_share * 500  # the most that a 500 MW unit counts for
        100.0
    """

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
    """Physical Responsive Capability in its six parts, in MW.

    Attributes:
        generation: PRC1, from on-line generators other than wind.
        wind: PRC2, from wind units that respond to frequency.
        condensers: PRC3, from units that run as synchronous condensers.
        relay_load: PRC4, from load on under-frequency relays that has not been deployed.
        controllable_with_service: PRC5, from controllable load that carries an Ancillary Service.
        controllable_without_service: PRC6, from controllable load that carries none.

    Examples:
        >>> from adders import Prc
        >>> Prc(2000, 100, 0, 1200, 0, 0).total
        3300.0
    """

    generation: float
    wind: float
    condensers: float
    relay_load: float
    controllable_with_service: float
    controllable_without_service: float

    @property
    def total(self) -> float:
        """The sum of the six parts."""
        return sum(vars(self).values(), 0.0)


def physical_responsive_capability(
    generators: Generators,
    base_point: Floats,
    loads: Loads,
    load_base_point: Floats,
    deployed_load_mw: float,
    rules: PrcRules,
) -> Prc:
    """Find Physical Responsive Capability (PRC): the reserve that would answer a fall in frequency at once.

    This is Protocols 6.5.7.5(1)(j). Each resource gives the room that it has left, up to a fifth of its capability:

        generator:          capability = RDF * (HSL - NFRC)    room = capability - output
        wind:               capability = RDFW * HSL            room = capability - output
        controllable load:  capability = LRDF * consumption    room = capability - LPC
        each one gives      min(max(room, 0), 0.2 * capability)
        load on a relay     min(max(consumption - LPC, 0), 1.5 * its Responsive Reserve)

    `Generators` and `Loads` describe the limits HSL, NFRC and LPC, and `PrcRules` the discount factors. A synchronous
    condenser gives the reserve that it carries. Nuclear units do not count. Nor do units that are starting, stopping or
    on test, idle quick-start units, or units at or below 95% of their Low Sustained Limit.

    Args:
        generators: The generators.
        base_point: Each generator's Base Point, which stands in for its output where that is unknown.
        loads: The Load Resources.
        load_base_point: Each load's Base Point, which stands in for its consumption where that is unknown.
        deployed_load_mw: The load on relays that is already deployed, and so no longer counts.
        rules: The discount factors and shares.

    Returns:
        The six parts of PRC. Their sum is its `total`.

    Examples:
        The first two units are full. The others give a fifth of 200 MW and a fifth of 100 MW.

        >>> import numpy as np, sced
        >>> from adders import physical_responsive_capability
        >>> case, rules = sced.load_case("merit-order"), sced.load_rules("2018").prc
        >>> case.resources.hsl.tolist()
        [100.0, 200.0, 200.0, 100.0]
        >>> base_point = np.array([100.0, 200.0, 100.0, 0.0])
        >>> physical_responsive_capability(case.resources, base_point, case.load_resources, np.zeros(0), 0, rules).total
        60.0
    """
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
