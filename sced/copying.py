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
    """Copy a case into a new folder to edit. A TOML case is copied as typed, with its comments."""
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
