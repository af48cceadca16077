"""What the package holds, as results: its cases, editions, revisions and parameters."""

from __future__ import annotations

from sced.arrays import Columns, from_rows
from sced.case.finding import TEXAS_YEARS, bundled_keys
from sced.results.result import Result
from sced.rules import listing
from sced.rules.calendar import turning_days
from sced.rules.rulebook import Rulebook, load_rules
from sced.rules.sources import DEFAULT_EDITION, Source


def list_cases() -> Result:
    """Table `cases`: each bundled case and what it shows."""
    rows = [(name, keys.get("description", "")) for name, keys in bundled_keys().items()]
    rows += [
        (name, f"A whole year like ERCOT's of {year}, with its participants.") for name, year in TEXAS_YEARS.items()
    ]
    return _listing("cases", load_rules(), cases=from_rows(sorted(rows), case=str, description=str))


def list_rules() -> Result:
    """Tables `editions` and `revisions`."""
    return _listing("rules", load_rules(), editions=listing.editions(), revisions=listing.revisions())


def show_rules(rules: Rulebook | Source = DEFAULT_EDITION, starting: str | tuple[str, ...] = "") -> Result:
    """Table `parameters`: each value with its unit, section and confidence; only keys `starting` so, if given."""
    rules = load_rules(rules)
    return _listing("rules show", rules, parameters=listing.parameters(rules, starting))


def diff_rules(baseline: Rulebook | Source, changed: Rulebook | Source) -> Result:
    """Table `parameters`: those that differ between two rulebooks."""
    changed = load_rules(changed)
    return _listing(
        "rules diff", changed, parameters=listing.differences(load_rules(baseline), changed, turning_days())
    )


def _listing(command: str, rules: Rulebook, **columns: Columns) -> Result:
    return Result(command=command, case_name="", case_digest="", rules=rules, columns=columns)
