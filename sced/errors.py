"""The errors a user can meet, and help with their wording."""

from __future__ import annotations

import difflib
import itertools
import logging
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

MOST_PROBLEMS_SHOWN = 100
MOST_NAMES_COMPARED = 5_000


class InputError(ValueError):
    """The error for bad input: a case, a rule file or an argument that cannot be used.

    Args:
        *problems: A line for each fault, which says where it is, what is wrong and how to mend it.

    Attributes:
        problems: Those lines.

    Examples:
        >>> import sced
        >>> try:
        ...     sced.load_case("merit-order").edit("resources", "COLA", hsl=100)
        ... except sced.InputError as error:
        ...     print(error.problems[0])
        "COLA" is not in resources. Did you mean "COAL"?
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    @property
    def shown(self) -> list[str]:
        """The first 100 problems, and a count of the rest."""
        hidden = len(self.problems) - MOST_PROBLEMS_SHOWN
        return [*self.problems[:MOST_PROBLEMS_SHOWN], *([f"... and {hidden:,} more."] if hidden > 0 else [])]

    def __str__(self) -> str:
        return "\n".join(self.shown)


class SolverError(RuntimeError):
    """The error for a solver that gave no answer, or gave one that failed its check.

    The fault is ours and not your input's, unless you added constraints of your own that cannot be met.

    Examples:
        >>> import sced
        >>> model = sced.formulate(sced.run("merit-order"))
        >>> try:
        ...     model.solve(model.output[0] >= 500)  # This unit has only 100 MW.
        ... except sced.SolverError as error:
        ...     print(error)
        Clarabel stopped without an optimum: infeasible.
    """


class Problems(list[str]):
    """Gathers faults so that they can be reported all at once."""

    @contextmanager
    def gathered(self, where: str = "") -> Iterator[None]:
        """Keep the faults of an `InputError` raised inside, each led by `where`, and go on."""
        try:
            yield
        except InputError as error:
            self.extend(f"{where}: {problem}" if where else problem for problem in error.problems)

    def suggest(self, word: str, choices: Iterable[str]) -> str:
        """`did_you_mean`, until there are too many faults for anyone to read it."""
        return did_you_mean(word, choices) if len(self) < MOST_PROBLEMS_SHOWN else ""

    def raise_if_any(self) -> None:
        if self:
            raise InputError(*dict.fromkeys(self))


def warn(message: str) -> None:
    """Log a warning. The commands print each one once, to standard error."""
    logging.getLogger("sced").warning(message)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, with a leading space; nothing if none is near."""
    by_folded = {choice.casefold(): choice for choice in itertools.islice(choices, MOST_NAMES_COMPARED)}
    word = word.casefold()[:200]
    # Two keys struck in the wrong order are likelier than difflib thinks, which matters among numbered names.
    swaps = (word[:at] + word[at + 1] + word[at] + word[at + 2 :] for at in range(len(word) - 1))
    nearest = [each for each in swaps if each in by_folded and each != word]
    nearest = nearest or difflib.get_close_matches(word, by_folded, n=1)
    return f' Did you mean "{by_folded[nearest[0]]}"?' if nearest else ""


def quoted(value: object) -> str:
    """A user's value for a message: in quotes, and cut short if long."""
    text = str(value)
    return f'"{text}"' if len(text) <= 80 else f'"{text[:77]}..."'


def listed(names: Iterable[str], most: int = 8) -> str:
    """Names for a message, the first few and a count of the rest."""
    names = list(names)
    return ", ".join(names[:most]) + (f" and {len(names) - most:,} more" if len(names) > most else "")
