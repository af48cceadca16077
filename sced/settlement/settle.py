"""`sced.settle`: the settlement of reserves, from a folder of determinants."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from adders.reserves import counts_as_reserve
from sced.arrays import Columns, Floats, Indices, given_or, stacked, taken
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
from sced.settlement.service_files import LoadShares, ServiceAwards, ServicePositions, ServiceRuns, determinants_of
from sced.settlement.services import settled_services
from sced.settlement.weights import Weights, settlement_seconds

RUNS_FILE, DETERMINANTS_FILE = "sced_runs.csv", "determinants.csv"
HEADROOM_FILES: dict[str, type[Table]] = {RUNS_FILE: ScedRuns, DETERMINANTS_FILE: Determinants}
# The last two may be left out.
SERVICE_FILES: dict[str, type[Table]] = {
    "service_runs.csv": ServiceRuns,
    "service_awards.csv": ServiceAwards,
    "service_positions.csv": ServicePositions,
    "load_shares.csv": LoadShares,
}


def settle(folder: str | os.PathLike[str], *, rules: Rulebook | Source | None = None) -> Result:
    """Work out what reserves are paid in real time, from a folder of settlement determinants.

    Under the Operating Reserve Demand Curve (Protocols 6.7.5), it reads `sced_runs.csv` and `determinants.csv`. Under
    co-optimization (6.7.2, 6.7.3), it reads `service_runs.csv` and `service_awards.csv`, and also
    `service_positions.csv` and `load_shares.csv` if they are there.

    Args:
        folder: The folder of those files. `simulate` writes one if you ask it for the table `determinants`.
        rules: The rules to settle by. By default they are the folder's `rules.toml`, or else the default edition.

    Returns:
        A `Result` with the table `imbalance` or, under co-optimization, `service_imbalance` and `service_allocation`.
        As on ERCOT's statements, a negative amount is paid to the participant.

    Raises:
        InputError: If a file is missing or has a bad row.

    Examples:
        >>> import sced
        >>> _ = sced.simulate("reserve-imbalance", end="2018-11-01 16:15", tables=["determinants"], out="day")
        >>> sced.settle("day").imbalance.rtasiamt.to_dict()
        {'ATOM': 0.0, 'GAS': -750.0}
    """
    folder = Path(folder)
    files = {name: file for name in (*HEADROOM_FILES, *SERVICE_FILES) if (file := file_in(folder, name))}
    if not (markets := [needed for needed in (HEADROOM_FILES, SERVICE_FILES) if set(list(needed)[:2]) <= files.keys()]):
        needed = list(SERVICE_FILES if files.keys() & SERVICE_FILES else HEADROOM_FILES)[:2]
        raise InputError(
            f"{folder}: this is not a folder with {' and '.join(name for name in needed if name not in files)}; "
            "`sced simulate CASE --tables determinants --out DIR` writes one to start from."
        )
    rulebook, problems = load_rules(rules_of(folder) if rules is None else rules), Problems()
    given = [[_read(kind, files.get(name), problems) for name, kind in needed.items()] for needed in markets]
    # A simulation writes the ORDC's files under either market, and has rows in those of the market that it ran.
    filled = [tables for tables in given if len(tables[0])]
    problems.raise_if_any()
    for tables in filled or given[:1]:
        for table in tables[: 2 if isinstance(tables[0], ScedRuns) else 1]:
            if not len(table):
                problems.append(f"{table.origin.source}: there are no rows under the column names.")
    problems.raise_if_any()

    columns, partial, first = dict[str, Columns](), list[int](), min(tables[0].time.min() for tables in filled)
    for tables in filled:
        settled, uncovered = (_headroom if isinstance(tables[0], ScedRuns) else _services)(rulebook, *tables)
        columns, partial = columns | settled, partial + uncovered.tolist()
    digest = hashlib.sha256(b"".join(file.read_bytes() for file in files.values()))
    return Result(
        command="settle",
        case_name=folder.resolve().name,
        case_digest=digest.hexdigest(),
        rules=rulebook.on(operating_day(first)),
        columns={name: rounded(table) for name, table in columns.items()},
        warnings=announced(
            f"The SCED runs cover only part of {len(partial):,} Settlement Intervals, from that of "
            f"{time_text(start)}; each is priced by the part covered."
            for start in partial[:1]
        ),
    )


def _services(
    rules: Rulebook, runs: ServiceRuns, awards: ServiceAwards, owed: ServicePositions, loads: LoadShares
) -> tuple[dict[str, Columns], Indices]:
    """The tables, and the Settlement Intervals that the runs do not cover."""
    length, order = settlement_seconds(rules), np.unique(runs.time, return_index=True)[1]
    weights = Weights.of(*_in_force(runs, order, length), length)
    given = determinants_of(runs, awards, owed, loads, weights)
    return settled_services(given, rules), weights.starts[weights.seconds < length]


def _headroom(rulebook: Rulebook, runs: ScedRuns, rows: Determinants) -> tuple[dict[str, Columns], Indices]:
    length, order = settlement_seconds(rulebook), np.argsort(runs.time, kind="stable")
    weights = Weights.of(*_in_force(runs, order, length), length)
    interval = np.searchsorted(weights.starts, rows.time).clip(max=len(weights.starts) - 1)
    Problems(_misplaced(rows, weights.starts[interval], length)).raise_if_any()
    qses, qse = np.unique(rows.qse, return_inverse=True)
    by_run = {name: getattr(runs, name)[order] for name in ("rtorpa", "rtoffpa", "rtordpa", "prc")}
    days = one_day_of_each_stretch(operating_day(weights.starts[0]), operating_day(weights.starts[-1]))
    parts = []
    for day, end in zip(days, [*map(midnight, days[1:]), np.inf], strict=True):
        whole = imbalance(_adjusted(rows, rulebook.on(day)), interval, qse, qses, by_run, weights, rulebook.on(day))
        seconds = whole["time"].astype(np.int64)
        parts.append(taken(whole, (seconds >= midnight(day)) & (seconds < end)))
    partial = weights.starts[np.intersect1d(interval, np.flatnonzero(weights.seconds < length))]
    return {"imbalance": stacked(parts)}, partial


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


def _read(kind: type[Table], path: Path | None, problems: Problems) -> Any:
    with problems.gathered():
        if path is not None:
            sheet = read_csv(path, kind.declared())
            problems.extend(_halves(sheet))
            return kind.read(sheet, problems)
    return kind.empty()


def _halves(sheet: Sheet) -> Iterator[str]:
    """A blank counts as 0, but HSL with no generation, or the reverse, is more likely a gap in the data."""
    blank = [map(is_blank, sheet.columns.get(name, [None] * len(sheet))) for name in ("rtolhslra", "rtmga")]
    for number, no_hsl, no_generation in zip(sheet.row_numbers, *blank, strict=True):
        if no_hsl != no_generation:
            yield f"{sheet.source}, row {number}: give both rtolhslra and rtmga, or neither; write 0 if one is zero."


def _in_force(runs: ScedRuns | ServiceRuns, order: Indices, length: int) -> tuple[Indices, Indices]:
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
