"""How a rulebook is put together: the edition, less some revisions; the case's parameters; more revisions; settings."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sced.errors import InputError, did_you_mean, quoted
from sced.rules.catalogue import catalogue
from sced.rules.sources import DEFAULT_EDITION, Checker, RuleFile, Source, built_in, find

MOST_NESTED_FILES = 20


@dataclass(frozen=True)
class Setting:
    """A parameter's value, what set it, and how far to trust it."""

    value: Any
    set_by: str
    confidence: str


@dataclass(frozen=True)
class Recipe:
    """`edition_files` are the edition's layers in order; `editions` names those that are not revisions."""

    name: str
    edition_files: tuple[RuleFile, ...]
    editions: tuple[str, ...]
    removed: tuple[str, ...] = ()
    case_parameters: Mapping[str, Any] = field(default_factory=dict)
    added: tuple[RuleFile, ...] = ()
    settings: Mapping[str, Any] = field(default_factory=dict)
    stages: Mapping[str, Callable[..., Any]] = field(default_factory=dict)

    @classmethod
    def of(cls, source: Source, check: Checker, folder: Path | None = None, depth: int = 0) -> Recipe:
        """An edition, or a user's file, which builds on the default edition unless it names another."""
        if depth > MOST_NESTED_FILES:
            raise InputError(
                f"{source}: rule files build on one another in a circle, or over {MOST_NESTED_FILES} deep."
            )
        file = _unless_empty(find("editions", source, check, folder), source)
        parent = file.edition or (DEFAULT_EDITION if file.folder else None)
        base = cls.of(parent, check, file.folder, depth + 1) if parent else cls("", (), ())
        for revision in (*file.needs, *file.revisions):
            base = base.adding(revision, check, file.folder)
        return cls(file.name, (*base.edition_files, *base.added, file), (*base.editions, file.name))

    @property
    def revisions(self) -> tuple[str, ...]:
        """The names of the revisions in force, in order."""
        own = (file.name for file in self.edition_files if file.name not in self.editions)
        return tuple(dict.fromkeys([*own, *(file.name for file in self.added)]))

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
        if file in self.edition_files:
            # Naming a revision that the edition already has must not undo those that came after it.
            later = {
                key for each in self.edition_files[self.edition_files.index(file) + 1 :] for key in each.parameters
            }
            file = replace(file, parameters={key: value for key, value in file.parameters.items() if key not in later})
        return replace(recipe, added=(*recipe.added, file))

    def removing(self, name: str) -> Recipe:
        """Without a revision, and without any that need it."""
        found = [revision for revision in self.revisions if revision.upper() in (name.upper(), Path(name).stem.upper())]
        if not found and name.upper() in self.removed:
            return self
        if not found:
            hint = "" if name.upper() in built_in("revisions") else did_you_mean(name, self.revisions)
            raise InputError(
                f"revision {quoted(name)} is not in the rules {self.name}, so it cannot be taken out.{hint}"
            )
        gone = set(found)
        for file in (*self.edition_files, *self.added):
            if {Path(needed).stem.upper() for needed in file.needs} & {name.upper() for name in gone}:
                gone.add(file.name)
        gone -= set(self.editions)
        return replace(
            self,
            edition_files=tuple(file for file in self.edition_files if file.name not in gone),
            added=tuple(file for file in self.added if file.name not in gone),
            removed=(*self.removed, *sorted(gone)),
        )

    def resolve(self) -> dict[str, Setting]:
        """Every parameter's value, the last word winning."""
        values = {key: Setting(base.value, "base", base.confidence) for key, base in catalogue().items()}
        layers = (RuleFile("case", self.case_parameters), *self.added, RuleFile("set", self.settings))
        for file in (*self.edition_files, *layers):
            values |= {key: Setting(value, file.name, file.confidence) for key, value in file.parameters.items()}
        return values


def _unless_empty(file: RuleFile, source: Source) -> RuleFile:
    """A failed save leaves an empty file, which would pass for a change with no effect."""
    if file == RuleFile(file.name, {}, folder=file.folder):
        raise InputError(f"{source}: this rule file is empty.")
    return file
