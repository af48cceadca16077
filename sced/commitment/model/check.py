"""Verify a schedule against its problem, sharing nothing with the program that found it."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.arrays import Flags, Floats, Indices
from sced.commitment.model.problem import NONE, OFF, REG_DOWN, CommitmentProblem, Fleet, Schedule
from sced.errors import SolverError

SLACK_MW = 1e-3


def check_schedule(problem: CommitmentProblem, schedule: Schedule) -> None:
    """Raise `SolverError` unless every limit holds or pays its penalty, and the objective is what it all costs."""
    if broken := dict.fromkeys(rule for rule, fails in _rules(problem, schedule) if np.any(fails)):
        raise SolverError(f"The schedule failed its check of {', '.join(broken)}.")


def _rules(problem: CommitmentProblem, schedule: Schedule) -> Iterator[tuple[str, Flags | bool]]:
    fleet, on = problem.fleet, schedule.on
    yield "availability", (on & ~fleet.may_on) | (fleet.must_on & ~fleet.anywhere_in_plant(on))
    yield "minimum times", any(_too_brief(fleet, on))
    yield "transitions", any(_bad_moves(fleet, on))
    yield from _limits(problem, schedule)
    yield from _awards(problem, schedule)
    yield from _charge(problem, schedule)

    trades, grid = problem.trades, problem.grid
    injection_mw = np.zeros((len(grid.live) + 1, problem.hours))
    np.add.at(injection_mw, fleet.point, schedule.output_mw)
    np.add.at(injection_mw, (trades.source, trades.hour), schedule.trade_mw)
    np.subtract.at(injection_mw, (trades.sink, trades.hour), schedule.trade_mw)
    injection_mw = injection_mw[:NONE]
    yield "balance", np.abs(injection_mw.sum(axis=0) + schedule.under_mw - schedule.over_mw - grid.demand_mw) > SLACK_MW
    broken_mw = np.vstack([schedule.under_mw, schedule.over_mw, np.zeros(problem.hours)])
    np.maximum.at(broken_mw[2], schedule.hour, schedule.excess_mw)
    yield "security", broken_mw > problem.most_broken_mw + SLACK_MW
    yield "de-energised points", np.abs(injection_mw[~grid.live]) > SLACK_MW
    if problem.firm_mw is not None:
        yield "sufficiency", (problem.firm_mw * on).sum(axis=0) + schedule.under_mw < grid.demand_mw - SLACK_MW
    violation_mw = 0.0
    for hour in range(problem.hours):
        loaded, own = grid.loaded(hour, injection_mw[:, hour]), schedule.hour == hour
        found = _worst(grid.overload(loaded.keys), loaded.excess_mw)
        stated = _worst(grid.overload(schedule.key[own]), schedule.excess_mw[own])
        violation_mw += sum(stated.values())
        if any(abs(found.get(each, 0) - stated.get(each, 0)) > SLACK_MW for each in found.keys() | stated.keys()):
            yield "flows", True
    cost = _cost(problem, schedule) + problem.penalties.transmission * violation_mw
    yield "cost", abs(cost - schedule.objective) > 0.01 + 1e-7 * abs(cost)


def _worst(overload: Indices, excess_mw: Floats) -> dict[int, float]:
    """The violation of each overload that has one."""
    over = np.flatnonzero(excess_mw > 1e-9)
    rising = over[np.argsort(excess_mw[over])]
    return dict(zip(overload[rising].tolist(), excess_mw[rising].tolist(), strict=True))


def _too_brief(fleet: Fleet, on: Flags) -> Iterator[bool]:
    """For each start or stop, whether it is undone too soon without the plan having asked for it."""
    before, planned_before = fleet.before(on), fleet.before(fleet.planned)
    plant_on, plant_planned = fleet.anywhere_in_plant(on), fleet.anywhere_in_plant(fleet.planned)
    for unit, hour in np.argwhere(on & ~before & ~fleet.planned):
        yield not on[unit, hour : hour + fleet.min_up[unit]].all()
    for running, planned, least in ((on, fleet.planned, fleet.min_down), (plant_on, plant_planned, fleet.rest_hours)):
        for unit, hour in np.argwhere(before & ~running):
            rest = slice(hour, hour + least[unit])
            excused = planned[unit, rest] & (planned_before[unit, hour] and not planned[unit, hour])
            yield bool((running[unit, rest] & ~excused).any())


def _bad_moves(fleet: Fleet, on: Flags) -> Iterator[bool]:
    moves = fleet.moves
    for train in np.unique(fleet.train[fleet.train >= 0]):
        members = np.flatnonzero(fleet.train == train)
        states = np.column_stack([fleet.was_on, on])[members]
        yield bool((states.sum(axis=0) > 1).any())
        state = np.where(states.any(axis=0), members[states.argmax(axis=0)], OFF)
        for hour in np.flatnonzero(np.diff(state)):
            yield not moves.allowed[(moves.origin == state[hour]) & (moves.target == state[hour + 1]), hour].any()


def _limits(problem: CommitmentProblem, schedule: Schedule) -> Iterator[tuple[str, Flags]]:
    fleet, offers, on = problem.fleet, problem.reserves, schedule.on
    held_mw = np.zeros((len(offers.need_mw), len(fleet) + len(offers.capacity_mw), problem.hours))
    np.add.at(held_mw, (offers.service, offers.provider, offers.hour), schedule.reserve_mw)
    yield "capacity", held_mw[:, len(fleet) :].sum(axis=0) > offers.capacity_mw + SLACK_MW
    held_mw = held_mw[:, : len(fleet)]
    up_mw = held_mw.sum(axis=0) - held_mw[REG_DOWN]
    above_mw = schedule.output_mw - fleet.lsl * on
    yield "offers", schedule.output_mw > fleet.offered_mw * on + SLACK_MW
    yield "LSL", above_mw < held_mw[REG_DOWN] - SLACK_MW
    may_wait_mw = np.zeros((len(fleet) + len(offers.capacity_mw), problem.hours))
    np.add.at(may_wait_mw, (offers.provider, offers.hour), schedule.reserve_mw * offers.waits)
    running = np.vstack([on, np.zeros(offers.capacity_mw.shape, dtype=bool)])[offers.provider, offers.hour]
    yield "off-line offers", running & np.logical_not(offers.on_line) & (schedule.reserve_mw > SLACK_MW)
    waiting_mw = np.minimum(may_wait_mw[: len(fleet)], fleet.offline_mw) * ~fleet.anywhere_in_plant(on)
    top_mw = above_mw + up_mw - waiting_mw
    yield "HSL", top_mw > (fleet.hsl - fleet.lsl) * on + SLACK_MW
    yield from broken_ramps(fleet, on, above_mw, top_mw)


def broken_ramps(fleet: Fleet, on: Flags, above_mw: Floats, top_mw: Floats) -> Iterator[tuple[str, Flags]]:
    """Where output above LSL, and with upward reserve (`top_mw`), moves faster than each kind of ramp allows."""
    was_on, was_mw = fleet.before(on), np.column_stack([fleet.was_mw, above_mw[:, :-1]])
    yield (
        "ramps",
        on & was_on & (np.fmax(top_mw - was_mw - fleet.ramp_up, was_mw - above_mw - fleet.ramp_down) > SLACK_MW),
    )
    yield "start-up ramps", on & ~was_on & (top_mw > fleet.start_mw + SLACK_MW)
    last_mw = np.column_stack([fleet.was_mw - fleet.stop_mw[:, 0], (top_mw - fleet.stop_mw)[:, :-1]])
    yield "shut-down ramps", was_on & ~on & (last_mw > SLACK_MW)


def _awards(problem: CommitmentProblem, schedule: Schedule) -> Iterator[tuple[str, Flags]]:
    trades, offers = problem.trades, problem.reserves
    offered_mw, awarded_mw = np.append(trades.mw, offers.mw), np.append(schedule.trade_mw, schedule.reserve_mw)
    yield "awards", (awarded_mw < -SLACK_MW) | (awarded_mw > offered_mw + SLACK_MW)
    some, partly = awarded_mw > SLACK_MW, awarded_mw < offered_mw - SLACK_MW
    count = len(trades.mw)
    yield "blocks", np.isin(trades.block, trades.block[some[:count] & (trades.block != NONE)]) & partly[:count]
    yield "reserve blocks", offers.block & (some & partly)[count:]
    bought_mw = np.zeros(offers.need_mw.shape)
    np.add.at(bought_mw, (offers.service, offers.hour), schedule.reserve_mw)
    yield "reserves", bought_mw + schedule.unbought_mw < offers.need_mw - SLACK_MW
    if offers.groups is not None:
        total_mw = np.zeros(len(offers.group_mw) + 1)
        np.add.at(total_mw, offers.groups, schedule.reserve_mw[:, None])
        yield "links, capabilities and totals", total_mw[:NONE] > offers.group_mw + SLACK_MW


def _charge(problem: CommitmentProblem, schedule: Schedule) -> Iterator[tuple[str, Flags]]:
    storage, offers = problem.fleet.storage, problem.reserves
    if not len(storage.units):
        return
    after_mwh, output_mw = schedule.stored_mwh[storage.units], schedule.output_mw[storage.units]
    before_mwh = np.column_stack([storage.stored_mwh, after_mwh[:, :-1]])
    yield "state of charge", before_mwh - after_mwh < np.maximum(output_mw, storage.efficiency * output_mw) - SLACK_MW
    needed_mwh = np.zeros((2, len(problem.fleet) + len(offers.capacity_mw), problem.hours))
    np.add.at(
        needed_mwh, ((offers.service == REG_DOWN) * 1, offers.provider, offers.hour), schedule.reserve_mw * offers.hours
    )
    up_mwh, down_mwh = needed_mwh[:, storage.units]
    yield "charge for services", np.minimum(before_mwh, after_mwh) < storage.kept_mwh + up_mwh - SLACK_MW
    yield (
        "room to charge",
        np.maximum(before_mwh, after_mwh) + storage.efficiency * down_mwh > storage.range_mwh + SLACK_MW,
    )


def _cost(problem: CommitmentProblem, schedule: Schedule) -> float:
    fleet, penalties, on = problem.fleet, problem.penalties, schedule.on
    parts: list[Floats] = [
        fleet.start_costs(on),
        fleet.on_cost * on,
        fleet.curves.area(fleet.lsl.ravel(), np.where(on, schedule.output_mw, fleet.lsl).ravel()),
        problem.trades.curves.area(np.zeros(len(schedule.trade_mw)), schedule.trade_mw),
        problem.reserves.price * schedule.reserve_mw,
        penalties.balance * (schedule.under_mw + schedule.over_mw),
    ]
    return float(sum(part.sum() for part in parts)) + problem.shortfall_cost(schedule.unbought_mw)
