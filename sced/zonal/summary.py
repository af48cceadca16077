"""A zonal result in a few numbers, to set beside another's. These work on a saved result too."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns, sum_by
from sced.results.result import Result, rounded


def summary_metrics(result: Result) -> dict[str, float]:
    """Prices in $/MWh, energy in MWh, counts, and amounts in $; NaN where one is unknown."""
    system, zones, qses = (result.columns[name] for name in ("system", "zones", "qses"))
    portfolios, constraints = result.columns["portfolios"], result.columns["constraints"]
    hours = result.rules.zonal.interval_minutes / 60
    mcpe, load_mw = zones["mcpe"], np.maximum(zones["load_mw"], 0)
    energies = ("up", "down", "interrupted", "under_generation", "over_generation")
    metrics = {
        "mean_mcpe": mcpe.mean(),
        "load_weighted_mcpe": mcpe @ load_mw / load_mw.sum() if load_mw.any() else np.nan,
        "min_mcpe": mcpe.min(),
        "max_mcpe": mcpe.max(),
        **{f"{name}_mwh": system[f"{name}_mw"].sum() * hours for name in energies},
        "ramp_limited_intervals": len(np.unique(portfolios["time"][portfolios["ramp_limited"]])),
        "congested_intervals": len(np.unique(constraints["time"][constraints["shadow_price"] > 0])),
        "balancing_payment": qses["balancing_payment"].sum(),
        "urc": qses["urc"].sum(),
    }
    return {name: float(value) for name, value in metrics.items()}


def qse_amounts(result: Result) -> Columns:
    """Each QSE's totals in $: paid for Balancing Energy, charged for deviating, and the first less the second."""
    qses = result.columns["qses"]
    names, qse = np.unique(qses["qse"], return_inverse=True)
    payment, urc = (sum_by(qse, qses[name], len(names)) for name in ("balancing_payment", "urc"))
    return rounded({"qse": names, "balancing_payment": payment, "urc": urc, "net_payment": payment - urc})
