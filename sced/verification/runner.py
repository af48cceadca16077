"""Find cases, run each against its `[expected]` values, and on request write in the values found."""

from __future__ import annotations

import os
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from sced.arrays import from_rows
from sced.case.expected import DEFAULT_TOLERANCE
from sced.case.finding import bundled_cases, case_paths, locate
from sced.case.model import Case
from sced.errors import InputError, SolverError
from sced.files.text import read_text
from sced.files.writing import write_text
from sced.loading import load_case
from sced.results.result import Result
from sced.rules.rulebook import Rulebook, load_rules
from sced.rules.sources import Source
from sced.verification.answers import Answer, answers

RuleChoice = Rulebook | Source | Callable[[Case], Rulebook] | None
FIRST_ANSWERS = ("system_lambda", "rtorpa", "rtordpa")


@dataclass(frozen=True)
class Outcome:
    """How one case fared in `verify_cases`.

    Attributes:
        case: Its name or path.
        status: `"passed"`, `"failed"`, `"updated"`, or `"error"` if it could not be read.
        checked: How many answers were checked.
        messages: A line for each answer that was missed, or for each fault.
        seconds: How long it took.
    """

    case: str
    status: str
    checked: int
    messages: tuple[str, ...]
    seconds: float


def verify_cases(
    *paths: str | os.PathLike[str],
    solver: str = "auto",
    update: bool = False,
    rules: RuleChoice = None,
) -> list[Outcome]:
    """Run cases and check each against the answers under its `[expected]`, as `sced test` does.

    A case that states no answers fails. A case that cannot be read raises nothing, and gets the status `"error"`.

    Args:
        *paths: Cases, folders of cases, or names of bundled cases.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. Cases that test `ruc` or `dam` ignore it, as those have one solver.
        update: Whether to write the values found into each case's TOML file, as its new answers.
        rules: Rules to use in place of each case's edition, or a function that is given a case and returns its rules.

    Returns:
        An outcome for each case, with its `status` and a line in `messages` for each answer that was missed.

    Examples:
        >>> import sced
        >>> [(each.case, each.status) for each in sced.verify_cases("loop-flow", "merit-order")]
        [('loop-flow', 'passed'), ('merit-order', 'passed')]
    """
    outcomes = []
    for path in _cases(paths):
        began = time.perf_counter()
        try:
            status, checked, messages = _verify(path, solver, update, rules)
        except InputError as error:
            status, checked, messages = "error", 0, list(error.problems)
        except SolverError as error:
            status, checked, messages = "failed", 0, [str(error)]
        name = path.stem if path in bundled_cases().values() else str(path)
        outcomes.append(Outcome(name, status, checked, tuple(messages), time.perf_counter() - began))
    return outcomes


def outcome_table(outcomes: Sequence[Outcome]) -> Result:
    """Table `cases`, to save: a row for each outcome, with its messages on lines of one cell."""
    rows = [(each.case, each.status, each.checked, "\n".join(each.messages), each.seconds) for each in outcomes]
    cases = from_rows(rows, case=str, status=str, checked=np.int64, messages=str, seconds=float)
    return Result(command="test", case_name="", case_digest="", rules=load_rules(), columns={"cases": cases})


def _cases(paths: Iterable[str | os.PathLike[str]]) -> list[Path]:
    found = []
    for path in map(locate, paths):
        inside = case_paths(path) if path.is_dir() else [path]
        if not inside:
            raise InputError(f"{path}: there is no case in this folder.")
        found += inside
    return list(dict.fromkeys(found))


def _verify(path: Path, solver: str, update: bool, rules: RuleChoice) -> tuple[str, int, list[str]]:
    case = load_case(path)
    command = case.expected.get("command", "run")
    options: dict[str, Any] = {} if command in ("ruc", "dam") else {"solver": solver}
    result: Result = _function_of(command)(case, rules=rules(case) if callable(rules) else rules, **options)
    found = list(answers(case.expected, result))
    if not found and not (update and command == "run"):
        return "failed", 0, ["it states no [expected] values; add some, or let --update write the present ones"]
    found = found or list(answers({"system": dict.fromkeys(FIRST_ANSWERS, "nothing")}, result))

    tolerance = case.expected.get("tolerance", DEFAULT_TOLERANCE)
    misses = {answer.path: (answer, miss) for answer in found if (miss := answer.miss(tolerance))}
    messages = [miss for _, miss in misses.values()]
    if misses and update and not any(answer.fault for answer in found):
        _write_in(case, [answer for answer, _ in misses.values()])
        return "updated", len(found), messages
    return "failed" if misses else "passed", len(found), messages


def _function_of(command: str) -> Callable[..., Result]:
    from sced.commitment.dam.run import dam
    from sced.commitment.ruc.run import ruc
    from sced.simulation.chosen_time import run
    from sced.study.simulate import simulate
    from sced.zonal.market import run_zonal

    functions: dict[str, Callable[..., Result]] = {
        "run": run,
        "simulate": simulate,
        "ruc": ruc,
        "dam": dam,
        "zonal": run_zonal,
    }
    return functions[command]


def _write_in(case: Case, changed: Sequence[Answer]) -> None:
    """Change only these values, so that the file's layout and comments stay."""
    import tomlkit

    if case.path is None or case.path.suffix.lower() != ".toml":
        raise InputError(f"{case.path}: only a TOML case can be updated; `sced new DIR --from` makes one of it.")
    document = tomlkit.parse(read_text(case.path))
    for answer in changed:
        table: Any = document.setdefault("expected", {})
        for key in answer.path[:-1]:
            table = table.setdefault(key, tomlkit.inline_table())
        table[answer.path[-1]] = answer.found
    write_text(case.path, tomlkit.dumps(document))
