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
    """List the bundled cases.

    Returns:
        A `Result` whose table `cases` says what each one shows.

    Examples:
        >>> import sced
        >>> sced.list_cases().cases.description["tied-offers"]
        'Tied offers share the load in proportion to their width.'
    """
    rows = [(name, keys.get("description", "")) for name, keys in bundled_keys().items()]
    rows += [
        (name, f"A whole year like ERCOT's of {year}, with its participants.") for name, year in TEXAS_YEARS.items()
    ]
    return _listing("cases", load_rules(), cases=from_rows(sorted(rows), case=str, description=str))


def list_rules() -> Result:
    """List the built-in editions of the rules, and the revisions that can be added or taken out.

    Returns:
        A `Result` with the tables `editions` and `revisions`.

    Examples:
        >>> import sced
        >>> sced.list_rules().revisions.title["NPRR1092"]
        'RUC offer floor of $250'
    """
    return _listing("rules", load_rules(), editions=listing.editions(), revisions=listing.revisions())


def show_rules(rules: Rulebook | Source = DEFAULT_EDITION, starting: str | tuple[str, ...] = "") -> Result:
    """List the parameters of a rulebook.

    Args:
        rules: A `Rulebook`, or anything that `load_rules` takes.
        starting: List only the keys that start with this text, or with one of these texts.

    Returns:
        A `Result` whose table `parameters` has each value with its unit, meaning, Protocol section and confidence.

    Raises:
        InputError: If the rules are not found or are not valid.

    Examples:
        >>> import sced
        >>> sced.show_rules("2018", "offers.ruc").parameters.set_by.to_dict()
        {'offers.ruc_floor': 'NPRR626'}
    """
    rules = load_rules(rules)
    return _listing("rules show", rules, parameters=listing.parameters(rules, starting))


def diff_rules(baseline: Rulebook | Source, changed: Rulebook | Source) -> Result:
    """List the parameters that differ between two rulebooks.

    Args:
        baseline: The first rules: a `Rulebook`, or anything that `load_rules` takes.
        changed: The second rules.

    Returns:
        A `Result` whose table `parameters` has both values of each, and what set the second.

    Raises:
        InputError: If either is not found or is not valid.

    Examples:
        >>> import sced
        >>> changes = sced.diff_rules("2018", "2022").parameters
        >>> changes.loc["offers.ruc_floor", ["baseline", "changed", "set_by"]].tolist()
        ['1500', '250', 'NPRR1092']
    """
    changed = load_rules(changed)
    return _listing(
        "rules diff", changed, parameters=listing.differences(load_rules(baseline), changed, turning_days())
    )


def _listing(command: str, rules: Rulebook, **columns: Columns) -> Result:
    return Result(command=command, case_name="", case_digest="", rules=rules, columns=columns)
