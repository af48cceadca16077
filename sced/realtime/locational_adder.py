"""NPRR1214: a deployment adder for each bus, and a payment that leaves each resource indifferent to its Base Point.

The revision is not approved. This follows ERCOT's description of it, and not its text.
"""

from __future__ import annotations

import numpy as np

from curves import Curves
from sced.arrays import Floats
from sced.realtime.interval import Interval


def bus_rtordpa(interval: Interval) -> Floats:
    """RTORDPA at every bus; or, under NPRR1214, each bus's LMP in the pricing run less its LMP, of either sign.

    The part that all buses share is `interval.rtordpa`. It keeps the rules that hold the price within VOLL.
    """
    sced, pricing = interval.sced, interval.pricing
    if not (pricing and interval.rules.deployment.locational):
        return np.full(len(interval.case.buses), interval.rtordpa)
    rise = pricing.system_lambda - sced.system_lambda
    congestion = interval.transmission.bus_lmp(pricing.final) - interval.transmission.bus_lmp(sced.final) - rise
    return congestion + interval.rtordpa


def indifference_payments(interval: Interval) -> Floats:
    """$/h for each resource. Under NPRR1214, the margin that it forgoes by following its Base Point.

        margin(MW) = (LMP + adder) x MW - area under its offer as SCED took it
        payment = margin(Base Point in the pricing run) - margin(Base Point)

    A unit that ERCOT committed gets nothing here, since the pricing run only supposes that it could stop.
    """
    sced, pricing, own = interval.sced, interval.pricing, interval.units.resources
    price = interval.resource_lmp
    if not (pricing and interval.rules.deployment.locational):
        return np.zeros(len(price))
    price = price + interval.resource_prices(interval.bus_rtordpa)
    offers = Curves.stack([sced.mitigated_offers, sced.inputs.bids.mirrored()])
    followed_mw, wished_mw = sced.final.solution.output_mw[own], pricing.final.solution.output_mw[own]
    forgone = price * (wished_mw - followed_mw) - (offers.area_to(wished_mw) - offers.area_to(followed_mw))
    units = interval.case.resources
    forgone[np.flatnonzero(units.statuses.among("ONRUC") | units.rmr)] = 0.0
    return np.where(offers.present, np.maximum(forgone, 0.0), 0.0)
