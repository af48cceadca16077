"""A pandapower network in JSON, taken as pandapower's own DC optimal power flow takes it."""

from __future__ import annotations

import cmath
import dataclasses
import json
import math
from collections import defaultdict
from collections.abc import Iterator, Mapping
from typing import Any

from network.formats.parsed import Branch, Bus, DcLine, Generator, GridFile, Load
from network.formats.rows import Row
from network.formats.transformers import magnetising, reactance, star_legs, t_model_reactance

Tables = Mapping[str, list[Row]]

NOT_APPLIED = ("tcsc", "vsc", "vsc_stacked", "vsc_bipolar", "b2b_vsc", "line_dc", "load_dc", "source_dc")
ELEMENTS = (
    *("bus", "load", "motor", "storage", "ward", "xward", "asymmetric_load", "asymmetric_sgen", "shunt"),
    *("gen", "ext_grid", "sgen", "line", "trafo", "trafo3w", "impedance", "switch", "dcline", *NOT_APPLIED),
)
# pandapower's DC optimal power flow takes a switch's reactance to be twice its resistance.
SWITCH_X_SHARE = 2 / math.sqrt(5)
WINDINGS = ("hv", "mv", "lv")


def read(content: Any) -> GridFile:
    """Buses keep their index. Generators are numbered through `gen`, `ext_grid` and `sgen`, in that order."""
    net = _unwrapped(content)
    tables = defaultdict(list, {name: _rows(net, name) for name in (*ELEMENTS, "poly_cost", "pwl_cost") if name in net})
    base_mva = Row("the network", {"sn_mva": _unwrapped(net.get("sn_mva", 1))}).positive("sn_mva")
    grid = GridFile("pandapower", base_mva, {name: len(tables[name]) for name in ELEMENTS})
    for row in tables["bus"]:
        grid.add_bus(row, Bus(row.text("index"), row.positive("vn_kv"), in_service=_in_service(row)))
    _add_loads(grid, tables)
    _add_generators(grid, tables)
    _add_branches(grid, tables)
    grid.dc_lines += [_dc_line(grid, row) for row in tables["dcline"] if _in_service(row)]
    _name_the_rest(grid, tables)
    return grid


def _unwrapped(value: Any) -> Any:
    """pandapower wraps whatever is not plain JSON, and often writes it as JSON text within."""
    value = value["_object"] if isinstance(value, dict) and "_object" in value else value
    return json.loads(value) if isinstance(value, str) else value


def _rows(net: Any, name: str) -> list[Row]:
    """Each row with its `index`, and without its blank cells."""
    table = _unwrapped(net[name])
    return [
        Row(
            f"{name} {index}",
            {column: cell for column, cell in zip(table["columns"], cells, strict=True) if cell is not None}
            | {"index": index},
        )
        for index, cells in zip(table["index"], table["data"], strict=True)
    ]


def _in_service(row: Row) -> bool:
    return row.flag("in_service", default=True)


def _scaled_mw(row: Row) -> float:
    return row.number("p_mw") * row.number("scaling", 1)


def _add_loads(grid: GridFile, tables: Tables) -> None:
    loads = [(row, _scaled_mw(row)) for row in tables["load"] + tables["storage"]]
    loads += [(row, row.number("ps_mw") + row.number("pz_mw")) for row in tables["ward"] + tables["xward"]]
    for row in tables["motor"]:
        share = row.number("scaling", 1) * row.number("loading_percent", 100) / row.positive("efficiency_percent", 100)
        loads.append((row, share * row.number("pn_mech_mw")))
    for name, sign in (("asymmetric_load", 1), ("asymmetric_sgen", -1)):
        for row in tables[name]:
            loads.append((row, sign * row.number("scaling", 1) * sum(row.number(f"p_{phase}_mw") for phase in "abc")))
    grid.loads += [Load(grid.named_bus(row, "bus").id, mw, _in_service(row)) for row, mw in loads]
    for row in tables["shunt"]:
        bus = grid.named_bus(row, "bus")
        mw = row.number("p_mw", 0) * row.number("step", 1) * (bus.kv / row.positive("vn_kv", bus.kv)) ** 2
        grid.shunts.append(Load(bus.id, mw, _in_service(row)))


def _add_generators(grid: GridFile, tables: Tables) -> None:
    """A `gen` is dispatched unless it says otherwise, and an `sgen` only if it says so. A blank limit is none."""
    costs = {
        f"{row.text('et')} {row.text('element')}": _cost(row)
        for row in tables["pwl_cost"] + tables["poly_cost"]
        if row.text("power_type", "p") == "p"
    }
    for name in ("gen", "ext_grid", "sgen"):
        for row in tables[name]:
            cost = costs.get(row.place, {})
            if (
                name == "ext_grid"
                or row.flag("controllable", default=name == "gen")
                or row.flag("slack", default=False)
            ):
                limits_mw = row.number("min_p_mw", -math.inf), row.number("max_p_mw", math.inf)
            else:
                limits_mw, cost = (_scaled_mw(row), _scaled_mw(row)), cost or {"polynomial": ()}
            grid.generators.append(Generator(grid.named_bus(row, "bus").id, *limits_mw, _in_service(row), **cost))


def _cost(row: Row) -> dict[str, Any]:
    """A piecewise cost is a list of ranges, each with its first MW, its last, and its price."""
    if "points" not in row:
        return {"polynomial": tuple(row.number(term, 0) for term in ("cp2_eur_per_mw2", "cp1_eur_per_mw", "cp0_eur"))}
    points: list[tuple[float, float]] = []
    for low_mw, high_mw, price in (map(float, piece) for piece in row.cells["points"]):
        points = points or [(low_mw, 0.0)]
        if points[-1][0] != low_mw:
            raise row.fault("each range of its points must start where the last one ends.")
        points.append((high_mw, points[-1][1] + price * (high_mw - low_mw)))
    return {"cost_points": tuple(points)}


def _limit_mw(row: Row, rated_mva: float) -> float | None:
    mw = rated_mva * row.number("df", 1) * row.number("parallel", 1) * row.number("max_loading_percent", 0) / 100
    return mw if 0 < mw < math.inf else None


def _add_branches(grid: GridFile, tables: Tables) -> None:
    opened = [row for row in tables["switch"] if not row.flag("closed", default=True)]
    open_elements = {(row.text("et"), row.text("element")) for row in opened}
    open_windings = {(row.text("element"), row.text("bus")) for row in opened if row.text("et") == "t3"}
    for row in tables["line"]:
        start, end = grid.named_bus(row, "from_bus"), grid.named_bus(row, "to_bus")
        ohms = row.number("x_ohm_per_km") * row.number("length_km") / row.positive("parallel", 1)
        closed = _in_service(row) and ("l", row.text("index")) not in open_elements
        limit_mw = _limit_mw(row, math.sqrt(3) * start.kv * row.number("max_i_ka", 0))
        grid.branches.append(Branch(start.id, end.id, ohms * grid.base_mva / start.kv**2, closed, limit_mw=limit_mw))
    for row in tables["trafo"]:
        closed = _in_service(row) and ("t", row.text("index")) not in open_elements
        ends = grid.named_bus(row, "hv_bus"), grid.named_bus(row, "lv_bus")
        grid.branches.append(_transformer(row, *ends, grid.base_mva, closed=closed))
    for row in tables["impedance"]:
        start, end, mva = grid.named_bus(row, "from_bus"), grid.named_bus(row, "to_bus"), row.positive("sn_mva")
        x_pu = row.number("xft_pu") * grid.base_mva / mva
        grid.branches.append(Branch(start.id, end.id, x_pu, _in_service(row), limit_mw=mva))
    for row in (row for row in tables["switch"] if row.text("et") == "b"):
        start, end = grid.named_bus(row, "bus"), grid.named_bus(row, "element")
        x_pu = row.number("z_ohm", 0) * SWITCH_X_SHARE * grid.base_mva / start.kv**2
        grid.branches.append(Branch(start.id, end.id, x_pu, row.flag("closed", default=True)))
    for row in tables["trafo3w"]:
        buses = [grid.named_bus(row, f"{side}_bus") for side in WINDINGS]
        star = dataclasses.replace(grid.add_star(buses[0]), kv=buses[0].kv)
        for bus, winding in zip(buses, _windings(row), strict=True):
            closed = _in_service(row) and (row.text("index"), bus.id) not in open_windings
            ends = (bus, star) if bus is buses[0] else (star, bus)
            grid.branches.append(_transformer(winding, *ends, grid.base_mva, closed=closed))


def _transformer(row: Row, high: Bus, low: Bus, base_mva: float, *, closed: bool) -> Branch:
    high_kv, low_kv = (row.positive(f"vn_{side}_kv") * _tap_factor(row, side) for side in ("hv", "lv"))
    own_mva, resistance = row.positive("sn_mva"), row.number("vkr_percent", 0) / 100
    series = complex(resistance, reactance(row, row.number("vk_percent") / 100, resistance))
    core = magnetising(row.number("i0_percent", 0) / 100, row.number("pfe_kw", 0) / 1000 / own_mva)
    to_system_base = (abs(low_kv) / low.kv) ** 2 * base_mva / own_mva / row.positive("parallel", 1)
    return Branch(
        from_bus=high.id,
        to_bus=low.id,
        x_pu=t_model_reactance(series, core) * to_system_base,
        in_service=closed,
        tap=abs(high_kv / low_kv) * low.kv / high.kv,
        shift_deg=row.number("shift_degree", 0) + math.degrees(cmath.phase(high_kv / low_kv)),
        limit_mw=_limit_mw(row, own_mva),
    )


def _tap_factor(row: Row, side: str) -> complex:
    """What the tap changers on one side multiply its voltage by. An ideal one only turns it."""
    factor = 1 + 0j
    for tap in ("tap", "tap2"):
        if row.text(f"{tap}_side", "") != side or f"{tap}_pos" not in row or f"{tap}_neutral" not in row:
            continue
        # Before pandapower 3 a changer had no type, only a flag.
        untyped = "Ideal" if row.flag(f"{tap}_phase_shifter", default=False) else "Ratio"
        kind = row.text(f"{tap}_changer_type", untyped if f"{tap}_phase_shifter" in row else "")
        steps = row.number(f"{tap}_pos") - row.number(f"{tap}_neutral")
        share, angle = row.number(f"{tap}_step_percent", 0) / 100, math.radians(row.number(f"{tap}_step_degree", 0))
        if kind == "Ideal":
            factor *= cmath.rect(1, steps * angle or 2 * math.asin(steps * share / 2))
        elif kind in ("Ratio", "Symmetrical"):
            factor *= 1 + cmath.rect(steps * share, angle)
    return 1 / factor if row.flag("tap_at_star_point", default=False) else factor


def _windings(row: Row) -> Iterator[Row]:
    """A three-winding transformer as three of two windings: from the high side to a star point, and on from there.

    Its short-circuit voltages are between high and middle, middle and low, and low and high, on the lesser's rating.
    """
    mva = [row.positive(f"sn_{side}_mva") for side in WINDINGS]
    pairs = []
    for at, side in enumerate(WINDINGS):
        resistance = row.number(f"vkr_{side}_percent", 0)
        between = complex(resistance, reactance(row, row.number(f"vk_{side}_percent"), resistance))
        pairs.append(between / min(mva[at], mva[(at + 1) % 3]))
    for side, own_mva, leg in zip(WINDINGS, mva, star_legs(pairs), strict=True):
        has_core = side == row.text("loss_side", "hv")
        at_high_end = (side == "hv") != row.flag("tap_at_star_point", default=False)
        cells = {
            "sn_mva": own_mva,
            "vn_lv_kv": row.positive(f"vn_{side}_kv"),
            "vk_percent": math.copysign(abs(leg), leg.imag) * own_mva,
            "vkr_percent": leg.real * own_mva,
            "shift_degree": row.number(f"shift_{side}_degree", 0),
            "i0_percent": row.number("i0_percent", 0) if has_core else 0,
            "pfe_kw": row.number("pfe_kw", 0) if has_core else 0,
            "tap_side": ("hv" if at_high_end else "lv") if row.text("tap_side", "") == side else "",
        }
        yield Row(row.place, {**row.cells, **cells})


def _dc_line(grid: GridFile, row: Row) -> DcLine:
    """A negative `p_mw` is sent from the `to_bus`."""
    start, end = grid.named_bus(row, "from_bus").id, grid.named_bus(row, "to_bus").id
    sent_mw = abs(row.number("p_mw"))
    received_mw = sent_mw * (1 - row.number("loss_percent", 0) / 100) - row.number("loss_mw", 0)
    return DcLine(*((start, end) if row.number("p_mw") >= 0 else (end, start)), sent_mw, received_mw)


def _name_the_rest(grid: GridFile, tables: Tables) -> None:
    def serving(*names: str) -> list[Row]:
        return [row for name in names for row in tables[name] if _in_service(row)]

    controllable = [row.place for row in serving("load", "storage") if row.flag("controllable", default=False)]
    grid.warn_of(controllable, "controllable loads and storage units are held at their p_mw")
    unlimited = [row.place for row in serving("line", "trafo", "trafo3w") if "max_loading_percent" not in row]
    grid.warn_of(unlimited, "branches have no max_loading_percent, and so, as in pandapower, no limit")
    tabled = [
        row.place
        for row in serving("trafo", "trafo3w", "shunt")
        if any(row.flag(f, default=False) for f in ("tap_dependency_table", "tap_dependent_impedance"))
        or row.flag("step_dependency_table", default=False)
    ]
    grid.warn_of(tabled, "transformers and shunts have a characteristic table, which is not applied")
    left_out = [row.place for row in serving(*NOT_APPLIED)]
    grid.warn_of(left_out, "series compensators and parts of a DC grid are left out")
