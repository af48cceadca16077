"""The DAM's energy: its two-day aggregates (3.2.5(3)) and its 60-day disclosure (3.2.5(11))."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Indices, taken
from sced.commitment.dam.auction import PRODUCTS
from sced.commitment.dam.tables import Clearing
from sced.commitment.model.problem import NOISE_MW
from sced.ercot.postings.adequacy import largest_of_train
from sced.ercot.postings.areas import AREA, Areas, Owners, Stack
from sced.ercot.postings.board import Posts
from sced.ercot.postings.catalogue import Report
from sced.ercot.postings.cells import delivery, filled, letter, only
from sced.ercot.replay.rows import Rows

AWARD_HEADINGS = {"reg_up": "RegUp", "reg_down": "RegDown", "rrs": "RRS", "non_spin": "NonSpin"}


@dataclass(frozen=True, eq=False)
class Submitted:
    """One table of bids or offers, with a row for each hour in which each applies. `price` is what it settles at."""

    cells: Rows
    hour: Indices
    owners: Owners
    curves: Curves
    awarded_mw: Floats
    price: Floats

    @classmethod
    def of(cls, clearing: Clearing, name: str, areas: Areas) -> Submitted:
        """A PTP bid belongs to the area in which it sinks."""
        table, trades = getattr(clearing.study.present, name), clearing.auction.problem.trades
        row, hour = clearing.study.hourly_rows(table, "id")
        order = np.argsort(hour, kind="stable")
        trade, hour = np.flatnonzero(clearing.auction.product == PRODUCTS[name])[order], hour[order]
        cells = {column: getattr(table, column)[row[order]] for column in table.declared()}
        sign = -1.0 if name == "energy_offers" else 1.0
        price = np.vstack([clearing.point_prices, np.zeros(len(clearing.study.hours))])
        return cls(
            cells=cells,
            hour=hour,
            owners=areas.owners(cells["sink" if "sink" in cells else "settlement_point"], cells["qse"]),
            curves=Curves(trades.curves.mw[trade], -sign * trades.curves.price[trade]),
            awarded_mw=clearing.schedule.trade_mw[trade],
            price=sign * (price[trades.sink[trade], hour] - price[trades.source[trade], hour]),
        )

    def stack(self, bids: bool) -> Stack:
        return Stack(self.curves, np.zeros(len(self.hour)), self.curves.mw[:, -1], bids)

    def blocks(self, otherwise: str) -> Rows:
        fixed = self.cells["block"] | self.cells["time_block"]
        return {
            "Multi-Hour Block Indicator": letter(self.cells["time_block"]),
            "Block/Curve indicator": np.where(fixed, "F", otherwise),
        }


def energy_reports(clearing: Clearing, areas: Areas) -> Posts:
    offers, bids, paths = (Submitted.of(clearing, name, areas) for name in PRODUCTS)
    hours = clearing.study.hours
    posts: Posts = {
        Report.DAM_GENERATORS: [generators(clearing, hour) for hour in range(len(hours))],
        Report.DAM_LOAD_RESOURCES: [load_resources(clearing, hour) for hour in range(len(hours))],
    }
    posts[Report.DAM_OFFERS], posts[Report.DAM_OFFER_AWARDS] = energy_only(offers, hours, "Offer")
    posts[Report.DAM_BIDS], posts[Report.DAM_BID_AWARDS] = energy_only(bids, hours, "Bid")
    posts[Report.DAM_PTP_BIDS], posts[Report.DAM_PTP_AWARDS] = ptp_bids(paths, hours)
    for hour in range(len(hours)):
        for report, parts in hourly_aggregates(clearing, hour, offers, bids, paths, areas).items():
            posts.setdefault(report, []).extend(parts)
    return posts


def hourly_aggregates(
    clearing: Clearing, hour: int, offers: Submitted, bids: Submitted, paths: Submitted, areas: Areas
) -> Posts:
    """(3)(a) to (d) and (h). The MW up to a unit's LSL are in the minimum energy curve, and the rest in the supply."""
    fleet, when = clearing.auction.problem.fleet, delivery(clearing.study.hours[hour])
    lsl, offered_mw, none = fleet.lsl[:, hour], fleet.offered_mw[:, hour], np.zeros(len(offers.hour))
    offering, train = clearing.auction.offering[:, hour], clearing.study.present.resources.train
    offering = offering & ((train == "") | (largest_of_train(train, offered_mw * offering) > 0))
    minimum_mw, sellers = lsl.clip(0), areas.generators + offers.owners
    supply = Stack(
        Curves.stack([_three_part_curves(clearing, hour), offers.curves]),
        np.append(lsl, none),
        np.append(offered_mw, offers.curves.mw[:, -1]),
        left_out_mw=np.append(minimum_mw, none),
    )
    minimum = Stack.flat(minimum_mw, np.divide(fleet.on_cost[:, hour], lsl, out=np.zeros(len(lsl)), where=lsl > 0))
    stacks: dict[Report, tuple[Owners, Flags, Stack]] = {
        Report.DAM_SUPPLY_CURVES: (sellers, np.append(offering, offers.hour == hour), supply),
        Report.DAM_MINIMUM_ENERGY: (areas.generators, offering & (lsl > 0), minimum),
        Report.DAM_DEMAND_CURVES: (bids.owners, bids.hour == hour, bids.stack(bids=True)),
        Report.DAM_PTP_CURVES: (paths.owners, paths.hour == hour, paths.stack(bids=True)),
    }
    cleared = when | {AREA: areas.names}
    for name, owners, mw in (
        ("Cleared Offers MW", sellers, np.append(clearing.schedule.output_mw[:, hour], _awarded_mw(offers, hour))),
        ("Cleared Bids MW", bids.owners, _awarded_mw(bids, hour)),
    ):
        cleared |= areas.sums(Report.DAM_CLEARED_ENERGY, owners, np.abs(mw) > NOISE_MW, {name: mw})
    curves = {report: list(areas.curves(report, *stack, when)) for report, stack in stacks.items()}
    return curves | {Report.DAM_CLEARED_ENERGY: [filled(cleared)]}


def generators(clearing: Clearing, hour: int) -> Rows:
    """(11)(a), (f) and (h)."""
    study, offering = clearing.study, clearing.auction.offering[:, hour]
    units = study.moments[hour].resources
    return filled(
        {
            **delivery(study.hours[hour]),
            "QSE": units.qse,
            "DME": units.dme,
            "Resource Name": units.resource,
            "Resource Type": units.type,
            "QSE submitted Curve-": only(_three_part_curves(clearing, hour), offering),
            **{
                f"Start Up {each}": np.where(offering, units.startup_offer, np.nan) for each in ("Hot", "Inter", "Cold")
            },
            "Min Gen Cost": np.where(offering, units.min_energy_offer, np.nan),
            "HSL": units.hsl,
            "LSL": units.lsl,
            "Resource Status": clearing.status[:, hour],
            "Awarded Quantity": np.where(offering, clearing.schedule.output_mw[:, hour], np.nan),
            "Settlement Point Name": np.where(units.train == "", units.bus, units.train),
            "Energy Settlement Point Price": clearing.point_prices[study.grid.unit_point, hour],
            **_service_awards(clearing, slice(len(units)), hour),
        }
    )


def load_resources(clearing: Clearing, hour: int) -> Rows:
    """(11)(g)."""
    moment = clearing.study.moments[hour]
    return filled(
        {
            **delivery(clearing.study.hours[hour]),
            "Load Resource Name": moment.load_resources.resource,
            "Max Power Consumption for Load Resource": moment.load_resources.mpc,
            "Low Power Consumption for Load Resource": moment.load_resources.lpc,
            **_service_awards(clearing, slice(len(moment.resources), None), hour),
        }
    )


def energy_only(table: Submitted, hours: Floats, side: str) -> tuple[list[Rows], list[Rows]]:
    """(11)(b) and (i), or (d) and (j). As in ERCOT's files, what a bid buys is negative."""
    cells = table.cells
    who = delivery(hours[table.hour]) | {"Settlement Point": cells["settlement_point"], "QSE Name": cells["qse"]}
    submitted = {f"Energy Only {side} ": table.curves, f"Energy Only {side} ID": cells["id"]}
    award = {
        f"Energy Only {side} Award in MW": table.awarded_mw * (-1 if side == "Bid" else 1),
        "Settlement Point Price": table.price,
        f"{side} ID": cells["id"],
    }
    return [who | submitted | table.blocks("C")], [taken(who | award, table.awarded_mw > NOISE_MW)]


def ptp_bids(table: Submitted, hours: Floats) -> tuple[list[Rows], list[Rows]]:
    """(11)(e) and (k). No bid in a case is linked to an option."""
    cells = table.cells
    who = delivery(hours[table.hour]) | {
        "QSE Name": cells["qse"],
        "Settlement Point Source": cells["source"],
        "Settlement Point Sink": cells["sink"],
    }
    bid = {"PtP Bid - MW": cells["mw"], "PtP Bid - Price": cells["price"], "Bid ID": cells["id"]}
    award = {
        "PtP Bid Award - MW": table.awarded_mw,
        "PtP Bid - Price": cells["price"],
        "Bid ID": cells["id"],
        "Clearing Price": table.price,
        "Linked to an Option": "N",
    }
    return [who | bid | table.blocks("V")], [taken(filled(who | award), table.awarded_mw > NOISE_MW)]


def _three_part_curves(clearing: Clearing, hour: int) -> Curves:
    return clearing.auction.problem.fleet.curves[hour :: len(clearing.study.hours)]


def _awarded_mw(table: Submitted, hour: int) -> Floats:
    return np.where(table.hour == hour, table.awarded_mw, 0.0)


def _service_awards(clearing: Clearing, providers: slice, hour: int) -> Rows:
    rows = Rows()
    for service, heading in enumerate(AWARD_HEADINGS.get(name, name.upper()) for name in clearing.study.services):
        rows[f"{heading} Awarded"] = clearing.service_mw[service, providers, hour]
        rows[f"{heading} MCPC"] = clearing.mcpc[service, hour]
    return rows
