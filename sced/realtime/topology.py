"""One factorised grid under one set of ratings, with the constraints that have been built on it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from network import DcNetwork, Monitor, ShiftFactors
from sced.arrays import Floats, IndexMatrix, Indices, Matrix

CONSTRAINT_SETS_KEPT = 64
MOST_FACTORS_KEPT = 10_000_000


@dataclass(frozen=True, eq=False)
class BuiltConstraints:
    """Some constraints, none of which depends on a rating. Each one's flow is `sum(weight * flow[branch])`.

    `slack_shift` has each unit's shift factor against the network's own slack, and `rising` the units in its order.
    """

    keys: Indices
    element: Indices
    contingency: Indices
    branch: IndexMatrix
    weight: Matrix
    slack_shift: Matrix
    rising: IndexMatrix

    @cached_property
    def sign(self) -> Floats:
        """-1 where the limit is against its branch's direction."""
        return np.where(self.keys % 2, -1.0, 1.0)

    def flows(self, branch_flow_mw: Floats) -> Floats:
        flow_mw: Floats = (self.weight * branch_flow_mw[self.branch]).sum(axis=1)
        return flow_mw


class ConstraintStore:
    """Builds each constraint once. It keeps the sets last asked for too, as they often recur."""

    def __init__(self, monitor: Monitor, unit_bus: Indices) -> None:
        self._monitor, self._unit_bus = monitor, unit_bus
        self._shift_factors = ShiftFactors(monitor.network, unit_bus)
        self._rows: dict[int, tuple[Indices, Floats, Floats, Indices]] = {}
        self._sets: dict[bytes, BuiltConstraints] = {}

    def built(self, keys: Indices) -> BuiltConstraints:
        if (built := self._sets.get(keys.tobytes())) is None:
            built, too_many = self._gathered(keys), CONSTRAINT_SETS_KEPT * len(keys) * len(self._unit_bus)
            if len(self._sets) >= CONSTRAINT_SETS_KEPT or too_many > MOST_FACTORS_KEPT:
                self._sets.clear()
            self._sets[keys.tobytes()] = built
        return built

    def _gathered(self, keys: Indices) -> BuiltConstraints:
        if len(self._rows) * len(self._unit_bus) > MOST_FACTORS_KEPT:
            self._rows.clear()
        if new := [key for key in keys.tolist() if key not in self._rows]:
            self._build(np.array(new))
        rows = [self._rows[key] for key in keys.tolist()]
        shape = len(rows), max((len(row[0]) for row in rows), default=0)
        branch, weight = np.zeros(shape, dtype=np.intp), np.zeros(shape)
        for place, (own_branches, own_weights, _, _) in enumerate(rows):
            branch[place, : len(own_branches)], weight[place, : len(own_weights)] = own_branches, own_weights
        by_unit = len(rows), len(self._unit_bus)
        shift = np.array([row[2] for row in rows], dtype=np.float64).reshape(by_unit)
        rising = np.array([row[3] for row in rows], dtype=np.intp).reshape(by_unit)
        return BuiltConstraints(keys, *self._monitor.unpack(keys), branch, weight, shift, rising)

    def _build(self, keys: Indices) -> None:
        weights: sparse.csr_array = self._monitor.constraints(keys).weights
        shift = self._shift_factors.on(weights)
        branches, values = (np.split(part, weights.indptr[1:-1]) for part in (weights.indices, weights.data))
        rising = np.argsort(shift, axis=1, kind="stable")
        self._rows.update(zip(keys.tolist(), zip(branches, values, shift, rising, strict=True), strict=True))


@dataclass(frozen=True, eq=False)
class Topology:
    """Topologies that differ only in their ratings share their `store`, and all that was factorised."""

    monitor: Monitor
    store: ConstraintStore

    @property
    def network(self) -> DcNetwork:
        return self.monitor.network
