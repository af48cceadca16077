"""Deploy Balancing Energy interval after interval, each within a ramp of the last (6.5.2)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Indices, positions, sum_by
from sced.case.fields import planned_at
from sced.case.model import Case
from sced.clock import from_seconds
from sced.rules.rulebook import Rulebook
from sced.zonal.bids import Bids
from sced.zonal.clearing import Cleared, Need, Stacks, clear
from sced.zonal.portfolios import Portfolios, ResourcePlan, Schedules
from sced.zonal.ramps import deployment_limits
from sced.zonal.timeline import Timeline, held

# A portfolio counts as held back by its ramp when the price would move it further than this.
HELD_BACK_MW = 1e-3


@dataclass(frozen=True, eq=False)
class ZonalInterval:
    """One Settlement Interval. Arrays are by portfolio, unless their names say zone, load bid or flow."""

    zone_load_mw: Floats
    mcpe: Floats
    deployed_mw: Floats
    ramp_low_mw: Floats
    ramp_high_mw: Floats
    bid_low_mw: Floats
    bid_high_mw: Floats
    ramp_limited: Flags
    interrupted_mw: Floats
    load_bid_rows: Indices
    load_bid_mw: Floats
    load_bid_bypassed: Flags
    flow_mw: Floats
    shadow_price: Floats
    short_mw: float
    up_stack_mw: float


class BalancingMarket:
    """A case's zonal tables as arrays over a timeline."""

    def __init__(self, case: Case, rules: Rulebook, timeline: Timeline) -> None:
        self.case, self.rules, self.timeline = case, rules, timeline
        self.portfolios = Portfolios(case)
        self.schedules = Schedules.of(case, self.portfolios, timeline)
        self.bids = Bids(case, rules, self.portfolios, timeline)

        state = case.zonal_conditions
        when = (state.time, np.zeros(len(state), dtype=np.intp), 1, timeline.starts)
        self.eea: Flags = held(state.eea, *when)[:, 0] == 1
        self.uninstructed_factor = held(state.uninstructed_factor, *when)[:, 0]

        limits = case.zone_limits
        self.constraints, constraint = np.unique(limits.constraint, return_inverse=True)
        self.limit_mw = np.full(len(self.constraints), np.nan)
        np.fmax.at(self.limit_mw, constraint, limits.limit_mw)
        self._shift = np.zeros((len(self.constraints), len(self.portfolios.zones)))
        self._shift[constraint, positions(limits.zone, self.portfolios.zones)] = limits.shift_factor

    def intervals(self, solver: str = "auto") -> Iterator[ZonalInterval]:
        plan, previous_mw = ResourcePlan(self.case, self.portfolios), self.bids.initial_mw
        generation_mw = self.schedules.static_mw + self.schedules.dynamic_mw
        scheduled_mw = self.portfolios.by_zone(self.schedules.total_mw)
        plan.follow(self.case.at(self.case.time).resources, generation_mw[0] + previous_mw)
        for index, start in enumerate(self.timeline.starts):
            moment = planned_at(self.case, from_seconds(start))
            room_mw = plan.room_mw(moment.resources, generation_mw[index + 1])
            load_mw = sum_by(self.portfolios.zone_of_bus, moment.buses.load_mw, len(self.portfolios.zones))
            interval = self._interval(index, previous_mw, room_mw, load_mw, scheduled_mw[index + 1], solver)
            previous_mw = interval.deployed_mw
            plan.follow(moment.resources, generation_mw[index + 1] + previous_mw)
            yield interval

    def _interval(
        self,
        index: int,
        previous_mw: Floats,
        room_mw: tuple[Floats, Floats],
        load_mw: Floats,
        scheduled_mw: Floats,
        solver: str,
    ) -> ZonalInterval:
        bids, rules, count = self.bids, self.rules.zonal, len(self.portfolios)
        (down, down_mw), (up, up_mw) = bids.down.at(index, room_mw[0]), bids.up.at(index, room_mw[1])
        as_bid = Stacks(up, down, -down_mw, up_mw, self.portfolios.zone_of, np.zeros(count, dtype=bool))
        travel = bids.up.travel(index), bids.down.travel(index)
        ramp_mw = deployment_limits(previous_mw, *travel, rules.ramp_minutes)
        if self.eea[index]:  # (16)
            ramp_mw = np.full(count, -np.inf), np.full(count, np.inf)

        rows = bids.load_rows(index)
        stacks = self._with_loads(as_bid, ramp_mw, rows)
        need = self._need(load_mw, scheduled_mw)
        cleared = clear(stacks, need, self.rules, solver)
        deployed_mw, load_bid_mw = np.split(cleared.deployed_mw, [count])
        in_an_hour_mw = np.clip(deployment_limits(previous_mw, *travel, rules.stack_minutes)[1], 0, up_mw)
        return ZonalInterval(
            zone_load_mw=load_mw,
            mcpe=cleared.mcpe,
            deployed_mw=deployed_mw,
            ramp_low_mw=ramp_mw[0],
            ramp_high_mw=ramp_mw[1],
            bid_low_mw=as_bid.low_mw,
            bid_high_mw=as_bid.high_mw,
            ramp_limited=_held_back(as_bid, ramp_mw, cleared),
            interrupted_mw=sum_by(bids.load_portfolio[rows], load_bid_mw, count),
            load_bid_rows=rows,
            load_bid_mw=load_bid_mw,
            load_bid_bypassed=cleared.bypassed[count:],
            flow_mw=self.limit_mw - need.room_mw + need.shift[:, stacks.zone] @ cleared.deployed_mw,
            shadow_price=cleared.shadow_price,
            short_mw=cleared.short_mw,
            up_stack_mw=float(in_an_hour_mw.sum() + stacks.high_mw[count:].sum()),
        )

    def _with_loads(self, as_bid: Stacks, ramp_mw: tuple[Floats, Floats], rows: Indices) -> Stacks:
        """Portfolios inside their ramps, which win over a bid that has shrunk; then BULs and LaaRs, free of any."""
        loads, none = self.case.balancing_load_bids, np.zeros(len(rows))
        price = self.bids.load_price[rows]
        return Stacks(
            up=Curves.stack([as_bid.up, Curves.through((none, price), (loads.mw[rows], price))]),
            down=Curves.stack([as_bid.down, Curves.through((none, np.nan))]),
            low_mw=np.append(np.clip(as_bid.low_mw, *ramp_mw), none),
            high_mw=np.append(np.clip(as_bid.high_mw, *ramp_mw), loads.mw[rows]),
            zone=np.append(as_bid.zone, self.portfolios.zone_of[self.bids.load_portfolio[rows]]),
            is_block=np.append(as_bid.is_block, loads.kind[rows] == "BUL"),
        )

    def _need(self, load_mw: Floats, scheduled_mw: Floats) -> Need:
        """All that schedules leave, so that Regulation nets to zero (6.5.2(4), (5)). A shortfall follows load."""
        weight = np.maximum(load_mw, 0) if (load_mw > 0).any() else np.ones(len(load_mw))
        shift = self._shift - (self._shift @ weight / weight.sum())[:, None]
        return Need(float((load_mw - scheduled_mw).sum()), shift, self.limit_mw - shift @ (scheduled_mw - load_mw))


def _held_back(as_bid: Stacks, ramp_mw: tuple[Floats, Floats], cleared: Cleared) -> Flags:
    """Which portfolios the MCPE would move further than their ramps allow."""
    least_mw, most_mw = as_bid.wanted_mw(cleared.mcpe[as_bid.zone])
    return (least_mw > ramp_mw[1] + HELD_BACK_MW) | (most_mw < ramp_mw[0] - HELD_BACK_MW)
