"""Load that turns down by itself when the price is high. It makes no bid, so SCED sees only a lower GTBD."""

from __future__ import annotations

import math

import numpy as np

from sced.arrays import Floats
from sced.rules.groups.participants import Behaviour

NEGLIGIBLE_SHARE = 1e-5


def turned_down_share(price: Floats, behaviour: Behaviour) -> Floats:
    """The share of the load that is off once a price has lasted."""
    first, last = behaviour.responsive_load_price
    share: Floats = behaviour.responsive_load_share * np.log(price.clip(first, last) / first) / math.log(last / first)
    return share


def share_after(share: float, price: float, seconds: float, behaviour: Behaviour) -> float:
    """Customers see the price late, and take time to stop and to come back."""
    if not share and price <= behaviour.responsive_load_price[0]:
        return 0.0
    goal = float(turned_down_share(np.array(price), behaviour))
    share = goal + (share - goal) * math.exp(-seconds / (60 * behaviour.responsive_load_minutes))
    return share if share > NEGLIGIBLE_SHARE else 0.0
