"""Which term of the Resource Limit Calculator (6.5.7.2) set each of a resource's limits."""

from __future__ import annotations

import numpy as np

from sced.case.schema import LoadResources, Resources
from sced.case.services import DOWNWARD, HELD_ABOVE_HASL, RESPONSIVE, SERVICE_TITLES, UPWARD, named
from sced.dispatch.problem import SAME_MW
from sced.realtime.interval import Interval
from sced.realtime.limits import sced_ramp_rates, storage_limits

LIMITS = ("hasl", "lasl", "hdl", "ldl")


class LimitCauses:
    """It sets the limits that SCED used beside their terms, and works none of them out again."""

    def __init__(self, interval: Interval) -> None:
        self._limits, self._minutes = interval.limits, interval.rules.limits.window_minutes
        self._units, self._loads = interval.case.resources, interval.case.load_resources
        self._unit_rates = sced_ramp_rates(self._units, interval.rules.limits)
        self._load_rates = sced_ramp_rates(self._loads, interval.rules.limits)
        by_charge = np.column_stack(storage_limits(self._units, interval.rules.limits)).tolist()
        self._by_charge = dict(zip(self._units.stores.tolist(), by_charge, strict=True))

    def of(self, row: int) -> dict[str, str]:
        """A phrase for each of `LIMITS`. `row` counts generators and then Load Resources."""
        mw = {name: float(getattr(self._limits, name)[row]) for name in LIMITS}
        return self._generator(row, mw) if row < len(self._units) else self._load(row - len(self._units), mw)

    def _generator(self, row: int, mw: dict[str, float]) -> dict[str, str]:
        units, status = self._units, self._units.status[row]
        if not units.online[row]:
            return dict.fromkeys(LIMITS, f"off-line ({status})")
        held = [*named(HELD_ABOVE_HASL), *["nfrc"] * bool(units.responsibility_mw[RESPONSIVE, row].any())]
        causes = {
            "hasl": "HSL" + _services(units, row, "less", *held),
            "lasl": "LSL" + _services(units, row, "plus", *named(DOWNWARD)),
            **self._window(mw, units.output_mw[row], self._unit_rates[0][row], self._unit_rates[1][row]),
        }
        if mw["hasl"] <= mw["lasl"] < units.hsl[row] and causes["hasl"] != "HSL":
            causes["hasl"] += ", but no lower than LASL"
        if mw["lasl"] < units.lsl[row] + units.reg_down[row] - SAME_MW:
            causes["lasl"] += ", but no higher than HASL"
        if status == "STARTUP":
            causes["ldl"] = "HDL, as it is starting up"
        if status == "SHUTDOWN":
            causes["hdl"] = causes["ldl"] = "ramping down to stop"
        if units.condensing[row]:
            causes["hdl"] = causes["ldl"] = f"a synchronous condenser ({status}) stays at its output"
        causes |= {name: "HSL, the most that the weather allows" for name in LIMITS if self._at_weather(row, mw[name])}
        if row in self._by_charge:
            least_mw, most_mw = self._by_charge[row]
            charge = f"its state of charge of {_short(units.charge_mwh[row])} MWh"
            causes |= {"ldl": f"the room above {charge}"} if mw["ldl"] == least_mw > mw["lasl"] else {}
            causes |= {"hdl": f"{charge}, less what it must keep"} if mw["hdl"] == most_mw < mw["hasl"] else {}
        given = {name: float(getattr(units, name)[row]) for name in LIMITS}
        for name, other in (("hdl", "ldl"), ("ldl", "hdl")):
            if mw[name] == given[other]:
                causes[name] = f"the {other.upper()} given in the case"
        causes |= {name: "given in the case" for name in LIMITS if mw[name] == given[name]}
        if units.held[row] and not np.isnan(units.output_mw[row]):
            causes["hdl"] = causes["ldl"] = f"held at its output ({status})"
        return causes

    def _at_weather(self, row: int, limit_mw: float) -> bool:
        return bool(self._units.irr[row] and limit_mw == self._units.hsl[row])

    def _load(self, row: int, mw: dict[str, float]) -> dict[str, str]:
        loads = self._loads
        window = self._window(mw, loads.consumption_mw[row], self._load_rates[1][row], self._load_rates[0][row])
        return {
            "hasl": "MPC" + _services(loads, row, "less", *named(DOWNWARD)),
            "lasl": "LPC" + _services(loads, row, "plus", *named(UPWARD)),
            **(window if loads.dispatchable[row] else dict.fromkeys(window, "SCED does not move it")),
        }

    def _window(self, mw: dict[str, float], now_mw: float, rising: float, falling: float) -> dict[str, str]:
        """A dispatch limit that is not its Ancillary Service limit was moved by the ramp."""
        causes = {}
        for name, outer in (("hdl", "hasl"), ("ldl", "lasl")):
            way, rate = ("up", rising) if mw[name] < mw[outer] else ("down", falling)
            ramp = f"ramp: {self._minutes:g} minutes {way} from {_short(now_mw)} MW at {_short(rate)} MW/min"
            causes[name] = ramp if abs(mw[name] - mw[outer]) > SAME_MW else outer.upper()
        return causes


def _services(table: Resources | LoadResources, row: int, word: str, *names: str) -> str:
    held = [
        f"{_short(mw)} MW {SERVICE_TITLES.get(name, name.upper())}"
        for name in names
        if hasattr(table, name) and (mw := getattr(table, name)[row])
    ]
    return f" {word} {', '.join(held)}" if held else ""


def _short(value: float) -> str:
    return f"{round(value, 2):,.10g}"
