"""Who may be awarded each Ancillary Service (3.9.1), and their offers with the proxies of 6.5.7.3(5).

Matrices have a row for each product, and a column for each generator and then each Load Resource.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sced.arrays import Flags, Floats, Indices, Matrix, Texts, given_or, positions, side_by_side
from sced.case.commitment_schema import AsOffers
from sced.case.hourly import hourly_rows
from sced.case.schema import CAPABILITY_COLUMNS, LoadResources, Providers, Resources
from sced.case.services import PRODUCT_NAMES, RESPONSIBILITIES
from sced.errors import listed
from sced.realtime.cooptimized.drrs import drrs_mw
from sced.realtime.cooptimized.plan import ServicePlan
from sced.realtime.layout import Layout
from sced.reuse import reused
from sced.rules.groups.rtc import RtcRules

# A product with a rule of its own, for the most that each generator may give. No load gives such a one.
OWN_RULES: dict[str, Callable[[Resources, RtcRules], Floats]] = {"drrs": drrs_mw}
# (5)(b): a product's proxy is at least as dear as that of a slower one, which stands before it here.
AT_LEAST = {"ecrs": "non_spin", "reg_up": "ecrs", "rrs": "ecrs", "ffr": "ecrs"}
PROVIDER_COLUMNS = ("resource", "status", *RESPONSIBILITIES, *CAPABILITY_COLUMNS)
GENERATOR_COLUMNS = (*PROVIDER_COLUMNS, "type", "lsl", "ramp_up", "cold_start_minutes", "non_spin_deployed")
LOAD_COLUMNS = (*PROVIDER_COLUMNS, "controllable", "self_provided_rrs", "self_provided_ecrs")
NO_LINK = -1


@dataclass(frozen=True, eq=False, kw_only=True)
class ServiceOffers:
    """Those that can be awarded, in order of `unit`. A unit's offers with one `link` share its width.

    A proxy's `mw` is NaN, since it spans whatever range its unit has in a run. `stated_mw` is each capability before
    the unit's status is looked at, and `capability_mw` after. `stated_on_line_mw` is as if every unit were on-line.
    """

    unit: Indices
    product: Indices
    mw: Floats
    price: Floats
    link: Indices
    stated_mw: Matrix
    stated_on_line_mw: Matrix
    capability_mw: Matrix
    warnings: tuple[str, ...]


def among(*products: str) -> Flags:
    """Some products, as a column."""
    return np.isin(PRODUCT_NAMES, products)[:, None]


@lru_cache(64)
def offers_in_hour(table: AsOffers, hour: float) -> AsOffers:
    """The same object in every hour that has no rows of its own."""
    return _rows_of(table, tuple(hourly_rows(table, np.array([hour]), "resource", "service")[0].tolist()))


@lru_cache(8)
def _rows_of(table: AsOffers, rows: tuple[int, ...]) -> AsOffers:
    return table.with_columns(**{name: getattr(table, name)[list(rows)] for name in table.declared()})


@reused
def service_offers(
    given: AsOffers, units: Resources, loads: LoadResources, plan: ServicePlan, layout: Layout
) -> ServiceOffers:
    """`given` are those of the hour. The tables need only `GENERATOR_COLUMNS` and `LOAD_COLUMNS`."""
    rules, no_loads = plan.rules, np.zeros(len(loads), dtype=bool)
    off_line, ruc = np.append(~units.online, no_loads), np.append(units.statuses.among("ONRUC"), no_loads)
    unit, product, link = _places(given, units.ids, loads.ids)
    holds = np.isnan(given.off_line) | (given.off_line == off_line[unit])
    price = np.minimum(given.price, rules.offers.swcap)

    offered_mw, on_line_mw, unlinked_mw, highest = np.zeros((4, len(PRODUCT_NAMES), len(off_line)))
    np.add.at(offered_mw, (product, unit), given.mw * holds)
    np.add.at(on_line_mw, (product, unit), given.mw * (given.off_line != 1))
    np.add.at(unlinked_mw, (product, unit), given.mw * (holds & (link == NO_LINK)))
    np.maximum.at(highest, (product, unit), price * holds)
    own_mw, owed_mw = by_product(units, loads, "_capability", np.nan), by_product(units, loads)
    stated_mw = given_or(own_mw, np.fmax(offered_mw, owed_mw))
    allowed_mw = side_by_side(
        _generators_may_give(units, layout, rules.rtc), _loads_may_give(loads, stated_mw[:, len(units) :])
    )
    capability_mw = np.minimum(stated_mw, allowed_mw) * plan.by_product(plan.bought)[:, None]

    proxy_price = np.maximum(plan.by_product(plan.proxy_floor)[:, None], highest)
    for name, slower in AT_LEAST.items():
        proxy_price[PRODUCT_NAMES.index(name)] = proxy_price[among(name, slower)[:, 0]].max(axis=0)
    proxy_price[:, ruc] = np.maximum(rules.rtc.ruc_floor, highest[:, ruc])  # (5)(e)
    quick = np.append(units.cold_start_minutes <= rules.rtc.quick_start_minutes, no_loads)
    # A proxy that is dearer than offers which cover the whole capability would never be awarded.
    covered = ~ruc & (unlinked_mw >= capability_mw) & (proxy_price > highest)
    proxy_product, proxy_unit = np.nonzero((capability_mw > 0) & (~off_line | quick) & ~covered)

    kept = holds & ~ruc[unit] & (capability_mw[product, unit] > 0)
    order = np.argsort(np.append(unit[kept], proxy_unit), kind="stable")
    clipped = np.unique(given.resource[kept & (price < given.price)])
    warning = (
        f"These rules cap offers at ${rules.offers.swcap:,g}, so the Ancillary Service Offers of {listed(clipped)} "
        "are clipped."
    )
    return ServiceOffers(
        unit=np.append(unit[kept], proxy_unit)[order],
        product=np.append(product[kept], proxy_product)[order],
        mw=np.append(given.mw[kept], np.full(len(proxy_unit), np.nan))[order],
        price=np.append(price[kept], proxy_price[proxy_product, proxy_unit])[order],
        link=np.append(link[kept], np.full(len(proxy_unit), NO_LINK))[order],
        stated_mw=stated_mw,
        stated_on_line_mw=given_or(own_mw, np.fmax(on_line_mw, owed_mw)),
        capability_mw=capability_mw,
        warnings=(warning,) * bool(len(clipped)),
    )


@reused
def _places(given: AsOffers, generators: Texts, loads: Texts) -> tuple[Indices, Indices, Indices]:
    """Each row's unit and product, and its link, numbered from zero for each unit."""
    unit, link = positions(given.resource, np.append(generators, loads)), np.full(len(given), NO_LINK)
    linked = given.link != ""
    pairs = np.column_stack([unit[linked], np.unique(given.link[linked], return_inverse=True)[1]])
    blocks, block = np.unique(pairs, axis=0, return_inverse=True)
    link[linked] = block.ravel() - np.searchsorted(blocks[:, 0], unit[linked])
    return unit, positions(given.service, np.array(PRODUCT_NAMES)), link


def by_product(units: Providers, loads: Providers, suffix: str = "", otherwise: float = 0.0) -> Matrix:
    """The tables' columns that are named for the products."""
    return np.array(
        [
            np.concatenate([getattr(table, name + suffix, np.full(len(table), otherwise)) for table in (units, loads)])
            for name in PRODUCT_NAMES
        ]
    )


def _generators_may_give(units: Resources, layout: Layout, rules: RtcRules) -> Matrix:
    """The most that each status allows: nothing, or without limit. An older status counts as its successor."""
    statuses, quick = units.statuses, units.cold_start_minutes <= rules.quick_start_minutes
    starting = statuses.among("STARTUP")
    waiting = statuses.among("OFF", "OFFNS") & ~(units.cold_start_minutes > rules.offline_start_minutes)
    dispatched = units.online & ~units.held & ~units.condensing & ~statuses.among("OFFQS", "STARTUP", "SHUTDOWN")
    may_give = (
        dispatched
        | among("ecrs", "non_spin") & (statuses.among("OFFQS") | (starting & quick))
        | among("non_spin") & (waiting | (starting & units.non_spin_deployed))
        | among("rrs", "ffr", "ecrs") & units.condensing
    )
    most_mw = np.where(may_give, np.inf, 0.0)
    for name, rule in OWN_RULES.items():
        most_mw[PRODUCT_NAMES.index(name)] = rule(units, rules)
    if len(layout.trains):
        most_mw[:, layout.trains.spare(units)] = 0
    return most_mw


def _loads_may_give(loads: LoadResources, stated_mw: Matrix) -> Matrix:
    """A load on a relay that can give RRS or ECRS is kept for those, and gives no Non-Spin."""
    responsive_mw = stated_mw[among("rrs", "ffr", "ecrs")[:, 0]].sum(axis=0)
    kept = ~loads.controllable & (responsive_mw + loads.self_provided_rrs + loads.self_provided_ecrs > 0)
    return np.where((loads.status != "OUTL") & ~among(*OWN_RULES) & ~(among("non_spin") & kept), np.inf, 0.0)
