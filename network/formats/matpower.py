"""What powerio leaves out of a MATPOWER file: its lists of names, its hourly loads, its extensions and any code."""

from __future__ import annotations

import re
from pathlib import Path

import numpy as np

from network.formats.parsed import Parsed
from network.grid import Floats

NUMBER = r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d+)?"
COMMENT_OR_TEXT = re.compile(
    r"""^[ \t]*%\{[ \t]*$(?s:(?!%\{).)*?^[ \t]*%\}[ \t]*$|'[^'\n]*'|"[^"\n]*"|%.*|\.\.\..*\n""", re.MULTILINE
)
LITERAL = re.compile(
    rf"""(?<![\w.])\w++(\.\w++)+\s*=\s*(\[[^\]\[]*+\]|\{{[^}}{{]*+\}}|''|{NUMBER})[ \t]*(;|$)""", re.MULTILINE
)
# Statements that change no data, or that powerio either applies or reports.
HARMLESS = re.compile(
    r"function\b.*|end|return|define_constants|\[[\w\s,]*\]\s*=\s*idx_\w+|(?!mpc\b)\w+\s*=.*|mpc\.(bus|gen|branch|gencost)\s*\(.*"
)
AREA_LOAD = re.compile(r"^[ \t]*(\d+)\s+\S+\s+CT_TAREALOAD\s+(\d+)\s+CT_LOAD_ALL_P\s+CT_REP\s+([^;\s]+)", re.MULTILINE)
EXTENSIONS = {
    "if": "interface limits",
    "reserves": "reserves",
    "softlims": "soft limits",
    "A": "added constraints",
    "N": "added costs",
}


def amend(grid: Parsed, text: str) -> None:
    """To MATPOWER a generator of any status above 0 is in service, and to powerio only one of status 1."""
    code = _code(text)
    block = re.search(r"\bmpc\.gen\s*=\s*\[([^\]]*)\]", code)
    rows = [cells for row in re.split(r"[;\n]", block[1] if block else "") if (cells := row.replace(",", " ").split())]
    if len(rows) == len(grid.generators):
        for unit, cells in zip(grid.generators, rows, strict=True):
            unit["in_service"] |= (status := float(cells[7])) > 0 and status != 1
    fields = set(re.findall(r"\bmpc\.(\w+)", code))
    grid.notes[:0] = [
        f"Its {words} (mpc.{name}) are not applied." for name, words in EXTENSIONS.items() if name in fields
    ]


def _code(text: str) -> str:
    """The text with no comments, and with every string empty."""
    return COMMENT_OR_TEXT.sub(lambda match: "''" if match[0][0] in "'\"" else " ", text)


def unapplied_statements(text: str) -> list[str]:
    """The code in a case file that might change its data, and that powerio would pass over in silence."""
    statements = (statement.strip() for statement in re.split(r"[;\n]", LITERAL.sub("", _code(text))))
    return [statement for statement in statements if statement and not HARMLESS.fullmatch(statement)]


def names(text: str, field: str, count: int) -> list[str]:
    """A cell array such as `genfuel` or `bus_name`; blanks if the file has none of this length."""
    block = re.search(rf"^[ \t]*mpc\.{field}\s*=\s*\{{(.*?)^[ \t]*\}}", text, re.MULTILINE | re.DOTALL)
    found = re.findall(r"^[ \t]*'((?:[^'\n]|'')*)'", block[1], re.MULTILINE) if block else []
    return [name.replace("''", "'").strip() for name in found] if len(found) == count else [""] * count


def hourly_area_load_mw(case_file: Path) -> tuple[int, dict[int, Floats]] | None:
    """The year and each area's hourly load, where `scenarios_NAME.m` beside `case_NAME.m` gives them."""
    path = case_file.with_name(case_file.name.replace("case_", "scenarios_", 1))
    if path == case_file or not path.is_file():
        return None
    text = path.read_text(encoding="latin-1")
    year, rows = re.search(r"for the year (\d{4})", text), AREA_LOAD.findall(text)
    if not year or not rows:
        return None
    hour, area, mw = np.array(rows, dtype=np.float64).T
    in_order = np.argsort(hour, kind="stable")
    return int(year[1]), {int(each): mw[in_order][area[in_order] == each] for each in np.unique(area)}
