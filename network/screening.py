"""Find every heavily loaded (branch, contingency) pair while touching few of them.

An outage moves little flow onto most branches. The *strong* pairs, where it could move more than a small share of
the branch's limit, are stored and checked one by one. All of a branch's other pairs are bounded together, and
only when that bound cannot clear the branch is its full row of outage factors worked out. So no pair is missed.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from network.grid import Floats, Indices, ranges
from network.outages import Outages

WEAK_SHARE = 0.03
MOST_FACTORS_KEPT = 20_000_000


class PairScreen:
    """Post-contingency flows against `limit_mw`, which is infinite on branches not monitored."""

    def __init__(self, outages: Outages, limit_mw: Floats, typical_flow_mw: Floats) -> None:
        self._outages = outages
        self._limit_mw = limit_mw
        self._rows: dict[int, Floats] = {}
        # The bounds are stated for flows up to this size, and stretched when a flow passes it.
        self._scale_mw = np.maximum(typical_flow_mw[outages.members], 1.0)
        self._weak_reach_mw = np.zeros(len(limit_mw))
        self._reach_mw = np.zeros(len(limit_mw))
        found = [self._strong_entries(members, factors) for members, factors in outages.columns()]
        branch, member, factor = (np.concatenate(part) for part in zip(*found, strict=True))

        contingency_count = len(outages.sizes)
        pairs, pair = np.unique(branch * contingency_count + outages.contingency_of[member], return_inverse=True)
        self._branch, self._contingency = np.divmod(pairs, contingency_count)
        self._moved = sparse.csr_array((factor, (pair, outages.members[member])), shape=(len(pairs), len(limit_mw)))
        self._pair_count = np.bincount(self._branch, minlength=len(limit_mw))
        self._first_pair = np.cumsum(self._pair_count) - self._pair_count

    def reaching(self, flow_mw: Floats, threshold_mw: Floats) -> tuple[Indices, Indices, Floats]:
        """Branch, contingency and flow of every pair whose flow, either way, reaches the branch's threshold."""
        outages = self._outages
        tripped_mw = flow_mw[outages.members]
        stretch = (np.abs(tripped_mw) / self._scale_mw).max()
        room_mw = threshold_mw - np.abs(flow_mw)
        unbounded = room_mw <= stretch * self._weak_reach_mw

        near = np.flatnonzero((room_mw <= stretch * self._reach_mw) & ~unbounded)
        pairs = ranges(self._first_pair[near], self._pair_count[near])
        branch = self._branch[pairs]
        after_mw = flow_mw[branch] + (self._moved @ flow_mw)[pairs]
        hit = np.flatnonzero(np.abs(after_mw) >= threshold_mw[branch])
        found = [(branch[hit], self._contingency[pairs[hit]], after_mw[hit])]

        exact = np.flatnonzero(unbounded)
        with_members = np.flatnonzero(outages.sizes)
        for block in outages.network.blocks(len(exact)):
            branches = exact[block]
            after_mw = (
                self._by_contingency(self._full_rows(branches) * tripped_mw, with_members) + flow_mw[branches, None]
            )
            row, column = np.nonzero(np.abs(after_mw) >= threshold_mw[branches, None])
            found.append((branches[row], with_members[column], after_mw[row, column]))

        branch, contingency, after_mw = (np.concatenate(part) for part in zip(*found, strict=True))
        studied = ~outages.skipped[contingency]
        return branch[studied], contingency[studied], after_mw[studied]

    def factors(self, branch: Indices, member: Indices) -> Floats:
        """The outage factor of each (branch, member) pair."""
        branches, row = np.unique(branch, return_inverse=True)
        factors = np.empty(len(branch))
        for block in self._outages.network.blocks(len(branches)):
            inside = (row >= block.start) & (row < block.stop)
            factors[inside] = self._full_rows(branches[block])[row[inside] - block.start, member[inside]]
        return factors

    def _full_rows(self, branches: Indices) -> Floats:
        """Every member's outage factor on these branches. A branch that trips is left with no flow."""
        outages = self._outages
        if len(self._rows) * len(outages.members) > MOST_FACTORS_KEPT:
            self._rows.clear()
        new = np.array([branch for branch in branches.tolist() if branch not in self._rows], dtype=np.intp)
        if len(new):
            for branch, row in zip(new.tolist(), outages.rows(new), strict=True):
                itself = outages.members == branch
                row[np.isin(outages.contingency_of, outages.contingency_of[itself])] = 0
                row[itself] = -1
                self._rows[branch] = row.copy()
        return np.array([self._rows[branch] for branch in branches.tolist()])

    def _strong_entries(self, members: slice, factors: Floats) -> tuple[Indices, Indices, Floats]:
        """Branch, member and factor of the strong pairs in one block, whose bounds are recorded on the way."""
        outages = self._outages
        contingencies, first, column_of = np.unique(
            outages.contingency_of[members], return_index=True, return_inverse=True
        )
        reach_mw = np.abs(factors)
        reach_mw *= self._scale_mw[members]
        if len(contingencies) < len(column_of):
            reach_mw = np.add.reduceat(reach_mw, first, axis=1)
        reach_mw[outages.members[members], column_of] = 0
        np.maximum(self._reach_mw, reach_mw.max(axis=1), out=self._reach_mw)
        branch, column = np.divmod(np.flatnonzero(reach_mw > WEAK_SHARE * self._limit_mw[:, None]), len(first))
        reach_mw[branch, column] = 0
        np.maximum(self._weak_reach_mw, reach_mw.max(axis=1), out=self._weak_reach_mw)

        sizes = outages.sizes[contingencies[column]]
        branch, member = np.repeat(branch, sizes), ranges(first[column], sizes)
        return branch, members.start + member, factors[branch, member]

    def _by_contingency(self, by_member: Floats, with_members: Indices) -> Floats:
        if len(with_members) == by_member.shape[1]:
            return by_member
        return np.add.reduceat(by_member, self._outages.starts[with_members], axis=1)
