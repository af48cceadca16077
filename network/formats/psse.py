"""A PSS/E case, from the records of its .raw or .rawx file. A field that is left out takes PSS/E's default."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from network.formats.parsed import Branch, Bus, DcLine, Generator, GridFile, Load, first_few
from network.formats.rows import GridFileError, Row
from network.formats.transformers import reactance, star_legs

KINDS = {
    "bus": "buses",
    "load": "loads",
    "fixshunt": "fixed shunts",
    "generator": "generators",
    "acline": "lines",
    "sysswd": "switches",
    "transformer": "transformers",
    "twotermdc": "two-terminal DC lines",
    "vscdc": "VSC lines",
    "ntermdc": "multi-terminal DC lines",
    "facts": "FACTS devices",
    "indmach": "induction machines",
}
LOAD_BUS, ISOLATED = 1, 4
DEFAULT_LIMIT_MW = 9999
# A three-winding transformer's status that opens one winding alone, and that winding.
OPEN_WINDING = {2: 2, 3: 3, 4: 1}
BY_POWER, BY_CURRENT = 1, 2
HOLDS_VOLTAGE, HOLDS_POWER = 1, 2


def rawx_tables(content: Any) -> dict[str, list[Row]]:
    """The tables of a .rawx file. One of a single row, such as `caseid`, has it without a list round it."""
    found = {}
    for name, table in content["network"].items():
        if name in (*KINDS, "caseid", "gne"):
            rows = table["data"] if all(isinstance(row, list) for row in table["data"]) else [table["data"]]
            pairs = (zip(table["fields"], row, strict=False) for row in rows)
            found[name] = [
                Row(f"{name}, row {number}", {field.lower(): cell for field, cell in row if cell not in (None, "")})
                for number, row in enumerate(pairs, 1)
            ]
    if not found.get("caseid"):
        raise GridFileError("it has no caseid.")
    return found


def read(given: Mapping[str, list[Row]]) -> GridFile:
    tables = defaultdict(list, given)
    heading = tables["caseid"][0]
    if heading.whole("ic", 0):
        raise heading.fault("IC is not 0, so this holds changes to another case; save the whole case.")
    records = {words: len(tables[name]) for name, words in KINDS.items()}
    grid = GridFile(f"PSS/E {heading.whole('rev', 35)}", heading.positive("sbase", 100), records)
    _add_buses(grid, tables)
    _add_generators(grid, tables)
    for row in tables["acline"] + tables["sysswd"]:
        ends = grid.numbered_bus(row, "ibus").id, grid.numbered_bus(row, "jbus").id
        grid.branches.append(Branch(*ends, row.number("xpu"), _in_service(row), **_ratings(row, "")))
    for row in tables["transformer"]:
        (_add_three_windings if row.whole("kbus", 0) else _add_two_windings)(grid, row)
    grid.dc_lines += [_two_terminal_line(grid, row) for row in tables["twotermdc"] if row.whole("mdc", 0)]
    grid.dc_lines += [
        _vsc_line(grid, row)
        for row in tables["vscdc"]
        if row.whole("mdc", 1) and row.whole("type1") and row.whole("type2")
    ]
    _name_the_rest(grid, tables)
    return grid


def _in_service(row: Row) -> bool:
    return row.whole("stat", 1) > 0


def _ratings(row: Row, prefix: str) -> dict[str, Any]:
    normal, second, third = (row.rating(f"{prefix}rate{number}") for number in (1, 2, 3))
    return {"limit_mw": normal, "emergency_limit_mw": second or third}


def _add_buses(grid: GridFile, tables: Mapping[str, list[Row]]) -> None:
    for row in tables["bus"]:
        number, area, in_service = str(abs(row.whole("ibus"))), row.whole("area", 1), row.whole("ide", 1) != ISOLATED
        grid.add_bus(row, Bus(number, row.number("baskv", 0), str(area), in_service=in_service))
    for row in tables["load"]:
        # Constant power, current and admittance are all given at nominal voltage.
        mw = row.number("pl", 0) + row.number("ip", 0) + row.number("yp", 0)
        mw -= row.number("dgenp", 0) if row.whole("dgenm", 0) else 0
        grid.loads.append(Load(grid.numbered_bus(row, "ibus").id, mw, _in_service(row)))
    for row in tables["fixshunt"] + [bus for bus in tables["bus"] if "gl" in bus]:
        grid.shunts.append(Load(grid.numbered_bus(row, "ibus").id, row.number("gl", 0), _in_service(row)))


def _add_generators(grid: GridFile, tables: Mapping[str, list[Row]]) -> None:
    load_buses = {grid.numbered_bus(row, "ibus").id for row in tables["bus"] if row.whole("ide", 1) == LOAD_BUS}
    ignored = []
    for number, row in enumerate(tables["generator"], 1):
        bus = grid.numbered_bus(row, "ibus").id
        if _in_service(row) and bus in load_buses:
            ignored.append(f"G{number} at bus {bus}")
        limits_mw = row.number("pb", -DEFAULT_LIMIT_MW), row.number("pt", DEFAULT_LIMIT_MW)
        grid.generators.append(Generator(bus, *limits_mw, _in_service(row) and bus not in load_buses))
    grid.warn_of(ignored, "generators are on a load bus (type 1), where PSS/E ignores them, and so are OFF")


def _ratio(row: Row, winding: int, bus: Bus) -> float:
    """In per unit of the bus's voltage. CW 1 gives it so, 2 in kV, and 3 in per unit of the winding's own voltage."""
    code, nominal_kv = row.whole("cw", 1), row.number(f"nomv{winding}", 0)
    if code not in (1, 2, 3):
        raise row.fault(f"cw must be 1, 2 or 3, not {code}.")
    if code == 1 or (code == 3 and not nominal_kv):
        return row.positive(f"windv{winding}", 1)
    if bus.kv <= 0:
        raise row.fault(f"its ratio is in kV, but bus {bus.id} has no base voltage.")
    winding_kv = (
        row.positive(f"windv{winding}", bus.kv) if code == 2 else row.positive(f"windv{winding}", 1) * nominal_kv
    )
    return winding_kv / bus.kv


def _reactance_pu(row: Row, pair: str, base_mva: float) -> float:
    """On the system's base. CZ 1 gives it so, 2 on the winding's base, and 3 as watts of loss and an impedance."""
    code, x_pu = row.whole("cz", 1), row.number(f"x{pair}")
    if code not in (1, 2, 3):
        raise row.fault(f"cz must be 1, 2 or 3, not {code}.")
    if code == 1:
        return x_pu
    own_mva = row.positive(f"sbase{pair}", base_mva)
    if code == 3:
        x_pu = reactance(row, x_pu, row.number(f"r{pair}", 0) / 1e6 / own_mva)
    return x_pu * base_mva / own_mva


def _add_two_windings(grid: GridFile, row: Row) -> None:
    first, second = grid.numbered_bus(row, "ibus"), grid.numbered_bus(row, "jbus")
    first_ratio, second_ratio = _ratio(row, 1, first), _ratio(row, 2, second)
    x_pu = _reactance_pu(row, "1_2", grid.base_mva) * second_ratio**2
    tap, shift_deg = first_ratio / second_ratio, row.number("ang1", 0)
    grid.branches.append(Branch(first.id, second.id, x_pu, _in_service(row), tap, shift_deg, **_ratings(row, "wdg1")))


def _add_three_windings(grid: GridFile, row: Row) -> None:
    buses = [grid.numbered_bus(row, field) for field in ("ibus", "jbus", "kbus")]
    legs = star_legs([1j * _reactance_pu(row, pair, grid.base_mva) for pair in ("1_2", "2_3", "3_1")])
    star = grid.add_star(buses[0])
    for winding, (bus, leg) in enumerate(zip(buses, legs, strict=True), 1):
        closed = _in_service(row) and OPEN_WINDING.get(row.whole("stat", 1)) != winding
        tap, shift_deg = _ratio(row, winding, bus), row.number(f"ang{winding}", 0)
        grid.branches.append(
            Branch(bus.id, star.id, leg.imag, closed, tap, shift_deg, **_ratings(row, f"wdg{winding}"))
        )


def _current_ka(row: Row, mw: float, kv: float, ohms: float) -> float:
    """The current at which (kv + ohms * current) * current is this power."""
    if (square := kv**2 + 4 * ohms * mw) < 0:
        raise row.fault(f"the DC line cannot carry {abs(mw):g} MW at {kv:g} kV.")
    return 2 * mw / (kv + math.sqrt(square))


def _two_terminal_line(grid: GridFile, row: Row) -> DcLine:
    """SETVL is amperes, or MW at the rectifier, or if negative at the inverter. VSCHD is held RCOMP ohms from that."""
    ends = grid.numbered_bus(row, "ipr").id, grid.numbered_bus(row, "ipi").id
    setting, ohms, compounding_ohms = row.number("setvl"), row.number("rdc"), row.number("rcomp", 0)
    if not setting or (not ohms and row.whole("mdc") == BY_POWER):
        return DcLine(*ends, abs(setting), abs(setting))
    kv = row.positive("vschd")
    if row.whole("mdc") == BY_CURRENT:
        current_ka = abs(setting) / 1000
    else:
        current_ka = _current_ka(row, abs(setting), kv, (ohms if setting > 0 else 0) - compounding_ohms)
    received_mw = (kv - compounding_ohms * current_ka) * current_ka
    return DcLine(*ends, received_mw + ohms * current_ka**2, received_mw)


def _vsc_line(grid: GridFile, row: Row) -> DcLine:
    """One converter holds the DC voltage. The other feeds DCSET MW into its bus, and the first makes up the losses."""
    types = row.whole("type1"), row.whole("type2")
    if sorted(types) != [HOLDS_VOLTAGE, HOLDS_POWER]:
        raise row.fault("one converter must hold the DC voltage (type 1), and the other its power (type 2).")
    holder, feeder = types.index(HOLDS_VOLTAGE) + 1, types.index(HOLDS_POWER) + 1
    kv, fed_mw, ohms = row.positive(f"dcset{holder}"), row.number(f"dcset{feeder}"), row.number("rdc")

    def loss_mw(converter: int, current_ka: float) -> float:
        loss_kw = row.number(f"aloss{converter}", 0) + row.number(f"bloss{converter}", 0) * abs(1000 * current_ka)
        return max(loss_kw, row.number(f"minloss{converter}", 0)) / 1000

    # The converter's loss hardly moves the current on which it depends, so a few rounds settle both.
    current_ka = 0.0
    for _ in range(5):
        current_ka = _current_ka(row, fed_mw + loss_mw(feeder, current_ka), kv, -ohms)
    ends = (grid.numbered_bus(row, f"ibus{converter}").id for converter in (holder, feeder))
    return DcLine(next(ends), next(ends), kv * current_ka + loss_mw(holder, current_ka), fed_mw)


def _name_the_rest(grid: GridFile, tables: Mapping[str, list[Row]]) -> None:
    if corrected := [row.place for row in tables["transformer"] if any(row.number(f"tab{n}", 0) for n in (1, 2, 3))]:
        grid.warnings.append(
            f"Impedance correction tables are not applied to the transformers: {first_few(corrected)}."
        )
    multi_terminal = [row.text("name", row.place) for row in tables["ntermdc"] if row.whole("mdc", 0)]
    grid.warn_of(multi_terminal, "multi-terminal DC lines are left out, with all that they carry")
    in_series = [
        row.text("name", row.place) for row in tables["facts"] if row.whole("jbus", 0) and row.whole("mode", 1)
    ]
    grid.warn_of(in_series, "series FACTS devices are left out, and carry nothing")
    machines = [f"at bus {row.text('ibus')}" for row in tables["indmach"] if _in_service(row)]
    grid.warn_of(machines, "induction machines are left out, with the power that they take or give")
    if tables["gne"]:
        grid.warnings.append("Its GNE devices are left out, as are any induction machines that follow them.")
