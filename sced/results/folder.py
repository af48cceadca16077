"""A result on disk: a file for each table, the full rulebook, and `result.json`, which says what they are."""

from __future__ import annotations

import json
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns
from sced.errors import InputError, did_you_mean
from sced.files.cells import is_blank, parse_flag, parse_number, parse_text, parse_time
from sced.files.sheets import Sheet, from_grid, heading, read_csv, read_workbook
from sced.files.text import check_format, read_text
from sced.files.writing import atomically, write_csv, write_parquet, write_workbook
from sced.results.result import Result
from sced.rules.rulebook import load_rules
from sced.version import VERSION

FORMAT = 1
FILE_FORMATS = ("csv", "parquet", "xlsx")
MANIFEST, RULES, WORKBOOK = "result.json", "rules.toml", "result.xlsx"
TYPES = {"number": "float64", "integer": "int64", "flag": "bool", "text": "str", "time": "datetime64[s]"}
KINDS = {"f": "number", "i": "integer", "b": "flag", "U": "text", "M": "time"}


def save_result(result: Result, folder: Path, file_format: str) -> None:
    """No file takes its place until all are whole. Only an earlier result's own files are ever replaced or removed."""
    files = table_files(result.columns, file_format)
    earlier = claim(folder, [*files.values(), RULES])
    manifest = {
        "format": FORMAT,
        "version": VERSION,
        "command": result.command,
        "case": result.case_name,
        "case_digest": result.case_digest,
        "warnings": list(result.warnings),
        "tables": {
            name: {"file": files[name], "columns": {key: KINDS[column.dtype.kind] for key, column in columns.items()}}
            for name, columns in result.columns.items()
        },
    }
    with ExitStack() as whole:
        whole.enter_context(atomically(folder / MANIFEST)).write(json.dumps(manifest, indent=2).encode() + b"\n")
        whole.enter_context(atomically(folder / RULES)).write(result.rules.to_toml().encode())
        if file_format == "xlsx":
            write_workbook(whole.enter_context(atomically(folder / WORKBOOK)), result.columns)
        else:
            for name, columns in result.columns.items():
                file = whole.enter_context(atomically(folder / files[name]))
                (write_csv if file_format == "csv" else write_parquet)(file, columns)
                file.flush()
    for stale in earlier - {*files.values(), RULES}:
        (folder / stale).unlink(missing_ok=True)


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
        whole = all(isinstance(manifest[key], str) for key in ("command", "case", "case_digest")) and all(
            table["file"] == Path(table["file"]).name and set(table["columns"].values()) <= set(KINDS.values())
            for table in manifest["tables"].values()
        )
    except (KeyError, TypeError, AttributeError):
        whole = False
    if not whole:
        raise InputError(f"{path}: this manifest is damaged.")
    return manifest


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Open a folder that `--out` or `Result.save` wrote."""
    folder = Path(folder)
    manifest = read_manifest(folder)
    in_workbook = any(table["file"] == WORKBOOK for table in manifest["tables"].values())
    workbook = read_workbook(folder / WORKBOOK) if in_workbook else {}
    columns = {}
    for name, table in manifest["tables"].items():
        path, kinds = folder / table["file"], table["columns"]
        if path.suffix == ".parquet":
            columns[name] = _from_parquet(path, kinds)
        else:
            sheet = (
                from_grid(f"{path}, sheet {name}", workbook.get(name, []), kinds)
                if in_workbook
                else read_csv(path, kinds)
            )
            columns[name] = {key: _from_sheet(sheet, key, kind) for key, kind in kinds.items()}
    return Result(
        command=manifest["command"],
        case_name=manifest["case"],
        case_digest=manifest["case_digest"],
        rules=load_rules(folder / RULES),
        columns=columns,
        warnings=tuple(manifest.get("warnings", ())),
    )


def _from_parquet(path: Path, kinds: Mapping[str, str]) -> Columns:
    import pyarrow
    import pyarrow.parquet

    try:
        table = pyarrow.parquet.read_table(path, columns=list(kinds))
    except (OSError, pyarrow.ArrowException) as error:
        raise InputError(f"{path}: this is not the whole table that the manifest describes.") from error
    return {
        name: (table[name].fill_null("") if kind == "text" else table[name]).to_numpy().astype(TYPES[kind])
        for name, kind in kinds.items()
    }


def _from_sheet(sheet: Sheet, name: str, kind: str) -> NDArray[Any]:
    if (cells := sheet.columns.get(heading(name))) is None:
        raise InputError(f"{sheet.source}: the column {name} is missing.")

    def value(cell: object) -> Any:
        if kind == "text":
            return "" if cell is None else parse_text(cell)
        if kind == "flag":
            return parse_flag(cell)
        if is_blank(cell):
            return np.nan
        return parse_time(cell).timestamp() if kind == "time" else parse_number(cell, sheet.decimal_mark)

    values = {}
    for cell in dict.fromkeys(cells):
        try:
            values[cell] = value(cell)
        except InputError as error:
            raise InputError(f"{sheet.source}, row {sheet.row_numbers[cells.index(cell)]}: {name} {error}") from error
    return np.array([values[cell] for cell in cells], dtype=np.float64 if kind == "time" else None).astype(TYPES[kind])
