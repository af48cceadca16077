"""`sced.replay`: dispatch the SCED runs that ERCOT disclosed, and score the outcome against what it published."""

from __future__ import annotations

import dataclasses
import os
from collections.abc import Iterable, Mapping, Sequence
from contextlib import ExitStack
from datetime import datetime
from pathlib import Path
from typing import Any, Literal

import numpy as np

from sced.arrays import Columns, taken
from sced.case.model import Case
from sced.case.schema import Deployments
from sced.clock import from_seconds
from sced.ercot.layouts import GENERATORS, LMPS, LOAD_RESOURCES, MCPCS, SETTLEMENT_PRICES
from sced.ercot.replay import saving
from sced.ercot.replay.disclosure import Disclosure, Progress, scratch_file
from sced.ercot.replay.editions import Editions, RuleChoice
from sced.ercot.replay.fleet import BUS
from sced.ercot.replay.prices import PublishedPrices
from sced.ercot.replay.rows import Rows
from sced.ercot.replay.runs import COOPTIMIZED_TABLES, ON_REQUEST, SUMMARIES, USUAL_TABLES, Runs
from sced.errors import InputError, Problems, listed, quoted
from sced.files.cells import parse_seconds
from sced.files.csv_files import read_csv
from sced.results.result import Result, announced, requested_tables
from sced.results.stored import StoredTables
from sced.results.stream import ResultStream

File = str | os.PathLike[str]
# ERCOT has disclosed one run in each 15 minutes, or every run.
MOST_SECONDS_IN_FORCE = 16 * 60
RUNS_IN_A_PART = 24


def replay(
    files: File | Iterable[File],
    *,
    rules: RuleChoice = None,
    curves: Literal["rebuilt", "published"] = "rebuilt",
    deployments: Any = None,
    start: datetime | str | None = None,
    end: datetime | str | None = None,
    at: datetime | str | None = None,
    tables: Iterable[str] | None = (),
    out: File | None = None,
    format: str = "csv",
    save_case: File | None = None,
    solver: str = "auto",
    progress: Progress | None = None,
) -> Result:
    """Dispatch ERCOT's published offers again, and score our prices against ERCOT's own.

    It reads the 60-day SCED disclosure and the adders report. ERCOT's grid is not public, so all is put on one bus.
    Published Locational Marginal Prices are also averaged into 15-minute prices.

    Args:
        files: ERCOT's CSV files, workbooks or ZIP archives, or folders of them.
        rules: Rules to use in place of each day's own, or a function that is given the name of a day's edition and
            returns the rules.
        curves: `"rebuilt"` builds the offer curves by our rules. `"published"` takes ERCOT's curves of step 2.
        deployments: What ERCOT had deployed, as a case's table of that name or as its CSV file.
        start: The time from which to replay runs.
        end: The end, which is left out.
        at: The time of one run to replay, in place of `start` and `end`.
        tables: The names of tables to add to the usual ones. None keeps only the summaries.
        out: A folder to write the tables to as the runs go by, so that they are not kept in memory.
        format: The kind of file to write: `"csv"`, `"parquet"` or `"xlsx"`.
        save_case: A new folder in which to save the runs as a case.
        solver: `"auto"`, `"lp"` or `"cvxpy"`. All three give the same answer.
        progress: A function to call with what is being counted, the number done and the number in all.

    Returns:
        A `Result`. Its table `system` has our prices beside the published ones, `scorecard` says how often they agree,
        and `misses` shows where they do not.

    Raises:
        InputError: If a file cannot be read, or the files have no SCED run at that time.
        SolverError: If the solver finds no answer that passes its check.

    Examples:
        >>> import sced
        >>> posted = sced.postings("ruc-adder", out="posted", end="2018-11-01 16:15")  # Files in ERCOT's layout.
        >>> result = sced.replay(posted.folder)
        >>> result.system_lambda, result.published_system_lambda
        (55.0, 55.0)
    """
    paths = [Path(files)] if isinstance(files, str | os.PathLike) else [Path(file) for file in files]
    _check_options(paths, curves, out, save_case)
    extra = requested_tables(tables or (), (*USUAL_TABLES, *SUMMARIES), (*ON_REQUEST, *COOPTIMIZED_TABLES))
    progress = progress or (lambda *_: None)
    editions, base = Editions(rules), _one_bus(deployments)
    with ExitStack() as opened:
        disclosure = Disclosure(opened.enter_context(scratch_file()), *_window(start, end, at))
        disclosure.read(paths, progress)
        times, adders = _runs_picked(disclosure, only_last=at is not None)
        others = (
            seconds
            for layout in (LOAD_RESOURCES, LMPS, SETTLEMENT_PRICES, MCPCS)
            for seconds in disclosure.times(layout)
        )
        if not (known := [*times, *adders["time"]] or sorted(others)):
            when = " at that time" if start or end or at else ""
            raise InputError(f"{listed(map(str, paths))}: there is no SCED run{when}.")
        _check_runs(disclosure, times, curves, save_case)
        first_day = from_seconds(known[0]).date()
        heading = Result(
            command="replay",
            case_name=f"ERCOT {first_day}",
            case_digest=disclosure.digest,
            rules=editions.on(first_day),
            columns={},
        )
        stream = None if out is None else ResultStream(Path(out), format, heading, {"curves": curves})
        if stream:
            opened.enter_context(stream).open(resume=False)

        kept = [*USUAL_TABLES, *(name for name in ON_REQUEST if name in extra or len(times) == 1)]
        kept += [
            name for name in COOPTIMIZED_TABLES if name in extra or (len(times) == 1 and heading.rules.rtc.enabled)
        ]
        prices = PublishedPrices(adders, editions, deployments_given=deployments is not None)
        runs = Runs(disclosure, base, editions, prices, curves == "published", solver, [] if tables is None else kept)
        recorder = saving.CaseRecorder()
        for done, seconds in enumerate(times, 1):
            case = runs.dispatch(seconds)
            if save_case is not None:
                recorder.add(case)
            if stream and done % RUNS_IN_A_PART == 0:
                stream.extend([(runs.take(last=False), None, {})])
            progress("SCED runs", done, len(times))
        if save_case is not None:
            recorder.save(Path(save_case))
        warnings = announced([*editions.notices(), *disclosure.remarks, *runs.notices(), *prices.notices()])
        columns: Mapping[str, Columns]
        if stream and out is not None:
            stream.extend([(runs.take(last=True), None, {"warnings": warnings})])
            columns = StoredTables(Path(out), stream.finish()["tables"])
        else:
            columns = runs.take(last=True)
    return dataclasses.replace(heading, columns=columns, warnings=warnings)


def _runs_picked(disclosure: Disclosure, *, only_last: bool) -> tuple[list[float], Rows]:
    """The times of the disclosed runs, and the adders report; or the last run, and the report's nearest row."""
    times, adders = disclosure.times(GENERATORS), disclosure.adders()
    if not only_last:
        return times, adders
    last = times[-1] if times else adders["time"].max(initial=0)
    return times[-1:], taken(adders, np.argsort(np.abs(adders["time"] - last))[:1])


def _one_bus(deployments: Any) -> Case:
    """The Base Points already show every deployment, so the load is metered."""
    if isinstance(deployments, str | os.PathLike):
        deployments = read_csv(Path(deployments), Deployments.declared())
    return Case.from_tables(
        name="ercot-replay",
        description="ERCOT's disclosed fleet on one bus, held to the published limits.",
        buses=[{"bus": BUS}],
        deployments=deployments,
        load_is_metered=True,
    )


def _window(start: datetime | str | None, end: datetime | str | None, at: datetime | str | None) -> tuple[float, float]:
    """SCED runs some seconds after its minute, so `at` on a minute reaches to the end of that minute."""
    if at is not None:
        if start is not None or end is not None:
            raise InputError("Give --at, or --start and --end, not both.")
        seconds = parse_seconds("at", at)
        return seconds - MOST_SECONDS_IN_FORCE, seconds + (1 if seconds % 60 else 60)
    first = -np.inf if start is None else parse_seconds("start", start)
    last = np.inf if end is None else parse_seconds("end", end)
    if last <= first:
        raise InputError("--end must come after --start.")
    return first, last


def _check_options(paths: Sequence[Path], curves: str, out: File | None, save_case: File | None) -> None:
    problems = Problems()
    if not paths:
        problems.append("Give at least one of ERCOT's files.")
    if curves not in ("rebuilt", "published"):
        problems.append(f'curves must be "rebuilt" or "published", not {quoted(curves)}.')
    if out is not None and save_case is not None and Path(out).resolve().is_relative_to(Path(save_case).resolve()):
        problems.append(f"{out}: the case needs its folder to itself; choose another for --out.")
    if save_case is not None and _is_taken(Path(save_case)):
        problems.append(f"{save_case}: this already exists and is not an empty folder; choose a new name.")
    problems.raise_if_any()


def _check_runs(disclosure: Disclosure, times: Sequence[float], curves: str, save_case: File | None) -> None:
    problems = Problems()
    if curves == "published":
        problems.extend(
            f'{source}: --curves published needs the column "{GENERATORS["step_2_curve"].headings[0]}".'
            for source in disclosure.without_step_2_curves
        )
    if save_case is not None and not times:
        problems.append("--save-case needs a generation disclosure.")
    if save_case is not None and len(times) > saving.MOST_RUNS:
        problems.append(
            f"--save-case takes at most {saving.MOST_RUNS:,} SCED runs, not {len(times):,}; "
            "pick some with --start and --end."
        )
    problems.raise_if_any()


def _is_taken(folder: Path) -> bool:
    return os.path.exists(folder) and (not folder.is_dir() or any(folder.iterdir()))
