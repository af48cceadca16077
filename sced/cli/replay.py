"""`sced replay`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Literal

import typer

from sced.cli import options
from sced.cli.output import deliver, say

app = typer.Typer()

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="The 60-day SCED disclosure and the adders report: CSV, ZIP or a folder."),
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
    list[str] | None, typer.Option("--tables", metavar="NAME,...", help="The tables to keep for each run. Repeats.")
]
SaveCase = Annotated[
    Path | None, typer.Option("--save-case", metavar="DIR", help="Write the runs as an ordinary case.")
]


@app.command()
def replay(
    files: Files,
    curves: CurveChoice = "rebuilt",
    deployments: Deployments = None,
    start: options.Start = None,
    end: options.End = None,
    at: At = None,
    save_case: SaveCase = None,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    solver: options.Solver = "auto",
    tables: Tables = None,
    out: options.Out = None,
    file_format: options.Format = "csv",
    as_json: options.Json = False,
) -> None:
    """Replay ERCOT's published SCED runs, and score the outcome against them."""
    from sced.ercot.replay import replay as replay_files
    from sced.views.replay_screen import replay_screen

    # A mistyped option should not wait for the files to be read. `--without` depends on their date.
    options.rulebook(None, rules, with_, None, set_)
    names = [name.strip() for text in tables for name in text.split(",")] if tables else None
    with _progress_bar() as progress:
        result = replay_files(
            files,
            rules=lambda edition: options.rulebook(None, rules or edition, with_, without, set_),
            curves=curves,
            deployments=deployments,
            start=start,
            end=end,
            at=at,
            tables=names if names or out or as_json else (),
            save_case=save_case,
            solver=solver,
            progress=progress,
        )
    deliver(result, replay_screen, as_json, out, file_format)
    if save_case is not None:
        say(f"Wrote the case to {save_case}.")


@contextmanager
def _progress_bar() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on standard error, if that is a terminal."""
    from rich.progress import Progress

    from sced.views.terminal import console

    screen = console(stderr=True)
    with Progress(console=screen, transient=True, disable=not screen.is_terminal) as bar:
        task = bar.add_task("Reading", total=None)
        yield lambda stage, done, total: bar.update(task, description=stage, completed=done, total=total)
