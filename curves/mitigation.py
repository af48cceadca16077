"""The Mitigated Offer Floor and Cap (4.4.9.4), and how step 2 applies them (6.5.7.3(10)(b)(i))."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np

from curves.curve import Curves, Flags, Floats, Texts


@dataclass(frozen=True)
class MitigationRules:
    """`cost_multipliers` pairs the lowest capacity factor of a band, in percent, with its multiplier."""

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
    """Bound every curve from below, and cap the mitigated ones (6.5.7.3(10)(b)(i)).

    every generator:     price = max(price, min(reference LMP, MOF))
    mitigated ones too:  price = min(price, max(reference LMP + margin * MOC(LSL), MOC(MW)))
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
    """The greater of the generic cap and, where `heat_rate` is known, marked-up verifiable cost (4.4.9.4.1).

    An unknown capacity factor takes the multiplier of the highest band.
    """
    generic = np.where(new_unit, rules.new_unit_heat_rate, rules.generic_heat_rate) * fuel_index_price
    from_percent, multipliers = np.array(sorted(rules.cost_multipliers)).T
    band = np.maximum(np.searchsorted(from_percent, capacity_factor_percent, side="right") - 1, 0)
    cap: Floats = np.fmax(generic, (heat_rate * fuel_price + variable_om) * multipliers[band])
    return cap


def mitigated_offer_floor(resource_type: Texts, rules: MitigationRules) -> Floats:
    """The floor for each resource's type (4.4.9.4.2); a type not listed takes that of OTHER."""
    floors = rules.floor_by_type
    return np.array([floors.get(name, floors["OTHER"]) for name in resource_type.tolist()], dtype=np.float64)
