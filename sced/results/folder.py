"""A result on disk: a file for each table, the full rulebook, and `result.json`, which says what they are.

A result is written into a folder inside its own. Only once it is whole do its files take the place of an earlier one's.
"""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from sced.arrays import Columns, row_count
from sced.case.finding import CASE_FILE
from sced.errors import InputError, did_you_mean
from sced.files.endings import last_row
from sced.files.folders import replace_files, scratch_in, sole_writer
from sced.files.text import check_format, file_in, read_text
from sced.files.writing import write_csv, write_parquet, write_workbook, writing_to
from sced.rules.rulebook import Rulebook
from sced.version import VERSION

FORMAT = 1
FILE_FORMATS = ("csv", "parquet", "xlsx")
MANIFEST, RULES, WORKBOOK = "result.json", "rules.toml", "result.xlsx"
# The folders inside: one being written, a run that can be resumed, and a whole result on its way in.
SCRATCH, UNFINISHED, READY = ".sced-partial-", ".sced-unfinished", ".sced-ready"
KINDS = {"f": "number", "i": "integer", "b": "flag", "U": "text", "M": "time"}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Contents:
    """All of a result that its folder holds."""

    command: str
    case_name: str
    case_digest: str
    rules: Rulebook
    columns: Mapping[str, Columns]
    warnings: tuple[str, ...] = ()


def save_result(
    result: Contents, folder: Path, file_format: str, beside: Iterable[Path] = (), stale: Collection[str] = ()
) -> None:
    """Only an earlier result's own files are ever replaced or removed.

    The files `beside` move in with the result's, and those named in `stale` go with the earlier result's.
    """
    files = table_files(result.columns, file_format)
    check_destination(folder, [*files.values(), RULES], result.command)
    with sole_writer(folder), scratch_in(folder, SCRATCH) as scratch, writing_to(folder):
        (scratch / MANIFEST).write_bytes(as_json(manifest_of(result) | {"tables": described(result.columns, files)}))
        (scratch / RULES).write_bytes(result.rules.to_toml().encode())
        if file_format == "xlsx":
            with (scratch / WORKBOOK).open("wb") as file:
                write_workbook(file, result.columns)
        else:
            for name, columns in result.columns.items():
                with (scratch / files[name]).open("wb") as file:
                    (write_csv if file_format == "csv" else write_parquet)(file, columns)
        for path in beside:
            path.replace(scratch / path.name)
        put_in_place(scratch, stale)


def put_in_place(whole: Path, stale: Collection[str] = ()) -> None:
    """Move a whole result up into the folder that holds it. If that fails, both are left as they were."""
    check_destination(whole.parent, _own_files(whole), read_manifest(whole)["command"])
    ready = whole.rename(whole.with_name(READY))
    try:
        _move_in(whole.parent, stale)
    except InputError:
        ready.rename(whole)
        raise


def _move_in(folder: Path, stale: Collection[str] = ()) -> None:
    """The manifest moves last, so that whoever writes here next can complete a move that was killed."""
    ready = folder / READY
    if files := _own_files(ready):
        waiting = sorted(path.name for path in ready.iterdir() if path.suffix[1:] in (*FILE_FORMATS, "toml"))
        replace_files(folder, ready, [*waiting, MANIFEST], {*_own_files(folder), *stale} - files - {*waiting})
    for left in (ready, *folder.glob(f"{SCRATCH}*")):
        shutil.rmtree(left, ignore_errors=True)


def _own_files(folder: Path) -> set[str]:
    if not holds_result(folder):
        return set()
    return {RULES, *(table["file"] for table in read_manifest(folder)["tables"].values())}


def holds_result(folder: Path) -> bool:
    return os.path.exists(folder / MANIFEST)


def manifest_of(result: Contents) -> dict[str, Any]:
    return {
        "format": FORMAT,
        "version": VERSION,
        "command": result.command,
        "case": result.case_name,
        "case_digest": result.case_digest,
        "warnings": list(result.warnings),
    }


def described(tables: Mapping[str, Columns], files: Mapping[str, str]) -> dict[str, Any]:
    """Each table's file, its count of rows, and the kind of each of its columns."""
    return {
        name: {
            "file": files[name],
            "rows": row_count(columns),
            "columns": {key: KINDS[column.dtype.kind] for key, column in columns.items()},
        }
        | ({"last_row": last_row(columns)} if files[name].endswith(".csv") else {})
        for name, columns in tables.items()
    }


def as_json(manifest: Mapping[str, Any]) -> bytes:
    """A checkpoint is long and is written often, so it is not laid out."""
    return json.dumps(manifest, indent=None if "checkpoint" in manifest else 2).encode() + b"\n"


def table_files(tables: Iterable[str], file_format: str) -> dict[str, str]:
    if file_format not in FILE_FORMATS:
        raise InputError(
            f'format "{file_format}" is not one of {", ".join(FILE_FORMATS)}.{did_you_mean(file_format, FILE_FORMATS)}'
        )
    return {name: WORKBOOK if file_format == "xlsx" else f"{name}.{file_format}" for name in tables}


def check_destination(folder: Path, files: Iterable[str], command: str = "") -> None:
    """Refuse to write over anything but an earlier result. Only `postings` knows how to replace its reports."""
    if os.path.isfile(folder):
        raise InputError(f"{folder}: this is a file; results need a folder.")
    if os.path.isdir(folder / READY) and not (folder / READY).is_symlink():
        with writing_to(folder):
            _move_in(folder)
    earlier = _own_files(folder)
    if earlier and command != "postings" and read_manifest(folder)["command"] == "postings":
        raise InputError(f"{folder}: this holds postings, which would lose their index; choose another folder.")
    if taken := sorted(name for name in set(files) - earlier if os.path.exists(folder / name)):
        raise InputError(
            f"{folder}: this holds {', '.join(taken)}, which no result of sced wrote; choose another folder."
        )


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not os.path.isfile(path):
        raise InputError(f"{folder}: this is not a result folder; it has no {MANIFEST}.")
    text = read_text(path)
    try:
        manifest: dict[str, Any] = json.loads(text)
        stated = manifest["format"]
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: this is not a manifest that sced wrote.") from error
    check_format(stated, FORMAT, str(path))
    try:
        texts = [manifest["command"], manifest["case"], manifest["case_digest"], *manifest.get("warnings", ())]
        # A table's file is named for it, so that no manifest can have another file read, replaced or removed.
        whole = all(isinstance(text, str) for text in texts) and all(
            re.fullmatch(r"\w+", name)
            and table["file"] in (f"{name}.csv", f"{name}.parquet", WORKBOOK)
            and set() < set(table["columns"].values()) <= set(KINDS.values())
            for name, table in manifest["tables"].items()
        )
    except (KeyError, TypeError, AttributeError):
        whole = False
    if not whole:
        raise InputError(f"{path}: this manifest is damaged.")
    return manifest


def is_result_folder(source: object) -> bool:
    """A case's own folder may hold a result too, and is then a case."""
    return isinstance(source, str | os.PathLike) and holds_result(Path(source)) and not file_in(Path(source), CASE_FILE)


def rules_name(rules: Rulebook) -> str:
    """A saved result's rules are a file of one fixed name, whose title says what they are."""
    saved = f"{rules.name}.toml" == RULES
    return (saved and rules.recipe.edition_files[-1].title) or rules.name
