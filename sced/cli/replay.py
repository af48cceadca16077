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
        help="The 60-day SCED disclosure, and the adders, LMP and price reports: CSV, ZIP, .xlsx or a folder.",
    ),
]
CurveChoice = Annotated[
    Literal["rebuilt", "published"],
    typer.Option("--curves", help="Dispatch on curves rebuilt from the offers, or on ERCOT's own step 2 curves."),
]
Deployments = Annotated[
    Path | None, typer.Option("--deployments", metavar="FILE", help="What was deployed, as a case's deployments.csv.")
]
At = Annotated[str | None, typer.Option("--at", metavar="TIME", help="Only the run in force at this time.")]
Tables = Annotated[
    list[str] | None,
    typer.Option(
        "--tables",
        metavar="NAMES",
        help="More tables, with commas between: buses, flows, curves, pricing_changes, or all.",
    ),
]
SaveCase = Annotated[
    Path | None, typer.Option("--save-case", metavar="DIR", help="Write the runs as an ordinary case.")
]


@app.command()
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
    """Replay ERCOT's published SCED runs, and score the outcome against them."""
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
