"""The unit-commitment problem as arrays, and its answer. Arrays have a column for each hour.

minimise  start-up costs + minimum-energy costs + area under offers - area under bids + reserve offers + penalties
sum(output) + sum(trades) + under - over = demand          sum(awards) + shortfall >= need, for each service
flow - violation[group] <= limit                           each unit within its limits, ramps and minimum times

Under co-optimization a shortfall costs the area under its demand curve, and storage keeps to its state of charge.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from curves import Curves, Segments
from sced.arrays import Flags, Floats, IndexMatrix, Indices, Texts, max_by, sum_by
from sced.case.services import SERVICES
from sced.commitment.model.grid import HourlyGrid

OFF = NONE = -1
REG_DOWN, NON_SPIN = SERVICES.index("reg_down"), SERVICES.index("non_spin")
# A penalised quantity smaller than this is the solver's noise.
NOISE_MW = 1e-4


def _no_indices() -> Indices:
    return np.zeros(0, dtype=np.intp)


def _no_floats() -> Floats:
    return np.zeros(0)


@dataclass(frozen=True, eq=False)
class Moves:
    """Every change of configuration, as units or `OFF`, and the hours at whose start it is allowed."""

    train: Indices = field(default_factory=_no_indices)
    origin: Indices = field(default_factory=_no_indices)
    target: Indices = field(default_factory=_no_indices)
    allowed: Flags = field(default_factory=lambda: np.zeros((0, 1), dtype=bool))


class Storage(NamedTuple):
    """The `units` whose charge is carried, with a row for each of them."""

    units: Indices
    stored_mwh: Floats
    range_mwh: Floats
    kept_mwh: Floats
    efficiency: Floats


@dataclass(frozen=True, eq=False, kw_only=True)
class Fleet:
    """The units. `curves` has a row for each unit and hour, and prices output from LSL to `offered_mw`.

    Ramps apply to output above LSL, which is `was_mw` (NaN if unknown) before the first hour, and at most `start_mw`
    in a run's first hour and `stop_mw` in its last. Upward reserve counts as output in all but the downward ramp.
    Minimum times never stand in the way of the `planned` hours' own starts and stops. A unit or a whole train that
    stops stays off for its `start_hours` too.

    The units of one `train` exclude one another. For them `must_on` means that the train runs, and a move costs
    the rise in `start_cost`. `offline_mw` is the Non-Spin that a unit can give while it, or its train, is off.

    Where storage is carried, `stored_mwh` is each unit's energy as the first hour begins, or NaN if it has no limit. It
    may hold up to `range_mwh`, and must leave `kept_mwh` in store.
    """

    point: Indices
    lsl: Floats
    hsl: Floats
    offered_mw: Floats
    curves: Curves
    start_cost: Floats
    on_cost: Floats
    must_on: Flags
    may_on: Flags
    planned: Flags
    ramp_up: Floats
    ramp_down: Floats
    start_mw: Floats
    stop_mw: Floats
    min_up: Indices
    min_down: Indices
    was_on: Flags
    was_mw: Floats
    offline_mw: Floats
    train: Indices
    moves: Moves = field(default_factory=Moves)
    start_hours: Indices | int = 0
    names: Texts | None = None
    stored_mwh: Floats | None = None
    range_mwh: Floats | None = None
    kept_mwh: Floats | None = None
    efficiency: Floats | None = None

    def __len__(self) -> int:
        return len(self.point)

    @cached_property
    def plant(self) -> Indices:
        """A number that the configurations of one train share, and that every other unit has to itself."""
        own = np.where(self.train >= 0, len(self) + self.train, np.arange(len(self)))
        return np.unique(own, return_inverse=True)[1]

    @cached_property
    def storage(self) -> Storage:
        if self.stored_mwh is None or self.range_mwh is None or self.kept_mwh is None or self.efficiency is None:
            return Storage(_no_indices(), *np.zeros((4, 0, 1)))
        rows = np.flatnonzero(~np.isnan(self.stored_mwh))
        columns = (
            self.stored_mwh[rows, None],
            self.range_mwh[rows, None],
            self.kept_mwh[rows],
            self.efficiency[rows, None],
        )
        return Storage(rows, *columns)

    @property
    def rest_hours(self) -> Indices:
        return np.maximum(self.min_down, self.start_hours)

    def anywhere_in_plant(self, flags: Flags) -> Flags:
        """For each unit, whether a flag holds for it or for another configuration of its train."""
        found = np.zeros(flags.shape, dtype=bool)
        np.logical_or.at(found, self.plant, flags)
        return found[self.plant]

    def before(self, on: Flags) -> Flags:
        """Each unit's state an hour earlier."""
        return np.column_stack([self.was_on, on[:, :-1]])

    def start_costs(self, on: Flags) -> Floats:
        """What each start, or move to a dearer configuration, costs."""
        paid = np.zeros(on.shape)
        np.add.at(paid, self.plant, self.start_cost * self.before(on))
        costs: Floats = np.maximum(self.start_cost - paid[self.plant], 0) * on
        return costs


@dataclass(frozen=True, eq=False, kw_only=True)
class Trades:
    """Bids and offers, a row for each hour: up to `mw` injected at `source` and withdrawn at `sink`, either `NONE`.

    `curves` give the cost from 0 MW, which for a bid is negative. Rows of one `block` clear whole, together.
    """

    hour: Indices = field(default_factory=_no_indices)
    source: Indices = field(default_factory=_no_indices)
    sink: Indices = field(default_factory=_no_indices)
    mw: Floats = field(default_factory=_no_floats)
    curves: Curves = field(default_factory=lambda: Curves.of([]))
    block: Indices = field(default_factory=_no_indices)


@dataclass(frozen=True, eq=False, kw_only=True)
class ReserveOffers:
    """The need for each service, and offers of it, a row for each hour.

    A `provider` is a unit or, counting on from the last unit, a row of `capacity_mw`: one that sells no energy.
    An offer may be given `on_line`, `off_line` or either. It needs so many `hours` of a battery's charge, and is in
    some `groups`, or `NONE`, each of which may total `group_mw`.

    With `demand`, a shortfall costs what those curves give from 0 MW short, a row for each service and hour. Then the
    last `beyond_plan_mw` of the need are bought only if they are cheap, and are not missed.
    """

    need_mw: Floats
    capacity_mw: Floats
    hour: Indices = field(default_factory=_no_indices)
    service: Indices = field(default_factory=_no_indices)
    provider: Indices = field(default_factory=_no_indices)
    mw: Floats = field(default_factory=_no_floats)
    price: Floats = field(default_factory=_no_floats)
    block: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))
    on_line: Flags | bool = True
    off_line: Flags | None = None
    hours: Floats | float = 0.0
    groups: IndexMatrix | None = None
    group_mw: Floats = field(default_factory=_no_floats)
    demand: Curves | None = None
    beyond_plan_mw: Floats | float = 0.0

    @property
    def waits(self) -> Flags:
        """The offers that a unit may give while it is off: by default, those of Non-Spin."""
        waits: Flags = self.service == NON_SPIN if self.off_line is None else self.off_line
        return waits


@dataclass(frozen=True)
class Penalties:
    """In $/MWh."""

    balance: float
    transmission: float
    reserve: float


@dataclass(frozen=True, eq=False, kw_only=True)
class CommitmentProblem:
    """Demand is the grid's load. Given `firm_mw`, only that much of each running unit counts toward meeting it.

    `sunk_cost` is what the plan costs in any case, which is left out of a schedule's `offer_cost`. `breakable` has a
    row each for under-generation, over-generation and overloads: the hours in which a penalty can buy them.
    """

    grid: HourlyGrid
    fleet: Fleet
    reserves: ReserveOffers
    penalties: Penalties
    trades: Trades = field(default_factory=Trades)
    firm_mw: Floats | None = None
    sunk_cost: float = 0.0
    breakable: Flags | bool = True
    sets_prices: bool = True

    @property
    def hours(self) -> int:
        return len(self.grid.demand_mw)

    @property
    def most_broken_mw(self) -> Floats:
        return np.where(np.broadcast_to(self.breakable, (3, self.hours)), np.inf, 0)

    @cached_property
    def pieces(self) -> Segments:
        """Every straight piece of cost. Its owner is a unit in an hour; after all those, a trade; last, a shortfall."""
        fleet, trades, reserves = self.fleet, self.trades, self.reserves
        curves, offered_mw = [fleet.curves, trades.curves], np.where(fleet.may_on, fleet.offered_mw, fleet.lsl)
        high_mw = np.concatenate([offered_mw.ravel(), trades.mw])
        low_mw = np.append(fleet.lsl, np.zeros(len(trades.mw)))
        pieces = Curves.stack(curves).segments(low_mw, high_mw)
        if reserves.demand is None:
            return pieces
        short = reserves.demand.segments(np.zeros(reserves.need_mw.size), reserves.need_mw.ravel())
        short = replace(short, owner=short.owner + len(low_mw))
        return Segments(*map(np.append, vars(pieces).values(), vars(short).values()))

    def shortfall_cost(self, unbought_mw: Floats) -> float:
        demand = self.reserves.demand
        by_curves = 0.0 if demand is None else demand.area(np.zeros(unbought_mw.size), unbought_mw.ravel()).sum()
        return float(self.penalties.reserve * unbought_mw.sum() + by_curves)


class Watched(Protocol):
    """Transmission constraints, each in an hour."""

    @property
    def hour(self) -> Indices: ...
    @property
    def key(self) -> Indices: ...


@dataclass(frozen=True, eq=False, kw_only=True)
class Schedule:
    """A commitment with its dispatch. `hour`, `key` and `excess_mw` tell of the constraints that were built.

    Those of one `group` share a violation. `offer_cost` is `objective` without the bids and the penalties. No
    schedule's objective is below `bound`. `timed_out` says that the clock cut short the search for it.
    `shortfall_mw` is the part of `unbought_mw` that lies within the plan. `stored_mwh` is as each hour ends.
    """

    on: Flags
    output_mw: Floats
    trade_mw: Floats
    reserve_mw: Floats
    shortfall_mw: Floats
    unbought_mw: Floats
    stored_mwh: Floats
    under_mw: Floats
    over_mw: Floats
    hour: Indices
    key: Indices
    group: Indices
    excess_mw: Floats
    objective: float
    offer_cost: float
    bound: float = -np.inf
    timed_out: bool = False

    @property
    def violation_mw(self) -> Floats:
        """Each group's violation, which is that of its worst constraint."""
        return max_by(self.group, self.excess_mw, int(self.group.max(initial=-1)) + 1)

    @property
    def hourly_violation_mw(self) -> Floats:
        first_of_group = np.unique(self.group, return_index=True)[1]
        return sum_by(self.hour[first_of_group], self.violation_mw, len(self.under_mw))

    @property
    def binding(self) -> Flags:
        """The constraints at their limits, and the worst of each group that is past them."""
        return self.excess_mw > self.violation_mw[self.group] - NOISE_MW

    @property
    def violated(self) -> Flags:
        return self.binding & (self.excess_mw > NOISE_MW)

    @property
    def gap(self) -> float:
        """The most that a better schedule could save, as a share of what the offers cost.

        Against the whole objective, high bids and penalties that no schedule avoids would hide a poor commitment.
        """
        saving = self.objective - self.bound
        return saving / max(abs(self.offer_cost), 1.0) if saving > 1e-4 + 1e-10 * abs(self.objective) else 0.0
