"""A PyPSA network at its first snapshot, taken as PyPSA's own optimisation takes it.

PyPSA writes no column that holds only its default, and no table that is empty.
"""

from __future__ import annotations

import csv
import importlib.util
import math
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

from network.formats.parsed import Branch, Bus, DcLine, Generator, GridFile, Load
from network.formats.rows import GridFileError, Row, shown
from network.formats.transformers import reactance

Tables = Mapping[str, list[Row]]

BASE_MVA = 100.0
ELEMENTS = (
    *("buses", "loads", "generators", "lines", "transformers", "links"),
    *("storage_units", "stores", "processes", "shunt_impedances", "global_constraints"),
)
TABLES = (*ELEMENTS, "snapshots", "investment_periods", "scenarios", "line_types", "transformer_types")
# The fields that may change with time and are read. The others are results, or belong to what is not applied.
SERIES = (
    *("p_set", "p_min_pu", "p_max_pu", "s_max_pu", "marginal_cost", "marginal_cost_quadratic", "efficiency"),
    *("phase_shift", "ramp_limit_up", "ramp_limit_down"),
)
# Tables, fields, and what is said of the rows that give any of those fields.
NOT_FOLLOWED = (
    (("generators", "links"), ("committable",), "committable generators and links are taken as on"),
    (("generators",), ("p_set",), "generators are dispatched without regard to their p_set"),
    (("generators",), ("e_sum_max", "e_sum_min"), "generators have an e_sum_max or e_sum_min, which is not applied"),
    (
        ("generators", "links"),
        ("ramp_limit_up", "ramp_limit_down"),
        "generators and links have a ramp_limit_up or ramp_limit_down, which is not applied",
    ),
    (("generators", "links"), ("maintainable",), "generators and links are never taken out for maintenance"),
    (("links",), ("bus2", "bus3", "bus4"), "links have a bus2 or beyond, where nothing is given or taken"),
    (("transformers",), ("phase_shift_min", "phase_shift_max"), "transformers are held at their phase_shift"),
    (("shunt_impedances",), ("g",), "shunt impedances take no power, as in PyPSA's optimisation"),
    (("storage_units",), ("name",), "storage units are left out"),
    (("stores",), ("name",), "stores are left out"),
    (("processes",), ("name",), "processes are left out"),
    (("global_constraints",), ("name",), "global constraints are not applied"),
)
# The fields that say something even when they are 0.
ZERO_COUNTS = ("name", "p_set", "e_sum_max", "ramp_limit_up", "ramp_limit_down", "bus2", "bus3", "bus4")


def read(given: Tables) -> GridFile:
    """Each row of `given` has its `name`, and holds the first value of each of its series."""
    tables = defaultdict(list, given)
    if tables["scenarios"]:
        raise GridFileError("this is a stochastic network, with several scenarios; save one of them as a network.")
    grid = GridFile("PyPSA", BASE_MVA, {name.replace("_", " "): len(tables[name]) for name in ELEMENTS})
    if (count := len(tables["snapshots"])) > 1:
        grid.warnings.append(f"Only the first of its {count:,} snapshots is read.")
    periods = tables["investment_periods"]
    year = periods[0].number("period" if "period" in periods[0] else "name") if periods else None
    for row in tables["buses"]:
        grid.add_bus(row, Bus(row.text("name"), row.positive("v_nom", 1)))
    for row in tables["loads"]:
        mw = -row.number("sign", -1) * row.number("p_set", 0)
        grid.loads.append(Load(grid.named_bus(row, "bus").id, mw, _active(row, year)))
    grid.generators += [_generator(grid, row, year) for row in tables["generators"]]
    direct_current = {row.text("name") for row in tables["buses"] if row.text("carrier", "AC") != "AC"}
    line_types, transformer_types = _types(tables, "line"), _types(tables, "transformer")
    grid.branches += [_line(grid, row, year, line_types, direct_current) for row in tables["lines"]]
    grid.branches += [_transformer(grid, row, year, transformer_types) for row in tables["transformers"]]
    grid.dc_lines += [_link(grid, row) for row in tables["links"] if _active(row, year)]
    _name_the_rest(grid, tables, year)
    return grid


def _active(row: Row, year: float | None) -> bool:
    built = row.number("build_year", 0)
    return row.flag("active", default=True) and (
        year is None or built <= year < built + row.number("lifetime", math.inf)
    )


def _capacity(row: Row, field: str) -> float:
    """What is extendable has the capacity that PyPSA chose, if the network was solved."""
    extended = row.flag(f"{field}_extendable", default=False) and f"{field}_opt" in row
    return row.number(f"{field}_opt" if extended else field, 0)


def _share_mw(capacity_mw: float, share: float) -> float:
    """No share of an endless capacity is 0."""
    return capacity_mw * share if share and capacity_mw else 0.0


def _range_mw(row: Row) -> tuple[float, float]:
    capacity_mw = _capacity(row, "p_nom")
    return _share_mw(capacity_mw, row.number("p_min_pu", 0)), _share_mw(capacity_mw, row.number("p_max_pu", 1))


def _generator(grid: GridFile, row: Row, year: float | None) -> Generator:
    """It injects `sign` times its dispatch, on which its limits and costs are stated."""
    if not (sign := row.number("sign", 1)):
        raise row.fault("its sign is 0.")
    low_mw, high_mw = _range_mw(row)[:: 1 if sign > 0 else -1]
    polynomial = row.number("marginal_cost_quadratic", 0) / sign**2, row.number("marginal_cost", 0) / sign, 0.0
    bus, fuel = grid.named_bus(row, "bus").id, row.text("carrier", "")
    return Generator(bus, sign * low_mw, sign * high_mw, _active(row, year), fuel, polynomial)


def _types(tables: Tables, kind: str) -> dict[str, Row]:
    """A network holds only the types of its own. The standard ones are in a table that PyPSA installs."""
    types = {}
    if (package := importlib.util.find_spec("pypsa")) and package.origin:
        for path in Path(package.origin).parent.glob(f"**/standard_types/{kind}_types.csv"):
            with path.open(encoding="utf-8", newline="") as file:
                types = {cells["name"]: Row(f"type {cells['name']}", cells) for cells in csv.DictReader(file)}
    return types | {row.text("name"): row for row in tables[f"{kind}_types"]}


def _type_of(row: Row, types: Mapping[str, Row]) -> Row:
    if (name := row.text("type")) not in types:
        lacking = "" if importlib.util.find_spec("pypsa") else ' install PyPSA, which is in the extra "grids", or'
        raise row.fault(
            f"{row.text('name')} has a standard type, {shown(name)}, that is not known;{lacking} give its x instead."
        )
    return types[name]


def _branch(grid: GridFile, row: Row, year: float | None, x_pu: float, rated_mw: float, **turns: float) -> Branch:
    """To PyPSA a rating of 0 is no capacity."""
    limit_mw = _share_mw(rated_mw, row.number("s_max_pu", 1))
    return Branch(
        from_bus=grid.named_bus(row, "bus0").id,
        to_bus=grid.named_bus(row, "bus1").id,
        x_pu=x_pu,
        in_service=_active(row, year),
        tap=turns.get("tap", 1.0),
        shift_deg=turns.get("shift_deg", 0.0),
        limit_mw=limit_mw if limit_mw < math.inf else None,
        angle_limit_deg=min(abs(row.number(side, math.inf)) for side in ("v_ang_min", "v_ang_max")),
    )


def _line(grid: GridFile, row: Row, year: float | None, types: Mapping[str, Row], direct_current: set[str]) -> Branch:
    """Between buses that are not AC, flows divide by resistance."""
    start = grid.named_bus(row, "bus0")
    field = "r" if start.id in direct_current else "x"
    ohms = row.number(field, 0)
    if "type" in row:
        ohms = _type_of(row, types).number(f"{field}_per_length") * row.number("length", 0)
        if not row.number("num_parallel", 1):
            return Branch(start.id, grid.named_bus(row, "bus1").id, 0.0, in_service=False)
        ohms /= row.positive("num_parallel", 1)
    return _branch(grid, row, year, ohms * BASE_MVA / start.kv**2, _capacity(row, "s_nom"))


def _transformer(grid: GridFile, row: Row, year: float | None, types: Mapping[str, Row]) -> Branch:
    """Its impedance is in per unit of its own `s_nom`. PyPSA's flows take only the tap and the series reactance."""
    if "type" in row:
        kind, count = _type_of(row, types), row.positive("num_parallel", 1)
        own_mva, resistance = kind.positive("s_nom"), kind.number("vscr", 0) / 100
        x_pu = reactance(kind, kind.number("vsc") / 100, resistance) / count
        tap = 1 + (row.number("tap_position", 0) - kind.number("tap_neutral", 0)) * kind.number("tap_step", 0) / 100
        rated_mw, shift_deg = own_mva, kind.number("phase_shift", 0)
    else:
        own_mva, x_pu, tap = row.positive("s_nom"), row.number("x", 0), row.positive("tap_ratio", 1)
        rated_mw, shift_deg = _capacity(row, "s_nom"), row.number("phase_shift", 0)
    return _branch(grid, row, year, x_pu * BASE_MVA / own_mva, rated_mw, tap=tap, shift_deg=shift_deg)


def _link(grid: GridFile, row: Row) -> DcLine:
    """One with no `p_set` is PyPSA's to dispatch, and is otherwise held at the flow in its range nearest to 0."""
    (low_mw, high_mw), efficiency = _range_mw(row), row.number("efficiency", 1)
    sent_mw = row.number("p_set", min(max(0, low_mw), high_mw))
    costs = row.number("marginal_cost", 0) or row.number("marginal_cost_quadratic", 0)
    free = "p_set" not in row and efficiency == 1 and not costs
    ends = grid.named_bus(row, "bus0").id, grid.named_bus(row, "bus1").id
    return DcLine(*ends, sent_mw, efficiency * sent_mw, (low_mw, high_mw) if free else None)


def _gives(row: Row, field: str) -> bool:
    nothing = ("", "inf", "-inf", *(() if field in ZERO_COUNTS else ("0", "0.0", "0,0", "false")))
    return row.text(field, "").lower() not in nothing


def _name_the_rest(grid: GridFile, tables: Tables, year: float | None) -> None:
    for name, field in (("generators", "p_nom"), ("links", "p_nom"), ("lines", "s_nom"), ("transformers", "s_nom")):
        rows = [row for row in tables[name] if row.flag(f"{field}_extendable", default=False) and _active(row, year)]
        held_at = f"{field}_opt" if rows and f"{field}_opt" in rows[0] else field
        grid.warn_of([row.text("name") for row in rows], f"extendable {name} are held at their {held_at}")
    for names, fields, words in NOT_FOLLOWED:
        rows = [row for name in names for row in tables[name] if any(_gives(row, field) for field in fields)]
        grid.warn_of([row.text("name") for row in rows if _active(row, year)], words)
