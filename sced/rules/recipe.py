"""How a rulebook is put together: the edition, less some revisions; the case's parameters; more revisions; settings."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from functools import cached_property
from pathlib import Path
from typing import Any

from sced.errors import InputError, did_you_mean, quoted
from sced.rules.calendar import DATED, calendar, day_named, seasons, turning_days
from sced.rules.catalogue import catalogue
from sced.rules.sources import DEFAULT_EDITION, Checker, RuleFile, Source, built_in, find

MOST_NESTED_FILES = 20
# Until it is put on a day, a dated rulebook shows that of a case with no time.
DEFAULT_DAY = date(2018, 11, 1)


@dataclass(frozen=True)
class Setting:
    """A parameter's value, what set it, and how far to trust it."""

    value: Any
    set_by: str
    confidence: str


@dataclass(frozen=True)
class Recipe:
    """`edition_files` are the edition's layers in order; `editions` names those that are not revisions.

    Rules by date have a `calendar` of layers under those, of which the ones in force on `day` count. If `dated`, the
    day follows whatever is priced.
    """

    name: str
    edition_files: tuple[RuleFile, ...]
    editions: tuple[str, ...]
    removed: tuple[str, ...] = ()
    case_parameters: Mapping[str, Any] = field(default_factory=dict)
    added: tuple[RuleFile, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    stages: Mapping[str, Callable[..., Any]] = field(default_factory=dict)
    calendar: tuple[RuleFile, ...] = ()
    day: date = DEFAULT_DAY
    dated: bool = False

    @classmethod
    def of(cls, source: Source, check: Checker, folder: Path | None = None, depth: int = 0) -> Recipe:
        """An edition, a date, `dated` or a user's file. A file builds on the default edition unless it names one."""
        if depth > MOST_NESTED_FILES:
            raise InputError(
                f"{source}: rule files build on one another in a circle, or over {MOST_NESTED_FILES} deep."
            )
        day, dated = day_named(str(source)), str(source).strip().lower() == DATED
        if day or dated:
            editions = tuple(file.name for file in seasons())
            return cls(str(day or DATED), (), editions, calendar=calendar(), day=day or DEFAULT_DAY, dated=dated)
        file = _unless_empty(find("editions", source, check, folder), source)
        parent = file.edition or (DEFAULT_EDITION if file.folder else None)
        base = cls.of(parent, check, file.folder, depth + 1) if parent else cls("", (), ())
        for revision in file.without:
            base = base.removing(revision)
        base = base.settled().on(file.in_force_from or base.day)
        for revision in (*file.needs, *file.revisions):
            base = base.adding(revision, check, file.folder)
        files = (*base.edition_files, *base.added, file)
        return replace(base, name=file.name, edition_files=files, editions=(*base.editions, file.name), added=())

    @property
    def layers(self) -> tuple[RuleFile, ...]:
        """The edition's files that are in force, in order."""
        by_date = (file for file in self.calendar if file.in_force_on(self.day))
        return tuple(file for file in (*by_date, *self.edition_files) if file.name not in self.removed)

    @property
    def revisions(self) -> tuple[str, ...]:
        """The names of the revisions in force, in order."""
        return self._revisions_among(self.layers)

    def on(self, day: date) -> Recipe:
        """Dated rules as they stand on a day. Other rules are the same on every day."""
        return replace(self, day=day) if self.dated else self

    def settled(self) -> Recipe:
        """The same rules, with no trace left of what was taken out."""
        by_date, own = (
            tuple(file for file in files if file.name not in self.removed)
            for files in (self.calendar, self.edition_files)
        )
        return replace(self, calendar=by_date, edition_files=own, removed=())

    def adding(self, source: Source, check: Checker, folder: Path | None = None, depth: int = 0) -> Recipe:
        """With one more revision, after whichever of those it needs are not in force yet."""
        if depth > MOST_NESTED_FILES:
            raise InputError(f"{source}: revisions need one another in a circle, or over {MOST_NESTED_FILES} deep.")
        file, recipe = _unless_empty(find("revisions", source, check, folder), source), self
        if not file.is_revision:
            raise InputError(f"{source}: this names an edition or revisions, so it is a whole rulebook; use --rules.")
        for needed in file.needs:
            name = find("revisions", needed, check, file.folder).name
            if name not in recipe.revisions and name in recipe.removed:
                raise InputError(f"revision {file.name} needs {name}, which has been taken out.")
            if name not in recipe.revisions:
                recipe = recipe.adding(needed, check, file.folder, depth + 1)
        return replace(recipe, added=(*recipe.added, file))

    def removing(self, name: str) -> Recipe:
        """Without a revision, and without any that need it."""
        files = (*self.settled().calendar, *self.settled().edition_files) if self.dated else self.layers
        known = self._revisions_among(files)
        found = [revision for revision in known if revision.upper() in (name.upper(), Path(name).stem.upper())]
        if not found and name.upper() in self.removed:
            return self
        if not found:
            hint = "" if name.upper() in built_in("revisions") else did_you_mean(name, known)
            raise InputError(
                f"revision {quoted(name)} is not in the rules {self.name}, so it cannot be taken out.{hint}"
            )
        gone = set(found)
        for file in (*files, *self.added):
            if {Path(needed).stem.upper() for needed in file.needs} & {name.upper() for name in gone}:
                gone.add(file.name)
        gone -= set(self.editions)
        added = tuple(file for file in self.added if file.name not in gone)
        return replace(self, added=added, removed=(*self.removed, *sorted(gone)))

    def resolve(self) -> dict[str, Setting]:
        """Every parameter's value, the last word winning."""
        values = {key: Setting(base.value, "base", base.confidence) for key, base in catalogue().items()}
        in_force = self.revisions
        layers = self.layers
        own = (_without_undoing(file, layers[:place]) for place, file in enumerate(layers))
        added = (_without_undoing(file, layers) for file in self.added)
        for file in (*own, RuleFile("case", self.case_parameters), *added, RuleFile("set", self.settings)):
            others = (own for revision, own in file.if_without.items() if revision not in in_force)
            for parameters in (file.parameters, *others):
                values |= {key: Setting(value, file.name, file.confidence) for key, value in parameters.items()}
        return values

    def idle_changes(self, days: Sequence[date]) -> Iterator[str]:
        """Each revision added or taken out that changes no value on any of these days."""
        undone = {
            f"Adding {file.name}": replace(self, added=tuple(other for other in self.added if other != file))
            for file in self.added
        } | {
            f"Taking out {name}": replace(self, removed=tuple(other for other in self.removed if other != name))
            for name in self.removed
            if any(file.name == name for file in (*self.calendar, *self.edition_files))
        }
        for change, recipe in undone.items():
            if all(recipe.on(day).values == self.on(day).values for day in days):
                yield change

    @property
    def values(self) -> tuple[Any, ...]:
        return tuple(setting.value for setting in self.resolve().values())

    @cached_property
    def values_by_date(self) -> list[tuple[Any, ...]]:
        """The values in each stretch of the calendar, if they are dated."""
        return [self.on(day).values for day in turning_days()] if self.dated else []

    def _revisions_among(self, files: Sequence[RuleFile]) -> tuple[str, ...]:
        own = (file.name for file in files if file.name not in self.editions)
        return tuple(dict.fromkeys([*own, *(file.name for file in self.added)]))


def _without_undoing(added: RuleFile, layers: Sequence[RuleFile]) -> RuleFile:
    """Naming a revision that the edition already has must not undo those that came after it."""
    if added not in layers:
        return added
    later = {key for each in layers[layers.index(added) + 1 :] for key in each.parameters}
    return replace(added, parameters={key: value for key, value in added.parameters.items() if key not in later})


def _unless_empty(file: RuleFile, source: Source) -> RuleFile:
    """A failed save leaves an empty file, which would pass for a change with no effect."""
    if file == RuleFile(file.name, {}, folder=file.folder):
        raise InputError(f"{source}: this rule file is empty.")
    return file
