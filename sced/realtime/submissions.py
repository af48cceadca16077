"""What each market makes of a case before the dispatch."""

from __future__ import annotations

from dataclasses import dataclass

from curves import ProxyCurves
from sced.arrays import Floats
from sced.case.model import Case
from sced.realtime.limits import Limits
from sced.realtime.offers import OfferBounds
from sced.realtime.two_step import Services


@dataclass(frozen=True, eq=False, kw_only=True)
class Submissions:
    """`case` is as the dispatch sees it, and `capacity_mw` is what each generator counts for in the test of 3.19."""

    case: Case
    limits: Limits
    offers: ProxyCurves
    bids: ProxyCurves
    bounds: OfferBounds
    capacity_mw: Floats
    services: Services | None = None
