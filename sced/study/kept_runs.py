"""The folder in which a study keeps each finished run or day, so that it can be stopped and resumed."""

from __future__ import annotations

import hashlib
import inspect
import json
import zipfile
import zlib
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from sced.arrays import Columns
from sced.case.model import Case
from sced.files.writing import atomically, writing_to
from sced.rules.rulebook import Rulebook
from sced.simulation.period import Period
from sced.study.runs import Outcome, Run
from sced.study.trial import Side, Trial
from sced.study.workers import Failure, packed
from sced.version import VERSION

FOLDER = "variants"
WARNINGS = "warnings"


class KeptRuns:
    """A file's name is a hash of all that decides its answer, so no answer to another question is ever taken for it.

    With no folder, nothing is kept.
    """

    def __init__(self, folder: Path | None, trial: Trial) -> None:
        self._folder, self._trial = folder, trial
        self._digest, self._rules = cache(Case.digest), cache(_rules)

    def read(self, run: Run, span: Period | None) -> Outcome | None:
        """None if it is missing or damaged, and so must be run."""
        if self._folder is None:
            return None
        path, tables = self._path(self._folder, run, span), dict[str, Columns]()
        damage = OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error
        with suppress(*damage), path.open("rb") as file, np.load(file, allow_pickle=False) as saved:
            for table, column in (name.split(".", 1) for name in saved.files if name != WARNINGS):
                tables.setdefault(table, {})[column] = saved[f"{table}.{column}"]
            if ("system" if run.keeps_tables else "totals") in tables:
                return Outcome(tables, tuple(saved[WARNINGS].tolist()))
        return None

    def write(self, run: Run, span: Period | None, outcome: Outcome | Failure) -> None:
        if self._folder is None or isinstance(outcome, Failure):
            return
        arrays: dict[str, Any] = {WARNINGS: np.array(outcome.warnings, dtype=np.str_)}
        arrays |= {f"{name}.{key}": each for name, table in outcome.tables.items() for key, each in table.items()}
        with writing_to(self._folder), atomically(self._path(self._folder, run, span)) as file:
            np.savez_compressed(file, **arrays)

    def _path(self, folder: Path, run: Run, span: Period | None) -> Path:
        trial = self._trial
        parts: list[object] = [
            VERSION,
            trial.start,
            trial.end,
            trial.at,
            trial.solver,
            span,
            run.keeps_tables,
            run.explained,
        ]
        parts += [self._described(run.side), run.held and self._described(run.held)]
        key = hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]
        return folder / FOLDER / f"{key}.npz"

    def _described(self, side: Side) -> list[object]:
        case, rules, trial = side.case, side.rules, self._trial
        operators = trial.fresh_operators(case, rules, trial.staged(case, rules)[1]) if trial.operators else []
        settings = [operator.settings for operator in operators]
        return [self._digest(case), self._rules(rules), dict(side.multipliers), side.outages, settings]


def _rules(rules: Rulebook) -> list[object]:
    stages = [(name, _code(stage)) for name, stage in sorted(rules.stages.items())]
    return [rules.to_toml() if rules.recipe.dated else rules.values, stages]


def _code(stage: Callable[..., Any]) -> str:
    """A function that can be imported is packed as its name alone, so its module's text is counted too."""
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(inspect.getmodule(stage) or stage)
    return hashlib.sha256(packed(stage) + source.encode()).hexdigest()
