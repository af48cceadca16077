"""What happens to the LMPs when System Lambda is capped (6.5.7.3(14)(d))."""

import numpy as np

from sced.arrays import Floats


def capped_lmp(lmp: Floats, excess: float, cap: float, *, every_lmp: bool) -> Floats:
    """The `excess` that System Lambda lost comes off every LMP or, under NPRR1290, only off those above the cap."""
    return lmp - excess if every_lmp else np.maximum(lmp - excess, np.minimum(lmp, cap))
