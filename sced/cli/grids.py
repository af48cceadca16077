"""`sced import` and `sced synth`."""

from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli.output import say

app = typer.Typer()

Folder = Annotated[Path, typer.Option("--out", metavar="DIR", help="A new or empty folder for the case.")]
Seed = Annotated[int, typer.Option("--seed", min=0, help="The same seed gives the same case.")]


@app.command("import")
def import_(
    grid: Annotated[
        str,
        typer.Argument(
            metavar="GRID", help="A MATPOWER, PSS/E, PowerWorld, pandapower or PyPSA grid, or matpower:NAME."
        ),
    ],
    out: Folder,
    market: Annotated[
        bool, typer.Option("--market", help="Fill in ramps, owners, reserves, outages and a year's series.")
    ] = False,
    seed: Seed = 0,
) -> None:
    """Make a case from a grid file."""
    from sced.views.progress import progress_bar

    with progress_bar("hours dispatched") as progress:
        case = sced.import_grid(grid, market=market, seed=seed, progress=progress)
    _save(case, out)


@app.command()
def synth(
    out: Folder, buses: Annotated[int, typer.Option("--buses", help="How many buses.")] = 200, seed: Seed = 0
) -> None:
    """Make a case with a synthetic grid and fleet."""
    _save(sced.synthesise(buses, seed=seed), out)


def _save(case: "sced.Case", out: Path) -> None:
    case.save(out)
    say(f"Wrote {out}: {case.contents}.")
