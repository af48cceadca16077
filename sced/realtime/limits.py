"""The Resource Limit Calculator (6.5.7.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sced.arrays import Floats, given_or
from sced.case.schema import LoadResources, Resources
from sced.rules.groups.realtime import LimitRules


@dataclass(frozen=True, eq=False)
class Limits:
    """For generators and then Load Resources, whose MW are consumption. An off-line unit's are all 0."""

    hasl: Floats
    lasl: Floats
    hdl: Floats
    ldl: Floats


def resource_limits(
    resources: Resources, loads: LoadResources, rules: LimitRules, minutes: float | None = None
) -> Limits:
    """SCED's own limits or, given `minutes`, those over a longer window, for which `hdl` and `ldl` overrides lapse."""
    if minutes is None:
        generators = _for_five_minutes(resources, rules)
    else:
        generators = _generator_limits(resources, rules, minutes)
    parts = zip(
        vars(generators).values(),
        vars(_load_limits(loads, rules, minutes or rules.window_minutes)).values(),
        strict=True,
    )
    return Limits(*(np.concatenate([np.where(resources.online, own, 0.0), load]) for own, load in parts))


def sced_ramp_rates(units: Resources | LoadResources, rules: LimitRules) -> tuple[Floats, Floats]:
    """The SCED Up and Down Ramp Rates: what regulation leaves of the unit's own, in MW/min."""
    up = given_or(units.ramp_up, np.inf) - units.reg_up / rules.regulation_minutes
    down = given_or(units.ramp_down, np.inf) - units.reg_down / rules.regulation_minutes
    return np.maximum(up, 0), np.maximum(down, 0)


def _generator_limits(units: Resources, rules: LimitRules, minutes: float) -> Limits:
    """
    LASL = LSL + reg_down
    HASL = max(LASL, HSL - reg_up - rrs - ecrs - (nfrc if rrs or ecrs else 0))
    LDL, HDL = LASL, HASL, each clipped into the ramp window
    """
    lasl = given_or(units.lasl, units.lsl + units.reg_down)
    held_mw = units.reg_up + units.rrs + units.ecrs + np.where(units.rrs + units.ecrs > 0, units.nfrc, 0)
    hasl = given_or(units.hasl, np.maximum(lasl, units.hsl - held_mw))
    lasl = np.minimum(lasl, hasl)

    up, down = sced_ramp_rates(units, rules)
    lowest, highest = units.output_mw - minutes * down, units.output_mw + minutes * up
    ldl, hdl = _into(lasl, lowest, highest), _into(hasl, lowest, highest)
    ldl = np.where(units.status == "STARTUP", hdl, ldl)
    stopping = units.status == "SHUTDOWN"
    ldl[stopping] = hdl[stopping] = np.fmax(lowest[stopping], 0)
    ldl[units.condensing] = hdl[units.condensing] = given_or(units.output_mw[units.condensing], 0)

    ceiling = np.where(units.irr, units.hsl, np.inf)
    return Limits(*(np.minimum(limit, ceiling) for limit in (hasl, lasl, hdl, ldl)))


def _for_five_minutes(units: Resources, rules: LimitRules) -> Limits:
    """An override wins over the calculated limit beside it; a unit on hold or on test stays put whatever they say."""
    limits = _generator_limits(units, rules, rules.window_minutes)
    hdl = given_or(units.hdl, np.fmax(limits.hdl, units.ldl))
    ldl = np.minimum(given_or(units.ldl, limits.ldl), hdl)
    held = units.held & ~np.isnan(units.output_mw)
    ldl[held] = hdl[held] = units.output_mw[held]
    return Limits(limits.hasl, limits.lasl, hdl, ldl)


def _load_limits(loads: LoadResources, rules: LimitRules, minutes: float) -> Limits:
    """A load's "up" lowers its consumption. One that SCED does not dispatch stays where it is."""
    hasl = np.maximum(loads.lpc, loads.mpc - loads.reg_down)
    lasl = np.minimum(hasl, loads.lpc + loads.reg_up + loads.rrs + loads.non_spin)
    up, down = sced_ramp_rates(loads, rules)
    lowest, highest = loads.consumption_mw - minutes * up, loads.consumption_mw + minutes * down
    # What other Load Resources consume is part of the buses' load.
    fixed_mw = np.where(loads.controllable, loads.consumption_mw, 0.0)
    hdl, ldl = (np.where(loads.dispatchable, _into(limit, lowest, highest), fixed_mw) for limit in (hasl, lasl))
    return Limits(hasl, lasl, hdl, ldl)


def _into(limit: Floats, lowest: Floats, highest: Floats) -> Floats:
    """Clip into a ramp window, which is NaN, and no window at all, where output is unknown."""
    return np.fmin(np.fmax(limit, lowest), highest)
