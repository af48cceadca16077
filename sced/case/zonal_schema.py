"""The tables of the 2009 zonal market, and their faults."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from sced.case.schema import Buses
from sced.errors import Problems


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class ZonalTables:
    """The part of a case that only `sced zonal` reads."""

    def zonal_faults(self, buses: Buses, so_far: Problems) -> Iterator[str]:
        yield from ()
