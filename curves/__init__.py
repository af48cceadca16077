"""Price curves, knowing no grid: the curve type, proxy offers and bids, mitigation and aggregation."""

from curves.aggregate import aggregate
from curves.curve import Curves, Segments
from curves.mitigation import MitigationRules, mitigate, mitigated_offer_cap, mitigated_offer_floor
from curves.proxy import OfferRules, Offers, ProxyCurves, ProxyTable, proxy_bids, proxy_offers

__all__ = [
    "Curves",
    "MitigationRules",
    "OfferRules",
    "Offers",
    "ProxyCurves",
    "ProxyTable",
    "Segments",
    "aggregate",
    "mitigate",
    "mitigated_offer_cap",
    "mitigated_offer_floor",
    "proxy_bids",
    "proxy_offers",
]
