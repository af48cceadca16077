"""How a CSV file ended when we wrote it, by which it is later known to be cut short."""

from __future__ import annotations

import csv
import io
import zlib
from collections.abc import Iterable

from sced.arrays import Columns
from sced.errors import InputError
from sced.files.sheets import Sheet
from sced.files.writing import unguarded, write_csv


def last_row(columns: Columns) -> list[int]:
    """The length and the checksum of a table's last row, as `write_csv` writes it."""
    write_csv(row := io.BytesIO(), {name: cells[-1:] for name, cells in columns.items()}, header=False)
    return _fingerprint(map(unguarded, next(csv.reader(io.StringIO(row.getvalue().decode())), [])))


def check_ending(sheet: Sheet, written: object, remedy: str = "") -> None:
    """Refuse a table that has lost its last rows, or part of its last cell. One that is otherwise edited passes.

    `written` holds its `rows` and `last_row`. `remedy` says what to do if the change was meant.
    """
    match written:
        case {"rows": int(rows), "last_row": [int(length), int(checksum)]}:
            found = _fingerprint(str(cells[-1]) for cells in sheet.columns.values() if len(cells))
            if len(sheet) < rows and found != [length, checksum]:
                raise InputError(
                    f"{sheet.source}: this has {len(sheet):,} rows, not the {rows:,} that were written; "
                    f"is it cut short?{remedy}"
                )
            if len(sheet) == rows > 0 and sheet.ends_in_a_row and found[0] < length:
                raise InputError(
                    f"{sheet.source}, row {sheet.row_numbers[-1]}: the file ends inside this row, which was written "
                    "longer; is it cut short? If it is whole, end the row with a line end."
                )


def _fingerprint(cells: Iterable[str]) -> list[int]:
    text = "".join(cell.strip().lower() for cell in cells)
    return [len(text), zlib.crc32(text.encode())]
