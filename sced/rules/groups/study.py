"""Parameters of the measures that a comparison reports, and of a sweep's random draws."""

from dataclasses import dataclass


@dataclass(frozen=True)
class StudyRules:
    peaker_heat_rate: float
    forced_outage_rate: float
    repair_hours: float
    forecast_error_share: float
