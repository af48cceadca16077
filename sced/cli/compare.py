"""`sced compare` and `sced sweep`."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import INTERRUPTED, deliver, say

if TYPE_CHECKING:
    from sced.rules.rulebook import Rulebook

app = typer.Typer()

Code = Annotated[
    Path | None,
    typer.Option("--code", metavar="FILE.py", help="Run this file, and let its functions replace stages by name."),
]
Baseline = Annotated[
    str | None,
    typer.Option("--baseline", metavar="EDITION_OR_FILE", help="Rules to compare with, in place of the case's own."),
]
FailIf = Annotated[
    list[str] | None,
    typer.Option("--fail-if", metavar="BOUND", help='Exit with 1 if a difference passes it: "rtordpa>5". Repeats.'),
]
NoAttribution = Annotated[
    bool, typer.Option("--no-attribution", help="Save the runs that split the difference by change and by cause.")
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=A,B,C",
        help="Values to try, or first:last:step. KEY is a parameter; rules, with or without; load_multiplier, "
        "wind_multiplier or solar_multiplier; a fuel price; or a cell, as COLUMN:ID. Repeats.",
    ),
]
Seeds = Annotated[
    int, typer.Option("--seeds", metavar="N", help="Run each variant under the same N draws of outages and error.")
]
Jobs = Annotated[int, typer.Option("--jobs", metavar="N", help="Use this many processes.")]
Scheduler = Annotated[str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Use this Dask cluster.")]
Kept = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Write the tables here, and keep each finished run, so as to resume."),
]


@app.command()
def compare(
    case: Annotated[str, typer.Argument(metavar="CASE", help="A case; or the first of two result folders.")],
    changed: Annotated[str | None, typer.Argument(metavar="[DIR]", help="The second result folder.")] = None,
    baseline: Baseline = None,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    code: Code = None,
    start: options.Start = None,
    end: options.End = None,
    at: options.At = None,
    emergencies: options.Emergencies = False,
    ruc: options.Ruc = False,
    dam: options.Dam = False,
    solver: options.Solver = "auto",
    no_attribution: NoAttribution = False,
    fail_if: FailIf = None,
    out: options.Out = None,
    file_format: options.Format = "csv",
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Show what a rule change does to prices, and who pays."""
    from sced.results.folder import RULES, check_destination, is_result_folder, table_files
    from sced.results.result import records
    from sced.views.progress import progress_bar
    from sced.views.screens.comparison import comparison_screen

    if out is not None:
        # A long study should not end by finding that it has nowhere to go.
        check_destination(out, [*table_files(["summary"], file_format).values(), RULES])
    edited = bool(with_ or without or set_ or code)
    if changed is not None or is_result_folder(case):
        if edited or rules or baseline or emergencies or ruc or dam:
            raise sced.InputError("Saved results are compared as they stand; to change the rules, give a case.")
        if out is not None and out.resolve() in (Path(case).resolve(), Path(changed or case).resolve()):
            raise sced.InputError(f"{out}: the comparison would replace a result it comes from; choose another folder.")
        result = sced.compare(case, changed, start=start, end=end, at=at, solver=solver, fail_if=fail_if or ())
    else:
        loaded = sced.load_case(case)
        after = options.rulebook(loaded, rules or (baseline if edited else None), with_, without, set_)
        with progress_bar("SCED runs") as progress:
            result = sced.compare(
                loaded,
                rules=_with_code(after, code),
                baseline=baseline,
                emergencies=emergencies,
                ruc=ruc,
                dam=dam,
                start=start,
                end=end,
                at=at,
                solver=solver,
                attribution=not no_attribution,
                fail_if=fail_if or (),
                progress=progress,
            )
    deliver(result, comparison_screen, as_json, out, file_format)
    options.write_report(result, report)
    for check in records(result.columns["checks"]):
        difference = "not known" if check["difference"] is None else f"{check['difference']:+,.2f}"
        say(f"{'Failed' if check['failed'] else 'Passed'}: {check['check']}; the difference is {difference}.")
    if result.failed:
        raise typer.Exit(1)


@app.command()
def sweep(
    case: options.CaseName,
    vary: Vary = None,
    seeds: Seeds = 0,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    code: Code = None,
    start: options.Start = None,
    end: options.End = None,
    at: options.At = None,
    emergencies: options.Emergencies = False,
    ruc: options.Ruc = False,
    dam: options.Dam = False,
    solver: options.Solver = "auto",
    jobs: Jobs = 1,
    scheduler: Scheduler = None,
    out: Kept = None,
    file_format: options.Format = "csv",
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Run many variants of a case, and sum up each in a row."""
    from sced.results.result import records
    from sced.study.variants import parse_vary
    from sced.views.progress import progress_bar
    from sced.views.screens.sweep import sweep_screen

    loaded = sced.load_case(case)
    rulebook = _with_code(options.rulebook(loaded, rules, with_, without, set_), code)
    try:
        with progress_bar("runs") as progress:
            result = sced.sweep(
                loaded,
                parse_vary(vary or ()),
                rules=rulebook,
                emergencies=emergencies,
                ruc=ruc,
                dam=dam,
                seeds=seeds,
                start=start,
                end=end,
                at=at,
                solver=solver,
                jobs=jobs,
                scheduler=scheduler,
                out=out,
                format=file_format,
                progress=progress,
            )
    except KeyboardInterrupt:
        say(f"Stopped. The same command goes on from the runs kept in {out}." if out else "Stopped.")
        raise typer.Exit(INTERRUPTED) from None
    deliver(result, sweep_screen, as_json)
    options.write_report(result, report)
    if out is not None:
        reused = f"; {result.reused:,} of the runs were kept there from before" if result.reused else ""
        say(f"Wrote {len(result.columns)} tables to {out}{reused}.")
    failures = records(result.columns["failures"])
    for failure in failures:
        seed = "" if failure["seed"] is None else f", seed {failure['seed']:.0f}"
        say(f"Failed: {failure['varied']}{seed}: {' '.join(failure['error'].splitlines())}")
    if failures:
        raise typer.Exit(1)


def _with_code(rules: Rulebook, code: Path | None) -> Rulebook:
    from sced.study.stage_files import load_stages

    return rules.with_stages(**load_stages(code)) if code else rules
