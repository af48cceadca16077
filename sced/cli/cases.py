"""`sced cases`, `new`, `check` and `test`."""

from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver, print_json, say, show

app = typer.Typer()


@app.command(epilog=options.example("sced cases"))
def cases(as_json: options.Json = False) -> None:
    """List the cases that come with sced.

    A case is a grid with its generators, offers and load. Any command that takes a case accepts these names.
    """
    from sced.views.screens.listings import cases_screen

    deliver(sced.list_cases(), cases_screen, as_json=as_json)


@app.command(epilog=options.example("sced new my-case --from load-pocket"))
def new(
    folder: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="Where to put the copy: a new or empty folder, or a .toml or .xlsx file."),
    ],
    source: Annotated[str, typer.Option("--from", metavar="CASE", help="The case to copy.")] = "load-pocket",
) -> None:
    """Copy a case, so that you can edit it."""
    say(f"Copied {source} to {sced.copy_case(folder, source)}. Edit it, then: sced check {folder}")


@app.command(epilog=options.example("sced check load-pocket"))
@options.grouped
def check(
    *,
    case: options.CaseName,
    choice: options.RuleChoice,
    as_json: options.Json = False,
) -> None:
    """Check a case for mistakes, and list them all."""
    from sced.views.terminal import line

    loaded = sced.load_case(case)
    warnings = sced.check_case(loaded, rules=choice.rulebook(loaded))
    if as_json:
        print_json({"warnings": [{"warning": warning} for warning in warnings]})
    else:
        show([line(f"{loaded.name} is valid: {loaded.contents}.")])


@app.command(epilog=options.example("sced test load-pocket merit-order --junit report.xml"))
@options.grouped
def test(
    *,
    paths: Annotated[
        list[str], typer.Argument(metavar="PATH...", help="The cases to test, or folders that hold them.")
    ],
    junit: Annotated[
        Path | None,
        typer.Option(
            "--junit",
            metavar="FILE",
            help="Also write the outcomes as a JUnit XML file, which continuous integration services read.",
        ),
    ] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Replace each case's expected values with those found now.")
    ] = False,
    choice: options.RuleChoice,
    solver: options.Solver = "auto",
    output: options.Output,
) -> None:
    """Check that cases give the results that they expect.

    Each case is run, and its results are compared with the values in its [expected] section. The exit status is 1 if a
    value differs, and 2 if a case cannot be read.
    """
    from sced.files.writing import write_text
    from sced.verification.runner import outcome_table
    from sced.views.screens import listings as listing_screens

    outcomes = sced.verify_cases(*paths, solver=solver, update=update, rules=lambda case: choice.rulebook(case))
    if junit:
        write_text(junit, listing_screens.junit(outcomes))
    if output.out is not None:
        outcome_table(outcomes).save(output.out, output.file_format)
    if output.as_json:
        print_json({"cases": [vars(outcome) for outcome in outcomes]})
    else:
        show(listing_screens.outcomes_screen(outcomes))
    statuses = {outcome.status for outcome in outcomes}
    raise typer.Exit(2 if "error" in statuses else 1 if "failed" in statuses else 0)
