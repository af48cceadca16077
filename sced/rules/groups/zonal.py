"""Parameter groups of the 2009 zonal market."""

from dataclasses import dataclass

from sced.errors import InputError


@dataclass(frozen=True)
class ZonalRules:
    enabled: bool
    interval_minutes: int
    ramp_minutes: float
    ramp_rate_curves: bool
    notice_minutes: float
    stack_minutes: float
    minimum_bid_mw: float
    shadow_price_cap: float
    power_schedule_seconds: int
    smoothing_divisor: float
    dead_band_share: float
    dead_band_mwh: float

    def require_nodal(self) -> None:
        """Refuse these rules for SCED, RUC or the DAM, none of which the zonal market had."""
        if self.enabled:
            raise InputError(
                "these are the rules of the zonal market, which had no SCED, RUC or DAM. "
                "Use `sced zonal`, or choose a nodal edition, such as --rules 2018."
            )
