"""Parameter groups of consecutive intervals and their settlement."""

from dataclasses import dataclass


@dataclass(frozen=True)
class SimulationRules:
    pass


@dataclass(frozen=True)
class SettlementRules:
    pass
