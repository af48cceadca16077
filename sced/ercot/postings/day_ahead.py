"""An Operating Day's DAM, any SASM after it, and what is posted of their Ancillary Services and prices."""

from __future__ import annotations

import math
from dataclasses import dataclass
from datetime import date

import numpy as np

from sced.arrays import Flags, Floats, Indices, Texts, taken
from sced.case.model import Case
from sced.case.services import SERVICES
from sced.clock import from_seconds, midnight
from sced.commitment.dam.cop import as_cop
from sced.commitment.dam.run import DamResult, dam
from sced.commitment.dam.tables import Clearing
from sced.commitment.model.problem import NOISE_MW
from sced.ercot.layouts import service_codes
from sced.ercot.postings.areas import AREA, Areas, Stack
from sced.ercot.postings.board import Posts
from sced.ercot.postings.catalogue import Report
from sced.ercot.postings.cells import delivery, filled
from sced.ercot.postings.high_offers import SAME_PRICE, dearest
from sced.ercot.replay.rows import Rows
from sced.rules.rulebook import Rulebook

KINDS = ("Generation", "Controllable Load", "Non-Controllable Load")


def has_day_ahead_tables(case: Case) -> bool:
    return any(map(len, (case.energy_bids, case.energy_offers, case.ptp_bids, case.as_offers)))


def clear_markets(case: Case, rules: Rulebook, day: date) -> list[DamResult]:
    """The DAM, and a SASM if the DAM fell short of a service or the case's `dam_shortfall_mw` says that it did.

    The SASM buys from what the DAM left of the offers, against the COP that the DAM's awards make. Under
    co-optimization there is none, since SCED buys afresh.
    """
    start, end = from_seconds(midnight(day)), from_seconds(midnight(day, 1))
    first = dam(case, rules=rules, start=start, end=end, time_limit=math.inf)
    offers, hours = ServiceOffers.of(first.clearing), first.clearing.study.hours
    need_mw = np.maximum(first.clearing.schedule.shortfall_mw, first.clearing.study.planned("dam_shortfall_mw"))
    if rules.rtc.enabled or not (need_mw > NOISE_MW).any():
        return [first]
    left_mw, times = offers.mw - offers.awarded_mw, [from_seconds(hour) for hour in hours.tolist()]
    plan = [
        {"service": SERVICES[service], "time": times[hour], "mw": need_mw[service, hour]}
        for service, hour in np.argwhere(need_mw > NOISE_MW).tolist()
    ]
    unsold = [
        {
            "resource": str(offers.resource[row]),
            "service": SERVICES[offers.service[row]],
            "time": times[offers.hour[row]],
            "mw": left_mw[row],
            "price": offers.price[row],
            "block": bool(offers.block[row]),
        }
        for row in np.flatnonzero((left_mw > NOISE_MW) & (need_mw[offers.service, offers.hour] > NOISE_MW)).tolist()
    ]
    after = as_cop(case, first).replace(as_plan=plan, as_offers=unsold)
    return [first, dam(after, rules=rules, start=start, end=end, supplemental=True, time_limit=math.inf)]


@dataclass(frozen=True, eq=False)
class ServiceOffers:
    """Each Ancillary Service Offer of one market in each hour. `provider` counts generators, then Load Resources."""

    clearing: Clearing
    hour: Indices
    service: Indices
    provider: Indices
    resource: Texts
    qse: Texts
    kind: Texts
    mw: Floats
    price: Floats
    block: Flags
    awarded_mw: Floats

    @classmethod
    def of(cls, clearing: Clearing) -> ServiceOffers:
        case, reserves, provider = clearing.study.present, clearing.auction.problem.reserves, clearing.auction.provider
        units, loads = case.resources, case.load_resources
        row = clearing.auction.offer_row
        return cls(
            clearing=clearing,
            hour=reserves.hour,
            service=reserves.service,
            provider=provider,
            resource=case.as_offers.resource[row],
            qse=np.append(units.qse, loads.qse)[provider],
            kind=np.append(np.full(len(units), KINDS[0]), np.where(loads.controllable, *KINDS[1:]))[provider],
            mw=case.as_offers.mw[row],
            price=reserves.price,
            block=reserves.block,
            awarded_mw=clearing.reserve_mw,
        )

    @property
    def codes(self) -> Texts:
        return service_codes(self.clearing.study.services)

    @property
    def market(self) -> str:
        return "SASM" if self.clearing.auction.supplemental else "DAM"

    def rows(self, *headings: str) -> Rows:
        """The columns named; with none named, all of them."""
        cells = {
            "Market": self.market,
            "QSE": self.qse,
            "Resource Name": self.resource,
            "Resource Kind": self.kind,
            "AS Type": self.codes[self.service],
            "Block Indicator": np.where(self.block, "F", "V"),
            "MW": self.mw,
            "Offer Price": self.price,
            "Awarded MW": self.awarded_mw,
            "MCPC": self.clearing.mcpc[self.service, self.hour],
        }
        return filled(
            delivery(self.clearing.study.hours[self.hour]) | {name: cells[name] for name in headings or cells}
        )

    def in_order(self, rows: Rows, among: Flags | bool = True) -> Rows:
        order = np.lexsort((self.price, self.service, self.hour))
        return taken(rows, order[np.broadcast_to(among, len(order))[order]])


def service_reports(markets: list[DamResult], areas: Areas) -> Posts:
    """NPRR843 adds the high offers, the SASM disclosure, and SASMs in the report of the highest offer selected."""
    rules = markets[0].rules.postings
    offers = [ServiceOffers.of(market.clearing) for market in markets[: None if rules.supplemental_markets else 1]]
    posts: Posts = {
        Report.DAM_SERVICE_CURVES: service_curves(offers[0], areas),
        Report.DAM_SERVICE_SUMS: service_sums(offers[0], areas),
        Report.DAM_SERVICE_OFFERS: [offers[0].in_order(offers[0].rows())],
        Report.HIGHEST_SERVICE_OFFER: [
            highest_service_offers(each, name_market=rules.supplemental_markets) for each in offers
        ],
    }
    if rules.supplemental_markets:
        posts[Report.SASM_OFFERS] = [each.in_order(each.rows()) for each in offers[1:]]
    if rules.high_service_offers:
        threshold = rules.high_offer_multiple * markets[0].clearing.study.present.fuel_index_price
        posts[Report.HIGH_SERVICE_OFFERS] = [
            high_service_offers(ServiceOffers.of(each.clearing), threshold) for each in markets
        ]
    return posts


def price_reports(market: DamResult) -> Posts:
    def hourly(table: str, **headings: str) -> Rows:
        columns = market.columns[table]
        day, hour, repeated = delivery(columns["time"].astype(np.float64)).values()
        ending = np.array([f"{each:02}:00" for each in hour.tolist()], dtype=np.str_)
        named = {heading: columns[name] for name, heading in headings.items()}
        return {"DeliveryDate": day, "HourEnding": ending, **named, "DSTFlag": repeated}

    mcpc = hourly("mcpc", service="AncillaryType", price="MCPC")
    mcpc["AncillaryType"] = service_codes(mcpc["AncillaryType"].tolist())
    prices = hourly("settlement_point_prices", settlement_point="SettlementPoint", price="SettlementPointPrice")
    return {Report.DAM_PRICES: [prices], Report.DAM_MCPC: [mcpc]}


def service_curves(offers: ServiceOffers, areas: Areas) -> list[Rows]:
    """3.2.5(3)(e): linked offers count as if they were not, and RRS is split by the kind of resource."""
    owners, stack = (areas.generators + areas.loads)[offers.provider], Stack.flat(offers.mw, offers.price)
    kind = np.where(offers.service == SERVICES.index("rrs"), offers.kind, "All")
    parts: list[Rows] = []
    for hour, service, each in sorted(
        {*zip(offers.hour.tolist(), offers.service.tolist(), kind.tolist(), strict=True)}
    ):
        among = (offers.hour == hour) & (offers.service == service) & (kind == each)
        labels = delivery(offers.clearing.study.hours[hour]) | {"AS Type": offers.codes[service], "Resource Kind": each}
        parts += areas.curves(Report.DAM_SERVICE_CURVES, owners, among, stack, labels)
    return parts


def service_sums(offers: ServiceOffers, areas: Areas) -> list[Rows]:
    """3.2.5(3)(f) and (g). A case gives what is self-arranged for the whole system only."""
    owners, hours = (areas.generators + areas.loads)[offers.provider], offers.clearing.study.hours
    self_arranged_mw, parts = offers.clearing.study.planned("self_arranged_mw"), []
    for hour, service in np.argwhere(offers.clearing.study.planned("mw").T > 0).tolist():
        sold = (offers.hour == hour) & (offers.service == service) & (offers.awarded_mw > NOISE_MW)
        labels = {"AS Type": offers.codes[service], AREA: areas.names}
        own = {"Self-Arranged MW": areas.system_only(self_arranged_mw[service, hour])}
        cleared = areas.sums(Report.DAM_SERVICE_SUMS, owners, sold, {"Cleared MW": offers.awarded_mw})
        parts.append(filled(delivery(hours[hour]) | labels | own | cleared))
    return parts


def highest_service_offers(offers: ServiceOffers, *, name_market: bool) -> Rows:
    """3.2.5(9): for each hour and service, the price and every Entity that offered at it."""
    named = np.zeros(len(offers.mw), dtype=bool)
    for hour, service in {*zip(offers.hour.tolist(), offers.service.tolist(), strict=True)}:
        sold = (offers.hour == hour) & (offers.service == service) & (offers.awarded_mw > NOISE_MW)
        tied = np.flatnonzero(dearest(offers.price, sold))
        named[tied[np.unique(offers.qse[tied], return_index=True)[1]]] = True
    return offers.in_order(offers.rows(*["Market"] * name_market, "AS Type", "QSE", "Offer Price"), named)


def high_service_offers(offers: ServiceOffers, threshold: float) -> Rows:
    """3.2.5(6): all the day's offers at or above the threshold, of each service whose MCPC passed it in any hour."""
    passed = np.nonzero(offers.clearing.mcpc > threshold + SAME_PRICE)[0]
    rows = offers.rows("Market", "Resource Name", "AS Type", "MW", "Offer Price")
    return offers.in_order(rows, np.isin(offers.service, passed) & (offers.price >= threshold))
