"""Transmission constraints: which ones a set of flows loads, and each one as a weighted sum of branch flows.

A constraint is known by an integer key that packs its element (a branch, or after the branches an interface), its
contingency (-1 for the base case) and its direction. Only constraints that are asked for are ever built.
"""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from network.compiling import kernel
from network.grid import Flags, Floats, Indices, ranges
from network.outages import Outages
from network.screening import AT_LIMIT_MW, PairScreen

BASE_CASE = -1
_NO_PAIRS = np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0)


@dataclass(frozen=True, eq=False)
class Interfaces:
    """One-way limits on weighted sums of branch flows, a row of `weights` for each."""

    weights: sparse.csr_array
    limit_mw: Floats


@dataclass(frozen=True, eq=False)
class Constraints:
    """Limits of the form `weights @ branch flows <= limit_mw`. `sign` is -1 on a limit against the branch's way."""

    keys: Indices
    element: Indices
    contingency: Indices
    sign: Floats
    weights: sparse.csr_array
    limit_mw: Floats


@dataclass(frozen=True, eq=False)
class Loadings:
    """Constraints by key, with the MW by which each one's flow passes its limit (negative if it does not)."""

    keys: Indices
    element: Indices
    contingency: Indices
    excess_mw: Floats

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, rows: Flags | Indices) -> Loadings:
        return Loadings(self.keys[rows], self.element[rows], self.contingency[rows], self.excess_mw[rows])

    def worst(self, count: int = 1) -> Flags:
        """Each element's base case and its `count` worst contingencies; of equals, the first in order."""
        group = 2 * self.element + (self.contingency != BASE_CASE)
        order = np.lexsort((self.contingency, -np.round(self.excess_mw, 5), group))
        chosen = np.zeros(len(self), dtype=bool)
        chosen[order] = np.arange(len(self)) - np.searchsorted(group[order], group[order]) < count
        return chosen


class Monitor:
    """Every limit of one topology: branches in the base case and after each contingency, and interfaces."""

    def __init__(self, outages: Outages, limit_mw: Floats, emergency_limit_mw: Floats, interfaces: Interfaces) -> None:
        self.outages = outages
        self.network = outages.network
        self._interfaces = interfaces
        self._branch_count = len(limit_mw)
        self._set_limits(limit_mw, emergency_limit_mw)
        # Built on first use, and shared with every monitor that `with_limits` gives.
        self._screens: list[PairScreen] = []

    def with_limits(self, limit_mw: Floats, emergency_limit_mw: Floats) -> Monitor:
        """The same grid under other branch ratings. Nothing is factorised or screened again."""
        rerated = copy.copy(self)
        rerated._set_limits(limit_mw, emergency_limit_mw)
        return rerated

    def loaded(
        self, flow_mw: Floats, share: float = 1.0, *, distinct: bool = False, worst_only: bool = False
    ) -> Loadings:
        """Every constraint loaded to `share` of its limit or more.

        If `distinct`, the first contingency stands for its copies, and on each branch the first that cannot move its
        flow stands for all such. If `worst_only`, a branch has only its worst contingencies in each direction.
        """
        base_mw = flow_mw = np.ascontiguousarray(flow_mw, dtype=np.float64)
        if len(flow_mw) != self._branch_count:
            raise ValueError(f"There are {self._branch_count} branches, and {len(flow_mw)} flows.")
        if len(self._limit_mw) > self._branch_count:
            base_mw = np.concatenate([flow_mw, self._interfaces.weights @ flow_mw])
        pairs = _NO_PAIRS
        if len(self.outages.members):
            screen = self._pairs(flow_mw)
            pairs = screen.reaching(flow_mw, self._emergency_limit_mw, share, distinct=distinct, worst_only=worst_only)
        return Loadings(*_loadings(base_mw, self._limit_mw, share, *pairs, self._emergency_limit_mw))

    def limits_mw(self, element: Indices, contingency: Indices) -> Floats:
        """The limit of each element, in the base case or after a contingency."""
        limit_mw, after_outage = self._limit_mw[element], contingency != BASE_CASE
        limit_mw[after_outage] = self._emergency_limit_mw[element[after_outage]]
        return limit_mw

    def key(self, element: Indices, contingency: Indices) -> Indices:
        """The key of each constraint in its forward direction. The reverse direction's is one more."""
        return 2 * ((contingency + 1) * len(self._limit_mw) + element)

    def unpack(self, keys: Indices) -> tuple[Indices, Indices]:
        """Each key's element and contingency."""
        contingency, element = np.divmod(keys // 2, len(self._limit_mw))
        return element, contingency - 1

    def constraints(self, keys: Indices) -> Constraints:
        """Build the constraints that these keys name."""
        element, contingency = self.unpack(keys)
        sign = np.where(keys % 2, -1.0, 1.0)
        on_branch = np.flatnonzero(element < self._branch_count)
        entries = [(on_branch, element[on_branch], np.ones(len(on_branch)))]

        if len(pairs := np.flatnonzero(contingency != BASE_CASE)):
            sizes = self.outages.sizes[contingency[pairs]]
            row, member = np.repeat(pairs, sizes), ranges(self.outages.starts[contingency[pairs]], sizes)
            factors = self._pairs(np.zeros(self._branch_count)).factors(element[row], member)
            entries.append((row, self.outages.members[member], factors))
        if len(on_interface := np.flatnonzero(element >= self._branch_count)):
            listed = self._interfaces.weights
            interface = element[on_interface] - self._branch_count
            sizes = np.diff(listed.indptr)[interface].astype(np.intp)
            entry = ranges(listed.indptr[interface].astype(np.intp), sizes)
            entries.append((np.repeat(on_interface, sizes), listed.indices[entry].astype(np.intp), listed.data[entry]))

        row, branch, weight = (np.concatenate(part) for part in zip(*entries, strict=True))
        order = np.argsort(row, kind="stable")
        starts = np.searchsorted(row[order], np.arange(len(keys) + 1))
        weights = sparse.csr_array(
            ((sign[row] * weight)[order], branch[order], starts), (len(keys), self._branch_count)
        )
        return Constraints(keys, element, contingency, sign, weights, self.limits_mw(element, contingency))

    def departures(self, branch: int) -> Floats:
        """For each contingency, the most by which it changes a shift factor on this branch, whatever the reference."""
        return self._pairs(np.zeros(self._branch_count)).departures(branch)

    def _set_limits(self, limit_mw: Floats, emergency_limit_mw: Floats) -> None:
        closed = self.network.closed
        self._limit_mw = np.concatenate([np.where(closed, limit_mw, np.inf), self._interfaces.limit_mw])
        self._emergency_limit_mw = np.where(closed, emergency_limit_mw, np.inf)

    def _pairs(self, flow_mw: Floats) -> PairScreen:
        """The screen, built on first use. Flows only tune it: they say how much a branch with no limit carries."""
        if not self._screens:
            limit_mw = self._emergency_limit_mw
            limited = np.isfinite(limit_mw)
            usual_mw = np.median(limit_mw[limited]) if limited.any() else 0.0
            typical_mw = np.where(limited, limit_mw, np.maximum(2 * np.abs(flow_mw), usual_mw))
            self._screens.append(PairScreen(self.outages, limit_mw, typical_mw))
        return self._screens[0]


@kernel
def _loadings(
    base_mw: Floats,
    limit_mw: Floats,
    share: float,
    branch: Indices,
    outage: Indices,
    after_mw: Floats,
    emergency_limit_mw: Floats,
) -> tuple[Indices, Indices, Indices, Floats]:
    """The fields of `Loadings`: the loaded base cases and interfaces, and then the pairs that the screen found."""
    most, count = 2 * len(base_mw) + len(branch), 0
    keys, element, contingency = np.empty(most, np.intp), np.empty(most, np.intp), np.empty(most, np.intp)
    excess_mw = np.empty(most)
    for each in range(len(base_mw)):
        threshold_mw = limit_mw[each] * share - AT_LIMIT_MW
        if abs(base_mw[each]) < threshold_mw:
            continue
        # An interface limits its flow one way only.
        for reverse in range(2 if each < len(emergency_limit_mw) else 1):
            mw = -base_mw[each] if reverse else base_mw[each]
            if mw >= threshold_mw:
                keys[count], element[count], contingency[count] = 2 * each + reverse, each, BASE_CASE
                excess_mw[count], count = mw - limit_mw[each], count + 1
    for pair in range(len(branch)):
        keys[count] = 2 * ((outage[pair] + 1) * len(base_mw) + branch[pair]) + (after_mw[pair] < 0)
        element[count], contingency[count] = branch[pair], outage[pair]
        excess_mw[count], count = abs(after_mw[pair]) - emergency_limit_mw[branch[pair]], count + 1
    return keys[:count].copy(), element[:count].copy(), contingency[:count].copy(), excess_mw[:count].copy()
