"""Where reports are posted: a folder with a file for each, and an index of them all."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from datetime import date
from pathlib import Path
from typing import Any

import numpy as np

from sced.arrays import Columns, from_rows, row_count
from sced.ercot.layouts import ADDERS, GENERATORS, LOAD_RESOURCES
from sced.ercot.postings.catalogue import Report
from sced.ercot.postings.cells import as_columns
from sced.ercot.replay.rows import Rows, joined
from sced.errors import InputError, listed
from sced.files.folders import scratch_in
from sced.files.writing import write_csv, write_parquet, write_workbook, writing_to
from sced.results.folder import (
    FILE_FORMATS,
    RULES,
    check_destination,
    described,
    holds_result,
    read_manifest,
    save_result,
    table_files,
)
from sced.results.loading import load_result
from sced.results.result import Result, rounded
from sced.rules.groups.postings import PostingRules

LAYOUTS = {Report.GENERATORS: GENERATORS, Report.LOAD_RESOURCES: LOAD_RESOURCES, Report.ADDERS: ADDERS}
# The name of the one table in a report's file, which a workbook shows as its sheet.
TABLE = "report"
Posts = dict[Report, list[Rows]]


class Board:
    """Reports wait in `staging` until the run is whole. One that is not out by the end of `as_of` is never written.

    `files` describes each report's file as a result's manifest would, so that it can be read back as it was written.
    """

    def __init__(self, folder: Path, staging: Path, rules: PostingRules, as_of: date | None, file_format: str) -> None:
        self._folder, self._staging, self._rules, self._as_of = folder, staging, rules, as_of
        self._format = file_format
        self.files: dict[str, Any] = {}
        self._earlier = _earlier_reports(folder)
        self._entries: list[tuple[Any, ...]] = []

    def post(self, day: date, posts: Posts, withheld: Counter[Report]) -> None:
        """The reports of one Operating Day, each in parts, with the count of aggregates withheld from each."""
        for report in (report for report in Report if report in posts):
            released, file, counts = report.release_date(day, self._rules), "", (np.nan, np.nan)
            if self._as_of is not None and released > self._as_of:
                status = "pending"
            else:
                rows = sum(row_count(part) for part in posts[report])
                status, counts = (
                    "posted" if rows else "withheld" if withheld[report] else "empty",
                    (rows, withheld[report]),
                )
                if rows:
                    self._write(file := f"{report.file_stem(released)}.{self._format}", report, posts[report])
            audience = "participants" if report.secure else "public"
            self._entries.append(
                (report.stem, str(day), report.section, str(released), audience, status, file, *counts)
            )

    @property
    def index(self) -> Columns:
        texts = ("report", "operating_day", "section", "release_date", "audience", "status", "file")
        return from_rows(self._entries, **dict.fromkeys(texts, str), row_count=float, withheld=float)

    def publish(self, result: Result) -> None:
        """The index and the reports take the place of an earlier run's, all together or not at all."""
        save_result(result, self._folder, self._format, [self._staging / name for name in self.files], self._earlier)

    def _write(self, name: str, report: Report, parts: Sequence[Rows]) -> None:
        # The adders report since co-optimization has a layout of its own, which its rows already follow.
        layout = None if "RTRDPA" in parts[0] else LAYOUTS.get(report)
        table = {TABLE: rounded(as_columns(joined(parts), layout))}
        self.files[name] = described(table, {TABLE: name})
        with (self._staging / name).open("wb") as file:
            if self._format == "xlsx":
                write_workbook(file, table)
            else:
                (write_csv if self._format == "csv" else write_parquet)(file, table[TABLE])


@contextmanager
def board_at(folder: Path, rules: PostingRules, as_of: date | None, file_format: str) -> Iterator[Board]:
    """A run that fails or is stopped leaves the folder's files as they were."""
    check_destination(folder, [*table_files(["index"], file_format).values(), RULES], "postings")
    with scratch_in(folder, ".postings.") as staging, writing_to(folder):
        yield Board(folder, staging, rules, as_of, file_format)


def _earlier_reports(folder: Path) -> set[str]:
    """The reports that an earlier run wrote here. Any other file named like one may be ERCOT's own, and is refused."""
    stems = {report.stem for report in Report}
    found = {
        path.name for kind in FILE_FORMATS for path in folder.glob(f"*.{kind}") if path.name.partition("-")[0] in stems
    }
    ours: set[str] = set()
    if holds_result(folder) and "index" in read_manifest(folder)["tables"]:
        ours = set(load_result(folder).columns["index"].get("file", ()))
    if others := found - ours:
        raise InputError(
            f"{folder}: this holds {listed(sorted(others), 3)}, which its index does not list; choose another folder."
        )
    return found
