"""A report's CSV file, a block of rows at a time, so that memory does not grow with the file."""

from __future__ import annotations

import csv
import io
import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import IO, Literal

import numpy as np

from sced.arrays import Floats, Indices, Texts
from sced.case.columns import MOST_TEXT_LENGTH
from sced.ercot.layouts import LAYOUTS, Layout, OtherKindError
from sced.errors import InputError, Problems, warn
from sced.files.cells import LARGEST_NUMBER, parse_number
from sced.files.csv_files import DELIMITERS, lacks_quoted_cell
from sced.files.csv_splitting import split_plain, split_rows
from sced.files.sheets import MOST_TITLE_ROWS, Sheet
from sced.files.text import check_encoding, encoding_of, warn_of_code_page
from sced.files.text_columns import cells_at, distinct, filled, numbers_or_blanks

BLOCK_CHARACTERS = 2 * 1024**2
MOST_ROW_CHARACTERS = 100_000
HEAD_BYTES = 256 * 1024


@dataclass(frozen=True, eq=False)
class Block:
    """Some rows' cells, as text, by the column's place in the header."""

    file: ReportFile
    cells: dict[int, Sequence[object]]
    row_numbers: Indices
    problems: Problems

    def __len__(self) -> int:
        return len(self.row_numbers)

    def fault(self, row: int | np.intp, message: str) -> None:
        self.problems.append(f"{self.file.source}, row {self.row_numbers[row]}: {message}")

    def distinct(self, column: int) -> tuple[list[str], Indices]:
        """A column's different values, trimmed, and which of them each row has."""
        words, which = distinct(self.cells[column])
        return [unicodedata.normalize("NFC", word.strip()) for word in words], which

    def texts(self, column: int) -> Texts:
        words, index = self.distinct(column)
        for at, word in enumerate(words):
            if len(word) > MOST_TEXT_LENGTH:
                self.fault(
                    int(np.argmax(index == at)),
                    f"{self.file.header[column]} is longer than {MOST_TEXT_LENGTH} characters.",
                )
        return np.array([word[:MOST_TEXT_LENGTH] for word in words], dtype=np.str_)[index]

    def numbers(self, column: int) -> Floats:
        """NaN where blank. Plain numbers are cast at once; any others go to the reader of single cells."""
        numbers = numbers_or_blanks(self.cells[column]) if self.file.delimiter == "," else None
        if numbers is not None and not (np.abs(numbers) > LARGEST_NUMBER).any():
            return numbers
        words, index = self.distinct(column)
        values = np.full(len(words), np.nan)
        for at, word in enumerate(words):
            try:
                values[at] = parse_number(word, self._decimal_mark) if word.lower() not in ("", "nan") else np.nan
            except InputError as error:
                self.fault(int(np.argmax(index == at)), f"{self.file.header[column]} {error}")
        return values[index]

    def _decimal_mark(self) -> Literal[".", ","] | None:
        return "." if self.file.delimiter == "," else self._sheet.decimal_mark()

    @cached_property
    def _sheet(self) -> Sheet:
        return Sheet("", {str(column): self.distinct(column)[0] for column in self.cells}, (), self.file.delimiter)


class ReportFile:
    """An open file, known by its header to be one of ERCOT's reports. Raises `OtherKindError` if it is not."""

    def __init__(self, source: str, file: IO[bytes]) -> None:
        self.source, self._file = source, file
        head = file.read(HEAD_BYTES)
        self._encoding, self._unmarked_encoding = encoding_of(head), ""
        lines = re.split(r"\r\n|\r|\n", head.decode(self._encoding, errors="replace"), maxsplit=MOST_TITLE_ROWS)
        if not any(line.strip() for line in lines):
            raise OtherKindError(source, "the file is empty")
        self.layout, self.header, self.delimiter, self._header_row = _recognised(source, lines[:MOST_TITLE_ROWS])
        self.found = self.layout.find(self.header, source)

    def blocks(self, columns: Sequence[int]) -> Iterator[Block]:
        """The rows that are not blank, in these columns. Each call starts again from the top."""
        for first_row, text in self._pieces():
            cells, row_numbers = self._split(text, columns, first_row)
            any_filled = np.zeros(len(row_numbers), dtype=bool)
            for column in cells:
                if not any_filled.all():
                    any_filled[filled(column)[0]] = True
            if len(rows := np.flatnonzero(any_filled)):
                kept = {number: cells_at(column, rows) for number, column in zip(columns, cells, strict=True)}
                yield Block(self, kept, row_numbers[rows], Problems())

    def _pieces(self) -> Iterator[tuple[int, str]]:
        """Whole rows of text, with the number of the first."""
        self._file.seek(0)
        # An unmarked file may be ASCII for a long way, so it is read byte for byte, and decoded a piece at a time.
        unmarked = self._encoding in ("utf-8", "cp1252")
        reader, row = io.TextIOWrapper(self._file, "latin-1" if unmarked else self._encoding), self._header_row + 1
        try:
            for _ in range(self._header_row):
                reader.readline(HEAD_BYTES)
            while text := reader.read(BLOCK_CHARACTERS):
                text += (rest := reader.readline(MOST_ROW_CHARACTERS))
                if len(rest) == MOST_ROW_CHARACTERS or "\0" in text:
                    raise InputError(f"{self.source}: from row {row} on, this is not rows of text; is it damaged?")
                if not text.endswith("\n"):
                    self._check_end(text, row + text.count("\n"))
                yield row, self._decoded(text.encode("latin-1"), row) if unmarked and not text.isascii() else text
                row += text.count("\n")
        except UnicodeError as error:
            raise InputError(f"{self.source}: this is not whole text in one encoding; is it cut short?") from error
        finally:
            if not self._file.closed:
                reader.detach()

    def _decoded(self, data: bytes, row: int) -> str:
        """The first piece that is not ASCII decides between UTF-8 and Windows-1252."""
        encoding = self._unmarked_encoding or encoding_of(b" " + data)
        check_encoding(self.source, data, encoding, text := data.decode(encoding, errors="replace"), row)
        if encoding == "cp1252" and not self._unmarked_encoding:
            warn_of_code_page(self.source, text, row)
        self._unmarked_encoding = encoding
        return text

    def _check_end(self, text: str, row: int) -> None:
        """ERCOT ends every row with a line end. Without one, only a closing quotation mark shows a whole cell."""
        if lacks_quoted_cell(text, self.delimiter):
            raise InputError(f"{self.source}, row {row}: the file ends in the middle of this row; is it cut short?")
        last = text[text.rfind("\n") + 1 :].rstrip()
        if last.strip(self.delimiter) and not last.endswith('"'):
            warn(f"{self.source}, row {row}: no line end closes this last row, so its last cell may be cut short.")

    def _split(self, text: str, columns: Sequence[int], first_row: int) -> tuple[Sequence[Sequence[object]], Indices]:
        """The cells of these columns, and each row's number. Every row must fit the header."""
        width = len(self.header)
        if plain := split_plain(text, self.delimiter, width, columns):
            return plain, first_row + np.arange(len(plain[0]))
        problems, rows = Problems(), dict(split_rows(self.source, text, self.delimiter, first_row))
        for number, cells in rows.items():
            if len(cells) < width or "".join(cells[width:]).strip():
                cause = "is the file cut short?" if len(cells) < width else "is a quotation mark missing?"
                problems.append(f"{self.source}, row {number}: {len(cells)} cells for {width} columns; {cause}")
        problems.raise_if_any()
        return [[cells[column] for cells in rows.values()] for column in columns], np.array(list(rows), dtype=np.intp)


def _recognised(source: str, lines: Sequence[str]) -> tuple[Layout, list[str], str, int]:
    """The layout, header and delimiter of the first line that is a report's header, and that line's number."""
    for number, line in enumerate(lines, 1):
        for delimiter in DELIMITERS:
            if delimiter in line and len(line) < MOST_ROW_CHARACTERS and "\0" not in line:
                header = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))]
                if layout := next((layout for layout in LAYOUTS if layout.fits(header)), None):
                    return layout, header, delimiter, number
    raise OtherKindError(source)
