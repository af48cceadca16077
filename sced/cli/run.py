"""`sced run`."""

from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver

app = typer.Typer()


@app.command()
def run(
    case: options.CaseName,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    solver: options.Solver = "auto",
    at: options.At = None,
    project: Annotated[bool, typer.Option("--project", help="Also project the next 15 minutes.")] = False,
    out: options.Out = None,
    file_format: options.Format = "csv",
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Price one SCED interval, with its adders."""
    from sced.views.screens.run import run_screen

    loaded = sced.load_case(case)
    rulebook = options.rulebook(loaded, rules, with_, without, set_)
    result = sced.run(loaded, rules=rulebook, solver=solver, at=at, project=project)
    deliver(result, run_screen, as_json, out, file_format)
    options.write_report(result, report)
