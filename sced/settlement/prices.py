"""Real-Time Settlement Point Prices (6.6.1)."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns, Floats
from sced.realtime.settlement_points import SettlementPoints
from sced.rules.groups.simulation import SettlementRules
from sced.settlement.weights import Weights, repeated_hour


def interval_prices(weights: Weights, lmp: Floats, adders: Floats, rules: SettlementRules) -> Floats:
    """max(floor, sum(RNWF * (LMP + RTORPA + RTORDPA))). `lmp` has a row for each run, and `adders` their sum."""
    return np.maximum(rules.price_floor, weights.mean(lmp + adders[:, None]))


def settlement_point_prices(
    points: SettlementPoints, weights: Weights, lmp: Floats, adders: Floats, rules: SettlementRules
) -> Columns:
    """A row for each Settlement Interval and Settlement Point."""
    price = interval_prices(weights, lmp, adders, rules)
    intervals, count = price.shape
    return {
        "time": np.repeat(weights.starts, count).astype("datetime64[s]"),
        "settlement_point": np.tile(points.names, intervals),
        "kind": np.tile(points.kinds, intervals),
        "price": price.ravel(),
        "repeated_hour": np.repeat(repeated_hour(weights.starts), count),
    }
