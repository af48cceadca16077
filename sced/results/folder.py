"""A result on disk: a file for each table, the full rulebook, and `result.json`, which says what they are."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any

from sced.arrays import Columns
from sced.errors import InputError, did_you_mean
from sced.files.text import check_format, read_text
from sced.files.writing import atomically, write_csv, write_parquet, write_text, write_workbook
from sced.results.result import Result
from sced.results.stored import StoredTables, row_count
from sced.rules.rulebook import load_rules
from sced.version import VERSION

FORMAT = 1
FILE_FORMATS = ("csv", "parquet", "xlsx")
MANIFEST, RULES, WORKBOOK = "result.json", "rules.toml", "result.xlsx"
KINDS = {"f": "number", "i": "integer", "b": "flag", "U": "text", "M": "time"}


def save_result(result: Result, folder: Path, file_format: str) -> None:
    """No file takes its place until all are whole. Only an earlier result's own files are ever replaced or removed."""
    files = table_files(result.columns, file_format)
    earlier = claim(folder, [*files.values(), RULES])
    manifest = manifest_of(result) | {"tables": described(result.columns, files)}
    with ExitStack() as whole:

        @contextmanager
        def held(name: str) -> Iterator[IO[bytes]]:
            """Flushed at once, so that a full disk shows before any file has been replaced."""
            yield (file := whole.enter_context(atomically(folder / name)))
            file.flush()

        for name, text in ((MANIFEST, _as_json(manifest)), (RULES, result.rules.to_toml())):
            with held(name) as file:
                file.write(text.encode())
        if file_format == "xlsx":
            with held(WORKBOOK) as file:
                write_workbook(file, result.columns)
        else:
            for name, columns in result.columns.items():
                with held(files[name]) as file:
                    (write_csv if file_format == "csv" else write_parquet)(file, columns)
    for stale in earlier - {*files.values(), RULES}:
        (folder / stale).unlink(missing_ok=True)


def manifest_of(result: Result) -> dict[str, Any]:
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
        for name, columns in tables.items()
    }


def write_manifest(folder: Path, manifest: Mapping[str, Any]) -> None:
    write_text(folder / MANIFEST, _as_json(manifest))


def _as_json(manifest: Mapping[str, Any]) -> str:
    """A checkpoint is long and is written often, so it is not laid out."""
    return json.dumps(manifest, indent=None if "checkpoint" in manifest else 2) + "\n"


def table_files(tables: Iterable[str], file_format: str) -> dict[str, str]:
    if file_format not in FILE_FORMATS:
        raise InputError(
            f'format "{file_format}" is not one of {", ".join(FILE_FORMATS)}.{did_you_mean(file_format, FILE_FORMATS)}'
        )
    return {name: WORKBOOK if file_format == "xlsx" else f"{name}.{file_format}" for name in tables}


def claim(folder: Path, files: Iterable[str]) -> set[str]:
    """Refuse to write over anything but an earlier result, and return the files of that."""
    if os.path.isfile(folder):  # noqa: PTH113 - Path.is_file raises on a name that is too long
        raise InputError(f"{folder}: this is a file; results need a folder.")
    earlier = set()
    if os.path.exists(folder / MANIFEST):  # noqa: PTH110
        earlier = {RULES, *(table["file"] for table in read_manifest(folder)["tables"].values())}
    if taken := sorted(name for name in set(files) - earlier if os.path.exists(folder / name)):  # noqa: PTH110
        raise InputError(
            f"{folder}: this holds {', '.join(taken)}, which no result of sced wrote; choose another folder."
        )
    return earlier


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    if not os.path.isfile(path):  # noqa: PTH113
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


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open a folder that `--out` or `Result.save` wrote. A large table is read only when it is first used."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    if "checkpoint" in manifest:
        raise InputError(f"{folder}: this run is not finished; run the same command again with --resume.")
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
