"""The participants' plan as the forecast and COP of RUC, and as the bids and offers of the Day-Ahead Market."""

from __future__ import annotations

import dataclasses
from datetime import date
from functools import lru_cache
from typing import Any

import numpy as np

from sced.arrays import Flags, Floats, sum_by
from sced.case.building import read_table
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES, SERVICES
from sced.clock import HOUR, from_seconds, midnight, operating_day
from sced.commitment.forecast import Forecast
from sced.participants.planner import Plan
from sced.participants.plans_as_cases import foreseen, with_whole_storage
from sced.participants.qses import Qses
from sced.rules.rulebook import Rulebook

DAYS_KEPT = 10
Rows = list[dict[str, Any]]


def planned_alone(case: Case, rules: Rulebook, now: float, hours: Floats) -> Qses:
    """QSEs who have planned these hours from `now`, or from a day before the first if that is later."""
    first = float(np.clip(now // HOUR * HOUR, hours[0] - 24 * HOUR, hours[0]))
    qses = Qses(case, rules, hours=int(hours[-1] - first) // HOUR + 1)
    stored_mwh = qses.begin(first) - case.resources.min_soc_mwh
    qses.replan(first, stored_mwh, whole=True, bound=qses.no_hours, ordered=qses.no_hours)
    return qses


def daily_plans(case: Case, rules: Rulebook) -> Forecast:
    """The COP for any hour, however far ahead: each day as the QSEs would plan it at its midnight."""
    qses = Qses(case, rules)

    @lru_cache(DAYS_KEPT)
    def plan_of(day: date) -> Plan:
        stored_mwh = qses.begin(midnight(day)) - case.resources.min_soc_mwh
        qses.replan(midnight(day), stored_mwh, whole=True, bound=qses.no_hours, ordered=qses.no_hours)
        return qses.plan

    def at(seconds: float) -> Case:
        plan = plan_of(operating_day(seconds))
        hour = int(seconds - plan.situation.hours[0]) // HOUR
        moment = foreseen(plan, plan.situation.prospect.moment(2 * hour), hour, plan.on[:, hour], qses.roles)
        return dataclasses.replace(moment, time=from_seconds(seconds))

    return Forecast(case, rules, plan_at=at, layout=qses.layout)


def ruc_forecast(qses: Qses, ordered: Flags, *, buying: bool = False) -> Forecast:
    return Forecast(qses.case, qses.rules, plan_at=qses.cop(ordered, buying=buying), layout=qses.layout)


def day_ahead_forecast(qses: Qses, hours: Floats, rules: Rulebook) -> Forecast:
    """Load bids its forecast at the offer cap. Units make their Three-Part Supply Offers, and offer reserves.

    What batteries and Load Resources carry counts as self-arranged, and batteries offer only what they plan to give.
    Under co-optimization they all make their real-time offers of services, and the market schedules the batteries.
    """
    plan, prospect, memory, case = qses.plan, qses.day_ahead_prospect(), qses.memory, qses.case
    first, last = plan.situation.hours[[0, -1]].tolist()
    submitted = {"energy_bids": _load_bids(qses, hours)}
    if not (cooptimized := qses.rules.rtc.enabled):
        submitted |= {"as_offers": _service_offers(qses, hours), "as_plan": _plan(qses, hours)}
    tables: dict[str, Any] = {name: read_table(name, rows, case.name) for name, rows in submitted.items()}
    if len(case.energy_bids):
        del tables["energy_bids"]
    tables.setdefault("as_offers", qses.as_offers)

    def at(seconds: float) -> Case:
        hour = int(np.clip(seconds, first, last) - first) // HOUR
        on = plan.on[:, hour] if seconds > first else memory.running
        moment = foreseen(plan, prospect.moment(2 * hour + 1), hour, on, qses.roles)
        if cooptimized:
            moment = with_whole_storage(moment, prospect.moment(2 * hour + 1), plan, qses.rules)
        units = moment.resources.with_columns(hours_in_status=(first - memory.since) / HOUR)
        return dataclasses.replace(moment, time=from_seconds(seconds), resources=units, **tables)

    day_before = dataclasses.replace(case, time=from_seconds(first), **tables)
    return Forecast(day_before, rules, plan_at=at, layout=qses.layout)


def _places(qses: Qses, hours: Floats) -> list[tuple[int, Any]]:
    return [(int(hour - qses.plan.situation.hours[0]) // HOUR, from_seconds(hour)) for hour in hours.tolist()]


def _load_bids(qses: Qses, hours: Floats) -> Rows:
    layout, prospect, cap = qses.layout, qses.day_ahead_prospect(), qses.rules.highest_offer
    rows = []
    for place, time in _places(qses, hours):
        zone_mw = sum_by(layout.zone_of_bus, prospect.moment(2 * place + 1).buses.load_mw, len(layout.zones))
        rows += [
            {
                "id": f"BID_{zone}",
                "qse": "QSE_LOAD",
                "settlement_point": zone,
                "time": time,
                "curve": [(0, cap), (mw, cap)],
            }
            for zone, mw in zip(layout.zones.tolist(), zone_mw.round(1).tolist(), strict=True)
            if mw > 0
        ]
    return rows


def _service_offers(qses: Qses, hours: Floats) -> Rows:
    units, behaviour, roles = qses.case.resources, qses.rules.participants, qses.roles
    available = qses.plan.situation.available[:, [place for place, _ in _places(qses, hours)]].any(axis=1)
    return [
        {
            "resource": units.resource[unit],
            "service": service,
            "mw": round(units.hsl[unit] * (1 if at_rest else behaviour.unit_service_share[service]), 1),
            "price": round(behaviour.service_offer[service] * (0.5 + roles.temperament[unit]), 2),
        }
        for service in SERVICES
        for unit in np.flatnonzero(roles.fuelled & available)
        for at_rest in [service == "non_spin" and (roles.standby | roles.quick_start)[unit]]
    ]


def _plan(qses: Qses, hours: Floats) -> Rows:
    situation, case = qses.plan.situation, qses.case
    arranged_mw = qses.arranged_mw
    rows = []
    for place, time in _places(qses, hours):
        for service in SERVICES:
            row = RESPONSIBILITIES.index(service)
            waiting_mw = case.resources.hsl @ situation.waiting[:, place] * (service == "non_spin")
            mw = situation.need_mw[row, place] + waiting_mw + arranged_mw[row]
            rows.append({"service": service, "time": time, "mw": mw, "self_arranged_mw": arranged_mw[row]})
    return rows
