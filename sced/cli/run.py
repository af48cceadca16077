"""`sced run`."""

from typing import Annotated

import typer

import sced
from sced.cli import options

app = typer.Typer()


@app.command()
@options.grouped
def run(
    *,
    case: options.CaseName,
    choice: options.RuleChoice,
    solver: options.Solver = "auto",
    at: options.At = None,
    project: Annotated[bool, typer.Option("--project", help="Also project the next 15 minutes.")] = False,
    output: options.Output,
    report: options.Report = None,
) -> None:
    """Price one SCED interval, with its adders."""
    from sced.views.screens.run import run_screen

    loaded = sced.load_case(case)
    rulebook = choice.rulebook(loaded)
    result = sced.run(loaded, rules=rulebook, solver=solver, at=at, project=project)
    output.deliver(result, run_screen)
    options.write_report(result, report)
