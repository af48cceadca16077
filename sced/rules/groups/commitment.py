"""Parameter groups of RUC and the Day-Ahead Market."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class RucRules:
    proxy_share: float
    no_offer_scaling: float
    scales_quick_starts: bool
    quick_start_scaling: float
    quick_start_minutes: float
    offqs_is_online: bool
    generic_startup: Mapping[str, float]
    generic_startup_per_mw: Mapping[str, float]
    generic_min_energy: Mapping[str, float]
    generic_heat_rate: Mapping[str, float]
    hruc_lead_minutes: float
    druc_hour: float
    margin_mw: float
    lookahead_hours: int
    balance_penalty: float
    transmission_penalty: float
    service_penalty: float
    decommitment_penalty: float
    release_penalty: float
    relief_shift_factor: float
    grace_minutes: float
    failures_per_day: int
    failures_per_month: int
    late_starts_per_month: int
    removal_days: int


@dataclass(frozen=True)
class DamRules:
    non_spin_minutes: float
    balance_penalty: float
    transmission_penalty: float
    service_penalty: float
