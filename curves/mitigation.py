"""The Mitigated Offer Floor and Cap (4.4.9.4), and how step 2 applies them (6.5.7.3(10)(b)(i))."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from curves.curve import Curves, Flags, Floats, Texts


@dataclass(frozen=True)
class MitigationRules:
    """The parameters of mitigation, which bounds the offers of units with market power (Protocols 4.4.9.4).

    Attributes:
        enabled: Whether offers are mitigated. The caller checks this; the functions here do not.
        cap_margin: How far a cap must stand above the reference price, as a share of the Mitigated Offer Cap.
        generic_heat_rate: The heat rate, in MMBtu/MWh, that gives the generic cap when multiplied by the price of gas.
        new_unit_heat_rate: The same for a new unit.
        new_unit_date: A unit is new if it went into service after this day.
        cost_multipliers: The mark-ups on a unit's verified cost. Each pair is the lowest capacity factor of a band, in
            percent, and that band's multiplier.
        floor_by_type: The Mitigated Offer Floor for each type of resource. It must include "OTHER".

    Examples:
        >>> import sced
        >>> sced.load_rules("2018").mitigation.generic_heat_rate * 4  # the generic cap, with gas at $4
        42.0
    """

    enabled: bool
    cap_margin: float
    generic_heat_rate: float
    new_unit_heat_rate: float
    new_unit_date: date
    cost_multipliers: tuple[tuple[float, float], ...]
    floor_by_type: Mapping[str, float]


def mitigate(
    curves: Curves, reference_lmp: Floats, floor: Floats, cap: Curves, lsl: Floats, mitigated: Flags, margin: float
) -> Curves:
    """Put a floor under every offer, and cap the offers of units with market power (Protocols 6.5.7.3(10)(b)(i)).

    The bounds come from the Mitigated Offer Floor (MOF), the Mitigated Offer Cap (MOC), and the Reference LMP. That is
    the Locational Marginal Price from the dispatch's first step, which observes only competitive constraints.

        every generator:     price = max(price, min(Reference LMP, MOF))
        mitigated ones too:  price = min(price, max(Reference LMP + margin * MOC(LSL), MOC(MW)))

    Args:
        curves: Each generator's offer.
        reference_lmp: Each generator's Reference LMP.
        floor: Each generator's MOF.
        cap: Each generator's MOC, as a curve.
        lsl: Each generator's Low Sustained Limit (LSL).
        mitigated: Which generators are to be capped.
        margin: The share of the MOC that is added to the Reference LMP. The Protocols allow up to 0.01.

    Returns:
        The offers that the second step dispatches.

    Examples:
        A $500 offer is cut to the greater of its $60 cap and 28 + 0.01 * 60.

        >>> import numpy as np
        >>> from curves import Curves, mitigate
        >>> offer, cap = Curves.of([[(10, 500), (100, 500)]]), Curves.of([[(10, 60), (100, 60)]])
        >>> reference_lmp, floor, lsl = np.array([28.0]), np.array([-20.0]), np.array([10.0])
        >>> mitigate(offer, reference_lmp, floor, cap, lsl, np.array([True]), 0.01).points(0)
        [(10.0, 60.0), (100.0, 60.0)]
    """
    curves = curves.at_least(np.minimum(reference_lmp, floor))
    if not len(rows := np.flatnonzero(mitigated)):
        return curves
    offers, cap = curves[rows], cap[rows]
    sloped = cap.price[:, 0] < cap.price[:, -1]
    at_lsl = cap.price_at(lsl[rows]) if (any_sloped := sloped.any()) else cap.price[:, 0]
    least_cap = reference_lmp[rows] + margin * at_lsl
    capped = offers.at_most(np.maximum(least_cap, cap.price[:, -1]))
    if any_sloped:
        capped = capped.with_rows(sloped, capped[sloped].under(cap[sloped].at_least(least_cap[sloped])))
    return curves if capped is offers else curves.with_rows(rows, capped)


def mitigated_offer_cap(
    fuel_index_price: float,
    *,
    new_unit: Flags,
    heat_rate: Floats,
    fuel_price: Floats,
    variable_om: Floats,
    capacity_factor_percent: Floats,
    rules: MitigationRules,
) -> Floats:
    """Find each unit's Mitigated Offer Cap (MOC), the estimate of its cost to which its offer can be cut.

    By Protocols 4.4.9.4.1, it is the greater of a generic cap and the unit's verified cost with a mark-up:

        MOC = max(generic heat rate * Fuel Index Price, (heat rate * fuel price + variable O&M) * multiplier)

    Args:
        fuel_index_price: The price of gas, in $/MMBtu.
        new_unit: Which units take the generic heat rate of a new unit.
        heat_rate: Each unit's verified heat rate, in MMBtu/MWh. With NaN, the unit has the generic cap.
        fuel_price: The price of each unit's fuel, in $/MMBtu.
        variable_om: Each unit's variable cost of operations and maintenance (O&M), in $/MWh.
        capacity_factor_percent: Each unit's capacity factor, which picks its multiplier. NaN takes the multiplier of
            the units that run most.
        rules: The generic heat rates and the multipliers.

    Returns:
        Each unit's cap, in $/MWh.

    Examples:
        The first unit has the generic cap of 10.5 * 4. The second runs little, so its cost of 10 * 4 + 8 is marked up
        by 1.25.

        >>> import numpy as np, sced
        >>> from curves import mitigated_offer_cap
        >>> mitigated_offer_cap(
        ...     4.0, new_unit=np.array([False, False]), heat_rate=np.array([np.nan, 10.0]), fuel_price=np.full(2, 4.0),
        ...     variable_om=np.full(2, 8.0), capacity_factor_percent=np.full(2, 15.0),
        ...     rules=sced.load_rules("2018").mitigation,
        ... ).tolist()
        [42.0, 60.0]
    """
    generic = np.where(new_unit, rules.new_unit_heat_rate, rules.generic_heat_rate) * fuel_index_price
    from_percent, multipliers = np.array(sorted(rules.cost_multipliers)).T
    band = np.maximum(np.searchsorted(from_percent, capacity_factor_percent, side="right") - 1, 0)
    cap: Floats = np.fmax(generic, (heat_rate * fuel_price + variable_om) * multipliers[band])
    return cap


def mitigated_offer_floor(resource_type: Texts, rules: MitigationRules) -> Floats:
    """Look up each resource's Mitigated Offer Floor (MOF), the price to which a very low offer can be raised.

    By Protocols 4.4.9.4.2, it depends only on the type of resource:

        MOF = floor_by_type[type], or floor_by_type["OTHER"] if the type is not listed

    Args:
        resource_type: ERCOT's code for each resource's type.
        rules: The rules that hold the floors.

    Returns:
        Each resource's floor, in $/MWh.

    Examples:
        >>> import numpy as np, sced
        >>> from curves import mitigated_offer_floor
        >>> mitigated_offer_floor(np.array(["NUC", "WIND", "TIDAL"]), sced.load_rules("2018").mitigation).tolist()
        [-250.0, -100.0, -50.0]
    """
    floors = rules.floor_by_type
    return np.array([floors.get(name, floors["OTHER"]) for name in resource_type.tolist()], dtype=np.float64)
