"""What a grid file has, held against the case that was made of it, in a few lines."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from network.formats.joining import cut_off
from network.formats.parsed import ENDLESS_MW, GridFile
from sced.case.fields import CaseFields

# The note under which an imported case keeps these lines.
ACCOUNT = "x_imported"


def account(source: GridFile, grid: GridFile, case: CaseFields) -> list[str]:
    """`source` is the file as it stands, and `grid` the same once joined. The last figure of a line is the case's."""
    records = ", ".join(f"{kind} {count:,}" for kind, count in source.records.items() if count)
    lines = [f"The file ({source.format}) has: {records}.", _load(source, grid, case), _capacity(source, grid, case)]
    buses = {
        "added as star points": source.star_count,
        "isolated": len(grid.buses) - len(source.buses),
    }
    lines.append(_sum("Buses", len(source.buses) - source.star_count, buses, len(case.buses), "{:,.0f}"))
    if lost := cut_off(grid):
        load_mw = grid.load_by_bus_mw()
        lines.append(f"Cut off from the rest: buses {len(lost):,}, load {sum(load_mw[bus] for bus in lost):,.1f} MW.")
    return lines


def _load(source: GridFile, grid: GridFile, case: CaseFields) -> str:
    def serving_mw(each: GridFile) -> float:
        return sum(load.mw for load in each.loads if load.in_service)

    changes_mw = {
        "out of service": -sum(load.mw for load in source.loads if not load.in_service),
        "at isolated buses": serving_mw(grid) - serving_mw(source),
        "of shunt conductance": sum(shunt.mw for shunt in grid.shunts if shunt.in_service),
        "lost in DC lines": sum(line.sent_mw - line.received_mw for line in grid.dc_lines),
    }
    return _sum("Load, MW", sum(load.mw for load in source.loads), changes_mw, case.buses.load_mw.sum(), "{:,.1f}")


def _capacity(source: GridFile, grid: GridFile, case: CaseFields) -> str:
    """Units with no limit are counted, and not added up."""
    limited = [unit for unit in source.generators if unit.maximum_mw < ENDLESS_MW]
    isolated_mw = sum(unit.maximum_mw for unit in limited if unit.bus not in grid.buses)
    counted = np.array([unit.maximum_mw < ENDLESS_MW for unit in source.generators if unit.bus in grid.buses], bool)
    total_mw, in_case_mw = sum(unit.maximum_mw for unit in limited), case.resources.hsl[counted].sum()
    line = _sum("Capacity, MW", total_mw, {"at isolated buses": -isolated_mw}, in_case_mw, "{:,.1f}")
    if idle_mw := sum(unit.maximum_mw for unit in limited if unit.bus in grid.buses and not unit.in_service):
        line += f" The file has {idle_mw:,.1f} of that out of service."
    if unlimited := len(source.generators) - len(limited):
        line += f" Units with no limit: {unlimited:,}."
    return line


def _sum(title: str, in_file: float, changes: Mapping[str, float], in_case: float, form: str) -> str:
    parts = [
        f"{'plus' if change > 0 else 'less'} {size} {why}"
        for why, change in changes.items()
        if (size := form.format(abs(change))) != form.format(0)
    ]
    return f"{title}: {', '.join([f'{form.format(in_file)} in the file', *parts])}; {form.format(in_case)} in the case."
