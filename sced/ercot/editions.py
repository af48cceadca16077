"""The rules for a date."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from datetime import date
from functools import cache

from sced.rules.rulebook import Rulebook, load_rules
from sced.rules.sources import Source, built_in, last_day_modelled

# Rules for every date, or a function from the name of a date's edition to the rules to use for it.
RuleChoice = Rulebook | Source | Callable[[str], Rulebook] | None


@cache
def edition_on(day: date) -> str:
    """The last nodal edition to have come into force; for an earlier day, the first."""
    editions = (file for file in built_in("editions").values() if file.in_force_until in (None, last_day_modelled()))
    starts = sorted((file.in_force_from, file.name) for file in editions if file.in_force_from)
    return max((start for start in starts if start[0] <= day), default=starts[0])[1]


class Editions:
    """Hands out each day's rules, and keeps what should be said about them."""

    def __init__(self, choice: RuleChoice) -> None:
        self._choice = choice
        self._rules: dict[str, Rulebook] = {}
        self._days: set[date] = set()

    def on(self, day: date) -> Rulebook:
        self._days.add(day)
        if (edition := edition_on(day)) not in self._rules:
            choice = self._choice
            self._rules[edition] = choice(edition) if callable(choice) else load_rules(choice or edition)
        return self._rules[edition]

    def notices(self) -> Iterator[str]:
        if max(self._days) >= (last_day := last_day_modelled()):
            yield (
                f"Real-time co-optimization began on {last_day}, and is not modelled. From that day on only energy is "
                "replayed, with no Ancillary Service competing for capacity, and no adder is rebuilt."
            )
        if len({rules.name for rules in self._rules.values()}) > 1:
            yield (
                f"The files span the editions {', '.join(sorted(self._rules))}. Each run is replayed under its own; "
                f"a saved result or case records only the rules of its first run."
            )
        for day in sorted(self._days):
            edition = edition_on(day)
            start = built_in("editions")[edition].in_force_from
            if self.on(day).recipe.name != edition or day >= last_day:
                continue
            if start and day < start:
                yield (
                    f"Some runs are from before {start}, when the first edition begins. There was no ORDC yet, and the "
                    "offer cap was lower; set offers.swcap to match."
                )
            elif str(day.year) != edition:
                yield (
                    f"Runs from {day.year} are replayed under the rules as they stood late in {edition}; the offer cap "
                    "and the ORDC may have differed. Use --set or --rules to change them."
                )
