"""A delimited text file as a sheet, whatever its delimiter, and whatever stands above its header."""

from __future__ import annotations

import dataclasses
import itertools
import re
from collections.abc import Collection, Sequence
from pathlib import Path

from sced.errors import InputError
from sced.files.cells import is_blank
from sced.files.csv_splitting import split_plain, split_rows
from sced.files.sheets import (
    MOST_TITLE_ROWS,
    Row,
    Sheet,
    check_rows,
    count_known,
    header_row,
    heading,
    headings,
    under_header,
    unless_totalled,
)
from sced.files.text import read_text
from sced.files.text_columns import filled

MOST_ROWS = 20_000_000
# A smaller file is read row by row sooner than Arrow is loaded.
LARGE_CHARACTERS = 1_000_000
DELIMITERS = (",", ";", "\t", "|")


def read_csv(path: Path, known: Collection[str], most_rows: int = MOST_ROWS) -> Sheet:
    """A delimited text file. `known` holds headings it may have, by which its header row and delimiter are found."""
    source, text, first_line = str(path), read_text(path), 1
    lines = text[:1_000_000].split("\n", MOST_TITLE_ROWS)[:MOST_TITLE_ROWS]
    if stated := re.match(r'"?sep=([^"\n])"?\n', text):
        delimiter, text, first_line = stated[1], text[stated.end() :], 2
    else:
        delimiter = find_delimiter(lines, known)
    if text.count("\n") > most_rows:
        _check_lines(source, text, delimiter, known, most_rows)
    top = lines[0].split(",")
    plain = delimiter == "," and first_line == 1 and '"' not in lines[0] and all(map(heading, top)) and len(lines) > 1
    plain = plain and len(text) >= LARGE_CHARACTERS and count_known(top, known) > 0
    if plain and (columns := split_plain(text.partition("\n")[2], delimiter, len(top))):
        below = zip(*(column[: MOST_TITLE_ROWS - 1] for column in columns), strict=True)
        if not header_row([top, *below], known) and len(filled(columns[0])[0]) == len(columns[0]):
            by_name = dict(zip(headings(source, top), columns, strict=True))
            return unless_totalled(Sheet(source, by_name, range(2, len(columns[0]) + 2), path=path))
    rows = list(split_rows(source, text, delimiter, first_line))
    ends_in_a_row = bool(text[text.rfind("\n") + 1 :].strip(f" {delimiter}"))
    sheet = dataclasses.replace(under_header(source, rows, known, delimiter), path=path, ends_in_a_row=ends_in_a_row)
    if len(sheet):
        _check_last_row(sheet, rows[-len(sheet) - 1][1], rows[-1][1], text)
    return sheet


def _check_last_row(sheet: Sheet, header: Row, last: Row, text: str) -> None:
    """People leave out a row's last empty cells, so a short row with a line end is cut only if no other lacks them."""
    lacking = [sheet.columns[name] for name in map(heading, header[len(last) :]) if name]
    odd_one = len(sheet) > 2 and any(not any(map(is_blank, cells[:-1])) for cells in lacking)
    if odd_one or (lacking and sheet.ends_in_a_row) or lacks_quoted_cell(text, sheet.delimiter):
        raise InputError(
            f"{sheet.source}, row {sheet.row_numbers[-1]}: the file ends in the middle of this row; is it cut short? "
            "If it is whole, give the row a separator for every column, and a line end."
        )


def lacks_quoted_cell(text: str, delimiter: str) -> bool:
    """Whether the text stops at a separator, where the row above has a cell in quotation marks."""
    return text.endswith(f'"{delimiter}') and text.endswith('"', 0, max(text.rfind("\n"), 0))


def _check_lines(source: str, text: str, delimiter: str, known: Collection[str], most: int) -> None:
    """Count the lines that are not blank, which takes far less time and memory than to read them."""
    lines = re.finditer(rf'[^\s"{re.escape(delimiter)}].*', text)
    top = [[cell.strip('" ') for cell in line[0].split(delimiter)] for line in itertools.islice(lines, MOST_TITLE_ROWS)]
    if top:
        check_rows(source, len(top) - header_row(top, known) - 1 + sum(1 for _ in lines), most)


def find_delimiter(lines: Sequence[str], known: Collection[str]) -> str:
    """The delimiter under which one of these lines has the most known headings."""

    def most_known(delimiter: str) -> int:
        return max(count_known((cell.strip('" ') for cell in line.split(delimiter)), known) for line in lines)

    return max(DELIMITERS, key=most_known)
