"""Build, extend, cap and add up the price curves of ERCOT's offers and bids.

Security-Constrained Economic Dispatch (SCED) needs a price for every MW that a resource could give, from its Low
Sustained Limit (LSL) to its High Sustained Limit (HSL). `proxy_offers` and `proxy_bids` fill in what was not offered,
`mitigate` caps the offers of units with market power, and `aggregate` makes one supply curve of many.

Section numbers are those of ERCOT's Nodal Protocols, and an NPRR (Nodal Protocol Revision Request) is a numbered change
to them. Power is in MW, and prices are in $/MWh.
"""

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
