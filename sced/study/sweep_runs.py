"""One run of a sweep, and the folder in which finished ones are kept."""

from __future__ import annotations

import dataclasses
import hashlib
import inspect
import json
import math
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sced.case.model import Case
from sced.files.writing import write_text
from sced.rules.rulebook import Rulebook
from sced.simulation.forced_outages import ForcedOutages
from sced.study.measures import metric_units, metrics
from sced.study.trial import Trial
from sced.study.variants import scaled
from sced.study.workers import packed
from sced.version import VERSION

FOLDER = "variants"


@dataclass(frozen=True)
class Measured:
    metrics: dict[str, float]
    warnings: tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Run:
    """All of a run but its case. With `outages`, units fail as `simulation.seed` has it."""

    trial: Trial
    rules: Rulebook
    multipliers: Mapping[str, float]
    outages: bool

    def __call__(self, case: Case) -> Measured:
        # Participants have outages of their own, which the seed draws anew.
        operators = (*[ForcedOutages] * (self.outages and not case.has_participants(self.rules)), *self.trial.operators)
        result = dataclasses.replace(self.trial, operators=operators).run(scaled(case, self.multipliers), self.rules)
        return Measured(metrics(result), result.warnings)

    def key(self, case: Case, digest: str) -> str:
        """A hash of all that decides its answer, so that no answer to another question is ever taken for it."""
        trial = self.trial
        operators = (
            trial.fresh_operators(case, self.rules, trial.staged(case, self.rules)[1]) if trial.operators else []
        )
        parts: list[object] = [
            VERSION,
            digest,
            self.rules.to_toml() if self.rules.recipe.dated else self.rules.values,
            dict(self.multipliers),
            self.outages,
        ]
        parts += [trial.start, trial.end, trial.at, trial.solver, [operator.settings for operator in operators]]
        parts += [(name, _code(stage)) for name, stage in sorted(self.rules.stages.items())]
        return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()[:32]


def keep(folder: Path, key: str, measured: Measured) -> None:
    values = {name: None if math.isnan(value) else value for name, value in measured.metrics.items()}
    write_text(folder / FOLDER / f"{key}.json", json.dumps({"metrics": values, "warnings": measured.warnings}) + "\n")


def kept(folder: Path, key: str, zonal: bool) -> Measured | None:
    """None if it is missing or damaged, and so must be run."""
    with suppress(OSError, ValueError, KeyError, TypeError, RecursionError):
        saved = json.loads((folder / FOLDER / f"{key}.json").read_bytes())
        values = {name: saved["metrics"][name] for name in metric_units(zonal=zonal)}
        numbers = {name: math.nan if value is None else float(value) for name, value in values.items()}
        return Measured(numbers, tuple(map(str, saved["warnings"])))
    return None


def _code(stage: Callable[..., Any]) -> str:
    """A function that can be imported is packed as its name alone, so its module's text is counted too."""
    source = ""
    with suppress(OSError, TypeError):
        source = inspect.getsource(inspect.getmodule(stage) or stage)
    return hashlib.sha256(packed(stage) + source.encode()).hexdigest()
