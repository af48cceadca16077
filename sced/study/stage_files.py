"""Stages from a Python file. Only `--code` comes here: no case or rule file can name one."""

from __future__ import annotations

import dataclasses
import hashlib
import sys
import types
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from sced.errors import InputError, did_you_mean
from sced.files.text import read_text
from sced.realtime.stage_checks import user_error
from sced.realtime.stages import Stages


@dataclass(frozen=True)
class FileStage:
    """A function as its file's text and its name, so that a worker with no copy of the file can run it."""

    path: str
    source: str = dataclasses.field(repr=False)
    stage: str

    @property
    def __name__(self) -> str:
        return Path(self.path).name

    def __call__(self, *arguments: Any) -> Any:
        return getattr(_module(self.path, self.source), self.stage)(*arguments)


def load_stages(path: Path) -> dict[str, Callable[..., Any]]:
    """Run a file, and return its functions that are named for stages."""
    source, stages = read_text(path), [field.name for field in dataclasses.fields(Stages)]
    module, usual = _module(str(path), source), Stages()
    functions = {name: value for name, value in vars(module).items() if callable(value)}
    found = [name for name in stages if functions.get(name, getattr(usual, name)) is not getattr(usual, name)]
    if not found:
        own = [name for name, value in functions.items() if getattr(value, "__module__", "") == module.__name__]
        hint = next(filter(None, (did_you_mean(name, stages) for name in own)), "")
        raise InputError(f"{path}: no function here is named for a stage: {', '.join(stages)}.{hint}")
    return {name: FileStage(str(path), source, name) for name in found}


@cache
def _module(path: str, source: str) -> types.ModuleType:
    module = types.ModuleType("sced_code_" + hashlib.sha256(f"{path}\n{source}".encode()).hexdigest()[:16])
    module.__file__ = path
    # A dataclass in the file looks its module up here.
    sys.modules[module.__name__] = module
    try:
        exec(compile(source, path, "exec", dont_inherit=True), vars(module))
    except (Exception, SystemExit) as error:
        raise InputError(f"{path}: running it raised {user_error(error)}") from error
    return module
