"""A MATPOWER case file, with PowerModels' switches, and the hourly loads that may lie beside it."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from network.formats.matlab import Workspace, worked_out
from network.formats.parsed import Branch, Bus, DcLine, Generator, GridFile, Load, first_few
from network.formats.rows import GridFileError, Row
from network.grid import Floats

# Each table's columns, as far as the last that is used. A dash is one that is not.
COLUMNS = {
    "baseMVA": "baseMVA",
    "bus": "BUS_I BUS_TYPE PD - GS - BUS_AREA - - BASE_KV",
    "gen": "GEN_BUS - - - - - - GEN_STATUS PMAX PMIN - - - - - - RAMP_AGC RAMP_10 RAMP_30",
    "branch": "F_BUS T_BUS - BR_X - RATE_A RATE_B RATE_C TAP SHIFT BR_STATUS ANGMIN ANGMAX",
    "gencost": "MODEL STARTUP - NCOST",
    "dcline": "F_BUS T_BUS BR_STATUS PF - - - - - - - - - - - LOSS0 LOSS1",
    "switch": "f_bus t_bus - - state thermal_rating status",
}
KINDS = {"bus": "buses", "gen": "generators", "branch": "branches", "dcline": "DC lines", "switch": "switches"}
EXTENSIONS = {
    "if": "interface limits",
    "reserves": "reserves",
    "softlims": "soft limits",
    "A": "added constraints",
    "N": "added costs",
    "storage": "storage units",
    "busdc": "DC grid's buses, converters and branches",
    "dcbus": "DC grid's buses, converters and branches",
    "ne_branch": "candidate branches",
}
# Names, places, results, and the other parts of the extensions above.
NO_LOSS = re.compile(
    r"version|areas|gentype|genfuel|\w+_(name|coord|geo)\w*|name|comments?|f|et|success|order|l|u|H|Cw|fparm|z[0lu]|"
    r"dcpol|(conv|branch)dc|dc(conv|branch)|time_elapsed"
)
ISOLATED = 4
PIECEWISE, POLYNOMIAL = 1, 2
FIRST_COST_COLUMN = 4
AREA_LOAD = re.compile(r"^[ \t]*(\d+)\s+\S+\s+CT_TAREALOAD\s+(\d+)\s+CT_LOAD_ALL_P\s+CT_REP\s+([^;\s]+)", re.MULTILINE)


def read(text: str) -> GridFile:
    workspace = worked_out(text, wanted=[f"mpc.{name}" for name in COLUMNS], ragged=["mpc.gencost"])
    for name in ("baseMVA", "bus", "gen", "branch"):
        if f"mpc.{name}" not in workspace.matrices:
            raise GridFileError(f"this is not a whole MATPOWER case of version 2: it has no mpc.{name}.")
    tables = {name: _rows(workspace, name) for name in COLUMNS}
    records = {words: len(tables[name]) for name, words in KINDS.items()}
    grid = GridFile("MATPOWER", tables["baseMVA"][0].positive("baseMVA"), records)
    for row, name in zip(tables["bus"], _names(workspace, "bus_name", len(tables["bus"])), strict=True):
        number, area = str(row.whole("BUS_I")), str(row.whole("BUS_AREA"))
        grid.add_bus(row, Bus(number, row.number("BASE_KV"), area, name, row.whole("BUS_TYPE") != ISOLATED))
        grid.loads.append(Load(number, row.number("PD")))
        grid.shunts.append(Load(number, row.number("GS")))
    _add_generators(grid, workspace, tables["gen"], tables["gencost"])
    grid.branches += [_branch(grid, row) for row in tables["branch"]]
    for row in tables["switch"]:
        ends = grid.numbered_bus(row, "f_bus").id, grid.numbered_bus(row, "t_bus").id
        closed = row.number("state") > 0 and row.number("status", 1) > 0
        grid.branches.append(Branch(*ends, 0.0, closed, limit_mw=row.rating("thermal_rating")))
    for row in (row for row in tables["dcline"] if row.number("BR_STATUS") > 0):
        ends = grid.numbered_bus(row, "F_BUS").id, grid.numbered_bus(row, "T_BUS").id
        sent_mw = row.number("PF")
        grid.dc_lines.append(DcLine(*ends, sent_mw, sent_mw - row.number("LOSS0") - row.number("LOSS1") * abs(sent_mw)))
    _name_the_rest(grid, workspace)
    return grid


def _rows(workspace: Workspace, name: str) -> list[Row]:
    matrix = workspace.matrices.get(f"mpc.{name}", np.zeros((0, 0)))
    used = {field: at for at, field in enumerate(COLUMNS[name].split()[: matrix.shape[1]]) if field != "-"}
    return [
        Row(f"mpc.{name}, row {number}", dict(zip(used, cells, strict=True)))
        for number, cells in enumerate(matrix[:, list(used.values())].tolist(), 1)
    ]


def _names(workspace: Workspace, field: str, count: int) -> list[str]:
    """A cell array such as `genfuel` or `bus_name`; blanks if the file has none of this length."""
    found = workspace.texts(f"mpc.{field}")
    return found if len(found) == count else [""] * count


def _add_generators(grid: GridFile, workspace: Workspace, units: list[Row], costs: list[Row]) -> None:
    """Rows of `gencost` beyond the generators' own are for reactive power."""
    if 0 < len(costs) < len(units):
        raise GridFileError(f"mpc.gencost has {len(costs):,} rows for {len(units):,} generators.")
    for at, (row, fuel) in enumerate(zip(units, _names(workspace, "genfuel", len(units)), strict=True)):
        cost = _cost(costs[at], workspace.matrices["mpc.gencost"][at], f"G{at + 1}") if costs else {}
        ramp = ramp_per_minute(row.rating(field) for field in ("RAMP_AGC", "RAMP_10", "RAMP_30"))
        bus, limits_mw = grid.numbered_bus(row, "GEN_BUS").id, (row.number("PMIN"), row.number("PMAX"))
        in_service = row.number("GEN_STATUS") > 0
        grid.generators.append(Generator(bus, *limits_mw, in_service, fuel, ramp_up=ramp, ramp_down=ramp, **cost))


def ramp_per_minute(ramps_mw: Iterable[float | None]) -> float | None:
    """From the first that is given of the MW in 1, 10 and 30 minutes."""
    return next((mw / minutes for mw, minutes in zip(ramps_mw, (1, 10, 30), strict=False) if mw), None)


def _cost(row: Row, cells: Floats, name: str) -> dict[str, Any]:
    if (model := row.whole("MODEL")) not in (PIECEWISE, POLYNOMIAL):
        raise row.fault(f"generator {name} has cost model {model}; it must be 1 or 2.")
    count = row.whole("NCOST") * (2 if model == PIECEWISE else 1)
    numbers = cells[FIRST_COST_COLUMN:][:count].tolist()
    if len(numbers) != count or any(map(math.isnan, numbers)):
        raise row.fault(f"NCOST calls for {count} numbers, which the row does not have.")
    start = {"startup_cost": row.rating("STARTUP")}
    if model == POLYNOMIAL:
        return start | {"polynomial": tuple(numbers)}
    return start | {"cost_points": tuple(zip(numbers[::2], numbers[1::2], strict=True))}


def _branch(grid: GridFile, row: Row) -> Branch:
    """A tap of 0 is 1, and an angle limit of 0 is none."""
    return Branch(
        from_bus=grid.numbered_bus(row, "F_BUS").id,
        to_bus=grid.numbered_bus(row, "T_BUS").id,
        x_pu=row.number("BR_X"),
        in_service=row.number("BR_STATUS") > 0,
        tap=row.number("TAP") or 1.0,
        shift_deg=row.number("SHIFT"),
        limit_mw=row.rating("RATE_A"),
        emergency_limit_mw=row.rating("RATE_B") or row.rating("RATE_C"),
        angle_limit_deg=min(abs(row.number(side, 0)) or math.inf for side in ("ANGMIN", "ANGMAX")),
    )


def _name_the_rest(grid: GridFile, workspace: Workspace) -> None:
    given = (name for name, right in workspace.assigned.items() if right.strip("[]{} \t\n") and right[0] != "'")
    fields = dict.fromkeys(name.split(".")[1] for name in given if name.startswith("mpc."))
    grid.warnings += [f"Its {EXTENSIONS[name]} (mpc.{name}) are not applied." for name in fields if name in EXTENSIONS]
    known = COLUMNS | EXTENSIONS
    if others := [f"mpc.{name}" for name in fields if name not in known and not NO_LOSS.fullmatch(name)]:
        grid.warnings.append(f"These fields are not known, and are not applied: {first_few(others)}.")


def hourly_area_load_mw(case_file: Path) -> tuple[int, dict[int, Floats]] | None:
    """The year and each area's hourly load, where `scenarios_NAME.m` beside `case_NAME.m` gives them."""
    path = case_file.with_name(case_file.name.replace("case_", "scenarios_", 1))
    if path == case_file or not path.is_file():
        return None
    text = path.read_text(encoding="latin-1")
    year, rows = re.search(r"for the year (\d{4})", text), AREA_LOAD.findall(text)
    if not year or not rows:
        return None
    hour, area, mw = np.array(rows, dtype=np.float64).T
    in_order = np.argsort(hour, kind="stable")
    return int(year[1]), {int(each): mw[in_order][area[in_order] == each] for each in np.unique(area)}
