"""`sced ruc` and `sced dam`."""

from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import say

app = typer.Typer()

Gap = Annotated[
    float,
    typer.Option(
        "--gap",
        metavar="SHARE",
        help="Stop searching once the schedule's cost is proved to be within this share of the best possible.",
    ),
]
TimeLimit = Annotated[
    float,
    typer.Option(
        "--time-limit",
        metavar="SECONDS",
        help="Stop searching after this many seconds, and use the best schedule found.",
    ),
]
Start = Annotated[
    str | None,
    typer.Option(
        "--start", metavar="TIME", help="Start at this hour. By default, start with the day after the case's own time."
    ),
]


@app.command(epilog=options.example("sced ruc ruc-quick-start"))
@options.grouped
def ruc(
    *,
    case: options.CaseName,
    start: Start = None,
    end: options.End = None,
    at: Annotated[
        str | None,
        typer.Option(
            "--at",
            metavar="TIME",
            help="Run RUC at this time, not at the case's own. This decides which units can still start.",
        ),
    ] = None,
    hourly: Annotated[
        bool, typer.Option("--hourly", help="Study the hours ahead, as Hourly RUC does, and not the next day.")
    ] = False,
    gap: Gap = 0.001,
    time_limit: TimeLimit = 300,
    choice: options.RuleChoice,
    output: options.Output,
    report: options.Report = None,
) -> None:
    """Find the units that ERCOT must start for reliability.

    Reliability Unit Commitment (RUC) checks whether the owners' own plans can serve the forecast load over the grid. If
    they cannot, it adds the cheapest units that will do. The screen gives the reason for each.
    """
    from sced.views.screens.commitment import ruc_screen

    loaded = sced.load_case(case)
    rulebook = choice.rulebook(loaded)
    result = sced.ruc(
        loaded, rules=rulebook, start=start, end=end, at=at, hourly=hourly, gap=gap, time_limit=time_limit
    )
    output.deliver(result, ruc_screen)
    options.write_report(result, report)


@app.command(epilog=options.example("sced dam day-ahead-reserve"))
@options.grouped
def dam(
    *,
    case: options.CaseName,
    start: Start = None,
    end: options.End = None,
    supplemental: Annotated[
        bool,
        typer.Option("--supplemental", help="Buy only reserves, as the Supplemental Ancillary Services Market does."),
    ] = False,
    cop: Annotated[
        Path | None,
        typer.Option(
            "--cop",
            metavar="DIR",
            help="Write a copy of the case whose Current Operating Plan (COP) follows this market's result.",
        ),
    ] = None,
    gap: Gap = 0.001,
    time_limit: TimeLimit = 300,
    choice: options.RuleChoice,
    output: options.Output,
    report: options.Report = None,
) -> None:
    """Clear the Day-Ahead Market.

    The Day-Ahead Market (DAM) is an auction of the next day's energy and reserves. The screen shows each hour's prices.
    """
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
        say(f"Wrote the case with its new Current Operating Plan to {cop}.")
