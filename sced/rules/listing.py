"""The rules as tables: what there is, what a rulebook holds, and how two differ."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date

import numpy as np

from sced.arrays import Columns, from_rows, stacked, taken
from sced.errors import InputError, did_you_mean, quoted
from sced.rules.catalogue import catalogue, shown
from sced.rules.rulebook import Rulebook
from sced.rules.sources import RuleFile, built_in


def editions() -> Columns:
    rows = [
        (name, str(file.in_force_from), file.title, " ".join(file.revisions))
        for name, file in built_in("editions").items()
    ]
    return from_rows(rows, edition=str, in_force_from=str, title=str, adds=str)


def revisions() -> Columns:
    first = {name: edition for edition, file in built_in("editions").items() for name in file.revisions}
    rows = [
        (name, first.get(name, ""), file.title, " ".join(file.needs), file.reason, *_dates(file))
        for name, file in built_in("revisions").items()
    ]
    rows.sort(key=lambda row: (not row[5], row[5]))
    dates = dict.fromkeys(("in_force_from", "in_force_until", "date_confidence"), str)
    return from_rows(rows, revision=str, edition=str, title=str, needs=str, reason=str, **dates)


def _dates(file: RuleFile) -> tuple[str, str, str]:
    return (
        str(file.in_force_from or ""),
        str(file.in_force_until or ""),
        file.date_confidence * bool(file.in_force_from),
    )


def parameters(rules: Rulebook, starting: str | tuple[str, ...] = "") -> Columns:
    """The parameters whose keys start so, each with its value, source and confidence."""
    rows = [
        (key, shown(setting.value), base.unit, base.section, setting.confidence, setting.set_by, base.meaning)
        for (key, setting), base in zip(rules.settings.items(), catalogue().values(), strict=True)
        if key.startswith(starting)
    ]
    if not rows and isinstance(starting, str):
        names = [
            *catalogue(),
            *(key.partition(".")[0] for key in catalogue()),
            *built_in("editions"),
            *built_in("revisions"),
        ]
        raise InputError(
            f"{quoted(starting)} is no edition, revision, file or parameter.{did_you_mean(starting, names)}"
        )
    return from_rows(rows, parameter=str, value=str, unit=str, section=str, confidence=str, set_by=str, meaning=str)


def differences(baseline: Rulebook, changed: Rulebook, days: Sequence[date] = ()) -> Columns:
    """The parameters whose values differ; under dated rules, each as on the first of these days that it does."""
    if not days or not (baseline.recipe.dated or changed.recipe.dated):
        return _differences(baseline, changed)
    found = stacked([_differences(baseline.on(day), changed.on(day)) for day in days])
    return taken(found, np.sort(np.unique(found["parameter"], return_index=True)[1]))


def _differences(baseline: Rulebook, changed: Rulebook) -> Columns:
    before, after = parameters(baseline), parameters(changed)
    rows = np.array([baseline[key] != changed[key] for key in catalogue()])
    columns = {"parameter": before["parameter"], "baseline": before["value"], "changed": after["value"]}
    return {
        name: column[rows] for name, column in (columns | {"unit": after["unit"], "set_by": after["set_by"]}).items()
    }
