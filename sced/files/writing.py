"""Write files whole or not at all, and tables so that text stays text."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns
from sced.clock import from_seconds
from sced.errors import InputError, quoted

if TYPE_CHECKING:
    import pyarrow

MOST_SHEET_ROWS = 1_048_576
# A spreadsheet takes text that starts like this for a formula, unless an apostrophe leads it.
FORMULA_START = re.compile(r"'*[=+\-@\t\r]")


@contextmanager
def atomically(path: Path) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is whole."""
    partial = path.with_name(f".{path.name}.{os.getpid()}.partial")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            yield file
        partial.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()


def write_text(path: Path, text: str) -> None:
    with atomically(path) as file:
        file.write(text.encode())


def guarded(text: str) -> str:
    """Text as it is written to a CSV file, so that no spreadsheet runs it."""
    return "'" + text if FORMULA_START.match(text) else text


def unguarded(text: str) -> str:
    return text[1:] if text.startswith("'") and FORMULA_START.match(text) else text


def plain_values(column: NDArray[Any]) -> list[Any]:
    """A column as Python values: None where missing, and times as ISO 8601 text with their offset."""
    if column.dtype.kind == "M":
        times, index = np.unique(column, return_inverse=True)
        return [*np.array(_iso_times(times), dtype=object)[index]]
    return [None if value != value or value == "" else value for value in column.tolist()]


def write_csv(file: IO[bytes], columns: Columns, header: bool = True) -> None:
    """UTF-8 with commas. A missing value is an empty cell."""
    import pyarrow
    import pyarrow.csv

    arrays = {guarded(name): _arrow(column, for_csv=True) for name, column in columns.items()}
    if header:
        file.write((",".join(map(_csv_heading, arrays)) + "\n").encode())
    pyarrow.csv.write_csv(pyarrow.table(arrays), file, pyarrow.csv.WriteOptions(include_header=False))


def write_parquet(file: IO[bytes], columns: Columns) -> None:
    import pyarrow
    import pyarrow.parquet

    arrays = {name: _arrow(column, for_csv=False) for name, column in columns.items()}
    pyarrow.parquet.write_table(pyarrow.table(arrays), file)


def write_workbook(file: IO[bytes], sheets: Mapping[str, Columns]) -> None:
    """One sheet for each table."""
    import openpyxl
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

    rows: dict[str, list[Sequence[Any]]] = {}
    for name, columns in sheets.items():
        if any(len(column) >= MOST_SHEET_ROWS for column in columns.values()):
            raise InputError(
                f"table {name} has more rows than a workbook holds ({MOST_SHEET_ROWS:,}); use csv or parquet."
            )
        rows[name] = [list(columns), *zip(*map(plain_values, columns.values()), strict=True)]
        for text in (value for row in rows[name] for value in row if isinstance(value, str)):
            if ILLEGAL_CHARACTERS_RE.search(text):
                raise InputError(
                    f"table {name}: a workbook cannot hold the control character in {quoted(text)}; use csv."
                )

    book = openpyxl.Workbook(write_only=True)
    for name, table in rows.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "A2"
        for row in table:
            cells = [WriteOnlyCell(sheet, value) for value in row]
            for cell in cells:
                if isinstance(cell.value, str):
                    cell.data_type = "s"
            sheet.append(cells)
    book.save(file)


def _csv_heading(name: str) -> str:
    return '"' + name.replace('"', '""') + '"' if any(mark in name for mark in ',;"\n') else name


def _iso_times(times: NDArray[np.datetime64]) -> list[str | None]:
    seconds = times.astype("datetime64[s]").astype(np.int64).tolist()
    return [None if blank else from_seconds(at).isoformat() for at, blank in zip(seconds, np.isnat(times), strict=True)]


def _arrow(column: NDArray[Any], for_csv: bool) -> pyarrow.Array:
    import pyarrow

    if column.dtype.kind == "M" and not for_csv:
        return pyarrow.array(column.astype("datetime64[ms]"), pyarrow.timestamp("ms", "America/Chicago"))
    if column.dtype.kind == "M":
        times, index = np.unique(column, return_inverse=True)
        return pyarrow.array(_iso_times(times), pyarrow.string()).take(index)
    if column.dtype.kind == "U":
        encoded = pyarrow.array(column, pyarrow.string()).dictionary_encode()
        words = [(guarded(word) if for_csv else word) or None for word in encoded.dictionary.to_pylist()]
        return pyarrow.array(words, pyarrow.string()).take(encoded.indices)
    return pyarrow.array(column, from_pandas=True)
