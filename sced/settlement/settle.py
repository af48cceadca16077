"""`sced.settle`: 6.7.5 from a folder of determinants."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import TypeVar

import numpy as np

from adders.reserves import counts_as_reserve
from sced.arrays import Floats, Indices, given_or, stacked, taken
from sced.case.table import Table
from sced.clock import from_seconds, midnight, operating_day, time_text
from sced.errors import InputError, Problems
from sced.files.cells import is_blank
from sced.files.csv_files import read_csv
from sced.files.sheets import Sheet
from sced.files.text import file_in
from sced.results.folder import RULES
from sced.results.result import Result, announced, rounded
from sced.rules.calendar import one_day_of_each_stretch
from sced.rules.rulebook import Rulebook, load_rules
from sced.rules.sources import DEFAULT_EDITION, Source
from sced.settlement.determinants import QUANTITIES, Determinants, ScedRuns
from sced.settlement.imbalance import imbalance
from sced.settlement.weights import Weights, settlement_seconds

RUNS_FILE, DETERMINANTS_FILE = "sced_runs.csv", "determinants.csv"
AnyTable = TypeVar("AnyTable", bound=Table)


def settle(folder: str | os.PathLike[str], *, rules: Rulebook | Source | None = None) -> Result:
    """The `imbalance` table of 6.7.5, from the folder's `sced_runs.csv` and `determinants.csv`.

    The rules are by default those of its `rules.toml`, else the default edition.
    """
    folder, problems = Path(folder), Problems()
    files = {name: file for name in (RUNS_FILE, DETERMINANTS_FILE) if (file := file_in(folder, name))}
    if missing := [name for name in (RUNS_FILE, DETERMINANTS_FILE) if name not in files]:
        raise InputError(
            f"{folder}: this is not a folder with {' and '.join(missing)}; "
            "`sced simulate CASE --tables determinants --out DIR` writes one to start from."
        )
    rulebook = load_rules(rules_of(folder) if rules is None else rules)
    runs, rows = (
        _read(ScedRuns, files[RUNS_FILE], problems),
        _read(Determinants, files[DETERMINANTS_FILE], problems),
    )
    problems.raise_if_any()

    length, order = settlement_seconds(rulebook), np.argsort(runs.time, kind="stable")
    weights = Weights.of(*_in_force(runs, order, length), length)
    interval = np.searchsorted(weights.starts, rows.time).clip(max=len(weights.starts) - 1)
    Problems(_misplaced(rows, weights.starts[interval], length)).raise_if_any()
    qses, qse = np.unique(rows.qse, return_inverse=True)
    by_run = {name: getattr(runs, name)[order] for name in ("rtorpa", "rtoffpa", "rtordpa", "prc")}
    days = one_day_of_each_stretch(operating_day(weights.starts[0]), operating_day(weights.starts[-1]))
    rulebook, parts = rulebook.on(days[0]), []
    for day, end in zip(days, [*map(midnight, days[1:]), np.inf], strict=True):
        whole = imbalance(_adjusted(rows, rulebook.on(day)), interval, qse, qses, by_run, weights, rulebook.on(day))
        seconds = whole["time"].astype(np.int64)
        parts.append(taken(whole, (seconds >= midnight(day)) & (seconds < end)))
    table = stacked(parts)

    partial = weights.starts[np.intersect1d(interval, np.flatnonzero(weights.seconds < length))]
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files.values()))
    return Result(
        command="settle",
        case_name=folder.resolve().name,
        case_digest=digest.hexdigest(),
        rules=rulebook,
        columns={"imbalance": rounded(table)},
        warnings=announced(
            f"The SCED runs cover only part of {len(partial):,} Settlement Intervals, from that of "
            f"{time_text(start)}; each is priced by the part covered."
            for start in partial[:1]
        ),
    )


def rules_of(folder: Path) -> str:
    return str(folder / RULES) if os.path.isfile(folder / RULES) else DEFAULT_EDITION


def _adjusted(rows: Determinants, rules: Rulebook) -> dict[str, Floats]:
    """(3), (4): an excluded generator has no HSL or generation. (6): nor has it UGEN, and nor has an exempt one.

    As (4) leaves out a RUC or RMR unit's capacity, all of its responsibility is taken out too. (7): no IRR is off-line
    reserve.
    """
    units = rows.generators
    counted, rmr = counts_as_reserve(units, rules.prc), units.rmr & units.online
    unlisted_mw = np.maximum(rows.rtasresp - rows.hrradj - rows.hruadj - rows.hnsadj - rows.rtrucasa, 0)
    return {name: getattr(rows, name) for name in QUANTITIES} | {
        "rtolhslra": rows.rtolhslra * counted,
        "rtmga": rows.rtmga * counted,
        "rtrucasa": rows.rtrucasa + unlisted_mw * ((units.status == "ONRUC") & ~rmr),
        "hrradj": rows.hrradj + unlisted_mw * rmr,
        "rtcst30hsl": rows.rtcst30hsl * ~units.irr,
        "ugen": rows.ugen * (counted & ~rows.ugen_exempt & (rows.rtolhslra != 0)),
    }


def _read(kind: type[AnyTable], path: Path, problems: Problems) -> AnyTable:
    with problems.gathered():
        sheet = read_csv(path, kind.declared())
        if not len(sheet):
            raise InputError(f"{path}: there are no rows under the column names.")
        problems.extend(_halves(sheet))
        return kind.read(sheet, problems)
    return kind.empty()


def _halves(sheet: Sheet) -> Iterator[str]:
    """A blank counts as 0, but HSL with no generation, or the reverse, is more likely a gap in the data."""
    blank = [map(is_blank, sheet.columns.get(name, [None] * len(sheet))) for name in ("rtolhslra", "rtmga")]
    for number, no_hsl, no_generation in zip(sheet.row_numbers, *blank, strict=True):
        if no_hsl != no_generation:
            yield f"{sheet.source}, row {number}: give both rtolhslra and rtmga, or neither; write 0 if one is zero."


def _in_force(runs: ScedRuns, order: Indices, length: int) -> tuple[Indices, Indices]:
    """Each run's start and end. Without `seconds` it lasts until the next, and the last to the end of its interval."""
    start = runs.time[order]
    following = np.append(start[1:], np.inf)
    end = given_or(start + runs.seconds[order].round(), np.append(start[1:], (start[-1] // length + 1) * length))
    faults = {
        "another run has the same time; for the hour that the clocks repeat, give an offset or a column "
        "repeated_hour": following == start,
        "its seconds reach past the start of the next run": (end > following) & (following > start),
        "the next run is over a day later; give its seconds": end - start > 86_400,
    }
    Problems(
        f"{runs.origin.source}, row {runs.row_number(row)}: {fault}."
        for fault, found in faults.items()
        for row in order[found].tolist()
    ).raise_if_any()
    return start.astype(np.intp), end.astype(np.intp)


def _misplaced(rows: Determinants, nearest_start: Indices, length: int) -> Iterator[str]:
    for row in rows.rows_where(rows.time != nearest_start):
        when = f"{from_seconds(rows.time[row]):%Y-%m-%d %H:%M:%S}".removesuffix(":00")
        if rows.time[row] % length:
            yield f"{rows.place(row)}: {when} is not the start of a Settlement Interval."
        else:
            yield f"{rows.place(row)}: no run in {RUNS_FILE} is in force in the Settlement Interval of {when}."
    order = np.lexsort((rows.resource, rows.qse, rows.time))
    same = [column[order[1:]] == column[order[:-1]] for column in (rows.resource, rows.qse, rows.time)]
    for index in np.flatnonzero(np.all(same, axis=0)).tolist():
        yield f"{rows.place(order[index + 1])}: row {rows.row_number(order[index])} has this resource and time too."
