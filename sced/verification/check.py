"""`sced check`: everything that is wrong with a case."""

from __future__ import annotations

from sced.loading import CaseSource, load_case
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.chosen_time import run
from sced.zonal.market import run_zonal


def check_case(case: CaseSource, *, rules: Rulebook | Source | None = None) -> tuple[str, ...]:
    """Raise `InputError` with all of a case's faults, or return its warnings.

    Some faults, such as reactances that cancel, show only in a dispatch, so the case is cleared too.
    """
    case = load_case(case)
    clear = run_zonal if case.rules_in_force(rules).zonal.enabled else run
    return clear(case, rules=rules).warnings
