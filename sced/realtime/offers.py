"""A case's offers and bids as the curves that SCED uses, and the bounds that mitigation puts on them."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

import curves
from curves import Curves, OfferRules, Offers, ProxyCurves
from sced.arrays import Floats, given_or
from sced.case.codes import DSR_STATUSES
from sced.case.model import Case
from sced.case.schema import LoadResources, Resources
from sced.errors import listed
from sced.rules.rulebook import Rulebook


@dataclass(frozen=True, eq=False)
class OfferBounds:
    """Each generator's Mitigated Offer Floor and Cap."""

    mof: Floats
    moc: Curves


def submitted_offers(resources: Resources, rules: OfferRules, warnings: list[str]) -> Offers:
    """What the proxy tables work on. An offer made under other rules is clipped to these rules' floor and cap."""

    def within(offers: Curves) -> Curves:
        return _clipped(offers, resources, rules, warnings)

    return Offers(
        offer=within(resources.offer.spanning(resources.lsl, resources.hsl)),
        inc_offer=within(resources.inc_offer),
        dec_offer=within(resources.dec_offer),
        schedule_mw=resources.output_schedule,
        output_mw=resources.output_mw,
        lsl=resources.lsl,
        hsl=resources.hsl,
        wind=resources.type == "WIND",
        solar=resources.type == "PVGR",
        dsr=np.isin(resources.status, DSR_STATUSES),
        ruc=resources.status == "ONRUC",
        rmr=resources.rmr,
    )


def load_bids(loads: LoadResources, rules: OfferRules, warnings: list[str]) -> ProxyCurves:
    """Each Controllable Load Resource's bid over its whole range (6.5.7.3(6))."""
    bids = _clipped(loads.bid.mirrored(), loads, rules, warnings).mirrored()
    return curves.proxy_bids(bids, loads.lpc, loads.mpc, rules)


def offer_bounds(case: Case, rules: Rulebook, floor_by_type: Floats) -> OfferBounds:
    """The case's own `mof` and `moc`, and the rulebook's where it gives none (4.4.9.4)."""
    resources = case.resources
    cap = curves.mitigated_offer_cap(
        case.fuel_index_price,
        new_unit=resources.in_service_date > (rules.mitigation.new_unit_date - date(1970, 1, 1)).days,
        heat_rate=resources.heat_rate,
        fuel_price=np.where(resources.type == "DSL", case.fuel_oil_price, case.fuel_index_price),
        variable_om=resources.variable_om,
        capacity_factor_percent=resources.capacity_factor_percent,
        rules=rules.mitigation,
    )
    cap[resources.type == "PWRSTR"] = rules.offers.swcap
    given = resources.moc.present
    moc = Curves.through((resources.lsl, cap), (resources.hsl, cap))
    moc = moc.with_rows(given, resources.moc.spanning(resources.lsl, resources.hsl)[given])
    return OfferBounds(given_or(resources.mof, floor_by_type), moc)


def _clipped(offers: Curves, owners: Resources | LoadResources, rules: OfferRules, warnings: list[str]) -> Curves:
    outside = (offers.price[:, 0] < rules.floor) | (offers.price[:, -1] > rules.swcap)
    if not outside.any():
        return offers
    warnings.append(
        f"These rules allow prices from ${rules.floor:,g} to ${rules.swcap:,g}, so the curves of "
        f"{listed(owners.ids[outside])} are clipped."
    )
    return offers.within(rules.floor, rules.swcap)
