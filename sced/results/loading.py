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
    """Open a result that `--out` or `Result.save` wrote. A large table is read only when you first use it.

    Args:
        folder: The result's folder.

    Returns:
        The `Result`, with its tables and rules.

    Raises:
        InputError: If the folder holds no result, or holds one that is unfinished or damaged.

    Examples:
        >>> import sced
        >>> sced.run("merit-order").save("saved")
        >>> sced.load_result("saved").system_lambda
        40.0
    """
    folder = Path(folder)
    waiting = holds_result(folder / READY) or (holds_result(folder / UNFINISHED) and not holds_result(folder))
    if waiting or "checkpoint" in (manifest := read_manifest(folder)):
        raise InputError(
            f"{folder}: this run is not finished; run the same command again (for simulate, add --resume)."
        )
    if holds_result(folder / UNFINISHED):
        warn(f"{folder} also holds a run that is not finished; the last finished result is used.")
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
