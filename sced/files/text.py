"""Bytes to text, and text to TOML."""

from __future__ import annotations

import codecs
import tomllib
from pathlib import Path
from typing import Any

from sced.errors import InputError

MOST_FILE_BYTES = 2 * 1024**3
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    """A file's content, or an `InputError` that says why not."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not an ordinary file.")
        if path.stat().st_size > MOST_FILE_BYTES:
            raise InputError(f"{path}: the file is larger than the limit of {MOST_FILE_BYTES // 1024**3} GB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error


def encoding_of(data: bytes) -> str:
    """What the byte-order mark says; else UTF-16 by its zero bytes, UTF-8 if it is valid, and last Windows-1252."""
    for mark, encoding in BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    if start.count(0) > len(start) / 4:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"


def read_text(path: Path) -> str:
    """A text file in any usual encoding, with its line ends made `\\n`."""
    data = read_bytes(path)
    try:
        text = data.decode(encoding_of(data))
    except UnicodeError as error:
        raise InputError(
            f"{path}: this is not whole text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8."
        ) from error
    if "\0" in text:
        raise InputError(f"{path}: this is not a text file.")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except InputError:
        raise
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: this is not valid TOML: {error}.") from error


def check_format(stated: object, newest: int, where: str) -> None:
    """Refuse a format number that this release does not know."""
    if isinstance(stated, bool) or not isinstance(stated, int | float) or stated < 1 or stated % 1:
        raise InputError(f"{where}: format must be a whole number, such as {newest}.")
    if stated > newest:
        raise InputError(f"{where}: format {stated:g} is newer than this release reads ({newest}); upgrade sced.")
