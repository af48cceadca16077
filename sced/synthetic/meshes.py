"""Made-up lines between buses, and the flows by which they are rated."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.spatial import Delaunay, KDTree

from network import DcNetwork, Outages
from sced.arrays import Columns, Floats, Texts

KM_PER_DEGREE = 103
BACKBONE_SHARE = 0.3
X_PU_PER_KM = {345: 0.0003, 138: 0.002}


def branches_between(buses: Columns) -> Columns:
    """Lines for buses that have places, of which the first are the 345 kV backbone."""
    place = KM_PER_DEGREE * np.column_stack([buses["lon"], buses["lat"]])
    ends = np.array(sorted(set(_corridors(place, int((buses["kv"] == 345).sum())))))
    km = np.linalg.norm(place[ends[:, 0]] - place[ends[:, 1]], axis=1) + 5
    per_km = np.where(buses["kv"][ends].min(axis=1) == 345, X_PU_PER_KM[345], X_PU_PER_KM[138])
    names: Texts = buses["bus"][ends]
    return {
        "branch": np.array([f"{start}-{end}" for start, end in names]),
        "from_bus": names[:, 0],
        "to_bus": names[:, 1],
        "x_pu": (km * per_km).round(5),
    }


def _corridors(place: Floats, backbone: int) -> Iterator[tuple[int, int]]:
    """The backbone is triangulated, less its longest sides; every other bus is fed from two sides."""
    triangles = Delaunay(place[:backbone], qhull_options="QJ").simplices if backbone > 3 else np.array([[0, 1, 2]])
    for corners in triangles.tolist():
        sides = [(min(pair), max(pair)) for pair in zip(corners, corners[1:] + corners[:1], strict=True)]
        sides.sort(key=lambda side: float(np.linalg.norm(place[side[0]] - place[side[1]])))
        yield from sides[: 2 if backbone > 8 else 3]
    done = backbone
    while done < len(place):
        batch = np.arange(done, min(len(place), done + max(1, done // 4)))
        for bus, nearest in zip(
            batch.tolist(), np.asarray(KDTree(place[:done]).query(place[batch], k=2)[1]).tolist(), strict=True
        ):
            yield from ((feeder, bus) for feeder in nearest)
        done += len(batch)


def worst_flows_mw(network: DcNetwork, injections: Sequence[Floats], emergency_rating: float) -> Floats:
    """The normal rating that each branch needs for all of these injections by bus, before and after any outage."""
    patterns = [network.flows(injection_mw) for injection_mw in injections]
    worst_mw: Floats = np.abs(patterns).max(axis=0)
    outages = Outages(network, list(np.arange(len(worst_mw))[:, None]))
    for members, factors in outages.columns():
        tripped = outages.members[members]
        factors[tripped, np.arange(len(tripped))] = 0
        for flow_mw in patterns:
            after_mw = np.abs(flow_mw[:, None] + factors * flow_mw[tripped]).max(axis=1)
            worst_mw = np.maximum(worst_mw, after_mw / emergency_rating)
    return worst_mw
