"""A grid file made into one grid that a DC model can solve: named, tied together, and without what is isolated."""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict

from scipy.cluster.hierarchy import DisjointSet

from network.formats.parsed import Branch, GridFile, Interface, first_few, numbered
from network.formats.rows import GridFileError

# A bus tie has no reactance. It is given this on 100 MVA, or less where other branches have nearly as little.
TIE_X_PU = 1e-5
TIE_SHARE = 1e-3
SMALLEST_X_PU = 1e-9
# Any reactance would do for a branch that has no path beside it.
RADIAL_X_PU = 0.1


def joined(source: GridFile) -> GridFile:
    """Generators are G1, G2, ... by row, and branches FROM-TO, FROM-TO_2, ..., unless the file's own ids are kept."""
    if not source.buses:
        raise GridFileError("it has no buses.")
    grid = _without_isolated(_named(source))
    islands = _islands(grid)
    if (count := islands.n_subsets) > 1:
        _join_islands(grid, islands)
        _check_whole(grid, count)
    if grid.dc_lines:
        names = [f"{line.from_bus}-{line.to_bus} at {line.sent_mw:,.6g} MW" for line in grid.dc_lines]
        grid.warnings.append(f"DC lines are held at the file's flows, as load at each end: {first_few(names)}.")
    if narrow := [line.id for line in grid.branches if _limited_by_angle(line, grid.base_mva)]:
        grid.warnings.append(
            f"Limits on angles are not applied; those of {len(narrow):,} branches are tighter than their ratings: "
            f"{first_few(narrow)}."
        )
    real = [abs(line.x_pu) for line in grid.branches if abs(line.x_pu) >= SMALLEST_X_PU]
    tie_x_pu = max(SMALLEST_X_PU, min(TIE_X_PU * (grid.base_mva / 100), TIE_SHARE * min(real, default=math.inf)))
    grid.branches = [
        dataclasses.replace(line, x_pu=tie_x_pu) if abs(line.x_pu) < SMALLEST_X_PU else line for line in grid.branches
    ]
    return grid


def cut_off(grid: GridFile) -> list[str]:
    """The buses outside the island with the most load, which is the one that is dispatched."""
    islands, load_mw = _islands(grid), grid.load_by_bus_mw()
    main = max(islands.subsets(), key=lambda buses: (round(sum(max(load_mw[bus], 0) for bus in buses), 6), len(buses)))
    return [bus for bus in grid.buses if bus not in main]


def _named(source: GridFile) -> GridFile:
    names = numbered(line.id or f"{line.from_bus}-{line.to_bus}" for line in source.branches)
    branches = [dataclasses.replace(line, id=name) for line, name in zip(source.branches, names, strict=True)]
    units = [dataclasses.replace(unit, id=unit.id or f"G{number}") for number, unit in enumerate(source.generators, 1)]
    return dataclasses.replace(source, branches=branches, generators=units, warnings=list(source.warnings))


def _without_isolated(grid: GridFile) -> GridFile:
    """Also without a branch from a bus to itself, and the star point of a transformer that is wholly open."""
    gone = {bus.id for bus in grid.buses.values() if not bus.in_service}
    stranded = [each.bus for each in grid.generators if each.in_service and each.bus in gone]
    stranded += [each.bus for each in grid.loads if each.in_service and each.mw and each.bus in gone]
    grid.warn_of(
        list(dict.fromkeys(stranded)), "buses that the file marks as isolated are left out, with their load and units"
    )
    closed = [(line.from_bus, line.to_bus) for line in grid.branches if line.in_service]
    reached = {end for ends in closed if gone.isdisjoint(ends) for end in ends}
    gone |= {f"STAR_{number + 1}" for number in range(grid.star_count)} - reached
    if len(gone) == len(grid.buses):
        raise GridFileError("all of its buses are out of service.")
    kept = [
        at
        for at, line in enumerate(grid.branches)
        if gone.isdisjoint((line.from_bus, line.to_bus)) and line.from_bus != line.to_bus
    ]
    place = {old: new for new, old in enumerate(kept)}
    return dataclasses.replace(
        grid,
        buses={name: bus for name, bus in grid.buses.items() if name not in gone},
        loads=[load for load in grid.loads if load.bus not in gone],
        shunts=[shunt for shunt in grid.shunts if shunt.bus not in gone],
        branches=[grid.branches[at] for at in kept],
        generators=[unit for unit in grid.generators if unit.bus not in gone],
        dc_lines=[line for line in grid.dc_lines if gone.isdisjoint((line.from_bus, line.to_bus))],
        interfaces=[
            dataclasses.replace(each, weights={place[at]: sign for at, sign in each.weights.items() if at in place})
            for each in grid.interfaces
        ],
    )


def _islands(grid: GridFile) -> DisjointSet[str]:
    islands = DisjointSet(grid.buses)
    for line in grid.branches:
        if line.in_service:
            islands.merge(line.from_bus, line.to_bus)
    return islands


def _join_islands(grid: GridFile, islands: DisjointSet[str]) -> None:
    """A case is one island, so others are joined to it by a branch that has no path beside it.

    A DC line that its format dispatches becomes such a branch, with its limits. An island that can meet its own load,
    with any held DC lines, gets one with a limit of 0, and so has its own dispatch and its own prices.
    """
    held = []
    for line in grid.dc_lines:
        if line.range_mw and islands.merge(line.from_bus, line.to_bus):
            _add_radial(grid, "DC", line.from_bus, line.to_bus, line.range_mw)
        else:
            held.append(line)
    grid.dc_lines, balanced = held, _balanced_buses(grid, islands)
    for line in held:
        if {line.from_bus, line.to_bus} <= balanced and islands.merge(line.from_bus, line.to_bus):
            _add_radial(grid, "DC", line.from_bus, line.to_bus, (0.0, 0.0))
    loaded = {islands[load.bus] for load in grid.loads if load.in_service and load.mw > 0}
    powered = (unit.bus for unit in grid.generators if unit.in_service and islands[unit.bus] in loaded)
    buses = [bus for bus in powered if bus in balanced and islands.subset_size(bus) > 1]
    apart = [bus for bus in buses if islands.merge(buses[0], bus)]
    for bus in apart:
        _add_radial(grid, "ISLAND", buses[0], bus, (0.0, 0.0))
    grid.warn_of(apart, "buses are in islands that meet their own load, each joined on by a branch with a limit of 0")


def _balanced_buses(grid: GridFile, islands: DisjointSet[str]) -> set[str]:
    """The buses of each island whose units can meet its load."""
    least_mw, most_mw = defaultdict[str, float](float), defaultdict[str, float](float)
    for unit in (unit for unit in grid.generators if unit.in_service):
        least_mw[islands[unit.bus]] += unit.minimum_mw
        most_mw[islands[unit.bus]] += unit.maximum_mw
    for bus, mw in grid.load_by_bus_mw().items():
        least_mw[islands[bus]] -= mw
        most_mw[islands[bus]] -= mw
    able = {island for island in most_mw if round(least_mw[island], 6) <= 0 <= round(most_mw[island], 6)}
    return {bus for bus in grid.buses if islands[bus] in able}


def _add_radial(grid: GridFile, kind: str, from_bus: str, to_bus: str, range_mw: tuple[float, float]) -> None:
    (low_mw, high_mw), name = range_mw, f"{kind}_{from_bus}-{to_bus}"
    limit_mw = high_mw if -low_mw == high_mw < math.inf else None
    if limit_mw is None:
        grid.interfaces.append(Interface(f"{name}_FLOW", {len(grid.branches): 1.0}, low_mw, high_mw))
    grid.branches.append(Branch(from_bus, to_bus, RADIAL_X_PU * grid.base_mva / 100, limit_mw=limit_mw, id=name))


def _check_whole(grid: GridFile, island_count: int) -> None:
    lost = dict.fromkeys(cut_off(grid))
    served = [load for load in grid.loads if load.in_service and load.mw > 0]
    total_mw, lost_mw = sum(load.mw for load in served), sum(load.mw for load in served if load.bus in lost)
    if 2 * len(lost) <= len(grid.buses) and 2 * lost_mw <= total_mw:
        return
    between = [
        f"{line.from_bus}-{line.to_bus}" for line in grid.dc_lines if line.from_bus in lost or line.to_bus in lost
    ]
    raise GridFileError(
        f"its closed branches leave {island_count:,} islands, which cannot each meet their own load. That cuts off "
        f"{len(lost):,} of its {len(grid.buses):,} buses ({first_few(list(lost))}) and {lost_mw:,.1f} of its "
        f"{total_mw:,.1f} MW of load; join the islands, or save one of them alone."
        + (f" These DC lines reach them, and are held at the file's flows: {first_few(between)}." if between else "")
    )


def _limited_by_angle(line: Branch, base_mva: float) -> bool:
    """A limit of a whole turn is none."""
    if not line.in_service or not line.x_pu or line.angle_limit_deg >= 360:
        return False
    rated_mw = math.inf if line.limit_mw is None else line.limit_mw
    return math.radians(line.angle_limit_deg) * base_mva < rated_mw * abs(line.x_pu * line.tap)
