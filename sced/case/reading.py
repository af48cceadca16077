"""Find a case and read it: one TOML file, a folder, a workbook, a bundled case or a grid file."""

from __future__ import annotations

import itertools
import os
from collections.abc import Collection, Sequence
from pathlib import Path
from typing import Any

from sced.case import series
from sced.case.building import build_case
from sced.case.model import Case, settings, table_types
from sced.case.table import is_note
from sced.errors import InputError, Problems, did_you_mean, quoted
from sced.files import times
from sced.files.cells import is_blank
from sced.files.endings import check_ending
from sced.files.sheets import Row, from_grid, heading, read_csv
from sced.files.text import file_in, read_toml
from sced.files.workbooks import read_workbook
from sced.rules.catalogue import parse_value

CaseSource = Case | str | os.PathLike[str]
CASE_FILE = "case.toml"
OTHER_TABLE_FILES = (".txt", ".tsv", ".xls", ".xlsx", ".ods", ".parquet")


def load_case(source: CaseSource) -> Case:
    """A case from a path, the name of a bundled case, a grid file, or `matpower:NAME`. Raises `InputError`."""
    if isinstance(source, Case):
        return source
    path = locate(source)
    if file := file_in(path, CASE_FILE):
        return _read_folder(file)
    if path.suffix.lower() == ".toml" and not path.is_dir():
        return (
            _read_folder(path) if path.name.lower() == CASE_FILE else build_case(read_toml(path), str(path), path, {})
        )
    if path.suffix.lower() == ".xlsx":
        return _read_workbook(path)
    from sced.case.grids import plain_case

    return plain_case(path)


def bundled_cases() -> dict[str, Path]:
    """The cases that come with the package, by name."""
    package = Path(__file__).parent.parent
    folder = package / "bundled" if (package / "bundled").is_dir() else package.parent / "cases"
    return {
        path.stem: path for path in sorted(folder.iterdir()) if path.suffix == ".toml" or (path / "case.toml").is_file()
    }


def case_paths(folder: Path) -> list[Path]:
    """The cases in a folder and its subfolders. A TOML file with no buses is something else, and is passed over."""
    if file_in(folder, CASE_FILE):
        return [folder]
    found = []
    for path in sorted(folder.iterdir()):
        if path.name.startswith((".", "~$")):
            continue
        if path.is_dir():
            found += [] if path.is_symlink() else case_paths(path)
        elif (path.suffix.lower() == ".xlsx" and not (folder / "result.json").exists()) or _is_case_file(path):
            found.append(path)
    return found


def locate(source: str | os.PathLike[str]) -> Path:
    """Where a case is. A path that exists wins over a bundled case's name, unless it is a folder with no case in it."""
    name, path = str(source), Path(source)
    if name.startswith("matpower:"):
        from sced.case.grids import matpower_file

        return matpower_file(name.removeprefix("matpower:"))
    exists = bool(name) and os.path.exists(path)  # noqa: PTH110 - Path.exists raises on a name that is too long
    if exists and (not path.is_dir() or file_in(path, CASE_FILE)):
        return path
    if name in (bundled := bundled_cases()):
        return bundled[name]
    if exists:
        return path
    hint = did_you_mean(name, bundled) or " `sced cases` lists those."
    raise InputError(f"{quoted(name)} is not a file, a folder or a bundled case.{hint}")


def _is_case_file(path: Path) -> bool:
    if path.suffix.lower() != ".toml":
        return False
    try:
        return not read_toml(path).keys().isdisjoint(("buses", "resources", "expected"))
    except InputError:
        return True


def _headings() -> dict[str, Collection[str]]:
    known = {name: set(kind.declared()) for name, kind in table_types().items()} | {"series": set(series.HEADINGS)}
    return {name: names.union(times.HEADINGS) if "time" in names else names for name, names in known.items()}


def _read_folder(path: Path) -> Case:
    content, headings = read_toml(path), _headings()
    unread: dict[str, Problems] = {}
    if not isinstance(written := content.pop("written", {}), dict):
        raise InputError(f"{path}: written must be a table, as sced wrote it; or delete it.")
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
                remedy = f" If you deleted them, delete its line under [written] in {path.name}."
                check_ending(content[name], written.get(name), remedy)
        if problems:
            unread[file.name] = problems
    for file in sorted(path.parent.iterdir()):
        name = heading(file.name.partition(".")[0])
        if name in headings and name not in content and file.suffix.lower() in OTHER_TABLE_FILES:
            unread[file.name] = Problems([f"{file}: a table beside {path.name} is read only as CSV; save {name}.csv."])
    return build_case(content, str(path), path, unread)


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
    return build_case(content, str(path), path, unread)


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
        as_typed = not isinstance(value, str) or (table is content and (name in settings() or is_note(name)))
        table[name] = value if as_typed else parse_value(str(value))
    return content
