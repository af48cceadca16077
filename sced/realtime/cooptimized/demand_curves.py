"""The Ancillary Service Demand Curves (ASDCs), cut from the Aggregate ORDC (4.4.12)."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
from scipy.special import ndtr, ndtri

from sced.arrays import Floats, Indices
from sced.case.services import SERVICE_TITLES
from sced.errors import InputError
from sced.rules.groups.rtc import RtcRules
from sced.rules.rulebook import Rulebook

Points = tuple[Floats, Floats]


def demand_curves(plan_mw: Mapping[str, float], rules: Rulebook) -> dict[str, Points]:
    """The MW and prices of each service's curve. On a small grid they are built at full size, and then scaled."""
    rtc, voll, scale = rules.rtc, rules.ordc.voll, rules.ordc.scale
    whole_mw = {name: _rounded(mw / scale) for name, mw in plan_mw.items()}
    flat_mw = flat_parts(whole_mw, rules.ordc.minimum_contingency_mw, rtc)
    wanted = {name: max(0, mw - flat_mw.get(name, 0)) for name, mw in whole_mw.items() if name != "reg_down"}
    aggregate = aggregate_ordc(voll, rtc)

    curves = {"reg_down": (np.array([0, plan_mw.get("reg_down", 0.0)]), np.full(2, float(voll)))}  # (4)
    for name, levels in _dealt(aggregate, wanted, rtc):
        sloped = np.pad(aggregate[levels].round(2), (0, max(0, wanted[name] - len(levels))))
        mw = np.append(0, flat_mw.get(name, 0) + np.arange(len(sloped) + 1))
        top = voll + rtc.premium.get(name, 0.0) if flat_mw.get(name) or not len(sloped) else sloped[0]
        price = np.append([top, top], sloped)
        price = np.maximum(price, rtc.curve_floor.get(name, 0.0) * (mw <= whole_mw[name]))  # (9)
        corner = np.concatenate([[True], price[:-2] != price[2:], [True]])
        curves[name] = scale * mw[corner], price[corner]
    return curves


def aggregate_ordc(voll: float, rules: RtcRules) -> Floats:
    """(6): VOLL * (1 - Phi((R - MCL - mu) / sigma)), for each whole MW of reserve R from the MCL on."""
    end_mw = rules.mu_mw - rules.sigma_mw * ndtri(min(rules.last_price / max(voll, rules.last_price), 0.5))
    price: Floats = voll * ndtr((rules.mu_mw - np.arange(max(end_mw, 0) + 1)) / rules.sigma_mw)
    return price[price > rules.last_price]


def flat_parts(plan_mw: Mapping[str, int], minimum_mw: float, rules: RtcRules) -> dict[str, int]:
    """(7)(a): how the Minimum Contingency Level (MCL) is split among the four upward services."""
    reg_up, rrs, ecrs = (rules.flat_share[name] * plan_mw.get(name, 0) for name in ("reg_up", "rrs", "ecrs"))
    least_ecrs, room = rules.least_flat_mw["ecrs"], minimum_mw - rules.least_flat_mw["non_spin"]
    if (excess := reg_up + rrs + ecrs - room) > 0:
        if reg_up + rrs + least_ecrs > room:
            rrs, ecrs = room - least_ecrs - reg_up, least_ecrs
        else:
            rrs, ecrs = rrs - excess / 2, ecrs - excess / 2
    parts = {"reg_up": _rounded(reg_up), "rrs": _rounded(rrs), "ecrs": _rounded(ecrs)}
    parts["non_spin"] = _rounded(minimum_mw) - sum(parts.values())
    if short := [name for name, mw in parts.items() if mw < 0]:
        raise InputError(
            f"The Ancillary Service Plan leaves {SERVICE_TITLES[short[0]]} a negative share of the Minimum "
            "Contingency Level. Check as_plan and ordc.scale, or give the curves in as_demand."
        )
    return parts


def _dealt(aggregate: Floats, wanted: Mapping[str, int], rules: RtcRules) -> Iterator[tuple[str, Indices]]:
    """(7)(b): each MW of the Aggregate ORDC goes to one service, in their order."""
    free = np.arange(len(aggregate))
    for name, count in wanted.items():
        if least_price := rules.dealt_down_to.get(name, 0.0):
            # Under a VOLL so low that no MW is worth that price, the service takes the dearest that there are.
            dear = int(np.count_nonzero(aggregate[free] >= least_price)) or min(count, len(free))
            if count > dear:
                raise InputError(
                    f"The plan for {SERVICE_TITLES[name]} needs {count:,} MW of the Aggregate ORDC at ${least_price:g} "
                    f"or more, and there are {dear:,}. Check as_plan and ordc.scale, or give the curve in as_demand."
                )
            taken = np.round(np.arange(count) * (dear - 1) / max(count - 1, 1)).astype(np.intp)
        else:
            taken = np.arange(len(free)) if name == "non_spin" else np.arange(0, len(free), 2)[:count]
        yield name, free[taken]
        free = np.delete(free, taken)


def _rounded(mw: float) -> int:
    """Halves go to the even MW, whatever binary fractions made of them."""
    return round(round(mw, 6))
