"""From keys and raw tables to a checked `Case`, with every fault reported at once."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from sced.case import validation
from sced.case.columns import Text, Time
from sced.case.expected import check_shape
from sced.case.fields import FORMAT, AnyCase, table_types, top_level_keys
from sced.case.finding import CASE_FILE
from sced.case.series import Series
from sced.case.table import Table, is_note
from sced.errors import Problems, did_you_mean, quoted
from sced.files.cells import decimal_point, is_blank, parse_text, parse_time
from sced.files.sheets import Sheet, from_arrays, from_frame, from_records, plain_cell
from sced.files.text import check_format
from sced.files.times import check_date_order
from sced.frozen import FrozenDict
from sced.rules.rulebook import Rulebook, check_settings, load_rules


def build_case(
    kind_of_case: type[AnyCase],
    content: Mapping[str, Any],
    source: str,
    path: Path | None = None,
    unread: Mapping[str, Problems] | None = None,
) -> AnyCase:
    """`content` is as a case's TOML file gives it; a table may also be a `Sheet`, a DataFrame or a `Table`.

    `unread` is given for a case in files: the faults of the tables that could not be read at all.
    """
    check_format(content.get("format", FORMAT), FORMAT, source)
    problems = Problems(problem for faults in (unread or {}).values() for problem in faults)
    known = [*top_level_keys(), *table_types(), "series", "format", "parameters", "expected"]
    for key in content:
        if key not in known and not is_note(key):
            problems.append(f"{source}: {quoted(key)} is not a key or table of a case.{did_you_mean(key, known)}")

    values = _read_settings(content, source, problems)
    values["name"] = values["name"] or _name_of(path)
    parameters, rulebook = _read_rules(content, values["rules"], source, path, problems)
    with problems.gathered(source):
        check_shape(content.get("expected", {}))

    tables: dict[str, Table] = {}
    whole = not unread
    dated = [(Sheet(source, {"time": [content.get("time")]}, [1]), ["time"])]

    def sheet_of(name: str, given: object, dates: list[str]) -> Sheet:
        dated.append((_as_sheet(given, f"{source}, {name}", nan_is_blank=unread is None), dates))
        return dated[-1][0]

    for name, kind in table_types().items():
        tables[name] = given if isinstance(given := content.get(name), kind) else kind.empty()
        if given is not None and not isinstance(given, kind):
            with problems.gathered():
                tables[name] = kind.read(sheet_of(name, given, kind.dated()), problems)
            whole &= tables[name] is not kind.empty()
    series = Series()
    if whole and (given := content.get("series")) is not None:
        with problems.gathered():
            if isinstance(given, Series) and not given.fits(tables):
                given = from_arrays(given.source, given.to_columns())
            series = (
                given
                if isinstance(given, Series)
                else Series.read(sheet_of("series", given, ["time"]), tables, problems)
            )
    for file in dict.fromkeys(sheet.path for sheet, _ in dated):
        with problems.gathered():
            check_date_order((sheet, names) for sheet, names in dated if sheet.path == file)

    case = kind_of_case(
        **values,
        **tables,  # type: ignore[arg-type]
        series=series,
        parameters=FrozenDict(parameters),
        rulebook=(rulebook or load_rules()).on(values["time"].date()),
        expected=content.get("expected", {}),
        notes=FrozenDict({key: value for key, value in content.items() if is_note(key)}),
        path=path,
    )
    # With a whole table missing, every reference to it would be reported too.
    if whole:
        problems.extend(validation.faults(case, source, problems, rules_are_known=rulebook is not None))
    problems.raise_if_any()
    return dataclasses.replace(case, warnings=tuple(validation.warnings(case)))


def read_table(name: str, rows: object, source: str) -> Table:
    """One table with its cells parsed, and not yet held against the rest of a case."""
    problems = Problems()
    table = table_types()[name].read(_as_sheet(rows, f"{source}, {name}", nan_is_blank=True), problems)
    problems.raise_if_any()
    return table


def _name_of(path: Path | None) -> str:
    if path is None:
        return "case"
    return path.resolve().parent.name if path.name.lower() == CASE_FILE else path.stem


def _read_settings(content: Mapping[str, Any], source: str, problems: Problems) -> dict[str, Any]:
    values: dict[str, Any] = {}
    for name, column in top_level_keys().items():
        for cell in (column.default, plain_cell(content.get(name))):
            try:
                if name in values and is_blank(cell):
                    continue
                if isinstance(column, Time):
                    values[name] = parse_time(cell)
                else:
                    values[name] = parse_text(cell) if isinstance(column, Text) else column.parse(cell, decimal_point)
            except ValueError as error:
                problems.append(f"{source}: {name} {error}")
    return values


def _read_rules(
    content: Mapping[str, Any], edition: str, source: str, path: Path | None, problems: Problems
) -> tuple[dict[str, Any], Rulebook | None]:
    before, parameters, rulebook = len(problems), {}, None
    if not isinstance(given := content.get("parameters", {}), Mapping):
        problems.append(f"{source}: parameters must be a table of key = value.")
    else:
        with problems.gathered():
            parameters = check_settings(given, f"{source}, parameters")
    with problems.gathered(f"{source}, rules"):
        rulebook = load_rules(edition, folder=path and path.parent).under_case(parameters)
    return parameters, rulebook if len(problems) == before else None


def _as_sheet(given: Any, source: str, *, nan_is_blank: bool) -> Sheet:
    if isinstance(given, Sheet):
        return given
    if isinstance(given, Mapping) and given and all(hasattr(cells, "tolist") for cells in given.values()):
        return from_arrays(source, dict(given))
    return from_frame(source, given) if hasattr(given, "iloc") else from_records(source, given, nan_is_blank)
