"""`sced zonal`."""

from typing import Annotated

import typer

import sced
from sced.cli import options

app = typer.Typer()


@app.command()
@options.grouped
def zonal(
    *,
    case: options.CaseName,
    choice: options.RuleChoice,
    solver: options.Solver = "auto",
    span: options.Span,
    power_schedules: Annotated[
        bool, typer.Option("--power-schedules", help="Add each QSE's expected power every two seconds.")
    ] = False,
    output: options.Output,
) -> None:
    """Clear the zonal Balancing Energy market of 2009."""
    from sced.views.screens.zonal import zonal_screen

    loaded = sced.load_case(case)
    rulebook = choice.rulebook(loaded)
    result = sced.run_zonal(loaded, rules=rulebook, solver=solver, **vars(span), power_schedules=power_schedules)
    output.deliver(result, zonal_screen)
