"""The Ancillary Service Plan, placed on units hour by hour."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from sced.arrays import Flags, Floats, Indices, Matrix, positions
from sced.case.commitment_schema import AsPlan
from sced.case.model import Case
from sced.case.schema import Resources
from sced.case.services import AXIS, RESPONSIBILITIES, UPWARD, named
from sced.realtime.limits import backing_mwh
from sced.reuse import reused
from sced.rules.groups.realtime import LimitRules
from sced.rules.rulebook import Rulebook

NON_SPIN = RESPONSIBILITIES.index("non_spin")
# The quickest services are placed first, so that batteries carry those.
ORDER = sorted(range(len(AXIS)), key=lambda place: (AXIS[place].kind == "replacement", place))


def planned_mw(plan: AsPlan, hours: Floats) -> Matrix:
    """By service and hour."""
    needs = np.zeros((len(AXIS), len(hours)))
    rows = np.flatnonzero(~(plan.time < hours[0]) & ~(plan.time > hours[-1]))
    service = positions(plan.service[rows], np.array(RESPONSIBILITIES))
    untimed, timed = ((service >= 0) & (np.isnan(plan.time[rows]) == blank) for blank in (True, False))
    needs[service[untimed]] = plan.mw[rows[untimed], None]
    needs[service[timed], np.searchsorted(hours, plan.time[rows[timed]])] = plan.mw[rows[timed]]
    return needs


@reused
def backing_rules(rules: Rulebook) -> LimitRules:
    """With the hours of charge that each upward service needs in the market of these rules."""
    if not rules.rtc.enabled:
        return rules.limits
    return replace(rules.limits, storage_hours={name: rules.rtc.storage_hours[name] for name in named(UPWARD)})


def carried_mw(moment: Case, running: Flags) -> Floats:
    """By service, what the case itself gives to these units, and to its Load Resources that are not out."""
    units, loads = moment.resources, moment.load_resources
    on_line_or_waiting = running | units.statuses.among("OFFNS")
    mw: Floats = units.responsibility_mw @ on_line_or_waiting + loads.responsibility_mw @ (loads.status != "OUTL")
    return mw


def on_storage(need_mw: Floats, units: Resources, able: Flags, stored_mwh: Floats, rules: Rulebook) -> Matrix:
    """By service and unit. Batteries share their part in proportion to the room and the energy that each has."""
    behaviour, placed = rules.participants, np.zeros((len(AXIS), len(units)))
    share = behaviour.storage_reserve_share * able
    own_mw = {way: units.responsibility_mw[way == UPWARD].sum(axis=0) for way in (True, False)}
    room_mw = {True: share * units.hsl - own_mw[True], False: share * -np.minimum(units.lsl, 0) - own_mw[False]}
    energy_mwh = np.nan_to_num(np.minimum(share * (units.max_soc_mwh - units.min_soc_mwh), stored_mwh))
    energy_mwh -= backing_mwh(units.responsibility_mw, backing_rules(rules))
    for place in ORDER:
        name, upward = AXIS[place].name, AXIS[place].upward
        hours = backing_rules(rules).storage_hours.get(name, 0.0)
        most_mw = np.maximum(np.minimum(room_mw[upward], energy_mwh / hours) if hours else room_mw[upward], 0)
        wanted_mw = behaviour.storage_service_share[name] * need_mw[place]
        placed[place] = most_mw * min(1.0, wanted_mw / max(most_mw.sum(), 1e-9))
        room_mw[upward], energy_mwh = room_mw[upward] - placed[place], energy_mwh - hours * placed[place]
    return placed


def waiting_off_line(need_mw: Floats, hsl: Floats, able: Flags, dearest: Indices) -> Flags:
    """By unit and hour, the dearest of the `able` units that together carry about so much Non-Spin."""
    able_mw = hsl[dearest, None] * able[dearest]
    waiting = np.zeros(able.shape, dtype=bool)
    waiting[dearest] = able[dearest] & (np.cumsum(able_mw, axis=0) - able_mw / 2 < need_mw)
    return waiting


def on_running_units(
    need_mw: Floats, units: Resources, running: Flags, idle_quick: Flags, dearest: Indices, rules: Rulebook
) -> Matrix:
    """By service and unit. The dearest units give up the least energy, so they carry what they can first.

    Quick-start units give ECRS and Non-Spin from a standstill. A service that finds no room is left short.
    """
    placed = np.zeros((len(AXIS), len(units)))
    room_mw = (units.hsl - units.lsl) * running + units.hsl * idle_quick - units.responsibility_mw.sum(axis=0)
    for place in ORDER:
        name = AXIS[place].name
        share = rules.participants.unit_service_share[name] * running + idle_quick * (name in ("ecrs", "non_spin"))
        most_mw = np.minimum(share * units.hsl, room_mw).clip(0)[dearest]
        placed[place, dearest] = np.clip(need_mw[place] - (np.cumsum(most_mw) - most_mw), 0, most_mw)
        room_mw -= placed[place]
    return placed
