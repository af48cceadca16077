"""The cells of an .xlsx workbook, as its sheets show them."""

from __future__ import annotations

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from sced.errors import InputError, Problems
from sced.files.sheets import Row
from sced.files.text import MOST_FILE_BYTES, read_bytes
from sced.files.writing import MOST_SHEET_ROWS

MOST_WORKBOOK_CELLS = 30_000_000
LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')


def read_workbook(path: Path, wanted: Callable[[str], bool] = bool) -> dict[str, list[tuple[int, Row]]]:
    """The numbered rows that are not empty, of each sheet whose title is `wanted`. A formula gives its saved value."""
    return workbook_rows(str(path), read_bytes(path), wanted)


def workbook_rows(source: str, data: bytes, wanted: Callable[[str], bool] = bool) -> dict[str, list[tuple[int, Row]]]:
    """As `read_workbook`, for one that is already in memory."""
    try:
        _check_size(source, zipfile.ZipFile(io.BytesIO(data)))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return _read(source, data, wanted)
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl reports a damaged file by whatever its parsers happen to raise
        raise InputError(f"{source}: this is not a whole .xlsx workbook, or it has a password.") from error


def _check_size(source: str, archive: zipfile.ZipFile) -> None:
    """To count the cells' tags takes seconds, where to read so many would take minutes."""
    if sum(member.file_size for member in archive.infolist()) > MOST_FILE_BYTES:
        raise InputError(f"{source}: the workbook unpacks to more than {MOST_FILE_BYTES // 1024**3} GB.")
    count = 0
    for name in (name for name in archive.namelist() if name.startswith("xl/worksheets/")):
        with archive.open(name) as sheet:
            carried = b""
            while piece := sheet.read(2**24):
                count += (piece := carried + piece).count(b"<c ") + piece.count(b"<c>")
                carried = piece[-2:]
    if count > MOST_WORKBOOK_CELLS:
        raise InputError(f"{source}: the workbook is beyond the limit of {MOST_WORKBOOK_CELLS:,} cells; use CSV files.")


def _read(source: str, data: bytes, wanted: Callable[[str], bool]) -> dict[str, list[tuple[int, Row]]]:
    sheets: dict[str, list[tuple[int, Row]]] = {}
    valueless: dict[tuple[str, int], set[int]] = {}
    for title, number, cells in _rows(source, data, wanted, formulas=False):
        if shown := {cell.column: _as_shown(cell) for cell in cells if cell.value is not None}:
            sheets.setdefault(title, []).append((number, list(map(shown.get, range(1, max(shown) + 1)))))
        if empty := {cell.column for cell in cells if cell.value is None and cell.data_type == "n"}:
            valueless[title, number] = empty
    # Such a cell is only formatted, or is a formula that was never calculated. Only a second reading tells which.
    titles = {title for title, _ in valueless}
    Problems(
        f"{source}, sheet {title}, cell {cell.coordinate}: the formula has no saved value; "
        "open the workbook in a spreadsheet program and save it."
        for title, number, cells in (_rows(source, data, titles.__contains__, formulas=True) if titles else ())
        for cell in cells
        if cell.data_type == "f" and cell.column in valueless.get((title, number), ())
    ).raise_if_any()
    return sheets


def _rows(
    source: str, data: bytes, wanted: Callable[[str], bool], formulas: bool
) -> Iterator[tuple[str, int, list[Any]]]:
    """The cells that the file holds, whatever size a sheet declares."""
    import openpyxl
    from openpyxl.cell.read_only import EMPTY_CELL

    book: Any = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=not formulas, keep_links=False)
    count = 0
    for sheet in (sheet for sheet in book.worksheets if wanted(sheet.title)):
        sheet.reset_dimensions()
        for number, cells in enumerate(sheet.iter_rows(), 1):
            count += len(cells)
            if count > MOST_WORKBOOK_CELLS or number > MOST_SHEET_ROWS:
                raise InputError(
                    f"{source}, sheet {sheet.title}: the workbook is beyond the limit of {MOST_WORKBOOK_CELLS:,} cells "
                    f"or {MOST_SHEET_ROWS:,} rows; delete the unused rows and columns, or use CSV files."
                )
            if cells:
                yield sheet.title, number, [cell for cell in cells if cell is not EMPTY_CELL]


def _as_shown(cell: Any) -> object:
    """A number whose format changes what it says becomes that text, as in a CSV file: 35%, or the id 007."""
    if type(cell.value) not in (int, float) or (form := cell.number_format) == "General":
        return cell.value
    if "%" in LITERAL_IN_FORMAT.sub("", form):
        return f"{cell.value * 100:.15g}%"
    return f"{cell.value:0{len(form)}}" if re.fullmatch("00+", form) and isinstance(cell.value, int) else cell.value
