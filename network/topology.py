"""Which buses hang together, and which branches hold them together."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from network.grid import Flags, Grid, Indices


def islands(grid: Grid, closed: Flags) -> Indices:
    """Find the islands of a grid, which are the groups of buses that are joined to one another.

    Args:
        grid: The grid.
        closed: Which branches conduct.

    Returns:
        The number of each bus's island, counting from zero.

    Examples:
        Three buses stand in a row, and the line to the last is open.

        >>> import numpy as np
        >>> from network import Grid, islands
        >>> from_bus, to_bus = np.array([0, 1]), np.array([1, 2])
        >>> grid = Grid(3, from_bus, to_bus, np.ones(2), np.ones(2), np.zeros(2), np.ones(2, bool), 100)
        >>> islands(grid, np.array([True, False])).tolist()
        [0, 0, 1]
    """
    ends = (grid.from_bus[closed], grid.to_bus[closed])
    links = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(grid.bus_count, grid.bus_count))
    return connected_components(links, directed=False)[1].astype(np.intp)


def bridges(grid: Grid, closed: Flags) -> Flags:
    """Find the branches whose loss alone would split an island in two.

    Args:
        grid: The grid.
        closed: Which branches conduct.

    Returns:
        Whether each branch is such a bridge. An open branch never is.

    Examples:
        Two lines join bus 0 to bus 1, but only one goes on to bus 2.

        >>> import numpy as np
        >>> from network import Grid, bridges
        >>> from_bus, to_bus = np.array([0, 0, 1]), np.array([1, 1, 2])
        >>> grid = Grid(3, from_bus, to_bus, np.ones(3), np.ones(3), np.zeros(3), np.ones(3, bool), 100)
        >>> bridges(grid, grid.in_service).tolist()
        [False, False, True]
    """
    import networkx

    branches = np.flatnonzero(closed)
    low = np.minimum(grid.from_bus, grid.to_bus)[branches]
    high = np.maximum(grid.from_bus, grid.to_bus)[branches]
    _, corridor, circuits = np.unique(low * grid.bus_count + high, return_inverse=True, return_counts=True)
    graph: networkx.Graph[int] = networkx.Graph(zip(low.tolist(), high.tolist(), strict=True))
    # A block of one edge is a bridge. This is several times quicker than `networkx.bridges`.
    lone: list[Any] = [sorted(block) for block in networkx.biconnected_components(graph) if len(block) == 2]
    is_bridge = np.zeros(grid.branch_count, dtype=bool)
    in_lone = np.isin(low * grid.bus_count + high, [first * grid.bus_count + second for first, second in lone])
    is_bridge[branches] = in_lone & (circuits[corridor] == 1)
    return is_bridge
