"""The rules for each day of a replay."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date

from sced.rules.calendar import DATED, edition_on
from sced.rules.rulebook import Rulebook, load_rules, rule_notices
from sced.rules.sources import Source

# Rules, by default each day's own; or a function from the name of a date's edition to the rules to use for it.
RuleChoice = Rulebook | Source | Callable[[str], Rulebook] | None


class Editions:
    """Hands out each day's rules, and keeps what should be said about them."""

    def __init__(self, choice: RuleChoice) -> None:
        self._choice = choice if callable(choice) else load_rules(choice or DATED)
        self._by_day: dict[date, Rulebook] = {}

    def on(self, day: date) -> Rulebook:
        if day not in self._by_day:
            choice = self._choice
            self._by_day[day] = (choice if isinstance(choice, Rulebook) else choice(edition_on(day))).on(day)
        return self._by_day[day]

    def notices(self) -> Iterator[str]:
        first, last = min(self._by_day), max(self._by_day)
        yield from rule_notices(self._by_day[first], first, last)
        if len(set(self._by_day.values())) > 1:
            yield (
                "The rules change within these files. Each run is replayed under its own; a saved case records only "
                "the rules of its first run."
            )
