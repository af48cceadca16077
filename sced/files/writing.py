"""Write files whole or not at all, and tables so that text stays text."""

from __future__ import annotations

import io
import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns
from sced.clock import CENTRAL, from_seconds
from sced.errors import InputError, quoted

if TYPE_CHECKING:
    import pyarrow

MOST_SHEET_ROWS, MOST_SHEET_COLUMNS, MOST_CELL_CHARACTERS = 1_048_576, 16_384, 32_767
TEMPORARY = "The temporary folder"
# A spreadsheet takes text that starts like this for a formula, unless an apostrophe leads it.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole."""
    if not path.name or (os.path.exists(path) and not os.path.isfile(path)):
        raise InputError(f"{path}: cannot be written: this is a folder or a device, not an ordinary file.")
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        with writing_to(path):
            path.parent.mkdir(parents=True, exist_ok=True)
            with partial.open("wb") as file:
                yield file
            partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()


@contextmanager
def writing_to(path: Path | str) -> Iterator[None]:
    """Name the place that is full or read-only."""
    try:
        yield
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error


def write_text(path: Path, text: str) -> None:
    with atomically(path) as file:
        file.write(text.encode())


def guarded(text: str) -> str:
    """Text as it is written to a CSV file, so that no spreadsheet runs it."""
    return "'" + text if FORMULA_START.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text


def is_missing(value: object) -> bool:
    """NaN and NaT are not equal to themselves, and pandas' NA cannot say."""
    same: object = value == value
    return same is not True and same is not np.True_


def plain_values(column: NDArray[Any]) -> list[Any]:
    """A column as Python values: None where missing, and times as ISO 8601 text with their offset."""
    if column.dtype.kind == "M":
        times, index = np.unique(column, return_inverse=True)
        return [*np.array(_iso_times(times), dtype=object)[index]]
    return [None if is_missing(value) or value == "" else value for value in column.tolist()]


def write_csv(file: IO[bytes], columns: Columns, header: bool = True) -> None:
    """UTF-8 with commas. A missing value is an empty cell."""
    import pyarrow.csv

    if header:
        file.write((",".join(_csv_heading(guarded(name)) for name in columns) + "\n").encode())
    pyarrow.csv.write_csv(_table(columns, for_csv=True), file, pyarrow.csv.WriteOptions(include_header=False))


def write_parquet(file: IO[bytes], columns: Columns) -> None:
    import pyarrow.parquet

    pyarrow.parquet.write_table(_table(columns, for_csv=False), file)


def write_workbook(file: IO[bytes], sheets: Mapping[str, Columns]) -> None:
    """One sheet for each table."""
    import openpyxl

    rows = {name: _sheet_rows(name, columns) for name, columns in sheets.items()}
    # openpyxl builds each sheet in the temporary folder, and what it has open at a failure prints a traceback later.
    book, packed = openpyxl.Workbook(write_only=True), io.BytesIO()
    with writing_to(TEMPORARY):
        for name, table in rows.items():
            _fill(book.create_sheet(name), table)
        book.save(packed)
    file.write(packed.getbuffer())


def _sheet_rows(name: str, columns: Columns) -> list[Sequence[Any]]:
    """A table's heading and rows. openpyxl would write what Excel cannot open, and cut long text without a word."""
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    if any(len(column) >= MOST_SHEET_ROWS for column in columns.values()):
        raise InputError(f"table {name} has more rows than a workbook holds ({MOST_SHEET_ROWS:,}); use csv or parquet.")
    if len(columns) > MOST_SHEET_COLUMNS:
        raise InputError(
            f"table {name} has {len(columns):,} columns, more than a workbook holds ({MOST_SHEET_COLUMNS:,}); use csv."
        )
    rows: list[Sequence[Any]] = [list(columns), *zip(*map(plain_values, columns.values()), strict=True)]
    for text in (value for row in rows for value in row if isinstance(value, str)):
        if ILLEGAL_CHARACTERS_RE.search(text):
            raise InputError(f"table {name}: a workbook cannot hold the control character in {quoted(text)}; use csv.")
        if len(text) > MOST_CELL_CHARACTERS:
            raise InputError(
                f"table {name}: {quoted(text)} is longer than a workbook's cell holds ({MOST_CELL_CHARACTERS:,} "
                "characters); use csv."
            )
    return rows


def _fill(sheet: Any, rows: Sequence[Sequence[Any]]) -> None:
    from openpyxl.cell import WriteOnlyCell

    sheet.freeze_panes = "A2"
    try:
        for row in rows:
            cells = [WriteOnlyCell(sheet, value) for value in row]
            for cell in cells:
                if isinstance(cell.value, str):
                    cell.data_type = "s"
            sheet.append(cells)
        sheet.close()
    except OSError:
        with suppress(Exception):
            sheet.close()
        raise


def _csv_heading(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',;"\n') else name


def _iso_times(times: NDArray[np.datetime64]) -> list[str | None]:
    seconds = times.astype("datetime64[s]").astype(np.int64).tolist()
    return [None if blank else from_seconds(at).isoformat() for at, blank in zip(seconds, np.isnat(times), strict=True)]


def _table(columns: Columns, *, for_csv: bool) -> pyarrow.Table:
    import pyarrow

    return pyarrow.table({name: _array(column, for_csv=for_csv) for name, column in columns.items()})


def _among_text(cell: object) -> object:
    """A number in a column of text is written with no apostrophe, so that it stays a number."""
    if isinstance(cell, float) and not is_missing(cell):
        return repr(float(cell) + 0.0).removesuffix(".0")
    return guarded(cell) if isinstance(cell, str) else cell


def _array(column: NDArray[Any], *, for_csv: bool) -> pyarrow.Array:
    """NaN, NaT and empty text are null. For a CSV file text is guarded, and times are text."""
    import pyarrow

    if column.dtype.kind == "M":
        if not for_csv:
            return pyarrow.array(column.astype("datetime64[ms]"), pyarrow.timestamp("ms", CENTRAL.key))
        times, index = np.unique(column, return_inverse=True)
        return pyarrow.array(_iso_times(times), pyarrow.string()).take(index)
    if column.dtype.kind == "U":
        if for_csv and np.isin(column.astype("U1").view(np.uint32), list(b"'=+-@\t\r")).any():
            column = np.array(list(map(cache(guarded), column.tolist())), dtype=np.str_)
        if (letters := np.ascontiguousarray(column).view(np.uint32)).max(initial=0) < 128:
            # Arrow takes ASCII as bytes several times as fast.
            column = letters.astype(np.uint8).view(f"S{column.itemsize // 4}")
        return pyarrow.array(column, mask=np.strings.str_len(column) == 0).cast("string")
    if column.dtype.kind == "O" and for_csv and any(isinstance(cell, str) for cell in column):
        column = np.array(list(map(_among_text, column)), dtype=object)
    return pyarrow.array(column, from_pandas=True)
