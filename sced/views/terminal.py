"""The terminal. Everything printed goes through here, so that a user's text is shown as typed and steers nothing."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from sced.views.words import MISSING

PIPED_WIDTH = 120
CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def console(stderr: bool = False) -> Console:
    """A console that reads no markup in what it prints."""
    screen = Console(stderr=stderr, markup=False, emoji=False, highlight=False)
    if not screen.is_terminal:
        screen.width = max(screen.width, PIPED_WIDTH)
    return screen


def can_print(text: str) -> bool:
    """Whether standard output's encoding holds these characters. A Windows code page lacks most of Unicode."""
    try:
        text.encode(console().encoding)
    except UnicodeEncodeError:
        return False
    return True


def printable(text: object) -> str:
    """Control characters become visible escapes."""
    return CONTROL.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def line(text: object, style: str = "") -> Text:
    return Text(printable(text), style=style)


def section(title: str) -> Text:
    """A heading, with a blank line above it."""
    return Text("\n" + printable(title), style="bold")


def table(headings: Sequence[str], rows: Iterable[Sequence[Any]], most: int | None = None) -> Table:
    """A heading that starts with ">" is set to the right. Rows beyond `most` are counted, not shown."""
    named = any(heading.lstrip(">") for heading in headings)
    grid = Table(box=box.SIMPLE_HEAD if named else None, show_header=named, show_edge=False, header_style="dim")
    for heading in headings:
        right = heading.startswith(">")
        grid.add_column(line(heading.lstrip(">")), justify="right" if right else "left", overflow="fold", no_wrap=right)
    rows = list(rows)
    for row in rows[:most]:
        grid.add_row(*(cell if isinstance(cell, Text) else line(MISSING if cell is None else cell) for cell in row))
    if most is not None and len(rows) > most:
        grid.caption, grid.caption_justify = line(f" and {len(rows) - most:,} more", "dim"), "left"
    return grid
