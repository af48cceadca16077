"""A case's offers and bids as the curves that SCED uses, and the bounds that mitigation puts on them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np

import curves
from curves import Curves, OfferRules, Offers, ProxyCurves
from sced.arrays import Flags, Floats, Texts, given_or
from sced.case.codes import DSR_STATUSES, Codes
from sced.case.model import Case
from sced.case.schema import LoadResources, Resources
from sced.errors import listed
from sced.frozen import swapped
from sced.reuse import reused
from sced.rules.rulebook import Rulebook

Proxies = Callable[[Offers, Resources, OfferRules], ProxyCurves]


@dataclass(frozen=True, eq=False)
class OfferBounds:
    """Each generator's Mitigated Offer Floor and Cap."""

    mof: Floats
    moc: Curves


def submitted_offers(resources: Resources, rules: OfferRules, warnings: list[str]) -> Offers:
    """What the proxy tables work on. An offer made under other rules is clipped to these rules' floor and cap."""

    def within(offers: Curves) -> Curves:
        clipped, said = _clipped(offers, resources.ids, rules)
        warnings.extend(said)
        return clipped

    return Offers(
        offer=within(_spanning(resources.offer, resources.lsl, resources.hsl)),
        inc_offer=within(resources.inc_offer),
        dec_offer=within(resources.dec_offer),
        schedule_mw=resources.output_schedule,
        output_mw=resources.output_mw,
        lsl=resources.lsl,
        hsl=resources.hsl,
        wind=resources.types.among("WIND"),
        solar=resources.types.among("PVGR"),
        dsr=resources.statuses.among(*DSR_STATUSES),
        ruc=resources.statuses.among("ONRUC"),
        rmr=resources.rmr,
        storage=resources.types.among("PWRSTR"),
    )


def proxy_offers(offers: Offers, resources: Resources, rules: OfferRules) -> ProxyCurves:
    """ERCOT's curves (6.5.7.3(4)), built again only when something that they are built from has changed."""
    # Output moves in every run, but counts only for a unit that has nothing else to go by.
    if not _any_goes_by_output(resources.needs_schedule(rules), offers.dsr, offers.schedule_mw):
        offers = swapped(offers, output_mw=offers.schedule_mw)
    return _proxy_offers(rules, *vars(offers).values())


@reused
def load_bids(loads: LoadResources, rules: OfferRules) -> tuple[ProxyCurves, tuple[str, ...]]:
    """Each Controllable Load Resource's bid over its whole range (6.5.7.3(6)), and any warning."""
    bids, warnings = _clipped(loads.bid.mirrored(), loads.ids, rules)
    return curves.proxy_bids(bids.mirrored(), loads.lpc, loads.mpc, rules), warnings


def offer_bounds(case: Case, rules: Rulebook) -> OfferBounds:
    """The case's own `mof` and `moc`, and the rulebook's where it gives none (4.4.9.4)."""
    units = case.resources
    costs = units.in_service_date, units.heat_rate, units.variable_om, units.capacity_factor_percent
    cap = _usual_cap(rules, case.fuel_index_price, case.fuel_oil_price, units.types, *costs)
    return OfferBounds(_floors(units.mof, units.type, rules), _caps(cap, units.moc, units.lsl, units.hsl))


_spanning = reused(Curves.spanning)


@reused
def _proxy_offers(rules: OfferRules, *fields: Any) -> ProxyCurves:
    return curves.proxy_offers(Offers(*fields), rules)


@reused
def _any_goes_by_output(needs_schedule: Flags, dsr: Flags, schedule_mw: Floats) -> bool:
    return bool(((needs_schedule | dsr) & np.isnan(schedule_mw)).any())


@reused
def _floors(given: Floats, types: Texts, rules: Rulebook) -> Floats:
    return given_or(given, curves.mitigated_offer_floor(types, rules.mitigation))


@reused
def _usual_cap(
    rules: Rulebook,
    gas_price: float,
    oil_price: float,
    types: Codes,
    in_service_date: Floats,
    heat_rate: Floats,
    variable_om: Floats,
    capacity_factor_percent: Floats,
) -> Floats:
    cap = curves.mitigated_offer_cap(
        gas_price,
        new_unit=in_service_date > (rules.mitigation.new_unit_date - date(1970, 1, 1)).days,
        heat_rate=heat_rate,
        fuel_price=np.where(types.among("DSL"), oil_price, gas_price),
        variable_om=variable_om,
        capacity_factor_percent=capacity_factor_percent,
        rules=rules.mitigation,
    )
    return np.where(types.among("PWRSTR"), rules.offers.swcap, cap)


@reused
def _caps(usual: Floats, given: Curves, lsl: Floats, hsl: Floats) -> Curves:
    flat = Curves.through((lsl, usual), (hsl, usual))
    return flat.with_rows(rows, given.spanning(lsl, hsl)[rows]) if (rows := given.present).any() else flat


@reused
def _clipped(offers: Curves, ids: Texts, rules: OfferRules) -> tuple[Curves, tuple[str, ...]]:
    outside = (offers.price[:, 0] < rules.floor) | (offers.price[:, -1] > rules.swcap)
    if not outside.any():
        return offers, ()
    allowed = f"These rules allow prices from ${rules.floor:,g} to ${rules.swcap:,g}"
    return offers.within(rules.floor, rules.swcap), (
        f"{allowed}, so the curves of {listed(ids[outside])} are clipped.",
    )
