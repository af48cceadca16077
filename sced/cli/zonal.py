"""`sced zonal`."""

from typing import Annotated

import typer

import sced
from sced.cli import options

app = typer.Typer()


@app.command(epilog=options.example("sced zonal zonal-ramp"))
@options.grouped
def zonal(
    *,
    case: options.CaseName,
    choice: options.RuleChoice,
    solver: options.Solver = "auto",
    span: options.Span,
    power_schedules: Annotated[
        bool,
        typer.Option(
            "--power-schedules",
            help="Add a table of the power expected from each Qualified Scheduling Entity (QSE), every two seconds.",
        ),
    ] = False,
    output: options.Output,
) -> None:
    """Clear the zonal market that ERCOT ran in 2009.

    Before it priced each bus, ERCOT bought Balancing Energy every 15 minutes, at one price for each zone.
    """
    from sced.views.screens.zonal import zonal_screen

    loaded = sced.load_case(case)
    rulebook = choice.rulebook(loaded)
    result = sced.run_zonal(loaded, rules=rulebook, solver=solver, **vars(span), power_schedules=power_schedules)
    output.deliver(result, zonal_screen)
