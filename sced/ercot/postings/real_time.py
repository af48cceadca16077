"""One Operating Day of SCED runs, gathered into its reports."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from sced.arrays import Floats
from sced.case.services import RESPONSIBILITIES
from sced.clock import HOUR
from sced.commitment.ruc.costs import commitment_costs
from sced.commitment.study import Study
from sced.ercot.postings import cooptimized, disclosures, prices
from sced.ercot.postings.aggregates import aggregates
from sced.ercot.postings.areas import Areas
from sced.ercot.postings.board import Posts
from sced.ercot.postings.catalogue import Report
from sced.ercot.postings.high_offers import SAME_PRICE, high_offers, highest_bid, highest_offer
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.settlement.ledger import Ledger
from sced.settlement.weights import settlement_seconds
from sced.simulation.step import Step

GONE = ("hasl", "lasl", "rrs_ffr", *RESPONSIBILITIES)


class RealTimeDay:
    """`plan` is the COP for the hours that are simulated. It keeps each step's rows, never the step."""

    def __init__(self, plan: Study, areas: Areas, ledger: Ledger) -> None:
        self._plan, self._areas, self._ledger = plan, areas, ledger
        self._length = settlement_seconds(plan.rules)
        self._ruc_costs = commitment_costs(plan)
        self._threshold = plan.rules.postings.high_offer_multiple * plan.present.fuel_index_price
        self._threshold_passed = False
        self._mwh: dict[int, Floats] = {}
        self._posts: Posts = defaultdict(list)

    def add(self, step: Step, batch: int) -> None:
        """Prices are posted for every run; all else for the first of each Settlement Interval."""
        interval, count = step.interval, len(step.moment.resources)
        self._ledger.add(interval, step.planned, step.metered_mw, np.array([step.seconds]))
        self._threshold_passed |= bool((interval.bus_lmp > self._threshold + SAME_PRICE).any())
        posts = {
            Report.ADDERS: [prices.adders_report(interval, batch, self._areas)],
            Report.LMPS: [prices.lmps(interval, self._ledger.points)],
            Report.OVERRIDES: [disclosures.overrides(step)],
            Report.INSTRUCTIONS: disclosures.instructions(step),
        }
        if (start := step.time // self._length * self._length) not in self._mwh:
            self._mwh[start] = np.zeros(count)
            posts |= self._snapshot(step)
        if isinstance(interval, CooptimizedInterval):
            posts = _cooptimized(interval, posts)
        self._mwh[start] += step.metered_mw[step.interval.units.generators] * step.seconds / HOUR
        for report, parts in posts.items():
            self._posts[report] += parts

    def close(self) -> Posts:
        settled, first = self._ledger.close(), self._plan.moments[0]
        if not self._threshold_passed:
            self._posts[Report.HIGH_OFFERS] = []
        return self._posts | {
            Report.PRICES: [prices.settlement_point_prices(settled["settlement_point_prices"], self._length)],
            Report.RESOURCE_LIST: [disclosures.resource_list(first, first.time.date())],
            Report.METERED: [disclosures.metered(first, start, self._length, mwh) for start, mwh in self._mwh.items()],
            Report.COP: disclosures.operating_plans(self._plan),
            Report.IMBALANCE: [disclosures.imbalance(settled.get("imbalance") or settled["service_imbalance"])],
        }

    def _snapshot(self, step: Step) -> Posts:
        hour = int(step.time - self._plan.hours[0]) // HOUR
        return aggregates(step, self._areas) | {
            Report.HIGHEST_OFFER: [highest_offer(step.interval)],
            Report.HIGHEST_BID: [highest_bid(step.interval)],
            Report.HIGH_OFFERS: high_offers(step.interval, self._threshold),
            Report.GENERATORS: [disclosures.generators(step, *(cost[:, hour] for cost in self._ruc_costs))],
            Report.LOAD_RESOURCES: [disclosures.load_resources(step)],
            Report.DSRS: [disclosures.dsrs(step)],
        }


def _cooptimized(interval: CooptimizedInterval, posts: Posts) -> Posts:
    """Responsibilities, HASL and LASL give way to capabilities and awards."""
    posts = posts | {
        Report.ADDERS: [cooptimized.adders(interval, posts[Report.ADDERS][0])],
        Report.MCPCS: [cooptimized.mcpcs(interval)],
    }
    for report in posts.keys() & {Report.GENERATORS, Report.LOAD_RESOURCES}:
        kept = {name: cells for name, cells in posts[report][0].items() if name not in GONE}
        posts[report] = [kept | cooptimized.resource_services(interval, of_loads=report is Report.LOAD_RESOURCES)]
    return posts
