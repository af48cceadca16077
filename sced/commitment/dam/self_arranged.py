"""The Ancillary Services that resources carry before the DAM, and keep after it (4.5.1(4)(d))."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, Texts
from sced.case.codes import OFFLINE_STATUSES
from sced.case.services import RESPONSIBILITIES
from sced.commitment.study import Study


def can_carry(status: Texts, service: str) -> Flags:
    able: Flags = ~np.isin(status, OFFLINE_STATUSES) | ((status == "OFFNS") & (service == "non_spin"))
    return able


def shrunk(held_mw: Floats, self_arranged_mw: float) -> Floats:
    """One hour's responsibilities for a service, cut in proportion to no more than what is self-arranged."""
    kept_mw: Floats = held_mw * min(1.0, self_arranged_mw / max(held_mw.sum(), 1e-9))
    return kept_mw


def kept_services(study: Study, *, supplemental: bool) -> dict[str, Floats]:
    """MW of each service by unit, then Load Resource, and hour. Only a DAM's planned services shrink."""
    kept = {
        name: np.vstack([study.column(name) * can_carry(study.status, name), study.column(name, "load_resources")])
        for name in RESPONSIBILITIES
    }
    if not supplemental:
        for name, arranged_mw in zip(study.services, study.planned("self_arranged_mw", otherwise=np.nan), strict=True):
            for hour in np.flatnonzero(~np.isnan(arranged_mw) & (name in kept)):
                kept[name][:, hour] = shrunk(kept[name][:, hour], arranged_mw[hour])
    return kept
