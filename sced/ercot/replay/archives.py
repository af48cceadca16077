"""The files behind a path: itself, those in a folder, those in a ZIP archive and the archives inside it, or
the sheets of a workbook.
"""

from __future__ import annotations

import csv
import io
import lzma
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime, timedelta
from pathlib import Path, PurePosixPath
from typing import IO

from sced.errors import InputError
from sced.files.text import MOST_FILE_BYTES
from sced.files.workbooks import MOST_WORKBOOK_CELLS, workbook_rows

GB = 1024**3
MOST_NESTING = 3
MOST_MEMBERS = 250_000
MOST_MEMBER_BYTES = 4 * GB
MOST_UNPACKED_BYTES = 64 * GB
MOST_BYTES_IN_MEMORY = 16 * 1024**2
PACKED = (".zip", ".xlsx")
DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, NotImplementedError, OSError)


@dataclass
class Allowance:
    """What one archive has unpacked so far, with all that is nested in it."""

    members: int = 0
    unpacked_bytes: int = 0

    def take(self, source: str, members: list[zipfile.ZipInfo]) -> None:
        """A member never gives more than the size that it states, so this is checked before anything is unpacked."""
        self.members += len(members)
        self.unpacked_bytes += sum(member.file_size for member in members)
        if self.members > MOST_MEMBERS:
            raise InputError(f"{source}: the archive holds more than the limit of {MOST_MEMBERS:,} files.")
        if self.unpacked_bytes > MOST_UNPACKED_BYTES:
            raise InputError(f"{source}: the archive unpacks to more than the limit of {MOST_UNPACKED_BYTES // GB} GB.")
        for member in members:
            if member.file_size > MOST_MEMBER_BYTES:
                limit = MOST_MEMBER_BYTES // GB
                raise InputError(f"{source}/{member.filename}: this unpacks to more than the limit of {limit} GB.")
            if member.flag_bits & 1:
                raise InputError(f"{source}/{member.filename}: this is encrypted; unpack it first.")


def files_at(path: Path) -> list[Path]:
    """A file itself, or the CSV files, ZIP archives and workbooks in a folder and its subfolders."""
    if os.path.isdir(path):
        found = (file for file in path.rglob("*") if file.suffix.lower() in (".csv", *PACKED) and file.is_file())
        # Excel keeps a lock file beside a workbook that is open.
        return sorted(file for file in found if not file.name.startswith("~$"))
    if not os.path.isfile(path):
        raise InputError(f"{path}: there is no such file.")
    return [path]


def members(
    source: str, file: IO[bytes], depth: int = 0, allowance: Allowance | None = None
) -> Iterable[tuple[str, IO[bytes]]]:
    """Each file that is not an archive, open, with its name. Nothing is ever unpacked under a member's own name."""
    start = file.read(4)
    file.seek(0)
    if start not in (b"PK\x03\x04", b"PK\x05\x06") and not source.lower().endswith(PACKED):
        yield source, file
        return
    allowance = allowance or Allowance()
    with whole(source), _seekable(file, depth) as copy, zipfile.ZipFile(copy) as archive:
        if "xl/workbook.xml" in archive.NameToInfo:
            allowance.take(source, archive.infolist())
            yield from _sheets(source, copy)
            return
        if depth >= MOST_NESTING:
            raise InputError(f"{source}: archives may be nested at most {MOST_NESTING} deep.")
        inside = [member for member in archive.infolist() if not member.is_dir() and not _hidden(member.filename)]
        allowance.take(source, inside)
        for member in inside:
            name = f"{source}/{member.filename}"
            with whole(name), archive.open(member) as opened:
                yield from members(name, opened, depth + 1, allowance)


def _sheets(source: str, file: IO[bytes]) -> Iterator[tuple[str, IO[bytes]]]:
    """Each sheet as a CSV file whose lines are its rows."""
    file.seek(0)
    sheets = workbook_rows(source, file.read(MOST_FILE_BYTES))
    for title in list(sheets):
        rows, text = dict(sheets.pop(title)), io.StringIO()
        width, writer = max(map(len, rows.values())), csv.writer(text, lineterminator="\n")
        if len(rows) * width > MOST_WORKBOOK_CELLS:
            raise InputError(f"{source}, sheet {title}: this is beyond the limit of {MOST_WORKBOOK_CELLS:,} cells.")
        for number in range(1, max(rows) + 1):
            cells = [_as_text(cell) for cell in rows.get(number, ())]
            writer.writerow(cells and cells + [""] * (width - len(cells)))
        yield f"{source}, sheet {title}", io.BytesIO(text.getvalue().encode())


def _as_text(cell: object) -> str:
    """A spreadsheet keeps a time as a fraction of a day, which can fall a hair short of the second."""
    if isinstance(cell, datetime):
        return (cell + timedelta(seconds=0.5)).isoformat(" ", "seconds")
    return "" if cell is None else " ".join(str(cell).splitlines())


@contextmanager
def whole(source: str) -> Iterator[None]:
    """Name the file in which damage shows."""
    try:
        yield
    except DAMAGE as error:
        raise InputError(f"{source}: this is damaged or cut short ({error}); download it again.") from error


@contextmanager
def _seekable(file: IO[bytes], depth: int) -> Iterator[IO[bytes]]:
    """To seek back in a packed member is to unpack it again, so an inner archive is copied out first."""
    if not depth:
        yield file
        return
    with tempfile.SpooledTemporaryFile(MOST_BYTES_IN_MEMORY) as copy:
        shutil.copyfileobj(file, copy)
        yield copy


def _hidden(name: str) -> bool:
    return name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")
