"""`sced explain`, `sced report` and `sced lab`."""

from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver, print_json, say

app = typer.Typer()

At = Annotated[
    str | None, typer.Option("--at", metavar="TIME", help="Simulate up to this time, and take the SCED run then.")
]


@app.command()
def explain(
    case: options.CaseName,
    bus: Annotated[str | None, typer.Option("--bus", metavar="B", help="Split this bus's price into parts.")] = None,
    resource: Annotated[
        str | None, typer.Option("--resource", metavar="R", help="Show this resource's curves, limits and Base Point.")
    ] = None,
    at: At = None,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    out: options.Out = None,
    file_format: options.Format = "csv",
    as_json: options.Json = False,
) -> None:
    """Say why the price is what it is, step by step."""
    from sced.views.explain import explain
    from sced.views.page import page_screen

    loaded = sced.load_case(case)
    rulebook = options.rulebook(loaded, rules, with_, without, set_)
    explanation = explain(loaded, bus=bus, resource=resource, rules=rulebook, at=at)
    deliver(explanation, lambda each: page_screen(each.page), as_json, out, file_format)


@app.command()
def report(
    case: options.CaseName,
    out: Annotated[Path, typer.Option("--out", metavar="FILE.html", help="The page to write.")],
    at: At = None,
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Write one HTML page, with charts, that opens offline."""
    from sced.views.report import report, report_path
    from sced.views.source import result_of

    report_path(out)
    loaded = sced.load_case(case)
    result = result_of(loaded, options.rulebook(loaded, rules, with_, without, set_), at)
    report(result, out, case=loaded)
    if as_json:
        print_json(result.to_dict())
    say(f"Wrote the report to {out}.")


@app.command()
def lab(
    case: Annotated[str | None, typer.Argument(metavar="[CASE]", help="The case to open; else lesson 1.")] = None,
    port: Annotated[int, typer.Option("--port", metavar="N", min=0, max=65535, help="0 picks a free one.")] = 0,
    no_browser: Annotated[bool, typer.Option("--no-browser", help="Only print the address.")] = False,
) -> None:
    """Change a case in the browser, and watch the prices follow."""
    from sced.views.lab.app import lab

    lab(case, port=port, browser=not no_browser)
