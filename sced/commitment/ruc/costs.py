"""What RUC takes a unit to cost (5.1(4), 5.5.2(4) to (7))."""

from __future__ import annotations

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, given_or
from sced.commitment.ruc.performance import removed
from sced.commitment.study import Study
from sced.realtime.offers import offer_bounds
from sced.settlement.generic_costs import generic_costs


def commitment_costs(study: Study) -> tuple[Floats, Floats]:
    """Startup cost in $ and minimum-energy cost in $/MWh, for each unit and hour.

    A quick unit's are its own costs scaled down. Another's are its offers, capped at the greater of its verifiable
    and generic costs; with no offer, its own costs scaled up. Its own costs are verifiable, or else generic.
    """
    rules, quick = study.rules.ruc, favoured(study)

    def cost(part: str, generic: Floats) -> Floats:
        own, offer = given_or(study.column(f"{part}_cost"), generic), study.column(f"{part}_offer")
        offered = given_or(np.minimum(offer, np.maximum(own, generic)), rules.no_offer_scaling * own)
        return np.where(quick, rules.quick_start_scaling * own, offered)

    startup, min_energy = generic_costs(study.present, rules, study.column("hsl"))
    return cost("startup", startup), cost("min_energy", min_energy)


def favoured(study: Study) -> Flags:
    """Units that start within the hour and have not lost their special consideration (5.5.2(7), 8.1.2(4))."""
    rules = study.rules.ruc
    quick: Flags = (study.column("cold_start_minutes") <= rules.quick_start_minutes) & rules.scales_quick_starts
    return quick & ~removed(study.present, rules, study.hours)


def proxy_curves(study: Study) -> Curves:
    """A sliver of the Mitigated Offer Cap, with a row for each unit and hour (5.5.2(4))."""
    count = len(study.names)
    caps = Curves.stack([offer_bounds(moment, study.rules).moc for moment in study.moments])
    caps = caps[np.arange(len(caps)).reshape(len(study.hours), count).T.ravel()]
    return Curves(caps.mw, caps.price * study.rules.ruc.proxy_share)
