"""A table's times taken together: hours ending, the repeated hour, and whether its dates can be misread."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, time, timedelta

from sced.clock import central
from sced.errors import InputError, Problems, quoted, warn
from sced.files.cells import is_blank, parse_flag, parse_time
from sced.files.sheets import Sheet
from sced.files.text_columns import distinct

DAY = ("date", "delivery_date", "deliverydate", "operating_day", "operday")
HOUR_ENDING = ("hour_ending", "hourending", "he")
REPEATED_HOUR = ("repeated_hour", "repeated_hour_flag", "repeatedhourflag", "dstflag")
HEADINGS = ("time", *DAY, *HOUR_ENDING, *REPEATED_HOUR)
HOUR = re.compile(r"(?:HE ?)?(\d\d?)(?::00(?::00)?|\.0)?", re.IGNORECASE | re.ASCII)
SLASHED = re.compile(r"\s*(\d\d?)/(\d\d?)/(\d{4}|\d\d)(?!\d)", re.ASCII)
ONE_HOUR = timedelta(hours=1)


def with_time(sheet: Sheet) -> Sheet:
    """The sheet with a date and an hour ending, or a repeated-hour flag, folded into its column `time`."""
    columns, problems = dict(sheet.columns), Problems()
    flags = _taken(sheet, columns, REPEATED_HOUR)
    if (hours := _taken(sheet, columns, HOUR_ENDING)) is not None:
        if "time" in columns or (days := _taken(sheet, columns, DAY)) is None:
            raise InputError(f"{sheet.source}: hour_ending goes with a column date, in place of time.")
        columns = {"time": _hour_starts(sheet, days, hours, flags or [None] * len(sheet), problems), **columns}
    elif flags is not None and "time" in columns:
        columns["time"] = times = list(columns["time"])
        for row, flag in enumerate(flags):
            try:
                if not is_blank(flag) and parse_flag(flag):
                    times[row] = parse_time(times[row], repeated_hour=True).isoformat()
            except InputError as error:
                problems.append(f"{sheet.source}, row {sheet.row_numbers[row]}: {error}")
    else:
        return sheet
    problems.raise_if_any()
    return dataclasses.replace(sheet, columns=columns)


def check_date_order(dated: Iterable[tuple[Sheet, Iterable[str]]]) -> None:
    """Slashed dates are read month first. Warn where none in a file shows that, or refuse if its form is not US.

    `dated` holds the sheets of one file, each with its columns of dates. A day-first date fails in its own cell.
    """
    found: dict[tuple[int, int], tuple[Sheet, str, str]] = {}
    for sheet, names in dated:
        for name in (*names, *DAY):
            texts = (cell for cell in distinct(sheet.columns.get(name, ()))[0] if isinstance(cell, str) and "/" in cell)
            for match in filter(None, map(SLASHED.match, texts)):
                found.setdefault((int(match[1]), int(match[2])), (sheet, name, match[0].strip()))
    unclear = [(month, day) for month, day in found if month != day]
    if not unclear or max(map(max, found)) > 12 or min(map(min, found)) < 1:
        return
    (month, day), (sheet, name, text) = unclear[0], found[unclear[0]]
    doubt = f"{sheet.source}: {name} {quoted(text)} could have the day or the month first"
    if sheet.delimiter == ";" or sheet.decimal_mark() == ",":
        raise InputError(f"{doubt}, in a file saved with semicolons or decimal commas; write dates as YYYY-MM-DD.")
    warn(
        f"{doubt}. All such dates are read month first, this one as {date(2000, month, day):%B} {day}; "
        "to be explicit, write them as YYYY-MM-DD."
    )


def hour_start(midnight: datetime, hour_ending: int, *, counted: bool, repeated: bool | None) -> datetime:
    """When an hour begins. A day's hours are `counted` from midnight, to 23 or 25, or else read off the clock."""
    if not 1 <= hour_ending <= (hours_in(midnight) if counted else 24):
        raise InputError(f"{midnight:%Y-%m-%d} has no hour {hour_ending}.")
    if counted:
        return central(midnight + (hour_ending - 1) * ONE_HOUR)
    if repeated is None and hour_ending > 2 and hours_in(midnight) == 25:
        raise InputError(f"{midnight:%Y-%m-%d} has 25 hours; number them all, or give a Repeated Hour Flag.")
    if (hour_ending, hours_in(midnight)) == (3, 23):
        # The hour that starts at 01:00 ends as the clocks jump, so some files call it 2 and others 3.
        hour_ending = 2
    return central(midnight.replace(tzinfo=None) + (hour_ending - 1) * ONE_HOUR, bool(repeated))


def counted_days(hours: Iterable[tuple[datetime, int]]) -> set[datetime]:
    """The days whose hours are counted from midnight, from each midnight and hour ending that a file gives.

    An hour 25 in autumn shows it. So does an hour 3 in spring, unless that day has it in place of an hour 2.
    """
    by_day: dict[datetime, set[int]] = {}
    for midnight, hour in hours:
        by_day.setdefault(midnight, set()).add(hour)

    def counted(length: int, given: set[int]) -> bool:
        in_place_of_2 = 2 not in given and (24 in given or {1, 4} <= given)
        return (length == 25 and 25 in given) or (length == 23 and 3 in given and not in_place_of_2)

    return {midnight for midnight, given in by_day.items() if counted(hours_in(midnight), given)}


def hours_in(midnight: datetime) -> int:
    return round((central(midnight.replace(tzinfo=None) + timedelta(days=1)) - midnight) / ONE_HOUR)


def parse_hour(cell: object) -> int:
    """`7`, `07:00`, `HE7`, or a spreadsheet's time cell, in which 24:00 is a length of time or its day 1."""
    if isinstance(cell, datetime) and cell.date() in (date(1900, 1, 1), date(1904, 1, 2)):
        cell = timedelta(days=1, hours=cell.hour, minutes=cell.minute)
    text = f"{cell / ONE_HOUR:g}" if isinstance(cell, timedelta) else "" if cell is None else str(cell).strip()
    if not (match := HOUR.fullmatch(text)):
        raise InputError(f"{quoted(text)} is not an hour ending, from 1 to 25.")
    return int(match[1])


def _taken(sheet: Sheet, columns: dict[str, Sequence[object]], names: Sequence[str]) -> Sequence[object] | None:
    found = [name for name in names if name in columns]
    if len(found) > 1:
        raise InputError(f"{sheet.source}: the columns {' and '.join(found)} say the same thing; keep one.")
    return columns.pop(found[0]) if found else None


def _hour_starts(
    sheet: Sheet, days: Sequence[object], hours: Sequence[object], flags: Sequence[object], problems: Problems
) -> list[object]:
    """A row with neither date nor hour has no time."""
    given: dict[int, tuple[datetime, int, bool | None]] = {}
    for row, (day, hour, flag) in enumerate(zip(days, hours, flags, strict=True)):
        if not is_blank(day) or not is_blank(hour):
            with problems.gathered(f"{sheet.source}, row {sheet.row_numbers[row]}"):
                if (midnight := parse_time("" if day is None else day)).time() != time():
                    raise InputError(f"the date {quoted(day)} has a time of day, and so has hour_ending.")
                given[row] = midnight, parse_hour(hour), None if is_blank(flag) else parse_flag(flag)
    counted = counted_days((midnight, hour) for midnight, hour, _ in given.values())
    flagged = {midnight for midnight, _, repeated in given.values() if repeated}
    starts: list[object] = [None] * len(sheet)
    for row, (midnight, hour, repeated) in given.items():
        with problems.gathered(f"{sheet.source}, row {sheet.row_numbers[row]}"):
            repeated = bool(repeated) if midnight in flagged else repeated
            starts[row] = hour_start(midnight, hour, counted=midnight in counted, repeated=repeated).isoformat()
    return starts
