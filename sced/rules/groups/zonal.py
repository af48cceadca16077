"""Parameter groups of the 2009 zonal market."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ZonalRules:
    pass
