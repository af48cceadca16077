"""One SCED run's Ancillary Services as rows of the dispatch (6.5.7.3(1), (12)).

    BP + the upward services <= max(HSL, HDL)           BP - Reg-Down >= min(LSL, LDL)
    BP + 5/7 * Reg-Up <= HDL                            BP - 5/7 * Reg-Down >= LDL
    BP / 12 + sum(hours * upward service) <= max(SOC - MinSOC, LDL / 12)
    efficiency * (hours * Reg-Down - BP / 12) <= max(MaxSOC - SOC, -efficiency * HDL / 12)

A unit has a further limit for its capability in each product, and for each link among its offers.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from adders import Deployed
from sced.arrays import Flags, Floats, Indices, Matrix, given_or, sum_by
from sced.case.model import Case
from sced.case.schema import LoadResources
from sced.case.services import PRODUCT_NAMES
from sced.clock import HOUR
from sced.dispatch.problem import SAME_MW
from sced.dispatch.services import ServiceMarket
from sced.errors import listed
from sced.realtime.cooptimized.plan import CAPPED, CAPPED_KINDS, ServicePlan, service_plan
from sced.realtime.cooptimized.service_offers import (
    GENERATOR_COLUMNS,
    LOAD_COLUMNS,
    NO_LINK,
    ServiceOffers,
    offers_in_hour,
    service_offers,
)
from sced.realtime.layout import Layout
from sced.reuse import reused
from sced.rules.rulebook import Rulebook

HSL, LSL, HDL, LDL, CHARGE, ROOM_TO_CHARGE, FIRST_CAPABILITY = range(7)
FIRST_LINK = FIRST_CAPABILITY + len(PRODUCT_NAMES)
REG_UP, REG_DOWN, RRS, ECRS = map(PRODUCT_NAMES.index, ("reg_up", "reg_down", "rrs", "ecrs"))


@dataclass(frozen=True, eq=False, kw_only=True)
class RunServices:
    """Arrays over resources have the generators and then the Load Resources, as injections.

    `width_mw` is by offer. `top_mw` and `bottom_mw` bound a resource's output with its reserves; the generators' LSL
    comes with the dispatch limits. `self_provided_mw` and `capability_mw` are by product and resource.
    """

    case: Case
    plan: ServicePlan
    offers: ServiceOffers
    width_mw: Floats
    top_mw: Floats
    load_bottom_mw: Floats
    capability_mw: Matrix
    self_provided_mw: Matrix

    def market(self, lsl: Floats, low_mw: Floats, high_mw: Floats) -> ServiceMarket:
        units, plan, offers = self.case.resources, self.plan, self.offers
        rows = _rows(offers, plan, units.efficiency, self.case.load_resources.controllable)
        room, low_mw, high_mw = rows.room.copy(), low_mw[:-1], high_mw[:-1]
        room[:-1, HSL] = np.maximum(self.top_mw, high_mw)
        room[:-1, LSL] = -np.minimum(np.append(lsl, self.load_bottom_mw), low_mw)
        room[:-1, HDL] = np.where(rows.relay, np.inf, high_mw)
        room[:-1, LDL] = np.where(rows.relay, np.inf, -low_mw)
        room[:-1, FIRST_CAPABILITY:FIRST_LINK] = self.capability_mw.T
        if len(stores := units.stores):
            run_hours, empty_mwh = rows.run_hours, (units.max_soc_mwh - units.charge_mwh)[stores]
            room[stores, CHARGE] = np.maximum(units.stored_mwh[stores], run_hours * low_mw[stores])
            room[stores, ROOM_TO_CHARGE] = np.maximum(
                empty_mwh, -run_hours * (units.efficiency * high_mw[: len(units)])[stores]
            )
        room[rows.idle] = np.inf

        own_mw = self.self_provided_mw.sum(axis=1)
        return ServiceMarket(
            unit=offers.unit,
            kind=rows.kind,
            width_mw=self.width_mw,
            price=offers.price,
            weight=rows.weight,
            on_output=rows.on_output,
            room=room,
            service_of_kind=rows.service_of_kind,
            capped=CAPPED_KINDS,
            most_mw=np.maximum(plan.most_mw - CAPPED_KINDS[:, len(own_mw) :] @ own_mw, 0),
            demand=plan.demand,
            given_mw=(plan.counted @ own_mw)[plan.bought],
        )

    def with_units_of(self, other: RunServices, rows: Indices) -> RunServices:
        """With some units' offers and capabilities as another form of the same run has them."""
        capability_mw = np.where(np.isin(np.arange(len(self.top_mw)), rows), other.capability_mw, self.capability_mw)
        width_mw = np.where(np.isin(self.offers.unit, rows), other.width_mw, self.width_mw)
        return replace(self, capability_mw=capability_mw, width_mw=width_mw)

    def by_resource(self, awarded_mw: Floats) -> Matrix:
        """The offers' awards, with what is self-provided, by product and resource."""
        shape = self.self_provided_mw.shape
        place = self.offers.product * shape[1] + self.offers.unit
        return self.self_provided_mw + sum_by(place, awarded_mw, self.self_provided_mw.size).reshape(shape)


def run_services(case: Case, layout: Layout, deployed: Deployed, rules: Rulebook, warnings: list[str]) -> RunServices:
    units, loads, plan = case.resources, case.load_resources, service_plan(case, rules)
    given = offers_in_hour(case.as_offers, case.time.timestamp() // HOUR * HOUR)
    offers = service_offers(given, units.only(GENERATOR_COLUMNS), loads.only(LOAD_COLUMNS), plan, layout)
    warnings += [*plan.warnings, *offers.warnings]

    relay, own_mw = ~loads.controllable, np.zeros(offers.capability_mw.shape)
    sheddable_mw = _sheddable_mw(
        loads,
        offers,
        0.0 if case.load_is_metered else deployed.load_resource + deployed.load_resource_non_spin,
        warnings,
    )
    for product, asked_mw, group in (
        (RRS, np.fmin(loads.self_provided_rrs, loads.rrs_capability), "FFR and RRS from relays"),
        (ECRS, np.fmin(loads.self_provided_ecrs, loads.ecrs_capability), "ECRS from relays"),
    ):
        # 6.4.9.1.1(3): these are awarded first, and cut pro rata to their totals.
        if np.count_nonzero(asked_mw):
            within_mw = np.minimum(asked_mw, sheddable_mw)
            most_mw = min(plan.most_mw[list(CAPPED).index(group)], plan.by_product(plan.curves.mw[:, -1])[product])
            own_mw[product, len(units) :] = within_mw * min(1.0, most_mw / max(within_mw.sum(), SAME_MW))
            sheddable_mw = sheddable_mw - own_mw[product, len(units) :]

    # 6.5.7.3(5)(a): a proxy is as wide as HSL; for storage, as HSL - LSL; and for a load, as MPC.
    mpc = given_or(loads.mpc, 0)
    range_mw = np.append(units.hsl - units.lsl * units.types.among("PWRSTR"), mpc).clip(0)
    return RunServices(
        case=case,
        plan=plan,
        offers=offers,
        width_mw=given_or(offers.mw, range_mw[offers.unit]),
        top_mw=np.append(units.hsl, np.where(relay, sheddable_mw, -loads.lpc)),
        load_bottom_mw=np.where(relay, given_or(loads.consumption_mw, mpc), 0) - mpc,
        capability_mw=np.maximum(offers.capability_mw - own_mw, 0),
        self_provided_mw=own_mw,
    )


def _sheddable_mw(loads: LoadResources, offers: ServiceOffers, deployed_mw: float, warnings: list[str]) -> Floats:
    """What each load on a relay could still shed. The deployed MW come off those that can give a service, pro rata."""
    able_mw = offers.capability_mw[:, offers.capability_mw.shape[1] - len(loads) :].sum(axis=0)
    giving = loads.on_relay & (able_mw + loads.self_provided_rrs + loads.self_provided_ecrs > 0)
    if (unknown := giving & np.isnan(loads.consumption_mw)).any():
        warnings.append(f"With no consumption_mw, these loads are awarded no service: {listed(loads.ids[unknown])}.")
    room_mw = np.fmax(loads.consumption_mw - loads.lpc, 0) * giving
    left_mw: Floats = room_mw * max(0.0, 1 - deployed_mw / max(room_mw.sum(), SAME_MW))
    return left_mw


@dataclass(frozen=True, eq=False)
class _Rows:
    """The parts of a `ServiceMarket` that stay the same for as long as the offers do. An `idle` unit has none."""

    kind: Indices
    service_of_kind: Indices
    weight: Matrix
    on_output: Matrix
    room: Matrix
    relay: Flags
    idle: Flags
    run_hours: float


@reused
def _rows(offers: ServiceOffers, plan: ServicePlan, efficiency: Floats, controllable: Flags) -> _Rows:
    rtc, run_hours = plan.rules.rtc, plan.rules.limits.window_minutes / 60
    relay = np.append(np.zeros(len(efficiency), dtype=bool), ~controllable)
    efficiency = np.append(efficiency, np.ones(len(controllable) + 1))
    limits, each = FIRST_LINK + 1 + int(offers.link.max(initial=NO_LINK)), np.arange(len(offers.unit))
    hours = np.array([rtc.storage_hours.get(name, 0.0) for name in PRODUCT_NAMES])[offers.product]
    down, linked = offers.product == REG_DOWN, offers.link != NO_LINK

    weight = np.zeros((len(each), limits))
    weight[:, HSL], weight[:, LSL] = ~down, down
    weight[:, HDL], weight[:, LDL] = (rtc.regulation_ramp_share * own for own in (offers.product == REG_UP, down))
    weight[:, CHARGE], weight[:, ROOM_TO_CHARGE] = hours * ~down, efficiency[offers.unit] * hours * down
    weight[each, FIRST_CAPABILITY + offers.product] = weight[each[linked], FIRST_LINK + offers.link[linked]] = 1

    on_output, room = np.zeros((len(efficiency), limits)), np.full((len(efficiency), limits), np.inf)
    on_output[:, [HSL, HDL]], on_output[:, [LSL, LDL]] = 1, -1
    on_output[:, CHARGE], on_output[:, ROOM_TO_CHARGE] = run_hours, -efficiency * run_hours
    np.minimum.at(room, (offers.unit[linked], FIRST_LINK + offers.link[linked]), offers.mw[linked])
    # A product that is not bought has no offers, so any service will do for it.
    service = plan.by_product(np.maximum(np.cumsum(plan.bought) - 1, 0)).astype(np.intp)
    kind = offers.product + len(PRODUCT_NAMES) * relay[offers.unit]
    idle = np.ones(room.shape, dtype=bool)
    idle[offers.unit] = idle[:, [CHARGE, ROOM_TO_CHARGE]] = False
    return _Rows(kind, np.tile(service, 2), weight, on_output, room, relay, idle, run_hours)
