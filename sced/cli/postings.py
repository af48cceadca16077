"""`sced postings`."""

from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver, say

app = typer.Typer()


@app.command(epilog=options.example("sced postings disclosure-day --out reports"))
@options.grouped
def postings(
    *,
    case: options.CaseName,
    out: Annotated[
        Path, typer.Option("--out", metavar="DIR", help="Write the reports, and an index of them, to this folder.")
    ],
    span: options.Span,
    as_of: Annotated[
        str | None,
        typer.Option(
            "--as-of", metavar="DATE", help="Write only what ERCOT would have made public by the end of this date."
        ),
    ] = None,
    choice: options.RuleChoice,
    operators: options.Operators,
    solver: options.Solver = "auto",
    file_format: options.Format = "csv",
    as_json: options.Json = False,
) -> None:
    """Simulate a case, and write the reports that ERCOT would post.

    The screen lists each report, with the date on which it first becomes public.
    """
    from sced.views.progress import progress_bar
    from sced.views.screens.postings import postings_screen

    loaded = sced.load_case(case)
    rulebook = choice.rulebook(loaded)
    with progress_bar("SCED runs") as progress:
        result = sced.postings(
            loaded,
            out=out,
            format=file_format,
            **vars(span),
            as_of=as_of,
            rules=rulebook,
            **vars(operators),
            solver=solver,
            progress=progress,
        )
    deliver(result, postings_screen, as_json=as_json)
    say(f"Wrote {(result.columns['index']['file'] != '').sum():,} files to {out}. The table named index lists them.")
