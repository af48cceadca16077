"""The metrics of a comparison or a sweep, as screens, charts and reports write them."""

from __future__ import annotations

import math

from sced.study.metrics import DOLLARS, MWH, NODAL_METRICS, ZONAL_METRICS
from sced.views.words import MISSING, dollars, number

UNITS = NODAL_METRICS | ZONAL_METRICS


ACRONYMS = {"rtorpa", "rtoffpa", "rtordpa", "mcpe", "urc", "ruc", "prc", "mcpc", "rrs", "ecrs", "drrs"}


# The metrics that stand for the rest where there is room for only a few.
HEADLINES = (
    *("system_lambda", "rtorpa", "rtordpa", "load_weighted_price", "load_payments", "production_cost"),
    *("load_weighted_mcpe", "max_mcpe", "ramp_limited_intervals", "balancing_payment", "urc"),
)


CAUSES = {
    "limits": "60-minute limits",
    "voll_cap": "VOLL cap",
    "zero_floor": "floor of zero",
    **{kind: kind.upper() for kind in ("ruc", "rmr", "ers")},
}


def amount(value: float | None, unit: str, signed: bool = False) -> str:
    """A metric as its unit is usually written."""
    if value is None or math.isnan(value):
        return MISSING
    decimals = {DOLLARS: 0, "intervals": 0, MWH: 1}.get(unit, 2)
    sign = "+" if signed and round(value, decimals) > 0 else ""
    return sign + (dollars if unit.startswith("$") else number)(value, decimals)


def sides(row: dict[str, float], unit: str) -> tuple[str, str, str]:
    return amount(row["baseline"], unit), amount(row["changed"], unit), amount(row["difference"], unit, signed=True)


def metric_name(metric: str) -> str:
    words = (word.upper() if word in ACRONYMS else word for word in metric.removesuffix("_mwh").split("_"))
    text = " ".join(words).replace("system lambda", "System Lambda").replace("load weighted", "load-weighted")
    return text[0].upper() + text[1:]
