"""What an explanation or a report says, apart from how it is shown: the terminal and HTML both draw a `Page`."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from rich.console import RenderableType
from rich.padding import Padding
from rich.text import Text

from sced.views import terminal

Json = dict[str, Any]


@dataclass(frozen=True)
class Table:
    """A heading that starts with ">" is set to the right. Rows beyond `most` are counted in the terminal, and folded
    away in a page. With `total`, the last row is the sum."""

    headings: Sequence[str]
    rows: Sequence[Sequence[str]]
    most: int = 10
    total: bool = False


@dataclass(frozen=True)
class Chart:
    """A Plotly figure as plain data, which is many times quicker to make than Plotly's own objects."""

    title: str
    data: list[Json]
    layout: Json
    caption: str = ""


@dataclass(frozen=True)
class Picker:
    """Charts of one kind, of which the reader picks one to see."""

    label: str
    charts: dict[str, Chart]


@dataclass(frozen=True)
class Tile:
    """A headline figure."""

    label: str
    value: str
    note: str = ""


Block = str | Table | Chart | Picker


@dataclass(frozen=True)
class Section:
    """`paragraph` cites the Protocols."""

    title: str
    blocks: Sequence[Block]
    paragraph: str = ""


@dataclass(frozen=True)
class Page:
    """`answer` is what the reader came for, in a sentence or two."""

    title: str
    subtitle: str
    answer: str
    sections: Sequence[Section]
    tiles: Sequence[Tile] = ()
    warnings: Sequence[str] = ()


def page_screen(page: Page) -> Iterator[RenderableType]:
    """The words and tables of a page."""
    yield terminal.line(f"{page.title}, {page.subtitle}", "bold")
    yield terminal.line(page.answer)
    for section in page.sections:
        yield terminal.section(section.title) + Text(f"  {section.paragraph}".rstrip(), "not bold dim")
        for block in section.blocks:
            if isinstance(block, str):
                yield Padding(terminal.line(block), (0, 0, 0, 1), expand=False)
            elif isinstance(block, Table) and block.rows:
                yield terminal.table(block.headings, block.rows, None if block.total else block.most)
