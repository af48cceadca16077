"""Each change's share of a difference: what it does alone to the baseline. The rest is their interaction."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from sced.arrays import Columns, from_rows
from sced.errors import InputError
from sced.results.result import DECIMALS
from sced.rules.calendar import calendar
from sced.rules.catalogue import shown
from sced.rules.recipe import Recipe
from sced.rules.rulebook import Rulebook, build

INTERACTION = "interaction"
Metrics = Mapping[str, float]


def single_changes(baseline: Rulebook, changed: Rulebook, warnings: list[str]) -> dict[str, Rulebook]:
    """The baseline with each revision, setting or stage by which the changed rules differ, one at a time."""
    recipes = list(_recipes(baseline.recipe, changed.recipe))
    if len(recipes) == 1:
        return {recipes[0][0]: changed}
    rulebooks: dict[str, Rulebook] = {}
    for name, recipe in recipes:
        while name in rulebooks or name == INTERACTION:
            name += "'"
        try:
            rulebooks[name] = build(recipe)
            if rulebooks[name].zonal.enabled != baseline.zonal.enabled:
                raise InputError("it changes the kind of market.")
        except InputError as error:
            rulebooks.pop(name, None)
            warnings.append(f"{name} cannot be run alone, so its effect is counted as interaction: {error}")
    return rulebooks


def attribution(baseline: Metrics, changed: Metrics, alone: Mapping[str, Metrics]) -> Columns:
    """`share` is the part over the whole difference, and missing where there is none."""
    rows = []
    for metric, before in baseline.items() if alone else ():
        whole = round(changed[metric] - before, DECIMALS)
        parts = {name: round(metrics[metric] - before, DECIMALS) for name, metrics in alone.items()}
        parts[INTERACTION] = whole - sum(parts.values())
        rows += [(name, metric, part, part / whole if whole else math.nan) for name, part in parts.items()]
    return from_rows(rows, change=str, metric=str, difference=float, share=float)


def _recipes(before: Recipe, after: Recipe) -> Iterator[tuple[str, Recipe]]:
    if before.dated or after.dated:
        before, after = before.settled(), after.settled()
    else:
        before, after = (replace(each, calendar=(), edition_files=each.layers, removed=()) for each in (before, after))
    if before.dated == after.dated:
        yield from _layers(before, after)
    else:
        own = {name: getattr(before, name) for name in ("case_parameters", "added", "settings", "stages")}
        yield f"rules {after.name}", replace(after, **own)
    for file in after.added:
        if file not in before.added:
            yield file.name, replace(before, added=(*before.added, file))
    for key, settings in _one_at_a_time(before.settings, after.settings):
        yield f"{key}={shown(after.resolve()[key].value)}", replace(before, settings=settings)
    for key, stages in _one_at_a_time(before.stages, after.stages):
        yield f"{key} in code", replace(before, stages=stages)


def _layers(before: Recipe, after: Recipe) -> Iterator[tuple[str, Recipe]]:
    """Each file that one edition has and the other lacks, and each that only the baseline adds."""
    old, new = ((*each.calendar, *each.edition_files, *each.added) for each in (before, after))
    for file in old:
        if file not in new and (file.parameters or file.name not in before.editions):
            added = tuple(other for other in before.added if other != file)
            yield f"without {file.name}", replace(before, removed=(file.name,), added=added).settled()
    for file in after.calendar:
        if file not in old:
            by_date = tuple(each for each in calendar() if each == file or each in before.calendar)
            yield file.name, replace(before, calendar=by_date)
    for file in after.edition_files:
        if file not in old and (file.parameters or file.name not in after.editions):
            yield file.name, replace(before, edition_files=(*before.edition_files, file))


def _one_at_a_time(before: Mapping[str, Any], after: Mapping[str, Any]) -> Iterator[tuple[str, dict[str, Any]]]:
    for key in {**before, **after}:
        if before.get(key) != after.get(key):
            others = {name: value for name, value in before.items() if name != key}
            yield key, others | ({key: after[key]} if key in after else {})
