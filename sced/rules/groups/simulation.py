"""Parameter groups of consecutive intervals and their settlement."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class SimulationRules:
    interval_minutes: int
    projection_minutes: int
    forecast_error_mw: float
    forecast_error_minutes: float
    seed: int
    ruc: bool
    dam: bool


@dataclass(frozen=True)
class SettlementRules:
    interval_minutes: int
    price_floor: float
    ruc_clawback_offered: float
    ruc_clawback_not_offered: float
    ruc_clawback_eea_relief: float
    cost_cap: Mapping[str, float]
    cost_cap_heat_rate: Mapping[str, float]
