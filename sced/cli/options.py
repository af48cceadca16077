"""The arguments that commands share, and the rulebook that they describe."""

import functools
import inspect
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields, is_dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

import sced
from sced.cli.output import AnyResult, deliver, say

if TYPE_CHECKING:
    from rich.console import RenderableType

    from sced.case.model import Case
    from sced.results.result import Result
    from sced.rules.rulebook import Rulebook

CaseName = Annotated[
    str,
    typer.Argument(
        metavar="CASE",
        help="A case, by its path or its name in `sced cases`. A grid file also works, as does matpower:NAME "
        "for one of MATPOWER's own grids.",
    ),
]
Rules = Annotated[
    str | None,
    typer.Option(
        "--rules",
        metavar="EDITION_OR_FILE",
        help="Use these rules: an edition from `sced rules`, a rule file, or a date for the rules then in "
        'force. The word "dated" gives each day its own rules.',
    ),
]
With = Annotated[
    list[str] | None,
    typer.Option(
        "--with",
        metavar="REVISION",
        help="Add a revision to the rules, by its name in `sced rules` or its path. You may give this more than once.",
    ),
]
Without = Annotated[
    list[str] | None,
    typer.Option(
        "--without", metavar="REVISION", help="Take a revision out of the rules. You may give this more than once."
    ),
]
Set = Annotated[
    list[str] | None,
    typer.Option(
        "--set",
        metavar="KEY=VALUE",
        help="Set one of the parameters that `sced rules show` lists. You may give this more than once.",
    ),
]
Solver = Annotated[
    Literal["auto", "lp", "cvxpy"],
    typer.Option("--solver", help="How to solve the dispatch. All three ways give the same answer."),
]
Out = Annotated[Path | None, typer.Option("--out", metavar="DIR", help="Write each table to this folder.")]
Format = Annotated[
    Literal["csv", "parquet", "xlsx"], typer.Option("--format", help="The kind of file that --out writes.")
]
Json = Annotated[bool, typer.Option("--json", help="Print the tables as one JSON object.")]
At = Annotated[
    str | None,
    typer.Option("--at", metavar="TIME", help="Price the interval at this time, not at the case's own time."),
]
Start = Annotated[
    str | None,
    typer.Option(
        "--start",
        metavar="TIME",
        help='Start at this time, such as "2018-07-19 16:00". Times are Central unless they have an offset.',
    ),
]
End = Annotated[str | None, typer.Option("--end", metavar="TIME", help="Stop just before this time.")]


Jobs = Annotated[int, typer.Option("--jobs", metavar="N", help="Share the work among this many processes.")]
Scheduler = Annotated[
    str | None,
    typer.Option("--scheduler", metavar="ADDRESS", help="Share the work on the Dask cluster at this address."),
]
Sample = Annotated[
    str | None,
    typer.Option(
        "--sample",
        metavar="N|all",
        help='Estimate the whole period from N of its days. With "all", run every day separately, so that days '
        "can run in parallel.",
    ),
]
Draw = Annotated[
    int,
    typer.Option(
        "--draw", metavar="N", help="Which random draw of days --sample takes. Another number gives other days."
    ),
]
Emergencies = Annotated[
    bool,
    typer.Option(
        "--emergencies",
        help="Let the operator act as reserves run short: release reserves, call on emergency resources, and "
        "at last shed load.",
    ),
]
Ruc = Annotated[
    bool,
    typer.Option(
        "--ruc", help="Run Reliability Unit Commitment (RUC) each hour, and start the units that it calls for."
    ),
]
Dam = Annotated[
    bool,
    typer.Option(
        "--dam", help="Clear the Day-Ahead Market (DAM) for each day, and use its result as that day's operating plan."
    ),
]


def example(command: str) -> str:
    """The end of a command's help. The backspace keeps its lines from being wrapped."""
    return f"\b\nExample:\n  {command}"


def _page_name(path: Path | None) -> Path | None:
    """Checked before the run, which may be long."""
    if path is None:
        return None
    from sced.views.report import report_path

    return report_path(path)


Report = Annotated[
    Path | None,
    typer.Option(
        "--report",
        metavar="FILE.html",
        callback=_page_name,
        help="Also write a web page with charts, which opens offline.",
    ),
]


def write_report(result: "Result", path: Path | None, case: "Case | None" = None) -> None:
    if path is not None:
        say(f"Wrote the report to {sced.report(result, path, case=case)}.")


@dataclass(frozen=True)
class RuleChoice:
    rules: Rules = None
    with_: With = None
    without: Without = None
    set_: Set = None

    @property
    def edited(self) -> bool:
        return bool(self.with_ or self.without or self.set_)

    def rulebook(self, case: "Case | None" = None, otherwise: str | None = None) -> "Rulebook":
        """In order: the edition or `otherwise`, `--without`, the case's `[parameters]`, `--with`, `--set`."""
        from sced.errors import Problems, warn
        from sced.rules.catalogue import parse_setting
        from sced.rules.rulebook import check_settings, load_rules, rule_notices
        from sced.rules.sources import DEFAULT_EDITION

        problems, settings, rules = Problems(), dict[str, object](), self.rules or otherwise
        for text in self.set_ or ():
            with problems.gathered("--set"):
                settings |= check_settings(dict([parse_setting(text)]), "")
        with problems.gathered():
            chosen = case.rules_in_force(rules) if case else load_rules(rules or DEFAULT_EDITION)
            chosen = chosen.without_revisions(*self.without or ()).with_revisions(*self.with_ or ()).replace(settings)
        problems.raise_if_any()
        for notice in rule_notices(chosen):
            warn(notice)
        return chosen


@dataclass(frozen=True)
class Span:
    start: Start = None
    end: End = None


@dataclass(frozen=True)
class Operators:
    emergencies: Emergencies = False
    ruc: Ruc = False
    dam: Dam = False


@dataclass(frozen=True)
class Days:
    sample: Sample = None
    draw: Draw = 0
    jobs: Jobs = 1
    scheduler: Scheduler = None


@dataclass(frozen=True)
class Output:
    out: Out = None
    file_format: Format = "csv"
    as_json: Json = False

    def deliver(self, result: AnyResult, screen: Callable[[AnyResult], Iterable["RenderableType"]]) -> None:
        """Save the result if asked, and print it."""
        if self.out is not None:
            result.save(self.out, self.file_format)
        deliver(result, screen, as_json=self.as_json, saved_to=self.out)


def grouped(command: Callable[..., None]) -> Callable[..., None]:
    """Give Typer the fields of each argument that is a dataclass, as options, and the command that dataclass."""
    arguments = inspect.signature(command, eval_str=True).parameters
    groups: dict[str, Any] = {
        name: each.annotation for name, each in arguments.items() if is_dataclass(each.annotation)
    }

    @functools.wraps(command)
    def call(**given: Any) -> None:
        for name, group in groups.items():
            given[name] = group(**{field.name: given.pop(field.name) for field in fields(group)})
        command(**given)

    flat = [
        option.replace(kind=option.KEYWORD_ONLY)
        for name, argument in arguments.items()
        for option in (inspect.signature(groups[name]).parameters.values() if name in groups else [argument])
    ]
    call.__signature__ = inspect.Signature(flat)  # type: ignore[attr-defined]
    call.__annotations__ = {option.name: option.annotation for option in flat}
    return call
