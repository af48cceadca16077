"""The references of commands and of parameters. `python -m sced.cli.reference_pages` writes both into docs/."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any

import typer

from sced.cli import app
from sced.files.writing import write_text
from sced.rules.catalogue import CONFIDENCE, Parameter, catalogue, shown

MADE = "<!-- Made by `python -m sced.cli.reference_pages`. Do not edit. -->"
WIDTH = 100


def commands_page() -> str:
    introduction = (
        "This is what `sced --help` and each command's `--help` print. Every command exits with 0 when it is done, "
        "with 1 when a check or comparison fails, and with 2 on bad input."
    )
    return "\n\n".join(["# Commands", MADE, introduction, *_helps(typer.main.get_command(app), "sced", None)]) + "\n"


def parameters_page() -> str:
    tags = "; ".join(f"**{tag}**, {meaning}" for tag, meaning in CONFIDENCE.items())
    blocks = [
        "# Parameters",
        MADE,
        "Every number of the market is a parameter, which `--set KEY=VALUE` or a [rule file](rules.md) can change. The "
        "values here are those of the base rules, before any revision. To see those of an edition, run "
        "`sced rules show --rules 2026`.",
        f"*Source* gives the section of ERCOT's Protocols, and a tag for how far the value is confirmed: {tags}.",
        "A parameter affects the dispatch unless its row says otherwise. Studies that change only the others can "
        "[share one dispatch](compare.md#one-dispatch-for-many-variants).",
    ]
    for group, parameters in groupby(catalogue().values(), lambda each: each.key.split(".")[0]):
        rows = ["| Parameter | Meaning | Base value | Source |", "|---|---|---|---|", *map(_row, parameters)]
        blocks += [f"## {group}", "\n".join(rows)]
    return "\n\n".join(blocks) + "\n"


def _helps(command: Any, name: str, parent: Any) -> Iterator[str]:
    context = command.context_class(command, parent, name.split()[-1], terminal_width=WIDTH, max_content_width=WIDTH)
    formatter = context.make_formatter()
    command.format_help(context, formatter)
    yield from (f"## {name}", f"```text\n{formatter.getvalue().strip()}\n```")
    for word, each in getattr(command, "commands", {}).items():
        yield from _helps(each, f"{name} {word}", context)


def _row(parameter: Parameter) -> str:
    meaning = parameter.meaning
    if parameter.affects != Parameter.affects:
        switches = " or ".join(f"`{key}`" for key in parameter.dispatch_if)
        meaning += f" It affects only the {parameter.affects}" + (f", unless {switches} is on." if switches else ".")
    source = ", ".join(filter(None, (parameter.section, f"**{parameter.confidence}**")))
    cells = (f"`{parameter.key}`", meaning, f"`{shown(parameter.value)}` {parameter.unit}".strip(), source)
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


PAGES = {"commands.md": commands_page, "parameters.md": parameters_page}

if __name__ == "__main__":
    for file, page in PAGES.items():
        write_text(Path("docs") / file, page())
