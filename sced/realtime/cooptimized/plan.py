"""What is to be bought in an hour: each service's plan and demand curve, and the limits on its totals."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Indices, Matrix, Texts, membership, positions
from sced.case.commitment_schema import AsDemand, AsPlan
from sced.case.hourly import hourly_rows
from sced.case.model import Case
from sced.case.services import PRODUCT_NAMES, PRODUCTS, RESPONSIBILITIES, TRADED_SERVICES
from sced.clock import HOUR
from sced.dispatch.services import Demand
from sced.errors import InputError, did_you_mean, listed, quoted
from sced.realtime.cooptimized.demand_curves import demand_curves
from sced.rules.rulebook import Rulebook

# Offers are of one *kind* for each product, and of another when they come from a load that is not controllable.
PRODUCT_OF_KIND = np.tile(np.array(PRODUCT_NAMES), 2)
FROM_RELAY = np.repeat([False, True], len(PRODUCTS))
CAPPED = {
    "FFR": PRODUCT_OF_KIND == "ffr",
    "FFR and RRS from relays": (PRODUCT_OF_KIND == "ffr") | (FROM_RELAY & (PRODUCT_OF_KIND == "rrs")),
    "ECRS from relays": FROM_RELAY & (PRODUCT_OF_KIND == "ecrs"),
    "Non-Spin from relays": FROM_RELAY & (PRODUCT_OF_KIND == "non_spin"),
}
CAPPED_KINDS = np.array(list(CAPPED.values()))


@dataclass(frozen=True, eq=False)
class ServicePlan:
    """Arrays are by `service`. One that is not bought has a curve of no width."""

    service: Texts
    plan_mw: Floats
    curves: Curves
    rules: Rulebook
    warnings: tuple[str, ...] = ()

    @cached_property
    def bought(self) -> Flags:
        return self.curves.mw[:, -1] > 0

    @cached_property
    def demand(self) -> Demand:
        """The curves of the services that are bought."""
        curves = self.curves[self.bought]
        return Demand(curves.segments(np.zeros(len(curves)), curves.mw[:, -1]), len(curves))

    @cached_property
    def service_of_product(self) -> Indices:
        """-1 for a product of no service here."""
        return positions(np.array([product.service for product in PRODUCTS]), self.service)

    @cached_property
    def counted(self) -> Matrix:
        """By service and product, 1 where the product counts toward the service."""
        return membership(self.service_of_product, len(self.service)).T

    def by_product(self, by_service: Floats | Flags) -> Floats:
        return np.append(by_service, 0.0)[self.service_of_product]

    @cached_property
    def proxy_floor(self) -> Floats:
        """6.5.7.3(5)(c): a cent under the demand curve at 95% of the plan, and under $2,000."""
        rtc = self.rules.rtc
        price = np.minimum(self.curves.price_at(rtc.proxy_plan_share * self.plan_mw, "left"), rtc.proxy_floor_cap)
        floor: Floats = np.maximum(price - rtc.proxy_floor_margin, 0) * (self.plan_mw > 0)
        return floor

    @cached_property
    def most_mw(self) -> Floats:
        """For each group of `CAPPED`."""
        rtc, scale = self.rules.rtc, self.rules.ordc.scale
        rrs, ecrs, non_spin = (self.plan_mw[self.service == name].sum() for name in ("rrs", "ecrs", "non_spin"))
        most_mw = [
            scale * rtc.most_ffr_mw,
            min(rtc.most_fast_rrs_share * rrs, rrs - scale * rtc.least_pfr_mw),
            rtc.most_load_ecrs_share * ecrs,
            non_spin - scale * rtc.least_dispatchable_non_spin_mw,
        ]
        return np.maximum(most_mw, 0.0)


def traded_services(rules: Rulebook) -> tuple[str, ...]:
    for name in set(rules.rtc.services) - set(TRADED_SERVICES):
        raise InputError(f"rtc.services: {quoted(name)} is not a service.{did_you_mean(name, TRADED_SERVICES)}")
    return tuple(name for name in TRADED_SERVICES if name in rules.rtc.services)


def service_plan(case: Case, rules: Rulebook, seconds: float | None = None) -> ServicePlan:
    """In the case's hour, or that of another time. A case with no `as_plan` takes the sum of the responsibilities."""
    hour = (case.time.timestamp() if seconds is None else seconds) // HOUR * HOUR
    if len(case.as_plan):
        planned, unplanned = _planned(case.as_plan, hour), None
    else:
        owed_mw = case.resources.responsibility_mw.sum(axis=1) + case.load_resources.responsibility_mw.sum(axis=1)
        planned, unplanned = tuple(zip(RESPONSIBILITIES, owed_mw.round(6).tolist(), strict=True)), 0.0
    return _plan(planned, unplanned, case.as_demand, _rows(case.as_demand, hour), rules)


@lru_cache(64)
def _rows(table: AsPlan | AsDemand, hour: float) -> tuple[int, ...]:
    return tuple(hourly_rows(table, np.array([hour]), "service")[0].tolist())


@lru_cache(64)
def _planned(table: AsPlan, hour: float) -> tuple[tuple[str, float], ...]:
    return tuple((str(table.service[row]), float(table.mw[row])) for row in _rows(table, hour))


@lru_cache(64)
def _plan(
    planned: tuple[tuple[str, float], ...],
    unplanned: float | None,
    own: AsDemand,
    rows: tuple[int, ...],
    rules: Rulebook,
) -> ServicePlan:
    """`unplanned` is the plan of a service that is not `planned`; None if such a service is not bought."""
    names, given = traded_services(rules), {str(own.service[row]): row for row in rows}
    plan_mw = {name: dict(planned).get(name, 0.0) for name in names}
    built = demand_curves(plan_mw, rules) if any(mw and name not in given for name, mw in plan_mw.items()) else {}
    left_out = [name for name in given if name not in names or dict(planned).get(name, unplanned) is None]
    curves = []
    for name, mw in plan_mw.items():
        if name in given and name not in left_out:
            curves.append(own.curve[np.array([given[name]])].spanning(np.zeros(1), np.array([mw])))
        else:
            curves.append(Curves(*np.array(built[name])[:, None]) if mw else Curves.of([[(0.0, 0.0)]]))
    warnings = [f"as_plan has no row for {listed(left_out)}, so its curve in as_demand is not used."] * bool(left_out)
    if flat := [name for name, curve in zip(names, curves, strict=True) if name in given and not curve.mw.any()]:
        warnings += [f"No MW of {listed(flat)} is planned, so its price in as_demand is not used."] * (not left_out)
    if idle := [name for name, mw in planned if mw and name not in names]:
        warnings.append(f"These rules do not buy {listed(idle)}, so its plan is not used.")
    return ServicePlan(np.array(names), np.array(list(plan_mw.values())), Curves.stack(curves), rules, tuple(warnings))
