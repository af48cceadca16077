"""Where each bus is drawn: at its coordinates if all have them, else by a layout of the graph."""

from __future__ import annotations

from functools import lru_cache

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from sced.arrays import Floats, Indices
from sced.case.schema import Buses

PIVOTS = 40
MOST_BUSES_REFINED = 120


def positions(buses: Buses, from_bus: Indices, to_bus: Indices) -> Floats:
    """An (x, y) for each bus, on one scale. Open branches count too, so that a trip does not redraw the map."""
    if not np.isnan(buses.lat + buses.lon).any():
        return np.column_stack([buses.lon * np.cos(np.radians(buses.lat.mean())), buses.lat])
    return _layout(len(buses), from_bus.tobytes(), to_bus.tobytes())


@lru_cache(maxsize=8)
def _layout(count: int, from_bus: bytes, to_bus: bytes) -> Floats:
    """Scale the hop counts from a few far-apart buses down to two dimensions, which is quick on any grid."""
    if count < 3:
        return np.column_stack([np.arange(count, dtype=float), np.zeros(count)])
    ends = np.frombuffer(from_bus, np.intp), np.frombuffer(to_bus, np.intp)
    graph = sparse.csr_array((np.ones(len(ends[0])), ends), shape=(count, count))
    small = count <= MOST_BUSES_REFINED
    hops, nearest, pivot = [], np.full(count, np.inf), 0
    for number in range(count if small else PIVOTS):
        hops.append(csgraph.dijkstra(graph, directed=False, indices=[number if small else pivot], unweighted=True)[0])
        nearest = np.minimum(nearest, hops[-1])
        pivot = int(nearest.argmax())
    distance = np.column_stack(hops)
    distance[np.isinf(distance)] = distance[np.isfinite(distance)].max() + 1
    centred = distance**2 - (distance**2).mean(axis=0)
    left, sizes, _ = np.linalg.svd(centred - centred.mean(axis=1, keepdims=True), full_matrices=False)
    places: Floats = left[:, :2] * np.sqrt(sizes[:2] / sizes[0]) * np.sqrt(count)
    places *= np.where(places[0] > 0, -1, 1)
    # Buses with the same neighbours would land on one spot.
    places += np.random.default_rng(0).normal(scale=0.015, size=places.shape)
    return _refined(places, distance) if small else places


def _refined(places: Floats, distance: Floats) -> Floats:
    import networkx

    wanted = {bus: dict(enumerate(row)) for bus, row in enumerate(distance.tolist())}
    found = networkx.kamada_kawai_layout(networkx.empty_graph(len(places)), dist=wanted, pos=dict(enumerate(places)))
    points = np.array([complex(*found[bus]) for bus in range(len(places))])
    # The longest way across lies level, as a page is wider than it is high.
    left, right = np.unravel_index(distance.argmax(), distance.shape)
    points *= np.exp(-1j * np.angle(points[right] - points[left]))
    return np.column_stack([points.real, points.imag])
