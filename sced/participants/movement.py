"""How units move from one SCED run to the next."""

from __future__ import annotations

import numpy as np

from adders.prc import CONDENSER_STATUSES
from curves import OfferRules
from sced.arrays import Flags, Floats, Texts, given_or, sum_by
from sced.case.codes import HELD_STATUSES, Codes
from sced.case.model import Case
from sced.case.schema import Resources
from sced.case.services import RESPONSIBILITIES
from sced.case.telemetry import without_consumption, without_output
from sced.clock import HOUR
from sced.frozen import swapped
from sced.realtime.interval import Interval
from sced.realtime.trains import Trains
from sced.realtime.units import unit_index
from sced.reuse import reused

UNMOVED_STATUSES = (*HELD_STATUSES, *CONDENSER_STATUSES)


def with_unknown_output(moment: Case) -> Case:
    """A moment that the case's telemetry does not describe."""
    return swapped(
        moment, resources=without_output(moment.resources), load_resources=without_consumption(moment.load_resources)
    )


def with_schedules(moment: Case, rules: OfferRules) -> Case:
    """A unit with nothing but its `output_mw` to go by has that as its Output Schedule, wherever SCED last sent it."""
    units = moment.resources
    if not np.count_nonzero(bare := _bare(units.needs_schedule(rules), units.output_schedule, units.statuses)):
        return moment
    schedule_mw = np.where(bare, np.fmax(units.output_mw, units.lsl), units.output_schedule)
    return swapped(moment, resources=units.with_columns(output_schedule=schedule_mw))


@reused
def _bare(needs_schedule: Flags, output_schedule: Floats, statuses: Codes) -> Flags:
    bare: Flags = needs_schedule & np.isnan(output_schedule) & ~statuses.among(*UNMOVED_STATUSES)
    return bare


def with_output(moment: Case, base_point: Floats) -> Case:
    """Each unit has reached its last Base Point, unless it has tripped. A load that SCED does not move has its own."""
    units, loads = moment.resources, moment.load_resources
    index = unit_index(len(units), len(loads))
    output_mw = np.where(units.statuses.among("OUT"), 0.0, base_point[index.generators])
    if np.count_nonzero(loads.controllable):
        moved = loads.dispatchable | (loads.controllable & np.isnan(loads.consumption_mw))
        loads = loads.with_columns(consumption_mw=np.where(moved, base_point[index.loads], loads.consumption_mw))
    return swapped(moment, resources=units.with_columns(output_mw=output_mw), load_resources=loads)


def with_configurations(moment: Case, was_running: Flags, trains: Trains) -> tuple[Case, Flags]:
    """A Combined Cycle Train's on-line configuration takes over its output, so a change of one is no start or stop."""
    units, members, train = moment.resources, trains.members, trains.train_of
    online, output_mw, was_running = units.online[members], units.output_mw.copy(), was_running.copy()
    handed = np.isin(train, train[online])
    output_mw[members[handed]] = (sum_by(train, output_mw[members], len(trains))[train] * online)[handed]
    was_running[members] = np.isin(train, train[was_running[members]])
    return swapped(moment, resources=units.with_columns(output_mw=output_mw)), was_running


def with_starts(moment: Case, minutes: Floats) -> Case:
    """A unit that is due on-line in so many `minutes` goes into STARTUP in time to be at LSL; a train, when due."""
    units = moment.resources
    idle = np.isfinite(minutes) & ~units.online & ~units.statuses.among("OUT") & (units.train == "")
    starting = idle & (units.lsl - units.output_mw > units.ramp_up * np.where(idle, minutes, 0) + 1e-6)
    if not starting.any():
        return moment
    cleared = {name: np.where(starting, 0.0, getattr(units, name)) for name in RESPONSIBILITIES}
    units = units.with_columns(status=np.where(starting, "STARTUP", units.status), **cleared)
    return swapped(moment, resources=units)


def with_transitions(moment: Case, told_mw: Floats, was_running: Flags, window_minutes: float) -> Case:
    """STARTUP for a unit that cannot reach LSL in one run, and SHUTDOWN for one that cannot reach zero.

    On its way, a unit gives its whole ramp rate to the change, and none to regulation. One that starts for RUC
    shows no Non-Spin, which would make it count as reserve against 6.7.5(4).
    """
    units = moment.resources
    # Only a unit whose status has changed, or that is still on its way, can be at odds with its output.
    if not np.count_nonzero((units.online != was_running) | (units.output_mw > 0) & ~units.online):
        return moment
    starting = units.online & ~was_running & (units.output_mw + window_minutes * units.ramp_up < units.lsl)
    stopping = ~units.online & (units.output_mw > window_minutes * units.ramp_down)
    if not (starting | stopping).any():
        return moment
    starting &= (units.status != "OFFQS") & (units.status != "SHUTDOWN") & ~(units.held & ~np.isnan(told_mw))
    starting &= ~units.condensing
    stopping &= units.status != "OUT"
    changing = starting | stopping
    units = units.with_columns(
        status=np.where(starting, "STARTUP", np.where(stopping, "SHUTDOWN", units.status)),
        non_spin=np.where(starting & (units.status == "ONRUC"), 0.0, units.non_spin),
        **{name: np.where(changing, 0.0, getattr(units, name)) for name in ("reg_up", "reg_down")},
        **{name: np.where(changing, np.nan, getattr(units, name)) for name in ("hdl", "ldl")},
    )
    return swapped(moment, resources=units)


def with_slow_stops(moment: Case) -> Case:
    """A unit in SHUTDOWN takes the rest of the hour over it, as an hourly schedule supposes.

    If all whose awards end together came down at their full rates, the others could not ramp up in their place.
    """
    units, minutes = moment.resources, (HOUR - moment.time.timestamp() % HOUR) / 60
    if not units.statuses.has("SHUTDOWN"):
        return moment
    ramp_down = np.where(
        units.statuses.among("SHUTDOWN"), np.fmin(units.ramp_down, units.output_mw / minutes), units.ramp_down
    )
    return swapped(moment, resources=units.with_columns(ramp_down=ramp_down))


def with_own_moves(moment: Case, told_mw: Floats, was_running: Flags, minutes: float) -> Case:
    """SCED does not move a unit on hold, on test or condensing.

    It is at `told_mw`, or else ramps toward its Output Schedule; a condenser, toward zero.
    """
    units = moment.resources
    if not units.statuses.has(*UNMOVED_STATUSES):
        return moment
    held = units.statuses.among(*UNMOVED_STATUSES)
    goal_mw = given_or(units.output_schedule, units.output_mw)
    goal_mw = np.where(was_running, goal_mw, np.maximum(goal_mw, units.lsl))
    goal_mw[units.condensing] = 0
    goal_mw = np.fmin(
        np.fmax(goal_mw, units.output_mw - minutes * units.ramp_down), units.output_mw + minutes * units.ramp_up
    )
    output_mw = np.where(held, given_or(told_mw, goal_mw), units.output_mw)
    return swapped(moment, resources=units.with_columns(output_mw=output_mw))


def with_charge(moment: Case, charge_mwh: Floats) -> Case:
    """Storage holds what the last run left it."""
    return swapped(moment, resources=moment.resources.with_columns(soc_mwh=charge_mwh))


def charge_after(units: Resources, output_mw: Floats, seconds: float) -> Floats:
    """The state of charge falls by the MWh discharged, and rises by `efficiency` times those charged."""
    drawn_mwh = np.where(output_mw > 0, output_mw, units.efficiency * output_mw) * seconds / HOUR
    charge_mwh: Floats = np.clip(units.charge_mwh - drawn_mwh, units.min_soc_mwh, units.max_soc_mwh)
    return charge_mwh


def running(interval: Interval) -> Flags:
    """The generators that were on-line, and neither starting nor stopping."""
    units = interval.case.resources
    return units.online & ~units.statuses.among("STARTUP", "SHUTDOWN")


def start_and_end_mw(interval: Interval) -> tuple[Floats, Floats]:
    """Each resource's MW as the run begins and as it ends. One whose output is unknown starts at its Base Point."""
    units, loads = interval.case.resources, interval.case.load_resources
    start_mw = np.concatenate([np.where(units.statuses.among("OUT"), 0.0, units.output_mw), loads.consumption_mw])
    start_mw = given_or(start_mw, interval.base_point)
    return start_mw, np.where(_dispatched(units.ids, loads.controllable), interval.base_point, start_mw)


@reused
def _dispatched(generators: Texts, controllable: Flags) -> Flags:
    return np.concatenate([np.ones(len(generators), dtype=bool), controllable])
