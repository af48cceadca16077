"""The parameter group of the participants' behaviour, which is ours and not ERCOT's."""

from collections.abc import Mapping
from dataclasses import dataclass

Pair = tuple[float, float]


@dataclass(frozen=True)
class Behaviour:
    enabled: bool
    gas_price_share: float
    coal_price: float
    coal_gas_share: float
    offer_shape: Mapping[str, tuple[float, float, float]]
    tail_share: Mapping[str, float]
    tail_price: Mapping[str, Pair]
    irr_offer: Mapping[str, tuple[Pair, ...]]
    min_energy_factor: Mapping[str, float]
    must_run_share: Mapping[str, float]
    quick_start_minutes: float
    fast_start_minutes: float
    plan_hours: int
    replan_hours: int
    replan_after_mw: float
    load_error: Pair
    wind_error: Pair
    solar_error: Pair
    error_hours: float
    error_correlation: float
    caution: float
    most_basis: float
    start_price_factor: float
    start_mw: float
    storage_wear: float
    storage_spread: float
    storage_reserve_share: float
    storage_service_share: Mapping[str, float]
    unit_service_share: Mapping[str, float]
    offline_non_spin_share: float
    service_offer: Mapping[str, float]
    unit_service_offer: Mapping[str, float]
    storage_service_offer: Mapping[str, float]
    forced_outage_rate: Mapping[str, float]
    repair_hours: float
    heat_stress: Pair
    cold_stress: Pair
    heat_derate: Pair
    maintenance_days: Mapping[str, float]
    maintenance_share: float
    maintenance_seasons: tuple[Pair, ...]
    responsive_load_share: float
    responsive_load_price: Pair
    responsive_load_minutes: float
