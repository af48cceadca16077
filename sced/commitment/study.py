"""A case hour by hour: its Current Operating Plan, its grid, and the state in which the first hour finds it."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Flags, Floats, Indices, given_or, positions
from sced.case.commitment_validation import doubled_trains
from sced.case.hourly import hourly_rows
from sced.case.model import Case
from sced.case.services import SERVICES
from sced.case.table import Table
from sced.clock import HOUR
from sced.commitment.model.grid import HourlyGrid
from sced.commitment.model.problem import OFF, Fleet, Moves
from sced.errors import Problems, listed
from sced.realtime.cooptimized.plan import traded_services
from sced.rules.rulebook import Rulebook

UNAVAILABLE = ("OUT", "EMR", "EMRSWGR")


class Study:
    """`plan_at` gives the case at any second; each hour takes the values at its start. `present` is the case now.

    Arrays have a row for each resource and a column for each hour. `services` are those that can be bought.
    """

    def __init__(
        self,
        plan_at: Callable[[float], Case],
        present: Case,
        hours: Floats,
        rules: Rulebook,
        grid_of: Callable[[list[Case]], HourlyGrid],
    ) -> None:
        self.present, self.hours, self.rules, self._plan_at = present, hours, rules, plan_at
        self.now = min(present.time.timestamp(), float(hours[0]))
        self.names = present.resources.resource
        self.moments = [plan_at(hour) for hour in hours.tolist()]
        self.grid = grid_of(self.moments)
        layout = self.grid.layout
        self.train = np.full(len(self.names), OFF)
        self.train[layout.trains.members] = layout.trains.train_of
        if len(layout.trains):
            Problems(fault for moment in self.moments for fault in doubled_trains(moment.resources)).raise_if_any()
        self.services = (
            *SERVICES,
            *(name for name in traded_services(rules) if name not in SERVICES and rules.rtc.enabled),
        )
        self.status = self.column("status")
        self.available: Flags = ~np.isin(self.status, UNAVAILABLE) & self.grid.live[self.grid.unit_point]
        self.min_up, self.min_down = (
            np.ceil(self.column(name)[:, 0].clip(max=1e6)).astype(np.intp)
            for name in ("min_up_hours", "min_down_hours")
        )

    def column(self, name: str, table: str = "resources") -> NDArray[Any]:
        return np.column_stack([getattr(getattr(moment, table), name) for moment in self.moments])

    def in_plant(self, values: NDArray[Any]) -> Floats:
        """For each unit its own value, and for a configuration the sum over its train."""
        members = self.train >= 0
        total = np.zeros((int(self.train.max(initial=0)) + 1, *values.shape[1:]))
        np.add.at(total, self.train[members], values[members])
        shared = values.astype(np.float64)
        shared[members] = total[self.train[members]]
        return shared

    @cached_property
    def was_on(self) -> Flags:
        """As the plan has it just before the first hour, unless the present already departs from the plan."""
        now = _running(self.present)
        if self.hours[0] <= self.now:
            return now
        departs = self.in_plant(now != _running(self._plan_at(self.now))) > 0
        return np.where(departs, now, _running(self._plan_at(self.hours[0] - 1)))

    @cached_property
    def hours_in_state(self) -> Floats:
        """How long each unit has been as `was_on` says, as far back as minimum times look."""
        given, elapsed = self.present.resources.hours_in_status, (self.hours[0] - self.now) / HOUR
        hours: Floats = np.where(self.was_on == _running(self.present), elapsed + given_or(given, np.inf), elapsed)
        longest = int(np.maximum(self.min_up, self.min_down).max(initial=0))
        for back in range(1, min(longest, 7 * 24) + 1):
            changed = _running(self._plan_at(self.hours[0] - back * HOUR - 1)) != self.was_on
            hours = np.where(changed & ((back < elapsed) | np.isnan(given)), np.minimum(hours, back), hours)
        return hours

    @property
    def resting(self) -> Flags:
        """The hours that remain of a minimum down time. A train that is off rests as a whole."""
        own: Flags = ~self.was_on[:, None] & self._within(self.min_down)
        return np.where((self.in_plant(self.was_on) == 0)[:, None], self.in_plant(own) > 0, own)

    @property
    def still_running(self) -> Flags:
        """The hours that remain of a minimum run time, up to any outage."""
        return self.was_on[:, None] & self._within(self.min_up) & np.logical_and.accumulate(self.available, axis=1)

    def fleet(
        self, *, lsl: Floats, hsl: Floats, planned: Flags, follows_plan: bool, forced_off: Flags, **offered: Any
    ) -> Fleet:
        """The fleet with its physical parameters. A unit starts, and stops, within an hour's ramp of its LSL.

        Present output is the ramps' starting point if it is at most an hour old, and if it leaves the unit time to
        come down before it has to stop.
        """
        up, down = (60 * given_or(self.column(name), np.inf) for name in ("ramp_up", "ramp_down"))
        was_mw = np.maximum(self.present.resources.output_mw - lsl[:, 0], 0)
        lowest_mw = was_mw[:, None] - np.cumsum(down, axis=1)
        stays_on = planned if follows_plan else offered["may_on"]
        usable = self.was_on & _running(self.present) & (self.hours[0] - self.now <= HOUR)
        usable &= (lowest_mw <= (offered["offered_mw"] - lsl) * stays_on).all(axis=1) & (down == down[:, :1]).all(
            axis=1
        )
        in_train = (self.train >= 0)[:, None]
        return Fleet(
            point=self.grid.unit_point,
            lsl=lsl,
            hsl=hsl,
            planned=planned,
            ramp_up=up,
            ramp_down=down,
            start_mw=np.where(in_train, np.inf, up),
            stop_mw=np.where(in_train, np.inf, down),
            min_up=self.min_up,
            min_down=self.min_down,
            was_on=self.was_on,
            was_mw=np.where(usable, was_mw, np.nan),
            train=self.train,
            names=self.names,
            moves=self._moves(planned, follows_plan=follows_plan, forced_off=forced_off),
            **offered,
        )

    @cached_property
    def listed_moves(self) -> set[tuple[int, int]]:
        """The registered transitions, between units or `OFF`; all of them for a train that lists none."""
        rows = self.present.transitions
        ends = (positions(names, self.names).tolist() for names in (rows.from_resource, rows.to_resource))
        unlisted = ~np.isin(self.grid.layout.trains.names, rows.train)
        return {
            *zip(*ends, strict=True),
            *((origin, target) for train, origin, target in self._pairs if unlisted[train]),
        }

    def hourly_rows(self, table: Table, *keys: str) -> tuple[Indices, Indices]:
        return hourly_rows(table, self.hours, *keys)

    def planned(self, column: str, otherwise: float = 0.0) -> Floats:
        """A column of the Ancillary Service Plan, for each of `services` and each hour."""
        plan, values = self.present.as_plan, np.full((len(self.services), len(self.hours)), otherwise)
        row, hour = self.hourly_rows(plan, "service")
        service = positions(plan.service[row], np.array(self.services))
        values[service[service >= 0], hour[service >= 0]] = getattr(plan, column)[row[service >= 0]]
        return values

    def warnings(self) -> Iterator[str]:
        yield from self.present.warnings
        layout, transmissions = self.grid.layout, self.grid.transmissions
        if (dead := ~np.all([each.energised for each in transmissions], axis=0)).any():
            yield (
                "These buses are cut off from the grid in some hours, so what is there is left out: "
                f"{listed(self.present.buses.bus[dead])}."
            )
        yield from layout.skipped_warnings(
            np.any([each.topology.monitor.outages.skipped for each in transmissions], axis=0)
        )

    def _within(self, least_hours: Indices) -> Flags:
        within: Flags = np.arange(len(self.hours)) < (least_hours - self.hours_in_state)[:, None]
        return within

    @cached_property
    def _pairs(self) -> list[tuple[int, int, int]]:
        return [
            (train, *pair)
            for train in range(len(self.grid.layout.trains))
            for pair in itertools.permutations([OFF, *np.flatnonzero(self.train == train).tolist()], 2)
        ]

    def _moves(self, planned: Flags, *, follows_plan: bool, forced_off: Flags) -> Moves:
        """The registered transitions, any that a plan to be followed makes, and a shutdown when forced off."""
        if not self._pairs:
            return Moves()
        train, origin, target = np.array(self._pairs).T
        states = np.column_stack([self.was_on, planned])
        state = np.full((train.max() + 1, states.shape[1]), OFF)
        unit, hour = np.nonzero(states & (self.train >= 0)[:, None])
        state[self.train[unit], hour] = unit
        allowed = (state[train, :-1] == origin[:, None]) & (state[train, 1:] == target[:, None]) & follows_plan
        allowed |= np.array([pair[1:] in self.listed_moves for pair in self._pairs])[:, None]
        return Moves(train, origin, target, allowed | ((target == OFF)[:, None] & forced_off[origin]))


def _running(case: Case) -> Flags:
    running: Flags = case.resources.online & (case.resources.status != "OFFQS")
    return running
