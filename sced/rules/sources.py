"""Rule files. An edition, a revision and a user's own rules are all one kind of TOML file."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import date, datetime
from functools import cache
from pathlib import Path
from typing import Any

from sced.errors import InputError, Problems, did_you_mean, quoted
from sced.files.text import check_format, read_toml
from sced.rules.catalogue import CONFIDENCE, flattened, frozen

FORMAT = 1
DEFAULT_EDITION = "2018"
KEYS: dict[str, type | tuple[type, ...]] = {
    "format": (int, float),
    "title": str,
    "reason": str,
    "confidence": str,
    "edition": (str, int, date),
    "revisions": list,
    "without": list,
    "needs": list,
    "in_force_from": date,
    "in_force_until": date,
    "date_confidence": str,
    "parameters": dict,
}
Source = str | os.PathLike[str]
Checker = Callable[[Mapping[str, Any], str], dict[str, Any]]


@dataclass(frozen=True)
class RuleFile:
    """The file builds on `edition`, less `without`, plus `revisions`. It cannot stand without those that it `needs`.

    `if_without` has the values that take the place of its own while a revision is not in force.
    """

    name: str
    parameters: Mapping[str, Any]
    title: str = ""
    reason: str = ""
    confidence: str = "O"
    edition: str | None = None
    revisions: tuple[str, ...] = ()
    needs: tuple[str, ...] = ()
    in_force_from: date | None = None
    in_force_until: date | None = None
    folder: Path | None = None
    without: tuple[str, ...] = ()
    date_confidence: str = "O"
    if_without: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def in_force_on(self, day: date) -> bool:
        return (self.in_force_from or date.min) <= day and not (self.in_force_until and self.in_force_until <= day)

    @property
    def is_revision(self) -> bool:
        """Whether it can be added to any rules, as it builds on none of its own."""
        return self.edition is None and not self.revisions and not self.without


@cache
def built_in(kind: str) -> dict[str, RuleFile]:
    """The package's own `editions` or `revisions`, by name. A test checks their values, so that start-up need not."""
    paths = sorted((Path(__file__).parent / kind).glob("*.toml"), key=lambda path: (len(path.stem), path.stem))
    return {path.stem: _read(path, _unchecked, None) for path in paths}


def find(kind: str, source: Source, check: Checker, folder: Path | None = None) -> RuleFile:
    """A built-in edition or revision by name, in any letter case, or else a file, relative to `folder`."""
    name = str(source).strip()
    if name.upper() in built_in(kind):
        return built_in(kind)[name.upper()]
    path = (folder or Path()) / name
    if not os.path.isfile(path):
        editions = f" They are {', '.join(built_in(kind))}; a date such as 2019-08-13, or dated, will do too."
        hint = did_you_mean(name, built_in(kind)) if kind == "revisions" else editions
        raise InputError(f"{quoted(name)} is neither a file nor one of the built-in {kind}.{hint}")
    return _read(path, check, path.resolve().parent)


def _unchecked(settings: Mapping[str, Any], where: str) -> dict[str, Any]:
    return {key: frozen(value) for key, value in flattened(settings)}


def _read(path: Path, check: Checker, folder: Path | None) -> RuleFile:
    content = read_toml(path)
    check_format(content.get("format", FORMAT), FORMAT, str(path))
    problems = Problems()
    given: dict[str, Any] = {}
    if folder is None:
        given["if_without"] = {name: check(own, str(path)) for name, own in content.pop("if_without", {}).items()}
    for key, value in content.items():
        if key not in KEYS and key != "note" and not key.startswith("x_"):
            hint = did_you_mean(key, KEYS) or " Parameters belong under [parameters]."
            problems.append(f"{path}: {quoted(key)} is not a key of a rule file.{hint}")
        elif key in KEYS and not isinstance(value, KEYS[key]):
            wanted = {list: "a list of names", dict: "a table", date: "a date"}.get(KEYS[key], "text")  # type: ignore[arg-type]
            problems.append(f"{path}: {key} must be {wanted}, not {quoted(value)}.")
        elif key in KEYS and key != "format":
            given[key] = tuple(map(str, value)) if isinstance(value, list) else value
    for key in ("confidence", "date_confidence"):
        if given.get(key, "O") not in CONFIDENCE:
            problems.append(f"{path}: {key} must be one of {', '.join(CONFIDENCE)}.")
    for key in ("in_force_from", "in_force_until"):
        if isinstance(given.get(key), datetime):
            given[key] = given[key].date()
    if "edition" in given:
        given["edition"] = str(given["edition"])
    with problems.gathered():
        given["parameters"] = check(given.get("parameters", {}), str(path))
    problems.raise_if_any()
    return RuleFile(name=path.stem, folder=folder, **given)
