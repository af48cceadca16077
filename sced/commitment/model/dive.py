"""A good commitment from the relaxation, by rounding a little at a time and solving again from the last basis."""

from __future__ import annotations

import math
import time

import highspy
import numpy as np

from sced.arrays import Flags, Floats, Indices
from sced.commitment.model.program import Program
from sced.dispatch.highs import METHODS, allow, set_bounds, set_options

INTEGRAL = 1e-6
# Rounding down often only hands the fraction to another unit, so it is tried no more often than this.
SECOND_TRIES = 12


def fractional(values: Floats) -> Flags:
    return np.abs(values - values.round()) > INTEGRAL


def dive(program: Program, values: Floats, objective: float, negligible: float, deadline: float) -> Floats | None:
    """Values with whole binaries; None at a dead end or the deadline. The program's bounds are left as they were.

    Each step rounds up the binary nearest to 1, with its unit's other hours of the same value. If that raises the
    objective by more than is `negligible`, rounding down is tried too.
    """
    binaries, units = program.binaries, program.units
    owner = np.append(np.nonzero(units.choosing)[0], -1 - np.arange(len(program.block)))
    second_tries = SECOND_TRIES
    # The last solve may have fallen back on a method that keeps no basis.
    set_options(program.highs, METHODS[0])
    allow(program.highs, deadline - time.monotonic())
    try:
        while (open_ := fractional(values[binaries])).any():
            share = values[binaries] * open_
            columns = binaries[(owner == owner[share.argmax()]) & (share > share.max() - INTEGRAL)]
            before = objective
            objective, values = _with_fixed(program, columns, 1)
            if math.isinf(objective) or (second_tries > 0 and objective - before > negligible):
                second_tries -= 1
                without, other = _with_fixed(program, columns, 0)
                objective, values, side = (without, other, 0) if without < objective else (objective, values, 1)
                set_bounds(program.highs, columns, side, side)
            if math.isinf(objective) or time.monotonic() > deadline:
                return None
        return values
    finally:
        set_bounds(program.highs, binaries, 0, 1)


def _with_fixed(program: Program, columns: Indices, side: int) -> tuple[float, Floats]:
    set_bounds(program.highs, columns, side, side)
    program.highs.run()
    if program.highs.getModelStatus() != highspy.HighsModelStatus.kOptimal:
        return math.inf, np.zeros(0)
    return program.highs.getObjectiveValue(), np.asarray(program.highs.getSolution().col_value)
