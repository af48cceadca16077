"""What powerio misses in a pandapower file: bus numbers, switches, derated limits, fixed units and small tables."""

from __future__ import annotations

import json
import math
from typing import Any

from network.formats.parsed import GridFileError, Parsed, Record

# The tables that are read here, so that powerio's note that it ignores them is no longer true.
READ_HERE = ("switch", "impedance", "ward", "xward", "motor", "trafo3w")
# pandapower's DC optimal power flow takes a switch's reactance to be twice its resistance.
SWITCH_X_SHARE = 2 / math.sqrt(5)


def amend(grid: Parsed, text: str) -> None:
    """powerio numbers a bus one above its index, and keeps the order of each table's rows."""
    tables = json.loads(text)["_object"]
    tables = json.loads(tables) if isinstance(tables, str) else tables
    grid.bus_names = {bus["id"]: str(bus["id"] - 1) for bus in grid.buses}
    grid.notes = [note for note in grid.notes if not note.startswith(tuple(f"`{name}` table" for name in READ_HERE))]
    if any(row["in_service"] for row in _rows(tables, "trafo3w")):
        raise GridFileError("its trafo3w table cannot be read; give each as three transformers to a bus of its own.")
    _amend_branches(grid, tables)
    _fix_units(grid, tables)
    _add_loads(grid, tables)


def _rows(tables: Any, name: str) -> list[Record]:
    """Each row with its `index`, and without its blank cells."""
    if name not in tables:
        return []
    table = json.loads(tables[name]["_object"])
    return [
        {"index": index, "in_service": True}
        | {column: cell for column, cell in zip(table["columns"], cells, strict=True) if cell is not None}
        for index, cells in zip(table["index"], table["data"], strict=True)
    ]


def _amend_branches(grid: Parsed, tables: Any) -> None:
    switches = _rows(tables, "switch")
    opened = {(switch["et"], switch["element"]) for switch in switches if not switch["closed"]}
    rows = [(kind, row) for kind, name in (("l", "line"), ("t", "trafo")) for row in _rows(tables, name)]
    for branch, (kind, row) in zip(grid.branches, rows, strict=True):
        branch["rate_a"] *= row.get("df", 1) * row.get("max_loading_percent", 100) / 100
        branch["in_service"] &= (kind, row["index"]) not in opened
    if count := sum("max_loading_percent" not in row for _, row in rows):
        grid.notes.insert(0, f"{count:,} branches have no max_loading_percent, and are held to 100%.")

    for row in _rows(tables, "impedance"):
        x_pu = row["xft_pu"] * grid.base_mva / row["sn_mva"]
        ends = {"from_id": row["from_bus"] + 1, "to_id": row["to_bus"] + 1}
        grid.branches.append(ends | {"x": x_pu, "rate_a": row["sn_mva"], "in_service": row["in_service"]})
    kv = {bus["id"]: bus["base_kv"] for bus in grid.buses}
    for switch in (switch for switch in switches if switch["et"] == "b"):
        ends = {"from_id": switch["bus"] + 1, "to_id": switch["element"] + 1}
        x_pu = switch.get("z_ohm", 0) * SWITCH_X_SHARE * grid.base_mva / kv[ends["from_id"]] ** 2
        grid.switches.append(ends | {"x": x_pu, "closed": switch["closed"], "thermal_rating": None})


def _fix_units(grid: Parsed, tables: Any) -> None:
    """A `gen` is dispatched unless it says otherwise, and an `sgen` only if it says so."""
    dispatched = [
        *(row.get("controllable", True) or row.get("slack", False) for row in _rows(tables, "gen")),
        *(True for _ in _rows(tables, "ext_grid")),
        *(row.get("controllable", False) for row in _rows(tables, "sgen")),
    ]
    for unit, free in zip(grid.generators, dispatched, strict=True):
        if not free:
            unit.update(pmin=unit["pg"], pmax=unit["pg"], cost=unit["cost"] or {"model": 2, "ncost": 0, "coeffs": []})


def _add_loads(grid: Parsed, tables: Any) -> None:
    wards = [(row, row["ps_mw"] + row["pz_mw"]) for name in ("ward", "xward") for row in _rows(tables, name)]
    motors = [
        (row, row["pn_mech_mw"] * row["scaling"] * row["loading_percent"] / row["efficiency_percent"])
        for row in _rows(tables, "motor")
    ]
    grid.loads += [{"bus": row["bus"] + 1, "p": mw, "in_service": row["in_service"]} for row, mw in wards + motors]
    if count := sum(bool(row.get("controllable")) for row in _rows(tables, "load")):
        grid.notes.insert(0, f"{count:,} controllable loads are held at their p_mw.")
