"""One cell to one value. Each parser raises `InputError` with the cause; its caller adds the place."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Callable
from datetime import date, datetime, timedelta
from datetime import time as time_of_day
from typing import Literal

from sced.clock import central
from sced.errors import InputError, quoted

# A file's decimal mark, asked for only when a cell is ambiguous; None if nothing in the file shows it.
DecimalMark = Callable[[], Literal[".", ","] | None]

LARGEST_NUMBER = 1e12
# A smaller number is read as zero, since to divide by it would overflow.
SMALLEST_NUMBER = 1e-100
MOST_NUMBER_LENGTH = 400
YEARS = range(1971, 2200)
TRUE, FALSE = {"true", "t", "yes", "y", "1", "1.0"}, {"false", "f", "no", "n", "0", "0.0"}
PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?")
EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
SPACED = re.compile(r"[+-]?\d{1,3}([\s']\d{3})+([.,]\d*)?")
TIME = re.compile(
    r"(?:(?P<year>\d{4})[-/](?P<month>\d\d?)[-/](?P<day>\d\d?)|(?P<us_month>\d\d?)/(?P<us_day>\d\d?)/(?P<us_year>\d{4}|\d\d))"
    r"(?:[T\s]+(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?\s*(?P<half>[AP]M)?"
    r"\s*(?P<zone>Z|UTC|CST|CDT|[+-]\d\d(?::?\d\d)?)?)?",
    re.IGNORECASE | re.ASCII,
)
MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
MONTH_NAME = rf"(?P<month>{'|'.join(MONTHS)})[a-z]{{0,6}}\.?"
# Dates that can be read only one way: 31.01.2024, 31 Jan 2024 or 31-Jan-24, and January 31, 2024.
OTHER_DATES = [
    re.compile(pattern + r"(?![\d:]),?", re.IGNORECASE | re.ASCII)
    for pattern in (
        r"(?P<day>\d\d?)\.(?P<month>\d\d?)\.(?P<year>\d{4})",
        rf"(?P<day>\d\d?)[- ]{MONTH_NAME}[- ](?P<year>\d{{4}}|\d\d)",
        rf"{MONTH_NAME} (?P<day>\d\d?),? (?P<year>\d{{4}})",
    )
]
DAY_NUMBER = re.compile(r"\d{5}([.,]\d+)?")
SPREADSHEET_ERRORS = {"#N/A", "#REF!", "#NAME?", "#VALUE!", "#DIV/0!", "#NUM!", "#NULL!", "#SPILL!"}
OFFSETS = {"Z": "+00:00", "UTC": "+00:00", "CST": "-06:00", "CDT": "-05:00"}


def decimal_point() -> Literal["."]:
    return "."


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def parse_text(cell: object) -> str:
    """Text as typed, without the spaces round it. The number 7 is the id "7", and an accent is stored one way."""
    if isinstance(cell, list | tuple | dict):
        raise InputError(f"{quoted(cell)} is not text.")
    if isinstance(cell, datetime | time_of_day | timedelta):
        raise InputError(f"{quoted(cell)} is a date or time, not text; format the cell as text and type it again.")
    text = str(int(cell)) if isinstance(cell, float) and cell.is_integer() else str(cell).strip()
    if "\0" in text:
        raise InputError("text may not hold a NUL character.")
    if text in SPREADSHEET_ERRORS:
        raise InputError(f"{quoted(text)} is a spreadsheet's error, not a value.")
    return unicodedata.normalize("NFC", text)


def parse_number(cell: object, decimal_mark: DecimalMark = decimal_point) -> float:
    """A finite number, also as a spreadsheet shows one: `$25.50`, `1,000`, `(250)`."""
    if isinstance(cell, date | time_of_day | timedelta):
        raise InputError(f"{quoted(cell)} is a date or time, not a number; format the cell as a number.")
    if isinstance(cell, bool) or not isinstance(cell, str | int | float):
        raise InputError(f"{quoted(cell)} is not a number.")
    number = _from_text(cell, decimal_mark) if isinstance(cell, str) else cell
    if isinstance(number, float) and not math.isfinite(number):
        raise InputError(f"{quoted(cell)} is not a finite number; leave it out to take the default.")
    if abs(number) > LARGEST_NUMBER:
        raise InputError(f"the number is beyond the limit of {LARGEST_NUMBER:g}.")
    return 0.0 if 0 < abs(number) < SMALLEST_NUMBER else float(number)


def parse_quantity(cell: object, unit: str, decimal_mark: DecimalMark = decimal_point) -> float:
    """A number in a unit. `35%` is 35 where the unit is %, 0.35 for a ratio, and else no number."""
    if isinstance(cell, str) and cell.rstrip().endswith("%") and unit in ("%", "share", "factor", ""):
        number = parse_number(cell.rstrip().removesuffix("%"), decimal_mark)
        return number if unit == "%" else float(f"{number / 100:.15g}")
    return parse_number(cell, decimal_mark)


def _from_text(cell: str, decimal_mark: DecimalMark) -> float:
    text = cell.replace("\N{MINUS SIGN}", "-").strip()
    if len(text) > MOST_NUMBER_LENGTH:
        raise InputError(f"{quoted(cell)} is not a number.")
    text = re.sub(r"^([+-]?\(?)\s*\$\s*|\s*\$$", r"\1", text)
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1].strip()
    if SPACED.fullmatch(text):
        text = re.sub(r"[\s']", "", text)
    mark = decimal_mark() if "," in text or "." in text else "."
    if mark is None and EITHER_MARK.fullmatch(text):
        raise InputError(
            f"{quoted(cell)} could have a decimal mark or a thousands mark, and no other cell shows which; "
            "write it with no thousands mark, or with more or fewer decimals."
        )
    mark = mark or ("," if text.rfind(",") > text.rfind(".") else ".")
    if GROUPED[mark].fullmatch(text):
        text = text.replace("," if mark == "." else ".", "")
    if not PLAIN.fullmatch(text := text.replace(mark, ".")):
        raise InputError(f"{quoted(cell)} is not a number.")
    return float(text)


def parse_flag(cell: object) -> bool:
    word = str(cell).strip().lower()
    if word not in TRUE | FALSE:
        raise InputError(f"{quoted(cell)} is not true or false (yes, no, Y, N, 1 and 0 also do).")
    return word in TRUE


def parse_time(cell: object, repeated_hour: bool = False) -> datetime:
    """An ISO or US date and time, in Central time unless it has an offset. 24:00 is the next day's midnight."""
    try:
        if isinstance(cell, datetime):
            # Spreadsheets keep a time as a fraction of a day, which can fall a hair short of the second.
            time = datetime.fromisoformat((cell + timedelta(seconds=0.5)).isoformat(timespec="seconds"))
        else:
            time = _time_from_text(cell.isoformat() if isinstance(cell, date) else str(cell).strip())
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{quoted(cell)} is not a time; write it as 2018-11-01 16:00 or 11/1/2018 16:00.{_why_no_date(cell)}"
        ) from error
    if time.year not in YEARS:
        raise InputError(f"{quoted(cell)} is outside the years {YEARS[0]} to {YEARS[-1]}.")
    return central(time, repeated_hour)


def parse_seconds(name: str, time: object) -> float:
    """The time that an option or argument gives, in seconds since 1970. An error names it."""
    try:
        return parse_time(time).timestamp()
    except InputError as error:
        raise InputError(f"{name} {error}") from error


def _why_no_date(cell: object) -> str:
    text = str(cell).strip()
    if (match := TIME.fullmatch(text)) and int(match["us_month"] or 0) > 12:
        return " With slashes the month comes first."
    return " This may be a spreadsheet's day number; format the cell as a date." * bool(DAY_NUMBER.fullmatch(text))


def _as_us_date(text: str) -> str:
    for pattern in OTHER_DATES:
        if match := pattern.match(text):
            month = match["month"] if match["month"].isdigit() else MONTHS.index(match["month"].lower()) + 1
            return f"{month}/{match['day']}/{match['year']}{text[match.end() :]}"
    return text


def _time_from_text(text: str) -> datetime:
    # Spreadsheets put a narrow no-break space before AM and PM.
    if not (match := TIME.fullmatch(text) or TIME.fullmatch(_as_us_date(" ".join(text.split())))):
        raise ValueError(text)
    year, month, day = (int(match[part] or match["us_" + part]) for part in ("year", "month", "day"))
    if len(match["us_year"] or "") == 2:
        year += 2000 if year < 70 else 1900
    hour, minute, second = (int(match[part] or 0) for part in ("hour", "minute", "second"))
    if match["half"]:
        if not 1 <= hour <= 12:
            raise ValueError(text)
        hour = hour % 12 + 12 * (match["half"].upper() == "PM")
    if (hour, minute, second) == (24, 0, 0):
        time = datetime(year, month, day) + timedelta(days=1)
    else:
        time = datetime(year, month, day, hour, minute, second)
    if zone := match["zone"]:
        return datetime.fromisoformat(time.isoformat() + OFFSETS.get(zone.upper(), zone))
    return time


def parse_date(cell: object) -> float:
    """A calendar date, as days since 1970. Unlike a time it may be long ago."""
    try:
        day = cell if isinstance(cell, date) else _time_from_text(str(cell).strip())
    except (ValueError, OverflowError) as error:
        raise InputError(
            f"{quoted(cell)} is not a date; write it as 2004-01-31 or 1/31/2004.{_why_no_date(cell)}"
        ) from error
    return float(day.toordinal() - date(1970, 1, 1).toordinal())
