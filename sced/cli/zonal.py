"""`sced zonal`."""

from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver

app = typer.Typer()


@app.command()
def zonal(
    case: options.CaseName,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    solver: options.Solver = "auto",
    start: options.Start = None,
    end: options.End = None,
    power_schedules: Annotated[
        bool, typer.Option("--power-schedules", help="Add each QSE's expected power every two seconds.")
    ] = False,
    out: options.Out = None,
    file_format: options.Format = "csv",
    as_json: options.Json = False,
) -> None:
    """Clear the zonal Balancing Energy market of 2009."""
    from sced.views.screens.zonal import zonal_screen

    loaded = sced.load_case(case)
    rulebook = options.rulebook(loaded, rules, with_, without, set_)
    result = sced.run_zonal(
        loaded, rules=rulebook, solver=solver, start=start, end=end, power_schedules=power_schedules
    )
    deliver(result, zonal_screen, as_json, out, file_format)
