"""Each QSE's resources in each zone: what they are scheduled to give, and what their Resource Plan leaves room for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from sced.arrays import Flags, Floats, Indices, Texts, given_or, positions, sum_by
from sced.case.model import Case
from sced.case.schema import Resources
from sced.dispatch.problem import SAME_MW
from sced.zonal.timeline import Timeline, held


class Owned(Protocol):
    """A table whose rows each belong to a portfolio."""

    @property
    def qse(self) -> Texts: ...
    @property
    def zone(self) -> Texts: ...


class Portfolios:
    """Every pair of QSE and zone that bids, schedules or is metered, in order of name."""

    def __init__(self, case: Case) -> None:
        self.zones, self.zone_of_bus = np.unique(case.buses.zone, return_inverse=True)
        tables = (case.balancing_bids, case.balancing_load_bids, case.qse_schedules, case.qse_meters)
        self.qses = np.unique(np.concatenate([table.qse for table in tables]))
        self._codes = np.unique(np.concatenate([self._code(table.qse, table.zone) for table in tables]))
        self.qse_of, self.zone_of = np.divmod(self._codes, len(self.zones))
        self.qse, self.zone = self.qses[self.qse_of], self.zones[self.zone_of]
        self.names: Texts = np.char.add(np.char.add(self.qse, "/"), self.zone)
        unit_zone = case.buses.zone[positions(case.resources.bus, case.buses.bus)]
        self.of_unit = self._find(self._code(case.resources.qse, unit_zone))

    def __len__(self) -> int:
        return len(self._codes)

    def of(self, table: Owned) -> Indices:
        """The portfolio of each row."""
        return self._find(self._code(table.qse, table.zone))

    def by_qse(self, values: Floats) -> Floats:
        """Add up the last axis, from portfolios to QSEs."""
        return np.add.reduceat(values, np.searchsorted(self.qse_of, np.arange(len(self.qses))), axis=-1)

    def by_zone(self, values: Floats) -> Floats:
        """Add up the last axis, from portfolios to zones."""
        return values @ np.eye(len(self.zones))[self.zone_of]

    def _code(self, qse: Texts, zone: Texts) -> Indices:
        return positions(qse, self.qses) * len(self.zones) + positions(zone, self.zones)

    def _find(self, codes: Indices) -> Indices:
        return np.where(np.isin(codes, self._codes), np.searchsorted(self._codes, codes), -1)


@dataclass(frozen=True, eq=False)
class Schedules:
    """MW by interval and portfolio. The first row is for the interval before the timeline."""

    static_mw: Floats
    dynamic_mw: Floats
    dc_tie_import_mw: Floats
    deviation_mw: Floats

    @classmethod
    def of(cls, case: Case, portfolios: Portfolios, timeline: Timeline) -> Schedules:
        table, at = case.qse_schedules, np.append(timeline.starts[0] - timeline.step_seconds, timeline.starts)

        def by_interval(values: Floats) -> Floats:
            mw = held(values, table.time, portfolios.of(table), len(portfolios), at)
            # A schedule that begins with the case did not ramp up from nothing.
            mw[0] = given_or(mw[0], mw[1])
            return given_or(mw, 0)

        return cls(*map(by_interval, (table.schedule_mw, table.dynamic_mw, table.dc_tie_import_mw, table.deviation_mw)))

    @property
    def total_mw(self) -> Floats:
        return self.static_mw + self.dynamic_mw + self.dc_tie_import_mw


class ResourcePlan:
    """The room above and below each schedule (6.5.2(23)-(25)). It remembers which Quick Start Units are running.

    A case with no `resources` has no plan, and its bids stand as they are.
    """

    def __init__(self, case: Case, portfolios: Portfolios) -> None:
        self._owner, self._count = portfolios.of_unit, len(portfolios)
        listed = positions(case.resources.resource, case.quick_start_units.resource)
        self._qualified_mw = np.append(case.quick_start_units.qualified_mw, 0)[listed]
        self._running = np.zeros(len(case.resources), dtype=bool)

    def room_mw(self, units: Resources, schedule_mw: Floats) -> tuple[Floats, Floats]:
        """The most Down and the most Up. A Quick Start Unit counts as on-line with an LSL of zero."""
        if not len(units):
            return np.full(self._count, np.inf), np.full(self._count, np.inf)
        lsl, hsl = self._total(units.lsl * _synchronised(units)), self._total(units.hsl * _synchronised(units))
        quick_mw = self._total(self._quick_start_mw(units))
        return np.maximum(schedule_mw - lsl, 0), np.maximum(hsl + quick_mw - schedule_mw, 0)

    def follow(self, units: Resources, output_mw: Floats) -> None:
        """Run the Quick Start Units that this output needs: those already running first, then the rest by name."""
        available_mw = self._quick_start_mw(units)
        needed_mw = output_mw - self._total(units.hsl * _synchronised(units))
        quick = np.flatnonzero((available_mw > 0) & (self._owner >= 0))
        running = np.zeros_like(self._running)
        for unit in quick[np.lexsort((units.resource[quick], ~self._running[quick]))]:
            running[unit] = needed_mw[self._owner[unit]] > SAME_MW
            needed_mw[self._owner[unit]] -= available_mw[unit]
        self._running = running

    def _quick_start_mw(self, units: Resources) -> Floats:
        """The qualified output in a unit's first interval, and its HSL after that (6.5.2, opening paragraph)."""
        mw = np.where(self._running, units.hsl, np.minimum(self._qualified_mw, units.hsl))
        return np.where(units.status == "OFFQS", mw, 0)

    def _total(self, mw: Floats) -> Floats:
        return sum_by(self._owner + 1, mw, self._count + 1)[1:]


def _synchronised(units: Resources) -> Flags:
    on_the_grid: Flags = units.online & (units.status != "OFFQS")
    return on_the_grid
