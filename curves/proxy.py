"""Proxy Energy Offer Curves and proxy bids: the tables of 6.5.7.3(4) and (6)."""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import Literal

import numpy as np

from curves.curve import Curves, Flags, Floats, Indices


@dataclass(frozen=True)
class OfferRules:
    """The limits on offers, and the prices from which ERCOT builds proxy curves (Protocols 6.5.7.3(4) and (6)).

    Attributes:
        swcap: The System-Wide Offer Cap (SWCAP), the highest price that may be offered.
        floor: The lowest price that may be offered.
        ruc_floor: The lowest price on the curve of a unit that Reliability Unit Commitment (RUC) started.
        irr_cap: The price of the last MW of a wind or solar unit with no offer. Give a number, or "swcap".
        proxy_step_mw: How far a proxy point stands from the schedule or offer beside it.
        proxy_step_price: How far above the floor, or below the cap, such a point is priced.
        extension: Whether a partial offer or bid is extended at "swcap", or at its own "last_price" (NPRR662).
        solar_is_irr: Whether solar is an Intermittent Renewable Resource, with the proxy curves of wind (NPRR588).
        maximum_points: The most points that a submitted curve should have. The functions here do not check it.
        non_spin_floor: The lowest offer that simulated participants make on capacity held for Non-Spinning Reserve.
        storage_proxy: Whether storage has proxy curves of its own, as it does under co-optimization.

    Examples:
        >>> import sced
        >>> rules = sced.load_rules("2018").offers
        >>> rules.floor, rules.swcap
        (-250, 9000)
    """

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
    """Which of the tables in Protocols 6.5.7.3 built a resource's curve.

    Attributes:
        NONE: No table did, because the resource gave nothing to build on.
        OUTPUT_SCHEDULE: Paragraph (4)(a), for a unit with a schedule and no offer.
        DSR: Paragraph (4)(b), for a Dynamically Scheduled Resource with offers to move up and down.
        OFFER: Paragraphs (4)(c) and (d)(ii), for a unit with an offer, which is extended if need be.
        IRR_WITHOUT_OFFER: Paragraph (4)(d)(i), for an Intermittent Renewable Resource (wind or solar) with no offer.
        RUC: Paragraph (4)(e), for a unit that Reliability Unit Commitment started.
        RMR: The curve of a Reliability Must-Run unit, which runs down to 0 MW.
        BID: Paragraph (6), for a controllable load's bid.
        STORAGE: Paragraph (6) of the Protocols under co-optimization, for storage.

    Examples:
        >>> from curves import ProxyTable
        >>> ProxyTable(5).name
        'RUC'
    """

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
    """What each generator submitted, and what kind of unit it is. Each field has an entry for each generator.

    Attributes:
        offer: Its Energy Offer Curve, if it has one.
        inc_offer: Its offer to move above its schedule, if it is a Dynamically Scheduled Resource.
        dec_offer: Its offer to move below that schedule.
        schedule_mw: Its Output Schedule, or NaN if it has none.
        output_mw: Its measured output, which stands in for a missing schedule. NaN means that it is unknown.
        lsl: Its Low Sustained Limit.
        hsl: Its High Sustained Limit.
        wind: Whether it is a wind unit.
        solar: Whether it is a solar unit.
        dsr: Whether it is a Dynamically Scheduled Resource, which follows its owner's load.
        ruc: Whether Reliability Unit Commitment started it.
        rmr: Whether it is a Reliability Must-Run unit.
        storage: Whether it is storage. None means that no unit is.

    Examples:
        One unit of 100 MW has a schedule of 60 MW, and no offer.

        >>> import numpy as np
        >>> from curves import Curves, Offers
        >>> none, no = Curves.of([None]), np.array([False])
        >>> offers = Offers(
        ...     none, none, none, schedule_mw=np.array([60.0]), output_mw=np.array([60.0]),
        ...     lsl=np.array([0.0]), hsl=np.array([100.0]), wind=no, solar=no, dsr=no, ruc=no, rmr=no,
        ... )
        >>> offers.offer.present.tolist()
        [False]
    """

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
    """The curves that the dispatch uses, as `proxy_offers` and `proxy_bids` give them.

    Attributes:
        curves: Each resource's curve over its whole range.
        proxy: Which curves ERCOT built in whole or in part, and so must mark in its postings (Protocols 6.5.7.3(9)).
        table: The number of the `ProxyTable` that applied to each resource.

    Examples:
        A bid that covers all of a load's 100 MW needs no proxy.

        >>> import numpy as np, sced
        >>> from curves import Curves, ProxyTable, proxy_bids
        >>> bid = Curves.of([[(0, 60), (100, 20)]])
        >>> built = proxy_bids(bid, np.array([0.0]), np.array([100.0]), sced.load_rules("2018").offers)
        >>> built.proxy.tolist(), ProxyTable(built.table[0]).name
        ([False], 'BID')
    """

    curves: Curves
    proxy: Flags
    table: Indices


def proxy_offers(offers: Offers, rules: OfferRules) -> ProxyCurves:
    """Give every generator a price for each MW of its range, filling in what it did not offer (Protocols 6.5.7.3(4)).

    The range runs from the Low Sustained Limit (LSL) to the High Sustained Limit (HSL). The main tables are these:

        a schedule, no offer:     the floor up to the schedule, and the cap from 1 MW above it
        a partial offer:          the floor below it; above it the cap or, under NPRR662, its last price
        wind or solar, no offer:  the floor up to HSL - 1 MW, rising to irr_cap at HSL
        started by ERCOT (RUC):   max(ruc_floor, its offer), from 0 MW

    `ProxyTable` lists them all. An offer takes precedence over a schedule, except for a Dynamically Scheduled Resource.

    Args:
        offers: What the generators submitted.
        rules: The floor, the cap and the other prices of the tables.

    Returns:
        The curves, and how each was built. A generator that gave nothing to build on has no curve.

    Examples:
        A unit that can run from 20 to 200 MW offers only 50 to 150 MW, at $40.

        >>> import numpy as np, sced
        >>> from curves import Curves, Offers, proxy_offers
        >>> none, no, unknown = Curves.of([None]), np.array([False]), np.array([np.nan])
        >>> offers = Offers(
        ...     Curves.of([[(50, 40), (150, 40)]]), none, none, schedule_mw=unknown, output_mw=unknown,
        ...     lsl=np.array([20.0]), hsl=np.array([200.0]), wind=no, solar=no, dsr=no, ruc=no, rmr=no,
        ... )
        >>> proxy_offers(offers, sced.load_rules("2018").offers).curves.points(0)
        [(20.0, -250.0), (49.0, -249.99), (50.0, 40.0), (150.0, 40.0), (200.0, 40.0)]
    """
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
    """Give every controllable load that bids a price for each MW of its range (Protocols 6.5.7.3(6)).

    The bid is moved so that it ends at the load's Maximum Power Consumption (MPC). The rest of the range, down to its
    Low Power Consumption (LPC), is then filled in:

        from LPC to MPC - the bid's MW:  the offer cap or, under NPRR662, the bid's first price
        from there to MPC:               the bid

    Args:
        bids: Each load's bid, with prices that fall as its MW rise.
        lpc: The least that each load can take.
        mpc: The most that each load can take.
        rules: The offer cap, and the `extension` that says whether NPRR662 applies.

    Returns:
        The curves, and how each was built. A load with no bid has no curve.

    Examples:
        A load that takes from 20 to 150 MW bids for 100 MW, so its bid begins at 50 MW.

        >>> import numpy as np, sced
        >>> from curves import Curves, proxy_bids
        >>> bid = Curves.of([[(0, 60), (100, 20)]])
        >>> proxy_bids(bid, np.array([20.0]), np.array([150.0]), sced.load_rules("2018").offers).curves.points(0)
        [(20.0, 60.0), (50.0, 60.0), (150.0, 20.0)]
    """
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
