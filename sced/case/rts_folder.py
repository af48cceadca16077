"""The CSV files of RTS-GMLC's source data: its tables, and the series that they point to."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from network.formats.rows import Row
from sced.arrays import Floats
from sced.case import series
from sced.case.columns import Number
from sced.case.sheet_rows import rows_of
from sced.case.table import parse_column
from sced.errors import InputError, Problems, listed, quoted
from sced.files.cells import YEARS
from sced.files.csv_files import read_csv
from sced.files.sheets import Sheet, heading
from sced.files.text import file_in

REQUIRED = ("bus", "gen", "branch")
OPTIONAL = ("dc_branch", "storage", "reserves", "timeseries_pointers", "simulation_objects")
HEADINGS = ("bus_id", "uid", "gen_uid", "reserve_product", "simulation", "simulation_parameters", "year", "month")
MOST_ROWS = 1_000_000
PERIOD_SECONDS = {"real_time": 300, "day_ahead": 3600}
DAY_SECONDS = 86_400
# The series never change their clocks, and are taken to be in Central standard time.
BEHIND_UTC_SECONDS = 6 * 3600
VALUE = Number(meaning="A value of a series.")


@dataclass(frozen=True, eq=False)
class Profile:
    """The values of one series, in MW, each at the start of its period."""

    seconds: Floats
    mw: Floats


def source_data(path: Path) -> Path | None:
    """The folder of source tables, if this is it or holds it."""
    return next((folder for folder in (path, path / "SourceData") if file_in(folder, "gen.csv")), None)


def tables(folder: Path) -> dict[str, list[Row]]:
    found = {}
    for name in (*REQUIRED, *OPTIONAL):
        if not (path := file_in(folder, f"{name}.csv")) and name in REQUIRED:
            raise InputError(f"{folder}: RTS-GMLC's source data has a {name}.csv, which is not here.")
        found[name] = rows_of(read_csv(path, HEADINGS, MOST_ROWS), blanks=["NA"]) if path else []
    return found


def profiles(folder: Path, given: dict[str, list[Row]], warnings: list[str]) -> dict[tuple[str, str], Profile]:
    """Each object's series of each parameter: the real-time one, or else the day-ahead one. A store's is its unit's."""
    owners = {row.text("storage"): row.text("gen_uid") for row in given["storage"]}
    pointers: dict[tuple[str, str], dict[str, Row]] = {}
    for row in given["timeseries_pointers"]:
        key = owners.get(row.text("object"), row.text("object")), heading(row.text("parameter"))
        if (market := heading(row.text("simulation"))) not in PERIOD_SECONDS:
            raise row.fault(f"the simulation {quoted(row.text('simulation'))} is not DAY_AHEAD or REAL_TIME.")
        pointers.setdefault(key, {})[market] = row
    stated = [row for row in given["simulation_objects"] if row.text("simulation_parameters") == "Period_Resolution"]
    files: dict[Path, _SeriesFile] = {}
    found, absent = {}, dict[str, None]()
    for (name, parameter), rows in pointers.items():
        paths = {
            market: _pointed_to(folder, rows[market].text("data_file")) for market in PERIOD_SECONDS if market in rows
        }
        market, path = next(((market, path) for market, path in paths.items() if path), ("", None))
        if path is None:
            row = rows.get("day_ahead") or rows["real_time"]
            raise row.fault(f"there is no file {quoted(row.text('data_file'))}.")
        if market == "day_ahead" and "real_time" in rows:
            absent[Path(rows["real_time"].text("data_file")).name] = None
        if path not in files:
            files[path] = _SeriesFile(path, stated[0].positive(market) if stated else PERIOD_SECONDS[market])
        found[name, parameter] = files[path].profile(name)
    if absent:
        warnings.append(f"These real-time series are absent, so the day-ahead ones are used: {listed(absent, 12)}.")
    return found


def _pointed_to(folder: Path, pointer: str) -> Path | None:
    """The pointers spell some names in another letter case than the files have."""
    *folders, name = pointer.replace("\\", "/").split("/")
    for part in folders:
        if not os.path.isdir(folder / part):
            part = next((each.name for each in folder.iterdir() if each.name.lower() == part.lower()), part)
        if not os.path.isdir(folder := folder / part):
            return None
    return file_in(folder, name.lower())


class _SeriesFile:
    """It has a row for each period and a column for each object, or a row for each day and a column for each period."""

    def __init__(self, path: Path, period_seconds: float) -> None:
        self._sheet = sheet = read_csv(path, HEADINGS, series.MOST_ROWS)
        if not len(sheet):
            raise InputError(f"{path}: this has no rows.")
        self._periods = [str(period) for period in range(1, int(DAY_SECONDS / max(period_seconds, 60)) + 1)]
        self._by_day = "period" not in sheet.columns and self._periods[-1] in sheet.columns
        start = _midnights(sheet) + (0 if self._by_day else (_numbers(sheet, "Period") - 1) * period_seconds)
        step = DAY_SECONDS if self._by_day else period_seconds
        if (breaks := np.flatnonzero(np.diff(start) != step)).size:
            raise InputError(
                f"{path}, row {sheet.row_numbers[breaks[0] + 1]}: this does not come {step / 60:g} minutes after "
                "the row above it; is a row missing, or given twice?"
            )
        self._seconds = start[0] + period_seconds * np.arange(len(sheet) * (len(self._periods) if self._by_day else 1))

    def profile(self, name: str) -> Profile:
        if self._by_day:
            return Profile(self._seconds, np.column_stack([_numbers(self._sheet, at) for at in self._periods]).ravel())
        return Profile(self._seconds, _numbers(self._sheet, name))


def _midnights(sheet: Sheet) -> Floats:
    year, month, day = (_numbers(sheet, name).astype(np.int64) for name in ("Year", "Month", "Day"))
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1)
    known = np.isin(year, YEARS) & (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    if not known.all():
        raise InputError(f"{sheet.source}, row {sheet.row_numbers[int(known.argmin())]}: this is not a date.")
    seconds: Floats = days.astype(np.int64) * float(DAY_SECONDS) + BEHIND_UTC_SECONDS
    return seconds


def _numbers(sheet: Sheet, name: str) -> Floats:
    if heading(name) not in sheet.columns:
        raise InputError(f"{sheet.source}: the column {quoted(name)} is missing.")
    faults: dict[int, str] = {}
    numbers: Floats = parse_column(VALUE, sheet.columns[heading(name)], sheet, faults)
    faults = dict.fromkeys(np.flatnonzero(np.isnan(numbers)).tolist(), "is blank.") | faults
    Problems(
        f"{sheet.source}, row {sheet.row_numbers[row]}: {name} {fault}" for row, fault in faults.items()
    ).raise_if_any()
    return numbers
