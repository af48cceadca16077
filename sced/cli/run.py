"""`sced run`."""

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
    out: options.Out = None,
    file_format: options.Format = "csv",
    as_json: options.Json = False,
) -> None:
    """Price one SCED interval, with its adders."""
    from sced.views.run_screen import run_screen

    loaded = sced.load_case(case)
    result = sced.run(loaded, rules=options.rulebook(loaded, rules, with_, without, set_), solver=solver, at=at)
    deliver(result, run_screen, as_json, out, file_format)
