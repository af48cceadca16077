"""Set a case's `[expected]` values beside a result's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sced.arrays import Columns, Flags, row_count
from sced.case.expected import OPTIONS
from sced.errors import InputError, did_you_mean, quoted
from sced.files.cells import parse_text, parse_time
from sced.files.writing import plain_values
from sced.results.result import Result, id_column

MISSING = "null"


@dataclass(frozen=True)
class Answer:
    """One stated value and the result's. `path` is its place under `[expected]`; `fault` says why none was found."""

    path: tuple[str, ...]
    stated: Any
    found: Any = None
    fault: str = ""

    def miss(self, tolerance: float) -> str | None:
        """What is wrong, or None if the values agree."""
        if not self.fault and _agree(self.stated, self.found, tolerance):
            return None
        return f"{'.'.join(self.path)}: " + (self.fault or f"expected {self.stated}, got {self.found}")


def answers(expected: Mapping[str, Any], result: Result) -> Iterator[Answer]:
    """A row is named by its id, its time, or `ID @ TIME`. A table of one row needs no name."""
    for table, stated in expected.items():
        if table in OPTIONS:
            continue
        if table not in result.columns:
            yield Answer((table,), stated, fault=f"there is no such table.{did_you_mean(table, result.columns)}")
            continue
        for key, value in stated.items():
            cells = value.items() if isinstance(value, Mapping) else [(key, value)]
            row = (key,) if isinstance(value, Mapping) else ()
            for name, wanted in cells:
                try:
                    yield Answer((table, *row, name), wanted, _found(result.columns[table], row, name))
                except InputError as error:
                    yield Answer((table, *row, name), wanted, fault=str(error))


def _found(columns: Columns, row: tuple[str, ...], name: str) -> Any:
    """A cell; a list if several rows match; or for `curves`, where `name` is a stage, its points."""
    rows = _rows(columns, row[0]) if row else np.ones(row_count(columns), dtype=bool)
    if "stage" in columns and name in columns["stage"]:
        rows &= columns["stage"] == name
        return np.column_stack([columns["mw"][rows], columns["price"][rows]]).tolist()
    if name not in columns:
        raise InputError(f"there is no such column.{did_you_mean(name, columns)}")
    values = [MISSING if value is None else value for value in plain_values(columns[name][rows])]
    return values[0] if len(values) == 1 else values


def _rows(columns: Columns, name: str) -> Flags:
    id_ = id_column(columns)
    key, at, time = name.partition(" @ ") if id_ else ("", "@", name)
    rows: Flags = columns[id_] == parse_text(key) if id_ else np.ones(row_count(columns), dtype=bool)
    if at and "time" in columns:
        rows &= columns["time"] == np.datetime64(int(parse_time(time).timestamp()), "s")
    if not rows.any() or (at and "time" not in columns):
        raise InputError(f"there is no row {quoted(name)}.{did_you_mean(key, columns[id_].tolist()) if id_ else ''}")
    return rows


def _agree(stated: Any, found: Any, tolerance: float) -> bool:
    if isinstance(stated, list) and isinstance(found, list):
        return len(stated) == len(found) and all(_agree(*pair, tolerance) for pair in zip(stated, found, strict=True))
    if type(stated) in (int, float) and type(found) in (int, float):
        return bool(round(abs(stated - found), 9) <= tolerance)
    return type(stated) is type(found) and bool(stated == found)
