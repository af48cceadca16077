"""Bytes to text, and text to TOML."""

from __future__ import annotations

import codecs
import re
import tomllib
import unicodedata
from contextlib import suppress
from pathlib import Path
from typing import Any

from sced.errors import InputError, quoted, warn

MOST_FILE_BYTES = 2 * 1024**3
MOST_TOML_BYTES = 128 * 1024**2
MOST_TOML_DEPTH = 32
# tomllib's work grows with the square of a dotted key's parts, so a key of very many is refused unread.
ENDLESS_KEY = re.compile(r"""\.(?:[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+\.){200}""")
NOT_ASCII, UNDECODED = r"[^\0-\x7f]", r"\ufffd"
CODE_FENCE = re.compile(r"\s*```\w*\n")
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most_bytes: int = MOST_FILE_BYTES) -> bytes:
    """A file's content, or an `InputError` that says why not."""
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: this is not an ordinary file.")
        if path.stat().st_size > most_bytes:
            raise InputError(f"{path}: the file is larger than the limit of {most_bytes // 1024**2:,} MB.")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{quoted(path)} cannot be the name of a file.") from error


def file_in(folder: Path, name: str) -> Path | None:
    """The folder's file of this name in any letter case, as Windows and macOS would find it."""
    try:
        found = sorted(path for path in folder.iterdir() if path.name.lower() == name and path.is_file())
    except (OSError, ValueError):
        return None
    if len(found) > 1:
        raise InputError(f"{folder}: this holds both {found[0].name} and {found[1].name}; keep one.")
    return found[0] if found else None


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


def read_text(path: Path, most_bytes: int = MOST_FILE_BYTES) -> str:
    """A text file in any usual encoding, with its line ends made `\\n`, and without a Markdown fence round it."""
    data = read_bytes(path, most_bytes)
    encoding = encoding_of(data)
    if "\0" in (text := data.decode(encoding, errors="replace")):
        raise InputError(f"{path}: this is not a text file; it holds a NUL character.")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    if not text.isascii():
        check_encoding(path, data, encoding, text)
        if encoding == "cp1252":
            warn_of_code_page(path, text)
    if (fence := CODE_FENCE.match(text)) and text.rstrip().endswith("\n```"):
        return "\n" * fence[0].count("\n") + text[fence.end() :].rstrip().removesuffix("```")
    return text


def read_toml(path: Path) -> dict[str, Any]:
    text = read_text(path, MOST_TOML_BYTES)
    too_deep = InputError(f"{path}: tables and lists are nested beyond the limit of {MOST_TOML_DEPTH} deep.")
    if ENDLESS_KEY.search(text):
        raise too_deep
    try:
        content = tomllib.loads(text)
    except RecursionError as error:
        raise too_deep from error
    except ValueError as error:
        raise InputError(f"{path}: this is not valid TOML: {error}.{_odd_character(text, str(error))}") from error
    level: list[Any] = [content]
    for _ in range(MOST_TOML_DEPTH):
        inside = (item for each in level for item in (each.values() if isinstance(each, dict) else each))
        level = [item for item in inside if isinstance(item, dict | list)]
    if level:
        raise too_deep
    return content


def check_format(stated: object, newest: int, where: str) -> None:
    """Refuse a format number that this release does not know."""
    if isinstance(stated, bool) or not isinstance(stated, int | float) or stated < 1 or stated % 1:
        raise InputError(f"{where}: format must be a whole number, such as {newest}.")
    if stated > newest:
        raise InputError(f"{where}: format {stated:g} is newer than this release reads ({newest}); upgrade sced.")


def check_encoding(path: Path | str, data: bytes, encoding: str, text: str, first_line: int = 1) -> None:
    """Refuse text that is not all in one encoding."""
    if encoding == "cp1252" and (found := re.search(r"[^\0-\x7f\ufffd]", as_utf8 := data.decode(errors="replace"))):
        word = _first_word_with(as_utf8, UNDECODED if "\ufffd" in as_utf8 else found[0], first_line)
    else:
        with suppress(UnicodeError):
            data.decode(encoding)
            return
        word = _first_word_with(text, UNDECODED, first_line)
    raise InputError(
        f"{path}, {word} is not whole text in UTF-8, UTF-16 or Windows-1252, or not in the encoding of the rest; "
        "unless the file is cut short, type it again and save the file as UTF-8."
    )


def warn_of_code_page(path: Path | str, text: str, first_line: int = 1) -> None:
    """Nothing marks a code page, so say how one was read."""
    warn(
        f"{path}, {_first_word_with(text, NOT_ASCII, first_line)} is not UTF-8, so the file is read as Windows-1252; "
        "if that spelling is wrong, save the file as UTF-8."
    )


def _first_word_with(text: str, pattern: str, first_line: int) -> str:
    at = found.start() if (found := re.search(pattern, text)) else 0
    before, after = (re.split(r'[\s,;"]', part) for part in (text[max(at - 30, 0) : at], text[at : at + 30]))
    line = text.count("\n", 0, at) + first_line
    return f"line {line}: {quoted(before[-1] + after[0])}"


def _odd_character(text: str, message: str) -> str:
    """Name what a word processor or a web page put where TOML stopped, since it looks like what belongs there."""
    if not (place := re.search(r"line (\d+), column (\d+)", message)):
        return ""
    found = text.split("\n")[int(place[1]) - 1][int(place[2]) - 1 :][:1]
    return "" if found.isascii() else f" The character there is {unicodedata.name(found, ascii(found))}."
