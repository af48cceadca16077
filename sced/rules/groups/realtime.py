"""Parameter groups of the two-step SCED."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class LimitRules:
    window_minutes: float
    regulation_minutes: float
    storage_hours: Mapping[str, float]
    released_ecrs_share: float = 0.0


@dataclass(frozen=True)
class BalanceRules:
    over_generation_price: float
    under_generation_steps: tuple[tuple[float, float], ...]
    shortage_margin: float
    adds_voll: bool = False


@dataclass(frozen=True)
class TransmissionRules:
    base_case_cap: float
    high_voltage_cap: float
    medium_voltage_cap: float
    low_voltage_cap: float
    high_voltage_kv: float
    medium_voltage_kv: float
    shared_cap: bool = True


@dataclass(frozen=True)
class CompetitivenessRules:
    active_loading: float
    shift_factor: float
    inclusion_shift_factor: float
    inclusion_divisor: float
    eci_limit: float
    dme_share: float
