"""The units' part of the program: the tight formulation with on, start and stop in each hour.

on[t] - on[t-1] = start[t] - stop[t]
sum(start over the last min_up hours) <= on[t]          sum(stop over the last min_down hours) <= 1 - on[t]
above[t] + reserve[t] <= range * on[t] - (range - start_mw) * start[t] - (range - stop_mw) * stop[t+1]
"""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, Indices
from sced.commitment.model.problem import OFF, Fleet
from sced.dispatch.matrix import Matrix, earlier


class Units:
    """Columns by unit and hour: `on`, `start`, `stop`, and `above`, the output above LSL.

    Given `fixed`, the commitment is that one. Otherwise only a unit with a choice to make gets the rows for it.
    """

    def __init__(self, matrix: Matrix, fleet: Fleet, fixed: Flags | None) -> None:
        self._matrix, self._fleet = matrix, fleet
        in_train = (fleet.train >= 0)[:, None]
        low, high = (fleet.must_on & ~in_train, fleet.may_on) if fixed is None else (fixed, fixed)
        self.choosing: Flags = low != high
        self._free = (self.choosing.any(axis=1, keepdims=True) | in_train) & np.ones(low.shape, dtype=bool)
        self._range_mw = (fleet.hsl - fleet.lsl) * high

        starts, stops = high & ~fleet.before(low), fleet.before(high) & ~low
        self.on = matrix.columns(fleet.on_cost, low, high)
        self.start = matrix.columns(fleet.start_cost * ~in_train, starts & ~self._free, 1, where=starts)
        self.stop = matrix.columns(0, stops & ~self._free, 1, where=stops)
        self.above = matrix.columns(0, 0, np.minimum(self._range_mw, fleet.offered_mw - fleet.lsl))
        self._add_switching()
        self._add_trains()

    def add_limits(self, reserved: Flags) -> list[Indices]:
        """Hold output to HSL and the ramps. Returns the rows in which upward reserve, where `reserved`, must count."""
        fleet, matrix = self._fleet, self._matrix
        everywhere = np.arange(fleet.lsl.size).reshape(fleet.lsl.shape)
        rows = self.add_bounds(everywhere, self.above, np.zeros(fleet.lsl.shape), self._range_mw, reserved)

        known = np.ones(fleet.lsl.shape, dtype=bool)
        known[:, 0] = ~np.isnan(fleet.was_mw)
        was_mw = np.zeros(fleet.lsl.shape)
        was_mw[:, 0] = np.nan_to_num(fleet.was_mw)
        could_be_mw = np.column_stack([was_mw[:, 0], self._range_mw[:, :-1]])
        up, start_mw = np.minimum(fleet.ramp_up, self._range_mw), np.minimum(fleet.start_mw, self._range_mw)
        rising = matrix.at_most(
            was_mw,
            known & (up < self._range_mw),
            *((1, self.above), (-1, earlier(self.above)), (-up, self.on), (up - start_mw, self.start)),
        )
        down = np.minimum(fleet.ramp_down, could_be_mw)
        stop_mw = np.minimum(np.column_stack([fleet.stop_mw[:, 0], fleet.stop_mw[:, :-1]]), could_be_mw)
        matrix.at_most(
            -was_mw,
            known & ((down < could_be_mw) | (stop_mw < was_mw)),
            *((1, earlier(self.above)), (-1, self.above), (-down, self.on), (down, self.start), (-stop_mw, self.stop)),
        )
        return [*rows, rising]

    def add_bounds(
        self, owner: Indices, columns: Indices, from_mw: Floats, width_mw: Floats, always: Flags | bool = False
    ) -> list[Indices]:
        """Hold a band of output above LSL to 0 when off, and to what lies in reach in a run's first and last hours.

        `owner` is the band's unit and hour, as one number.
        """
        fleet = self._fleet
        on, start, stop = (each.ravel()[owner] for each in (self.on, self.start, earlier(self.stop, -1)))
        starting, stopping = (
            np.clip(from_mw + width_mw - most_mw.ravel()[owner], 0, width_mw) * (column >= 0)
            for most_mw, column in ((fleet.start_mw, start), (fleet.stop_mw, stop))
        )
        # A run of one hour has both its start and its stop, so there the two need a row each.
        lasts = ((fleet.min_up[:, None] > 1) & ~fleet.planned).ravel()[owner]
        needed = self.choosing.ravel()[owner] | always | (starting + stopping * lasts > 0)
        within = (1, columns), (-width_mw, on)
        return [
            self._matrix.at_most(0, needed, *within, (starting, start), (stopping * lasts, stop)),
            self._matrix.at_most(0, ~lasts & (stopping > 0), *within, (stopping, stop)),
        ]

    def _add_switching(self) -> None:
        fleet, matrix = self._fleet, self._matrix
        was_on = np.zeros(fleet.lsl.shape)
        was_on[:, 0] = fleet.was_on
        change = matrix.rows(was_on, was_on, self._free)
        matrix.add(change, (1, self.on), (-1, earlier(self.on)), (-1, self.start), (1, self.stop))

        running = matrix.at_most(0, self._free, (1, self.start), (-1, self.on))
        resting = matrix.at_most(1, self._free, (1, self.stop), (1, self.on))
        unplanned_starts = np.where(fleet.planned, -1, self.start)
        unplanned_stops = np.where(fleet.before(fleet.planned) & ~fleet.planned, -1, self.stop)
        min_down = np.where(fleet.train >= 0, fleet.min_down, fleet.rest_hours)
        for back in range(1, fleet.lsl.shape[1]):
            matrix.add(running, (back < fleet.min_up[:, None], earlier(unplanned_starts, back)))
            stops = np.where(fleet.planned, earlier(unplanned_stops, back), earlier(self.stop, back))
            matrix.add(resting, (back < min_down[:, None], stops))

    def _add_trains(self) -> None:
        """One configuration at a time, reached by one allowed move an hour; a shutdown rests the whole train."""
        fleet, matrix, moves = self._fleet, self._matrix, self._fleet.moves
        if not len(members := np.flatnonzero(fleet.train >= 0)):
            return
        train, shape = fleet.train[members], (int(fleet.train.max()) + 1, fleet.lsl.shape[1])
        start_cost = np.vstack([fleet.start_cost, np.zeros(shape[1])])
        move = matrix.columns(np.maximum(start_cost[moves.target] - start_cost[moves.origin], 0), 0, 1, moves.allowed)
        for end, switch in ((moves.target, self.start), (moves.origin, self.stop)):
            rows = matrix.rows(0, 0, (fleet.train >= 0)[:, None] & np.ones(shape[1], dtype=bool))
            matrix.add(rows, (1, switch))
            matrix.add(rows[end[end != OFF]], (-1, move[end != OFF]))

        must_run, planned, was_on = np.zeros(shape), np.zeros(shape, dtype=bool), np.zeros(shape)
        np.maximum.at(must_run, train, fleet.must_on[members])
        np.logical_or.at(planned, train, fleet.planned[members])
        np.add.at(was_on[:, 0], train, fleet.was_on[members])
        matrix.add(matrix.rows(must_run, 1)[train], (1, self.on[members]))
        from_cold = matrix.rows(-np.inf, 1 - was_on)
        matrix.add(from_cold[train], (1, earlier(self.on[members])))
        matrix.add(from_cold[moves.train], ((moves.origin == OFF)[:, None], move))

        resting = matrix.rows(-np.inf, np.ones(shape))
        matrix.add(resting[train], (1, self.on[members]))
        last, own = moves.origin[moves.target == OFF], moves.train[moves.target == OFF]
        shutdown = move[moves.target == OFF]
        unplanned = np.where(fleet.before(fleet.planned)[last] & ~planned[own], -1, shutdown)
        for back in range(1, shape[1]):
            stops = np.where(planned[own], earlier(unplanned, back), earlier(shutdown, back))
            matrix.add(resting[own], (back < fleet.rest_hours[last, None], stops))
