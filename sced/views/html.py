"""A page as HTML. The templates escape everything, so that a user's text is shown as typed."""

from __future__ import annotations

import json
from collections.abc import Sequence
from functools import cache
from html import escape
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup

from sced.version import VERSION
from sced.views import manual
from sced.views.figures.style import HEIGHT, TEMPLATE
from sced.views.page import Chart, Page, Picker, Table
from sced.views.terminal import printable

TEMPLATES = Path(__file__).parent / "templates"
# Rows of a table beyond these are counted, not shown; `--out` has them all.
MOST_ROWS = 300
LONGEST_UNWRAPPED = 24


def body_html(page: Page) -> str:
    """The page's own content, which the style sheet and `drawCharts` complete."""
    return _templates().get_template("body.html").render(page=page)


def document_html(page: Page) -> str:
    """One file that needs no other."""
    body = body_html(page)
    parts = {"body": Markup(body), "style": Markup(style_sheet()), "script": Markup(script())}
    document = _templates().get_template("document.html")
    return document.render(page=page, terms=manual.terms_in(body), version=VERSION, **parts)


def notebook_html(page: Page) -> str:
    """Words and tables alone. The style sheet reaches nothing outside them, and a notebook reads no `$` as maths."""
    return f'<style>{style_sheet()}</style><div class="sced tex2jax_ignore mathjax_ignore">{body_html(page)}</div>'


@cache
def style_sheet() -> str:
    return (TEMPLATES / "page.css").read_text("utf-8")


@cache
def script() -> str:
    """Plotly, and the code that draws a page's charts with it."""
    from plotly.offline import get_plotlyjs

    own = (TEMPLATES / "charts.js").read_text("utf-8")
    return f"{get_plotlyjs()}\n;const CHART_TEMPLATE = {json.dumps(TEMPLATE)};\n{own}"


def _chart_json(charts: list[Chart]) -> Markup:
    """No `<` is left in it, so no name can close the element that holds it."""
    specs = [
        {
            "data": chart.data,
            "layout": chart.layout,
            "title": printable(chart.title),
            "caption": printable(chart.caption),
        }
        for chart in charts
    ]
    return Markup(json.dumps(specs, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"))


def _table_rows(rows: Sequence[Sequence[str]], headings: Sequence[str]) -> Markup:
    """Cells are most of a page, and a template's loop over them is slow enough to be felt in the lab."""

    def cell(text: str, heading: str) -> str:
        kind = ' class="number"' if heading[:1] == ">" else ' class="words"' if len(text) > LONGEST_UNWRAPPED else ""
        return f"<td{kind}>{escape(printable(text))}</td>"

    return Markup("\n".join(f"<tr>{''.join(map(cell, row, headings))}</tr>" for row in rows))


def _shown(value: Any) -> Any:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _templates() -> jinja2.Environment:
    templates = jinja2.Environment(
        loader=jinja2.FileSystemLoader(TEMPLATES),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        finalize=_shown,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    templates.filters |= {"chart_json": _chart_json, "table_rows": _table_rows}
    templates.globals |= {"HEIGHT": HEIGHT, "MOST_ROWS": MOST_ROWS}
    templates.globals |= {"isinstance": isinstance, "Table": Table, "Chart": Chart, "Picker": Picker}
    return templates
