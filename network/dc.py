"""The DC power flow of one island, factorised once and never inverted."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from network.compiling import helper, kernel
from network.grid import Flags, Floats, Grid, IndexMatrix, Indices

# Dense work is done in blocks of about this many numbers, which keeps it in cache and bounds memory.
BLOCK_SIZE = 250_000
SMALLEST_PIVOT = 1e-12
# Unsigned indices, which compiled code need not test for counting from the end.
Places = NDArray[np.uint32]


class SingularNetworkError(ValueError):
    """Raised when a grid's flows cannot be determined, as when positive and negative reactances cancel.

    Examples:
        >>> import numpy as np
        >>> from network import DcNetwork, Grid
        >>> x_pu = np.array([0.1, -0.1])
        >>> grid = Grid(2, np.array([0, 0]), np.array([1, 1]), x_pu, np.ones(2), np.zeros(2), np.ones(2, bool), 100)
        >>> DcNetwork(grid, np.ones(2, bool))
        Traceback (most recent call last):
        network.dc.SingularNetworkError
    """


class Triangles(NamedTuple):
    """SuperLU's factors as plain arrays: each entry off the diagonals, in the order in which a solve meets it."""

    row_order: Places
    column_order: Places
    lower_row: Places
    lower_column: Places
    lower_value: Floats
    upper_row: Places
    upper_column: Places
    upper_value: Floats
    pivot: Floats

    @classmethod
    def of(cls, factors: Any) -> Triangles:
        """The upper factor's columns are divided by their pivots, so that both factors have a diagonal of ones."""
        pivot = (upper := factors.U).diagonal()

        def entries(matrix: Any) -> tuple[Places, Places, Floats]:
            column = np.repeat(np.arange(matrix.shape[1]), np.diff(matrix.indptr))
            kept = matrix.indices != column
            return matrix.indices[kept].astype(np.uint32), column[kept].astype(np.uint32), matrix.data[kept]

        row, column, value = entries(upper)
        backward = row[::-1].copy(), column[::-1].copy(), np.ascontiguousarray((value / pivot[column])[::-1])
        return cls(
            factors.perm_r.astype(np.uint32), factors.perm_c.astype(np.uint32), *entries(factors.L), *backward, pivot
        )


class DcNetwork:
    """The direct current (DC) power flow of one island, which turns injections at buses into flows on branches.

    With angles in radians, each branch carries:

        flow = base_mva * (angle_from - angle_to - shift) / (x_pu * tap)

    The first energised bus is the *slack bus*, which takes up any imbalance. If the injections sum to zero, the flows
    do not depend on which bus that is. A *shift factor* is the part of one MW that flows on a branch, when that MW is
    put in at a bus and taken out at the slack bus.

    Args:
        grid: The grid.
        energised: Which buses are live. They must form one island.

    Attributes:
        closed: Which branches are in service between live buses.
        incidence: A sparse matrix with a row for each branch, holding 1 at its from-bus and -1 at its to-bus. The
            columns of the slack bus and of dead buses are zero.
        shifter_flow_mw: The flows that phase shifters drive when nothing is injected.

    Raises:
        SingularNetworkError: If the flows cannot be determined.

    Examples:
        Send 90 MW from bus 0 to bus 2 of a triangle of equal lines. The way round by bus 1 is twice as long as the
        direct line, so it carries half as much.

        >>> import numpy as np
        >>> from network import DcNetwork, Grid
        >>> from_bus, to_bus = np.array([0, 1, 0]), np.array([1, 2, 2])
        >>> grid = Grid(3, from_bus, to_bus, np.ones(3), np.ones(3), np.zeros(3), np.ones(3, bool), 100)
        >>> DcNetwork(grid, np.ones(3, bool)).flows(np.array([90.0, 0.0, -90.0])).round(6).tolist()
        [30.0, 30.0, 60.0]
    """

    def __init__(self, grid: Grid, energised: Flags) -> None:
        self.grid = grid
        self.energised = energised
        self.closed: Flags = grid.in_service & energised[grid.from_bus]
        susceptance = np.divide(1, grid.x_pu * grid.tap, out=np.zeros(grid.branch_count), where=self.closed)
        branches = np.tile(np.arange(grid.branch_count), 2)
        buses = np.concatenate([grid.from_bus, grid.to_bus])
        signs = np.repeat([1.0, -1.0], grid.branch_count)
        shape = (grid.branch_count, grid.bus_count)
        self._ends = buses.astype(np.intp).reshape(2, -1)

        # The first energised bus and all the dead ones keep an angle of zero.
        self._free = energised.copy()
        self._slack, self._susceptance = int(np.argmax(energised)), susceptance
        self._free[self._slack] = False
        signs = signs * self._free[buses]
        self.incidence = sparse.csr_array((signs, (branches, buses)), shape=shape)
        self._flow_by_angle = sparse.csr_array((signs * susceptance[branches], (branches, buses)), shape=shape)
        self._by_branch = self._flow_by_angle.T
        matrix = self.incidence.T @ self._flow_by_angle + sparse.diags_array((~self._free).astype(np.float64))
        try:
            # Grids are too sparse to gain from dense blocks, so SuperLU is told to form none.
            self._factors = splu(
                sparse.csc_array(matrix), "MMD_AT_PLUS_A", 0.01, relax=1, panel_size=1, options={"SymmetricMode": True}
            )
        except RuntimeError as error:
            raise SingularNetworkError from error
        self._triangles = Triangles.of(self._factors)
        if np.abs(self._triangles.pivot).min() < SMALLEST_PIVOT:
            raise SingularNetworkError

        forced_mw = -susceptance * np.radians(grid.shift_deg) * grid.base_mva
        self.shifter_flow_mw: Floats = forced_mw - self.transfer(self.incidence.T @ forced_mw)

    def flows(self, injection_mw: Floats) -> Floats:
        """Find the flow on each branch, including what phase shifters drive.

        Args:
            injection_mw: Generation less load at each bus.

        Returns:
            Each branch's flow, which is positive from its from-bus to its to-bus.

        Raises:
            ValueError: If there is not one injection for each bus.
        """
        return self.transfer(injection_mw) + self.shifter_flow_mw

    def transfer(self, injection_mw: Floats) -> Floats:
        """Find the flows that injections alone cause, leaving out what phase shifters drive.

        Args:
            injection_mw: Generation less load at each bus. For several sets of injections, give a column for each.

        Returns:
            Each branch's flow, with a column for each set if there are several.

        Raises:
            ValueError: If there is not one injection for each bus.
        """
        if np.ndim(injection_mw) == 1:
            injection_mw = np.ascontiguousarray(injection_mw, dtype=np.float64)
            if len(injection_mw) != self.grid.bus_count:
                raise ValueError(f"There are {self.grid.bus_count} buses, and {len(injection_mw)} injections.")
            return _flows(self._triangles, self._ends, self._susceptance, self._free, injection_mw)
        flows: Floats = self._flow_by_angle @ self._factors.solve(injection_mw)
        return flows

    def across(self, branches: Indices) -> tuple[Floats, Floats]:
        """Find the flows when one MW is put in at a branch's from-bus and taken out at its to-bus.

        Args:
            branches: The branches to try, one at a time.

        Returns:
            Two arrays. The first has every branch's flow, with a column for each branch that was tried. The second has,
            for each branch that was tried, the widest gap between any two buses' shift factors on it.
        """
        sent = np.zeros((len(branches), self.grid.bus_count))
        sent[np.arange(len(branches)), self.grid.from_bus[branches]] = 1
        sent[np.arange(len(branches)), self.grid.to_bus[branches]] = -1
        sent[:, self._slack] = 0
        angles = self._factors.solve(sent.T)
        return self._flow_by_angle @ angles, np.ptp(angles, axis=0) * np.abs(self._susceptance[branches])

    def bus_factors(self, branch_weights: Floats) -> Floats:
        """Find every bus's shift factor on a weighted sum of flows, such as an interface.

        Args:
            branch_weights: Each branch's weight in the sum. For several sums, give a column for each.

        Returns:
            Each bus's shift factor, with a column for each sum if there are several.
        """
        by_bus = self._by_branch @ branch_weights
        factors: Floats = _angles(self._triangles, by_bus) if by_bus.ndim == 1 else self._factors.solve(by_bus)
        return factors

    def branch_factors(self, branches: Indices) -> Floats:
        """Find every bus's shift factor on some branches.

        Each branch is solved alone, so that not even its last digit depends on which others were asked for with it.

        Args:
            branches: The numbers of the branches.

        Returns:
            The shift factors, with a row for each of those branches and a column for each bus.
        """
        factors = np.zeros((len(branches), self.grid.bus_count))
        for row, branch in enumerate(np.asarray(branches).tolist()):
            factors[row, self._ends[:, branch]] = self._susceptance[branch], -self._susceptance[branch]
            factors[row] = _angles(self._triangles, factors[row] * self._free)
        return factors

    def blocks(self, count: int) -> list[slice]:
        """Split many solves into blocks that are small enough to keep memory in bounds on this grid.

        Args:
            count: How many solves there are.

        Returns:
            Slices that together cover `range(count)`.
        """
        size = max(8, BLOCK_SIZE // self.grid.bus_count)
        return [slice(start, min(start + size, count)) for start in range(0, count, size)]


@helper
def _solved(triangles: Triangles, injection: Floats) -> Floats:
    """Substitute forward through the lower factor, and back through the upper one."""
    work, angle = np.empty(len(injection)), np.empty(len(injection))
    for bus in range(len(injection)):
        work[triangles.row_order[bus]] = injection[bus]
    for entry in range(len(triangles.lower_value)):
        work[triangles.lower_row[entry]] -= triangles.lower_value[entry] * work[triangles.lower_column[entry]]
    for entry in range(len(triangles.upper_value)):
        work[triangles.upper_row[entry]] -= triangles.upper_value[entry] * work[triangles.upper_column[entry]]
    for bus in range(len(injection)):
        angle[bus] = work[triangles.column_order[bus]] / triangles.pivot[triangles.column_order[bus]]
    return angle


@kernel
def _angles(triangles: Triangles, injection: Floats) -> Floats:
    return _solved(triangles, injection)


@kernel
def _flows(triangles: Triangles, ends: IndexMatrix, susceptance: Floats, free: Flags, injection_mw: Floats) -> Floats:
    angle, flow_mw = _solved(triangles, injection_mw), np.empty(len(susceptance))
    for bus in range(len(angle)):
        angle[bus] *= free[bus]
    for branch in range(len(susceptance)):
        flow_mw[branch] = susceptance[branch] * (angle[ends[0, branch]] - angle[ends[1, branch]])
    return flow_mw


class ShiftFactors:
    """A store of some buses' shift factors, which works out a branch's factors when they are first wanted.

    Args:
        network: The power flow to take them from.
        buses: The buses of interest, such as those with generators.

    Attributes:
        MOST_KEPT: The store is emptied when it holds more factors than this, and more are wanted.

    Examples:
        Two equal lines run from bus 0, the slack bus, to bus 1. Half of a MW put in at bus 1 flows back along each.

        >>> import numpy as np
        >>> from scipy import sparse
        >>> from network import DcNetwork, Grid, ShiftFactors
        >>> from_bus, to_bus = np.array([0, 0]), np.array([1, 1])
        >>> grid = Grid(2, from_bus, to_bus, np.ones(2), np.ones(2), np.zeros(2), np.ones(2, bool), 100)
        >>> dc = DcNetwork(grid, np.ones(2, bool))
        >>> ShiftFactors(dc, np.array([1])).on(sparse.csr_array([[1.0, 0.0]])).tolist()
        [[-0.5]]
    """

    MOST_KEPT = 30_000_000

    def __init__(self, network: DcNetwork, buses: Indices) -> None:
        self._network = network
        self._buses = buses
        self._slot = np.full(network.grid.branch_count, -1)
        self._rows = np.empty((0, len(buses)))
        self._count = 0

    def on(self, weights: sparse.csr_array) -> Floats:
        """Give the buses' shift factors on weighted sums of flows, measured against the network's slack bus.

        Args:
            weights: A row for each sum and a column for each branch, such as the `weights` of `Constraints`.

        Returns:
            The shift factors, with a row for each sum and a column for each bus of interest.
        """
        if (self._slot[weights.indices] < 0).any():
            self._solve_for(np.unique(weights.indices))
        shape = (weights.shape[0], len(self._rows))
        factors: Floats = (
            sparse.csr_array((weights.data, self._slot[weights.indices], weights.indptr), shape) @ self._rows
        )
        return factors

    def _solve_for(self, branches: Indices) -> None:
        if self._count * len(self._buses) > self.MOST_KEPT:
            self._slot[:], self._count = -1, 0
        new = branches[self._slot[branches] < 0]
        if self._count + len(new) > len(self._rows):
            grown = np.empty((min(2 * (self._count + len(new)), len(self._slot)), len(self._buses)))
            grown[: self._count] = self._rows[: self._count]
            self._rows = grown
        self._slot[new] = self._count + np.arange(len(new))
        self._count += len(new)
        for block in self._network.blocks(len(new)):
            self._rows[self._slot[new[block]]] = self._network.branch_factors(new[block])[:, self._buses]
