"""`sced rules`, and its `show`, `diff` and `new`."""

import dataclasses
import os
from pathlib import Path
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver, say

app = typer.Typer(rich_markup_mode=None)


@app.callback(invoke_without_command=True, epilog=options.example("sced rules"))
def rules(context: typer.Context, as_json: options.Json = False) -> None:
    """List, show, compare or draft the market's rules.

    With no command, this lists the editions and the revisions. An edition is a whole set of rules, such as those of
    2018. A revision is one change to them, such as a Nodal Protocol Revision Request (NPRR).
    """
    if context.invoked_subcommand is None:
        from sced.views.screens.listings import rules_screen

        deliver(sced.list_rules(), rules_screen, as_json=as_json)


@app.command(epilog=options.example("sced rules show ordc --rules 2022"))
@options.grouped
def show(
    *,
    what: Annotated[
        str,
        typer.Argument(
            help="What to show: an edition, a date, a rule file or a revision. Or give the start of a parameter's "
            "name, such as ordc, to see only those parameters."
        ),
    ] = "",
    choice: options.RuleChoice,
    as_json: options.Json = False,
) -> None:
    """Show the parameters of a set of rules.

    Each has its value, its meaning, its section of ERCOT's Protocols, and a tag for how far the value is confirmed.
    """
    from sced.rules.calendar import is_built_in
    from sced.rules.rulebook import check_settings
    from sced.rules.sources import built_in, find
    from sced.views.screens.listings import parameters_screen

    keys: str | tuple[str, ...] = what
    shown, rules = [], choice.rules
    if is_built_in(what):
        rules, keys = what, ""
    elif what.upper() in built_in("revisions") or os.path.isfile(what):
        file = find("revisions", what, check_settings)
        if file.is_revision:
            shown, keys = [what], tuple(file.parameters)
            say(" ".join(filter(None, [f"{file.name}:", file.title and f"{file.title}.", file.reason])))
        else:
            rules, keys = what, ""
    rulebook = dataclasses.replace(choice, rules=rules).rulebook().with_revisions(*shown)
    if rulebook.recipe.dated:
        say(f"Dated rules change from day to day. These are the values on {rulebook.recipe.day}.")
    deliver(sced.show_rules(rulebook, keys), parameters_screen, as_json=as_json)


@app.command(epilog=options.example("sced rules diff 2018 2022"))
def diff(
    baseline: Annotated[str, typer.Argument(help="The edition or rule file to start from.")] = "2018",
    changed: Annotated[
        str | None,
        typer.Argument(
            help="The edition or rule file to compare with it, which by default is the same one. --with, --without "
            "and --set apply to this side."
        ),
    ] = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """List the parameters that differ between two sets of rules."""
    from sced.views.screens.listings import differences_screen

    after = options.RuleChoice(changed or baseline, with_, without, set_).rulebook()
    deliver(sced.diff_rules(baseline, after), differences_screen, as_json=as_json)


@app.command(epilog=options.example("sced rules new draft.toml --set ordc.voll=6000"))
def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write, such as draft.toml.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="REVISION", help="Begin with a copy of this revision.")
    ] = None,
    set_: options.Set = None,
) -> None:
    """Write a file in which to draft a rule change.

    The file has comments that say how to edit it. To try the change, give the file to `sced compare --with`.
    """
    from sced.rules.catalogue import parse_setting

    sced.new_revision(path, source=source, parameters=dict(map(parse_setting, set_ or ())))
    say(f"Wrote {path}. Edit it, then try: sced compare CASE --with {path}")
