"""The circuit theory that several formats' transformers share."""

from __future__ import annotations

import math
from collections.abc import Sequence

from network.formats.rows import Row


def reactance(row: Row, impedance: float, resistance: float) -> float:
    """The reactance within an impedance of this size, with its sign."""
    if abs(resistance) > abs(impedance):
        raise row.fault("its resistance is greater than its whole impedance.")
    return math.copysign(math.sqrt(impedance**2 - resistance**2), impedance)


def star_legs(pairs: Sequence[complex]) -> tuple[complex, complex, complex]:
    """Each winding's impedance to the star point, from those between windings 1 and 2, 2 and 3, and 3 and 1."""
    z12, z23, z31 = pairs
    return (z12 + z31 - z23) / 2, (z12 + z23 - z31) / 2, (z23 + z31 - z12) / 2


def t_model_reactance(series: complex, magnetising: complex) -> float:
    """The reactance from end to end, when the magnetising admittance stands half way along."""
    return (series + series**2 * magnetising / 4).imag


def magnetising(current_pu: float, iron_loss_pu: float) -> complex:
    """The admittance that draws this current and this power with no load."""
    return complex(iron_loss_pu, -math.sqrt(max(current_pu**2 - iron_loss_pu**2, 0)))
