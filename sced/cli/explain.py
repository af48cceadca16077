"""`sced explain`, `sced report` and `sced lab`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

import sced
from sced.cli import options
from sced.cli.output import print_json

if TYPE_CHECKING:
    from sced.case.model import Case
    from sced.results.result import Result

app = typer.Typer()

At = Annotated[
    str | None,
    typer.Option(
        "--at",
        metavar="TIME",
        help="Show this time, not the case's own. Within the case's first day, the market is simulated up to "
        "that time. Otherwise, or if the case has participants, it is priced as by `sced run --at`.",
    ),
]
Subject = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A case, by its path or its name in `sced cases`. Or a folder in which --out saved a result.",
    ),
]
Of = Annotated[
    Literal["run", "ruc", "dam"],
    typer.Option(
        "--of",
        help="What to show: one real-time interval (run), Reliability Unit Commitment (ruc) or the Day-Ahead "
        "Market (dam).",
    ),
]


@app.command(epilog=options.example("sced explain load-pocket --bus CITY"))
@options.grouped
def explain(
    *,
    case: Subject,
    bus: Annotated[str | None, typer.Option("--bus", metavar="B", help="Split this bus's price into parts.")] = None,
    resource: Annotated[
        str | None,
        typer.Option(
            "--resource",
            metavar="R",
            help="Show why this resource is dispatched as it is, with its offer and its limits.",
        ),
    ] = None,
    at: At = None,
    of: Of = "run",
    choice: options.RuleChoice,
    output: options.Output,
) -> None:
    """Say why the price is what it is, step by step.

    Each step gives the case's own numbers, and the section of ERCOT's Protocols that it follows.
    """
    from sced.views.page import page_screen

    if output.out is not None and output.out.resolve() == Path(case).resolve():
        raise sced.InputError(
            f"{output.out}: the tables would replace the files they come from; choose another folder."
        )
    result, _ = _result(case, of, at, choice)
    explanation = sced.explain(result, bus=bus, resource=resource)
    output.deliver(explanation, lambda each: page_screen(each.page))


@app.command(epilog=options.example("sced report load-pocket --out report.html"))
@options.grouped
def report(
    *,
    case: Subject,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.html", help="The page to write.")],
    at: At = None,
    of: Of = "run",
    choice: options.RuleChoice,
    as_json: options.Json = False,
) -> None:
    """Write a web page with charts of a case or a saved result.

    The page is one HTML file, which opens offline.
    """
    from sced.views.report import report_path

    report_path(out)
    result, loaded = _result(case, of, at, choice)
    options.write_report(result, out, loaded)
    if as_json:
        print_json(result.to_dict())


@app.command(epilog=options.example("sced lab load-pocket"))
def lab(
    case: Annotated[
        str | None, typer.Argument(metavar="[CASE]", help="The case to open. By default, the lab opens at lesson 1.")
    ] = None,
    at: options.At = None,
    port: Annotated[
        int,
        typer.Option(
            "--port", metavar="N", min=0, max=65535, help="Serve the lab on this port. With 0, a free port is picked."
        ),
    ] = 0,
    no_browser: Annotated[
        bool, typer.Option("--no-browser", help="Print the lab's address without opening a browser.")
    ] = False,
) -> None:
    """Change a case in the browser, and watch the prices follow.

    The lab runs on your own computer until you press Ctrl-C.
    """

    sced.lab(case, at=at, port=port, browser=not no_browser)


def _result(name: str, of: str, at: str | None, choice: options.RuleChoice) -> "tuple[Result, Case | None]":
    """What to show, and the case that it came from, if that was given."""
    from sced.results.folder import is_result_folder
    from sced.views.progress import progress_bar
    from sced.views.source import result_of

    if is_result_folder(name):
        if of != "run" or at or choice.rules or choice.edited:
            raise sced.InputError("A saved result is shown as it stands; to choose rules, --at or --of, give a case.")
        return sced.load_result(name), None
    case = sced.load_case(name)
    rulebook = choice.rulebook(case)
    if of == "ruc":
        return sced.ruc(case, rules=rulebook, at=at), case
    if of == "dam":
        if at is not None:
            raise sced.InputError("The Day-Ahead Market clears a whole day, so it takes no --at.")
        return sced.dam(case, rules=rulebook), case
    if at is None:
        return result_of(case, rulebook, None), case
    with progress_bar("SCED runs") as progress:
        return result_of(case, rulebook, at, progress), case
