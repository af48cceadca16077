"""The levels of PRC at which ERCOT acts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EmergencyRules:
    eea1_prc_mw: float
