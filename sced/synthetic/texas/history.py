"""Real load, wind, sun and gas: ERCOT's workbooks and the EIA's file as posted, or any table of times and values."""

from __future__ import annotations

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime, timedelta
from pathlib import Path

import numpy as np

from sced.arrays import Floats
from sced.case.columns import Number
from sced.case.table import is_note, parse_column
from sced.clock import HOUR, from_seconds, midnight, operating_day, time_text
from sced.errors import InputError, Problems, listed, quoted, warn
from sced.files import times
from sced.files.cells import is_blank, parse_number, parse_time
from sced.files.csv_files import read_csv
from sced.files.sheets import MOST_TITLE_ROWS, Sheet, count_known, from_grid
from sced.files.workbooks import read_workbook

File = str | os.PathLike[str]

WEATHER_ZONES = {
    "LZ_HOUSTON": ("coast",),
    "LZ_NORTH": ("ncent", "east", "north"),
    "LZ_SOUTH": ("south", "scent"),
    "LZ_WEST": ("fwest", "west"),
}
# The headings under which ERCOT and the EIA post each quantity, and then those that a user might choose.
VALUES = {
    "load": ("ercot", "ercot.load", "load_mw", "load"),
    "wind": ("ercot.wind.gen", "wind_mw", "wind"),
    "solar": ("ercot.pvgr.gen", "solar_mw", "solar"),
    "gas": ("price", "fuel_index_price", "gas"),
}
HOUR_ENDS = ("time_(hour_ending)", "hour_ending", "hourending", "hour_end")
INSTANTS = ("time", "timestamp", "datetime", *times.DAY, "day", "month")
KNOWN = {*times.HEADINGS, *HOUR_ENDS, *INSTANTS, "value", "mw", *(name for names in VALUES.values() for name in names)}
LONGEST_GAP_HOURS, LONGEST_GAS_GAP_DAYS = 6, 35
DAY = 24 * HOUR


def load_mw(file: File, seconds: Floats) -> dict[str, Floats]:
    """At these times: by Load Zone if the file has ERCOT's weather zones, and else under the empty name."""
    sheet = _sheet(file, "load")
    when = _seconds(sheet)
    if all(name in sheet.columns for names in WEATHER_ZONES.values() for name in names):
        return {
            zone: np.sum([_interpolated(sheet, name, when, seconds) for name in names], axis=0)
            for zone, names in WEATHER_ZONES.items()
        }
    return {"": _interpolated(sheet, _value_column(sheet, "load"), when, seconds)}


def posted_mw(file: File, kind: str, seconds: Floats) -> Floats:
    """The output of `wind` or `solar` at these times. Panels draw a little at night, which is left out."""
    sheet = _sheet(file, kind)
    return np.maximum(_interpolated(sheet, _value_column(sheet, kind), _seconds(sheet), seconds), 0)


def gas_price(source: File | float, seconds: Floats) -> Floats:
    """One price, or a file's. A day with no price, such as a weekend, has the last one before it."""
    if not isinstance(source, os.PathLike) and not os.path.exists(str(source)):
        with suppress(InputError):
            source = parse_number(source, lambda: ".")
    if isinstance(source, int | float):
        if not 0 < source < np.inf:
            raise InputError(f"--gas takes a file, or a price above 0 in $/MMBtu, not {quoted(source)}.")
        return np.full(len(seconds), float(source))
    sheet = _sheet(source, "gas")
    when, price = _given(sheet, _value_column(sheet, "gas"), _seconds(sheet))
    _check_cover(sheet, when, seconds, LONGEST_GAS_GAP_DAYS * DAY)
    return price[np.maximum(np.searchsorted(when, seconds, side="right") - 1, 0)]


def _sheet(file: File, kind: str) -> Sheet:
    """Of a workbook, the sheet that has the quantity, or else the longest."""
    path = Path(file)
    if path.suffix.lower() == ".xls":
        raise InputError(f"{path}: this old form of workbook is not read; save it as .xlsx or CSV.")
    if path.suffix.lower() != ".xlsx":
        return read_csv(path, KNOWN)
    if not (sheets := read_workbook(path)):
        raise InputError(f"{path}: this workbook is empty.")

    def fitness(title: str) -> tuple[bool, int]:
        return any(count_known(row, VALUES[kind]) for _, row in sheets[title][:MOST_TITLE_ROWS]), len(sheets[title])

    title = max(sheets, key=fitness)
    return from_grid(f"{path}, sheet {title}", sheets[title], KNOWN)


def _value_column(sheet: Sheet, kind: str) -> str:
    if named := [name for name in VALUES[kind] if name in sheet.columns]:
        return named[0]
    others = [name for name in sheet.columns if name not in (*times.HEADINGS, *HOUR_ENDS, *INSTANTS)]
    others = [name for name in others if not is_note(name)]
    if len(others) != 1 or any(others[0] in names for names in VALUES.values()):
        raise InputError(
            f"{sheet.source}: no column is plainly the {kind}; name one {VALUES[kind][-1]}. "
            f"It has {listed(sheet.columns)}."
        )
    return others[0]


def _seconds(sheet: Sheet) -> Floats:
    """When each row's value holds: for an hour ending, the middle of that hour. NaN for a row with no time."""
    times.check_date_order([(sheet, (*HOUR_ENDS, *INSTANTS))])
    for name in (name for name in HOUR_ENDS if name in sheet.columns and len(sheet)):
        if not _is_an_hour(sheet.columns[name][0]):
            return _hour_starts(sheet, sheet.columns[name]) + HOUR / 2
    folded = times.with_time(sheet)
    if not (names := [name for name in INSTANTS if name in folded.columns]):
        raise InputError(f"{sheet.source}: a column time is required, or date with hour_ending.")
    seconds, problems = np.full(len(sheet), np.nan), Problems()
    for row, cell in enumerate(folded.columns[names[0]]):
        with problems.gathered(f"{sheet.source}, row {sheet.row_numbers[row]}"):
            if not is_blank(cell):
                # In a table that runs in order, a time that goes back is in the hour that the clocks repeat.
                seconds[row] = parse_time(cell).timestamp()
                if row and 0 <= seconds[row - 1] - seconds[row] < HOUR and _is_repeated(seconds[row]):
                    seconds[row] += HOUR
    problems.raise_if_any()
    return seconds + HOUR / 2 if any(name in sheet.columns for name in times.HOUR_ENDING) else seconds


def _is_an_hour(cell: object) -> bool:
    """Whether an hour ending stands alone, with its date in another column."""
    with suppress(InputError):
        return times.parse_hour(cell) >= 0
    return False


def _is_repeated(seconds: float) -> bool:
    return from_seconds(seconds).hour == from_seconds(seconds + HOUR).hour


def _hour_starts(sheet: Sheet, cells: Sequence[object]) -> Floats:
    """ERCOT's files mark the clock changes in several ways, so each day's rows are counted from its midnight."""
    by_day, problems = defaultdict[date, list[tuple[datetime, int]]](list), Problems()
    for row, cell in enumerate(cells):
        with problems.gathered(f"{sheet.source}, row {sheet.row_numbers[row]}"):
            if not is_blank(cell):
                inside = _hour_end(cell) - timedelta(minutes=30)
                by_day[inside.date()].append((inside, row))
    seconds = np.full(len(cells), np.nan)
    for day, hours in by_day.items():
        rows, starts = [row for _, row in sorted(hours)], np.arange(midnight(day), midnight(day, 1), HOUR)
        if len(rows) == len(starts) and len({inside.hour for inside, _ in hours}) >= min(len(starts), 24):
            seconds[rows] = starts
        else:
            place = f"{sheet.source}, row {sheet.row_numbers[rows[0]]}"
            problems.append(f"{place}: {day} has {len(starts)} hours, and the file does not give each of them once.")
    problems.raise_if_any()
    return seconds


def _hour_end(cell: object) -> datetime:
    """As the clock on the wall shows it, which may be 24:00, or an hour that the clocks skip."""
    if isinstance(cell, datetime):
        return cell.replace(tzinfo=None)
    match = re.fullmatch(r"(.+?)[ T]+(\d\d?):00(?::00)?(?: *([AP])M)?(?: *DST)?", str(cell).strip(), re.IGNORECASE)
    if match is None:
        # A spreadsheet shows midnight as the date alone.
        day = parse_time(cell).replace(tzinfo=None)
        if day.minute or day.hour:
            raise InputError(f"{quoted(cell)} is not the end of an hour.")
        return day
    hour = int(match[2]) % 12 + 12 * (match[3].upper() == "P") if match[3] else int(match[2])
    return parse_time(match[1]).replace(tzinfo=None) + timedelta(hours=hour)


def _given(sheet: Sheet, name: str, when: Floats) -> tuple[Floats, Floats]:
    """The times and values of the rows that have a value, in order."""
    faults: dict[int, str] = {}
    values = parse_column(Number(meaning=name), sheet.columns[name], sheet, faults)
    faults |= dict.fromkeys(np.flatnonzero(np.isnan(when) & ~np.isnan(values)).tolist(), "has no time.")
    rows = np.flatnonzero(~np.isnan(when + values))
    rows = rows[np.argsort(when[rows], kind="stable")]
    faults |= {row: f"is given twice for {time_text(when[row])}." for row in rows[1:][np.diff(when[rows]) == 0]}
    Problems(
        f"{sheet.source}, row {sheet.row_numbers[row]}: {name} {why}" for row, why in faults.items()
    ).raise_if_any()
    if not len(rows):
        raise InputError(f"{sheet.source}: the column {name} has no values.")
    return when[rows], values[rows]


def _interpolated(sheet: Sheet, name: str, when: Floats, seconds: Floats) -> Floats:
    when, values = _given(sheet, name, when)
    usual = float(np.median(np.diff(when))) if len(when) > 1 else 0.0
    if _check_cover(sheet, when, seconds, max(LONGEST_GAP_HOURS * HOUR, min(1.5 * usual, 2 * DAY))) > 1.5 * usual:
        warn(f"{sheet.source}: some values of {name} are missing, and are filled in from those beside them.")
    if usual >= HOUR:
        return np.interp(seconds, when, values)
    # Values closer together than the hours that are wanted are averaged over each.
    means: Floats = np.interp(seconds[:, None] + np.arange(-HOUR / 2, HOUR / 2, 300), when, values).mean(axis=1)
    return means


def _check_cover(sheet: Sheet, when: Floats, seconds: Floats, longest_gap: float) -> float:
    """The longest time within the year that has no value, if that is short enough."""
    edges = np.concatenate([seconds[:1], when[(when > seconds[0]) & (when < seconds[-1])], seconds[-1:]])
    worst = int(np.diff(edges).argmax())
    if (gap := float(edges[worst + 1] - edges[worst])) > longest_gap:
        raise InputError(
            f"{sheet.source}: there is no value from {time_text(edges[worst])} to {time_text(edges[worst + 1])}, and "
            f"all of {operating_day(seconds[0]).year} is needed. The file runs from {operating_day(when[0])} to "
            f"{operating_day(when[-1])}."
        )
    return gap
