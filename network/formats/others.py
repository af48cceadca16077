"""The remaining formats, such as PSLF's .epc and PowerModels' JSON, as powerio reads them."""

from __future__ import annotations

import io
import json
import math
import re
from pathlib import Path
from typing import Any

from network.formats.matpower import ramp_per_minute
from network.formats.parsed import Branch, Bus, DcLine, Generator, GridFile, Load
from network.formats.rows import GridFileError, Row
from network.formats.transformers import star_legs

KINDS = {
    "buses": "buses",
    "loads": "loads",
    "shunts": "shunts",
    "generators": "generators",
    "branches": "branches",
    "switches": "switches",
    "transformers_3w": "three-winding transformers",
    "hvdc": "DC lines",
    "storage": "storage units",
}
MOST_NOTES = 10
# powerio's notes on what a DC model has no use for.
NO_LOSS = re.compile(r"\b(owners?|zones?|areas?|solver|solution|comments?|titles?|coordinates|svd)\b", re.IGNORECASE)
PIECEWISE = 1
# The place of RAMP_AGC among a generator's capabilities, which are in MATPOWER's order.
FIRST_RAMP = 6
POWERMODELS_TABLES = ("bus", "load", "shunt", "gen", "branch", "switch", "dcline", "storage", "areas")


def read(path: Path, text: str | None) -> GridFile:
    network, notes = _parsed(path, text)
    tables = {name: getattr(network, name) for name in KINDS}
    grid = GridFile(network.source_format, network.base_mva, {KINDS[name]: len(tables[name]) for name in KINDS})
    for bus in tables["buses"]:
        name = str(bus["id"])
        grid.buses[name] = Bus(name, bus["base_kv"], str(bus["area"]), in_service=bus["kind"] != "ISOLATED")
    grid.loads += [Load(str(load["bus"]), load["p"], load["in_service"]) for load in tables["loads"]]
    grid.shunts += [Load(str(shunt["bus"]), shunt["g"], shunt["in_service"]) for shunt in tables["shunts"]]
    grid.generators += map(_generator, tables["generators"])
    for line in tables["branches"]:
        grid.branches.append(_branch(line["from_id"], line["to_id"], line["x"], line, closed=line["in_service"]))
    for switch in tables["switches"]:
        rated = {"rate_a": switch["thermal_rating"]}
        grid.branches.append(_branch(switch["from_id"], switch["to_id"], 0.0, rated, closed=switch["closed"]))
    for transformer in tables["transformers_3w"]:
        star = grid.add_star(grid.buses[str(transformer["windings"][0]["bus"])])
        legs = star_legs([1j * pair["x"] for pair in transformer["z"]])
        states = transformer["extras"].get("winding_in_service", [True] * 3)
        for winding, leg, state in zip(transformer["windings"], legs, states, strict=True):
            closed = transformer["in_service"] and state
            grid.branches.append(_branch(winding["bus"], star.id, leg.imag, winding, closed=closed))
    for line in (line for line in tables["hvdc"] if line["in_service"]):
        loss_mw = line["loss0"] + line["loss1"] * abs(line["pf"])
        grid.dc_lines.append(DcLine(str(line["from"]), str(line["to"]), line["pf"], line["pf"] - loss_mw))
    grid.warn_of([f"at bus {unit['bus']}" for unit in tables["storage"]], "storage units are left out")
    if text and network.source_format.startswith("powermodels"):
        given = (name for name, table in json.loads(text).items() if table and isinstance(table, dict))
        grid.warn_of([name for name in given if name not in POWERMODELS_TABLES], "tables are not applied")
    grid.warnings += notes[:MOST_NOTES]
    if len(notes) > MOST_NOTES:
        grid.warnings.append(f"There are {len(notes) - MOST_NOTES:,} more such notes, which powerio.parse lists.")
    return grid


def _parsed(path: Path, text: str | None) -> tuple[Any, list[str]]:
    """The network, and powerio's notes on what it passed over."""
    import powerio

    try:
        module = powerio.parse(path) if text is None else powerio.parse(io.BytesIO(text.encode()), name=path.name)
    except (ValueError, OSError) as error:
        cause = str(error).splitlines()[0]
        cause = "its format is not known by its name or its content." if "source format" in cause else cause
        raise GridFileError(f"this is not a grid that can be read: {cause}") from error
    found = (str(note.message) for note in module.diagnostics if str(note.severity) in ("warning", "error"))
    notes = [note for note in dict.fromkeys(found) if not NO_LOSS.search(note)]
    network: Any = module.value
    if isinstance(network, powerio.TimeSeries) and len(network):
        notes[:0] = [f"Only the first of its {len(network):,} snapshots is read."] * (len(network) > 1)
        network = network[0].network if isinstance(network[0], powerio.OperatingPoint) else network[0]
    if not isinstance(network, powerio.BalancedNetwork):
        raise GridFileError("this is not a single transmission grid.")
    return network, notes


def _branch(from_bus: object, to_bus: object, x_pu: float, fields: dict[str, Any], *, closed: bool) -> Branch:
    row = Row(f"branch {from_bus}-{to_bus}", {name: cell for name, cell in fields.items() if cell is not None})
    return Branch(
        from_bus=str(from_bus),
        to_bus=str(to_bus),
        x_pu=x_pu,
        in_service=closed,
        tap=row.number("tap", 0) or 1.0,
        shift_deg=row.number("shift", 0),
        limit_mw=row.rating("rate_a"),
        emergency_limit_mw=row.rating("rate_b") or row.rating("rate_c"),
        angle_limit_deg=min(abs(row.number(side, 0)) or math.inf for side in ("angmin", "angmax")),
    )


def _generator(unit: dict[str, Any]) -> Generator:
    polynomial = points = None
    if (cost := unit["cost"]) and cost["model"] == PIECEWISE:
        numbers = cost["coeffs"][: 2 * cost["ncost"]]
        points = tuple(zip(numbers[::2], numbers[1::2], strict=False))
    elif cost:
        polynomial = tuple(cost["coeffs"][: cost["ncost"]])
    fuel = "" if unit["energy_source"] in ("thermal", "other") else unit["energy_source"]
    limits_mw, ramp = (unit["pmin"], unit["pmax"]), ramp_per_minute((unit["caps"] or [])[FIRST_RAMP:])
    return Generator(str(unit["bus"]), *limits_mw, unit["in_service"], fuel, polynomial, points, ramp, ramp)
