"""Units' injections on a grid. A unit is at one bus, or else spread over many in given shares.

`spread_of` names each unit's spread, and is -1 for one at a bus. The first spread is the *reference*, which takes up
any difference between the units' output and the load.
"""

from __future__ import annotations

import numpy as np

from network.compiling import kernel
from network.grid import Floats, IndexMatrix, Indices, Matrix


@kernel
def net_injections(
    unit_bus: Indices, spread_of: Indices, spreads: Matrix, load_mw: Floats, output_mw: Floats
) -> Floats:
    """Output less load at each bus, which sums to zero."""
    net_mw, spread_mw, surplus_mw = np.empty(len(load_mw)), np.zeros(len(spreads)), 0.0
    for bus in range(len(load_mw)):
        net_mw[bus] = -load_mw[bus]
        surplus_mw -= load_mw[bus]
    for unit in range(len(output_mw)):
        if spread_of[unit] < 0:
            net_mw[unit_bus[unit]] += output_mw[unit]
        else:
            spread_mw[spread_of[unit]] += output_mw[unit]
        surplus_mw += output_mw[unit]
    spread_mw[0] -= surplus_mw
    for spread in range(len(spreads)):
        for bus in range(len(load_mw) if spread_mw[spread] else 0):
            net_mw[bus] += spread_mw[spread] * spreads[spread, bus]
    return net_mw


@kernel
def against_the_reference(
    branch: IndexMatrix,
    weight: Matrix,
    slack_shift: Matrix,
    limit_mw: Floats,
    spread_of: Indices,
    spread_flows: Matrix,
    idle_flow_mw: Floats,
) -> tuple[Matrix, Floats]:
    """Constraints' shift factors for each unit, and their limits less their flows with no unit running.

    Each constraint's flow is `sum(weight * flow[branch])`. `slack_shift` is against the network's own slack bus.
    """
    shift, room_mw = np.empty(slack_shift.shape), limit_mw.copy()
    for row in range(len(limit_mw)):
        spread_shift = np.zeros(len(spread_flows))
        for entry in range(branch.shape[1]):
            room_mw[row] -= weight[row, entry] * idle_flow_mw[branch[row, entry]]
            for spread in range(len(spread_flows)):
                spread_shift[spread] += weight[row, entry] * spread_flows[spread, branch[row, entry]]
        for unit in range(len(spread_of)):
            own = slack_shift[row, unit] if spread_of[unit] < 0 else spread_shift[spread_of[unit]]
            shift[row, unit] = own - spread_shift[0]
    return shift, room_mw
