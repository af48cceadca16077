"""The Ancillary Services Capacity Monitor, by the boxed text of 6.5.7.5(1)."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns, Flags, Floats, from_rows, given_or
from sced.case.schema import Resources
from sced.realtime.interval import Interval

Item = tuple[str, str, float]


def capacity_monitor(interval: Interval, responsible: Resources | None = None, regulation_mw: float = 0.0) -> Columns:
    """Every item, in MW. In a simulation, `responsible` holds the generators' responsibilities before any release."""
    owed = interval.holding_generators if responsible is None else responsible
    prc = [(f"prc{number}", "(j)", mw) for number, mw in enumerate(vars(interval.prc).values(), 1)]
    items = [
        *_responsive_reserve(interval, owed),
        *_non_spin(interval, owed),
        *_regulation(interval, owed, regulation_mw),
        *_available(interval),
        *prc,
        ("prc", "(j)", interval.prc.total),
    ]
    return from_rows(items, item=str, paragraph=str, mw=float)


def _total(mw: Floats, included: Flags) -> float:
    return float(np.maximum(mw, 0)[included].sum())


def _has_offer(units: Resources) -> Flags:
    return units.offer.present | (units.inc_offer.present & units.dec_offer.present)


def _responsive_reserve(interval: Interval, owed: Resources) -> list[Item]:
    """Capacity is the part of a responsibility that is still undeployed and that the resource has room to give."""
    units, loads = interval.holding_generators, interval.holding_loads
    base_point, load_base_point = (
        interval.base_point[interval.units.generators],
        interval.base_point[interval.units.loads],
    )
    room_mw = units.hsl - given_or(units.output_mw, base_point)
    sheddable_mw = given_or(loads.consumption_mw, load_base_point) - loads.lpc
    load_mw, controllable = np.minimum(loads.rrs, sheddable_mw), loads.controllable & (loads.status != "OUTL")
    deployed_mw = interval.unmetered_relay_mw
    return [
        ("rrs_capacity_generation", "(a)(i)", _total(np.minimum(units.rrs, room_mw), units.online)),
        ("rrs_capacity_relay_load", "(a)(ii)", max(0.0, _total(load_mw, loads.on_relay) - deployed_mw)),
        ("rrs_capacity_controllable_load", "(a)(iii)", _total(load_mw, controllable)),
        ("rrs_responsibility_generation", "(b)(i)", float(owed.rrs.sum())),
        ("rrs_responsibility_relay_load", "(b)(ii)", _total(loads.rrs, ~loads.controllable)),
        ("rrs_responsibility_controllable_load", "(b)(iii)", _total(loads.rrs, loads.controllable)),
        ("rrs_deployed", "(c)", float((owed.rrs - units.rrs).sum())),
    ]


def _non_spin(interval: Interval, owed: Resources) -> list[Item]:
    units, loads = interval.holding_generators, interval.holding_loads
    base_point, load_base_point = (
        interval.base_point[interval.units.generators],
        interval.base_point[interval.units.loads],
    )
    left_mw = np.minimum(units.non_spin, interval.limits.hasl[interval.units.generators] - base_point)
    load_mw = np.minimum(loads.non_spin, given_or(loads.consumption_mw, load_base_point) - loads.lpc)
    offered, scheduled = units.online & _has_offer(units), units.online & ~_has_offer(units)
    quick = units.status == "OFFQS"
    return [
        ("non_spin_available_offered", "(d)(i)", _total(left_mw, offered)),
        ("non_spin_available_load", "(d)(ii)", _total(load_mw, loads.status != "OUTL")),
        ("non_spin_available_offline", "(d)(iii)", _total(units.non_spin, units.status == "OFFNS")),
        ("non_spin_available_scheduled", "(d)(iv)", _total(left_mw, scheduled)),
        ("non_spin_responsibility_offered", "(e)(i)", _total(owed.non_spin, offered & ~quick)),
        ("non_spin_responsibility_scheduled", "(e)(ii)", _total(owed.non_spin, scheduled & ~quick)),
        ("non_spin_responsibility_load", "(e)(iii)", float(loads.non_spin.sum())),
        ("non_spin_responsibility_offline", "(e)(iv)", _total(owed.non_spin, ~units.online)),
        ("non_spin_responsibility_quick_start", "(e)(v)", _total(owed.non_spin, quick)),
    ]


def _regulation(interval: Interval, owed: Resources, regulation_mw: float) -> list[Item]:
    units, loads, items = interval.holding_generators, interval.holding_loads, []
    for name, deployed_mw in (("reg_up", max(regulation_mw, 0.0)), ("reg_down", max(-regulation_mw, 0.0))):
        held_mw = _total(getattr(units, name), units.online) + _total(getattr(loads, name), loads.dispatchable)
        items += [
            (f"{name}_undeployed", "(f)", held_mw - deployed_mw),
            (f"{name}_responsibility", "(g)", float(getattr(owed, name).sum() + getattr(loads, name).sum())),
            (f"{name}_deployed", "(h)", deployed_mw),
        ]
    return sorted(items, key=lambda item: item[1])


def _available(interval: Interval) -> list[Item]:
    """How far Base Points could move: to HASL or LASL, or within five minutes to HDL or LDL."""
    units, loads, limits = interval.holding_generators, interval.holding_loads, interval.limits
    up_mw, down_mw = limits.hasl - interval.base_point, interval.base_point - limits.lasl
    no_loads = np.zeros(len(loads), dtype=bool)
    online, offered = np.append(units.online, no_loads), np.append(_has_offer(units), no_loads)
    bidding = np.append(np.zeros(len(units), dtype=bool), loads.dispatchable)
    reserves = interval.reserves
    return [
        ("increase_offered", "(i)(i)", _total(up_mw, online & offered)),
        ("decrease_offered", "(i)(ii)", _total(down_mw, online & offered)),
        ("increase_not_offered", "(i)(iii)", _total(up_mw, online & ~offered)),
        ("decrease_not_offered", "(i)(iv)", _total(down_mw, online & ~offered)),
        ("decrease_controllable_load", "(i)(v)", _total(down_mw, bidding)),
        ("increase_controllable_load", "(i)(vi)", _total(up_mw, bidding)),
        ("online_reserve", "(i)(vii)", reserves.rtolcap),
        ("online_and_offline_reserve", "(i)(viii)", reserves.rtolcap + reserves.rtoffcap),
        ("increase_in_five_minutes", "(i)(ix)", _total(limits.hdl - interval.base_point, online)),
        ("decrease_in_five_minutes", "(i)(x)", _total(interval.base_point - limits.ldl, online)),
    ]
