"""Transmission constraints: which ones a set of flows loads, and each one as a weighted sum of branch flows.

A constraint is known by an integer key that packs its element (a branch, or after the branches an interface), its
contingency (-1 for the base case) and its direction. Only constraints that are asked for are ever built.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from network.grid import Flags, Floats, Indices, ranges
from network.outages import Outages
from network.screening import PairScreen

AT_LIMIT_MW = 1e-6
BASE_CASE = -1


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
        self._limit_mw = np.concatenate([np.where(self.network.closed, limit_mw, np.inf), interfaces.limit_mw])
        self._emergency_limit_mw = np.where(self.network.closed, emergency_limit_mw, np.inf)
        self._screen: PairScreen | None = None

    def loaded(self, flow_mw: Floats, share: float = 1.0, *, distinct: bool = False) -> Loadings:
        """Every constraint loaded to `share` of its limit or more.

        If `distinct`, the first contingency stands for its copies, and on each branch the first that cannot move its
        flow stands for all such.
        """
        base_mw = np.concatenate([flow_mw, self._interfaces.weights @ flow_mw])
        threshold_mw = self._limit_mw * share - AT_LIMIT_MW
        forward = np.flatnonzero(base_mw >= threshold_mw)
        backward = np.flatnonzero(-flow_mw >= threshold_mw[: self._branch_count])
        element = np.concatenate([forward, backward])
        reverse = np.arange(len(element)) >= len(forward)
        contingency = np.full(len(element), BASE_CASE)
        excess_mw = np.where(reverse, -1, 1) * base_mw[element] - self._limit_mw[element]

        if len(self.outages.members):
            threshold_mw = self._emergency_limit_mw * share - AT_LIMIT_MW
            branch, outage, after_mw = self._pairs(flow_mw).reaching(flow_mw, threshold_mw, distinct=distinct)
            element, contingency = np.concatenate([element, branch]), np.concatenate([contingency, outage])
            reverse = np.concatenate([reverse, after_mw < 0])
            excess_mw = np.concatenate([excess_mw, np.abs(after_mw) - self._emergency_limit_mw[branch]])
        return Loadings(self.key(element, contingency) + reverse, element, contingency, excess_mw)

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
        limit_mw = self._limit_mw[element]
        on_branch = np.flatnonzero(element < self._branch_count)
        entries = [(on_branch, element[on_branch], np.ones(len(on_branch)))]

        if len(pairs := np.flatnonzero(contingency != BASE_CASE)):
            limit_mw[pairs] = self._emergency_limit_mw[element[pairs]]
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
        return Constraints(keys, element, contingency, sign, weights, limit_mw)

    def departures(self, branch: int) -> Floats:
        """For each contingency, the most by which it changes a shift factor on this branch, whatever the reference."""
        return self._pairs(np.zeros(self._branch_count)).departures(branch)

    def _pairs(self, flow_mw: Floats) -> PairScreen:
        """The screen, built on first use. Flows only tune it: they say how much a branch with no limit carries."""
        if self._screen is None:
            limit_mw = self._emergency_limit_mw
            limited = np.isfinite(limit_mw)
            usual_mw = np.median(limit_mw[limited]) if limited.any() else 0.0
            typical_mw = np.where(limited, limit_mw, np.maximum(2 * np.abs(flow_mw), usual_mw))
            self._screen = PairScreen(self.outages, limit_mw, typical_mw)
        return self._screen
