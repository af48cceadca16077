"""The whole problem as one HiGHS program, which gains transmission constraints in rounds as it is solved."""

from __future__ import annotations

from typing import Any

import highspy
import numpy as np
from scipy import sparse

from curves import Segments
from sced.arrays import Flags, Floats, Indices, sum_by
from sced.commitment.model.problem import NONE, REG_DOWN, CommitmentProblem, Schedule
from sced.commitment.model.tangents import starts_mw
from sced.commitment.model.units import Units
from sced.dispatch.highs import SlopedPieces, accepted, optimise, set_options
from sced.dispatch.matrix import Matrix, earlier
from sced.dispatch.secure import left_out
from sced.errors import SolverError

# A shift factor below this is what rounding leaves of zero.
NO_SHIFT = 1e-10
# Sloped pieces are cut until prices agree to a fixed tolerance. In thousands of dollars it is still far below a cent,
# and the last cuts, which stall a program of this size, are spared.
SLOPED_MONEY_UNIT = 1000.0


class InfeasibleError(SolverError):
    """Nothing meets the program's rows and bounds."""


class Program:
    """With `slices` in place of the curves, the relaxation of the commitment problem.

    Without them, the dispatch of the commitment `on` and the blocks `taken`, exact on sloped curves.
    """

    def __init__(
        self,
        problem: CommitmentProblem,
        slices: Segments | None = None,
        on: Flags | None = None,
        taken: Flags | None = None,
    ) -> None:
        self.problem, matrix = problem, Matrix()
        self.units = Units(matrix, problem.fleet, on)
        self._add_trades(matrix)
        self._add_reserves(matrix)
        self._add_storage(matrix)
        self._add_blocks(matrix, taken)
        self._add_balance(matrix)

        owned = np.concatenate([self.units.above.ravel(), self.trade, self.shortfall.ravel()])
        pieces = problem.pieces if slices is None else slices
        if on is not None:
            running = np.append(on.ravel(), np.ones(len(owned) - on.size, dtype=bool))[pieces.owner]
            pieces = Segments(*(part[running] for part in vars(pieces).values()))
        filled = matrix.rows(0, 0, np.isin(np.arange(len(owned)), pieces.owner))
        matrix.add(filled, (-1, owned))
        flat = pieces.rise == 0
        piece = matrix.columns(pieces.price, 0, pieces.width_mw, flat)
        matrix.add(filled[pieces.owner], (1, piece))
        if slices is not None:
            own = (pieces.owner < problem.fleet.lsl.size) & (np.bincount(pieces.owner)[pieces.owner] > 1)
            self.units.add_bounds(pieces.owner[own], piece[own], starts_mw(pieces)[own], pieces.width_mw[own])

        self._money_unit = 1.0 if flat.all() else SLOPED_MONEY_UNIT
        self.highs = matrix.program(self._money_unit)
        if not problem.sets_prices:
            # Much quicker, but where several prices fit it may end on another.
            set_options(self.highs, {"presolve": "on"})
        self._cost, self._sloped, self._sloped_cost = matrix.cost, None, 0.0
        self._slopes = (pieces.width_mw[~flat], pieces.price[~flat], pieces.rise[~flat])
        if not flat.all():
            # HiGHS would perturb costs by more than the finest slices differ, and then have to sort them out again.
            set_options(self.highs, {"dual_simplex_cost_perturbation_multiplier": 0.0})
            price, rise = (dollars / self._money_unit for dollars in self._slopes[1:])
            self._sloped = SlopedPieces(self.highs, filled[pieces.owner[~flat]], self._slopes[0], price, rise)
        self.hour = self.key = self.constraint = self._violation = np.zeros(0, dtype=np.intp)
        self._violation_of: dict[tuple[int, int], int] = {}
        self._room_mw = np.zeros(0)

    @property
    def binaries(self) -> Indices:
        return np.concatenate([self.units.on[self.units.choosing], self.block])

    def solve(self) -> Any:
        """HiGHS's solution, once it loads no constraint that is left out."""
        per_element = 1
        while True:
            try:
                solution = self._optimum()
            except SolverError as error:
                # A failed solve is cleared, and its status with it.
                self.highs.run()
                if self.highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
                    raise InfeasibleError(*error.args) from None
                raise
            if not self.watch_loaded(np.asarray(solution.col_value), per_element=per_element):
                return solution
            per_element *= 2

    def watch_loaded(self, values: Floats, share: float = 1.0, per_element: int = 1) -> int:
        """Build the worst of the constraints that these values load to `share` of their limits; how many are new."""
        injection_mw, count = np.append(values, 0)[self._injection], len(self.key)
        for hour in range(self.problem.hours):
            loaded = self.problem.grid.loaded(hour, injection_mw[:, hour], share)
            missing = left_out(loaded, self.key[self.hour == hour], self.problem.grid.overload)
            self._watch(hour, missing.keys[missing.worst(per_element)])
        return len(self.key) - count

    def watch(self, hours: Indices, keys: Indices) -> None:
        """Build these constraints, if they are not built yet."""
        for hour in np.unique(hours).tolist():
            self._watch(hour, np.setdiff1d(keys[hours == hour], self.key[self.hour == hour]))

    def schedule(self, solution: Any) -> Schedule:
        problem, values = self.problem, np.append(solution.col_value, 0)
        fleet, trades, penalties = problem.fleet, problem.trades, problem.penalties
        under_mw, over_mw, unbought_mw = values[self.under], values[self.over], values[self.shortfall]
        violation_mw, trade_mw = self.violation_mw(solution), values[self.trade]
        objective = self._cost @ values[: len(self._cost)] + self._sloped_cost
        objective += penalties.transmission * violation_mw.sum()
        unoffered = penalties.balance * (under_mw + over_mw).sum() + problem.shortfall_cost(unbought_mw)
        unoffered += penalties.transmission * violation_mw.sum()
        unoffered += trades.curves.area(np.zeros(len(trade_mw)), trade_mw * (trades.sink != NONE)).sum()
        return Schedule(
            on=values[self.units.on] > 0.5,
            output_mw=values[self.units.above] + fleet.lsl * values[self.units.on],
            trade_mw=trade_mw,
            reserve_mw=values[self.reserve],
            shortfall_mw=np.maximum(unbought_mw - problem.reserves.beyond_plan_mw, 0),
            unbought_mw=unbought_mw,
            stored_mwh=np.where(self._stored >= 0, values[self._stored], np.nan),
            under_mw=under_mw,
            over_mw=over_mw,
            hour=self.hour,
            key=self.key,
            group=np.unique(self._violation, return_inverse=True)[1],
            excess_mw=np.asarray(solution.row_value)[self.constraint] + values[self._violation] - self._room_mw,
            objective=float(objective),
            offer_cost=float(objective - unoffered - problem.sunk_cost),
        )

    def duals(self, solution: Any) -> Floats:
        """Each row's shadow price, in dollars."""
        return np.asarray(solution.row_dual, dtype=np.float64) * self._money_unit

    def violation_mw(self, solution: Any) -> Floats:
        """By hour, with each violation counted once."""
        hours = np.array([hour for hour, _ in self._violation_of], dtype=np.intp)
        return sum_by(hours, np.asarray(solution.col_value)[list(self._violation_of.values())], self.problem.hours)

    def _optimum(self) -> Any:
        if self._sloped is None:
            return optimise(self.highs)
        solution, filled_mw = self._sloped.solve()
        width_mw, price, rise = self._slopes
        self._sloped_cost = float(filled_mw @ (price + rise * filled_mw / width_mw / 2))
        return solution

    def _watch(self, hour: int, keys: Indices) -> None:
        if not (count := len(keys)):
            return
        shift, room_mw = self.problem.grid.rows(hour, keys)
        used = np.flatnonzero(self._injection[:, hour] >= 0)
        violation, row = self._violation_columns(hour, keys), self.highs.getNumRow() + np.arange(count)
        shift = np.where(np.abs(shift[:, used]) > NO_SHIFT, shift[:, used], 0)
        rows = sparse.csr_array(np.hstack([shift, -np.eye(count)]))
        columns = np.append(self._injection[used, hour], violation)[rows.indices]
        entries = rows.nnz, rows.indptr[:-1], columns, rows.data
        accepted(self.highs.addRows(count, np.full(count, -np.inf), room_mw, *entries))
        self.hour, self.key = np.append(self.hour, np.full(count, hour)), np.append(self.key, keys)
        self.constraint, self._violation = np.append(self.constraint, row), np.append(self._violation, violation)
        self._room_mw = np.append(self._room_mw, room_mw)

    def _violation_columns(self, hour: int, keys: Indices) -> Indices:
        """Each constraint's violation, which it may share with one that is built already."""
        overloads = [(hour, overload) for overload in self.problem.grid.overload(keys).tolist()]
        new = [overload for overload in dict.fromkeys(overloads) if overload not in self._violation_of]
        self._violation_of |= {overload: column for column, overload in enumerate(new, self.highs.getNumCol())}
        cost = np.full(len(new), self.problem.penalties.transmission / self._money_unit)
        most_mw = np.full(len(new), self.problem.most_broken_mw[2, hour])
        accepted(self.highs.addCols(len(new), cost, np.zeros(len(new)), most_mw, 0, [], [], []))
        return np.array([self._violation_of[overload] for overload in overloads])

    def _add_trades(self, matrix: Matrix) -> None:
        """Each point's net injection is a column, so that a constraint's row has one entry for all who are there."""
        problem, fleet, trades = self.problem, self.problem.fleet, self.problem.trades
        self.trade = matrix.columns(0, 0, trades.mw)
        used = np.zeros((len(problem.grid.live) + 1, problem.hours), dtype=bool)
        np.logical_or.at(used, fleet.point, fleet.may_on)
        used[trades.source, trades.hour] = used[trades.sink, trades.hour] = True
        used[NONE] = False
        injection, net = matrix.columns(0, -np.inf, np.inf, used), matrix.rows(0, 0, used)
        matrix.add(net, (-1, injection))
        matrix.add(net[fleet.point], (1, self.units.above), (fleet.lsl, self.units.on))
        matrix.add(net[trades.source, trades.hour], (1, self.trade))
        matrix.add(net[trades.sink, trades.hour], (-1, self.trade))
        self._injection = injection[:-1]

    def _add_reserves(self, matrix: Matrix) -> None:
        """No MW is sold twice, and off-line Non-Spin never goes with energy (4.5.1(4)(c)(iii)(A), (B))."""
        fleet, offers, units = self.problem.fleet, self.problem.reserves, self.units
        self.reserve = matrix.columns(offers.price, 0, offers.mw)
        self.shortfall = matrix.columns(self.problem.penalties.reserve, 0, offers.need_mw)
        self.need = matrix.rows(offers.need_mw, np.inf)
        matrix.add(self.need, (1, self.shortfall))
        matrix.add(self.need[offers.service, offers.hour], (1, self.reserve))
        apart = offers.provider >= len(fleet)
        capacity = matrix.rows(-np.inf, offers.capacity_mw)
        matrix.add(capacity[offers.provider[apart] - len(fleet), offers.hour[apart]], (1, self.reserve[apart]))

        def offered(among: Flags) -> Flags:
            place = (offers.provider * self.problem.hours + offers.hour)[among & ~apart]
            return sum_by(place, np.ones(len(place)), fleet.lsl.size).reshape(fleet.lsl.shape) > 0

        def add_awards(rows: Indices, coefficient: float, among: Flags) -> None:
            among = among & ~apart
            matrix.add(rows[offers.provider[among], offers.hour[among]], (coefficient, self.reserve[among]))

        down, non_spin = offers.service == REG_DOWN, offers.waits
        add_awards(matrix.at_most(0, offered(down), (-1, units.above)), 1, down)
        can_wait = offered(non_spin) & (fleet.offline_mw > 0)
        offline = matrix.columns(0, 0, 1, can_wait)
        add_awards(matrix.at_most(0, can_wait, (fleet.offline_mw, offline)), -1, non_spin)
        waiting = np.zeros(fleet.lsl.shape, dtype=bool)
        np.logical_or.at(waiting, fleet.plant, can_wait)
        matrix.add(matrix.rows(-np.inf, 1, waiting)[fleet.plant], (1, offline), (1, units.on))
        # Without this, a unit that the relaxation barely commits could sell the whole of a small offer.
        own = np.flatnonzero(~apart)
        place = offers.provider[own], offers.hour[own]
        small = (
            units.choosing[place]
            & (offers.mw[own] < (fleet.hsl - fleet.lsl)[place])
            & ~(non_spin[own] & can_wait[place])
        )
        matrix.at_most(0, small, (1, self.reserve[own]), (-offers.mw[own], units.on[place]))
        for rows in units.add_limits(offered(~down)):
            add_awards(rows, 1, ~down)
            matrix.add(rows, (-fleet.offline_mw, offline))
        only_off = ~np.broadcast_to(offers.on_line, len(apart))[own]
        matrix.at_most(offers.mw[own], only_off, (1, self.reserve[own]), (offers.mw[own], units.on[place]))
        if offers.groups is not None:
            totals = np.append(matrix.rows(-np.inf, offers.group_mw), NONE)
            matrix.add(totals[offers.groups], (1, self.reserve[:, None]))

    def _add_storage(self, matrix: Matrix) -> None:
        """Charge is carried from hour to hour, and backs each hour's services at both of its ends.

        A battery may charge for part of an hour and discharge for the rest.
        """
        fleet, offers, units, storage = (
            self.problem.fleet,
            self.problem.reserves,
            self.units,
            self.problem.fleet.storage,
        )
        self._stored, rows = np.full(fleet.lsl.shape, NONE), storage.units
        if not len(rows):
            return
        most_in, most_out = np.maximum(-fleet.lsl[rows], 0), np.maximum(fleet.hsl[rows], 0)
        charged, discharged = matrix.columns(0, 0, most_in), matrix.columns(0, 0, most_out)
        self._stored[rows] = stored = matrix.columns(0, storage.kept_mwh, storage.range_mwh)
        at_first = np.where(np.arange(self.problem.hours) == 0, storage.stored_mwh, 0.0)
        output = (1, units.above[rows]), (fleet.lsl[rows], units.on[rows])
        matrix.add(matrix.rows(0 * at_first, 0), *output, (1, charged), (-1, discharged))
        change = (1, stored), (-1, earlier(stored)), (1, discharged), (-storage.efficiency, charged)
        matrix.add(matrix.rows(at_first, at_first), *change)
        both_ways = (most_in > 0) & (most_out > 0)
        matrix.at_most(
            1, both_ways, (1 / np.maximum(most_in, 1e-3), charged), (1 / np.maximum(most_out, 1e-3), discharged)
        )

        battery = np.full(len(fleet) + len(offers.capacity_mw), NONE)
        battery[rows] = np.arange(len(rows))
        own = np.flatnonzero(battery[offers.provider] != NONE)
        place, down = (battery[offers.provider[own]], offers.hour[own]), offers.service[own] == REG_DOWN
        hours = np.broadcast_to(offers.hours, len(offers.mw))[own]
        everywhere = np.ones(stored.shape, dtype=bool)
        for level, given_mwh in ((stored, 0 * at_first), (earlier(stored), at_first)):
            backing = matrix.at_most(given_mwh - storage.kept_mwh, everywhere, (-1, level))
            matrix.add(backing[place], (hours * ~down, self.reserve[own]))
            room = matrix.at_most(storage.range_mwh - given_mwh, everywhere, (1, level))
            matrix.add(room[place], (storage.efficiency[place[0], 0] * hours * down, self.reserve[own]))

    def _add_blocks(self, matrix: Matrix, taken: Flags | None) -> None:
        """A block clears whole or not at all (4.5.1(4)(c)(iii)(C), (D))."""
        trades, offers = self.problem.trades, self.problem.reserves
        count = int(trades.block.max(initial=NONE)) + 1
        number = np.append(trades.block, np.where(offers.block, count + np.cumsum(offers.block) - 1, NONE))
        free = np.ones(count + int(offers.block.sum()), dtype=bool)
        self.block = matrix.columns(0, *((~free, free) if taken is None else (taken, taken)))
        whole = (-np.append(trades.mw, offers.mw), np.append(self.block, NONE)[number])
        matrix.add(matrix.rows(0, 0, number != NONE), (1, np.append(self.trade, self.reserve)), whole)

    def _add_balance(self, matrix: Matrix) -> None:
        problem, demand_mw = self.problem, self.problem.grid.demand_mw
        self.under, self.over = matrix.columns(problem.penalties.balance, 0, problem.most_broken_mw[:2])
        self.balance = matrix.rows(demand_mw, demand_mw)
        matrix.add(self.balance, (1, self._injection), (1, self.under), (-1, self.over))
        if problem.firm_mw is not None:
            matrix.add(matrix.rows(demand_mw, np.inf), (problem.firm_mw, self.units.on), (1, self.under))
