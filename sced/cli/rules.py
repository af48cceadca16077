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


@app.callback(invoke_without_command=True)
def rules(context: typer.Context, as_json: options.Json = False) -> None:
    """List editions and revisions; show or compare their parameters."""
    if context.invoked_subcommand is None:
        from sced.views.screens.listings import rules_screen

        deliver(sced.list_rules(), rules_screen, as_json=as_json)


@app.command()
@options.grouped
def show(
    *,
    what: Annotated[
        str, typer.Argument(help="An edition, date, rule file or revision; or the start of a key, such as ordc.")
    ] = "",
    choice: options.RuleChoice,
    as_json: options.Json = False,
) -> None:
    """Each parameter's value, unit, section and confidence."""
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
        say(f"Dated rules change from day to day; these are the values of {rulebook.recipe.day}.")
    deliver(sced.show_rules(rulebook, keys), parameters_screen, as_json=as_json)


@app.command()
def diff(
    baseline: Annotated[str, typer.Argument(help="An edition or rule file.")] = "2018",
    changed: Annotated[
        str | None, typer.Argument(help="Another; by default the baseline, with the options below.")
    ] = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """The parameters that differ between two sets of rules."""
    from sced.views.screens.listings import differences_screen

    after = options.RuleChoice(changed or baseline, with_, without, set_).rulebook()
    deliver(sced.diff_rules(baseline, after), differences_screen, as_json=as_json)


@app.command()
def new(
    path: Annotated[Path, typer.Argument(metavar="FILE", help="The file to write, such as draft.toml.")],
    source: Annotated[
        str | None, typer.Option("--from", metavar="REVISION", help="Begin as a copy of this revision.")
    ] = None,
    set_: options.Set = None,
) -> None:
    """Write a commented revision file, to edit and give to --with."""
    from sced.rules.catalogue import parse_setting

    sced.new_revision(path, source=source, parameters=dict(map(parse_setting, set_ or ())))
    say(f"Wrote {path}. Edit it, then try: sced compare CASE --with {path}")
