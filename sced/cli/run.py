"""`sced run`."""

from typing import Annotated

import typer

import sced
from sced.cli import options

app = typer.Typer()


@app.command(epilog=options.example("sced run load-pocket"))
@options.grouped
def run(
    *,
    case: options.CaseName,
    choice: options.RuleChoice,
    solver: options.Solver = "auto",
    at: options.At = None,
    project: Annotated[
        bool, typer.Option("--project", help="Also show the prices that are projected for the next 15 minutes.")
    ] = False,
    output: options.Output,
    report: options.Report = None,
) -> None:
    """Price one five-minute interval.

    This runs Security-Constrained Economic Dispatch (SCED) once. The screen shows the price as a sum. It starts
    from System Lambda, the cost of one more MW. Where the rules have them, it adds RTORPA, the adder for scarce
    reserves, and RTORDPA, the adder for ERCOT's reliability deployments. It then lists the constraints and resources
    that set the price.
    """
    from sced.views.screens.run import run_screen

    loaded = sced.load_case(case)
    rulebook = choice.rulebook(loaded)
    result = sced.run(loaded, rules=rulebook, solver=solver, at=at, project=project)
    output.deliver(result, run_screen)
    options.write_report(result, report)
