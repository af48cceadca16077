"""A sheet's rows as the readers of grids take them."""

from __future__ import annotations

from collections.abc import Collection
from functools import partial

from network.formats.rows import Row
from sced.files.cells import PLAIN, is_blank, parse_number
from sced.files.sheets import Sheet


def rows_of(sheet: Sheet, blanks: Collection[str] = ()) -> list[Row]:
    """`blanks` are the words that this format writes for no value."""
    columns = {name: list(cells) for name, cells in sheet.columns.items()}
    source, to_number = sheet.path.name if sheet.path else sheet.source, partial(number_in, sheet)
    rows = []
    for at, number in enumerate(sheet.row_numbers):
        cells = {field: column[at] for field, column in columns.items()}
        given = {field: cell for field, cell in cells.items() if not is_blank(cell) and str(cell).strip() not in blanks}
        rows.append(Row(f"{source}, row {number}", given, to_number))
    return rows


def number_in(sheet: Sheet, cell: object) -> float:
    """A number in any form that the sheet may hold. For no limit a grid may have `inf`, or any huge number."""
    text = str(cell).strip().lower()
    if isinstance(cell, float) or text in ("inf", "-inf") or (PLAIN.fullmatch(text) and "e" in text):
        return float(text)
    return parse_number(cell, sheet.decimal_mark)
