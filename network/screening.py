"""Find every heavily loaded (branch, contingency) pair while touching few of them.

An outage moves little flow onto most branches. The most that it could move is the pair's *reach*. Pairs whose reach
is more than a small share of the branch's limit are *strong*: they are stored by falling reach, and only those that
reach across the room a branch has left are worked out. A branch's weak pairs are bounded together, and only when that
bound cannot clear it is its full row of outage factors used. So no pair is missed.
"""

from __future__ import annotations

import numpy as np

from network.grid import Floats, Indices, ranges
from network.outages import Outages

WEAK_SHARE = 0.05
# An outage factor below this is what rounding leaves of zero.
NO_FACTOR = 1e-9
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
        found = [self._strong_pairs(members, factors) for members, factors in outages.columns()]
        branch, contingency, reach_mw, factor = (np.concatenate(part) for part in zip(*found, strict=True))

        # One sorted number for each pair, its branch plus a fraction that rises as its reach falls.
        rank = branch + 1 / (2 + reach_mw)
        order, sizes = np.argsort(rank), outages.sizes[contingency]
        self._rank, self._branch, self._contingency = rank[order], branch[order], contingency[order]
        self._first_pair = np.searchsorted(self._rank, np.arange(len(limit_mw)))
        self._reach_mw = np.zeros(len(limit_mw))
        np.maximum.at(self._reach_mw, branch, reach_mw)
        self._sizes = sizes[order]
        self._first_entry = np.cumsum(self._sizes) - self._sizes
        self._factor = factor[ranges((np.cumsum(sizes) - sizes)[order], self._sizes)]
        self._tripped = outages.members[ranges(outages.starts[self._contingency], self._sizes)]
        self._with_members = np.flatnonzero(outages.sizes)

    def reaching(self, flow_mw: Floats, threshold_mw: Floats, *, distinct: bool) -> tuple[Indices, Indices, Floats]:
        """Branch, contingency and flow of every pair whose flow, either way, reaches the branch's threshold.

        If `distinct`, no copy of a contingency is among them, and of those that cannot move a branch only the first.
        """
        outages = self._outages
        tripped_mw = flow_mw[outages.members]
        stretch = max(float((np.abs(tripped_mw) / self._scale_mw).max()), 1e-9)
        needed_mw = (threshold_mw - np.abs(flow_mw)) / stretch
        unbounded = needed_mw <= self._weak_reach_mw

        near = np.flatnonzero((needed_mw <= self._reach_mw) & ~unbounded)
        first = self._first_pair[near]
        pairs = ranges(first, np.searchsorted(self._rank, near + 1 / (2 + needed_mw[near]), side="right") - first)
        branch = self._branch[pairs]
        after_mw = flow_mw[branch] + self._moved_mw(pairs, flow_mw)
        hit = np.flatnonzero(np.abs(after_mw) >= threshold_mw[branch])
        found = [(branch[hit], self._contingency[pairs[hit]], after_mw[hit])]

        exact = np.flatnonzero(unbounded)
        for block in outages.network.blocks(len(exact)):
            branches = exact[block]
            factors = self._full_rows(branches)
            after_mw = self._by_contingency(factors * tripped_mw) + flow_mw[branches, None]
            reaches = np.abs(after_mw) >= threshold_mw[branches, None]
            if distinct:
                idle = (self._by_contingency(np.abs(factors)) < NO_FACTOR) & ~outages.skipped[self._with_members]
                reaches &= ~idle | (np.arange(idle.shape[1]) == idle.argmax(axis=1)[:, None])
            hit = np.flatnonzero(reaches)
            row, column = np.divmod(hit, len(self._with_members))
            found.append((branches[row], self._with_members[column], after_mw.ravel()[hit]))

        branch, contingency, after_mw = (np.concatenate(part) for part in zip(*found, strict=True))
        studied = ~(outages.skipped | (outages.is_copy & distinct))[contingency]
        return branch[studied], contingency[studied], after_mw[studied]

    def departures(self, branch: int) -> Floats:
        """For each contingency, the most by which it changes any bus's shift factor on this branch."""
        departure = np.zeros(len(self._outages.sizes))
        moved = np.abs(self._full_rows(np.array([branch]))) * self._outages.factor_spans
        departure[self._with_members] = self._by_contingency(moved)[0]
        return departure

    def _moved_mw(self, pairs: Indices, flow_mw: Floats) -> Floats:
        if len(self._factor) == len(self._branch):
            by_pair: Floats = self._factor[pairs] * flow_mw[self._tripped[pairs]]
            return by_pair
        sizes = self._sizes[pairs]
        entries = ranges(self._first_entry[pairs], sizes)
        moved_mw: Floats = self._factor[entries] * flow_mw[self._tripped[entries]]
        return np.add.reduceat(moved_mw, np.cumsum(sizes) - sizes)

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

    def _strong_pairs(self, members: slice, factors: Floats) -> tuple[Indices, Indices, Floats, Floats]:
        """Branch, contingency and reach of one block's strong pairs, and their members' factors one after another."""
        outages = self._outages
        contingencies, first, column_of = np.unique(
            outages.contingency_of[members], return_index=True, return_inverse=True
        )
        reach_mw = np.abs(factors)
        reach_mw *= self._scale_mw[members]
        if len(contingencies) < len(column_of):
            reach_mw = np.add.reduceat(reach_mw, first, axis=1)
        reach_mw[outages.members[members], column_of] = 0
        branch, column = np.divmod(np.flatnonzero(reach_mw > WEAK_SHARE * self._limit_mw[:, None]), len(first))
        strong_mw = reach_mw[branch, column]
        reach_mw[branch, column] = 0
        np.maximum(self._weak_reach_mw, reach_mw.max(axis=1), out=self._weak_reach_mw)
        sizes = outages.sizes[contingencies[column]]
        return branch, contingencies[column], strong_mw, factors[np.repeat(branch, sizes), ranges(first[column], sizes)]

    def _by_contingency(self, by_member: Floats) -> Floats:
        if len(self._with_members) == by_member.shape[1]:
            return by_member
        return np.add.reduceat(by_member, self._outages.starts[self._with_members], axis=1)
