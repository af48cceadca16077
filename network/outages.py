"""Line outage distribution factors, for the loss of one branch or of several together."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import sparse

from network.dc import DcNetwork
from network.grid import Flags, Floats, Indices
from network.topology import bridges, islands

# Below this the grid that is left has no determined flows, though it still hangs together.
SINGULAR = 1e-10


class Outages:
    """The contingencies of a grid, and how each one moves flow onto the branches that are left.

    A contingency trips one branch or several, which are called its *members*. An *outage factor* is the share of a
    member's flow that moves onto another branch. With K as a contingency's members, and H as the flows that one MW sent
    across each member causes:

        flow after = flow + H[:, K] @ inverse(I - H[K, K]) @ flow[K]

    Args:
        network: The power flow before any outage.
        contingencies: For each contingency, the numbers of the branches that it trips.

    Attributes:
        skipped: Which contingencies are left out, because they split the grid or leave its flows undetermined. The
            second kind is marked only once outage factors have been worked out.
        members: The members of all the contingencies, one contingency after another. Open branches are left out.
        sizes: How many members each contingency has.
        starts: Where each contingency begins in `members`.
        contingency_of: The contingency that each member belongs to.
        is_copy: Which contingencies trip the same branches as an earlier one.
        factor_spans: For each member, the widest gap between two buses' shift factors on it. `columns` fills this in.

    Examples:
        Two lines join two buses. If line 1 trips, all of its flow moves onto line 0.

        >>> import numpy as np
        >>> from network import DcNetwork, Grid, Outages
        >>> from_bus, to_bus = np.array([0, 0]), np.array([1, 1])
        >>> grid = Grid(2, from_bus, to_bus, np.ones(2), np.ones(2), np.zeros(2), np.ones(2, bool), 100)
        >>> dc = DcNetwork(grid, np.ones(2, bool))
        >>> Outages(dc, [np.array([1])]).rows(np.array([0])).tolist()
        [[1.0]]
    """

    def __init__(self, network: DcNetwork, contingencies: Sequence[Indices]) -> None:
        self.network = network
        closed = [branches[network.closed[branches]] for branches in contingencies]
        self.skipped: Flags = self._splitting(closed)
        kept = [branches[:0] if skip else branches for branches, skip in zip(closed, self.skipped, strict=True)]
        self.sizes: Indices = np.array([len(branches) for branches in kept], dtype=np.intp)
        self.starts: Indices = np.cumsum(self.sizes) - self.sizes
        self.members: Indices = np.concatenate([np.zeros(0, np.intp), *kept])
        self.contingency_of: Indices = np.repeat(np.arange(len(kept)), self.sizes)
        # A copy trips the same branches as an earlier contingency.
        first_of_its_kind: dict[frozenset[int], int] = {}
        firsts = [first_of_its_kind.setdefault(frozenset(each.tolist()), at) for at, each in enumerate(kept)]
        self.is_copy: Flags = np.array(firsts, dtype=np.intp) != np.arange(len(kept))
        self._across = network.incidence[self.members]
        # Filled in by `columns`: how far apart two buses' shift factors on each member can be.
        self.factor_spans = np.full(len(self.members), np.inf)
        self._inverses: list[sparse.csr_array] = []
        self._inverse: sparse.csr_array | None = None

    @property
    def studied(self) -> Flags:
        """The contingencies that trip something and leave the grid whole."""
        return (self.sizes > 0) & ~self.skipped

    def columns(self) -> Iterator[tuple[slice, Floats]]:
        """Work out all the outage factors, a few whole contingencies at a time.

        Yields:
            A slice of `members`, and their outage factors, with a row for each branch and a column for each member.
        """
        self._inverses = []
        for block in self.network.blocks(len(self.sizes)):
            first = int(self.starts[block.start])
            members = slice(first, first + int(self.sizes[block].sum()))
            if members.stop == first:
                continue
            transfers, self.factor_spans[members] = self.network.across(self.members[members])
            inverse = self._invert(transfers[self.members[members]], self.contingency_of[members])
            self._inverses.append(inverse)
            if (self.sizes[block] <= 1).all():
                transfers *= inverse.diagonal()
                yield members, transfers
            else:
                yield members, transfers @ inverse
        if self._inverses:
            self._inverse = sparse.csr_array(sparse.block_diag(self._inverses))

    def rows(self, branches: Indices) -> Floats:
        """Find the outage factors onto some branches.

        Args:
            branches: The branches that take up the flow. A factor has no meaning for a contingency that trips the
                branch itself.

        Returns:
            The factors, with a row for each of those branches and a column for each member.
        """
        if not len(self.members):
            return np.zeros((len(branches), 0))
        if self._inverse is None:
            for _ in self.columns():
                pass
        assert self._inverse is not None
        rows: Floats = (self._across @ self.network.branch_factors(branches).T).T @ self._inverse
        return rows

    def _invert(self, among_members: Floats, contingency: Indices) -> sparse.csr_array:
        """inverse(I - H[K, K]) for each contingency of a block, down the diagonal."""
        remaining = 1 - among_members.diagonal()
        single = self.sizes[contingency] == 1
        solvable = single & (np.abs(remaining) > SINGULAR)
        self.skipped[contingency[single & ~solvable]] = True
        inverse = np.diag(np.divide(1, remaining, out=np.zeros(len(remaining)), where=solvable))
        for multiple in np.unique(contingency[~single]).tolist():
            own = np.ix_(contingency == multiple, contingency == multiple)
            matrix = np.eye(self.sizes[multiple]) - among_members[own]
            if np.linalg.svd(matrix, compute_uv=False).min() > SINGULAR:
                inverse[own] = np.linalg.inv(matrix)
            else:
                self.skipped[multiple] = True
        return sparse.csr_array(inverse)

    def _splitting(self, contingencies: Sequence[Indices]) -> Flags:
        if not contingencies:
            return np.zeros(0, dtype=bool)
        network = self.network
        is_bridge = bridges(network.grid, network.closed)

        def splits(branches: Indices) -> bool:
            if len(branches) == 1:
                return bool(is_bridge[branches[0]])
            closed = network.closed.copy()
            closed[branches] = False
            return bool(np.ptp(islands(network.grid, closed)[network.energised]))

        return np.array([splits(branches) for branches in contingencies], dtype=bool)
