"""NPRR1214: a deployment adder for each bus, and a payment that leaves each resource indifferent to its Base Point.

The revision is not approved. This follows ERCOT's description of it, and not its text.
"""

from __future__ import annotations

import numpy as np

from adders import reliability_units
from curves import Curves
from sced.arrays import Floats
from sced.realtime.capping import capped_lmp
from sced.realtime.interval import Interval


def bus_rtordpa(interval: Interval) -> Floats:
    """Find the deployment adder at each bus (Protocols 6.5.7.3.1).

    It is the system's adder, RTORDPA, at every bus. Under NPRR1214 it differs by bus, and may have either sign:

        adder = the bus's LMP in the pricing run - its LMP in SCED

    If VOLL holds RTORDPA down, the pricing run's LMPs are capped first, as co-optimization caps them.

    Args:
        interval: The priced interval.

    Returns:
        The adder at each bus, in $/MWh.
    """
    rules, pricing = interval.rules, interval.pricing
    if not (pricing and rules.deployment.locational):
        return np.full(len(interval.case.buses), interval.rtordpa)
    excess, cap = pricing.system_lambda - (interval.system_lambda + interval.rtordpa), rules.ordc.voll - interval.rtorpa
    every_lmp = rules.rtc.enabled and rules.rtc.lmp_cap == "every_lmp"
    return capped_lmp(interval.transmission.bus_lmp(pricing.final), excess, cap, every_lmp=every_lmp) - interval.bus_lmp


def indifference_payments(interval: Interval) -> Floats:
    """Under NPRR1214, pay each resource the margin that it forgoes by following its Base Point.

        margin(MW) = (LMP + adder) x MW - area under its offer as SCED took it
        payment = max(0, margin(Base Point in the pricing run) - margin(Base Point))

    The revision is not approved, so the Protocols have no section for this. A unit that ERCOT committed gets nothing
    here, since the pricing run only supposes that it could stop.

    Args:
        interval: The priced interval.

    Returns:
        The $/h for each generator and then each Load Resource. All are 0 without the revision.
    """
    sced, pricing, own = interval.sced, interval.pricing, interval.units.resources
    price = interval.resource_lmp
    if not (pricing and interval.rules.deployment.locational):
        return np.zeros(len(price))
    price = price + interval.resource_prices(interval.bus_rtordpa)
    offers = Curves.stack([sced.mitigated_offers, sced.inputs.bids.mirrored()])
    followed_mw, wished_mw = sced.final.solution.output_mw[own], pricing.final.solution.output_mw[own]
    forgone = price * (wished_mw - followed_mw) - (offers.area_to(wished_mw) - offers.area_to(followed_mw))
    forgone[np.flatnonzero(reliability_units(interval.case.resources, interval.rules.deployment))] = 0.0
    return np.where(offers.present, np.maximum(forgone, 0.0), 0.0)
