"""A grid as powerio reads it, held as plain records so that each format's module can put right what it misses."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

Record = dict[str, Any]
TABLES = ("buses", "loads", "shunts", "generators", "branches", "switches", "transformers_3w", "hvdc", "storage")


class GridFileError(ValueError):
    """The file is no grid, or one that would be misread."""


@dataclass
class Parsed:
    """powerio's records, in the file's order. `bus_names` has the file's own id of each bus that powerio renumbers."""

    base_mva: float
    buses: list[Record]
    loads: list[Record]
    shunts: list[Record]
    generators: list[Record]
    branches: list[Record]
    switches: list[Record]
    transformers_3w: list[Record]
    hvdc: list[Record]
    storage: list[Record]
    notes: list[str]
    bus_names: dict[int, str] = field(default_factory=dict)

    def name_of(self, bus: int) -> str:
        return self.bus_names.get(bus, str(bus))
