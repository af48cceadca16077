"""A co-optimized run's Ancillary Services.

The disclosure has capabilities and awards, but not the offers. So each resource is taken to offer its published award
for nothing, and ERCOT to want all of those. The dispatch then shows whether our limits allow each award, and the energy
that the awards cost, which is a floor under each MCPC.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from typing import Any, TypeVar

import numpy as np

from sced.arrays import Matrix, given_or
from sced.case.building import read_table
from sced.case.model import Case
from sced.case.schema import CAPABILITY_COLUMNS, Providers
from sced.case.services import PRODUCT_NAMES, RESPONSIBILITIES
from sced.ercot.layouts import PRODUCT_CODES
from sced.ercot.replay.fleet import DisclosedFleet
from sced.ercot.replay.rows import Rows
from sced.realtime.cooptimized.interval import COUNTS_AS, holding
from sced.rules.rulebook import Rulebook

Holders = TypeVar("Holders", bound=Providers)
# Proxy offers are free, and the limits on totals, which the published awards have kept to already, are lifted.
PARAMETERS = {
    "rtc.proxy_floor_cap": 0,
    "rtc.most_ffr_mw": 1e6,
    "rtc.most_fast_rrs_share": 1,
    "rtc.least_pfr_mw": 0,
    "rtc.most_load_ecrs_share": 1,
    "rtc.least_dispatchable_non_spin_mw": 0,
}


def has_awards(fleet: DisclosedFleet) -> bool:
    return any(
        not np.isnan(fleet.published(f"{name}_{code}")).all()
        for code in PRODUCT_CODES
        for name in ("award", "capability")
    )


def published_mw(fleet: DisclosedFleet) -> Matrix:
    """The awards, by product and resource. A blank is none."""
    return _by_product(fleet, "award", {})


def offered_mw(fleet: DisclosedFleet, rules: Rulebook) -> Matrix:
    """The awards within the capabilities. A RUC unit's are left out, as the pricing run could not replace them."""
    capability_mw = _by_product(fleet, "capability", rules.rtc.capability_minutes)
    ruc = np.append(fleet.resources.status == "ONRUC", np.zeros(len(fleet.loads), dtype=bool))
    offered: Matrix = np.minimum(published_mw(fleet), capability_mw) * ~ruc
    return offered


def with_charge(case: Case, rows: Rows) -> Case:
    """Storage's state of charge, where it is published whole."""
    known = ~np.isnan(rows["soc_mwh"] + rows["min_soc_mwh"] + rows["max_soc_mwh"])
    most_mwh = np.where(known, np.maximum(rows["max_soc_mwh"], 0), np.nan)
    least_mwh = given_or(np.clip(rows["min_soc_mwh"], 0, most_mwh), 0)
    charge: dict[str, Any] = {"soc_mwh": np.clip(rows["soc_mwh"], least_mwh, most_mwh), "min_soc_mwh": least_mwh}
    return dataclasses.replace(case, resources=case.resources.with_columns(**charge, max_soc_mwh=most_mwh))


def offering(case: Case, mw: Matrix) -> Case:
    """The case in which these are all the MW offered, and all the MW wanted. Its rules must have `PARAMETERS`."""
    generators, loads = np.split(mw, [len(case.resources)], axis=1)
    units = _capable(case.resources, generators)
    # Only a unit that starts quickly has a proxy offer while it is off.
    minutes = np.where(~units.online & generators.any(axis=0), case.rulebook.rtc.quick_start_minutes, np.nan)
    wanted = np.array(RESPONSIBILITIES)[(COUNTS_AS @ mw.sum(axis=1)).round(6) > 0].tolist()
    demand: Any = read_table(
        "as_demand", [{"service": name, "curve": case.rulebook.ordc.voll} for name in wanted], case.name
    )
    return dataclasses.replace(
        case,
        resources=units.with_columns(cold_start_minutes=minutes),
        load_resources=_capable(case.load_resources, loads),
        as_demand=demand,
    )


def _capable(table: Holders, mw: Matrix) -> Holders:
    return holding(table, mw).with_columns(
        **{name: mw[PRODUCT_NAMES.index(name.removesuffix("_capability"))] for name in CAPABILITY_COLUMNS}
    )


def _by_product(fleet: DisclosedFleet, name: str, minutes: Mapping[str, float]) -> Matrix:
    """A capability that is published in MW a minute is multiplied by its `minutes`."""
    mw = np.zeros((len(PRODUCT_NAMES), len(fleet.resources) + len(fleet.loads)))
    for code, product in PRODUCT_CODES.items():
        mw[PRODUCT_NAMES.index(product)] += np.fmax(fleet.published(f"{name}_{code}"), 0) * minutes.get(product, 1)
    return mw
