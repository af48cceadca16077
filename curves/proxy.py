"""Proxy Energy Offer Curves and proxy bids: the tables of 6.5.7.3(4) and (6)."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np

from curves.curve import Curves, Flags, Floats, Indices


@dataclass(frozen=True)
class OfferRules:
    """The prices and wordings that the proxy tables use."""

    swcap: float
    floor: float
    ruc_floor: float
    irr_cap: float | Literal["swcap"]
    proxy_step_mw: float
    proxy_step_price: float
    extension: Literal["swcap", "last_price"]
    solar_is_irr: bool
    maximum_points: int
    non_spin_floor: float = 75.0
    storage_proxy: bool = False


class ProxyTable(IntEnum):
    """Which table builds a resource's curve."""

    NONE = 0
    OUTPUT_SCHEDULE = 1
    DSR = 2
    OFFER = 3
    IRR_WITHOUT_OFFER = 4
    RUC = 5
    RMR = 6
    BID = 7
    STORAGE = 8


@dataclass(frozen=True, eq=False)
class Offers:
    """What each generator submitted, and what it is. `schedule_mw` is NaN where there is none."""

    offer: Curves
    inc_offer: Curves
    dec_offer: Curves
    schedule_mw: Floats
    output_mw: Floats
    lsl: Floats
    hsl: Floats
    wind: Flags
    solar: Flags
    dsr: Flags
    ruc: Flags
    rmr: Flags
    storage: Flags | None = None


@dataclass(frozen=True, eq=False)
class ProxyCurves:
    """The curves SCED uses. `proxy` marks those built in whole or in part by ERCOT (6.5.7.3(9))."""

    curves: Curves
    proxy: Flags
    table: Indices


def proxy_offers(offers: Offers, rules: OfferRules) -> ProxyCurves:
    """A full-range curve for every generator (6.5.7.3(4)). One that gave nothing to build on gets none."""
    lsl, hsl = offers.lsl, offers.hsl
    schedule_mw = np.where(np.isnan(offers.schedule_mw), offers.output_mw, offers.schedule_mw)
    table = _choose_tables(offers, schedule_mw, rules)
    submitted = offers.offer.spanning(lsl, hsl)

    curves = extended_offer(submitted, lsl, hsl, rules)
    if (rows := table == ProxyTable.OUTPUT_SCHEDULE).any():
        curves = curves.with_rows(rows, output_schedule(schedule_mw[rows], lsl[rows], hsl[rows], rules))
    if (rows := table == ProxyTable.DSR).any():
        dsr = dsr_offer(offers.dec_offer[rows], offers.inc_offer[rows], schedule_mw[rows], lsl[rows], hsl[rows], rules)
        curves = curves.with_rows(rows, dsr)
    if (rows := table == ProxyTable.IRR_WITHOUT_OFFER).any():
        curves = curves.with_rows(rows, irr_without_offer(lsl[rows], hsl[rows], rules))
    if (rows := table == ProxyTable.RUC).any():
        curves = curves.with_rows(rows, ruc_offer(submitted[rows], hsl[rows], rules))
    if (rows := table == ProxyTable.RMR).any():
        curves = curves.with_rows(rows, rmr_offer(submitted[rows], hsl[rows], rules))
    if (rows := table == ProxyTable.STORAGE).any():
        own = storage_offer(submitted[rows], offers.schedule_mw[rows], lsl[rows], hsl[rows], rules)
        curves = curves.with_rows(rows, own)

    as_submitted = (
        ((table == ProxyTable.OFFER) | (table == ProxyTable.STORAGE) | offers.ruc | offers.rmr)
        & (curves.mw[:, 0] == submitted.mw[:, 0])
        & (curves.mw[:, -1] == submitted.mw[:, -1])
        & (curves.price[:, 0] == submitted.price[:, 0])
    )
    return ProxyCurves(curves, ~as_submitted & (table != ProxyTable.NONE), table)


def _choose_tables(offers: Offers, schedule_mw: Floats, rules: OfferRules) -> Indices:
    """The first that applies wins: an offer beats a schedule, except for a DSR."""
    scheduled = ~np.isnan(schedule_mw)
    choices = {
        ProxyTable.RUC: offers.ruc,
        ProxyTable.RMR: offers.rmr,
        ProxyTable.STORAGE: np.zeros_like(scheduled)
        if offers.storage is None
        else offers.storage & rules.storage_proxy,
        ProxyTable.DSR: offers.dsr & scheduled & offers.inc_offer.present & offers.dec_offer.present,
        ProxyTable.OFFER: offers.offer.present & ~(offers.dsr & ~np.isnan(offers.schedule_mw)),
        ProxyTable.IRR_WITHOUT_OFFER: offers.wind | (offers.solar & rules.solar_is_irr),
        ProxyTable.OUTPUT_SCHEDULE: scheduled,
    }
    table = np.zeros(len(scheduled), dtype=np.intp)
    for choice, applies in reversed(choices.items()):
        table[applies] = choice
    return table


def output_schedule(schedule_mw: Floats, lsl: Floats, hsl: Floats, rules: OfferRules) -> Curves:
    """(4)(a): the floor up to the Output Schedule, SWCAP from 1 MW above it."""
    held = rules.floor + rules.proxy_step_price
    above_mw = schedule_mw + rules.proxy_step_mw
    fits = above_mw < hsl
    return Curves.through(
        (np.minimum(lsl, schedule_mw), rules.floor),
        (schedule_mw, held),
        (np.where(fits, above_mw, schedule_mw), np.where(fits, rules.swcap - rules.proxy_step_price, held)),
        (np.maximum(hsl, schedule_mw), rules.swcap),
    )


def dsr_offer(dec: Curves, inc: Curves, schedule_mw: Floats, lsl: Floats, hsl: Floats, rules: OfferRules) -> Curves:
    """(4)(b): the decremental curve up to the Output Schedule, the incremental one from 1 MW above it."""
    low_mw, high_mw = np.minimum(lsl, schedule_mw), np.maximum(hsl, schedule_mw)
    above_mw = np.minimum(schedule_mw + rules.proxy_step_mw, high_mw)
    return Curves.through(
        dec.spanning(low_mw, schedule_mw).between(low_mw, schedule_mw),
        inc.spanning(above_mw, high_mw).between(above_mw, high_mw),
    )


def extended_offer(offer: Curves, lsl: Floats, hsl: Floats, rules: OfferRules) -> Curves:
    """(4)(c) and (d)(ii): an offer that leaves out part of its range falls to the floor below its lowest MW."""
    first_mw, first_price = offer.mw[:, 0], offer.price[:, 0]
    below_mw = first_mw - rules.proxy_step_mw
    fits = below_mw > lsl
    below_price = np.minimum(rules.floor + rules.proxy_step_price, first_price)
    return Curves.through(
        (np.minimum(lsl, first_mw), np.where(lsl < first_mw, rules.floor, first_price)),
        (np.where(fits, below_mw, first_mw), np.where(fits, below_price, first_price)),
        offer,
        *_up_to_hsl(offer, hsl, rules),
    )


def irr_without_offer(lsl: Floats, hsl: Floats, rules: OfferRules) -> Curves:
    """(4)(d)(i): the floor up to the last MW, which climbs to SWCAP or, under NPRR662, to the IRR cap."""
    top = rules.swcap if rules.irr_cap == "swcap" else min(rules.irr_cap, rules.swcap)
    below_mw = hsl - rules.proxy_step_mw
    below_price = np.where(below_mw > lsl, min(rules.floor + rules.proxy_step_price, top), rules.floor)
    return Curves.through((lsl, rules.floor), (np.maximum(below_mw, lsl), below_price), (hsl, top))


def ruc_offer(offer: Curves, hsl: Floats, rules: OfferRules) -> Curves:
    """(4)(e): from zero MW, the greater of the RUC offer floor and whatever was offered."""
    floor = min(rules.ruc_floor, rules.swcap)
    return _from_zero(_or_flat(offer, floor, hsl).at_least(np.full(len(offer), floor)), hsl, rules)


def rmr_offer(offer: Curves, hsl: Floats, rules: OfferRules) -> Curves:
    """An RMR unit's first price holds down to zero MW, where the pricing run may send it; SWCAP if it has none."""
    return _from_zero(_or_flat(offer, rules.swcap, hsl), hsl, rules)


def storage_offer(offer: Curves, schedule_mw: Floats, lsl: Floats, hsl: Floats, rules: OfferRules) -> Curves:
    """6.5.7.3(6) under co-optimization. A curve's end prices hold toward 0 MW; beyond that are the floor and SWCAP.

    With no curve, the step from the floor to SWCAP is at the Output Schedule, or at 0 MW.
    """
    missing = ~offer.present
    step_mw = np.nan_to_num(schedule_mw).clip(lsl, hsl)[missing]
    offer = offer.with_rows(missing, Curves.through((step_mw, rules.floor), (step_mw, rules.swcap)))
    (first_mw, last_mw), (first_price, last_price) = offer.mw[:, [0, -1]].T, offer.price[:, [0, -1]].T
    low_mw, high_mw = np.minimum(first_mw, np.maximum(lsl, 0)), np.maximum(last_mw, np.minimum(hsl, 0))
    below, above = np.where(lsl < low_mw, rules.floor, first_price), np.where(hsl > high_mw, rules.swcap, last_price)
    return Curves.through(
        *((np.minimum(lsl, low_mw), below), (low_mw, below), (low_mw, first_price)),
        offer,
        *((high_mw, last_price), (high_mw, above), (np.maximum(hsl, high_mw), above)),
    )


def proxy_bids(bids: Curves, lpc: Floats, mpc: Floats, rules: OfferRules) -> ProxyCurves:
    """(6): a bid ends at MPC. What it leaves above LPC is bid at SWCAP or, under NPRR662, at its first price."""
    bids = bids.spanning(np.zeros(len(bids)), mpc - lpc)
    start_mw = mpc - bids.mw[:, -1]
    first_price = bids.price[:, 0]
    partial = start_mw > lpc
    firm_price = np.where(partial & (rules.extension == "swcap"), rules.swcap, first_price)
    curves = Curves.through(
        (np.minimum(lpc, start_mw), firm_price),
        (start_mw, firm_price),
        (start_mw, first_price),
        Curves(bids.mw + start_mw[:, None], bids.price),
    )
    table = np.where(bids.present, ProxyTable.BID, ProxyTable.NONE)
    return ProxyCurves(curves, partial | (bids.mw[:, 0] > 0), table)


def _up_to_hsl(offer: Curves, hsl: Floats, rules: OfferRules) -> list[tuple[Floats, Floats]]:
    """The points above an offer's highest MW: SWCAP or, under NPRR662, its own last price."""
    last_mw, last_price = offer.mw[:, -1], offer.price[:, -1]
    top_mw = np.maximum(hsl, last_mw)
    if rules.extension == "last_price":
        return [(top_mw, last_price)]
    above_mw = last_mw + rules.proxy_step_mw
    fits = above_mw < hsl
    above_price = np.maximum(rules.swcap - rules.proxy_step_price, last_price)
    return [
        (np.where(fits, above_mw, last_mw), np.where(fits, above_price, last_price)),
        (top_mw, np.where(hsl > last_mw, rules.swcap, last_price)),
    ]


def _or_flat(offer: Curves, price: float, hsl: Floats) -> Curves:
    missing = ~offer.present
    return offer.with_rows(missing, Curves.through((np.minimum(hsl[missing], 0), price), (hsl[missing], price)))


def _from_zero(offer: Curves, hsl: Floats, rules: OfferRules) -> Curves:
    return Curves.through((np.minimum(offer.mw[:, 0], 0), offer.price[:, 0]), offer, *_up_to_hsl(offer, hsl, rules))
