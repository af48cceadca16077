"""`sced import` and `sced synth`."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import say

app = typer.Typer()

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="A new or empty folder for the case.")]
Seed = Annotated[
    int, typer.Option("--seed", min=0, help="The seed for the data that is made up. The same seed gives the same case.")
]
FOR_A_YEAR = (
    "To study a whole year, add --like YEAR. Without it, the units' starts and stops are fixed in advance, "
    "and no forecast is ever wrong."
)


@dataclass(frozen=True)
class Like:
    like: Annotated[
        int | None,
        typer.Option(
            "--like",
            metavar="YEAR",
            help="Model the case on ERCOT's fleet and rules in a year from 2018 to 2026, with market participants "
            "who commit and offer their own units.",
        ),
    ] = None
    load: Annotated[
        Path | None,
        typer.Option("--load", metavar="FILE", help="With --like, use the real hourly load in this ERCOT file."),
    ] = None
    wind: Annotated[
        Path | None,
        typer.Option("--wind", metavar="FILE", help="With --like, use the real hourly wind output in this ERCOT file."),
    ] = None
    solar: Annotated[
        Path | None,
        typer.Option(
            "--solar", metavar="FILE", help="With --like, use the real hourly solar output in this ERCOT file."
        ),
    ] = None
    gas: Annotated[
        str | None,
        typer.Option(
            "--gas",
            metavar="FILE_OR_PRICE",
            help="With --like, use this file of daily gas prices, or this one price in $/MMBtu.",
        ),
    ] = None


@app.command("import", epilog=options.example("sced import matpower:case30 --market --out my-grid"))
@options.grouped
def import_(
    *,
    grid: Annotated[
        str,
        typer.Argument(
            metavar="GRID",
            help="The grid's file or folder, in the format of MATPOWER, PSS/E, PowerWorld, pandapower, PyPSA, "
            "Egret or RTS-GMLC. Write matpower:NAME for one of MATPOWER's own grids.",
        ),
    ],
    out: Folder,
    market: Annotated[
        bool,
        typer.Option(
            "--market",
            help="Make up the data that ERCOT's rules need: ramp rates, owners, reserves, outages and a year of "
            "hourly values.",
        ),
    ] = False,
    seed: Seed = 0,
    year: Like,
) -> None:
    """Make a case from another program's grid file."""
    from sced.case.grid_account import ACCOUNT
    from sced.views.progress import progress_bar

    with progress_bar("hours dispatched") as progress:
        case = sced.import_grid(grid, market=market, seed=seed, progress=progress, **vars(year))
    for line in case.notes[ACCOUNT]:
        say(line)
    _save(case, out)
    if market and year.like is None:
        say(FOR_A_YEAR)


@app.command(epilog=options.example("sced synth --buses 30 --out small"))
@options.grouped
def synth(
    *,
    out: Folder,
    buses: Annotated[int, typer.Option("--buses", help="How many buses the grid has.")] = 200,
    seed: Seed = 0,
    year: Like,
) -> None:
    """Make a case with an invented grid and generators."""
    _save(sced.synthesise(buses, seed=seed, **vars(year)), out)
    if year.like is None:
        say(FOR_A_YEAR)


def _save(case: "sced.Case", out: Path) -> None:
    case.save(out)
    say(f"Wrote {out}: {case.contents}.")
