"""Under the ORDC, Ancillary Services are responsibilities that narrow what SCED may dispatch."""

from __future__ import annotations

from adders import Deployed
from sced.case.model import Case
from sced.realtime.layout import Layout
from sced.realtime.limits import resource_limits
from sced.realtime.offers import Proxies, load_bids, offer_bounds, submitted_offers
from sced.realtime.submissions import Submissions
from sced.rules.rulebook import Rulebook


def submissions(
    case: Case, layout: Layout, deployed: Deployed, rules: Rulebook, proxies: Proxies, warnings: list[str]
) -> Submissions:
    resources, loads = case.resources, case.load_resources
    offers = proxies(submitted_offers(resources, rules.offers, warnings), resources, rules.offers)
    bids, bid_warnings = load_bids(loads, rules.offers)
    warnings += bid_warnings
    return Submissions(
        case=case,
        limits=resource_limits(resources, loads, rules.limits),
        offers=offers,
        bids=bids,
        bounds=offer_bounds(case, rules),
        capacity_mw=resources.hsl,
    )
