"""Every report: the name of its files, the paragraph that calls for it, and when it is released."""

from __future__ import annotations

from datetime import date, timedelta
from enum import Enum
from typing import Literal

from sced.rules.groups.postings import PostingRules

Release = Literal["eve", "day", "month", "aggregate", "selected", "high_offer", "disclosure", "settlement"]


class Report(Enum):
    """Paragraphs of 3.2.5 are numbered as under NPRR843. A `secure` report is for Market Participants only."""

    DAM_PRICES = "DAM_Settlement_Point_Prices", "4.5.1(8)", "eve"
    DAM_MCPC = "DAM_Clearing_Prices_for_Capacity", "4.5.1(9)", "eve"
    ADDERS = "RT_Price_Adders", "6.5.7.3(12)", "day"
    LMPS = "RT_LMPs", "6.5.7.3(10)(b)", "day"
    MCPCS = "RT_Clearing_Prices_for_Capacity", "6.5.7.3(14)(d)", "day"
    PRICES = "RT_Settlement_Point_Prices", "6.6.1", "day"
    RESOURCE_LIST = "Resource_List", "3.2.5(10)", "day"
    HOURLY_CAPACITY = "Hourly_Resource_Capacity", "3.2.1(3)", "day"
    WEEKLY_CAPACITY = "Weekly_Resource_Capacity", "3.2.1(2)", "day"
    SHORT_TERM = "Short_Term_System_Adequacy", "3.2.3(3)", "day"
    SHORT_TERM_CONSTRAINTS = "Short_Term_Likely_Constraints", "3.2.3(3)(f)", "day"
    UNPLANNED_CAPACITY = "Unplanned_Online_Capacity", "3.2.3(3)(h)", "day"
    MEDIUM_TERM = "Medium_Term_System_Adequacy", "3.2.3(2)", "day", True
    MEDIUM_TERM_CONSTRAINTS = "Medium_Term_Likely_Constraints", "3.2.3(2)(g)", "day", True
    MONTHLY_CONSTRAINTS = "Monthly_SCED_Constraints", "6.5.7.3(10)(c)", "month", True

    SUPPLY_CURVES = "2d_SCED_Supply_Curves", "3.2.5(1)(a)-(c)", "aggregate"
    OUTPUT_SCHEDULES = "2d_SCED_Output_Schedules", "3.2.5(1)(d)", "aggregate"
    GENERATION_SUMS = "2d_SCED_Generation_Summary", "3.2.5(1)(e), (f)", "aggregate"
    DEMAND_CURVES = "2d_SCED_Demand_Curves", "3.2.5(1)(g)", "aggregate"
    DSR_SUMS = "2d_SCED_DSR_Summary", "3.2.5(2)(a)", "aggregate"
    LOAD = "2d_SCED_Load_Summary", "3.2.5(2)(b)", "aggregate"
    DAM_SUPPLY_CURVES = "2d_DAM_Supply_Curves", "3.2.5(3)(a)", "aggregate"
    DAM_MINIMUM_ENERGY = "2d_DAM_Minimum_Energy_Curves", "3.2.5(3)(b)", "aggregate"
    DAM_DEMAND_CURVES = "2d_DAM_Demand_Curves", "3.2.5(3)(c)", "aggregate"
    DAM_CLEARED_ENERGY = "2d_DAM_Cleared_Energy", "3.2.5(3)(d)", "aggregate"
    DAM_SERVICE_CURVES = "2d_DAM_AS_Offer_Curves", "3.2.5(3)(e)", "aggregate"
    DAM_SERVICE_SUMS = "2d_DAM_AS_Summary", "3.2.5(3)(f), (g)", "aggregate"
    DAM_PTP_CURVES = "2d_DAM_PTP_Bid_Curves", "3.2.5(3)(h)", "aggregate"
    HIGHEST_OFFER = "48h_Highest_Price_Offer_Selected", "3.2.5(7)", "selected"
    HIGHEST_BID = "48h_Highest_Price_Bid_Selected", "3.2.5(8)", "selected"
    HIGHEST_SERVICE_OFFER = "48h_Highest_Price_AS_Offer_Selected", "3.2.5(9)", "selected"

    HIGH_OFFERS = "7d_High_Energy_Offers", "3.2.5(5)", "high_offer"
    HIGH_SERVICE_OFFERS = "7d_High_AS_Offers", "3.2.5(6)", "high_offer"

    GENERATORS = "60d_SCED_Gen_Resource_Data", "3.2.5(4)(a), (b), (f)", "disclosure"
    DSRS = "60d_SCED_DSR_Data", "3.2.5(4)(a)(iii), (c)", "disclosure"
    METERED = "60d_SCED_SMNE_GEN_RES", "3.2.5(4)(d)", "disclosure"
    LOAD_RESOURCES = "60d_Load_Resource_Data_in_SCED", "3.2.5(4)(g)", "disclosure"
    COP = "60d_Current_Operating_Plan", "1.3.1.1(1)(d)", "disclosure"
    OVERRIDES = "60d_HDL_LDL_Overrides", "1.3.1.1(1)(gg)", "disclosure"
    DAM_GENERATORS = "60d_DAM_Gen_Resource_Data", "3.2.5(11)(a), (f), (h)", "disclosure"
    DAM_OFFERS = "60d_DAM_EnergyOnlyOffers", "3.2.5(11)(b)", "disclosure"
    DAM_SERVICE_OFFERS = "60d_DAM_AS_Offers", "3.2.5(11)(c)", "disclosure"
    DAM_BIDS = "60d_DAM_EnergyBids", "3.2.5(11)(d)", "disclosure"
    DAM_PTP_BIDS = "60d_DAM_PTPObligationBids", "3.2.5(11)(e)", "disclosure"
    DAM_LOAD_RESOURCES = "60d_DAM_Load_Resource_Data", "3.2.5(11)(g)", "disclosure"
    DAM_OFFER_AWARDS = "60d_DAM_EnergyOnlyOfferAwards", "3.2.5(11)(i)", "disclosure"
    DAM_BID_AWARDS = "60d_DAM_EnergyBidAwards", "3.2.5(11)(j)", "disclosure"
    DAM_PTP_AWARDS = "60d_DAM_PTPObligationBidAwards", "3.2.5(11)(k)", "disclosure"
    SASM_OFFERS = "60d_SASM_AS_Offers", "3.2.5(12)", "disclosure"

    INSTRUCTIONS = "180d_Dispatch_Instructions", "1.3.1.1(1)(g)", "settlement"
    IMBALANCE = "180d_QSE_AS_Imbalance", "1.3.1.1(1)(j)", "settlement"

    def __init__(self, stem: str, section: str, release: Release, secure: bool = False) -> None:
        self.stem, self.section, self.release, self.secure = stem, section, release, secure

    def release_date(self, day: date, rules: PostingRules) -> date:
        """The date by whose end the report of an Operating Day is out."""
        if self.release == "month":
            return months_later(day.replace(day=1), 1)
        days = {
            "eve": -1,
            "day": 0,
            "aggregate": rules.aggregate_days,
            "selected": rules.selected_offer_days,
            "high_offer": rules.high_offer_days,
            "disclosure": rules.disclosure_days,
            "settlement": rules.settlement_days,
        }
        return day + timedelta(days[self.release])

    def file_stem(self, released: date) -> str:
        """As ERCOT's, it carries the date of release, not the Operating Day."""
        return f"{self.stem}-{released.strftime('%d-%b-%y').upper()}"


def months_later(day: date, months: int) -> date:
    """A day that the later month lacks spills into the next."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, 1) + timedelta(day.day - 1)
