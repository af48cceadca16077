"""`sced zonal`."""

from typing import Annotated

import typer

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
    from sced.case.reading import load_case
    from sced.views.zonal_screen import zonal_screen
    from sced.zonal.market import run_zonal

    loaded = load_case(case)
    book = options.rulebook(loaded, rules, with_, without, set_)
    result = run_zonal(loaded, rules=book, solver=solver, start=start, end=end, power_schedules=power_schedules)
    deliver(result, zonal_screen, as_json, out, file_format)
