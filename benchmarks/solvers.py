"""`auto` against `lp` over a whole simulated day on ACTIVSg2000: the largest differences, and the fallbacks."""

import numpy as np
from common import DAY, market_with_a_ruc_unit

import sced

COLUMNS = {
    "system": ("reference_lambda", "system_lambda", "pricing_lambda", "rtorpa", "rtordpa"),
    "resources": ("base_point", "pricing_base_point", "lmp"),
    "settlement_point_prices": ("price",),
}

if __name__ == "__main__":
    case = market_with_a_ruc_unit()
    newton, simplex = (sced.simulate(case, start=DAY[1], end=DAY[3], solver=solver) for solver in ("auto", "lp"))
    print(f"{newton.summary.fallbacks} fallbacks in {newton.summary.dispatches:,} dispatches")
    for table, names in COLUMNS.items():
        for name in names:
            print(f"{table}.{name}: {np.abs(newton.columns[table][name] - simplex.columns[table][name]).max():.6f}")
