"""Energy Offer Curves: each day's fuel price, in the shapes of real offers."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, given_or
from sced.case.model import Case
from sced.case.schema import Resources, total_mw
from sced.case.services import HELD_ABOVE_HASL
from sced.participants.kinds import by_kind
from sced.participants.roles import Roles
from sced.rules.rulebook import Rulebook

# A plant's offer rises by this much over its range, since its turbines or panels are not all alike.
SPREAD_PRICE = 0.5


@dataclass(frozen=True, eq=False)
class Costs:
    """What each unit offers before it has reserves, and what its QSE reckons that a start and an MWh at LSL cost."""

    offer: Curves
    startup: Floats
    min_energy: Floats

    def hourly(self, lsl: Floats, output_mw: Floats) -> Floats:
        """In $/h. `output_mw` may have a row for each of many cases."""
        return lsl * self.min_energy + self.offer.area_to(output_mw) - self.offer.area_to(lsl)


class Offering:
    """A unit whose case gives it an offer, or an Output Schedule, keeps it."""

    def __init__(self, units: Resources, roles: Roles, rules: Rulebook) -> None:
        behaviour, kinds = rules.participants, roles.kinds
        self._rules, self._roles, self._size_mw = rules, roles, units.hsl
        self._shape = by_kind(behaviour.offer_shape, kinds, (1.0, 1.0, 1.0))
        self._min_energy_factor = by_kind(behaviour.min_energy_factor, kinds, 1.0)
        self.tail_share = by_kind(behaviour.tail_share, kinds)
        low, high = by_kind(behaviour.tail_price, kinds, (np.nan, np.nan)).T
        self.tail_price: Floats = low * (high / low) ** roles.temperament
        self._irr_price = np.full(len(units), np.nan)
        for kind, points in behaviour.irr_offer.items():
            self._irr_price[kinds == kind] = np.interp(roles.temperament[kinds == kind], *np.transpose(points))

    def costs(self, moment: Case) -> Costs:
        """At this moment's prices of fuel. Storage's offer is a stand-in, for the value of its energy to replace."""
        units, behaviour, roles = moment.resources, self._rules.participants, self._roles
        fuel_price = np.where(
            units.types.among("DSL"), moment.fuel_oil_price, behaviour.gas_price_share * moment.fuel_index_price
        )
        fuel_price[roles.kinds == "coal"] = behaviour.coal_price + behaviour.coal_gas_share * moment.fuel_index_price
        mean_cost = given_or(self._irr_price, given_or(units.heat_rate, 0) * fuel_price * roles.fuelled)
        mean_cost += units.variable_om
        startup = given_or(units.startup_offer, given_or(units.startup_cost, 0))

        low_mw = np.where(roles.quick_start, 0.0, units.lsl)
        high_mw = np.where(units.irr, np.maximum(self._size_mw, units.hsl), units.hsl)
        body = 1 - self.tail_share
        mw = low_mw[:, None] + (high_mw - low_mw)[:, None] * np.column_stack([0 * body, body / 2, body, body**0])
        price = mean_cost[:, None] * np.where(roles.quick_start[:, None], 1.0, self._shape)
        price += (roles.quick_start * startup / np.maximum(units.hsl, 1e-9))[:, None]
        price += SPREAD_PRICE * np.array([-1, -0.5, 0])
        price = np.column_stack([price, np.fmax(self.tail_price, price[:, -1])])
        ours = Curves(mw, self.allowed(np.maximum.accumulate(price, axis=1)))

        given = units.offer.present
        offer = ours.with_rows(given, units.offer.spanning(units.lsl, high_mw)[given])
        min_energy = np.where(given, offer.price_at(units.lsl), self._min_energy_factor * mean_cost)
        return Costs(offer, startup, given_or(units.min_energy_offer, min_energy))

    def allowed(self, price: Floats) -> Floats:
        return price.clip(self._rules.offers.floor, self._rules.offers.swcap)

    def with_non_spin_floor(self, offer: Curves, units: Resources, ours: Flags) -> Curves:
        """The MW just under HASL that carry Non-Spin, and any above them, are offered at the floor or more."""
        floor = np.where(
            ours & (units.non_spin > 0), self.allowed(np.array(self._rules.offers.non_spin_floor)), -np.inf
        )
        from_mw = units.hsl - total_mw(units.responsibility_mw, HELD_ABOVE_HASL) - units.non_spin
        from_mw = np.where(floor > -np.inf, from_mw.clip(offer.mw[:, 0], offer.mw[:, -1]), offer.mw[:, -1])
        before, after = offer.price_at(from_mw, "left"), np.maximum(offer.price_at(from_mw), floor)
        price = np.where(offer.mw > from_mw[:, None], np.maximum(offer.price, floor[:, None]), offer.price)
        price[from_mw <= offer.mw[:, 0], 0] = before[from_mw <= offer.mw[:, 0]] = after[from_mw <= offer.mw[:, 0]]
        mw, price = np.column_stack([offer.mw, from_mw, from_mw]), np.column_stack([price, before, after])
        return Curves(np.sort(mw, axis=1), np.sort(price, axis=1))
