"""Under co-optimization no capacity is held back from SCED, and Ancillary Services are offered beside energy."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from adders import Deployed
from curves import Curves, OfferRules, ProxyCurves
from sced.arrays import Flags, Floats, Texts
from sced.case.model import Case
from sced.case.schema import LoadResources, Resources
from sced.case.services import RESPONSIBILITIES
from sced.case.table import read_only
from sced.frozen import swapped
from sced.realtime.cooptimized.services import run_services
from sced.realtime.layout import Layout
from sced.realtime.limits import Limits, resource_limits
from sced.realtime.offers import OfferBounds, Proxies, load_bids, offer_bounds, submitted_offers
from sced.realtime.submissions import Submissions
from sced.reuse import reused
from sced.rules.rulebook import Rulebook


def submissions(
    case: Case, layout: Layout, deployed: Deployed, rules: Rulebook, proxies: Proxies, warnings: list[str]
) -> Submissions:
    services = run_services(case, layout, deployed, rules, warnings)
    nothing, unknown, nobody = _blanks(case.resources.ids)
    units = case.resources.with_columns(**dict.fromkeys(RESPONSIBILITIES, nothing), hasl=unknown, lasl=unknown)
    loads, bids, bid_warnings = _bidding(case.load_resources, rules)
    warnings += bid_warnings
    case = swapped(case, resources=units, load_resources=loads)

    submitted = submitted_offers(units, rules.offers, warnings)
    if np.count_nonzero(units.rmr):  # 6.4.4(2)
        at_voll = Curves.through((units.lsl, rules.ordc.voll), (units.hsl, rules.ordc.voll))
        submitted = swapped(submitted, offer=submitted.offer.with_rows(units.rmr, at_voll[units.rmr]))
    offers = proxies(swapped(submitted, dsr=nobody), units, rules.offers)
    return Submissions(
        case=case,
        limits=dispatch_limits(units, loads, rules),
        offers=offers,
        bids=bids,
        bounds=_bounds(case, offers.curves, rules),
        capacity_mw=_capacity_mw(units, rules),
        services=services,
    )


@reused
def _blanks(ids: Texts) -> tuple[Floats, Floats, Flags]:
    return read_only(np.zeros(len(ids))), read_only(np.full(len(ids), np.nan)), np.zeros(len(ids), dtype=bool)


@reused
def _bidding(loads: LoadResources, rules: Rulebook) -> tuple[LoadResources, ProxyCurves, tuple[str, ...]]:
    """Bids may reach VOLL, and a controllable load that makes none bids that (6.4.3.1(3))."""
    silent = loads.controllable & ~loads.bid.present
    bid = loads.bid.with_rows(silent, Curves.of([rules.highest_offer] * int(silent.sum())))
    loads = loads.with_columns(bid=bid, **dict.fromkeys(RESPONSIBILITIES, _blanks(loads.ids)[0]))
    bids, warnings = load_bids(loads, bid_rules(rules))
    return loads, replace(bids, proxy=bids.proxy | silent), warnings


@reused
def bid_rules(rules: Rulebook) -> OfferRules:
    """The rules for offers, with the cap that loads' bids and the DAM have."""
    return replace(rules.offers, swcap=rules.highest_offer)


def dispatch_limits(units: Resources, loads: LoadResources, rules: Rulebook) -> Limits:
    """6.5.7.2(4), (5): storage on hold is at 0 MW, and on test at its output within LSL and HSL."""
    limits = resource_limits(units, loads, rules.limits, by_charge=False)
    if units.statuses.has("ONHOLD", "ONTEST"):
        held_mw = np.where(units.statuses.among("ONHOLD"), 0.0, units.output_mw.clip(units.lsl, units.hsl))
        rows = np.flatnonzero(units.held & units.types.among("PWRSTR") & ~np.isnan(held_mw))
        limits.ldl[rows] = limits.hdl[rows] = held_mw[rows]
    return limits


def _bounds(case: Case, offers: Curves, rules: Rulebook) -> OfferBounds:
    """6.5.7.3(14)(b)(ii): a cap that the case gives to storage holds only for its discharge."""
    bounds, units = offer_bounds(case, rules), case.resources
    if not np.count_nonzero(own := units.moc.present & (units.lsl < 0)):
        return bounds
    last_bid = np.where(own, offers.price_at(np.zeros(len(units)), "left"), -np.inf)
    return replace(bounds, moc=bounds.moc.at_least(last_bid))


def _capacity_mw(units: Resources, rules: Rulebook) -> Floats:
    """3.19.1: storage counts for its whole range, or for a quarter of an hour's worth of its charge if that is less."""
    by_charge_mw = rules.rtc.storage_capacity_per_mwh * (units.max_soc_mwh - units.min_soc_mwh)
    return np.where(units.types.among("PWRSTR"), np.fmin(units.hsl - units.lsl, by_charge_mw), units.hsl)
