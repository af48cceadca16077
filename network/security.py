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
    """Limits on groups of branches. Each caps a weighted sum of flows, in one direction only.

    Attributes:
        weights: A sparse matrix with a row for each interface and a column for each branch.
        limit_mw: The most that each interface may carry.

    Examples:
        Two lines that carry 80 MW each are together 10 MW over a limit of 150 MW.

        >>> import numpy as np
        >>> from scipy import sparse
        >>> from network import Interfaces
        >>> both = Interfaces(sparse.csr_array([[1.0, 1.0]]), np.array([150.0]))
        >>> (both.weights @ np.array([80.0, 80.0]) - both.limit_mw).tolist()
        [10.0]
    """

    weights: sparse.csr_array
    limit_mw: Floats


@dataclass(frozen=True, eq=False)
class Constraints:
    """Limits in the form that a dispatch needs, as `Monitor.constraints` builds them.

    Each is a limit on a weighted sum of the flows before any outage:

        weights @ branch flows <= limit_mw

    Attributes:
        keys: The number by which the monitor knows each constraint.
        element: The branch or interface that it protects.
        contingency: The contingency after which it applies, or -1 for the base case.
        sign: 1 if it limits flow from the from-bus to the to-bus, and -1 if it limits flow the other way.
        weights: A sparse matrix with a row for each constraint and a column for each branch. It includes the sign.
        limit_mw: Each constraint's limit.

    Examples:
        Line 0 must carry the flow of both lines if line 1 trips, so their sum is held to its emergency rating.

        >>> import numpy as np
        >>> from scipy import sparse
        >>> from network import DcNetwork, Grid, Interfaces, Monitor, Outages
        >>> from_bus, to_bus = np.array([0, 0]), np.array([1, 1])
        >>> grid = Grid(2, from_bus, to_bus, np.ones(2), np.ones(2), np.zeros(2), np.ones(2, bool), 100)
        >>> dc = DcNetwork(grid, np.ones(2, bool))
        >>> no_interfaces = Interfaces(sparse.csr_array((0, 2)), np.zeros(0))
        >>> monitor = Monitor(Outages(dc, [np.array([1])]), np.full(2, 100.0), np.full(2, 120.0), no_interfaces)
        >>> built = monitor.constraints(monitor.key(element=np.array([0]), contingency=np.array([0])))
        >>> built.weights.toarray().tolist(), built.limit_mw.tolist()
        ([[1.0, 1.0]], [120.0])
    """

    keys: Indices
    element: Indices
    contingency: Indices
    sign: Floats
    weights: sparse.csr_array
    limit_mw: Floats


@dataclass(frozen=True, eq=False)
class Loadings:
    """The constraints that some flows load, as `Monitor.loaded` finds them.

    Count them with `len`, and pick some with a mask or an array of indices.

    Attributes:
        keys: The number by which the monitor knows each constraint.
        element: The branch or interface that it protects.
        contingency: The contingency after which it applies, or -1 for the base case.
        excess_mw: How far its flow is over its limit. This is negative if the flow is under the limit.

    Examples:
        Two contingencies overload branch 0, by 5 MW and by 30 MW.

        >>> import numpy as np
        >>> from network import Loadings
        >>> found = Loadings(np.array([6, 12]), np.array([0, 0]), np.array([0, 1]), np.array([5.0, 30.0]))
        >>> found[found.worst()].excess_mw.tolist()
        [30.0]
    """

    keys: Indices
    element: Indices
    contingency: Indices
    excess_mw: Floats

    def __len__(self) -> int:
        return len(self.keys)

    def __getitem__(self, rows: Flags | Indices) -> Loadings:
        return Loadings(self.keys[rows], self.element[rows], self.contingency[rows], self.excess_mw[rows])

    def worst(self, count: int = 1) -> Flags:
        """Pick the constraints that matter most on each branch or interface.

        Args:
            count: How many contingencies to keep for each. Of two that are equally bad, the earlier is kept.

        Returns:
            A mask that picks each element's base case and its worst contingencies.
        """
        group = 2 * self.element + (self.contingency != BASE_CASE)
        order = np.lexsort((self.contingency, -np.round(self.excess_mw, 5), group))
        chosen = np.zeros(len(self), dtype=bool)
        chosen[order] = np.arange(len(self)) - np.searchsorted(group[order], group[order]) < count
        return chosen


class Monitor:
    """A watch over all the limits of a grid, which finds those that a set of flows breaks.

    A *constraint* is the limit on one element, in one direction, either in the base case or after one contingency. An
    *element* is a branch or an interface, and interfaces are numbered after the branches. The *base case* is the grid
    with no outage, and counts as contingency -1. Each constraint is known by a whole number, its *key*, and is built
    only when it is asked for.

    Args:
        outages: The contingencies, which also hold the power flow.
        limit_mw: Each branch's rating in the base case. Give infinity for a branch with no limit.
        emergency_limit_mw: Each branch's rating after a contingency.
        interfaces: The limits on groups of branches, which apply only in the base case.

    Attributes:
        network: The power flow that `outages` holds.

    Examples:
        Two lines carry 75 MW each, within their 100 MW ratings. If line 1 trips, line 0 carries all 150 MW, which is
        30 MW over its emergency rating.

        >>> import numpy as np
        >>> from scipy import sparse
        >>> from network import DcNetwork, Grid, Interfaces, Monitor, Outages
        >>> from_bus, to_bus = np.array([0, 0]), np.array([1, 1])
        >>> grid = Grid(2, from_bus, to_bus, np.ones(2), np.ones(2), np.zeros(2), np.ones(2, bool), 100)
        >>> dc = DcNetwork(grid, np.ones(2, bool))
        >>> no_interfaces = Interfaces(sparse.csr_array((0, 2)), np.zeros(0))
        >>> monitor = Monitor(Outages(dc, [np.array([1])]), np.full(2, 100.0), np.full(2, 120.0), no_interfaces)
        >>> found = monitor.loaded(dc.flows(np.array([150.0, -150.0])))
        >>> found.element.tolist(), found.contingency.tolist(), found.excess_mw.tolist()
        ([0], [0], [30.0])
    """

    def __init__(self, outages: Outages, limit_mw: Floats, emergency_limit_mw: Floats, interfaces: Interfaces) -> None:
        self.outages = outages
        self.network = outages.network
        self._interfaces = interfaces
        self._branch_count = len(limit_mw)
        self._set_limits(limit_mw, emergency_limit_mw)
        # Built on first use, and shared with every monitor that `with_limits` gives.
        self._screens: list[PairScreen] = []

    def with_limits(self, limit_mw: Floats, emergency_limit_mw: Floats) -> Monitor:
        """Watch the same grid under other ratings. This is much quicker than building a new monitor.

        Args:
            limit_mw: Each branch's rating in the base case.
            emergency_limit_mw: Each branch's rating after a contingency.

        Returns:
            A monitor with those ratings. This one keeps its own.
        """
        rerated = copy.copy(self)
        rerated._set_limits(limit_mw, emergency_limit_mw)
        return rerated

    def loaded(
        self, flow_mw: Floats, share: float = 1.0, *, distinct: bool = False, worst_only: bool = False
    ) -> Loadings:
        """Find the constraints that some flows load to their limits, or near them.

        Args:
            flow_mw: Each branch's flow in the base case.
            share: A constraint is listed if its flow reaches this share of its limit.
            distinct: Whether to leave out repeats. Of the contingencies that trip the same branches, only the first is
                then listed. The same goes for the contingencies that cannot change a given branch's flow.
            worst_only: Whether to list only each branch's worst contingency in each direction, and any ties.

        Returns:
            Those constraints, with how far each is over its limit.

        Raises:
            ValueError: If there is not one flow for each branch.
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
        """Look up the limits of some constraints.

        Args:
            element: Each constraint's branch or interface.
            contingency: Each constraint's contingency, or -1 for the base case.

        Returns:
            The normal rating in the base case, and the emergency rating after a contingency.
        """
        limit_mw, after_outage = self._limit_mw[element], contingency != BASE_CASE
        limit_mw[after_outage] = self._emergency_limit_mw[element[after_outage]]
        return limit_mw

    def key(self, element: Indices, contingency: Indices) -> Indices:
        """Find the keys of some constraints.

        Args:
            element: Each constraint's branch or interface.
            contingency: Each constraint's contingency, or -1 for the base case.

        Returns:
            The keys for flow from the from-bus to the to-bus. Add 1 for the other direction.
        """
        return 2 * ((contingency + 1) * len(self._limit_mw) + element)

    def unpack(self, keys: Indices) -> tuple[Indices, Indices]:
        """Find what some keys stand for.

        Args:
            keys: The constraints' keys.

        Returns:
            Each constraint's element, and each constraint's contingency.
        """
        contingency, element = np.divmod(keys // 2, len(self._limit_mw))
        return element, contingency - 1

    def constraints(self, keys: Indices) -> Constraints:
        """Build some constraints as weighted sums of the flows in the base case.

        Args:
            keys: The constraints' keys, from `loaded` or `key`.

        Returns:
            The constraints, in that order.
        """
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
        """Find how far each contingency can change the shift factors on a branch.

        Args:
            branch: The branch's number.

        Returns:
            For each contingency, a bound on the change in any bus's shift factor, wherever the MW is taken out.
        """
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
