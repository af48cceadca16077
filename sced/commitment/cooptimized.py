"""What co-optimization changes in RUC and the DAM: demand curves, limits on services, and storage's charge."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property, lru_cache

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, IndexMatrix, Indices, Matrix, given_or, positions
from sced.case.services import PRODUCT_NAMES, PRODUCTS
from sced.commitment.model.problem import NONE, Fleet, ReserveOffers
from sced.commitment.study import Study
from sced.realtime.cooptimized.plan import CAPPED_KINDS, ServicePlan, service_plan
from sced.realtime.cooptimized.service_offers import OWN_RULES, by_product

# A demand curve's thousands of points are thinned for as long as no price moves by more than this share, or a cent.
# A curve with few points is left as it is.
THINNED_SHARE, STEPPED_SHARE, FEW_POINTS = 0.005, 0.1, 20


class Groups:
    """Numbers the totals that sets of offers may not pass."""

    def __init__(self, offers: int) -> None:
        self._columns: list[Indices] = [np.full(offers, NONE)]
        self.most_mw: Floats = np.zeros(0)

    def add(self, among: Flags, most_mw: Floats, *keys: Indices) -> None:
        """Of the offers `among`, those with the same `keys` may total `most_mw`."""
        _, first, group = np.unique(np.column_stack(keys)[among], axis=0, return_index=True, return_inverse=True)
        # In order of their first offers, which are in order of name.
        rank = np.argsort(np.argsort(first))
        self._columns.append(np.full(len(among), NONE))
        self._columns[-1][among] = len(self.most_mw) + rank[group.ravel()]
        self.most_mw = np.append(self.most_mw, most_mw[among][np.sort(first)])

    @property
    def of_offer(self) -> IndexMatrix:
        return np.column_stack(self._columns)


class ServiceDemand:
    """A study's services as co-optimization buys them. Arrays are by one of `study.services`, and by hour.

    One that `sets_prices` has whole curves. RUC commits only for the plan, so it has them up to that, in a few steps.
    """

    def __init__(self, study: Study, *, sets_prices: bool) -> None:
        self._study, self._sets_prices = study, sets_prices
        self._plans = [
            service_plan(each, study.rules, hour) for each, hour in zip(study.moments, study.hours, strict=True)
        ]
        self._place = positions(np.array(study.services), self._plans[0].service)
        self.plan_mw: Matrix = self._by_service([plan.plan_mw for plan in self._plans])
        self._width_mw = self._by_service([plan.curves.mw[:, -1] for plan in self._plans])
        self.plan_mw = np.minimum(np.where(self.plan_mw > 0, self.plan_mw, self._width_mw), self._width_mw)
        if not sets_prices:
            self._width_mw = self.plan_mw

    def limited(
        self,
        offers: ReserveOffers,
        groups: Groups,
        resource: Indices,
        product: Indices,
        capability_mw: Floats,
        arranged_mw: Matrix,
    ) -> ReserveOffers:
        """The offers against the demand curves, within the totals of 3.16 and any `capability_mw`.

        `resource` counts generators and then Load Resources. What is self-arranged fills the top of each curve.
        """
        study, hours = self._study, self._study.rules.rtc.storage_hours
        groups.add(np.isfinite(capability_mw), capability_mw, resource, product, offers.hour)
        relay = np.append(np.zeros(len(study.names), dtype=bool), ~study.present.load_resources.controllable)[resource]
        most_mw = np.column_stack([plan.most_mw for plan in self._plans])
        for capped, own_mw in zip(CAPPED_KINDS, most_mw, strict=True):
            groups.add(capped[product + len(PRODUCTS) * relay], own_mw[offers.hour], offers.hour)
        need_mw = np.maximum(self._width_mw - arranged_mw, 0)
        return replace(
            offers,
            need_mw=need_mw,
            hours=np.array([hours.get(name, 0.0) for name in PRODUCT_NAMES])[product],
            groups=groups.of_offer,
            group_mw=groups.most_mw,
            demand=Curves.stack(
                [
                    _shortfall_cost(plan, place, float(mw), self._sets_prices)
                    for place, by_hour in zip(self._place.tolist(), self._width_mw, strict=True)
                    for plan, mw in zip(self._plans, by_hour, strict=True)
                ]
            ),
            beyond_plan_mw=np.minimum(self._width_mw - self.plan_mw, need_mw),
        )

    @cached_property
    def stated_mw(self) -> Floats:
        """Each capability that the case gives, or NaN: by product, resource and hour."""
        moments = self._study.moments
        return np.stack(
            [by_product(each.resources, each.load_resources, "_capability", np.nan) for each in moments], axis=2
        )

    def allowed_mw(self, *, on_line: bool) -> Floats:
        """By product, generator and hour, the most that could be given in that state, whatever the COP's status."""
        study, rules = self._study, self._study.rules
        quick = ~(study.column("cold_start_minutes") > rules.rtc.offline_start_minutes)
        may_give = on_line | (np.array(PRODUCT_NAMES) == "non_spin")[:, None, None] & quick
        allowed_mw = np.where(may_give, np.inf, 0.0)
        status = np.full(len(study.names), "ON" if on_line else "OFF")
        for name, rule in OWN_RULES.items():
            by_hour = [rule(each.resources.with_columns(status=status), rules.rtc) for each in study.moments]
            allowed_mw[PRODUCT_NAMES.index(name)] = np.column_stack(by_hour)
        return allowed_mw

    def _by_service(self, by_hour: list[Floats]) -> Matrix:
        return np.vstack([np.column_stack(by_hour), np.zeros(len(by_hour))])[self._place]


def service_of_product(study: Study) -> Indices:
    """Each product's place among the study's services, or -1."""
    return positions(np.array([product.service for product in PRODUCTS]), np.array(study.services))


def with_charge(fleet: Fleet, study: Study, kept_mwh: Floats | float = 0.0) -> Fleet:
    """Storage begins with the charge that it has now, and may go anywhere from its present output."""
    units = study.present.resources
    kept_mwh = np.minimum(np.broadcast_to(kept_mwh, fleet.lsl.shape), given_or(units.stored_mwh, 0)[:, None])
    return replace(
        fleet,
        stored_mwh=units.stored_mwh,
        range_mwh=units.max_soc_mwh - units.min_soc_mwh,
        kept_mwh=kept_mwh,
        efficiency=units.efficiency,
        was_mw=np.where(np.isnan(units.stored_mwh), fleet.was_mw, np.nan),
    )


@lru_cache(256)
def _shortfall_cost(plan: ServicePlan, place: int, width_mw: float, sloped: bool) -> Curves:
    """A demand curve from `width_mw` back, as the price of each further MW that is not bought."""
    if not width_mw:
        return Curves.of([[(0.0, 0.0)]])
    curve = plan.curves[place : place + 1].between(np.zeros(1), np.array([width_mw]))
    mw, price = np.array(curve.points(0)).T
    kept = _corners(mw, price, THINNED_SHARE if sloped else STEPPED_SHARE)
    mw, price = mw[kept], price[kept]
    if not sloped:
        mw, price = mw.repeat(2)[1:-1], ((price[:-1] + price[1:]) / 2).repeat(2)
    return Curves(width_mw - mw[None, ::-1], price[None, ::-1])


def _corners(mw: Floats, price: Floats, share: float) -> Indices:
    """Douglas and Peucker's method: keep the point that a chord misses most, until none is missed by much."""
    kept, spans = {0, len(mw) - 1}, [(0, len(mw) - 1)]
    while spans:
        first, last = spans.pop()
        if last - first > 1 and mw[last] > mw[first]:
            inner = slice(first + 1, last)
            chord = np.interp(mw[inner], mw[[first, last]], price[[first, last]])
            miss = np.abs(chord - price[inner]) / np.maximum(share * price[inner], 0.01)
            if miss.max() > 1 or len(mw) <= FEW_POINTS:
                kept.add(worst := first + 1 + int(miss.argmax()))
                spans += [(first, worst), (worst, last)]
    return np.array(sorted(kept))
