"""The files behind a path: itself, those in a folder, or those in a ZIP archive and the archives inside it."""

from __future__ import annotations

import lzma
import os
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO

from sced.ercot.layouts import OtherKindError
from sced.errors import InputError

GB = 1024**3
MOST_NESTING = 3
MOST_MEMBERS = 250_000
MOST_MEMBER_BYTES = 4 * GB
MOST_UNPACKED_BYTES = 64 * GB
MOST_BYTES_IN_MEMORY = 16 * 1024**2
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
    """A file itself, or the CSV and ZIP files in a folder and its subfolders."""
    if os.path.isdir(path):
        return sorted(file for file in path.rglob("*") if file.suffix.lower() in (".csv", ".zip") and file.is_file())
    if not os.path.isfile(path):
        raise InputError(f"{path}: there is no such file.")
    return [path]


def members(
    source: str, file: IO[bytes], depth: int = 0, allowance: Allowance | None = None
) -> Iterable[tuple[str, IO[bytes]]]:
    """Each file that is not an archive, open, with its name. Nothing is ever unpacked under a member's own name."""
    start = file.read(4)
    file.seek(0)
    if start not in (b"PK\x03\x04", b"PK\x05\x06") and not source.lower().endswith(".zip"):
        yield source, file
        return
    if depth >= MOST_NESTING:
        raise InputError(f"{source}: archives may be nested at most {MOST_NESTING} deep.")
    allowance = allowance or Allowance()
    with whole(source), _seekable(file, depth) as copy, zipfile.ZipFile(copy) as archive:
        if "xl/workbook.xml" in archive.NameToInfo and not depth:
            raise OtherKindError(source, "this is a workbook, whose sheets must be saved as CSV")
        inside = [member for member in archive.infolist() if not member.is_dir() and not _hidden(member.filename)]
        allowance.take(source, inside)
        for member in inside:
            name = f"{source}/{member.filename}"
            with whole(name), archive.open(member) as opened:
                yield from members(name, opened, depth + 1, allowance)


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
