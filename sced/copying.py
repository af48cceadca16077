"""Start a case of one's own from another."""

from __future__ import annotations

import os
import shutil
from pathlib import Path

from sced.case.finding import CASE_FILE
from sced.case.writing import new_folder
from sced.loading import CaseSource, load_case
from sced.rules.calendar import is_built_in

STARTER = "load-pocket"


def copy_case(folder: str | os.PathLike[str], source: CaseSource = STARTER) -> Path:
    """Copy a case so that you can edit it. A TOML case is copied as typed, with its comments.

    Args:
        folder: A new or empty folder. A name that ends in `.toml` or `.xlsx` makes one file instead.
        source: The case to copy: a `Case`, the path of one, or the name of a bundled case.

    Returns:
        The path of the copy.

    Raises:
        InputError: If the case is not valid, or something is already at that path.

    Examples:
        >>> import sced
        >>> folder = sced.copy_case("my-case", "merit-order")
        >>> [file.name for file in folder.iterdir()]
        ['case.toml']
    """
    case, target = load_case(source), Path(folder)
    as_typed = case is not source and case.path and case.path.suffix.lower() == ".toml" and is_built_in(case.rules)
    if not as_typed or case.path is None or target.suffix.lower() in (".toml", ".xlsx"):
        case.save(target)
        return target
    with new_folder(target) as scratch:
        shutil.copyfile(case.path, scratch / CASE_FILE)
        for file in case.path.parent.iterdir() if case.path.name.lower() == CASE_FILE else ():
            if file.suffix.lower() == ".csv":
                shutil.copyfile(file, scratch / file.name)
    return target
