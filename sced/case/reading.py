"""Read a case: one TOML file, a folder, a workbook or a grid file."""

from __future__ import annotations

import itertools
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from sced.case import series
from sced.case.building import build_case
from sced.case.fields import table_types, top_level_keys
from sced.case.finding import CASE_FILE
from sced.case.model import Case
from sced.case.table import is_note
from sced.errors import InputError, Problems, did_you_mean, quoted
from sced.files import times
from sced.files.cells import is_blank
from sced.files.csv_files import read_csv
from sced.files.sheets import Row, from_grid, heading
from sced.files.text import file_in, read_toml
from sced.files.workbooks import read_workbook
from sced.rules.catalogue import parse_value

OTHER_TABLE_FILES = (".txt", ".tsv", ".xls", ".xlsx", ".ods", ".parquet")


def read_case(path: Path) -> Case:
    if file := file_in(path, CASE_FILE):
        return _read_folder(file)
    if path.suffix.lower() == ".toml" and not path.is_dir():
        return (
            _read_folder(path)
            if path.name.lower() == CASE_FILE
            else build_case(Case, read_toml(path), str(path), path, {})
        )
    if path.suffix.lower() == ".xlsx":
        return _read_workbook(path)
    from sced.case.grids import plain_case

    return plain_case(path)


def _headings() -> dict[str, Collection[str]]:
    known = {name: set(kind.declared()) for name, kind in table_types().items()} | {"series": set(series.HEADINGS)}
    return {name: names.union(times.HEADINGS) if "time" in names else names for name, names in known.items()}


def _read_folder(path: Path) -> Case:
    content, headings = read_toml(path), _headings()
    unread: dict[str, Problems] = {}
    for file in sorted(path.parent.iterdir()):
        name, problems = heading(file.stem), Problems()
        if file.suffix.lower() != ".csv" or is_note(name) or name.startswith("."):
            continue
        if name not in headings:
            hint = did_you_mean(name, headings) or " Start its name with x_ to keep it beside the case."
            problems.append(f"{file}: a case has no table {quoted(name)}.{hint}")
        elif name in content:
            problems.append(f"{file}: the table {name} is also in {path.name} or another file; keep one.")
        else:
            most_rows = series.MOST_ROWS if name == "series" else table_types()[name].most_rows
            with problems.gathered():
                content[name] = read_csv(file, headings[name], most_rows)
        if problems:
            unread[file.name] = problems
    for file in sorted(path.parent.iterdir()):
        name = heading(file.name.partition(".")[0])
        if name in headings and name not in content and file.suffix.lower() in OTHER_TABLE_FILES:
            unread[file.name] = Problems([f"{file}: a table beside {path.name} is read only as CSV; save {name}.csv."])
    return build_case(Case, content, str(path), path, unread)


def _read_workbook(path: Path) -> Case:
    content: dict[str, Any] = {}
    headings, unread = _headings(), dict[str, Problems]()
    for title, rows in read_workbook(path, lambda title: not is_note(heading(title))).items():
        name, source, problems = heading(title), f"{path}, sheet {title}", Problems()
        if all(is_blank(cell) for _, row in rows for cell in row):
            continue
        with problems.gathered():
            if name in ("case", "parameters"):
                content = _with_keys(content, rows, source, prefix="" if name == "case" else "parameters.")
            elif name in headings and name in content:
                problems.append(f"{source}: the table {name} is also on another sheet; keep one.")
            elif name in headings:
                content[name] = from_grid(source, rows, headings[name])
            else:
                hint = did_you_mean(name, [*headings, "case"]) or " Start its name with x_ to keep it in the workbook."
                problems.append(f"{source}: a case has no such table.{hint}")
        if problems:
            unread[title] = problems
    return build_case(Case, content, str(path), path, unread)


def _with_keys(content: dict[str, Any], rows: Sequence[tuple[int, Row]], source: str, prefix: str) -> dict[str, Any]:
    """Add a sheet of keys and values. Parameters are `parameters.KEY`; `expected` is a TOML inline table."""
    places = None
    for number, row in rows:
        names = ["key" if name == "parameter" else name for name in map(heading, row)]
        if "key" in names and "value" in names:
            places = names.index("key"), names.index("value")
            continue
        cells = [row[at] for at in places if at < len(row)] if places else list(itertools.dropwhile(is_blank, row))
        if len(cells) < 2 or is_blank(cells[1]) or heading(cells[0]) in ("key", "parameter"):
            continue
        key, value = prefix + str(cells[0]).strip(), cells[1]
        table, name = content, heading(key)
        if key.lower().startswith("parameters."):
            table, name = content.setdefault("parameters", {}), key.partition(".")[2]
        if not isinstance(table, dict) or name in table:
            raise InputError(f"{source}, row {number}: {key} is given twice.")
        as_typed = not isinstance(value, str) or (table is content and (name in top_level_keys() or is_note(name)))
        table[name] = value if as_typed else parse_value(str(value))
    return content
