"""What a sweep may vary, and the case and rules of each combination."""

from __future__ import annotations

import dataclasses
import itertools
import math
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

import numpy as np

from sced.case import series
from sced.case.model import Case
from sced.case.schema import GIVEN_LIMITS
from sced.errors import InputError, Problems, did_you_mean, quoted
from sced.files.cells import LARGEST_NUMBER
from sced.rules.catalogue import catalogue, frozen, parse_value, shown
from sced.rules.recipe import Recipe
from sced.rules.rulebook import Rulebook, build, check_settings, load_rules

MOST_RUNS = 100_000
MULTIPLIERS = {"load_multiplier": "", "wind_multiplier": "WIND", "solar_multiplier": "PVGR"}
WITH_THE_WEATHER = ("hsl", "output_mw", *GIVEN_LIMITS)
CASE_KEYS = ("fuel_index_price", "fuel_oil_price")
RULE_KEYS = ("rules", "with", "without")
NO_REVISION = "none"
NUMBER = r"\s*([+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d{1,2})?)\s*"
RANGE = re.compile(f"{NUMBER}:{NUMBER}(?::{NUMBER})?")


@dataclass(frozen=True, eq=False)
class Variant:
    """One combination of values. `case` is yet to be scaled by `multipliers`; a `fault` means that it cannot be run."""

    values: Mapping[str, Any]
    case: Case
    rules: Rulebook
    multipliers: Mapping[str, float] = field(default_factory=dict)
    fault: str = ""

    @property
    def name(self) -> str:
        return ", ".join(f"{key}={shown(value)}" for key, value in self.values.items()) or "the case"


def parse_vary(texts: Iterable[str]) -> dict[str, str]:
    """Each `key=a,b,c` of a command line."""
    vary: dict[str, str] = {}
    for text in texts:
        key, equals, values = (part.strip() for part in text.partition("="))
        if not equals:
            raise InputError(f"--vary: {quoted(text)} is not of the form key=a,b,c or key=first:last:step.")
        if key in vary:
            raise InputError(f"--vary: {quoted(key)} is given twice; list all its values at once.")
        vary[key] = values
    return vary


def variants(case: Case, rules: Rulebook, vary: Mapping[str, Any], runs_each: int) -> list[Variant]:
    """Every combination, the last key changing fastest. A value that is wrong by itself is refused here."""
    problems, lists = Problems(), {}
    for key, given in vary.items():
        with problems.gathered("--vary"):
            lists[key] = _checked_values(case, rules, key, given)
    problems.raise_if_any()
    if (runs := runs_each * math.prod(map(len, lists.values()))) > MOST_RUNS:
        raise InputError(f"This sweep would make {runs:,} runs; the limit is {MOST_RUNS:,}.")

    made, cases = [], dict[tuple[Any, ...], Case]()
    for combination in itertools.product(*lists.values()):
        values = dict(zip(lists, combination, strict=True))
        edits = {key: value for key, value in values.items() if key in CASE_KEYS or ":" in key}
        multipliers = {key: value for key, value in values.items() if key in MULTIPLIERS}
        try:
            if (which := tuple(edits.values())) not in cases:
                cases[which] = _edited(case, edits)
            made.append(Variant(values, cases[which], _rules(rules, values), multipliers))
        except InputError as error:
            made.append(Variant(values, case, rules, fault=str(error)))
    if all(variant.fault for variant in made):
        raise InputError(*dict.fromkeys(line for variant in made for line in variant.fault.splitlines()))
    return made


def scaled(case: Case, multipliers: Mapping[str, float]) -> Case:
    """The case with its load, or all that follows the weather at its wind or solar units, multiplied."""
    for key, factor in multipliers.items():
        buses, units = case.buses, case.resources
        if kind := MULTIPLIERS[key]:
            factors = np.where(units.type == kind, factor, 1.0)
            moved = {name: factors * getattr(units, name) for name in WITH_THE_WEATHER}
            units = units.with_columns(lsl=np.fmin(units.lsl, moved["hsl"]), **moved)
            over_time = case.series.scaled("resources", WITH_THE_WEATHER, factors)
        else:
            buses = buses.with_columns(load_mw=factor * buses.load_mw)
            over_time = case.series.scaled("buses", series.LOAD_LEVELS, np.full(len(buses), factor))
        case = dataclasses.replace(case, buses=buses, resources=units, series=over_time)
    return case


def _checked_values(case: Case, rules: Rulebook, key: str, given: Any) -> list[Any]:
    if isinstance(given, str):
        values = [value for item in _items(given) for value in _expanded(key, item)]
    elif isinstance(given, Iterable):
        values = [value.tolist() if hasattr(value, "tolist") else value for value in itertools.islice(given, MOST_RUNS)]
    else:
        raise InputError(f"{key} needs a list of values, not {quoted(given)}.")
    if not values:
        raise InputError(f"{key} has no values.")
    values = [_checked(case, rules, key, frozen(value)) for value in values]
    if len(set(map(shown, values))) < len(values):
        raise InputError(f"{key} has a value twice.")
    return values


def _items(text: str) -> list[str]:
    """The parts between commas, but for commas inside brackets."""
    items, depth = [""], 0
    for character in text:
        depth += (character == "[") - (character == "]")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    return [item.strip() for item in items] if text.strip() else []


def _expanded(key: str, item: str) -> list[Any]:
    """One value, or those of `first:last:step` with both ends included. Decimals keep 0.1 steps exact."""
    if not item:
        raise InputError(f"{key} has an empty value between its commas.")
    if key in RULE_KEYS or not (match := RANGE.fullmatch(item)):
        return [item if key in RULE_KEYS else parse_value(item)]
    first, last, step = (Decimal(part or 1) for part in match.groups())
    if not step or not 0 <= (last - first) / step < MOST_RUNS:
        raise InputError(f"{key}: {quoted(item)} must be first:last:step, reaching last in under {MOST_RUNS:,} steps.")
    values = (first + index * step for index in range(int((last - first) / step) + 1))
    return [int(value) if value == int(value) else float(value) for value in values]


def _checked(case: Case, rules: Rulebook, key: str, value: Any) -> Any:
    if key in MULTIPLIERS or key in CASE_KEYS:
        least = 0 if key in MULTIPLIERS else -LARGEST_NUMBER
        if isinstance(value, bool) or not isinstance(value, numbers.Real) or not least <= float(value) < LARGEST_NUMBER:
            raise InputError(f"{key} must be a number{'' if least else ' of at least 0'}, not {quoted(value)}.")
        if MULTIPLIERS.get(key) and MULTIPLIERS[key] not in case.resources.type:
            raise InputError(f"{key} would change nothing: the case has no resource of type {MULTIPLIERS[key]}.")
        return float(value)
    if key in RULE_KEYS:
        if not isinstance(value, str | int | os.PathLike | None):
            raise InputError(f"{key} takes names or paths, not {quoted(value)}.")
        value = NO_REVISION if value is None else str(value)
        _recipe(rules.recipe, key, value)
        return value
    if ":" in key:
        _table_of(case, key)
        return value
    if key not in catalogue() and (
        hint := did_you_mean(key, [*MULTIPLIERS, *CASE_KEYS, *RULE_KEYS] * ("." not in key))
    ):
        raise InputError(f"{quoted(key)} is not something that a sweep can vary.{hint}")
    return check_settings({key: value}, "")[key]


def _table_of(case: Case, key: str) -> str:
    """The table of a cell, which is written `COLUMN:ID` as in a series."""
    column, _, id_ = key.partition(":")
    tables = {name: case.tables[name] for name in ("buses", *series.TABLES, "interfaces", "deployments")}
    if not (having := [name for name, table in tables.items() if column in list(table.declared())[1:]]):
        known = (name for table in tables.values() for name in table.declared())
        raise InputError(f"{quoted(key)}: {quoted(column)} is not a column that can vary.{did_you_mean(column, known)}")
    if not (holding := [name for name in having if id_ in tables[name].ids]):
        hint = did_you_mean(id_, (known for name in having for known in tables[name].ids.tolist()))
        raise InputError(f"{quoted(key)}: {quoted(id_)} is not in {' or '.join(having)}.{hint}")
    return holding[0]


def _edited(case: Case, edits: Mapping[str, Any]) -> Case:
    for key, value in edits.items():
        column, _, id_ = key.partition(":")
        cell = shown(value) if isinstance(value, tuple) else value
        case = case.edit(_table_of(case, key), id_, **{column: cell}) if id_ else case.replace(**{key: value})
    return case


def _rules(rules: Rulebook, values: Mapping[str, Any]) -> Rulebook:
    """In the usual order: the edition, less revisions, plus revisions, then settings."""
    recipe = rules.recipe
    for key in ("rules", "without", "with"):
        recipe = _recipe(recipe, key, values[key]) if key in values else recipe
    settings = {key: value for key, value in values.items() if key in catalogue()}
    return build(dataclasses.replace(recipe, settings={**recipe.settings, **settings}))


def _recipe(recipe: Recipe, key: str, value: str) -> Recipe:
    if key != "rules":
        if value.lower() == NO_REVISION:
            return recipe
        return recipe.adding(value, check_settings) if key == "with" else recipe.removing(value)
    edition = load_rules(value).recipe
    for name in recipe.removed:
        edition = edition.removing(name) if name in edition.revisions or edition.dated else edition
    kept = {name: getattr(recipe, name) for name in ("case_parameters", "settings", "stages")}
    return dataclasses.replace(edition, added=recipe.added, **kept)
