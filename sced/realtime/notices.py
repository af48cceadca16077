"""What a user should know before trusting a case's prices."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import numpy as np

from sced.case.model import Case
from sced.errors import listed
from sced.rules.calendar import last_day_modelled
from sced.rules.rulebook import Rulebook, rule_notices

# With less capacity than this many times X, reserves can hardly ever be clear of the ORDC's steep part.
SMALL_GRID_MULTIPLE = 5


def notices(case: Case, rules: Rulebook, last_day: date | None = None) -> Iterator[str]:
    """What a user should know before trusting a price of this case under these rules, from its time to `last_day`."""
    last_day = last_day or case.time.date()
    yield from case.warnings
    yield from rule_notices(rules, case.time.date(), last_day)
    minimum_mw, total_mw = rules.ordc.minimum_contingency_mw * rules.ordc.scale, float(case.resources.hsl.sum())
    if rules.ordc.enabled and total_mw < SMALL_GRID_MULTIPLE * minimum_mw:
        yield (
            f"The fleet's {total_mw:,.0f} MW is small beside the ORDC's minimum reserve of {minimum_mw:,.0f} MW, which "
            "pushes RTORPA toward VOLL. Set ordc.scale (peak load / 70,000 suits), or ordc.enabled = false."
        )
    if last_day >= (end := last_day_modelled()) and not rules.recipe.dated:
        yield f"Real-time co-optimization replaced the ORDC adders on {end}; it is not modelled."
    resources = case.resources
    if (loose := resources.held & np.isnan(resources.output_mw)).any():
        yield f"With no output_mw to hold, these ONHOLD or ONTEST units may move: {listed(resources.ids[loose])}."
