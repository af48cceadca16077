"""Which buses hang together, and which branches hold them together."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from network.grid import Flags, Grid, Indices


def islands(grid: Grid, closed: Flags) -> Indices:
    """Each bus's island, numbered from zero, when only the `closed` branches conduct."""
    ends = (grid.from_bus[closed], grid.to_bus[closed])
    links = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(grid.bus_count, grid.bus_count))
    return connected_components(links, directed=False)[1].astype(np.intp)


def bridges(grid: Grid, closed: Flags) -> Flags:
    """The closed branches whose loss alone splits an island."""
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
