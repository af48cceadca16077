"""The Resource Limit Calculator (6.5.7.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adders.prc import CONDENSER_STATUSES
from sced.arrays import Flags, Floats, Indices, given_or
from sced.case.codes import HELD_STATUSES
from sced.case.schema import LoadResources, Resources, total_mw
from sced.case.services import (
    DOWNWARD,
    ECRS,
    HELD_ABOVE_HASL,
    REGULATION_DOWN,
    REGULATION_UP,
    RESPONSIBILITIES,
    RESPONSIVE,
    UPWARD,
)
from sced.reuse import reused
from sced.rules.groups.realtime import LimitRules


@dataclass(frozen=True, eq=False)
class Limits:
    """For generators and then Load Resources, whose MW are consumption. An off-line unit's are all 0."""

    hasl: Floats
    lasl: Floats
    hdl: Floats
    ldl: Floats


def resource_limits(
    resources: Resources,
    loads: LoadResources,
    rules: LimitRules,
    minutes: float | None = None,
    *,
    by_charge: bool = True,
) -> Limits:
    """SCED's own limits or, given `minutes`, those over a longer window, for which `hdl` and `ldl` overrides lapse.

    `by_charge` narrows them to what a state of charge allows, which co-optimization leaves to the dispatch.
    """
    lasl, hasl = _service_limits(
        resources.lsl, resources.hsl, resources.responsibility_mw, resources.nfrc, resources.lasl, resources.hasl, rules
    )
    ldl, hdl = _dispatch_limits(resources, lasl, hasl, rules, minutes or rules.window_minutes)
    if resources.types.has("WIND", "PVGR"):
        ceiling = np.where(resources.irr, resources.hsl, np.inf)
        hasl, lasl, hdl, ldl = (np.minimum(limit, ceiling) for limit in (hasl, lasl, hdl, ldl))
    if by_charge and len(rows := resources.stores):
        least_mw, most_mw = storage_limits(resources, rules)
        for limit in (ldl, hdl):
            limit[rows] = np.minimum(np.maximum(limit[rows], least_mw), most_mw)
    if minutes is None:
        ldl, hdl = _overridden(resources, ldl, hdl)
    limits = np.concatenate(
        [(hasl, lasl, hdl, ldl), _load_limits(loads, rules, minutes or rules.window_minutes)], axis=1
    )
    limits[:, _off_line(resources.online)] = 0
    return Limits(*limits)


def storage_limits(units: Resources, rules: LimitRules) -> tuple[Floats, Floats]:
    """For each of `units.stores`, the outputs between which its state of charge lasts for one SCED run.

    LDL >= -12 * (MaxSOC - SOC) / efficiency
    HDL <= 12 * (SOC - MinSOC - the energy behind its responsibilities), but it is never made to charge
    """
    rows, runs_an_hour = units.stores, 60 / rules.window_minutes
    room_mwh = (units.max_soc_mwh[rows] - units.charge_mwh[rows]) / units.efficiency[rows]
    free_mwh = units.stored_mwh[rows] - backing_mwh(units.responsibility_mw, rules)[rows]
    return -runs_an_hour * room_mwh, runs_an_hour * np.maximum(free_mwh, 0)


def held_from_sced_mw(responsibility_mw: Floats, rules: LimitRules) -> Floats:
    """The reserves above HASL. ERCOT releases no ECRS ahead of an emergency, but a study may."""
    released_mw: Floats = rules.released_ecrs_share * responsibility_mw[ECRS]
    return total_mw(responsibility_mw, HELD_ABOVE_HASL) - released_mw


@reused
def backing_mwh(responsibility_mw: Floats, rules: LimitRules) -> Floats:
    """The energy that storage must keep for its Ancillary Service responsibilities."""
    mwh: Floats = np.array([rules.storage_hours.get(name, 0.0) for name in RESPONSIBILITIES]) @ responsibility_mw
    return mwh


def sced_ramp_rates(units: Resources | LoadResources, rules: LimitRules) -> tuple[Floats, Floats]:
    """The SCED Up and Down Ramp Rates: what regulation leaves of the unit's own, in MW/min."""
    return _ramp_rates(units.ramp_up, units.ramp_down, units.responsibility_mw, rules)


@reused
def _ramp_rates(up: Floats, down: Floats, responsibility_mw: Floats, rules: LimitRules) -> tuple[Floats, Floats]:
    up = given_or(up, np.inf) - total_mw(responsibility_mw, REGULATION_UP) / rules.regulation_minutes
    down = given_or(down, np.inf) - total_mw(responsibility_mw, REGULATION_DOWN) / rules.regulation_minutes
    return np.maximum(up, 0), np.maximum(down, 0)


@reused
def _service_limits(
    lsl: Floats,
    hsl: Floats,
    responsibility_mw: Floats,
    nfrc: Floats,
    given_lasl: Floats,
    given_hasl: Floats,
    rules: LimitRules,
) -> tuple[Floats, Floats]:
    """
    LASL = LSL + reg_down
    HASL = max(LASL, HSL - reg_up - rrs - ecrs - (nfrc if rrs or ecrs else 0))
    """
    lasl = given_or(given_lasl, lsl + total_mw(responsibility_mw, DOWNWARD))
    held_mw = held_from_sced_mw(responsibility_mw, rules) + nfrc * (total_mw(responsibility_mw, RESPONSIVE) > 0)
    hasl = given_or(given_hasl, np.maximum(lasl, hsl - held_mw))
    return np.minimum(lasl, hasl), hasl


def _dispatch_limits(
    units: Resources, lasl: Floats, hasl: Floats, rules: LimitRules, minutes: float
) -> tuple[Floats, Floats]:
    """LDL, HDL = LASL, HASL, each clipped into the ramp window."""
    up, down = sced_ramp_rates(units, rules)
    lowest, highest = units.output_mw - minutes * down, units.output_mw + minutes * up
    ldl, hdl = _into(lasl, lowest, highest), _into(hasl, lowest, highest)
    if units.statuses.has("STARTUP", "SHUTDOWN", *CONDENSER_STATUSES):
        starting, stopping = units.statuses.among("STARTUP"), units.statuses.among("SHUTDOWN")
        ldl[starting] = hdl[starting]
        ldl[stopping] = hdl[stopping] = np.fmax(lowest[stopping], 0)
        ldl[units.condensing] = hdl[units.condensing] = given_or(units.output_mw[units.condensing], 0)
    return ldl, hdl


def _overridden(units: Resources, ldl: Floats, hdl: Floats) -> tuple[Floats, Floats]:
    """An override wins over the calculated limit beside it; a unit on hold or on test stays put whatever they say."""
    if _any_given(units.hdl, units.ldl):
        hdl = given_or(units.hdl, np.fmax(hdl, units.ldl))
        ldl = np.minimum(given_or(units.ldl, ldl), hdl)
    if units.statuses.has(*HELD_STATUSES):
        held = units.held & ~np.isnan(units.output_mw)
        ldl[held] = hdl[held] = units.output_mw[held]
    return ldl, hdl


@reused
def _any_given(*columns: Floats) -> bool:
    return not np.isnan(columns).all()


@reused
def _off_line(online: Flags) -> Indices:
    return np.flatnonzero(~online)


@reused
def _load_limits(loads: LoadResources, rules: LimitRules, minutes: float) -> Floats:
    """The four limits, a row each. A load's "up" lowers its consumption. One that SCED does not move stays put."""
    hasl = np.maximum(loads.lpc, loads.mpc - total_mw(loads.responsibility_mw, DOWNWARD))
    lasl = np.minimum(hasl, loads.lpc + total_mw(loads.responsibility_mw, UPWARD))
    up, down = sced_ramp_rates(loads, rules)
    lowest, highest = loads.consumption_mw - minutes * up, loads.consumption_mw + minutes * down
    # What other Load Resources consume is part of the buses' load.
    fixed_mw = np.where(loads.controllable, loads.consumption_mw, 0.0)
    hdl, ldl = (np.where(loads.dispatchable, _into(limit, lowest, highest), fixed_mw) for limit in (hasl, lasl))
    return np.array([hasl, lasl, hdl, ldl])


def _into(limit: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Clip into a ramp window, which is NaN, and no window at all, where output is unknown."""
    return np.fmin(np.fmax(limit, lowest), highest)
