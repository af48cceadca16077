"""Read MATPOWER, PSS/E, PowerWorld, pandapower and PyPSA grids through powerio, keeping what a DC model needs."""

from __future__ import annotations

import csv
import io
import math
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from network.formats import matpower, pandapower, powerworld, pypsa
from network.formats.parsed import TABLES, GridFileError, Parsed, Record

# A closed switch has no reactance. This, on 100 MVA, is small enough to change no flow that matters.
TIE_X_PU = 1e-5
MOST_NOTES = 10


@dataclass(frozen=True)
class Bus:
    """`load_mw` includes shunt conductance and the ends of DC lines."""

    id: str
    load_mw: float
    kv: float
    area: int
    name: str = ""


@dataclass(frozen=True)
class Branch:
    """A rating of None is unlimited."""

    id: str
    from_bus: str
    to_bus: str
    x_pu: float
    tap: float
    shift_deg: float
    limit_mw: float | None
    emergency_limit_mw: float | None
    in_service: bool


@dataclass(frozen=True)
class Generator:
    """Cost in $/h is a `polynomial`, highest power first, or runs through (MW, $/h) `cost_points`, or is not given."""

    id: str
    bus: str
    minimum_mw: float
    maximum_mw: float
    in_service: bool
    fuel: str
    polynomial: tuple[float, ...] | None
    cost_points: tuple[tuple[float, float], ...] | None


@dataclass(frozen=True)
class GridFile:
    """Buses keep the file's ids, generators are G1, G2, ... by row, and branches FROM-TO, FROM-TO_2, ..."""

    base_mva: float
    buses: list[Bus]
    branches: list[Branch]
    generators: list[Generator]
    warnings: list[str]


def read_grid(path: Path, text: str | None = None) -> GridFile:
    """Read a grid file, or a PyPSA folder. `text` is the file's content, if the caller has decoded it."""
    source = _parse(path, text)
    labels = text if text and path.suffix.lower() == ".m" else ""
    isolated = {source.name_of(bus["id"]) for bus in source.buses if bus["kind"] == "ISOLATED"}
    buses = list(_buses(source, matpower.names(labels, "bus_name", len(source.buses))))
    branches = [branch for branch in _branches(source) if not {branch.from_bus, branch.to_bus} & isolated]
    ends = {end for branch in branches if branch.in_service for end in (branch.from_bus, branch.to_bus)}
    isolated |= {bus.id for bus in buses[len(source.buses) :]} - ends
    generators = _generators(source, matpower.names(labels, "genfuel", len(source.generators)))
    return GridFile(
        source.base_mva,
        [bus for bus in buses if bus.id not in isolated],
        [branch for branch in branches if not {branch.from_bus, branch.to_bus} & isolated],
        [generator for generator in generators if generator.bus not in isolated],
        list(_warnings(source)),
    )


def _parse(path: Path, text: str | None) -> Parsed:
    import powerio

    if text and path.suffix.lower() == ".m" and (statements := matpower.unapplied_statements(text)):
        raise GridFileError(f"this file has code that cannot be applied ({statements[0][:60]}); save it as plain data.")
    try:
        module = powerio.parse(path) if text is None else powerio.parse(io.BytesIO(text.encode()), name=path.name)
    except ValueError as error:
        raise GridFileError(f"this is not a grid that can be read: {str(error).splitlines()[0]}") from error
    notes = [str(found.message) for found in module.diagnostics if str(found.severity) in ("warning", "error")]
    if skipped := [note for note in notes if "not evaluated" in note or "conversions were applied" in note]:
        raise GridFileError(
            f"this file has code that cannot be applied ({skipped[0].split(';')[0]}); save it as plain data."
        )
    network: Any = module.value
    if isinstance(network, powerio.TimeSeries) and len(network):
        notes[:0] = [f"Only the first of its {len(network):,} snapshots is read."] * (len(network) > 1)
        network = network[0].network if isinstance(network[0], powerio.OperatingPoint) else network[0]
    if not isinstance(network, powerio.BalancedNetwork):
        raise GridFileError("this is not a single transmission grid.")
    # Only powerio's own format shows these tables.
    if network.source_format.startswith("psse") and '"impedance_correction"' in str(powerio.serialize(module).text):
        notes.insert(0, "Impedance correction tables are not applied; each transformer has its nominal reactance.")
    source = Parsed(network.base_mva, notes=notes, **{table: getattr(network, table) for table in TABLES})
    _amend(source, network.source_format, path, text)
    return source


def _amend(source: Parsed, kind: str, path: Path, text: str | None) -> None:
    try:
        if kind == "pypsa-csv":
            pypsa.amend(source, path)
        elif kind == "pandapower-json":
            pandapower.amend(source, text or path.read_text("utf-8"))
        elif kind == "powerworld" and path.suffix.lower() == ".aux":
            powerworld.amend(source, text or path.read_text("latin-1"))
        elif kind == "matpower":
            matpower.amend(source, text or path.read_text("latin-1"))
    except GridFileError:
        raise
    except (ValueError, LookupError, TypeError, ArithmeticError, csv.Error) as error:
        raise GridFileError(f"a table has a missing or bad entry ({type(error).__name__}: {error}).") from error


def _warnings(source: Parsed) -> Iterator[str]:
    notes = list(dict.fromkeys(source.notes))
    yield from notes[:MOST_NOTES]
    if len(notes) > MOST_NOTES:
        yield f"There are {len(notes) - MOST_NOTES:,} more such notes, which powerio.parse lists."
    if isolated := sum(bus["kind"] == "ISOLATED" for bus in source.buses):
        yield f"{isolated:,} buses that the file marks as isolated are left out, with all that is on them."
    if source.hvdc:
        yield "DC lines are held at the file's flows, as load at each end."
    if source.storage:
        yield f"{len(source.storage):,} storage units are left out; add them to resources as type PWRSTR."
    if narrow := sum(_limited_by_angle(line, source.base_mva) for line in source.branches):
        yield f"Limits on angles are not applied; those of {narrow:,} branches are tighter than their ratings."


def _limited_by_angle(line: Record, base_mva: float) -> bool:
    """A limit of 0, or of a whole turn, is none."""
    degrees = min(abs(line.get(side) or 360) for side in ("angmin", "angmax"))
    rated = (_rating(line["rate_a"]) or math.inf) * abs(line["x"] * (line.get("tap") or 1))
    return bool(line["in_service"] and degrees < 360 and math.radians(degrees) * base_mva < rated)


def _buses(source: Parsed, names: list[str]) -> Iterator[Bus]:
    """The file's buses, then the star point of each three-winding transformer."""
    load_mw: dict[int, float] = Counter()  # type: ignore[assignment]
    for elements, key in ((source.loads, "p"), (source.shunts, "g")):
        for element in elements:
            load_mw[element["bus"]] += element[key] * element["in_service"]
    for line in source.hvdc:
        load_mw[line["from"]] += line["pf"] * line["in_service"]
        load_mw[line["to"]] -= (line["pf"] * (1 - line["loss1"]) - line["loss0"]) * line["in_service"]
    areas = {}
    for bus, name in zip(source.buses, names, strict=True):
        areas[bus["id"]] = bus["area"]
        yield Bus(source.name_of(bus["id"]), round(load_mw[bus["id"]], 9), bus["base_kv"], bus["area"], name)
    for number, transformer in enumerate(source.transformers_3w, 1):
        yield Bus(f"STAR_{number}", 0.0, 1.0, areas[transformer["windings"][0]["bus"]])


def _branches(source: Parsed) -> Iterator[Branch]:
    circuits: Counter[str] = Counter()
    tie_x_pu = TIE_X_PU * (source.base_mva / 100)

    def branch(from_bus: str, to_bus: str, x_pu: float, in_service: bool, rated: Record) -> Branch:
        name = f"{from_bus}-{to_bus}"
        circuits[name] += 1
        # In these formats a tap of 0 means 1, and a rating of 0 means none.
        return Branch(
            id=name if circuits[name] == 1 else f"{name}_{circuits[name]}",
            from_bus=from_bus,
            to_bus=to_bus,
            x_pu=x_pu if x_pu or in_service else tie_x_pu,
            tap=rated.get("tap") or 1.0,
            shift_deg=rated.get("shift", 0.0),
            limit_mw=_rating(rated.get("rate_a")),
            emergency_limit_mw=_rating(rated.get("rate_b")) or _rating(rated.get("rate_c")),
            in_service=in_service,
        )

    def ends(line: Record) -> tuple[str, str]:
        return source.name_of(line["from_id"]), source.name_of(line["to_id"])

    for line in source.branches:
        yield branch(*ends(line), line["x"], line["in_service"], line)
    for switch in source.switches:
        yield branch(*ends(switch), switch.get("x") or tie_x_pu, switch["closed"], {"rate_a": switch["thermal_rating"]})
    for number, transformer in enumerate(source.transformers_3w, 1):
        x12, x23, x31 = (pair["x"] for pair in transformer["z"])
        legs = ((x12 + x31 - x23) / 2, (x12 + x23 - x31) / 2, (x23 + x31 - x12) / 2)
        closed = transformer["extras"].get("winding_in_service", [True] * 3)
        for winding, x_pu, is_closed in zip(transformer["windings"], legs, closed, strict=True):
            x_pu, in_service = x_pu if abs(x_pu) > tie_x_pu else tie_x_pu, transformer["in_service"] and is_closed
            yield branch(source.name_of(winding["bus"]), f"STAR_{number}", x_pu, in_service, winding)


def _rating(mva: float | None) -> float | None:
    return mva if mva and mva < float("inf") else None


def _generators(source: Parsed, fuels: list[str]) -> Iterator[Generator]:
    for number, (unit, fuel) in enumerate(zip(source.generators, fuels, strict=True), 1):
        polynomial = points = None
        if (cost := unit["cost"]) and cost["model"] == 2:
            polynomial = tuple(cost["coeffs"][: cost["ncost"]])
        elif cost and cost["model"] != 1:
            raise GridFileError(f"generator G{number} has cost model {cost['model']}; it must be 1 or 2.")
        elif cost:
            numbers = cost["coeffs"][: 2 * cost["ncost"]]
            points = tuple(zip(numbers[::2], numbers[1::2], strict=False))
        fuel = fuel.lower() or ("" if unit["energy_source"] in ("thermal", "other") else unit["energy_source"])
        bus = source.name_of(unit["bus"])
        yield Generator(f"G{number}", bus, unit["pmin"], unit["pmax"], unit["in_service"], fuel, polynomial, points)
