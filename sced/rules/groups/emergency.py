"""The levels of PRC at which ERCOT acts."""

from dataclasses import dataclass


@dataclass(frozen=True)
class EmergencyRules:
    enabled: bool
    non_spin_prc_mw: float
    eea1_prc_mw: float
    ers_prc_mw: float
    rrs_release_prc_mw: float
    eea2_prc_mw: float
    eea3_prc_mw: float
    ers_mw: float
    load_shed_block_mw: float
    recall_margin_mw: float
    recall_minutes: float
