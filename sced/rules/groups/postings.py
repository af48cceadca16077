"""Parameters of what ERCOT posts, and when."""

from dataclasses import dataclass


@dataclass(frozen=True)
class PostingRules:
    aggregate_days: int
    selected_offer_days: int
    high_offer_days: int
    disclosure_days: int
    settlement_days: int
    high_offer_multiple: float
    high_service_offers: bool
    supplemental_markets: bool
    least_participants: int
    short_term_days: int
    medium_term_months: int
    slow_start_hours: float
