"""Find every heavily loaded (branch, contingency) pair while touching few of them.

An outage moves little flow onto most branches. The most that it could move is the pair's *reach*. Pairs whose reach
is more than a small share of the branch's limit are *strong*: they are stored by falling reach, and only those that
reach across the room a branch has left are worked out. A branch's weak pairs are bounded together, and only when that
bound cannot clear it is its full row of outage factors used. So no pair is missed.

Limits only tune which pairs are stored. Any others may be screened against later, at no cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from network.compiling import helper, kernel
from network.grid import Flags, Floats, Indices, Matrix, ranges
from network.outages import Outages

WEAK_SHARE = 0.05
MOST_FACTORS_KEPT = 20_000_000
# An outage factor below this is what rounding leaves of zero.
NO_FACTOR = 1e-9
AT_LIMIT_MW = 1e-6
# Flows this near a branch's worst may tie with it.
NEAR_WORST_MW = 1e-4


class Pairs(NamedTuple):
    """What the screen reads. Contingency `c` trips `members[starts[c]:starts[c + 1]]`.

    Branch `b` has the strong pairs from `first_pair[b]` to `first_pair[b + 1]`, whose factors begin at `first_factor`.
    Reaches are stated for flows up to `scale_mw`, and are stretched when a flow passes it.
    """

    starts: Indices
    members: Indices
    scale_mw: Floats
    studied: Flags
    original: Flags
    weak_reach_mw: Floats
    most_reach_mw: Floats
    first_pair: Indices
    contingency: Indices
    reach_mw: Floats
    first_factor: Indices
    factor: Floats


class PairScreen:
    """Post-contingency flows, tuned for `limit_mw`, which is infinite on branches not monitored."""

    def __init__(self, outages: Outages, limit_mw: Floats, typical_flow_mw: Floats) -> None:
        self._outages, self._limit_mw = outages, limit_mw
        self._scale_mw = np.maximum(typical_flow_mw[outages.members], 1.0)
        self._weak_reach_mw = np.zeros(len(limit_mw))
        found = [self._strong_pairs(members, factors) for members, factors in outages.columns()]
        none = np.zeros(0, dtype=np.intp), np.zeros(0, dtype=np.intp), np.zeros(0), np.zeros(0)
        branch, contingency, reach_mw, factor = (np.concatenate(part) for part in zip(none, *found, strict=True))

        # One sorted number for each pair, its branch plus a fraction that rises as its reach falls.
        order, sizes = np.argsort(branch + 1 / (2 + reach_mw)), outages.sizes[contingency]
        most_reach_mw = self._weak_reach_mw.copy()
        np.maximum.at(most_reach_mw, branch, reach_mw)
        self._pairs = Pairs(
            starts=np.append(outages.starts, len(outages.members)),
            members=outages.members.copy(),
            scale_mw=self._scale_mw,
            studied=outages.studied,
            original=outages.studied & ~outages.is_copy,
            weak_reach_mw=self._weak_reach_mw,
            most_reach_mw=most_reach_mw,
            first_pair=np.searchsorted(branch[order], np.arange(len(limit_mw) + 1)),
            contingency=contingency[order],
            reach_mw=reach_mw[order],
            first_factor=np.cumsum(sizes[order]) - sizes[order],
            factor=factor[ranges((np.cumsum(sizes) - sizes)[order], sizes[order])],
        )
        self._rows, self._slot, self._rows_used = np.zeros((0, len(outages.members))), np.full(len(limit_mw), -1), 0

    def reaching(
        self, flow_mw: Floats, limit_mw: Floats, share: float, *, distinct: bool, worst_only: bool
    ) -> tuple[Indices, Indices, Floats]:
        """Branch, contingency and flow of every pair whose flow, either way, reaches `share` of the branch's limit.

        If `distinct`, no copy of a contingency is among them, and of those that cannot move a branch only the first.
        If `worst_only`, each branch has only its worst in each direction, and any that may tie with it.
        """

        def screen(limits_mw: Floats) -> tuple[Indices, Indices, Floats, Indices]:
            return _screen(self._pairs, self._rows, self._slot, flow_mw, limits_mw, share, distinct, worst_only)

        branch, contingency, after_mw, lacking = screen(limit_mw)
        # The branches that lacked their full rows follow, as many at a time as there is room to keep.
        for first in range(0, len(lacking), self._most_rows):
            self._keep_rows(block := lacking[first : first + self._most_rows])
            theirs_mw = np.full(len(limit_mw), np.inf)
            theirs_mw[block] = limit_mw[block]
            more = screen(theirs_mw)
            branch, contingency = np.append(branch, more[0]), np.append(contingency, more[1])
            after_mw = np.append(after_mw, more[2])
        return branch, contingency, after_mw

    def departures(self, branch: int) -> Floats:
        """For each contingency, the most by which it changes any bus's shift factor on this branch."""
        self._keep_rows(np.array([branch]))
        moved = np.abs(self._rows[self._slot[branch]]) * self._outages.factor_spans
        return np.bincount(self._outages.contingency_of, moved, len(self._outages.sizes)).astype(np.float64)

    def factors(self, branch: Indices, member: Indices) -> Floats:
        """The outage factor of each (branch, member) pair."""
        branches, factors = np.unique(branch), np.empty(len(branch))
        for first in range(0, len(branches), self._most_rows):
            self._keep_rows(block := branches[first : first + self._most_rows])
            inside = (branch >= block[0]) & (branch <= block[-1])
            factors[inside] = self._rows[self._slot[branch[inside]], member[inside]]
        return factors

    @property
    def _most_rows(self) -> int:
        return max(2, MOST_FACTORS_KEPT // max(1, len(self._outages.members)))

    def _keep_rows(self, branches: Indices) -> None:
        """Have every member's outage factor on these branches at hand. A branch that trips is left with no flow."""
        outages = self._outages
        if self._rows_used + np.count_nonzero(self._slot[branches] < 0) > self._most_rows:
            self._slot[:], self._rows_used = -1, 0
        new = branches[self._slot[branches] < 0]
        if (needed := self._rows_used + len(new)) > len(self._rows):
            grown = np.empty((min(2 * needed, self._most_rows), len(outages.members)))
            grown[: self._rows_used] = self._rows[: self._rows_used]
            self._rows = grown
        for block in outages.network.blocks(len(new)):
            for branch, row in zip(new[block].tolist(), outages.rows(new[block]), strict=True):
                itself = outages.members == branch
                row[np.isin(outages.contingency_of, outages.contingency_of[itself])] = 0
                row[itself] = -1
                self._rows[self._rows_used], self._slot[branch] = row, self._rows_used
                self._rows_used += 1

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


@kernel
def _screen(
    pairs: Pairs,
    rows: Matrix,
    slot: Indices,
    flow_mw: Floats,
    limit_mw: Floats,
    share: float,
    distinct: bool,
    worst_only: bool,
) -> tuple[Indices, Indices, Floats, Indices]:
    """The pairs that reach, and the branches that could not be screened for want of their full `rows`."""
    tripped_mw, stretch, near = _in_reach(pairs, flow_mw, limit_mw, share)
    near = _not_cleared(pairs, near, flow_mw, limit_mw, share, tripped_mw, stretch)
    found, count = np.empty((64, 3)), 0
    lacking, lacking_count = np.empty(len(near), np.intp), 0
    contingency, after_mw = np.empty(len(pairs.studied), np.intp), np.empty(len(pairs.studied))
    counted = pairs.original if distinct else pairs.studied
    for branch in near:
        threshold_mw = limit_mw[branch] * share - AT_LIMIT_MW
        room_mw = threshold_mw - abs(flow_mw[branch])
        if room_mw > stretch * pairs.weak_reach_mw[branch]:
            tried = _strong_flows(pairs, branch, room_mw / stretch, tripped_mw, contingency, after_mw)
        elif slot[branch] >= 0:
            tried = _all_flows(pairs, rows[slot[branch]], distinct, tripped_mw, contingency, after_mw)
        else:
            lacking[lacking_count], lacking_count = branch, lacking_count + 1
            continue
        highest_mw, lowest_mw, reached = threshold_mw, -threshold_mw, 0
        for each in range(tried):
            mw, outage = flow_mw[branch] + after_mw[each], contingency[each]
            if abs(mw) >= threshold_mw and counted[outage]:
                contingency[reached], after_mw[reached], reached = outage, mw, reached + 1
                highest_mw, lowest_mw = max(highest_mw, mw), min(lowest_mw, mw)
        if count + reached > len(found):
            found = _grown(found, count, count + reached)
        for each in range(reached):
            if not worst_only or not lowest_mw + NEAR_WORST_MW < after_mw[each] < highest_mw - NEAR_WORST_MW:
                found[count, 0], found[count, 1], found[count, 2] = branch, contingency[each], after_mw[each]
                count += 1
    return (
        found[:count, 0].astype(np.intp),
        found[:count, 1].astype(np.intp),
        found[:count, 2].copy(),
        lacking[:lacking_count],
    )


@helper
def _in_reach(pairs: Pairs, flow_mw: Floats, limit_mw: Floats, share: float) -> tuple[Floats, float, Indices]:
    """The members' flows, how far they stretch each reach, and the branches that some outage could then load."""
    members, scale_mw, most_reach_mw = pairs.members, pairs.scale_mw, pairs.most_reach_mw
    tripped_mw, stretch = np.empty(len(members)), 1e-9
    for member in range(len(members)):
        tripped_mw[member] = flow_mw[members[member]]
        stretch = max(stretch, abs(tripped_mw[member]) / scale_mw[member])
    near, count = np.empty(len(flow_mw) + 1, np.intp), 0
    for branch in range(len(flow_mw)):
        near[count] = branch
        count += limit_mw[branch] * share - AT_LIMIT_MW - abs(flow_mw[branch]) <= stretch * most_reach_mw[branch]
    return tripped_mw, stretch, near[:count]


@helper
def _not_cleared(
    pairs: Pairs, near: Indices, flow_mw: Floats, limit_mw: Floats, share: float, tripped_mw: Floats, stretch: float
) -> Indices:
    """Of the branches `near` their limits, those that a weak pair may load or a strong one does. Few are."""
    starts, first_pair, reach_mw, factor = pairs.starts, pairs.first_pair, pairs.reach_mw, pairs.factor
    weak_reach_mw, contingency, first_factor = pairs.weak_reach_mw, pairs.contingency, pairs.first_factor
    count = 0
    for branch in near:
        threshold_mw = limit_mw[branch] * share - AT_LIMIT_MW
        room_mw, pair = threshold_mw - abs(flow_mw[branch]), first_pair[branch]
        loaded = room_mw <= stretch * weak_reach_mw[branch]
        while not loaded and pair < first_pair[branch + 1] and reach_mw[pair] >= room_mw / stretch * (1 - 1e-6):
            first, moved_mw = starts[contingency[pair]], 0.0
            for member in range(starts[contingency[pair] + 1] - first):
                moved_mw += factor[first_factor[pair] + member] * tripped_mw[first + member]
            loaded, pair = abs(flow_mw[branch] + moved_mw) >= threshold_mw, pair + 1
        near[count] = branch
        count += loaded
    return near[:count]


@helper
def _strong_flows(
    pairs: Pairs, branch: int, needed_mw: float, tripped_mw: Floats, contingency: Indices, moved_mw: Floats
) -> int:
    """Note the flow that each strong pair with the reach `needed_mw` moves onto a branch; how many there are."""
    count = 0
    for pair in range(pairs.first_pair[branch], pairs.first_pair[branch + 1]):
        if pairs.reach_mw[pair] < needed_mw * (1 - 1e-6):
            break
        outage, mw = pairs.contingency[pair], 0.0
        offset = pairs.first_factor[pair] - pairs.starts[outage]
        for member in range(pairs.starts[outage], pairs.starts[outage + 1]):
            mw += pairs.factor[offset + member] * tripped_mw[member]
        contingency[count], moved_mw[count], count = outage, mw, count + 1
    return count


@helper
def _all_flows(
    pairs: Pairs, factors: Floats, distinct: bool, tripped_mw: Floats, contingency: Indices, moved_mw: Floats
) -> int:
    """The same for every contingency, from the branch's full row of `factors`."""
    count, has_idle = 0, False
    for outage in range(len(pairs.studied)):
        mw = size = 0.0
        for member in range(pairs.starts[outage], pairs.starts[outage + 1]):
            mw += factors[member] * tripped_mw[member]
            size += abs(factors[member])
        if distinct and size < NO_FACTOR and pairs.studied[outage]:
            if has_idle:
                continue
            has_idle = True
        contingency[count], moved_mw[count], count = outage, mw, count + 1
    return count


@helper
def _grown(found: Matrix, used: int, needed: int) -> Matrix:
    grown = np.empty((2 * needed, 3))
    for row in range(used):
        for column in range(3):
            grown[row, column] = found[row, column]
    return grown
