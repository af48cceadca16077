"""Open a result that was saved."""

from __future__ import annotations

import os
from pathlib import Path

from sced.errors import InputError, warn
from sced.results.folder import READY, RULES, UNFINISHED, holds_result, read_manifest
from sced.results.result import Result
from sced.results.stored import StoredTables
from sced.rules.rulebook import load_rules


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open a folder that `--out` or `Result.save` wrote. A large table is read only when it is first used."""
    folder = Path(folder)
    waiting = holds_result(folder / READY) or (holds_result(folder / UNFINISHED) and not holds_result(folder))
    if waiting or "checkpoint" in (manifest := read_manifest(folder)):
        raise InputError(f"{folder}: this run is not finished; run the same command again, simulate with --resume.")
    if holds_result(folder / UNFINISHED):
        warn(f"{folder} also holds a run that is not finished; this is the last result that was.")
    columns = StoredTables(folder, manifest["tables"])
    columns.read_small()
    return Result(
        command=manifest["command"],
        case_name=manifest["case"],
        case_digest=manifest["case_digest"],
        rules=load_rules(folder / RULES),
        columns=columns,
        warnings=tuple(manifest.get("warnings", ())),
    )
