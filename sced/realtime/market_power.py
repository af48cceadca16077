"""The inner loops of the competitiveness test: each DME's share of a constraint's relief, and whether it is pivotal.

`shift` has a row for each constraint. Its first columns are the generators, of which only those `online` count.
"""

from __future__ import annotations

import numpy as np

from network.compiling import helper, kernel
from sced.arrays import Flags, Floats, IndexMatrix, Indices, Matrix


@kernel
def strongest_relief(shift: Matrix, online: Flags) -> Floats:
    """The lowest shift factor on each constraint."""
    strongest = np.full(len(shift), np.inf)
    for row in range(len(shift)):
        for unit in range(len(online)):
            if online[unit] and shift[row, unit] < strongest[row]:
                strongest[row] = shift[row, unit]
    return strongest


@kernel
def relief_by_dme(shift: Matrix, import_bound: Floats, hsl: Floats, dme: Indices, dmes: int) -> Matrix:
    """Each DME's sum(HSL * SF^2) over the import side. `hsl` is 0 for a unit that is off-line."""
    relief = np.zeros((len(shift), dmes))
    for row in range(len(shift)):
        for unit in range(len(hsl)):
            if shift[row, unit] < import_bound[row]:
                relief[row, dme[unit]] += shift[row, unit] * shift[row, unit] * hsl[unit]
    return relief


@kernel
def least_flows(
    shift: Matrix,
    rising: IndexMatrix,
    rows: Indices,
    import_bound: Floats,
    hsl: Floats,
    withholdable_mw: Floats,
    dme: Indices,
    dmes: int,
    gtbd_mw: float,
) -> Matrix:
    """For some `rows`, the flow when GTBD is served in order of rising shift factor without each DME's import side.

    It is minus infinity for a DME that has nothing there to withhold. `rising` has the units in nearly that order.
    """
    flow_mw = np.full((len(shift), dmes), -np.inf)
    for row in rows:
        factor, order = shift[row], _in_order(shift[row], rising[row], hsl)
        served_mw, served_flow_mw = np.zeros(len(order) + 1), np.zeros(len(order) + 1)
        withheld_mw, withheld_flow_mw, import_side_mw = np.zeros(dmes), np.zeros(dmes), 0.0
        for place in range(len(order)):
            unit = order[place]
            served_mw[place + 1] = served_mw[place] + hsl[unit]
            served_flow_mw[place + 1] = served_flow_mw[place] + hsl[unit] * factor[unit]
            if factor[unit] < import_bound[row]:
                import_side_mw += hsl[unit]
                withheld_mw[dme[unit]] += withholdable_mw[unit]
                withheld_flow_mw[dme[unit]] += withholdable_mw[unit] * factor[unit]

        for owner in range(dmes):
            if withheld_mw[owner] > 0 and gtbd_mw >= import_side_mw:
                # Taking R MW out of the head of the order is the same as serving GTBD + R and giving those R back.
                needed_mw = min(gtbd_mw + withheld_mw[owner], served_mw[-1])
                last = max(np.searchsorted(served_mw, needed_mw) - 1, 0)
                with_all_mw = served_flow_mw[last] + (needed_mw - served_mw[last]) * factor[order[last]]
                flow_mw[row, owner] = with_all_mw - withheld_flow_mw[owner]
            elif withheld_mw[owner] > 0:
                # GTBD is met before the import side is used up, so the R MW are not all at the head.
                flow_mw[row, owner], left_mw = 0.0, max(gtbd_mw, 0.0)
                for unit in order:
                    withheld = dme[unit] == owner and factor[unit] < import_bound[row]
                    taken_mw = min(left_mw, hsl[unit] - (withholdable_mw[unit] if withheld else 0.0))
                    flow_mw[row, owner] += taken_mw * factor[unit]
                    left_mw -= taken_mw
    return flow_mw


@helper
def _in_order(factor: Floats, nearly: Indices, hsl: Floats) -> Indices:
    """The generators with capacity, by insertion: only one that is spread over many buses can be out of place."""
    order, count = np.empty(len(hsl), np.intp), 0
    for unit in nearly:
        if unit < len(hsl) and hsl[unit] > 0:
            place = count
            while place and factor[order[place - 1]] > factor[unit]:
                order[place] = order[place - 1]
                place -= 1
            order[place], count = unit, count + 1
    return order[:count]
