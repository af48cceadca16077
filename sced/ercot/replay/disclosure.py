"""All that some of ERCOT's files hold, sorted into SCED runs.

A run's rows may lie anywhere in any of the files, so they are set aside in a scratch file as they are read. Memory
then holds one block or one run at a time, and every fault of the files is known before anything is dispatched.
"""

from __future__ import annotations

import hashlib
import os
import pickle
import tempfile
import zlib
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np

from curves import Curves
from sced.arrays import Columns, Floats, from_rows, taken
from sced.clock import from_seconds
from sced.ercot.layouts import ADDERS, GENERATORS, LOAD_RESOURCES, SETTLEMENT_PRICES, Layout, OtherKindError
from sced.ercot.replay import archives
from sced.ercot.replay.blocks import Block, ReportFile
from sced.ercot.replay.rows import Remarks, Rows, joined, read_rows
from sced.ercot.replay.times import Clock
from sced.errors import MOST_PROBLEMS_SHOWN, InputError, Problems
from sced.files.writing import TEMPORARY, writing_to
from sced.results.folder import holds_result, read_manifest
from sced.results.stored import StoredTables

# Told what is being counted, how many are done, and how many there are.
Progress = Callable[[str, int, int], None]

CONTROLLABLE_STATUSES = ("ONCLR", "ONRGL", "FRRSUP", "FRRSDN")
# A file's last run is taken as cut short when it has lost both so many resources and this share of them.
MOST_RESOURCES_LOST = 10
MOST_SHARE_LOST = 0.02
SAME_NUMBER = 0.01


@contextmanager
def scratch_file() -> Iterator[IO[bytes]]:
    with writing_to(TEMPORARY):
        file = tempfile.TemporaryFile()  # noqa: SIM115
    try:
        yield file
    finally:
        # To close a file on a full disk fails again, and would hide the first error.
        with suppress(OSError):
            file.close()


def _check_against_index(path: Path, rows: int) -> None:
    """A report that `sced postings` wrote has its count of rows in the folder's index."""
    if holds_result(path.parent) and "index" in (tables := read_manifest(path.parent)["tables"]):
        index = StoredTables(path.parent, tables)["index"]
        for file, written in zip(index.get("file", ()), index.get("row_count", ()), strict=False):
            if file == path.name and rows < written:
                raise InputError(
                    f"{path}: this has {rows:,} rows, not the {written:,.0f} that were written; is it cut short? "
                    "If you deleted them, move it to another folder."
                )


class Disclosure:
    """`scratch` is an empty file that no one else can open. Only runs from `start` to before `end` are kept."""

    def __init__(self, scratch: IO[bytes], start: float = -np.inf, end: float = np.inf) -> None:
        self._scratch, self._start, self._end = scratch, start, end
        self._places: defaultdict[tuple[str, float], list[tuple[int, int]]] = defaultdict(list)
        self._adders: list[Rows] = []
        self._files: list[tuple[str, str, int, int]] = []
        self._hash = hashlib.sha256()
        self.remarks = Remarks()
        self.controllable: set[str] = set()
        self.without_step_2_curves: list[str] = []

    def read(self, paths: Sequence[Path], progress: Progress) -> None:
        """Raises `InputError` with the faults of all the files."""
        problems, files = Problems(), {}
        for path in paths:
            with problems.gathered():
                files[path] = archives.files_at(path)
        done, total = 0, sum(file.stat().st_size for inside in files.values() for file in inside)

        def reached(before: int, position: int) -> None:
            progress("kB read", (before + position) // 1000, total // 1000)

        for path, inside in files.items():
            reports, faults = self._reports(), len(problems)
            for file in inside:
                with problems.gathered():
                    self._read_path(file, path, partial(reached, done))
                done += file.stat().st_size
            if self._reports() == reports and len(problems) == faults:
                problems.extend(OtherKindError(str(path), "this holds none of the reports that replay reads").problems)
        problems.raise_if_any()
        reached(total, 0)

    @property
    def digest(self) -> str:
        """A SHA-256 hash of the rows kept."""
        return self._hash.hexdigest()

    @property
    def files(self) -> Columns:
        """What each file was taken for; `report` is empty for one that was passed over."""
        return from_rows(self._files, file=str, report=str, row_count=np.int64, run_count=np.int64)

    def times(self, layout: Layout) -> list[float]:
        return sorted(seconds for name, seconds in self._places if name == layout.name)

    def rows(self, layout: Layout, seconds: float) -> Rows | None:
        """One run's resources or Settlement Points, in the order of the files. A row given twice counts once."""
        parts = []
        for offset, size in self._places.get((layout.name, seconds), ()):
            self._scratch.seek(offset)
            parts.append(pickle.loads(zlib.decompress(self._scratch.read(size))))
        if not parts:
            return None
        rows = joined(parts)
        _, first, group = np.unique(rows["resource"], return_index=True, return_inverse=True)
        if len(first) == len(group):
            return rows
        self._refuse_conflicts(rows, taken(rows, first[group]))
        return taken(rows, np.sort(first))

    def adders(self) -> Rows:
        """The adders reports, a row for each run in order of time. Two reports of one run complete each other."""
        names = [field.name for field in ADDERS.fields if field.kind == "number"]
        if not self._adders:
            return {name: np.zeros(0) for name in ("time", *names)}
        rows = joined(self._adders)
        times, first, group = np.unique(rows["time"], return_index=True, return_inverse=True)
        merged = taken(rows, first) | {name: np.full(len(times), np.nan) for name in names}
        for name in names:
            given = ~np.isnan(rows[name])
            merged[name][group[given]] = rows[name][given]
        self._refuse_conflicts(rows, taken(merged, group))
        return merged

    def source(self, file: int) -> str:
        return self._files[file][0]

    def _reports(self) -> int:
        return sum(bool(report) for _, report, *_ in self._files)

    def _read_path(self, path: Path, given: Path, progress: Callable[[int], None]) -> None:
        try:
            opened = path.open("rb")
        except OSError as error:
            raise InputError(f"{path}: cannot be read: {error.strerror}.") from error
        with opened:
            for source, member in archives.members(str(path), opened):
                try:
                    with archives.whole(source):
                        self._read_report(ReportFile(source, member), lambda: progress(opened.tell()))
                except OtherKindError:
                    if source == str(given):
                        raise
                    self._files.append((source, "", 0, 0))
                else:
                    if source == str(path):
                        _check_against_index(path, self._files[-1][2])

    def _read_report(self, file: ReportFile, progress: Callable[[], None]) -> None:
        found, clock, problems, counts = file.found, Clock(file), Problems(), Counter[float]()
        for block in file.blocks(found.used):
            seconds, rows = clock.seconds(block), read_rows(block, self.remarks)
            problems += block.problems
            if len(problems) > MOST_PROBLEMS_SHOWN:
                break
            if not problems:
                counts.update(seconds.tolist())
                self._keep(block, seconds, rows)
            progress()
        problems.raise_if_any()
        sizes = [counts[seconds] for seconds in sorted(counts)[-2:]]
        if sizes and sizes[0] - sizes[-1] > max(MOST_RESOURCES_LOST, MOST_SHARE_LOST * sizes[0]):
            raise InputError(
                f"{file.source}: the last SCED run has {sizes[-1]:,} resources and the one before it {sizes[0]:,}; "
                "is the file cut short?"
            )
        self._files.append((file.source, file.layout.name, counts.total(), len(counts)))
        if not counts:
            self.remarks.add("These files have a header and no rows", [file.source])
        if file.layout is GENERATORS and "step_2_curve" not in found:
            self.without_step_2_curves.append(file.source)

    def _keep(self, block: Block, seconds: Floats, rows: Rows) -> None:
        layout = block.file.layout
        rows |= {"time": seconds, "file": np.full(len(block), len(self._files)), "row": block.row_numbers}
        wanted = np.flatnonzero((seconds >= self._start) & (seconds < self._end))
        if layout is SETTLEMENT_PRICES:
            # A Load Zone has a second price under the same name, weighted by energy, which no LMP report can give.
            wanted = wanted[~np.strings.endswith(np.strings.upper(rows["type"][wanted]), "EW")]
        for name, column in rows.items():
            if name not in ("file", "row"):
                for part in (column.mw, column.price) if isinstance(column, Curves) else (column,):
                    self._hash.update(part[wanted].tobytes())
        if layout is ADDERS:
            self._adders.append(taken(rows, wanted))
            return
        if layout is LOAD_RESOURCES:
            self.controllable.update(
                rows["resource"][np.isin(rows["status"], CONTROLLABLE_STATUSES) | rows["bid"].present]
            )
        order = wanted[np.argsort(seconds[wanted], kind="stable")]
        for run in np.split(order, np.flatnonzero(np.diff(seconds[order])) + 1) if len(order) else ():
            packed = zlib.compress(pickle.dumps(taken(rows, run)), level=1)
            with writing_to(TEMPORARY):
                end = self._scratch.seek(0, os.SEEK_END)
                self._scratch.write(packed)
                self._scratch.flush()
            self._places[layout.name, float(seconds[run[0]])].append((end, len(packed)))

    def _refuse_conflicts(self, rows: Rows, kept: Rows) -> None:
        differs = np.zeros(len(rows["row"]), dtype=bool)
        for name in rows.keys() - {"file", "row"}:
            if isinstance(column := rows[name], Curves):
                differs |= (
                    np.abs(column.mw - kept[name].mw) + np.abs(column.price - kept[name].price) > SAME_NUMBER
                ).any(axis=1)
            else:
                differs |= (
                    column != kept[name] if column.dtype.kind == "U" else np.abs(column - kept[name]) > SAME_NUMBER
                )
        Problems(
            f"{self.source(rows['file'][row])}, row {rows['row'][row]}: "
            f"{rows['resource'][row] if 'resource' in rows else 'the run'} at "
            f"{from_seconds(rows['time'][row]).isoformat(' ')} is given twice, with different values; keep one."
            for row in np.flatnonzero(differs).tolist()
        ).raise_if_any()
