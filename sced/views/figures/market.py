"""The charts of a long simulation's `market` table, beside ERCOT's record where there is one."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from sced.views.figures import style
from sced.views.figures.style import BLUE, GREY
from sced.views.market import MarketFigures, fuel_name
from sced.views.page import Chart


def monthly_medians(market: MarketFigures) -> Chart:
    months = market.starting("lambda_median:")
    return _bars("Median System Lambda by month", market, months, "$/MWh", per=1)


def fuel_mix(market: MarketFigures) -> Chart:
    fuels = {fuel_name(fuel): name for fuel, name in market.starting("generation_mwh:").items()}
    return _bars("Energy by fuel", market, fuels, "TWh", per=1e6)


def _bars(title: str, market: MarketFigures, metrics: Mapping[str, str], unit: str, per: float) -> Chart:
    data = []
    for side, figures, colour in (("Simulated", market.ours, BLUE), ("ERCOT", market.ercot, GREY)):
        if not np.isnan(heights := np.array([figures[name] / per for name in metrics.values()])).all():
            bars = {"type": "bar", "name": side, "x": list(range(len(heights))), "y": style.values(heights)}
            data.append(bars | {"marker": {"color": colour}, "hovertemplate": "%{y:,.1f}"})
    return Chart(title, data, {"xaxis": style.named_axis(metrics), "yaxis": style.axis(unit), "showlegend": True})
