"""A plan for the hours ahead: who runs, what storage does, and the prices that follow."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from sced.arrays import Flags, Floats, IndexMatrix, Indices, Matrix
from sced.case.model import Case
from sced.case.schema import Resources
from sced.participants import expectations
from sced.participants.demand import turned_down_share
from sced.participants.expectations import Choosers, OneBus
from sced.participants.forecasts import Prospect
from sced.participants.offers import Costs
from sced.participants.roles import Roles
from sced.participants.storage import Batteries, StoragePlan, plan_storage
from sced.realtime.cooptimized.demand_curves import aggregate_ordc
from sced.realtime.limits import held_from_sced_mw
from sced.realtime.stages import Stages
from sced.rules.rulebook import Rulebook

# Outcomes of net load, in standard deviations, and their weights.
OUTCOMES, _WEIGHTS = np.polynomial.hermite_e.hermegauss(7)
WEIGHTS = _WEIGHTS / _WEIGHTS.sum()
USUAL_LEVELS = np.concatenate([np.arange(-45, -5, 5), np.arange(-5, 40, 1.5), np.geomspace(40, 150, 24)])
RESERVE_STEPS, RESERVE_STEP_MW = 80, 200.0


class Stack:
    """A day's costs, by price level: each unit's output and hourly profit if it runs. And the day's ORDC."""

    def __init__(self, moment: Case, costs: Costs, roles: Roles, rules: Rulebook) -> None:
        units, cap = moment.resources, max(rules.offers.swcap, 200)
        self.costs = costs
        self.levels: Floats = np.append(USUAL_LEVELS, np.geomspace(USUAL_LEVELS[-1], cap, 20)[1:])
        low_mw = np.where(roles.quick_start, 0.0, units.lsl)
        high_mw = np.where(units.irr, costs.offer.mw[:, -1], units.hsl)
        offered_mw = costs.offer.mw_at(np.tile(self.levels, (len(units), 1))).clip(low_mw[:, None], high_mw[:, None])
        offered_mw[:, -1] = high_mw
        scheduled = ~np.isnan(units.output_schedule) & ~units.offer.present
        self.output_mw: Matrix = np.where(scheduled[:, None], units.output_schedule[:, None], offered_mw)
        self.profit: Matrix = self.levels * self.output_mw - costs.hourly(low_mw, self.output_mw.T).T
        self.full_cost: Floats = costs.hourly(low_mw, units.hsl) / np.maximum(units.hsl, 1e-9)
        with_start = self.full_cost + costs.startup / np.maximum(units.hsl * np.maximum(units.min_up_hours, 1), 1e-9)
        self.start_price: Floats = np.where(roles.standby, rules.participants.start_price_factor * with_start, np.inf)
        self.dearest: Indices = np.argsort(-costs.offer.price[:, 1], kind="stable")

        self.reserve_step_mw = RESERVE_STEP_MW * rules.ordc.scale
        self.online_adder, self.offline_adder = _worth_of_reserve(moment, rules)


def _worth_of_reserve(moment: Case, rules: Rulebook) -> tuple[Floats, Floats]:
    """At each step of reserves, what on-line reserve alone adds to the price, and what all reserve does."""
    if rules.rtc.enabled:
        # The demand curves are cut from the Aggregate ORDC, so that is about what scarcity adds to System Lambda.
        aggregate = aggregate_ordc(rules.ordc.voll, rules.rtc)
        beyond_mw = RESERVE_STEP_MW * np.arange(RESERVE_STEPS) - rules.ordc.minimum_contingency_mw
        worth = np.interp(beyond_mw, np.arange(len(aggregate) + 1), np.append(aggregate, 0), left=rules.ordc.voll)
        return np.zeros(RESERVE_STEPS), worth
    ordc, step_mw = Stages.of(rules).ordc, RESERVE_STEP_MW * rules.ordc.scale
    adders = [ordc(0.0, step * step_mw, 0.0, moment.time, rules.ordc) for step in range(RESERVE_STEPS)]
    offline = np.array([each.rtoffpa for each in adders])
    return np.array([each.rtorpa for each in adders]) - offline, offline


@dataclass(frozen=True, eq=False)
class Situation:
    """What QSEs know as they plan. Arrays over units have a column for each of `hours`.

    `available` units are theirs to run, and `given` ones run by the case's own word. `waiting` ones hold off-line
    Non-Spin. `need_mw` is the reserve left for running units. `stranded_mw` is wind and sun that the grid cannot carry.
    """

    hours: Floats
    prospect: Prospect
    stack: Stack
    available: Flags
    given: Flags
    waiting: Flags
    need_mw: Matrix
    batteries: Batteries
    stored_mwh: Floats
    storage_reserve_mw: float
    basis: Matrix
    stranded_mw: Floats

    @property
    def units(self) -> Resources:
        return self.prospect.moments[0].resources


@dataclass(frozen=True, eq=False)
class Commitments:
    """Where the units stand: whether each `was_on`, for how long, what it may do in each hour, and the last plan."""

    was_on: Flags
    hours_in_state: Floats
    freedom: IndexMatrix
    planned: Flags


@dataclass(frozen=True, eq=False)
class Plan:
    """`on` has the committed units' hours, those ordered by RUC included."""

    situation: Situation
    on: Flags
    storage: StoragePlan
    market: OneBus

    @cached_property
    def expected_price(self) -> Floats:
        """System Lambda in each hour."""
        prices = expectations.clearing_prices(self.market, np.zeros(1))
        expected: Floats = prices.reshape(len(self.situation.hours), -1) @ WEIGHTS
        return expected


def make_plan(situation: Situation, state: Commitments, choosing: Flags, roles: Roles, rules: Rulebook) -> Plan:
    """The `choosing` units and storage answer each other in turn."""
    units, stack, wear = situation.units, situation.stack, rules.participants.storage_wear
    min_up, min_down = (
        np.maximum(np.ceil(hours.clip(max=1e6)), 1) for hours in (units.min_up_hours, units.min_down_hours)
    )
    hours_bound = np.ceil(np.maximum(np.where(state.was_on, min_up, min_down) - state.hours_in_state, 0) - 1e-9)
    choosers = Choosers(
        output_mw=stack.output_mw,
        profit=np.ascontiguousarray(stack.profit),
        basis=np.ascontiguousarray(situation.basis),
        freedom=state.freedom,
        startup=stack.costs.startup,
        standby_mw=units.hsl * roles.standby,
        min_up=min_up.astype(np.intp),
        min_down=min_down.astype(np.intp),
        was_on=state.was_on.astype(np.intp),
        hours_bound=hours_bound.astype(np.intp),
    )
    on = np.where(state.freedom >= expectations.BOUND, 1, state.planned & (state.freedom != expectations.BARRED))
    market = _one_bus(situation, (on > 0) & (state.freedom != expectations.ORDERED), roles, rules)
    order = np.flatnonzero(choosing)[np.argsort(stack.full_cost[choosing], kind="stable")]
    storage_mw = np.zeros(market.supply_mw.shape)
    for _ in range(1 if (choosing <= roles.fast).all() else 2):
        market.supply_mw[:] -= storage_mw
        storage = plan_storage(market, situation.batteries, wear)
        market.supply_mw[:] += (storage_mw := storage.supply_mw)
        on = expectations.settled_schedules(market, choosers, order, on)
    return Plan(situation, on > 0, storage, market)


def _one_bus(situation: Situation, on: Flags, roles: Roles, rules: Rulebook) -> OneBus:
    """With these committed units on, and no storage."""
    prospect, stack, units, behaviour = situation.prospect, situation.stack, situation.units, rules.participants
    running = (on | (situation.available & ~roles.committed[:, None]) | situation.given) & ~roles.storage[:, None]
    # Wind and solar have their forecast's share of the output at each level.
    share = np.where(units.irr[:, None], prospect.hsl[1::2].T / np.maximum(stack.output_mw[:, -1:], 1e-9), 1.0)
    load_mw = prospect.load_mw[1::2]
    responsive_mw = np.outer(load_mw, turned_down_share(stack.levels, behaviour))

    net_mw = prospect.net_load_mw(units.irr & running.any(axis=1))
    ramp_mw = (net_mw[2::2] - net_mw[:-2:2]) / np.sqrt(12)
    sigma_mw = np.hypot(behaviour.caution * prospect.sigma_mw[1::2], ramp_mw)
    loads = prospect.moments[0].load_resources
    demand_mw = load_mw + situation.stranded_mw + np.nansum(loads.consumption_mw[loads.controllable])
    idle = situation.available & roles.standby[:, None] & ~on
    return OneBus(
        levels=stack.levels,
        supply_mw=(running * share).T @ stack.output_mw + responsive_mw,
        demand_mw=demand_mw[:, None] + np.outer(sigma_mw, OUTCOMES),
        weights=WEIGHTS,
        held_mw=held_from_sced_mw(situation.need_mw, rules.limits),
        spare_mw=loads.rrs[loads.on_relay].sum() + situation.storage_reserve_mw - responsive_mw[:, -1],
        offline_mw=units.hsl @ idle,
        reserve_step_mw=stack.reserve_step_mw,
        online_adder=stack.online_adder,
        offline_adder=stack.offline_adder,
        voll=max(float(rules.ordc.voll), 1e-9),
    )
