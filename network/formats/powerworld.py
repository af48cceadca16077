"""What powerio misses in a PowerWorld .aux file: the system's and the transformers' bases, and bus conductance."""

from __future__ import annotations

import re
from collections import defaultdict

from network.formats.parsed import Parsed

Row = dict[str, str]
ASIDE = re.compile(r'("[^"\n]*")|//[^\n]*|<SUBDATA.*?</SUBDATA>', re.DOTALL | re.IGNORECASE)
# A table is headed `DATA (Type, [fields])`, or in the concise form `Type (fields)`.
TABLE = re.compile(
    r'(?:\bDATA[^(\n]*\(\s*(\w+)\s*,\s*\[([^\]]*)\][^)]*|\b(\w+)\s*\(([^()]*))\)\s*\{((?:"[^"\n]*"|[^}"])*+)\}',
    re.IGNORECASE,
)
CELL = re.compile(r'"(?:[^"\n]|"")*"|[^\s,"]+')
# The concise names of the fields that are read here.
CONCISE = {
    "number": "busnum",
    "busnumfrom": "busnum",
    "busnumto": "busnum:1",
    "circuit": "linecircuit",
    "x": "linex",
    "xxfbase": "linex:1",
    "tapxfbase": "linetap:1",
    "xfnomkvbasefrom": "xfnominalkv",
    "xfnomkvbaseto": "xfnominalkv:1",
    "tapfixedfrom": "xffixedtap",
    "tapfixedto": "xffixedtap:1",
    "nomg": "busg:1",
    "variableom": "genvariableom",
    "id": "genid",
    "option": "variablename",
    "value": "valuefield",
}


def amend(grid: Parsed, text: str) -> None:
    """powerio takes the system's base for 100 MVA, and a transformer's own base for the system's."""
    tables = _tables(text)
    # A saved case has many tables that are no loss, which would crowd out the notes on those that are.
    grid.notes.sort(key=lambda note: not re.search("DC|Interface|Nomogram|3W", note))
    grid.notes = [note for note in grid.notes if "Sim_Solution_Options" not in note]
    for row in tables["sim_solution_options_value"]:
        if row.get("variablename", "").lower() == "mvabase":
            grid.base_mva = float(row["valuefield"])
    for (bus,), row in _merged(tables["bus"], "busnum").items():
        grid.shunts.append({"bus": int(bus), "g": float(row.get("busg:1", 0)), "in_service": True})
    _add_variable_costs(grid, list(_merged(tables["gen"], "busnum", "genid").values()))

    circuits = defaultdict(list)
    for key, row in _merged(tables["branch"] + tables["transformer"], "busnum", "busnum:1", "linecircuit").items():
        circuits[int(key[0]), int(key[1])].append(row)
    kv = {bus["id"]: bus["base_kv"] for bus in grid.buses}
    for branch in grid.branches:
        ends = branch["from_id"], branch["to_id"]
        if circuits[ends] and "linex:1" in (row := circuits[ends].pop(0)) and "linex" not in row:
            branch["x"], branch["tap"] = _on_system_base(row, grid.base_mva, kv[ends[0]], kv[ends[1]])


def _on_system_base(row: Row, base_mva: float, from_kv: float, to_kv: float) -> tuple[float, float]:
    """A transformer's reactance and tap. The variable tap adds to the fixed one at the from end."""

    def number(field: str, otherwise: float = 1.0) -> float:
        return float(row.get(field, 0)) or otherwise

    from_ratio = (number("linetap:1") + number("xffixedtap") - 1) * number("xfnominalkv", from_kv) / from_kv
    to_ratio = number("xffixedtap:1") * number("xfnominalkv:1", to_kv) / to_kv
    return float(row["linex:1"]) * to_ratio**2 * base_mva / number("xfmvabase", base_mva), from_ratio / to_ratio


def _add_variable_costs(grid: Parsed, rows: list[Row]) -> None:
    """Operation and maintenance, in $/MWh, comes on top of the cost of fuel."""
    if any(float(row.get("genvariableom", 0)) for row in rows):
        for unit, row in zip(grid.generators, rows, strict=True):
            if (cost := unit["cost"]) and cost["model"] == 2:
                terms = [0.0, 0.0, *cost["coeffs"][: cost["ncost"]]]
                terms[-2] += float(row.get("genvariableom", 0))
                cost.update(coeffs=terms, ncost=len(terms))


def _tables(text: str) -> dict[str, list[Row]]:
    """Each type's rows, without their blank cells. A row may run over several lines."""
    tables = defaultdict(list)
    for kind, header, concise_kind, concise_header, body in TABLE.findall(ASIDE.sub(lambda part: part[1] or "", text)):
        fields = [CONCISE.get(field, field) for field in "".join((header or concise_header).lower().split()).split(",")]
        cells = [cell.strip('" ') for cell in CELL.findall(body)]
        for start in range(0, len(cells), len(fields)):
            row = zip(fields, cells[start : start + len(fields)], strict=False)
            tables[(kind or concise_kind).lower()].append({field: cell for field, cell in row if cell})
    return tables


def _merged(rows: list[Row], *key: str) -> dict[tuple[str, ...], Row]:
    """A later table may say more of the same thing. Rows that name no bus by number are passed over."""
    merged: dict[tuple[str, ...], Row] = defaultdict(dict)
    for row in rows:
        if "busnum" in row:
            merged[tuple(row.get(field, "1") for field in key)].update(row)
    return merged
