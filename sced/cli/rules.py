"""`sced rules`, `rules show` and `rules diff`."""

import os
from typing import Annotated

import typer

import sced
from sced.cli import options
from sced.cli.output import deliver

app = typer.Typer(rich_markup_mode=None)


@app.callback(invoke_without_command=True)
def rules(context: typer.Context, as_json: options.Json = False) -> None:
    """List editions and revisions; show or compare their parameters."""
    if context.invoked_subcommand is None:
        from sced.views.listing_screens import rules_screen

        deliver(sced.list_rules(), rules_screen, as_json)


@app.command()
def show(
    what: Annotated[
        str, typer.Argument(help="An edition, rule file or revision; or the start of a key, such as ordc.")
    ] = "",
    rules: options.Rules = None,
    with_: options.With = None,
    without: options.Without = None,
    set_: options.Set = None,
    as_json: options.Json = False,
) -> None:
    """Each parameter's value, unit, section and confidence."""
    from sced.rules.sources import built_in
    from sced.views.listing_screens import parameters_screen

    keys: str | tuple[str, ...] = what
    if what in built_in("editions") or os.path.isfile(what):  # noqa: PTH113 - Path.is_file raises on a long name
        rules, keys = what, ""
    elif revision := built_in("revisions").get(what.upper()):
        with_, keys = [*(with_ or ()), revision.name], tuple(revision.parameters)
    deliver(sced.show_rules(options.rulebook(None, rules, with_, without, set_), keys), parameters_screen, as_json)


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
    from sced.views.listing_screens import differences_screen

    after = options.rulebook(None, changed or baseline, with_, without, set_)
    deliver(sced.diff_rules(baseline, after), differences_screen, as_json)
