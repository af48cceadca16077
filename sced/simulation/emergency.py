"""What ERCOT's operators do as PRC falls, and undo as it recovers (6.5.9.4). Every MW is times `ordc.scale`."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

import adders
from adders.prc import relay_load_mw
from sced.arrays import Flags, Floats
from sced.case.model import Case
from sced.case.schema import Deployments, Resources
from sced.dispatch.problem import SAME_MW
from sced.errors import InputError
from sced.rules.rulebook import Rulebook
from sced.simulation.step import Event, Operator, State, Step

SHED = "firm_load_shed"


@dataclass
class _Memory:
    """`taken` has the MW of each measure in force; `rows` the MW, start and recall of each kind of deployment.

    `needed` lists the measures that the last SCED run could not have done without; there is none before the first.
    Under co-optimization, the last run's awards say what relays and condensers add to PRC, and which off-line units are
    `waiting` with Non-Spin. Those stay as they are while Non-Spin is deployed.
    """

    eea_level: int = 0
    taken: dict[str, float] = field(default_factory=dict)
    clear_since: dict[str, float] = field(default_factory=dict)
    rows: dict[str, list[float | None]] = field(default_factory=dict)
    shortfall_mw: float = 0.0
    needed: list[str] | None = None
    relay_mw: float = 0.0
    condenser_mw: float = 0.0
    waiting: list[int] = field(default_factory=list)


class Emergencies(Operator):
    """Acts on PRC as the telemetry shows it before each run, less what the last run fell short by.

    That shortfall comes out of responsive reserve, although no unit's output in the simulation shows it.
    `telemetry` gives a moment as SCED would see it, so that the two measure one fleet.
    """

    def __init__(self, case: Case, rules: Rulebook, telemetry: Callable[[Case], Case]) -> None:
        if case.load_is_metered:
            raise InputError("Emergencies need a load that deployments can lower, so load_is_metered must be false.")
        self._rules, self._telemetry, self._memory = rules, telemetry, _Memory()
        own, scale = rules.emergency, rules.ordc.scale
        levels = {
            "non_spin": own.non_spin_prc_mw,
            "ers": own.ers_prc_mw,
            "rrs": own.rrs_release_prc_mw,
            "load_resource": own.eea2_prc_mw,
        }
        self._levels = {name: scale * mw for name, mw in levels.items()}
        self._eea_levels = [scale * mw for mw in (own.eea1_prc_mw, own.eea2_prc_mw, own.eea3_prc_mw)]
        self._margin_mw = scale * own.recall_margin_mw

    def act(self, moment: Case, events: list[Event]) -> Case:
        memory, standing = self._memory, self._applied(moment)
        if memory.needed is None:
            return standing
        prc = self._prc(self._telemetry(standing))
        margin_mw, seen = prc.total - memory.shortfall_mw, f"PRC of {prc.total:,.0f} MW"
        if memory.shortfall_mw:
            seen += f" less a shortfall of {memory.shortfall_mw:,.0f} MW"
        done = self._take(moment, margin_mw, seen)
        # Firm load goes last, once the other measures have had a run in which to work.
        done = done or self._shed(moment, margin_mw, seen)
        done += self._recall(moment, margin_mw, seen, memory.needed)
        events += self._declare(margin_mw, seen) + done
        return self._applied(moment) if done else standing

    def observe(self, step: Step) -> None:
        memory = self._memory
        memory.shortfall_mw = step.interval.sced.final.solution.under_generation_mw
        spare = {"rrs": _spare_without_rrs, "non_spin": _spare_without_non_spin}
        memory.needed = [name for name, spare_mw in spare.items() if name in memory.taken and spare_mw(step) < 0]
        if self._rules.rtc.enabled:
            units, loads = step.interval.holding_generators, step.interval.holding_loads
            memory.relay_mw = relay_load_mw(loads, 0.0, self._rules.prc)
            memory.condenser_mw = float((units.rrs + units.ecrs) @ units.condensing)
            if "non_spin" not in memory.taken:
                memory.waiting = np.flatnonzero(~units.online & (units.non_spin > SAME_MW)).tolist()

    @property
    def eea_level(self) -> int:
        return self._memory.eea_level

    def state(self) -> State:
        return dataclasses.asdict(self._memory)

    def restore(self, state: State) -> None:
        self._memory = _Memory(**state)

    def _take(self, moment: Case, margin_mw: float, seen: str) -> list[Event]:
        memory, events = self._memory, []
        for name, level_mw in self._levels.items():
            low = margin_mw <= level_mw
            # Held RRS counts in PRC, which could otherwise never fall below it.
            if name in memory.taken or not (low or (name == "rrs" and memory.shortfall_mw > 0)):
                continue
            if (mw := self._available_mw(name, moment)) > 0:
                memory.taken[name] = mw
                if name in adders.DEPLOYMENT_KINDS:
                    memory.rows[name] = [mw, self._start(name, mw, moment), None]
                short = f"SCED ran {memory.shortfall_mw:,.0f} MW short"
                cause = f"{seen} is at or below {level_mw:,.0f}" if low else short
                events.append(Event(name, "released" if name == "rrs" else "deployed", cause, mw))
        return events

    def _available_mw(self, name: str, moment: Case) -> float:
        units = moment.resources
        if name == "non_spin":
            return float(units.hsl[self._startable(units)].sum())
        if name == "rrs":
            # Co-optimization holds nothing back from SCED, so there is nothing to release.
            return 0.0 if self._rules.rtc.enabled else float(_releasable_mw(units).sum())
        if name == "load_resource" and self._rules.rtc.enabled:
            return self._memory.relay_mw + self._in_effect_mw(self._own_rows(), name, moment)
        if name == "ers":
            whole_mw = self._rules.ordc.scale * self._rules.emergency.ers_mw
        else:
            whole_mw = relay_load_mw(moment.load_resources, 0.0, self._rules.prc)
        return whole_mw - self._in_effect_mw(moment.deployments, name, moment)

    def _start(self, kind: str, mw: float, moment: Case) -> float:
        """Now; but Load Resources called again before they are back ramp on from where they are."""
        reached = min(1.0, self._in_effect_mw(self._own_rows(), kind, moment) / mw) if kind == "load_resource" else 0
        return float(round(moment.time.timestamp() - 60 * self._rules.deployment.load_resource_ramp_minutes * reached))

    def _shed(self, moment: Case, margin_mw: float, seen: str) -> list[Event]:
        """Shed at once the blocks that bring PRC back to the level of EEA 3; restore one a run when it is clear."""
        memory, level_mw = self._memory, self._eea_levels[-1]
        block_mw = self._rules.ordc.scale * self._rules.emergency.load_shed_block_mw
        before_mw, blocks = memory.taken.get(SHED, 0.0), (level_mw - margin_mw) / block_mw
        clear_mw = level_mw + self._margin_mw
        change = math.floor(blocks) + 1 if blocks >= 0 else -int(margin_mw > clear_mw)
        mw = round(max(0.0, min(before_mw + change * block_mw, float(moment.buses.load_mw.sum()))), 6)
        if mw == before_mw:
            return []
        if mw:
            memory.taken[SHED] = mw
            memory.rows[SHED] = [mw, memory.rows[SHED][1] if before_mw else moment.time.timestamp(), None]
        else:
            del memory.taken[SHED], memory.rows[SHED]
        event = ("raised" if before_mw else "deployed") if mw > before_mw else ("lowered" if mw else "recalled")
        cause = f"{seen} is at or below {level_mw:,.0f}" if blocks >= 0 else f"{seen} is above {clear_mw:,.0f}"
        return [Event(SHED, event, cause, mw or before_mw)]

    def _recall(self, moment: Case, margin_mw: float, seen: str, needed: list[str]) -> list[Event]:
        """Each measure that has been clear of its level for a while, if no firm load is off and SCED can do without."""
        memory, now, events = self._memory, moment.time.timestamp(), []
        minutes = self._rules.emergency.recall_minutes
        for name, level_mw in reversed(self._levels.items()):
            clear_mw = level_mw + self._margin_mw
            clear = margin_mw > clear_mw and name not in needed and not memory.shortfall_mw
            if name not in memory.taken or SHED in memory.taken or not clear:
                memory.clear_since.pop(name, None)
            elif now - memory.clear_since.setdefault(name, now) >= 60 * minutes:
                cause = f"{seen} has been above {clear_mw:,.0f} for {minutes:g} minutes"
                events.append(Event(name, "recalled", cause, memory.taken.pop(name)))
                del memory.clear_since[name]
                if name in memory.rows:
                    memory.rows[name][2] = now
        return events

    def _declare(self, margin_mw: float, seen: str) -> list[Event]:
        """An EEA level begins at its PRC, and ends once PRC is clear of it; level 3 not while firm load is off."""
        memory, events = self._memory, []
        while memory.eea_level < len(self._eea_levels) and margin_mw <= (mw := self._eea_levels[memory.eea_level]):
            memory.eea_level += 1
            events.append(Event(f"eea{memory.eea_level}", "declared", f"{seen} is at or below {mw:,.0f}"))
        while memory.eea_level and SHED not in memory.taken:
            if margin_mw <= (mw := self._eea_levels[memory.eea_level - 1] + self._margin_mw):
                break
            events.append(Event(f"eea{memory.eea_level}", "ended", f"{seen} is above {mw:,.0f}"))
            memory.eea_level -= 1
        return events

    def _applied(self, moment: Case) -> Case:
        """The moment with every measure in force."""
        taken, units, rows = self._memory.taken, moment.resources, moment.deployments
        if not taken and not self._memory.rows:
            return moment
        if "non_spin" in taken:
            started = self._startable(units)
            units = units.with_columns(
                status=np.where(started, "ON", units.status), non_spin_deployed=units.non_spin_deployed | started
            )
        if "rrs" in taken:
            released_mw = _releasable_mw(units)
            held = released_mw == 0
            hasl = np.minimum(units.hasl + released_mw, np.maximum(units.hsl, units.hasl))
            units = units.with_columns(rrs=units.rrs * held, ecrs=units.ecrs * held, hasl=hasl)
        own = self._own_rows()
        joined = {name: np.concatenate([getattr(rows, name), getattr(own, name)]) for name in Deployments.declared()}
        return dataclasses.replace(moment, resources=units, deployments=Deployments.empty().with_columns(**joined))

    def _own_rows(self) -> Deployments:
        kind = np.array(list(self._memory.rows), dtype=np.str_)
        mw, start, recall = np.array(list(self._memory.rows.values()), dtype=np.float64).reshape(-1, 3).T
        return Deployments(deployment=np.char.add("eea_", kind), kind=kind, mw=mw, start=start, recall=recall)

    def _in_effect_mw(self, rows: Deployments, kind: str, moment: Case) -> float:
        return float(rows.mw_at(moment.time, self._rules.deployment)[rows.kind == kind].sum())

    def _prc(self, moment: Case) -> adders.Prc:
        units, loads = moment.resources, moment.load_resources
        deployed_mw = self._in_effect_mw(moment.deployments, "load_resource", moment)
        prc = adders.physical_responsive_capability(
            units, units.output_mw, loads, np.zeros(len(loads)), deployed_mw, self._rules.prc
        )
        if not self._rules.rtc.enabled:
            return prc
        return dataclasses.replace(prc, relay_load=self._memory.relay_mw, condensers=self._memory.condenser_mw)

    def _startable(self, units: Resources) -> Flags:
        """Those that wait off-line with Non-Spin. A train starts only if it is off, in its first such configuration."""
        startable = units.statuses.among("OFFNS").copy()
        if self._rules.rtc.enabled:
            startable = np.isin(np.arange(len(units)), self._memory.waiting) & units.statuses.among("OFF", "OFFNS")
        startable &= (units.train == "") | ~np.isin(units.train, units.train[units.online])
        configurations = np.flatnonzero(startable & (units.train != ""))
        startable[np.delete(configurations, np.unique(units.train[configurations], return_index=True)[1])] = False
        return startable


def _spare_without_rrs(step: Step) -> float:
    """What SCED could add in one run before it would rather go short, less the released reserve that it is using."""
    interval, count = step.interval, len(step.moment.resources)
    base_point, hasl = (
        interval.base_point[interval.units.generators],
        interval.limits.hasl[interval.units.generators] - _releasable_mw(step.planned.resources),
    )
    first_penalty = np.full(count, interval.sced.final.problem.supply.penalty.under_price[0])
    offered_mw = np.fmin(
        interval.sced.mitigated_offers.mw_at(first_penalty), interval.limits.hdl[interval.units.generators]
    )
    return float((np.minimum(np.maximum(offered_mw, base_point), hasl) - base_point).sum())


def _spare_without_non_spin(step: Step) -> float:
    """The room under HASL that would be left if the started Non-Spin units stopped."""
    interval, units = step.interval, step.moment.resources
    hasl, base_point = interval.limits.hasl[interval.units.generators], interval.base_point[interval.units.generators]
    return float(hasl[~units.non_spin_deployed].sum() - base_point.sum())


def _releasable_mw(units: Resources) -> Floats:
    """The RRS and ECRS that SCED could dispatch. A synchronous condenser's answers only to frequency."""
    mw: Floats = (units.rrs + units.ecrs) * (units.online & ~units.condensing)
    return mw
