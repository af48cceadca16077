"""The lab's panel of controls, and the lesson beside it."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from dash import dcc, html
from markdown_it import MarkdownIt

from sced.case.model import Case
from sced.rules.sources import built_in
from sced.views.lab.changes import editions
from sced.views.manual import Lesson
from sced.views.terminal import printable

# How long after the last key a typed value is taken, in seconds.
TYPING_PAUSE = 0.35


def controls(key: str, case: Case) -> list[Any]:
    """Every control at its starting value. The stores live in the browser's tab, so no two tabs share anything."""
    units, branches, load_mw = case.resources, case.branches, round(float(case.buses.load_mw.sum()), 2)
    lines = [*dict.fromkeys(case.interfaces.interface.tolist()), *branches.branch.tolist()]
    idle = units.resource[~units.online & (units.status != "OUT")]
    revisions = {name: f"{name}: {file.title}" for name, file in built_in("revisions").items()}
    most_mw = max(1.1 * float(units.hsl[units.online].sum()), 1.1 * load_mw, 1.0)
    return [
        dcc.Store(id="key", data=key),
        dcc.Store(id="limits", data={}),
        dcc.Store(id="offers", data={}),
        _field("load", "Load, MW", _sliding("load", load_mw, round(most_mw))),
        _field("wind", "Wind, % of the case's", _sliding("wind", 100, 200), shown=(units.type == "WIND").any()),
        _field("limits", "A line's limit, MW", _pair("line", lines, "limit", "Limit, MW"), shown=lines),
        _field("tripped", "Trip lines", _choice("tripped", branches.branch[branches.in_service]), shown=lines),
        _field("offers", "An offer: $/MWh, or [[MW, $], ...]", _pair("resource", units.resource, "offer", "Offer")),
        _field("committed", "Commit by RUC", _choice("committed", idle), shown=len(idle)),
        html.Div(
            className="side-by-side",
            children=[
                _field("load_resources", "Load Resources, MW", _typed("load_resources", "0")),
                _field("ers", "ERS, MW", _typed("ers", "0")),
            ],
        ),
        _field(
            "edition", "Edition of the rules", _choice("edition", editions(), multi=False, blank=case.rulebook.name)
        ),
        _field("added", "With revisions", _choice("added", revisions)),
        _field("removed", "Without revisions", _choice("removed", revisions)),
    ]


def lesson_html(lesson: Lesson) -> str:
    """Its links lead to other pages of the docs, which the lab does not have, so they are left as words."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table")
    for rule in ("link_open", "link_close"):
        markdown.add_render_rule(rule, lambda *_: "")
    title, question = markdown.renderInline(lesson.title), markdown.render(lesson.question)
    folded = "".join(
        f"<details><summary>Show the {name}</summary>{markdown.render(text)}</details>"
        for name, text in (("answer", lesson.answer), ("exercises", lesson.exercises))
    )
    return f"<details open><summary class='lesson-title'>Lesson {title}</summary>{question}{folded}</details>"


def _field(name: str, label: str, control: Any, shown: object = True) -> Any:
    """A control that the case gives nothing to work on is hidden, since its callback still needs it."""
    fault = html.P(id=f"{name}-fault", className="fault", role="alert")
    return html.Fieldset([html.Legend(label), control, fault], hidden=not shown)


def _typed(name: str, blank: str = "", value: str = "") -> Any:
    return dcc.Input(id=name, type="text", value=value, placeholder=blank, debounce=TYPING_PAUSE, autoComplete="off")


def _sliding(name: str, value: float, most: float) -> Any:
    step = 10 ** max(0, len(str(int(most))) - 3)
    slider = dcc.Slider(0, most, step, value=value, id=f"{name}-slider", marks=None, allow_direct_input=False)
    return html.Div([slider, _typed(name, value=f"{value:.12g}")], className="sliding")


def _choice(name: str, names: Iterable[str] | dict[str, str], multi: bool = True, blank: str = "None") -> Any:
    labels = names if isinstance(names, dict) else {str(each): printable(each) for each in names}
    options = [{"value": value, "label": label} for value, label in labels.items()]
    return dcc.Dropdown(options, id=name, multi=multi, placeholder=blank)


def _pair(chooser: str, names: Iterable[str], typed: str, blank: str) -> Any:
    """Which row to change, and its new value."""
    choice = _choice(chooser, names, multi=False)
    choice.value, choice.clearable = choice.options[0]["value"] if choice.options else None, False
    return html.Div(
        [choice, _typed(typed, blank), html.P(id=f"{typed}-note", className="note")], className=f"pair {typed}"
    )
