"""`sced.lab`: a Dash app on this machine alone. The browser holds each tab's changes, and the server holds none."""

from __future__ import annotations

import dataclasses
import importlib.util
import logging
import socket
import sys
import tempfile
import webbrowser
from collections.abc import Callable
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sced.case.model import Case
from sced.errors import InputError
from sced.files.cells import is_blank
from sced.loading import CaseSource, load_case
from sced.simulation.chosen_time import moment_at
from sced.views import html as pages
from sced.views.lab.bench import OWN, Bench
from sced.views.lab.changes import Changes, standing_alone
from sced.views.manual import glossary, lessons
from sced.views.terminal import printable
from sced.views.words import joined

if TYPE_CHECKING:
    from werkzeug.serving import BaseWSGIServer

LOOPBACK = "127.0.0.1"
FIELDS = [each.name for each in dataclasses.fields(Changes)]
STORED = ("limits", "offers")
# A slider and the box beside it follow one another.
IN_STEP = """(slid, typed) => {
    const { callback_context, no_update } = dash_clientside;
    if (callback_context.triggered_id?.endsWith("-slider")) return [no_update, String(slid)];
    const number = Number(String(typed).replaceAll(",", ""));
    return [typed && Number.isFinite(number) ? number : no_update, no_update];
}"""


def lab(
    case: CaseSource | None = None, *, at: datetime | str | None = None, port: int = 0, browser: bool = True
) -> None:
    """Open the lab, a page in your browser where you change a case and watch its prices move.

    It serves the page on this machine only (127.0.0.1), until you press Ctrl+C. It needs the extra `lab`.

    Args:
        case: The case to open first: a `Case`, the path of one, or the name of a bundled case.
        at: Another moment of that case's series.
        port: The port to serve on. 0 takes any free one.
        browser: Whether to open the page in your browser. Its address is printed either way.

    Raises:
        InputError: If the case is not valid, `at` is given with no case, or the extra `lab` is missing.

    Examples:
        >>> import sced
        >>> sced.lab("load-pocket")  # doctest: +SKIP
    """
    if at is not None:
        if case is None:
            raise InputError("--at picks a moment of a case; give the case too.")
        case = moment_at(load_case(case), at)
    server = lab_server(case, port)
    address = f"http://{LOOPBACK}:{server.socket.getsockname()[1]}/"
    print(f"The lab is at {address} (Ctrl+C stops it).", file=sys.stderr, flush=True)
    if browser:
        webbrowser.open(address)
    server.serve_forever()


def lab_server(case: CaseSource | None = None, port: int = 0) -> BaseWSGIServer:
    """A server that is listening, and answers once `serve_forever` is called."""
    if importlib.util.find_spec("dash") is None:
        raise InputError('The lab needs the extra "lab"; in a clone of sced: pip install ".[lab]"')
    from werkzeug.serving import make_server

    bench = Bench(None if case is None else load_case(case))
    if case is not None:
        bench.before(OWN)
    app = build_app(bench)
    logging.getLogger("werkzeug").setLevel(logging.WARNING)
    try:
        listener = socket.create_server((LOOPBACK, port))
    except (OSError, OverflowError) as error:
        raise InputError(f"Port {port} is in use or not allowed; choose another, or 0 for any free one.") from error
    with listener:
        return make_server(LOOPBACK, port, app.server, threaded=True, fd=listener.fileno())


def build_app(bench: Bench) -> Any:
    import dash
    import flask

    server = flask.Flask(__name__, static_folder=None)
    # Another site's page must not reach the lab by pointing its own name at this machine.
    server.config["TRUSTED_HOSTS"] = [LOOPBACK, "localhost"]
    styles = pages.style_sheet() + (pages.TEMPLATES / "lab.css").read_text("utf-8")
    server.add_url_rule("/lab.css", "styles", lambda: flask.Response(styles, mimetype="text/css"))
    server.add_url_rule("/charts.js", "charts", lambda: flask.Response(pages.script(), mimetype="text/javascript"))
    app = dash.Dash(
        __name__,
        server=server,
        title="sced lab",
        update_title=None,
        include_assets_files=False,
        external_stylesheets=["/lab.css"],
        external_scripts=["/charts.js"],
        suppress_callback_exceptions=True,
    )
    app.layout = _layout(bench)
    _follow_the_case(app, bench)
    _follow_the_changes(app, bench)
    _remember_edits(app, bench, ("line", "limit", "limits"), _limit_now)
    _remember_edits(app, bench, ("resource", "offer", "offers"), _offer_now)
    for name in ("load", "wind"):
        both = (f"{name}-slider", "value"), (name, "value")
        app.clientside_callback(
            IN_STEP,
            [dash.Output(*each) for each in both],
            [dash.Input(*each) for each in both],
            prevent_initial_call=True,
        )
    for name in ("lesson", "page"):
        draw = f"(html) => {{ replacePage(document.getElementById('{name}'), html ?? ''); }}"
        app.clientside_callback(draw, dash.Input(f"{name}-html", "data"), prevent_initial_call=True)
    return app


def _layout(bench: Bench) -> Any:
    from dash import dcc, html

    options = [{"value": key, "label": printable(label)} for key, label in bench.choices.items()]
    panel = [
        html.H1("sced lab"),
        html.Fieldset([html.Legend("Case"), dcc.Dropdown(options, options[0]["value"], id="case", clearable=False)]),
        html.Div(id="controls"),
        html.Div([html.Button("Reset", id="reset"), html.Button("Download case", id="save")], className="side-by-side"),
    ]
    terms = [html.Div([html.Dt(term), " ", html.Dd(meaning)]) for term, meaning in glossary().items()]
    words = html.Details([html.Summary("Glossary"), html.Dl(terms, className="terms")])
    stores = [dcc.Store(id="lesson-html"), dcc.Store(id="page-html"), dcc.Download(id="download")]
    shown = html.Main([html.Div(id="page"), words])
    return html.Div([html.Aside(panel), html.Article(id="lesson"), shown, *stores], className="sced lab")


def _follow_the_case(app: Any, bench: Bench) -> None:
    from dash import Input, Output, ctx, html, no_update

    from sced.views.lab.controls import controls, lesson_html

    def start(key: str, resets: int | None) -> tuple[Any, Any]:
        try:
            panel = controls(key, bench.before(key)[0])
        except InputError as error:
            panel = [html.P(str(error), className="fault")]
        lesson = lesson_html(lessons()[key]) if key in lessons() else ""
        return html.Div(panel, key=f"{key} {resets}"), no_update if ctx.triggered_id == "reset" else lesson

    outputs = Output("controls", "children"), Output("lesson-html", "data")
    app.callback(*outputs, Input("case", "value"), Input("reset", "n_clicks"))(start)


def _follow_the_changes(app: Any, bench: Bench) -> None:
    from dash import Input, Output, State, dcc

    def show(key: str, resource: str | None, *values: Any) -> list[str]:
        page, faults = bench.page(key, Changes(*values), resource)
        return [pages.body_html(page), *(printable(faults.get(name, "")) for name in FIELDS)]

    def download(_: int, key: str, *values: Any) -> Any:
        case, _faults = Changes(*values).applied(bench.before(key)[0])
        with tempfile.TemporaryDirectory() as folder:
            standing_alone(case).save(path := Path(folder) / "lab-case.toml")
            return dcc.send_string(path.read_text("utf-8"), path.name)

    held = [(name, "data" if name in STORED else "value") for name in FIELDS]
    outputs = Output("page-html", "data"), *(Output(f"{name}-fault", "children") for name in FIELDS)
    app.callback(*outputs, Input("key", "data"), Input("resource", "value"), *(Input(*each) for each in held))(show)
    state = State("key", "data"), *(State(*each) for each in held)
    app.callback(Output("download", "data"), Input("save", "n_clicks"), *state, prevent_initial_call=True)(download)


def _remember_edits(app: Any, bench: Bench, ids: tuple[str, str, str], now: Callable[[Case, str], str]) -> None:
    """One box edits whichever row is chosen, and a store keeps what was typed for each."""
    from dash import Input, Output, State, ctx, no_update

    chooser, box, store = ids

    def edit(name: str | None, typed: str | None, edits: dict[str, str], key: str) -> tuple[Any, ...]:
        if name is None:
            return (no_update,) * 4
        if typing := ctx.triggered_id == box:
            edits = {row: text for row, text in (edits | {name: typed or ""}).items() if not is_blank(text)}
        note = printable(f"Changed: {joined(edits)}") if edits else ""
        shown = (no_update, edits) if typing else (edits.get(name, ""), no_update)
        return *shown, now(bench.before(key)[0], name), note

    outputs = Output(box, "value"), Output(store, "data"), Output(box, "placeholder"), Output(f"{box}-note", "children")
    app.callback(*outputs, Input(chooser, "value"), Input(box, "value"), State(store, "data"), State("key", "data"))(
        edit
    )


def _limit_now(case: Case, name: str) -> str:
    limits = np.concatenate([table.limit_mw[table.ids == name] for table in (case.interfaces, case.branches)])
    return next((f"{mw:g}" for mw in limits if not np.isnan(mw)), "no limit")


def _offer_now(case: Case, name: str) -> str:
    units = case.resources
    return "".join(units.declared()["offer"].cells(units.offer[units.resource == name])) or "no offer"
