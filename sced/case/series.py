"""Values that change with time: the `series` table, and the case's tables as they stand at any moment."""

from __future__ import annotations

import dataclasses
import operator
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from sced.arrays import Columns, Flags, Floats, Indices, Texts
from sced.case.columns import Column, Curve, Number
from sced.case.schema import Buses, Resources
from sced.case.table import Table, freeze, is_note, note_texts, parse_column
from sced.errors import InputError, Problems, did_you_mean, quoted
from sced.files.cells import parse_time
from sced.files.sheets import Sheet, check_rows
from sced.files.text_columns import filled
from sced.files.times import with_time
from sced.frozen import FrozenDict

MOST_ROWS = 2_000_000
# A zone's share multiplies the sizes that the tables give: its buses' load, or the HSL of its units of one type.
SHARES = {"load_share": "", "wind_share": "WIND", "solar_share": "PVGR"}
SHARE = Number(meaning="A share of the size in the table.", minimum=0)
# These are of the whole system, and so have no id.
SYSTEM_WIDE = {
    "fuel_index_price": Number(meaning="Price of gas (FIP).", unit="$/MMBtu"),
    "temperature_c": Number(meaning="Air temperature, on which forced outages depend.", minimum=-90, maximum=60),
}
HEADINGS = ("time", "load_mw", *SHARES, *SYSTEM_WIDE)
LOAD_LEVELS = ("bus", "zone", "system")
TABLES = ("resources", "load_resources", "branches")
# These say what and where a thing is, which does not change with time.
FIXED = {"resource", "branch", "bus", "zone", "from_bus", "to_bus", "type", "qse", "dme", "controllable", "train"}


@dataclass(frozen=True, eq=False)
class Track:
    """One `COLUMN:ID` of the series: its values at the rows `given`. A load's `row` is its bus, zone or 0.

    The `table` of one of `SHARES` is "zones", and that of one of `SYSTEM_WIDE` is "system".
    """

    heading: str
    table: str
    name: str
    column: Column
    row: int
    given: Indices
    values: Any
    interpolated: bool


@dataclass(frozen=True, eq=False)
class Bundle:
    """The tracks of one column of one table, laid out so that a moment is looked up for all of them at once.

    `grid` has a row for each time: values if interpolated, else places in `pool`; NaN or -1 before a track begins.
    """

    table: str
    name: str
    rows: Indices
    grid: Any
    pool: Any


@dataclass(frozen=True, eq=False)
class Series:
    """Load, shares and the HSL of wind and solar are interpolated; all else holds. A blank cell gives no new value."""

    seconds: Floats = field(default_factory=lambda: np.zeros(0))
    tracks: tuple[Track, ...] = ()
    bundles: tuple[Bundle, ...] = ()
    zone_of_bus: Indices = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    notes: Mapping[str, Texts] = field(default_factory=FrozenDict)
    source: str = "series"
    row_numbers: Sequence[int] = ()

    def __post_init__(self) -> None:
        freeze(self.seconds, self.zone_of_bus, *self.notes.values())
        freeze(*(part for track in self.tracks for part in (track.given, track.values)))
        freeze(*(part for each in self.bundles for part in (each.rows, each.grid, each.pool) if part is not None))

    def __len__(self) -> int:
        return len(self.seconds)

    @classmethod
    def read(cls, sheet: Sheet, tables: Mapping[str, Table], problems: Problems) -> Series:
        check_rows(sheet.source, len(sheet), MOST_ROWS)
        if not len(sheet):
            return cls()
        sheet = with_time(sheet)
        seconds = _read_times(sheet, problems)
        order = np.argsort(seconds, kind="stable")
        if (order != np.arange(len(order))).any():
            columns = {name: operator.itemgetter(*order.tolist())(list(cells)) for name, cells in sheet.columns.items()}
            sheet = dataclasses.replace(sheet, columns=columns, row_numbers=[sheet.row_numbers[row] for row in order])
        targets, tracks = _Targets(tables), []
        for name in sheet.columns:
            if name != "time" and (":" in name or not is_note(name)):
                with problems.gathered(sheet.source):
                    tracks.append(_read_track(targets.track(name), sheet, problems))
        notes = FrozenDict(
            (name, note_texts(sheet, name)) for name in sheet.columns if is_note(name) and ":" not in name
        )
        bundles = _bundled(tracks, seconds[order]) if not np.isnan(seconds).any() else ()
        return cls(seconds[order], tuple(tracks), bundles, targets.zone_of_bus, notes, sheet.source, sheet.row_numbers)

    def fits(self, tables: Mapping[str, Table]) -> bool:
        """Whether every track still points at the same row of these tables, and so need not be read again."""
        targets = _Targets(tables)
        try:
            found = [targets.track(track.heading) for track in self.tracks]
        except InputError:
            return False
        places = [
            [(each.table, each.name, each.row, each.interpolated) for each in one] for one in (found, self.tracks)
        ]
        return not len(self) or (places[0] == places[1] and np.array_equal(targets.zone_of_bus, self.zone_of_bus))

    def gives(self, table: str, name: str, seconds: float) -> list[int]:
        """The rows of a table for which the series has given a value in one column by this moment."""
        return [track.row for track in self._begun(seconds) if (track.table, track.name) == (table, name)]

    def buses_of(self, track: Track, buses: Buses) -> Flags:
        """The buses whose load a column gives, alone or in total."""
        levels = {"bus": np.arange(len(buses)), "zone": self.zone_of_bus, "system": np.zeros(len(buses))}
        held: Flags = levels["zone" if track.table == "zones" else track.name] == track.row
        return held

    def totals(self, seconds: float) -> list[str]:
        """The columns of load that have begun by this moment, and whose total the buses' own loads only share out."""
        return [track.heading for track in self._begun(seconds) if track.table == "buses" and track.name != "bus"]

    def system_wide(self, name: str, seconds: Floats) -> Floats:
        """One of `SYSTEM_WIDE` at some times; NaN until the series gives it."""
        for track in self.tracks:
            if track.heading == name:
                held: Floats = np.append(np.nan, track.values)
                return held[np.searchsorted(self.seconds[track.given], seconds, side="right")]
        return np.full(len(seconds), np.nan)

    def with_tracks(self, tracks: Sequence[Track]) -> Series:
        return dataclasses.replace(self, tracks=tuple(tracks), bundles=_bundled(tracks, self.seconds))

    def scaled(self, table: str, names: Sequence[str], factors: Floats) -> Series:
        """The series with these columns of a table multiplied, by a factor for each of the table's rows."""
        return self.with_tracks(
            [
                dataclasses.replace(track, values=track.values * factors[track.row])
                if track.table == table and track.name in names
                else track
                for track in self.tracks
            ]
        )

    def to_columns(self) -> Columns:
        """The cells to write, blank wherever the series gave none."""
        columns: Columns = {"time": self.seconds.astype("datetime64[s]")}
        for track in self.tracks:
            cells = track.column.cells(track.values)
            if isinstance(track.column, Curve):
                # A blank cell would leave the earlier curve in force.
                cells = np.where(cells == "", "[]", cells)
            blank = {"f": np.nan, "U": ""}.get(cells.dtype.kind)
            columns[track.heading] = np.full(len(self), blank, dtype=object if blank is None else cells.dtype)
            columns[track.heading][track.given] = cells
        return columns | dict(self.notes)

    def _begun(self, seconds: float) -> Iterator[Track]:
        return (track for track in self.tracks if len(track.given) and self.seconds[track.given[0]] <= seconds)


class _Targets:
    """What each heading of the series may name."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self._tables = tables
        buses = cast(Buses, tables["buses"])
        zones, self.zone_of_bus = np.unique(buses.zone, return_inverse=True)
        ids = {"bus": buses.bus, "zone": zones} | {name: tables[name].ids for name in TABLES}
        self._rows = {name: {id_: row for row, id_ in enumerate(texts.tolist())} for name, texts in ids.items()}

    def track(self, heading: str) -> Track:
        """A track with no values yet."""
        name, colon, id_ = heading.partition(":")
        none = np.zeros(0, dtype=np.intp)
        if name == "load_mw":
            level = self._holding(heading, id_, ("bus", "zone")) if colon else "system"
            row = self._rows[level][id_] if colon else 0
            return Track(heading, "buses", level, Buses.declared()[name], row, none, none, interpolated=True)
        if name in SHARES:
            if not colon:
                raise InputError(f"column {quoted(heading)} needs a zone; write it as {name}:ZONE.")
            row = self._rows[self._holding(heading, id_, ("zone",))][id_]
            return Track(heading, "zones", name, SHARE, row, none, none, interpolated=True)
        if name in SYSTEM_WIDE and not colon:
            return Track(heading, "system", name, SYSTEM_WIDE[name], 0, none, none, interpolated=False)
        changing = {table: self._tables[table].declared().keys() - FIXED for table in TABLES}
        tables = [table for table in TABLES if name in changing[table]]
        if not tables or not colon:
            hint = f" Write it as {name}:ID." if tables else did_you_mean(name, set(HEADINGS).union(*changing.values()))
            raise InputError(f"column {quoted(heading)} is not something that a series can change.{hint}")
        table = self._tables[holder := self._holding(heading, id_, tables)]
        row = self._rows[holder][id_]
        interpolated = name == "hsl" and isinstance(table, Resources) and bool(table.irr[row])
        return Track(heading, holder, name, table.declared()[name], row, none, none, interpolated)

    def _holding(self, heading: str, id_: str, among: Sequence[str]) -> str:
        for name in among:
            if id_ in self._rows[name]:
                return name
        hint = did_you_mean(id_, (known for name in among for known in self._rows[name]))
        raise InputError(f"column {quoted(heading)}: {quoted(id_)} is not in the case ({' or '.join(among)}).{hint}")


def _read_times(sheet: Sheet, problems: Problems) -> Floats:
    if "time" not in sheet.columns:
        raise InputError(f"{sheet.source}: the column time is required, or date with hour_ending.")
    seconds, seen = np.full(len(sheet), np.nan), dict[float, int]()
    for row, (number, cell) in enumerate(zip(sheet.row_numbers, sheet.columns["time"], strict=True)):
        try:
            seconds[row] = parse_time("" if cell is None else cell).timestamp()
        except InputError as error:
            problems.append(f"{sheet.source}, row {number}: time {error}")
        if seen.setdefault(float(seconds[row]), number) != number:
            problems.append(
                f"{sheet.source}, row {number}: time {quoted(cell)} is also that of row {seen[seconds[row]]}. For the "
                "hour that the clocks repeat, give an offset or put Y in a column repeated_hour."
            )
    return seconds


def _read_track(track: Track, sheet: Sheet, problems: Problems) -> Track:
    given, cells = filled(sheet.columns[track.heading])
    faults: dict[int, str] = {}
    values = parse_column(track.column, cells, sheet, faults)
    for index, fault in faults.items():
        problems.append(f"{sheet.source}, row {sheet.row_numbers[given[index]]}: {track.heading} {fault}")
    return dataclasses.replace(track, given=given, values=values)


def _bundled(tracks: Sequence[Track], seconds: Floats) -> tuple[Bundle, ...]:
    alike: dict[tuple[str, str, bool], list[Track]] = {}
    for track in tracks:
        if len(track.given) and track.table != "system":
            alike.setdefault((track.table, track.name, track.interpolated), []).append(track)
    bundles = []
    for (table, name, interpolated), group in alike.items():
        rows = np.array([track.row for track in group])
        if interpolated:
            lines = [np.interp(seconds, seconds[track.given], track.values, left=np.nan) for track in group]
            bundles.append(Bundle(table, name, rows, np.column_stack(lines), None))
            continue
        places, start = np.full((len(seconds), len(group)), -1, dtype=np.int32), 0
        for index, track in enumerate(group):
            places[track.given, index] = start + np.arange(len(track.given))
            start += len(track.given)
        parts = [track.values for track in group]
        pool = np.concatenate(parts) if isinstance(parts[0], np.ndarray) else type(parts[0]).stack(parts)
        bundles.append(Bundle(table, name, rows, np.maximum.accumulate(places, axis=0), pool))
    return tuple(bundles)
