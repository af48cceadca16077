"""What the competitiveness test remembers from one SCED run to the next (3.19.4)."""

from __future__ import annotations

import dataclasses

import numpy as np

from sced.case.model import Case
from sced.case.schema import FailedConstraints
from sced.realtime.interval import Interval


def with_verdicts_of_the_hour(case: Case, last: Interval) -> Case:
    """A later moment, with the verdicts that hold for the rest of the Operating Hour (3.19.4)."""
    if case.time.timestamp() // 3600 != last.case.time.timestamp() // 3600:
        return case
    findings, transmission, before = last.sced.findings, last.transmission, last.case.failed_constraints
    keys = findings.keys[findings.tested & ~findings.competitive]
    now = transmission.layout.names(*transmission.topology.monitor.unpack(keys))
    failed = sorted(
        {
            *zip(before.element.tolist(), before.contingency.tolist(), strict=True),
            *zip(*(names.tolist() for names in now), strict=True),
        }
    )
    element, contingency = np.array(failed, dtype=np.str_).reshape(-1, 2).T
    mitigated = np.where(np.isnan(case.resources.mitigated) & last.sced.mitigated, 1.0, case.resources.mitigated)
    return dataclasses.replace(
        case,
        failed_constraints=FailedConstraints(element=element, contingency=contingency),
        resources=case.resources.with_columns(mitigated=mitigated),
    )
