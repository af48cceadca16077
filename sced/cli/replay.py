"""`sced replay`."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver, say

app = typer.Typer()

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE...",
        help="ERCOT's files: the 60-day SCED disclosure, and its reports of price adders, Locational Marginal "
        "Prices and Settlement Point Prices. Each may be a .csv, .zip or .xlsx file, or a folder.",
    ),
]
CurveChoice = Annotated[
    Literal["rebuilt", "published"],
    typer.Option(
        "--curves",
        help="Which offer curves to dispatch: those rebuilt from what was submitted, or those that ERCOT "
        "published for SCED's second step.",
    ),
]
Deployments = Annotated[
    Path | None,
    typer.Option(
        "--deployments",
        metavar="FILE",
        help="A table of ERCOT's reliability deployments, in the form of a case's deployments.csv.",
    ),
]
At = Annotated[
    str | None, typer.Option("--at", metavar="TIME", help="Replay only the run that was in force at this time.")
]
Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--tables",
        metavar="NAMES",
        help='Keep these extra tables. Give "all", or any of these with commas between: buses, flows, curves, '
        "pricing_changes.",
    ),
]
SaveCase = Annotated[
    Path | None,
    typer.Option(
        "--save-case",
        metavar="DIR",
        help="Also save the runs in this folder as a case, which the other commands can use.",
    ),
]


@app.command(epilog=options.example("sced replay disclosure.zip adders.zip --out result"))
@options.grouped
def replay(
    *,
    files: Files,
    curves: CurveChoice = "rebuilt",
    deployments: Deployments = None,
    span: options.Span,
    at: At = None,
    save_case: SaveCase = None,
    choice: options.RuleChoice,
    solver: options.Solver = "auto",
    tables: Tables = None,
    output: options.Output,
) -> None:
    """Rerun ERCOT's published dispatch, and score the match.

    This reads files that you have downloaded from ERCOT, and repeats each run of Security-Constrained Economic Dispatch
    (SCED) in them. The screen shows how closely the prices and outputs agree with ERCOT's own.
    """
    from sced.views.screens.replay import replay_screen

    rulebook = choice.rulebook(otherwise="dated")
    with _progress_bars() as progress:
        result = sced.replay(
            files,
            rules=rulebook,
            curves=curves,
            deployments=deployments,
            **vars(span),
            at=at,
            tables=tables or (() if output.out or output.as_json else None),
            out=output.out,
            format=output.file_format,
            save_case=save_case,
            solver=solver,
            progress=progress,
        )
    deliver(result, replay_screen, as_json=output.as_json, saved_to=output.out)
    if save_case is not None:
        say(f"Wrote the case to {save_case}.")


@contextmanager
def _progress_bars() -> Iterator[Callable[[str, int, int], None]]:
    """One bar after another, for each thing that is counted."""
    from sced.views.progress import progress_bar

    bars: dict[str, Callable[[int, int], None]] = {}
    with ExitStack() as shown:

        def show(unit: str, done: int, total: int) -> None:
            if unit not in bars:
                shown.close()
                bars[unit] = shown.enter_context(progress_bar(unit))
            bars[unit](done, total)

        yield show
