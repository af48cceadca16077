"""The two ways in which VOLL falls under co-optimization: the Emergency Pricing Program and the low cap (4.4.11)."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass, field
from datetime import date

import numpy as np

from sced.arrays import Floats, sum_by
from sced.case.model import Case
from sced.clock import HOUR, from_seconds, midnight, operating_day
from sced.dispatch.problem import SAME_PRICE
from sced.rules.rulebook import Rulebook
from sced.settlement.weights import settlement_seconds
from sced.simulation.step import Event, State, Step

HUB_AVERAGE = "HB_HUBAVG"
LONG_AGO = 1.0


@dataclass
class _Memory:
    """`at_voll` has the ends of the Settlement Intervals that were priced at VOLL. The two sums are of the present one.

    Times are seconds since 1970, and 0 for never.
    """

    margin: float
    year: int = 0
    at_voll: list[int] = field(default_factory=list)
    price_seconds: float = 0.0
    hub_price_seconds: float = 0.0
    seconds: int = 0
    ecap_until: float = 0.0
    lcap_from: float = 0.0
    in_force: list[str] = field(default_factory=list)


class PriceCaps:
    """Watches prices, and says under which rules each SCED run is made."""

    def __init__(self, case: Case, rules: Rulebook) -> None:
        self._rules, self._memory = rules, _Memory(rules.rtc.margin_so_far)
        self._hub_weights = _hub_weights(case)
        self._by_voll = {rules.ordc.voll: rules}
        if rules.rtc.margin_so_far > rules.rtc.lcap_margin:
            self._memory.lcap_from = LONG_AGO

    def rules_at(self, now: int, events: list[Event]) -> Rulebook:
        """VOLL changes only as an hour begins."""
        memory, rtc = self._memory, self._rules.rtc
        if (year := from_seconds(now).year) != memory.year:
            if memory.year:
                memory.margin = memory.lcap_from = 0.0
            memory.year = year
        if now % HOUR == 0:
            memory.at_voll = [end for end in memory.at_voll if end > now - HOUR * rtc.ecap_window_hours]
            due = {"ecap": now < memory.ecap_until, "lcap": 0 < memory.lcap_from <= now}
            causes = {
                "ecap": f"the price was at VOLL for {rtc.ecap_after_hours:g} hours of {rtc.ecap_window_hours:g}",
                "lcap": f"the peaker net margin passed ${rtc.lcap_margin:,.0f} a MW",
            }
            events += [Event(name, "began", causes[name]) for name in due if due[name] and name not in memory.in_force]
            events += [Event(name, "ended", "its time is over") for name in memory.in_force if not due[name]]
            memory.in_force = [name for name in due if due[name]]
        voll = min([self._rules.ordc.voll, *(getattr(rtc, name) for name in memory.in_force)])
        if voll not in self._by_voll:
            self._by_voll[voll] = self._rules.replace({"ordc.voll": voll})
        return self._by_voll[voll]

    def for_day_ahead(self, day: date, now: int) -> Rulebook:
        """The rules of a day's DAM, if it is cleared `now`: its cap falls with VOLL."""
        memory, rules = self._memory, self._rules.on(day)
        low = 0 < memory.lcap_from <= midnight(day) and day.year == (memory.year or from_seconds(now).year)
        caps = [rules.rtc.lcap] * low + [rules.rtc.ecap] * (now < memory.ecap_until)
        return rules.replace({"ordc.voll": min(rules.ordc.voll, *caps)}) if caps else rules

    def observe(self, step: Step, *, in_eea: bool) -> None:
        memory, rtc, interval, end = self._memory, self._rules.rtc, step.interval, step.time + step.seconds
        if "ecap" in memory.in_force and (in_eea or interval.deployed.firm_load_shed):
            memory.ecap_until = max(memory.ecap_until, end + HOUR * rtc.ecap_hours)
        hub_lmp = interval.system_lambda if self._hub_weights is None else float(interval.bus_lmp @ self._hub_weights)
        memory.price_seconds += step.seconds * (interval.system_lambda + interval.rtordpa)
        memory.hub_price_seconds += step.seconds * (hub_lmp + interval.rtordpa)
        memory.seconds += step.seconds
        if end % (length := settlement_seconds(self._rules)):
            return

        # 4.4.11(1)(a)(i)
        if memory.price_seconds / memory.seconds >= self._rules.ordc.voll - SAME_PRICE:
            memory.at_voll.append(end)
            hours = sum(each > end - HOUR * rtc.ecap_window_hours for each in memory.at_voll) * length / HOUR
            if hours >= rtc.ecap_after_hours and memory.ecap_until < end:
                memory.ecap_until = -(-end // HOUR) * HOUR + HOUR * rtc.ecap_hours
        # 4.4.11.1(1)(d), (3)
        peaker_cost = self._rules.study.peaker_heat_rate * step.moment.fuel_index_price
        memory.margin += max(0.0, memory.hub_price_seconds - peaker_cost * memory.seconds) / HOUR
        if memory.margin > rtc.lcap_margin and not memory.lcap_from:
            memory.lcap_from = midnight(operating_day(step.time), rtc.lcap_day - 1)
        memory.price_seconds, memory.hub_price_seconds, memory.seconds = 0.0, 0.0, 0

    def state(self) -> State:
        return dataclasses.asdict(self._memory)

    def restore(self, state: State) -> None:
        self._memory = _Memory(**state)


def _hub_weights(case: Case) -> Floats | None:
    """Each bus's part in the hub average: ERCOT's own hub if the case has it, else the mean of all its hubs."""
    hubs, hub, bus = case.buses.hub_members()
    counted = hubs == HUB_AVERAGE if HUB_AVERAGE in hubs else np.ones(len(hubs), dtype=bool)
    return sum_by(bus, (counted / np.bincount(hub) / counted.sum())[hub], len(case.buses)) if len(hubs) else None
