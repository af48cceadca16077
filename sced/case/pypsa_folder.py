"""The tables of a PyPSA network in a folder of CSV files, however those were saved."""

from __future__ import annotations

import itertools
from functools import partial
from pathlib import Path

from network.formats.pypsa import SERIES, TABLES
from network.formats.rows import Row
from sced.case.sheet_rows import number_in, rows_of
from sced.errors import InputError, did_you_mean, quoted
from sced.files.cells import is_blank, parse_text
from sced.files.csv_files import DELIMITERS, read_csv
from sced.files.csv_splitting import split_rows
from sced.files.sheets import MOST_TITLE_ROWS, Sheet
from sced.files.text import file_in, read_text

MOST_ROWS = 1_000_000
HEADINGS = ("name", "bus", "bus0", "bus1", "v_nom", "p_nom", "p_set", "period", "scenario", "weight")
SNAPSHOT_HEADINGS = ("", "name", "snapshot", "snapshots", "period", "timestep")


def tables(folder: Path) -> dict[str, list[Row]]:
    """Each row has its `name`, and holds the first value of each of its series."""
    found = {}
    for table in TABLES:
        if (path := file_in(folder, f"{table}.csv")) and table == "snapshots":
            found[table] = [Row(path.name, {})] * (sum(1 for _ in split_rows(str(path), read_text(path), ",", 1)) - 1)
        elif path:
            found[table] = _with_series(rows_of(read_csv(path, HEADINGS, MOST_ROWS)), folder, table)
    return found


def _with_series(rows: list[Row], folder: Path, table: str) -> list[Row]:
    for field in SERIES:
        if rows and (path := file_in(folder, f"{table}-{field}.csv")):
            first = _first_snapshot(path, {row.text("name") for row in rows})
            for at, row in enumerate(rows):
                if (name := row.text("name")) in first:
                    rows[at] = Row(row.place, {**row.cells, field: first.number(name)}, row.to_number)
    return rows


def _first_snapshot(path: Path, names: set[str]) -> Row:
    """A series is headed by ids, whose letter case counts, after a column that has no heading."""
    text = read_text(path)
    top = text.split("\n", MOST_TITLE_ROWS)[:MOST_TITLE_ROWS]
    headed = [(at, mark) for at, line in enumerate(top) for mark in DELIMITERS if _heads_series(line, mark, names)]
    if not headed:
        raise InputError(f"{path}: no row names the columns by the ids of its table.")
    skipped, delimiter = headed[0]
    lines = list(
        itertools.islice(split_rows(str(path), text.split("\n", skipped)[-1], delimiter, skipped + 1), MOST_TITLE_ROWS)
    )
    if len(lines) < 2 or len(lines[1][1]) != len(lines[0][1]):
        raise InputError(f"{path}: its first snapshot does not have a cell for each column; is the file cut short?")
    (_, header), (number, cells) = lines[:2]
    sheet = Sheet(str(path), {str(line): row for line, row in lines[1:]}, (), delimiter)
    header = list(map(parse_text, header))
    if strays := [name for name in header[1:] if name not in names and name.lower() not in SNAPSHOT_HEADINGS]:
        raise InputError(f"{path}: the column {quoted(strays[0])} is not in its table.{did_you_mean(strays[0], names)}")
    # A blank gives no value, which for a load would be no load.
    blank_is_none = not path.name.lower().startswith("loads")
    values = {name: cell for name, cell in zip(header, cells, strict=True) if not (blank_is_none and is_blank(cell))}
    return Row(f"{path.name}, row {number}", values, partial(number_in, sheet))


def _heads_series(line: str, delimiter: str, names: set[str]) -> bool:
    first, *others = (cell.strip('" ') for cell in line.split(delimiter))
    return bool(others) and (not names.isdisjoint(others) or (first.lower() in SNAPSHOT_HEADINGS and any(others)))
