"""`sced compare` and `sced sweep`."""

from __future__ import annotations

import dataclasses
import shlex
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import sced
from sced.cli import options
from sced.cli.output import INTERRUPTED, deliver, say

if TYPE_CHECKING:
    from sced.rules.rulebook import Rulebook

app = typer.Typer()

Code = Annotated[
    Path | None,
    typer.Option(
        "--code",
        metavar="FILE.py",
        help="Change the rules with Python. The file is run, and each function that is named after a stage of "
        "the market replaces that stage.",
    ),
]
Baseline = Annotated[
    str | None,
    typer.Option(
        "--baseline", metavar="EDITION_OR_FILE", help="Use these rules as the baseline, in place of the case's own."
    ),
]
FailIf = Annotated[
    list[str] | None,
    typer.Option(
        "--fail-if",
        metavar="BOUND",
        help='Exit with status 1 if a difference passes this bound. "system_lambda>5" fails if that price '
        "rises by more than $5/MWh. You may give this more than once.",
    ),
]
NoAttribution = Annotated[
    bool,
    typer.Option(
        "--no-attribution",
        help="Finish sooner, by skipping the runs that show how much each change and each cause contributes.",
    ),
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        "--vary",
        metavar="KEY=A,B,C",
        help="What to vary, and the values to try, as a list or as FIRST:LAST:STEP. KEY may be a parameter, "
        "such as ordc.voll, or a cell of the case, written COLUMN:ID. It may also be one of these words: "
        "rules, with, without, load_multiplier, wind_multiplier, solar_multiplier, fuel_index_price, "
        "fuel_oil_price. Give this more than once to try every combination.",
    ),
]
Seeds = Annotated[
    int,
    typer.Option(
        "--seeds",
        metavar="N",
        help="Run each variant N times, with random outages and forecast errors, and show the means. Every "
        "variant meets the same N draws.",
    ),
]
Static = Annotated[
    bool,
    typer.Option(
        "--static",
        help="Keep market participants' offers and plans as they are in the baseline, or in a sweep's first "
        "variant. By default they adapt to the rules.",
    ),
]
Kept = Annotated[
    Path | None,
    typer.Option(
        "--out",
        metavar="DIR",
        help="Write the tables to this folder. Finished runs are kept there too, so the same command resumes a "
        "sweep that was stopped.",
    ),
]


@app.command(epilog=options.example("sced compare ruc-adder --without NPRR626"))
@options.grouped
def compare(
    *,
    case: Annotated[
        str,
        typer.Argument(
            metavar="CASE",
            help="A case, by its path or its name in `sced cases`. Or the folder of a saved result, to use as the "
            "baseline.",
        ),
    ],
    changed: Annotated[
        str | None,
        typer.Argument(metavar="[OTHER]", help="A second case, or a second saved result, to compare with the first."),
    ] = None,
    baseline: Baseline = None,
    choice: options.RuleChoice,
    code: Code = None,
    span: options.Span,
    at: options.At = None,
    operators: options.Operators,
    solver: options.Solver = "auto",
    days: options.Days,
    static: Static = False,
    no_attribution: NoAttribution = False,
    fail_if: FailIf = None,
    output: options.Output,
    report: options.Report = None,
) -> None:
    """Show what a change does to prices, and who pays.

    The case is run twice: under its own rules, which are the baseline, and with your change. Describe the change with
    --rules, --with, --without, --set or --code, or give a second case. Each difference is the changed side less the
    baseline.
    """
    from sced.results.folder import is_result_folder
    from sced.results.result import records
    from sced.views.progress import progress_bar
    from sced.views.screens.comparison import comparison_screen

    edited = choice.edited or code
    arguments: dict[str, Any] = {**vars(span), **vars(days), "at": at, "solver": solver, "static": static}
    arguments |= {"fail_if": fail_if or (), "out": output.out, "format": output.file_format}
    if is_result_folder(case) or (changed is not None and is_result_folder(changed)):
        if edited or choice.rules or baseline or any(vars(operators).values()):
            raise sced.InputError("Saved results are compared as they stand; to change the rules, give a case.")
        result = sced.compare(case, changed, **arguments)
    else:
        first = sced.load_case(case)
        second = None if changed is None else sced.load_case(changed)
        after = choice.rulebook(second or first, otherwise=baseline if edited or second else None)
        with _resumable(output.out), progress_bar("SCED runs") as progress:
            result = sced.compare(
                first,
                second,
                rules=_with_code(after, code),
                baseline=baseline,
                attribution=not no_attribution,
                progress=progress,
                **vars(operators),
                **arguments,
            )
    deliver(result, comparison_screen, as_json=output.as_json, saved_to=output.out)
    flags = {
        "baseline": baseline,
        **vars(choice),
        "code": code,
        **vars(span),
        **vars(operators),
        "solver": solver != "auto" and solver,
    }
    flags |= {
        "sample": days.sample,
        "draw": days.draw,
        "static": static,
        "no_attribution": no_attribution,
        "report": report,
    }
    options.write_report(dataclasses.replace(result, command_line=_typed([case, changed], flags)), report)
    for check in records(result.columns["checks"]):
        if check["difference"] is None:
            say(f"Failed: {check['check']} cannot be checked, as the difference is not known.")
        else:
            verdict = f"Failed: {check['check']} is true" if check["failed"] else f"Passed: {check['check']} is false"
            say(f"{verdict}; the difference is {check['difference']:+,.2f}.")
    if result.failed:
        raise typer.Exit(1)


@app.command(epilog=options.example("sced sweep ruc-floor-2022 --vary offers.ruc_floor=100:250:50"))
@options.grouped
def sweep(
    *,
    case: options.CaseName,
    vary: Vary = None,
    seeds: Seeds = 0,
    choice: options.RuleChoice,
    code: Code = None,
    span: options.Span,
    at: options.At = None,
    operators: options.Operators,
    solver: options.Solver = "auto",
    days: options.Days,
    static: Static = False,
    out: Kept = None,
    file_format: options.Format = "csv",
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Run many variants of a case, and compare them in a table.

    Use --vary to say what differs between the variants. The table has a row for each one.
    """
    from sced.results.result import records
    from sced.study.variants import parse_vary
    from sced.views.progress import progress_bar
    from sced.views.screens.sweep import sweep_screen

    loaded = sced.load_case(case)
    rulebook = _with_code(choice.rulebook(loaded), code)
    with _resumable(out), progress_bar("days" if days.sample else "runs") as progress:
        result = sced.sweep(
            loaded,
            parse_vary(vary or ()),
            rules=rulebook,
            **vars(operators),
            seeds=seeds,
            **vars(span),
            at=at,
            solver=solver,
            **vars(days),
            static=static,
            out=out,
            format=file_format,
            progress=progress,
        )
    deliver(result, sweep_screen, as_json=as_json)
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


@contextmanager
def _resumable(out: Path | None) -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        say(f"Stopped. The same command goes on from the runs kept in {out}." if out else "Stopped.")
        raise typer.Exit(INTERRUPTED) from None


def _typed(arguments: list[str | None], flags: dict[str, Any]) -> str:
    """The command with the flags that decide its answer, as a shell would take it."""
    words = ["sced", "compare", *filter(None, arguments)]
    for name, given in flags.items():
        for value in given if isinstance(given, list | tuple) else [given] * bool(given):
            words += ["--" + name.strip("_").replace("_", "-"), *[str(value)] * (value is not True)]
    return shlex.join(words)


def _with_code(rules: Rulebook, code: Path | None) -> Rulebook:
    from sced.study.stage_files import load_stages

    return rules.with_stages(**load_stages(code)) if code else rules
