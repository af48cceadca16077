"""What a DC model needs of a grid file, in one form for every format."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from network.formats.rows import Row, shown

MOST_NAMES_SHOWN = 5
# A limit of this many MW or more, infinity included, is a file's way to say that there is none.
ENDLESS_MW = 1e6


@dataclass(frozen=True)
class Bus:
    """A `kv` of 0 is not known."""

    id: str
    kv: float
    area: str = "1"
    name: str = ""
    in_service: bool = True


@dataclass(frozen=True)
class Load:
    bus: str
    mw: float
    in_service: bool = True


@dataclass(frozen=True)
class Branch:
    """A limit of None is none. A reactance of 0 is a bus tie."""

    from_bus: str
    to_bus: str
    x_pu: float
    in_service: bool = True
    tap: float = 1.0
    shift_deg: float = 0.0
    limit_mw: float | None = None
    emergency_limit_mw: float | None = None
    angle_limit_deg: float = math.inf
    max_shadow_price: float | None = None
    id: str = ""


@dataclass(frozen=True)
class Generator:
    """Cost in $/h is a `polynomial`, highest power first, or runs through (MW, $/h) `cost_points`, or is not given.

    Ramps are in MW a minute.
    """

    bus: str
    minimum_mw: float
    maximum_mw: float
    in_service: bool = True
    fuel: str = ""
    polynomial: tuple[float, ...] | None = None
    cost_points: tuple[tuple[float, float], ...] | None = None
    ramp_up: float | None = None
    ramp_down: float | None = None
    startup_cost: float | None = None
    id: str = ""


@dataclass(frozen=True)
class DcLine:
    """One in service, at the file's flow. It has a `range_mw` if its format dispatches it, free and without loss."""

    from_bus: str
    to_bus: str
    sent_mw: float
    received_mw: float
    range_mw: tuple[float, float] | None = None


@dataclass(frozen=True)
class Interface:
    """Limits on a weighted sum of flows. `weights` goes by each branch's place in the grid's list."""

    id: str
    weights: dict[int, float]
    minimum_mw: float
    maximum_mw: float
    max_shadow_price: float | None = None


@dataclass
class GridFile:
    """`records` counts what the file has of each kind. `shunts` are conductances, in MW at nominal voltage."""

    format: str
    base_mva: float
    records: dict[str, int]
    buses: dict[str, Bus] = field(default_factory=dict)
    loads: list[Load] = field(default_factory=list)
    shunts: list[Load] = field(default_factory=list)
    branches: list[Branch] = field(default_factory=list)
    generators: list[Generator] = field(default_factory=list)
    dc_lines: list[DcLine] = field(default_factory=list)
    interfaces: list[Interface] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    star_count: int = 0

    def add_bus(self, row: Row, bus: Bus) -> None:
        if self.buses.setdefault(bus.id, bus) is not bus:
            raise row.fault(f"bus {shown(bus.id)} is given twice.")

    def add_star(self, beside: Bus) -> Bus:
        """The bus at which the three windings of a transformer meet."""
        self.star_count += 1
        name = f"STAR_{self.star_count}"
        self.buses[name] = Bus(name, 1.0, beside.area)
        return self.buses[name]

    def named_bus(self, row: Row, column: str) -> Bus:
        return self._bus(row, row.text(column))

    def numbered_bus(self, row: Row, column: str) -> Bus:
        """PSS/E marks a branch's metered end with a minus sign."""
        return self._bus(row, str(abs(row.whole(column))))

    def warn_of(self, names: Sequence[str], what: str) -> None:
        """A warning about some records, if there are any. `what` follows the word These."""
        if names:
            self.warnings.append(f"These {what}: {first_few(names)}.")

    def load_by_bus_mw(self) -> dict[str, float]:
        """Loads, shunt conductance and the ends of DC lines."""
        total_mw = dict.fromkeys(self.buses, 0.0)
        for load in (*self.loads, *self.shunts):
            total_mw[load.bus] += load.mw if load.in_service else 0.0
        for line in self.dc_lines:
            total_mw[line.from_bus] += line.sent_mw
            total_mw[line.to_bus] -= line.received_mw
        return {bus: round(mw, 9) for bus, mw in total_mw.items()}

    def _bus(self, row: Row, name: str) -> Bus:
        if name not in self.buses:
            raise row.fault(f"there is no bus {shown(name)}.")
        return self.buses[name]


def first_few(names: Sequence[str]) -> str:
    more = len(names) - MOST_NAMES_SHOWN
    return ", ".join(names[:MOST_NAMES_SHOWN]) + (f" and {more:,} more" if more > 0 else "")


def numbered(names: Iterable[str]) -> list[str]:
    """The names, with `_2`, `_3` and so on after those that recur."""
    seen: Counter[str] = Counter()
    distinct = []
    for name in names:
        seen[name] += 1
        distinct.append(name if seen[name] == 1 else f"{name}_{seen[name]}")
    return distinct
