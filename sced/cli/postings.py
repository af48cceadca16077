"""`sced postings`."""

from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver, say

app = typer.Typer()


@app.command()
def postings(
    case: options.CaseName,
    out: Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the reports and their index.")],
    start: options.Start = None,
    end: options.End = None,
    as_of: Annotated[
        str | None, typer.Option("--as-of", metavar="DATE", help="Write only what is public by the end of this date.")
    ] = None,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    emergencies: options.Emergencies = False,
    ruc: options.Ruc = False,
    dam: options.Dam = False,
    solver: options.Solver = "auto",
    file_format: options.Format = "csv",
    as_json: options.Json = False,
) -> None:
    """Simulate, and write the reports that ERCOT would post."""
    from sced.views.progress import progress_bar
    from sced.views.screens.postings import postings_screen

    loaded = sced.load_case(case)
    rulebook = options.rulebook(loaded, rules, with_, without, set_)
    with progress_bar("SCED runs") as progress:
        result = sced.postings(
            loaded,
            out=out,
            format=file_format,
            start=start,
            end=end,
            as_of=as_of,
            rules=rulebook,
            emergencies=emergencies,
            ruc=ruc,
            dam=dam,
            solver=solver,
            progress=progress,
        )
    deliver(result, postings_screen, as_json)
    say(f"Wrote {(result.columns['index']['file'] != '').sum():,} files to {out}; the table index lists them.")
