"""Egret's model data in JSON, at its first time period."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from network.formats.parsed import Branch, Bus, DcLine, Generator, GridFile, Interface, Load
from network.formats.rows import Row, shown

Tables = Mapping[str, list[Row]]

READ = ("bus", "load", "shunt", "generator", "branch", "dc_branch", "interface")
# Egret's letters for the fuels of RTS-GMLC, beside which a file may use words.
FUELS = {"C": "coal", "G": "gas", "H": "hydro", "N": "nuclear", "O": "oil", "S": "solar", "W": "wind"}
COMMITMENT = ("initial_status", "min_up_time", "min_down_time", "startup_cost", "startup_fuel", "initial_p_output")


def read(content: Any) -> GridFile:
    tables = defaultdict(list, {kind: _rows(kind, elements) for kind, elements in content["elements"].items()})
    system = _row("system", content["system"])
    grid = GridFile("Egret", system.positive("baseMVA"), {kind: len(rows) for kind, rows in tables.items()})
    for row in tables["bus"]:
        in_service = row.flag("in_service", default=True) and row.text("matpower_bustype", "") != "isolated"
        grid.add_bus(row, Bus(row.text("name"), row.number("base_kv", 0), row.text("area", "0"), in_service=in_service))
    grid.loads += [
        Load(grid.named_bus(row, "bus").id, row.number("p_load"), _in_service(row)) for row in tables["load"]
    ]
    grid.shunts += [
        Load(grid.named_bus(row, "bus").id, row.number("gs", 0), _in_service(row)) for row in tables["shunt"]
    ]
    grid.generators += [_generator(grid, row) for row in tables["generator"]]
    grid.branches += [_branch(grid, row) for row in tables["branch"]]
    grid.dc_lines += [_dc_line(grid, row) for row in tables["dc_branch"] if _in_service(row)]
    places = {row.text("name"): at for at, row in enumerate(tables["branch"])}
    grid.interfaces += [_interface(row, places) for row in tables["interface"] if _in_service(row)]
    _name_the_rest(grid, tables, system)
    return grid


def _rows(kind: str, elements: Mapping[str, Any]) -> list[Row]:
    """In the file's order, unless all are numbered."""
    names = sorted(elements, key=int) if all(name.isdecimal() for name in elements) else list(elements)
    return [_row(f"{kind} {name}", elements[name] | {"name": name}) for name in names]


def _row(place: str, fields: Mapping[str, Any]) -> Row:
    cells = {name: _first(value) for name, value in fields.items()}
    return Row(place, {name: cell for name, cell in cells.items() if cell is not None})


def _first(value: Any) -> Any:
    return value["values"][0] if isinstance(value, dict) and value.get("data_type") == "time_series" else value


def _in_service(row: Row) -> bool:
    return row.flag("in_service", default=True) and not row.flag("planned_outage", default=False)


def _generator(grid: GridFile, row: Row) -> Generator:
    up_mw, down_mw = row.rating("ramp_up_60min"), row.rating("ramp_down_60min")
    return Generator(
        bus=grid.named_bus(row, "bus").id,
        minimum_mw=row.number("p_min", 0),
        maximum_mw=row.number("p_max"),
        in_service=_in_service(row) and row.number("fixed_commitment", 1) != 0,
        fuel=FUELS.get(row.text("fuel", ""), row.text("fuel", "")),
        ramp_up=up_mw and up_mw / 60,
        ramp_down=down_mw and down_mw / 60,
        **_cost(row),
    )


def _cost(row: Row) -> dict[str, Any]:
    """A curve of fuel, at its `fuel_cost`, takes the place of one of cost. Renewable energy is free unless priced."""
    field, price = ("p_fuel", row.number("fuel_cost")) if "p_fuel" in row else ("p_cost", 1.0)
    if field not in row:
        return {"polynomial": ()} if row.text("generator_type", "") == "renewable" else {}
    if not isinstance(curve := row.cells[field], dict):
        return {"polynomial": (price * row.number(field), 0.0)}
    kind = curve.get("cost_curve_type") or curve.get("fuel_curve_type") or "piecewise"
    if kind == "piecewise":
        return {"cost_points": tuple((float(mw), price * float(amount)) for mw, amount in curve["values"])}
    terms = Row(f"{row.place}, {field}", curve["values"])
    if kind != "polynomial" or not set(terms.cells) <= set("0123456789"):
        raise row.fault(f"its {field} is neither piecewise nor a polynomial with powers from 0 to 9.")
    return {"polynomial": tuple(price * terms.number(power, 0) for power in "9876543210")}


def _branch(grid: GridFile, row: Row) -> Branch:
    turns = row.text("branch_type", "line") == "transformer"
    return Branch(
        from_bus=grid.named_bus(row, "from_bus").id,
        to_bus=grid.named_bus(row, "to_bus").id,
        x_pu=row.number("reactance"),
        in_service=_in_service(row),
        tap=(row.number("transformer_tap_ratio", 1) or 1.0) if turns else 1.0,
        shift_deg=row.number("transformer_phase_shift", 0) if turns else 0.0,
        limit_mw=row.rating("rating_long_term"),
        emergency_limit_mw=row.rating("rating_short_term") or row.rating("rating_emergency"),
        angle_limit_deg=min(abs(row.number(side, 0)) or math.inf for side in ("angle_diff_min", "angle_diff_max")),
        max_shadow_price=row.rating("violation_penalty"),
    )


def _dc_line(grid: GridFile, row: Row) -> DcLine:
    """Egret dispatches one that has no flow of its own, up to its rating either way."""
    ends = grid.named_bus(row, "from_bus").id, grid.named_bus(row, "to_bus").id
    sent_mw, limit_mw = row.number("pf", 0), row.rating("rating_long_term") or math.inf
    loss_mw = row.number("loss0", 0) + row.number("loss_factor", 0) * abs(sent_mw)
    free = "pf" not in row and not loss_mw and not row.number("loss_factor", 0)
    return DcLine(*ends, sent_mw, sent_mw - loss_mw, (-limit_mw, limit_mw) if free else None)


def _interface(row: Row, places: Mapping[str, int]) -> Interface:
    lines, signs = row.cells.get("lines", []), row.cells.get("line_orientation", [])
    if len(lines) != len(signs):
        raise row.fault("it must have one line_orientation for each of its lines.")
    weights: dict[int, float] = defaultdict(float)
    for line, sign in zip(map(str, lines), signs, strict=True):
        if line not in places:
            raise row.fault(f"there is no branch {shown(line)}.")
        weights[places[line]] += float(sign)
    limits_mw = row.number("minimum_limit", -math.inf), row.number("maximum_limit", math.inf)
    return Interface(row.text("name"), dict(weights), *limits_mw, row.rating("violation_penalty"))


def _name_the_rest(grid: GridFile, tables: Tables, system: Row) -> None:
    if (count := len(system.cells.get("time_keys", ()))) > 1:
        grid.warnings.append(f"Only the first of its {count:,} time periods is read.")
    units = [row for row in tables["generator"] if _in_service(row)]
    committed = [row.text("name") for row in units if any(field in row for field in COMMITMENT)]
    grid.warn_of(committed, "generators are taken as on, whatever their start costs, minimum times and initial state")
    bidding = [row.text("name") for row in tables["load"] if "p_price" in row]
    grid.warn_of(bidding, "loads are served whatever their p_price")
    regions = [system, *tables["area"], *tables["zone"]]
    reserves = {field for row in regions for field in row.cells if field.endswith("_requirement")}
    grid.warn_of(sorted(reserves), "kinds of reserve are not held")
    for kind, rows in tables.items():
        if kind not in (*READ, "area", "zone"):
            grid.warn_of([row.text("name") for row in rows if _in_service(row)], f"{kind} elements are left out")
