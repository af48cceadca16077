"""`sced check`: everything that is wrong with a case."""

from __future__ import annotations

from sced.loading import CaseSource, load_case
from sced.rules.rulebook import Rulebook
from sced.rules.sources import Source
from sced.simulation.chosen_time import run
from sced.zonal.market import run_zonal


def check_case(case: CaseSource, *, rules: Rulebook | Source | None = None) -> tuple[str, ...]:
    """Look for faults in a case.

    The case is priced too, because some faults, such as reactances that cancel, show only in a dispatch.

    Args:
        case: A `Case`, the path of one, or the name of a bundled case.
        rules: Rules to use in place of the case's edition: a `Rulebook`, or anything that `load_rules` takes.

    Returns:
        The case's warnings, if it has no faults.

    Raises:
        InputError: If it has faults. All of them are listed at once.

    Examples:
        >>> import sced
        >>> sced.check_case("load-pocket")
        ()
    """
    case = load_case(case)
    clear = run_zonal if case.rules_in_force(rules).zonal.enabled else run
    return clear(case, rules=rules).warnings
