"""A result's tables, read back from their files."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, row_count
from sced.errors import InputError
from sced.files.cells import is_blank, parse_flag, parse_number, parse_text, parse_time
from sced.files.csv_files import read_csv
from sced.files.csv_splitting import split_plain, split_rows
from sced.files.endings import check_ending
from sced.files.sheets import Sheet, from_grid, heading
from sced.files.text_columns import distinct, numbers_or_blanks
from sced.files.times import check_date_order
from sced.files.workbooks import read_workbook

if TYPE_CHECKING:
    import pyarrow

TYPES = {"number": "float64", "integer": "int64", "flag": "bool", "text": "str", "time": "datetime64[s]"}
LARGE_BYTES = 20 * 1024**2


class StoredTables(Mapping[str, Columns]):
    """The tables that a manifest lists. Each is read once, when first asked for."""

    def __init__(self, folder: Path, tables: Mapping[str, Any]) -> None:
        self._folder, self._tables = folder.absolute(), tables
        self._read: dict[str, Columns] = {}
        self._versions = {name: _version(self._folder / table["file"]) for name, table in tables.items()}

    def __getitem__(self, name: str) -> Columns:
        if name not in self._read:
            path, kinds = self._folder / self._tables[name]["file"], self._tables[name]["columns"]
            if _version(path) != self._versions[name]:
                raise InputError(f"{path}: this has changed since the result was opened; open it with load_result.")
            if path.suffix == ".xlsx":
                book = read_workbook(path)
                for each, table in self._tables.items():
                    sheet = from_grid(f"{path}, sheet {each}", book.get(each, []), table["columns"])
                    self._keep(each, _from_cells(sheet, table["columns"]))
            elif path.suffix == ".parquet":
                self._keep(name, _from_parquet(path, kinds))
            else:
                self._keep(name, _from_csv(path, kinds, self._tables[name]))
        return self._read[name]

    def _keep(self, name: str, columns: Columns) -> None:
        table, count = self._tables[name], row_count(columns)
        if table.get("rows", count) != count:
            raise InputError(
                f"{self._folder / table['file']}: {name} has {count:,} rows, not the {table['rows']} that were "
                "written; is it cut short?"
            )
        self._read[name] = columns

    def __contains__(self, name: object) -> bool:
        return name in self._tables

    def __iter__(self) -> Iterator[str]:
        return iter(self._tables)

    def __len__(self) -> int:
        return len(self._tables)

    def read_small(self) -> None:
        """Read all but the large tables now, so that a missing or damaged file is found at once."""
        for name, (size, _) in self._versions.items():
            if size < LARGE_BYTES:
                self[name]


def from_arrow(table: pyarrow.Table, kinds: Mapping[str, str]) -> Columns:
    """Raises `ValueError` or an Arrow error if a column is not of its kind."""
    return {name: _from_array(table[name].combine_chunks(), kind) for name, kind in kinds.items()}


def _from_array(array: pyarrow.Array, kind: str) -> NDArray[Any]:
    import pyarrow

    if kind == "text":
        encoded = array.cast("string").fill_null("").dictionary_encode()
        return np.take(np.array(encoded.dictionary.to_pylist(), dtype=np.str_), np.asarray(encoded.indices))
    if array.null_count and kind in ("integer", "flag"):
        raise ValueError("A value is missing.")
    typed = array.cast(pyarrow.timestamp("s", "UTC") if kind == "time" else TYPES[kind])
    return np.array(typed.to_numpy(zero_copy_only=False), dtype=TYPES[kind])


def _version(path: Path) -> tuple[int, int]:
    """A file's size and time of change; zeros if it is missing, which its reader will report."""
    try:
        status = path.stat()
    except (OSError, ValueError):
        return 0, 0
    return status.st_size, status.st_mtime_ns


def _from_parquet(path: Path, kinds: Mapping[str, str]) -> Columns:
    import pyarrow
    import pyarrow.parquet

    try:
        with pyarrow.parquet.ParquetFile(path) as file:
            return from_arrow(file.read(list(kinds)), kinds)
    except (OSError, KeyError, ValueError, pyarrow.ArrowException) as error:
        raise InputError(f"{path}: this is not the whole table that the manifest describes.") from error


def _from_csv(path: Path, kinds: Mapping[str, str], written: object) -> Columns:
    if (sheet := _as_written(path, list(kinds))) is None:
        check_ending(sheet := read_csv(path, kinds), written)
    return _from_cells(sheet, kinds)


def _as_written(path: Path, names: list[str]) -> Sheet | None:
    """A file as we wrote it needs no search for its header, and a last row named "total" is its own."""
    try:
        with path.open(encoding="utf-8", newline="\n") as file:
            if file.readline() != ",".join(names) + "\n" or not (text := file.read()).endswith("\n"):
                return None
    except (OSError, UnicodeError):
        return None
    columns = split_plain(text, ",", len(names))
    if columns and not all(is_blank(column[-1]) for column in columns):
        return Sheet(str(path), dict(zip(names, columns, strict=True)), range(2, len(columns[0]) + 2), path=path)
    rows = dict(split_rows(str(path), text, ",", first_line=2))
    if {len(cells) for cells in rows.values()} != {len(names)}:
        return None
    return Sheet(str(path), dict(zip(names, zip(*rows.values(), strict=True), strict=True)), list(rows), path=path)


def _from_cells(sheet: Sheet, kinds: Mapping[str, str]) -> Columns:
    check_date_order([(sheet, [name for name, kind in kinds.items() if kind == "time"])])
    return {name: _from_sheet(sheet, name, kind) for name, kind in kinds.items()}


def _from_sheet(sheet: Sheet, name: str, kind: str) -> NDArray[Any]:
    if (cells := sheet.columns.get(name, sheet.columns.get(heading(name)))) is None:
        raise InputError(f"{sheet.source}: the column {name} is missing.")

    def value(cell: object) -> Any:
        if kind == "text":
            return "" if cell is None else parse_text(cell)
        if kind == "flag":
            return parse_flag(cell)
        if is_blank(cell) and kind != "integer":
            return np.nan
        return parse_time(cell).timestamp() if kind == "time" else parse_number(cell, sheet.decimal_mark)

    if kind == "number" and sheet.delimiter == "," and (numbers := numbers_or_blanks(cells)) is not None:
        return numbers
    values, (different, which) = [], distinct(cells)
    for place, cell in enumerate(different):
        try:
            values.append(value(cell))
        except InputError as error:
            row = sheet.row_numbers[int(np.argmax(which == place))]
            raise InputError(f"{sheet.source}, row {row}: {name} {error}") from error
    return np.array(values, dtype=np.float64 if kind == "time" else None).astype(TYPES[kind])[which]
