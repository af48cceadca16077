"""`sced cases`, `new`, `check` and `test`."""

from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver, print_json, say, show

app = typer.Typer()


@app.command()
def cases(as_json: options.Json = False) -> None:
    """List the bundled cases."""
    from sced.views.screens.listings import cases_screen

    deliver(sced.list_cases(), cases_screen, as_json=as_json)


@app.command()
def new(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder, or a .toml or .xlsx file.")],
    source: Annotated[str, typer.Option("--from", metavar="CASE", help="The case to copy.")] = "load-pocket",
) -> None:
    """Copy a case to edit."""
    say(f"Copied {source} to {sced.copy_case(folder, source)}. Edit it, then: sced check {folder}")


@app.command()
@options.grouped
def check(
    *,
    case: options.CaseName,
    choice: options.RuleChoice,
    as_json: options.Json = False,
) -> None:
    """Report all of a case's faults."""
    from sced.views.terminal import line

    loaded = sced.load_case(case)
    warnings = sced.check_case(loaded, rules=choice.rulebook(loaded))
    if as_json:
        print_json({"warnings": [{"warning": warning} for warning in warnings]})
    else:
        show([line(f"{loaded.name} is valid: {loaded.contents}.")])


@app.command()
@options.grouped
def test(
    *,
    paths: Annotated[list[str], typer.Argument(metavar="PATH...", help="Cases, or folders of cases.")],
    junit: Annotated[Path | None, typer.Option("--junit", metavar="FILE", help="Write a JUnit report.")] = None,
    update: Annotated[bool, typer.Option("--update", help="Write the values found into each case.")] = False,
    choice: options.RuleChoice,
    solver: options.Solver = "auto",
    output: options.Output,
) -> None:
    """Run cases against their [expected] values."""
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
