"""`sced simulate` and `sced settle`."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import INTERRUPTED, deliver, say

app = typer.Typer()

Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--tables",
        metavar="NAMES",
        help='Keep these extra tables. Give "all", or any of these with commas between: buses, flows, curves, '
        "competitiveness, reserves, pricing_changes, capacity_monitor, projection, determinants, awards, "
        "demand_curves.",
    ),
]
ForecastError = Annotated[
    float | None,
    typer.Option(
        "--forecast-error",
        metavar="MW",
        help="Make the load miss its forecast at random, with this standard deviation. Regulation covers the "
        "difference.",
    ),
]
Seed = Annotated[
    int | None,
    typer.Option(
        "--seed", metavar="N", help="The seed for the random forecast errors. The same seed gives the same errors."
    ),
]
Resume = Annotated[
    bool,
    typer.Option("--resume", help="Continue a simulation that was stopped, from the last whole day saved in --out."),
]
SaveInterval = Annotated[
    tuple[str, Path] | None,
    typer.Option(
        "--save-interval",
        metavar="TIME PATH",
        help="Simulate only up to TIME, and save that interval as a case at PATH.",
    ),
]


@app.command(epilog=options.example("sced simulate evening-ramp --out result"))
@options.grouped
def simulate(
    *,
    case: options.CaseName,
    start: options.Start = None,
    end: options.End = None,
    choice: options.RuleChoice,
    operators: options.Operators,
    forecast_error: ForecastError = None,
    seed: Seed = None,
    solver: options.Solver = "auto",
    days: options.Days,
    tables: Tables = None,
    output: options.Output,
    resume: Resume = False,
    save_interval: SaveInterval = None,
    report: options.Report = None,
) -> None:
    """Run the market over hours, days or a year.

    This runs Security-Constrained Economic Dispatch (SCED) every five minutes, and works out prices and payments. By
    default it covers the case's whole time series, or one day if the case has none.
    """
    from sced.views.progress import progress_bar
    from sced.views.screens.simulation import simulation_screen

    loaded = sced.load_case(case)
    flags = {"simulation.forecast_error_mw": forecast_error, "simulation.seed": seed}
    settings = [*(choice.set_ or ()), *(f"{key}={value}" for key, value in flags.items() if value is not None)]
    rulebook = dataclasses.replace(choice, set_=settings).rulebook(loaded)
    if save_interval:
        if output.out or resume or tables or report or output.as_json or days != options.Days():
            raise sced.InputError(
                "--save-interval writes only a case; drop --out, --resume, --tables, --sample, --report and --json."
            )
        time, path = save_interval
        if path.is_file():
            raise sced.InputError(f"{path}: this already exists; choose a new name.")
        with progress_bar("SCED runs") as progress:
            step = sced.step_at(
                loaded, time, start=start, rules=rulebook, solver=solver, progress=progress, **vars(operators)
            )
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
                out=output.out,
                format=output.file_format,
                resume=resume,
                progress=progress,
                **vars(days),
                **vars(operators),
            )
    except KeyboardInterrupt:
        resuming = f" The same command with --resume goes on from the last whole day in {output.out}."
        say(f"Stopped.{resuming if output.out else ''}")
        raise typer.Exit(INTERRUPTED) from None
    deliver(result, simulation_screen, as_json=output.as_json, saved_to=output.out)
    options.write_report(result, report, loaded)


@app.command(epilog=options.example("sced settle result --set ordc.discount_factor=0.98"))
@options.grouped
def settle(
    *,
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="DIR",
            help="A folder with sced_runs.csv or service_runs.csv, as `sced simulate --tables determinants --out "
            "DIR` writes it.",
        ),
    ],
    choice: options.RuleChoice,
    output: options.Output,
) -> None:
    """Work out the real-time payments and charges for reserves.

    This settles each Qualified Scheduling Entity's Ancillary Service imbalance: the difference between the reserves
    that it held and those that it had sold. It follows section 6.7.5 of ERCOT's Protocols, or 6.7.2 under
    co-optimization. The dispatch is read from saved tables, and is not run again.
    """
    from sced.settlement.settle import rules_of
    from sced.views.screens.simulation import settlement_screen

    if output.out is not None and output.out.resolve() == folder.resolve():
        raise sced.InputError(f"{output.out}: the result would replace the files it comes from; choose another folder.")
    result = sced.settle(folder, rules=choice.rulebook(otherwise=rules_of(folder)))
    output.deliver(result, settlement_screen)
