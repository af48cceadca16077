"""A PowerWorld .aux file, with its fields under their long names or their concise ones."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from network.formats.parsed import Branch, Bus, Generator, GridFile, Load
from network.formats.rows import GridFileError, Row, shown

ASIDE = re.compile(r'("[^"\n]*")|//[^\n]*|<SUBDATA(?:(?!<SUBDATA).)*?</SUBDATA>', re.DOTALL | re.IGNORECASE)
# A table is headed `DATA (Type, [fields])`, or in the concise form `Type (fields)`.
BLOCK = re.compile(
    r"\s*+(?P<head>DATA[^(\n]*\(\s*(?P<kind>\w+)\s*,\s*\[(?P<fields>[^\]]*)\][^)]*\)"
    r"|(?P<concise_kind>\w+)\s*\((?P<concise_fields>[^()]*)\)|SCRIPT[^{]*)"
    r'\s*\{(?P<body>(?:"[^"\n]*"|[^}"])*+)\}',
    re.IGNORECASE,
)
CELL = re.compile(r'"(?:[^"\n]|"")*"|[^\s,"]+')
CHANGES_DATA = re.compile(r"\b(SetData|CreateData|Delete\w*|Scale|LoadAux\w*|LoadData|LoadCSV)\s*\(", re.IGNORECASE)
# Each type's fields that are read, under their long names, with the other names that they go by.
ALIASES = {
    "bus": {
        "busnum": "number",
        "busnomvolt": "nomkv",
        "areanum": "areanumber",
        "busg:1": "nomg",
    },
    "load": {
        "loadid": "id",
        "loadstatus": "status",
        "loadsmw": "smw",
        "loadimw": "imw",
        "loadzmw": "zmw",
        "loadmw": "mw",
    },
    "shunt": {"shuntid": "id", "ssstatus": "status shuntstatus", "ssnmw": "mwnom shuntmw"},
    "gen": {
        "genid": "id",
        "genstatus": "status",
        "genmwmax": "mwmax",
        "genmwmin": "mwmin",
        "gencostmodel": "costmodel",
        "genfuelcost": "fuelcost",
        "geniob": "iob",
        "genioc": "ioc",
        "geniod": "iod",
        "genvariableom": "variableom",
    },
    "branch": {
        "busnum": "busnumfrom",
        "busnum:1": "busnumto",
        "linecircuit": "circuit",
        "linestatus": "status",
        "seriescapstatus": "bypass",
        "linex": "x",
        "linex:1": "xxfbase",
        "linetap": "tap linexfratio",
        "linetap:1": "tapxfbase",
        "linephase": "phase",
        "lineamva": "limitmvaa",
        "lineamva:1": "limitmvab linebmva",
        "lineamva:2": "limitmvac linecmva",
        "xfnominalkv": "xfnomkvbasefrom",
        "xfnominalkv:1": "xfnomkvbaseto",
        "xffixedtap": "tapfixedfrom",
        "xffixedtap:1": "tapfixedto",
    },
    "sim_solution_options_value": {"variablename": "option", "valuefield": "value"},
}
KINDS = {"bus": "buses", "load": "loads", "shunt": "shunts", "gen": "generators", "branch": "branches"}
# A saved case has many tables. These are the ones that could move a price.
NOT_APPLIED = re.compile(
    r"dctransmissionline|vscdcline|mtdcrecord|interface|nomogram|xfcorrection|contingency|3wxformer|\w*bid\w*"
)
BYPASSED, NOT_BYPASSED = ("yes", "bypassed"), ("no", "not bypassed", "in service")


def read(text: str) -> GridFile:
    tables, changes_data = _tables(text)
    options = [row for row in tables["sim_solution_options_value"] if row.text("variablename", "").lower() == "mvabase"]
    grid = GridFile("PowerWorld", options[-1].positive("valuefield") if options else 100.0, {})
    labels = {row.text("busname_nomvolt"): row.text("busnum") for row in tables["bus"] if _has_both_keys(row)}
    merged = {
        "bus": _merged(tables["bus"], labels),
        "load": _merged(tables["load"], labels, "loadid"),
        "shunt": _merged(tables["shunt"], labels, "shuntid"),
        "gen": _merged(tables["gen"], labels, "genid"),
        "branch": _merged(tables["branch"] + tables["transformer"], labels, "busnum:1", "linecircuit"),
    }
    grid.records = {words: len(merged[name]) for name, words in KINDS.items()}
    for row in merged["bus"]:
        number, in_service = str(row.whole("busnum")), row.text("buscat", "").lower() != "disconnected"
        grid.add_bus(row, Bus(number, row.number("busnomvolt", 0), row.text("areanum", "0"), in_service=in_service))
        grid.shunts.append(Load(number, row.number("busg:1", 0)))
    grid.loads += [_load(grid, row) for row in merged["load"]]
    grid.shunts += [
        Load(grid.numbered_bus(row, "busnum").id, row.number("ssnmw", 0), row.flag("ssstatus", default=True))
        for row in merged["shunt"]
    ]
    grid.generators += [_generator(grid, row) for row in merged["gen"]]
    grid.branches += [_branch(grid, row) for row in merged["branch"]]

    models = (row.text("gencostmodel", "").lower() for row in merged["gen"])
    bidding = [f"G{number}" for number, model in enumerate(models, 1) if model.startswith("piecewise")]
    grid.warn_of(bidding, "generators have a bid curve, which is not applied")
    for name, rows in tables.items():
        if rows and NOT_APPLIED.fullmatch(name):
            grid.records[f"{name} records"] = len(rows)
            grid.warnings.append(f"Its {len(rows):,} {name} records are not applied.")
    if changes_data:
        grid.warnings.append("It has a SCRIPT that changes its data, and which is not run.")
    return grid


def _load(grid: GridFile, row: Row) -> Load:
    """Constant power, current and impedance, less the distributed generation behind it."""
    parts = ["loadmw"] if "loadmw" in row else [part for part in ("loadsmw", "loadimw", "loadzmw") if part in row]
    mw = sum(row.number(part) for part in parts or ["loadsmw"])
    if row.flag("diststatus", default=True):
        mw -= row.number("distmwinput", row.number("distmw", 0))
    return Load(grid.numbered_bus(row, "busnum").id, mw, row.flag("loadstatus", default=True))


def _generator(grid: GridFile, row: Row) -> Generator:
    """A cubic model gives fuel burnt. Operation and maintenance, in $/MWh, comes on top of its cost."""
    polynomial = None
    if row.text("gencostmodel", "").lower() == "cubic":
        cubic, square, linear = (row.number("genfuelcost", 1) * row.number(f"genio{term}", 0) for term in "dcb")
        polynomial = cubic, square, linear + row.number("genvariableom", 0), 0.0
    bus, limits_mw = grid.numbered_bus(row, "busnum").id, (row.number("genmwmin", 0), row.number("genmwmax"))
    return Generator(bus, *limits_mw, row.flag("genstatus", default=True), polynomial=polynomial)


def _branch(grid: GridFile, row: Row) -> Branch:
    start, end = grid.numbered_bus(row, "busnum"), grid.numbered_bus(row, "busnum:1")
    if "linex:1" in row and "linex" not in row:
        x_pu, tap = _on_system_base(row, grid.base_mva, start.kv, end.kv)
    else:
        x_pu, tap = row.number("linex"), row.number("linetap", row.number("linetap:1", 1)) or 1.0
    if (bypass := row.text("seriescapstatus", "no").lower()) not in BYPASSED + NOT_BYPASSED:
        raise row.fault(f"seriescapstatus {shown(bypass)} does not say whether it is bypassed.")
    return Branch(
        from_bus=start.id,
        to_bus=end.id,
        x_pu=0.0 if bypass in BYPASSED else x_pu,
        in_service=row.flag("linestatus", default=True),
        tap=tap,
        shift_deg=row.number("linephase", 0),
        limit_mw=row.rating("lineamva"),
        emergency_limit_mw=row.rating("lineamva:1") or row.rating("lineamva:2"),
    )


def _on_system_base(row: Row, base_mva: float, from_kv: float, to_kv: float) -> tuple[float, float]:
    """A transformer's reactance and tap. The variable tap adds to the fixed one at the from end."""

    def number(field: str, otherwise: float = 1.0) -> float:
        return row.number(field, 0) or otherwise

    def voltage_ratio(field: str, bus_kv: float) -> float:
        return number(field, bus_kv) / bus_kv if bus_kv else 1.0

    from_ratio = (number("linetap:1") + number("xffixedtap") - 1) * voltage_ratio("xfnominalkv", from_kv)
    to_ratio = number("xffixedtap:1") * voltage_ratio("xfnominalkv:1", to_kv)
    return row.number("linex:1") * to_ratio**2 * base_mva / number("xfmvabase", base_mva), from_ratio / to_ratio


def _tables(text: str) -> tuple[dict[str, list[Row]], bool]:
    """Each type's rows, and whether a script would change them."""
    code = ASIDE.sub(lambda part: part[1] or "\n" * part[0].count("\n"), text).rstrip()
    tables: dict[str, list[Row]] = defaultdict(list)
    at, line, changes_data = 0, 1, False
    while at < len(code):
        if not (block := BLOCK.match(code, at)):
            line += code.count("\n", at, len(code) - len(code[at:].lstrip()))
            raise GridFileError(f"line {line}: this is not a whole table in braces; is the file cut short?")
        if kind := (block["kind"] or block["concise_kind"] or "").lower():
            fields = "".join((block["fields"] or block["concise_fields"] or "").lower().split()).split(",")
            tables[kind] += _rows(kind, fields, block["body"], line + code.count("\n", at, block.start("body")))
        else:
            changes_data |= bool(CHANGES_DATA.search(block["body"]))
        at, line = block.end(), line + block[0].count("\n")
    return tables, changes_data


def _rows(kind: str, fields: list[str], body: str, first_line: int) -> Iterator[Row]:
    """A row may run over several lines, but starts on a new one."""
    aliases = ALIASES.get("branch" if kind == "transformer" else kind, {})
    long_names = {alias: name for name, others in aliases.items() for alias in others.split()}
    names = [long_names.get(field, field) for field in fields]
    cells: list[str] = []
    start = first_line
    for number, text in enumerate(body.split("\n"), first_line):
        start = start if cells else number
        cells += CELL.findall(text)
        if len(cells) > len(names) and aliases:
            break
        if len(cells) >= len(names):
            pairs = zip(names, (cell.strip('" ') for cell in cells), strict=False)
            yield Row(f"line {start}", {name: cell for name, cell in pairs if cell})
            cells = []
    if cells and aliases:
        raise GridFileError(f"line {start}: this {kind} does not have one value for each of its {len(names)} fields.")


def _has_both_keys(bus: Row) -> bool:
    return "busnum" in bus and "busname_nomvolt" in bus


def _merged(rows: list[Row], labels: Mapping[str, str], *key: str) -> list[Row]:
    """A later table may say more of the same thing. A bus may be given by its name and voltage."""
    merged: dict[tuple[str, ...], Row] = {}
    for row in rows:
        cells: dict[str, Any] = dict(row.cells)
        for end in ("", ":1"):
            if f"busnum{end}" not in row and (label := row.text(f"busname_nomvolt{end}", "")):
                if label not in labels:
                    raise row.fault(f"there is no bus {shown(label)}.")
                cells[f"busnum{end}"] = labels[label]
        # Rows that have no id cannot be told to be the same thing.
        identity = tuple(cells.get(field, row.place) for field in ("busnum", *key))
        earlier = merged.get(identity, row)
        merged[identity] = Row(earlier.place, {**earlier.cells, **cells})
    return list(merged.values())
