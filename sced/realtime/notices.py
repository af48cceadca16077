"""What a user should know before trusting a case's prices."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.case.model import Case
from sced.errors import listed
from sced.rules.rulebook import Rulebook
from sced.rules.sources import last_day_modelled

# With less capacity than this many times X, reserves can hardly ever be clear of the ORDC's steep part.
SMALL_GRID_MULTIPLE = 5


def notices(case: Case, rules: Rulebook) -> Iterator[str]:
    """What a user should know before trusting any price of this case under these rules."""
    yield from case.warnings
    minimum_mw, total_mw = rules.ordc.minimum_contingency_mw * rules.ordc.scale, float(case.resources.hsl.sum())
    if rules.ordc.enabled and total_mw < SMALL_GRID_MULTIPLE * minimum_mw:
        yield (
            f"The fleet's {total_mw:,.0f} MW is small beside the ORDC's minimum reserve of {minimum_mw:,.0f} MW, which "
            "pushes RTORPA toward VOLL. Set ordc.scale (peak load / 70,000 suits), or ordc.enabled = false."
        )
    if case.time.date() >= (last_day := last_day_modelled()):
        yield f"Real-time co-optimization replaced the ORDC adders on {last_day}; it is not modelled."
    resources = case.resources
    if (loose := np.isin(resources.status, ("ONHOLD", "ONTEST")) & np.isnan(resources.output_mw)).any():
        yield f"With no output_mw to hold, these ONHOLD or ONTEST units may move: {listed(resources.ids[loose])}."
