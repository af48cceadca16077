"""The Day-Ahead Market as a commitment problem (4.5.1(4))."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from curves import Curves
from sced.arrays import Flags, Indices, Texts, given_or, positions
from sced.case.commitment_schema import Submissions
from sced.case.services import PRODUCT_NAMES, UPWARD, named
from sced.clock import from_seconds
from sced.commitment.cooptimized import Groups, ServiceDemand, service_of_product, with_charge
from sced.commitment.dam.self_arranged import kept_services
from sced.commitment.model.problem import (
    NOISE_MW,
    NON_SPIN,
    NONE,
    OFF,
    CommitmentProblem,
    Fleet,
    Penalties,
    ReserveOffers,
    Trades,
)
from sced.commitment.study import Study
from sced.errors import listed
from sced.realtime.cooptimized.service_offers import OWN_RULES
from sced.realtime.cooptimized.submissions import bid_rules
from sced.realtime.offers import submitted_offers

PRODUCTS = {"energy_offers": "energy_offer", "energy_bids": "energy_bid", "ptp_bids": "ptp"}


class Auction:
    """What is bid and offered, with the names behind each row of the problem.

    A `supplemental` market has no energy: it buys Ancillary Services from what the COP leaves free.
    """

    def __init__(self, study: Study, supplemental: bool) -> None:
        self.study, self.supplemental, rules = study, supplemental, study.rules.dam
        self.warnings: list[str] = []
        self.offering: Flags = np.column_stack([moment.resources.offer.present for moment in study.moments])
        self.offering &= study.available & (not supplemental)
        self.starts_in_time: Flags = study.available & (
            (study.column("cold_start_minutes") <= rules.non_spin_minutes) | np.isin(study.status, ("OFFNS", "OFFQS"))
        )
        self.kept_mw = kept_services(study, supplemental=supplemental)
        self._all_kept_mw = np.sum(list(self.kept_mw.values()), axis=0)
        self.demand = ServiceDemand(study, sets_prices=True) if study.rules.rtc.enabled else None
        self._offer_rules = bid_rules(study.rules)
        service_penalty = 0.0 if self.demand else rules.service_penalty
        penalties = Penalties(rules.balance_penalty, rules.transmission_penalty, service_penalty)
        reserves, could_wait = self._reserves()
        fleet, trades = self._fleet(could_wait), self._trades()
        if self.demand:
            hours = study.rules.rtc.storage_hours
            fleet = with_charge(
                fleet, study, sum(hours[name] * self.kept_mw[name][: len(fleet)] for name in named(UPWARD))
            )
        self.problem = CommitmentProblem(
            grid=study.grid, fleet=fleet, trades=trades, reserves=reserves, penalties=penalties
        )

    def _fleet(self, could_wait: Flags) -> Fleet:
        """Three-Part Supply Offers. A blank Startup Offer is 0, and blank minimum energy is priced by the curve.

        The limits leave room for the services that a unit keeps, so that no MW is sold a second time.
        """
        study = self.study
        lsl, hsl = study.column("lsl"), study.column("hsl")
        by_hour = [submitted_offers(each.resources, self._offer_rules, self.warnings).offer for each in study.moments]
        curves = Curves.stack(by_hour)[np.arange(lsl.size).reshape(lsl.shape[::-1]).T.ravel()]
        curves = Curves(np.nan_to_num(curves.mw), np.nan_to_num(curves.price))
        low = lsl.ravel()
        by_curve = curves.area_to(low).reshape(lsl.shape)
        on_cost = np.where(lsl > 0, given_or(study.column("min_energy_offer") * lsl, by_curve), by_curve)
        start_cost = given_or(study.column("startup_offer"), 0)

        # With nothing to pay for being on, a unit always is, and so is always there to set a price.
        self.costless: Flags = ((lsl <= 0) & (start_cost == 0)).all(axis=1, keepdims=True) & (study.train < 0)[:, None]

        down_mw = self.kept_mw["reg_down"][: len(lsl)]
        free_mw = hsl - (self._all_kept_mw[: len(lsl)] - down_mw)
        lsl = np.minimum(lsl + down_mw, hsl)
        on_cost = on_cost + curves.area(low, lsl.ravel()).reshape(lsl.shape)
        has_room = (free_mw > lsl - NOISE_MW) | (study.status != "OFFNS")
        hsl = np.maximum(free_mw, lsl)

        can_end = self._can_end_the_day()
        may_on = self.offering & can_end & has_room
        running = study.still_running & np.logical_and.accumulate(may_on, axis=1)
        may_on &= ~study.resting & (running | (study.in_plant(running) == 0))
        return study.fleet(
            lsl=lsl,
            hsl=hsl,
            planned=may_on & self.costless,
            follows_plan=False,
            offered_mw=np.clip(curves.mw[:, -1].reshape(lsl.shape), lsl, hsl),
            curves=curves,
            start_cost=start_cost,
            on_cost=on_cost,
            must_on=may_on & (self.costless | running),
            may_on=may_on,
            offline_mw=np.maximum(free_mw, 0) * (self.offering & could_wait & ~study.resting),
            forced_off=~self.offering | (~can_end & self._stranded(may_on, running, can_end)),
        )

    def _can_end_the_day(self) -> Flags:
        """4.5.1(4)(c)(iii)(E): only a configuration that can shut down may run in an Operating Day's last hour."""
        study = self.study
        stops = np.isin(np.arange(len(study.names)), [origin for origin, target in study.listed_moves if target == OFF])
        last = np.array([from_seconds(hour).hour == 23 for hour in study.hours.tolist()])
        allowed: Flags = (stops | (study.train < 0))[:, None] | ~last
        return allowed

    def _stranded(self, may_on: Flags, running: Flags, can_end: Flags) -> Flags:
        """The running trains that no offered transitions bring in time to a configuration that can end the day."""
        study, stranded = self.study, np.zeros((len(may_on), 1), dtype=bool)
        for unit in np.flatnonzero(study.was_on & ~can_end.all(axis=1)).tolist():
            last = int(can_end[unit].argmin())
            # Each configuration in reach, with each hour at whose start the train could leave it.
            seen, reached = set[tuple[int, int]](), {(unit, int(running[unit].sum()))}
            while reached:
                seen.add(state := reached.pop())
                now, hour = state
                if hour > last or can_end[now, last] or not self.offering[now, hour]:
                    break
                stays = [(to, max(int(study.min_up[to]), 1)) for origin, to in study.listed_moves if origin == now]
                onward = {(to, hour + n) for to, n in (*stays, (now, 1)) if may_on[to, hour : hour + n].all()}
                reached |= onward - seen
            else:
                stranded[study.train == study.train[unit]] = True
                self.warnings.append(
                    f"{study.names[unit]} cannot move in time to an offered configuration that can shut down, so its "
                    "train is shut down for the day's last hour, outside its transitions."
                )
        return stranded

    def _trades(self) -> Trades:
        """Energy-only offers, energy bids and PTP bids, which `trade_id`, `trade_qse` and `product` name."""
        study, grid = self.study, self.study.grid
        tables = [getattr(study.present, name) for name in PRODUCTS]
        offers, bids, paths = tables = [type(table).empty() for table in tables] if self.supplemental else tables
        rows, hours = zip(*(study.hourly_rows(table, "id") for table in tables), strict=True)

        def joined(*by_table: NDArray[Any]) -> NDArray[Any]:
            return np.concatenate([values[row] for values, row in zip(by_table, rows, strict=True)])

        def blank(table: Submissions) -> Texts:
            return np.full(len(table), "")

        self.trade_id, self.trade_qse = joined(*(t.id for t in tables)), joined(*(t.qse for t in tables))
        self.product = joined(*(np.full(len(t), name) for t, name in zip(tables, PRODUCTS.values(), strict=True)))
        source = positions(joined(offers.settlement_point, blank(bids), paths.source), grid.names)
        sink = positions(joined(blank(offers), bids.settlement_point, paths.sink), grid.names)
        rules = self._offer_rules
        curves = Curves.stack(
            [
                offers.curve.within(rules.floor, rules.swcap)[rows[0]],
                Curves(bids.curve.mw, -bids.curve.price)[rows[1]],
                Curves.through((paths.mw, -paths.price), (paths.mw, -paths.price))[rows[2]],
            ]
        )
        hour = np.concatenate(hours)
        block = _blocks(
            np.char.add(self.product, self.trade_id),
            *(joined(*(getattr(t, name) for t in tables)) for name in ("block", "time_block")),
        )
        dead = ((source != NONE) & ~grid.live[source, hour]) | ((sink != NONE) & ~grid.live[sink, hour])
        dead |= np.isin(block, block[dead & (block != NONE)])
        return Trades(hour=hour, source=source, sink=sink, mw=curves.mw[:, -1] * ~dead, curves=curves, block=block)

    def _reserves(self) -> tuple[ReserveOffers, Flags]:
        """The plan less what is self-arranged (4.5.1(4)(d)), and offers within each resource's limits.

        A resource that offers no energy sells from the range that its COP gives it; if off-line, only Non-Spin.
        The flags are the units and hours that could give a service while off.
        """
        study, case = self.study, self.study.present
        offers, count = case.as_offers, len(study.names)
        arranged_mw = study.planned("self_arranged_mw")
        self.previous_mcpc = study.planned("previous_mcpc", otherwise=np.nan)
        self.providers: Texts = np.append(study.names, case.load_resources.resource)
        row, hour = study.hourly_rows(offers, "resource", "service")
        product = positions(offers.service[row], np.array(PRODUCT_NAMES))
        bought = service_of_product(study)[product] >= 0
        row, hour, product = row[bought], hour[bought], product[bought]
        self.offer_row = row
        self.provider, service = positions(offers.resource[row], self.providers), service_of_product(study)[product]

        def of_offer(by_unit: NDArray[Any], for_loads: object) -> NDArray[Any]:
            loads = np.full((*by_unit.shape[:-2], len(case.load_resources), len(study.hours)), for_loads)
            whole = np.concatenate([by_unit, loads], axis=-2)
            return whole[product, self.provider, hour] if whole.ndim > 2 else whole[self.provider, hour]

        on_line, off_line = offers.off_line[row] != 1, (offers.off_line[row] != 0) & (service == NON_SPIN)
        could_wait, mw = self.starts_in_time.copy(), offers.mw[row]
        if self.demand:
            by_own_rule = np.isin(offers.service[row], list(OWN_RULES))
            on_mw, off_mw = (of_offer(self.demand.allowed_mw(on_line=state), 0.0) for state in (True, False))
            waits = by_own_rule & (offers.off_line[row] != 0) & (off_mw > 0) & of_offer(study.available, False)
            could_wait[self.provider[waits], hour[waits]] = True
            off_line = off_line & of_offer(self.starts_in_time, True) | waits
            mw = np.where(by_own_rule, np.minimum(mw, np.where(waits, off_mw, on_mw)), mw)

        running = study.column("online") & study.available & (study.status != "OFFQS")
        waiting = could_wait & (study.in_plant(running) == 0)
        hsl = study.column("hsl")
        unit_mw = np.where(running, hsl - study.column("lsl"), hsl * waiting)
        load_mw = np.nan_to_num(study.column("mpc", "load_resources") - study.column("lpc", "load_resources"))
        load_mw *= (study.column("status", "load_resources") != "OUTL") & study.grid.live[study.grid.load_point]
        capacity_mw = (np.vstack([unit_mw, load_mw]) - self._all_kept_mw).clip(0)

        linked = of_offer(self.offering, False)
        able = np.where(linked, on_line | off_line, np.where(of_offer(running, True), on_line, off_line))
        able &= linked | (capacity_mw[self.provider, hour] > 0)
        out = study.names[~study.available.any(axis=1)]
        if len(never := np.setdiff1d(offers.resource[row], np.append(offers.resource[row[able]], out))):
            self.warnings.append(
                f"The Ancillary Service Offers of {listed(never)} cannot clear: each needs an energy offer, room in "
                "an on-line COP, or for Non-Spin a quick enough cold_start_minutes."
            )
        groups, link = Groups(len(row)), np.unique(offers.link, return_inverse=True)[1][row]
        groups.add(offers.link[row] != "", offers.mw[row], self.provider, link, hour)
        reserves = ReserveOffers(
            need_mw=study.planned("mw") - arranged_mw,
            capacity_mw=capacity_mw,
            hour=hour,
            service=service,
            provider=np.where(linked, self.provider, count + self.provider),
            mw=mw * able,
            price=np.minimum(offers.price[row], self._offer_rules.swcap),
            block=offers.block[row],
            on_line=on_line,
            off_line=off_line,
            groups=groups.of_offer,
            group_mw=groups.most_mw,
        )
        if self.demand:
            capability_mw = self.demand.stated_mw[product, self.provider, hour]
            reserves = self.demand.limited(reserves, groups, self.provider, product, capability_mw, arranged_mw)
        return reserves, could_wait

    def notices(self) -> Iterator[str]:
        yield from self.warnings
        if not self.supplemental and "energy_bid" not in self.product:
            yield "No row of energy_bids applies to these hours. They are the DAM's only demand; it ignores load_mw."


def _blocks(name: Texts, block: Flags, time_block: Flags) -> Indices:
    """A number for each block: one for all the hours of a time block, and one for each hour of another."""
    own = np.where(time_block, np.unique(name, return_inverse=True)[1], len(name) + np.arange(len(name)))
    number = np.full(len(name), NONE)
    number[block | time_block] = np.unique(own[block | time_block], return_inverse=True)[1]
    return number
