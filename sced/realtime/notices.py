"""What a user should know before trusting a case's prices."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import numpy as np

from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES
from sced.errors import listed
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
            "pushes RTORPA toward VOLL. Set ordc.scale to about the peak load / 70,000 MW, or set "
            "ordc.enabled = false."
        )
    if rules.rtc.enabled and total_mw < SMALL_GRID_MULTIPLE * minimum_mw and _builds_demand_curves(case):
        yield (
            f"The fleet's {total_mw:,.0f} MW is small beside the {minimum_mw:,.0f} MW of reserve that the demand "
            "curves value at VOLL. Set ordc.scale to about the peak load / 70,000 MW, or give the curves in as_demand."
        )
    if rules.rtc.enabled and "ordc" in rules.stages:
        yield "Co-optimization has no ORDC adders, so the stage ordc is not used."
    resources = case.resources
    if (loose := resources.held & np.isnan(resources.output_mw)).any():
        yield f"With no output_mw to hold, these ONHOLD or ONTEST units may move: {listed(resources.ids[loose])}."


def _builds_demand_curves(case: Case) -> bool:
    owed_mw = case.resources.responsibility_mw.sum(axis=1) + case.load_resources.responsibility_mw.sum(axis=1)
    planned = case.as_plan.service if len(case.as_plan) else np.array(RESPONSIBILITIES)[owed_mw > 0]
    return bool(len(np.setdiff1d(planned, case.as_demand.service)))
