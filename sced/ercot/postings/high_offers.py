"""Offers that are named early because they were high (3.2.5(5) to (9))."""

from __future__ import annotations

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Texts
from sced.dispatch.problem import SAME_MW
from sced.ercot.postings.cells import filled, only, points, proxy_mark, stamp
from sced.ercot.replay.rows import Rows
from sced.realtime.interval import Interval
from sced.realtime.offers import submitted_offers

SAME_PRICE = 1e-4
# A Base Point this far past a step has not bought the price above it.
ROUNDING_MW = 1e-9


def high_offers(interval: Interval, threshold: float) -> list[Rows]:
    """(5): the part of each on-line unit's curve, as submitted and as mitigated, that is at or above the threshold."""
    units, parts = interval.case.resources, []
    stages = {
        "Submitted": (submitted_offers(units, interval.rules.offers, []).offer, np.zeros(len(units), dtype=bool)),
        "Mitigated": (interval.sced.mitigated_offers, interval.offers.proxy),
    }
    for stage, (curves, proxy) in stages.items():
        row, mw, price = points(only(_from_price(curves, threshold), units.online))
        cells = {"Resource Name": units.resource[row], "Curve": stage, "MW": mw, "Price": price}
        parts.append(filled(stamp(interval.case.time) | cells | proxy_mark(proxy[row])))
    return parts


def highest_offer(interval: Interval) -> Rows:
    """(7): of the units that SCED sent above their LDL, the dearest at its Base Point on the curve of step 2."""
    units = interval.case.resources
    base_point, ldl = interval.base_point[interval.units.generators], interval.limits.ldl[interval.units.generators]
    price = interval.sced.mitigated_offers.price_at(base_point - ROUNDING_MW, "left")
    return _named(interval, units.qse, price, base_point > ldl + SAME_MW, interval.offers.proxy, "Offer Price")


def highest_bid(interval: Interval) -> Rows:
    """(8): the same for the Controllable Load Resources."""
    loads = interval.case.load_resources
    base_point, ldl = interval.base_point[interval.units.loads], interval.limits.ldl[interval.units.loads]
    price = interval.bids.curves.price_at(base_point - ROUNDING_MW, "left")
    selected = loads.dispatchable & (base_point > ldl + SAME_MW)
    return _named(interval, loads.qse, price, selected, interval.bids.proxy, "Bid Price")


def dearest(price: Floats, selected: Flags) -> Flags:
    """All that tie for the highest price selected."""
    tied: Flags = selected & (price >= price[selected].max(initial=-np.inf) - SAME_PRICE)
    return tied


def _named(interval: Interval, qse: Texts, price: Floats, selected: Flags, proxy: Flags, heading: str) -> Rows:
    """A row for each Entity. The resource stays unnamed: only the price and the Entity lose their protection."""
    tied = dearest(price, selected)
    names, first = np.unique(qse[tied], return_index=True)
    marks = proxy_mark(np.isin(names, qse[tied & proxy]))
    return filled(stamp(interval.case.time) | {"QSE": names, heading: price[tied][first]} | marks)


def _from_price(curves: Curves, threshold: float) -> Curves:
    """Each curve from where it reaches a price; none if it never does."""
    crossing_mw = curves.mw_at(np.full(len(curves), threshold), "left")
    mw = np.where(curves.price < threshold, crossing_mw[:, None], curves.mw)
    return only(Curves(mw, np.maximum(curves.price, threshold)), curves.price[:, -1] >= threshold)
