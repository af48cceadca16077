"""Write a case as a folder, one TOML file or a workbook."""

from __future__ import annotations

import json
import os
import re
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from sced.arrays import Columns
from sced.case.columns import Curve, number_text
from sced.case.fields import FORMAT, CaseFields, top_level_keys
from sced.case.finding import CASE_FILE
from sced.case.series import TABLES as SERIES_TABLES
from sced.errors import InputError
from sced.files.writing import atomically, plain_values, write_csv, write_text, write_workbook, writing_to
from sced.rules.calendar import DATED, is_built_in
from sced.rules.rulebook import load_rules, steady_values

# Written even where they are all the default, since these are what a user most often edits.
ALWAYS = {"buses": ("load_mw",), "resources": ("type", "status", "lsl")}


def save_case(case: CaseFields, path: Path, series: Columns | None = None) -> None:
    """A folder must be new or empty, so that no stale table can join the case and nothing is overwritten.

    `series` is written in place of the case's own.
    """
    tables = {name: table.to_columns(ALWAYS.get(name, ())) for name, table in case.tables.items() if len(table)}
    if series or len(case.series):
        tables["series"] = series or case.series.to_columns()
    tables = {name: _with_bare_prices(columns, name, case) for name, columns in tables.items()}
    keys, parameters = _keys(case)
    if path.suffix.lower() == ".xlsx":
        rows = keys | {f"parameters.{key}": toml_value(value) for key, value in parameters.items()}
        rows |= {"expected": toml_value(case.expected)} if case.expected else {}
        cells = [value if isinstance(value, str | int | float) else toml_value(value) for value in rows.values()]
        with atomically(path) as file:
            write_workbook(
                file, {"case": {"key": np.array(list(rows)), "value": np.array(cells, dtype=object)}, **tables}
            )
    elif path.suffix.lower() == ".toml":
        write_text(path, _toml(case, keys, parameters, tables))
    else:
        with new_folder(path) as folder:
            (folder / CASE_FILE).write_bytes(_toml(case, keys, parameters, {}).encode())
            for name, columns in tables.items():
                with (folder / f"{name}.csv").open("wb") as file:
                    write_csv(file, columns)


def _with_bare_prices(columns: Columns, table: str, case: CaseFields) -> Columns:
    """A curve is text, but one that is a bare price is a number, which a spreadsheet then saves as it does the rest."""
    holders = SERIES_TABLES if table == "series" else (table,)
    curves = {key for name in holders for key, kind in case.tables[name].declared().items() if isinstance(kind, Curve)}

    def cell(text: str) -> str | float | None:
        return text if text.startswith("[") else float(text) if text else None

    return {
        key: np.array([cell(text) for text in cells.tolist()], dtype=object)
        if key.partition(":")[0] in curves and cells.dtype.kind == "U"
        else cells
        for key, cells in columns.items()
    }


@contextmanager
def new_folder(path: Path) -> Iterator[Path]:
    """A scratch folder whose files appear at `path` only once all are written."""
    with writing_to(path):
        if path.exists() and (not path.is_dir() or any(path.iterdir())):
            raise InputError(f"{path}: this already exists and is not an empty folder; choose a new name.")
        target = path.resolve()
        scratch = target.with_name(f".{target.name}.{os.getpid()}.partial")
        scratch.mkdir(parents=True)
        try:
            yield scratch
            if not target.exists():
                scratch.rename(target)
            else:
                for file in sorted(scratch.iterdir(), key=lambda file: file.name == CASE_FILE):
                    file.rename(target / file.name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)


def toml_value(value: Any) -> str:
    """A value on one line, as TOML writes it."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{toml_key(key)} = {toml_value(item)}" for key, item in value.items()) + " }"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(toml_value, value)) + "]"
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, float):
        return number_text(value)
    return json.dumps(value, ensure_ascii=False, default=str).replace("\x7f", "\\u007f")


def toml_key(key: str) -> str:
    return key if re.fullmatch(r"[\w-]+", key, re.ASCII) else toml_value(key)


def expected_toml(expected: Mapping[str, Any]) -> str:
    """The `[expected]` table, a line for each row."""
    lines = ["[expected]"]
    for table, stated in expected.items():
        if isinstance(stated, Mapping) and stated and all(isinstance(row, Mapping) for row in stated.values()):
            lines += [f"{toml_key(table)}.{toml_key(name)} = {toml_value(row)}" for name, row in stated.items()]
        else:
            lines.append(f"{toml_key(table)} = {toml_value(stated)}")
    return "\n".join(lines) + "\n"


def _keys(case: CaseFields) -> tuple[dict[str, Any], Mapping[str, Any]]:
    """The top-level keys and the parameters. Rules from a file are written out, so that the case stands alone."""
    keys = {
        name: getattr(case, name) for name, column in top_level_keys().items() if getattr(case, name) != column.default
    }
    keys = {"format": FORMAT, **keys, "time": case.time.isoformat(), "rules": case.rules, **case.notes}
    if is_built_in(case.rules):
        return keys, case.parameters
    if case.rulebook.recipe.dated:
        usual = load_rules(DATED).on(case.time.date())
        steady = steady_values(usual)
        changed = {key: value for key, value in steady_values(case.rulebook).items() if value != steady.get(key)}
        if usual.under_case(changed) != case.rulebook:
            raise InputError(
                f'{case.rules}: a case cannot state dated rules that lack a revision. Save it with rules = "dated", '
                "and give this file to --rules."
            )
        return keys | {"rules": DATED}, changed
    edition, changed = case.rulebook.against_edition()
    return keys | {"rules": edition}, changed


def _toml(
    case: CaseFields, keys: Mapping[str, Any], parameters: Mapping[str, Any], tables: Mapping[str, Columns]
) -> str:
    lines = [f"{toml_key(key)} = {toml_value(value)}" for key, value in keys.items()]
    for name, columns in tables.items():
        declared = case.tables[name].declared() if name in case.tables else {}
        cells = {key: plain_values(column) for key, column in columns.items()}
        for key in (key for key in cells if isinstance(declared.get(key), Curve)):
            cells[key] = [json.loads(cell) if isinstance(cell, str) else cell for cell in cells[key]]
        rows = (dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True))
        records = ({key: value for key, value in row.items() if value is not None} for row in rows)
        lines += [f"{name} = [", *(f"  {toml_value(record)}," for record in records), "]"]
    if parameters:
        lines += ["", "[parameters]", *(f"{key} = {toml_value(value)}" for key, value in parameters.items())]
    return "\n".join(lines) + "\n" + ("\n" + expected_toml(case.expected) if case.expected else "")
