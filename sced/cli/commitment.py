"""`sced ruc` and `sced dam`."""

from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import say

app = typer.Typer()

Gap = Annotated[
    float, typer.Option("--gap", metavar="SHARE", help="Stop once no schedule can be better by this share of the cost.")
]
TimeLimit = Annotated[
    float, typer.Option("--time-limit", metavar="SECONDS", help="Stop searching after this, with the best so far.")
]
Start = Annotated[
    str | None, typer.Option("--start", metavar="TIME", help="The first hour; by default the next day's first.")
]


@app.command()
@options.grouped
def ruc(
    *,
    case: options.CaseName,
    start: Start = None,
    end: options.End = None,
    at: Annotated[str | None, typer.Option("--at", metavar="TIME", help="When RUC runs, if not at `time`.")] = None,
    hourly: Annotated[bool, typer.Option("--hourly", help="Study HRUC's period, not DRUC's.")] = False,
    gap: Gap = 0.001,
    time_limit: TimeLimit = 300,
    choice: options.RuleChoice,
    output: options.Output,
    report: options.Report = None,
) -> None:
    """Commit units for reliability, and say why."""
    from sced.views.screens.commitment import ruc_screen

    loaded = sced.load_case(case)
    rulebook = choice.rulebook(loaded)
    result = sced.ruc(
        loaded, rules=rulebook, start=start, end=end, at=at, hourly=hourly, gap=gap, time_limit=time_limit
    )
    output.deliver(result, ruc_screen)
    options.write_report(result, report)


@app.command()
@options.grouped
def dam(
    *,
    case: options.CaseName,
    start: Start = None,
    end: options.End = None,
    supplemental: Annotated[
        bool, typer.Option("--supplemental", help="Clear Ancillary Services alone (SASM).")
    ] = False,
    cop: Annotated[
        Path | None, typer.Option("--cop", metavar="DIR", help="Write the case with the result as its COP.")
    ] = None,
    gap: Gap = 0.001,
    time_limit: TimeLimit = 300,
    choice: options.RuleChoice,
    output: options.Output,
    report: options.Report = None,
) -> None:
    """Clear the Day-Ahead Market."""
    from sced.views.screens.commitment import dam_screen

    loaded = sced.load_case(case)
    rulebook = choice.rulebook(loaded)
    result = sced.dam(
        loaded, rules=rulebook, start=start, end=end, supplemental=supplemental, gap=gap, time_limit=time_limit
    )
    output.deliver(result, dam_screen)
    options.write_report(result, report)
    if cop is not None:
        sced.as_cop(loaded, result).replace(expected={}).save(cop)
        say(f"Wrote the case with its new COP to {cop}.")
