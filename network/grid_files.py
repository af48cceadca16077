"""Read MATPOWER, PSS/E, PowerWorld, pandapower and PyPSA grids through powerio, keeping what a DC model needs."""

from __future__ import annotations

import io
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from network import matpower

# A closed switch has no reactance. This is small enough to change no flow that matters.
TIE_X_PU = 1e-5


class GridFileError(ValueError):
    """The file is no grid, or one that would be misread."""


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
    """Buses keep the file's numbers, generators are G1, G2, ... by row, and branches FROM-TO, FROM-TO_2, ..."""

    base_mva: float
    buses: list[Bus]
    branches: list[Branch]
    generators: list[Generator]
    warnings: list[str]


def read_grid(path: Path, text: str | None = None) -> GridFile:
    """Read a grid file, or a PyPSA folder. `text` is the file's content, if the caller has decoded it."""
    source, warnings = _parse(path, text)
    labels = text if text and path.suffix.lower() == ".m" else ""
    isolated = {str(bus["id"]) for bus in source.buses if bus["kind"] == "ISOLATED"}
    if isolated:
        warnings.append(
            f"{len(isolated):,} buses that the file marks as isolated are left out, with all that is on them."
        )
    if source.n_hvdc:
        warnings.append("DC lines are held at the file's flows, as load at each end.")
    if source.n_storage:
        warnings.append(f"{source.n_storage:,} storage units are left out; add them to resources as type PWRSTR.")

    buses = list(_buses(source, matpower.names(labels, "bus_name", source.n_buses)))
    branches = [branch for branch in _branches(source) if not {branch.from_bus, branch.to_bus} & isolated]
    ends = {end for branch in branches if branch.in_service for end in (branch.from_bus, branch.to_bus)}
    isolated |= {bus.id for bus in buses[source.n_buses :]} - ends
    generators = _generators(source, matpower.names(labels, "genfuel", source.n_generators))
    return GridFile(
        source.base_mva,
        [bus for bus in buses if bus.id not in isolated],
        [branch for branch in branches if not {branch.from_bus, branch.to_bus} & isolated],
        [generator for generator in generators if generator.bus not in isolated],
        warnings,
    )


def _parse(path: Path, text: str | None) -> tuple[Any, list[str]]:
    import powerio

    if text and path.suffix.lower() == ".m" and (statements := matpower.unapplied_statements(text)):
        raise GridFileError(f"this file has code that cannot be applied ({statements[0][:60]}); save it as plain data.")
    try:
        module = powerio.parse(path) if text is None else powerio.parse(io.BytesIO(text.encode()), name=path.name)
    except ValueError as error:
        raise GridFileError(f"this is not a grid that can be read: {str(error).splitlines()[0]}") from error
    if not isinstance(module.value, powerio.BalancedNetwork):
        raise GridFileError("this is not a single transmission grid.")
    notes = [str(found.message) for found in module.diagnostics if str(found.severity) in ("warning", "error")]
    if skipped := [note for note in notes if "not evaluated" in note or "conversions were applied" in note]:
        raise GridFileError(
            f"this file has code that cannot be applied ({skipped[0].split(';')[0]}); save it as plain data."
        )
    return module.value, list(dict.fromkeys(notes))[:10]


def _buses(source: Any, names: list[str]) -> Iterator[Bus]:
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
        yield Bus(str(bus["id"]), round(load_mw[bus["id"]], 9), bus["base_kv"], bus["area"], name)
    for number, transformer in enumerate(source.transformers_3w, 1):
        yield Bus(f"STAR_{number}", 0.0, 1.0, areas[transformer["windings"][0]["bus"]])


def _branches(source: Any) -> Iterator[Branch]:
    circuits: Counter[str] = Counter()

    def branch(from_bus: object, to_bus: object, x_pu: float, in_service: bool, rated: dict[str, Any]) -> Branch:
        name = f"{from_bus}-{to_bus}"
        circuits[name] += 1
        # In these formats a tap of 0 means 1, and a rating of 0 means none.
        return Branch(
            id=name if circuits[name] == 1 else f"{name}_{circuits[name]}",
            from_bus=str(from_bus),
            to_bus=str(to_bus),
            x_pu=x_pu if x_pu or in_service else TIE_X_PU,
            tap=rated.get("tap") or 1.0,
            shift_deg=rated.get("shift", 0.0),
            limit_mw=_rating(rated.get("rate_a")),
            emergency_limit_mw=_rating(rated.get("rate_b")) or _rating(rated.get("rate_c")),
            in_service=in_service,
        )

    for line in source.branches:
        yield branch(line["from_id"], line["to_id"], line["x"], line["in_service"], line)
    for switch in source.switches:
        yield branch(
            switch["from_id"], switch["to_id"], TIE_X_PU, switch["closed"], {"rate_a": switch["thermal_rating"]}
        )
    for number, transformer in enumerate(source.transformers_3w, 1):
        x12, x23, x31 = (pair["x"] for pair in transformer["z"])
        legs = ((x12 + x31 - x23) / 2, (x12 + x23 - x31) / 2, (x23 + x31 - x12) / 2)
        for winding, x_pu in zip(transformer["windings"], legs, strict=True):
            x_pu = x_pu if abs(x_pu) > TIE_X_PU else TIE_X_PU
            yield branch(winding["bus"], f"STAR_{number}", x_pu, transformer["in_service"], winding)


def _rating(mva: float | None) -> float | None:
    return mva if mva and mva < float("inf") else None


def _generators(source: Any, fuels: list[str]) -> Iterator[Generator]:
    for number, (unit, fuel) in enumerate(zip(source.generators, fuels, strict=True), 1):
        polynomial = points = None
        if (cost := unit["cost"]) and cost["model"] == 2:
            polynomial = tuple(cost["coeffs"][: cost["ncost"]])
        elif cost:
            numbers = cost["coeffs"][: 2 * cost["ncost"]]
            points = tuple(zip(numbers[::2], numbers[1::2], strict=False))
        fuel = fuel.lower() or {"thermal": "", "other": ""}.get(unit["energy_source"], unit["energy_source"])
        yield Generator(
            f"G{number}", str(unit["bus"]), unit["pmin"], unit["pmax"], unit["in_service"], fuel, polynomial, points
        )
