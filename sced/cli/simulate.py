"""`sced simulate` and `sced settle`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import sced
from sced.cli import options
from sced.cli.output import INTERRUPTED, deliver, say, say_saved

app = typer.Typer()

Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--tables",
        metavar="NAMES",
        help="More tables, with commas between: buses, flows, curves, competitiveness, reserves, pricing_changes, "
        "capacity_monitor, projection, determinants, or all.",
    ),
]
ForecastError = Annotated[
    float | None,
    typer.Option("--forecast-error", metavar="MW", help="Standard deviation of the error that regulation covers."),
]
Seed = Annotated[int | None, typer.Option("--seed", metavar="N", help="Picks the forecast errors.")]
Resume = Annotated[bool, typer.Option("--resume", help="Go on from the last whole day in --out.")]
SaveInterval = Annotated[
    tuple[str, Path] | None,
    typer.Option(
        "--save-interval", metavar="TIME PATH", help="Only simulate up to TIME, and save that SCED run as a case."
    ),
]


@app.command()
def simulate(
    case: options.CaseName,
    start: options.Start = None,
    end: options.End = None,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    emergencies: options.Emergencies = False,
    ruc: options.Ruc = False,
    dam: options.Dam = False,
    forecast_error: ForecastError = None,
    seed: Seed = None,
    solver: options.Solver = "auto",
    tables: Tables = None,
    out: options.Out = None,
    file_format: options.Format = "csv",
    resume: Resume = False,
    save_interval: SaveInterval = None,
    report: options.Report = None,
    as_json: options.Json = False,
) -> None:
    """Run SCED every five minutes, with prices and settlement."""
    from sced.views.progress import progress_bar
    from sced.views.screens.simulation import simulation_screen

    loaded = sced.load_case(case)
    flags = {"simulation.forecast_error_mw": forecast_error, "simulation.seed": seed}
    switches: dict[str, Any] = {"emergencies": emergencies, "ruc": ruc, "dam": dam}
    settings = [*(set_ or ()), *(f"{key}={value}" for key, value in flags.items() if value is not None)]
    rulebook = options.rulebook(loaded, rules, with_, without, settings)
    if save_interval:
        if out or resume or tables or report or as_json:
            raise sced.InputError(
                "--save-interval writes only a case; leave out --out, --resume, --tables, --report and --json."
            )
        time, path = save_interval
        if path.is_file():
            raise sced.InputError(f"{path}: this already exists; choose a new name.")
        with progress_bar("SCED runs") as progress:
            step = sced.step_at(loaded, time, start=start, rules=rulebook, solver=solver, progress=progress, **switches)
        step.as_case().save(path)
        say(f"Saved the SCED run of {step.moment.time:%Y-%m-%d %H:%M} to {path}; `sced run {path}` prices it again.")
        return
    try:
        with progress_bar("SCED runs") as progress:
            result = sced.simulate(
                loaded,
                start=start,
                end=end,
                rules=rulebook,
                solver=solver,
                tables=tables or (),
                out=out,
                format=file_format,
                resume=resume,
                progress=progress,
                **switches,
            )
    except KeyboardInterrupt:
        say(f"Stopped. The same command with --resume goes on from the last whole day in {out}." if out else "Stopped.")
        raise typer.Exit(INTERRUPTED) from None
    deliver(result, simulation_screen, as_json)
    say_saved(result, out)
    options.write_report(result, report, loaded)


@app.command()
def settle(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A folder with sced_runs.csv and determinants.csv.")],
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    out: options.Out = None,
    file_format: options.Format = "csv",
    as_json: options.Json = False,
) -> None:
    """Work out the Ancillary Service imbalance (6.7.5) from determinants."""
    from sced.settlement.settle import rules_of
    from sced.views.screens.simulation import settlement_screen

    if out is not None and out.resolve() == folder.resolve():
        raise sced.InputError(f"{out}: the result would replace the files it comes from; choose another folder.")
    result = sced.settle(folder, rules=options.rulebook(None, rules or rules_of(folder), with_, without, set_))
    deliver(result, settlement_screen, as_json, out, file_format)
