"""The load forecast and the COP, with the instructions already given."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import cache, lru_cache, partial

import numpy as np

from sced.arrays import Floats
from sced.case.fields import planned_at
from sced.case.model import Case
from sced.case.table import assigned
from sced.clock import HOUR, from_seconds, operating_day, time_text
from sced.commitment.instructions import Instruction, given_instructions, with_instructions, with_opt_outs
from sced.commitment.model.grid import HourlyGrid, HourModels
from sced.commitment.study import Study
from sced.realtime.layout import Layout
from sced.rules.rulebook import Rulebook, rule_notices

MOMENTS_KEPT = 256


class Forecast:
    """A case as RUC's load forecast and COP, which keeps its grid models and recent moments from run to run.

    Each hour has the values at its start or, `at_peak`, the load, wind and sun of its tightest SCED run.
    `plan_at` gives the moments in place of the case's series, and `layout` is the case's if one is at hand.
    """

    def __init__(
        self,
        case: Case,
        rules: Rulebook,
        *,
        at_peak: bool = False,
        plan_at: Callable[[float], Case] | None = None,
        layout: Layout | None = None,
    ) -> None:
        rules.zonal.require_nodal()
        self.case, self.rules, self._layout = (
            case,
            rules,
            layout or Layout(case, nodal_loads=rules.rtc.enabled and rules.rtc.nodal_loads),
        )
        self._hours: HourModels = {}
        self.at = lru_cache(MOMENTS_KEPT)(plan_at or (lambda seconds: planned_at(case, from_seconds(seconds))))
        self._hour_at = lru_cache(MOMENTS_KEPT)(self._peak) if at_peak else self.at

    def given(self, first: float, last: float) -> list[Instruction]:
        """The case's own instructions for these hours, and for the day before, where their blocks may begin."""
        return with_opt_outs(given_instructions(self.case, first - 25 * HOUR, last + HOUR), (), self.at)

    def present(self, now: float, hours: Floats, instructions: Iterable[Instruction] = ()) -> Case:
        """The plan as the state at `now`, or at the first hour if that is sooner. Telemetry is of the case's time."""
        present = with_instructions(self.at(min(now, float(hours[0]))), instructions)
        if present.time == self.case.time:
            return present
        unknown = np.full(len(present.resources), np.nan)
        return replace(present, resources=present.resources.with_columns(output_mw=unknown, hours_in_status=unknown))

    def awaits(self, instruction: Instruction) -> bool:
        """Whether an instruction changes the COP."""
        moment = self.at(instruction.time.timestamp())
        return bool((with_instructions(moment, [instruction]).resources.status != moment.resources.status).any())

    def study(
        self, present: Case, hours: Floats, instructions: Iterable[Instruction] = (), serves_load: bool = True
    ) -> Study:
        """The COP under these instructions. A unit that is out now, against the plan, stays out (5.5.2(9)(i))."""
        by_hour = defaultdict[float, list[Instruction]](list)
        for each in instructions:
            by_hour[each.time.timestamp()].append(each)
        now = present.time.timestamp()
        forced = np.flatnonzero((present.resources.status == "OUT") & (self.at(now).resources.status != "OUT"))

        @cache
        def plan_at(seconds: float) -> Case:
            moment = self._hour_at(seconds) if seconds in hours else self.at(seconds)
            if len(forced) and seconds >= now:
                status = assigned(moment.resources.status, forced, np.array(["OUT"]))
                moment = replace(moment, resources=moment.resources.with_columns(status=status))
            return with_instructions(moment, by_hour.get(seconds // HOUR * HOUR, ()))

        grid_of = partial(HourlyGrid, layout=self._layout, rules=self.rules, serves_load=serves_load, kept=self._hours)
        return Study(plan_at, present, hours, self.rules, grid_of)

    def notices(self, hours: Floats) -> Iterator[str]:
        yield from rule_notices(self.rules, operating_day(hours[0]))
        rows = self.case.series.seconds
        if len(rows) and (beyond := int((hours > rows[-1]).sum())):
            end = f"The series ends at {time_text(rows[-1])}"
            if hours[0] < rows[-1]:
                yield f"{end}, so its last values hold for the last {beyond} of the hours studied."
            else:
                yield (
                    f"{end}, so nothing in it changes in the hours studied. To study its last day, give "
                    f'--start "{operating_day(rows[-1] - 1)} 00:00".'
                )

    def _peak(self, hour: float) -> Case:
        """The hour's COP with its highest net load, which is in its first or last run, or one beside a series row."""
        step, rows = 60 * self.rules.simulation.interval_minutes, self.case.series.seconds
        turns = rows[(rows > hour) & (rows < hour + HOUR)] / step
        runs = step * np.concatenate([np.floor(turns), np.ceil(turns)])
        times = np.unique(np.append(runs, [hour, hour + HOUR]).clip(hour, hour + HOUR - step))
        start, peak = (
            self.at(hour),
            max((planned_at(self.case, from_seconds(each)) for each in times), key=_net_load_mw),
        )
        units = start.resources
        limits = {
            name: np.where(units.irr, getattr(peak.resources, name), getattr(units, name)) for name in ("lsl", "hsl")
        }
        return replace(start, buses=peak.buses, resources=units.with_columns(**limits))


def _net_load_mw(moment: Case) -> float:
    units = moment.resources
    return float(moment.buses.load_mw.sum() - units.hsl[units.irr & units.online].sum())
