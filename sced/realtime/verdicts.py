"""What the competitiveness test remembers from one SCED run to the next (3.19.4)."""

from __future__ import annotations

import numpy as np

from sced.case.model import Case
from sced.case.schema import FailedConstraints
from sced.clock import HOUR
from sced.frozen import swapped
from sced.realtime.interval import Interval


def with_verdicts_of_the_hour(case: Case, last: Interval) -> Case:
    """A later moment, with the verdicts that hold for the rest of the Operating Hour (3.19.4)."""
    if case.time.timestamp() // HOUR != last.seconds // HOUR:
        return case
    findings, failed, units = last.sced.findings, last.case.failed_constraints, case.resources
    keys = findings.keys[findings.tested & ~findings.competitive]
    if not last.conditions.test.failed_earlier.issuperset(keys.tolist()):
        now = last.transmission.layout.names(*last.transmission.topology.monitor.unpack(keys))
        before = failed.element, failed.contingency
        pairs = {pair for names in (before, now) for pair in zip(names[0].tolist(), names[1].tolist(), strict=True)}
        element, contingency = np.array(sorted(pairs), dtype=np.str_).T
        failed = FailedConstraints.empty().with_columns(element=element, contingency=contingency)
    if np.count_nonzero(last.sced.mitigated):
        units = units.with_columns(
            mitigated=np.where(np.isnan(units.mitigated) & last.sced.mitigated, 1.0, units.mitigated)
        )
    return swapped(case, failed_constraints=failed, resources=units)
