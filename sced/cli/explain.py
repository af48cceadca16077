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
    typer.Option("--at", metavar="TIME", help="Another time: simulated up to in the first day, and else priced alone."),
]
Subject = Annotated[str, typer.Argument(metavar="CASE", help="A case; or the folder of a saved result.")]
Of = Annotated[
    Literal["run", "ruc", "dam"], typer.Option("--of", help="What to run: one SCED interval, RUC or the DAM.")
]


@app.command()
@options.grouped
def explain(
    *,
    case: Subject,
    bus: Annotated[str | None, typer.Option("--bus", metavar="B", help="Split this bus's price into parts.")] = None,
    resource: Annotated[
        str | None, typer.Option("--resource", metavar="R", help="Show this resource's curves, limits and Base Point.")
    ] = None,
    at: At = None,
    of: Of = "run",
    choice: options.RuleChoice,
    output: options.Output,
) -> None:
    """Say why the price is what it is, step by step."""
    from sced.views.page import page_screen

    if output.out is not None and output.out.resolve() == Path(case).resolve():
        raise sced.InputError(
            f"{output.out}: the tables would replace the files they come from; choose another folder."
        )
    result, _ = _result(case, of, at, choice)
    explanation = sced.explain(result, bus=bus, resource=resource)
    output.deliver(explanation, lambda each: page_screen(each.page))


@app.command()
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
    """Write one HTML page, with charts, that opens offline."""
    from sced.views.report import report_path

    report_path(out)
    result, loaded = _result(case, of, at, choice)
    options.write_report(result, out, loaded)
    if as_json:
        print_json(result.to_dict())


@app.command()
def lab(
    case: Annotated[str | None, typer.Argument(metavar="[CASE]", help="The case to open; else lesson 1.")] = None,
    at: options.At = None,
    port: Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 picks a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Change a case in the browser, and watch the prices follow."""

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
            raise sced.InputError("The DAM clears a whole day, so it takes no --at.")
        return sced.dam(case, rules=rulebook), case
    if at is None:
        return result_of(case, rulebook, None), case
    with progress_bar("SCED runs") as progress:
        return result_of(case, rulebook, at, progress), case
