"""The records of a PSS/E .raw file, of revisions 29 to 35, under the names that its .rawx form gives their fields.

Sections go by their order alone: whatever follows a slash is a comment.
"""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

from network.formats.rows import GridFileError, Row

REVISIONS = range(29, 36)
TOKEN = re.compile(r"""'[^']*'|"[^"]*"|[,/]|[^\s,/]+""")
NUMBER = re.compile(r"[+-]?[\d.]+([eE][+-]?\d+)?")
TWELVE_RATES = " ".join(f"rate{number}" for number in range(1, 13))
# The fields of each line of a record, as far as the last that is used. A dash is one that is not.
FIELDS = {
    "bus": ["ibus name baskv ide area"],
    "load": ["ibus - stat - - pl - ip - yp - - - - dgenp - dgenm"],
    "fixshunt": ["ibus - stat gl - surplus"],
    "generator": ["ibus - - - - - - - - - - - - - stat - pt pb"],
    "acline": ["ibus jbus - - xpu - rate1 rate2 rate3 - - - - stat"],
    "sysswd": [f"ibus jbus - xpu {TWELVE_RATES} stat"],
    "twotermdc": ["name mdc rdc setvl vschd - rcomp", "ipr", "ipi"],
    "vscdc": ["name mdc rdc", *(f"ibus{n} type{n} - dcset{n} - aloss{n} bloss{n} minloss{n}" for n in (1, 2))],
    "ntermdc": ["name nconv ndcbs ndcln mdc"],
    "facts": ["name ibus jbus mode"],
    "indmach": ["ibus - stat"],
}
CHANGED_FIELDS = {
    range(29, 31): {"bus": ["ibus name baskv ide gl - area"]},
    range(34, 36): {"acline": [f"ibus jbus - - xpu - - {TWELVE_RATES} - - - - stat"]},
    range(35, 36): {"generator": ["ibus - - - - - - - - - - - - - - stat - pt pb"]},
}
TRANSFORMER = "ibus jbus kbus - cw cz - - - - - stat"
IMPEDANCES = "r1_2 x1_2 sbase1_2 r2_3 x2_3 sbase2_3 r3_1 x3_1 sbase3_1"


@dataclass(frozen=True)
class Line:
    number: int
    cells: list[str]

    @property
    def ends_section(self) -> bool:
        return self.cells[0] == "0" and not any(map(NUMBER.fullmatch, self.cells[1:]))


def tables(text: str) -> dict[str, list[Row]]:
    """Each section's records, with the first line as the section `caseid`."""
    numbered = [(number, line) for number, line in enumerate(text.split("\n"), 1) if not line.lstrip().startswith("@!")]
    first = next((at for at, (_, line) in enumerate(numbered) if _cells(line)), None)
    if first is None:
        raise GridFileError("the file is empty.")
    # Two lines of title follow the first, and may be blank.
    lines = deque(Line(number, cells) for number, line in numbered[first + 3 :] if (cells := _cells(line)))
    heading = _row([Line(numbered[first][0], _cells(numbered[first][1]))], ["ic sbase rev"])
    revision = heading.whole("rev", 0) or _revision_by_shape(lines)
    if revision not in REVISIONS:
        raise heading.fault(f"revision {revision} cannot be read; save it as one from 29 to {REVISIONS[-1]}.")
    fields = dict(FIELDS)
    for revisions, changed in CHANGED_FIELDS.items():
        fields |= changed if revision in revisions else {}
    sections = _sections(revision)
    if revision >= 34 and lines and (lines[0].ends_section or not NUMBER.fullmatch(lines[0].cells[0])):
        sections.insert(0, "settings")

    found = {"caseid": [Row(heading.place, {**heading.cells, "rev": revision})]}
    for section in sections:
        if not lines and "twotermdc" not in found:
            raise GridFileError("the file ends before its DC lines and its closing Q; is it cut short?")
        if not lines or lines[0].cells[0].upper() == "Q":
            break
        found[section] = list(_records(lines, section, fields.get(section, ["name"]), revision))
        if section == "gne" and found[section]:
            break
    return found


def _sections(revision: int) -> list[str]:
    rest = ["ntermdc", "msline", "zone", "iatransfer", "owner", "facts"]
    transformers_on = ["transformer", "area", "twotermdc", "vscdc"]
    if revision <= 30:
        return ["bus", "load", "generator", "acline", *transformers_on, "swshunt", "impcor", *rest]
    start = ["bus", "load", "fixshunt", "generator", "acline", *(["sysswd"] if revision >= 34 else [])]
    return [*start, *transformers_on, "impcor", *rest, "swshunt", "gne", "indmach"]


def _revision_by_shape(lines: deque[Line]) -> int:
    """Until revision 30 no file stated one, and its third section held generators, not the short fixed shunts."""
    ends = 0
    for line in lines:
        if ends == 2:
            return 30 if len(line.cells) > 5 and not line.ends_section else 33
        ends += line.ends_section
    return 33


def _records(lines: deque[Line], section: str, fields: list[str], revision: int) -> Iterator[Row]:
    def take() -> Line:
        if not lines:
            raise GridFileError(f"the file ends inside its {section} records; is it cut short?")
        return lines.popleft()

    while not (lines and lines[0].cells[0].upper() == "Q") and not (first := take()).ends_section:
        if section == "transformer":
            fields = _transformer_fields(revision, windings=3 if _row([first], [TRANSFORMER]).whole("kbus", 0) else 2)
        row = _row([first, *(take() for _ in fields[1:])], fields)
        if "surplus" in row:
            raise row.fault("this is too long for a fixed shunt; is the line of 0 that ends a section missing?")
        if section == "ntermdc":
            for _ in range(row.whole("nconv") + row.whole("ndcbs") + row.whole("ndcln")):
                take()
        yield row
        if section == "gne":
            # Only its model says how long such a record is, so nothing after it can be found.
            return


def _transformer_fields(revision: int, windings: int) -> list[str]:
    unused = " -" * {34: 15, 35: 16}.get(revision, 6)
    each = [f"windv{n} nomv{n} ang{n} wdg{n}rate1 wdg{n}rate2 wdg{n}rate3{unused} - tab{n}" for n in (1, 2, 3)]
    return [TRANSFORMER, IMPEDANCES, *each[:windings]]


def _row(lines: list[Line], fields: list[str]) -> Row:
    pairs = (
        pair for line, names in zip(lines, fields, strict=True) for pair in zip(names.split(), line.cells, strict=False)
    )
    cells = {name: text for name, cell in pairs if name != "-" and (text := cell.strip("'\" "))}
    return Row(f"line {lines[0].number}", cells)


def _cells(line: str) -> list[str]:
    """Commas or spaces part the cells, and two commas in a row leave one out."""
    cells: list[str] = []
    filled = False
    for token in TOKEN.findall(line):
        if token == "/":
            break
        if token != "," or not filled:
            cells.append("" if token == "," else token)
        filled = token != ","
    return cells
