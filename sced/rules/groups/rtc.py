"""The parameters of real-time co-optimization (RTC)."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Literal


@dataclass(frozen=True)
class RtcRules:
    """VOLL, the Minimum Contingency Level and the scale are those of the group `ordc`."""

    enabled: bool
    services: tuple[str, ...]

    mu_mw: float
    sigma_mw: float
    last_price: float
    flat_share: Mapping[str, float]
    least_flat_mw: Mapping[str, float]
    premium: Mapping[str, float]
    dealt_down_to: Mapping[str, float]
    curve_floor: Mapping[str, float]

    proxy_plan_share: float
    proxy_floor_cap: float
    proxy_floor_margin: float
    ruc_floor: float
    quick_start_minutes: float
    offline_start_minutes: float
    drrs_minutes: float
    regulation_ramp_share: float
    capability_minutes: Mapping[str, float]
    storage_hours: Mapping[str, float]
    storage_capacity_per_mwh: float

    most_ffr_mw: float
    most_fast_rrs_share: float
    least_pfr_mw: float
    most_load_ecrs_share: float
    least_dispatchable_non_spin_mw: float

    lmp_cap: Literal["every_lmp", "above_voll"]
    penalty_in_step_2: bool
    load_shed_prices_services: bool
    nodal_loads: bool
    least_weight_mw: float

    ecap: float
    ecap_after_hours: float
    ecap_window_hours: float
    ecap_hours: float
    lcap: float
    lcap_margin: float
    lcap_day: int
    margin_so_far: float
