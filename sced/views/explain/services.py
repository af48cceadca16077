"""Under co-optimization: why each MCPC is what it is, and why a resource holds back from the energy market."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from sced.arrays import Floats
from sced.case.services import PRODUCT_NAMES, PRODUCTS, SERVICE_TITLES
from sced.dispatch.services import Awards, ServiceMarket
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.cooptimized.plan import CAPPED
from sced.realtime.cooptimized.services import (
    CHARGE,
    FIRST_CAPABILITY,
    FIRST_LINK,
    HDL,
    HSL,
    LDL,
    LSL,
    REG_DOWN,
    ROOM_TO_CHARGE,
)
from sced.realtime.interval import MARGINAL_MW, MARGINAL_PRICE
from sced.realtime.tables import resource_names
from sced.results.result import HALF_CENT
from sced.views.page import Block, Table
from sced.views.words import dollars, joined, megawatts, number

# What an award costs a resource beyond its offer, by the limits that it takes up.
COSTS: dict[str, Any] = {
    "for the energy or other services that it gives up": [HSL, HDL],
    "for the energy that it must give at a loss": [LSL, LDL],
    "for the charge that it ties up": [CHARGE],
    "for the room to charge that it ties up": [ROOM_TO_CHARGE],
    "for the other service in the same block": slice(FIRST_LINK, None),
}


def service_table(interval: CooptimizedInterval) -> Table:
    plan = interval.plan
    columns = plan.service, plan.plan_mw, interval.awarded_mw, interval.mcpc, interval.service_adder
    rows = [
        (SERVICE_TITLES[name], number(plan_mw), number(awarded_mw), dollars(price), dollars(adder))
        for name, plan_mw, awarded_mw, price, adder in zip(*(each[plan.bought] for each in columns), strict=True)
    ]
    return Table(["Service", ">Plan MW", ">Awarded MW", ">MCPC", ">Adder"], rows)


def about_services(interval: CooptimizedInterval) -> Iterator[Block]:
    if not interval.plan.bought.any():
        yield "This case has no Ancillary Service Plan and no responsibilities, so SCED buys only energy."
        return
    yield (
        "SCED buys each service for as long as its demand curve is above what the next MW costs. Its price, the "
        f"MCPC, is what one more free MW of it would save. PRC is {megawatts(interval.prc.total)}."
    )
    yield service_table(interval)
    yield from (why_mcpc(interval, service) for service in np.flatnonzero(interval.plan.bought).tolist())


def why_mcpc(interval: CooptimizedInterval, service: int) -> str:
    plan, price, bought_mw = interval.plan, interval.uncapped_mcpc[service], interval.awarded_mw[service]
    curve, short_mw = plan.curves[service : service + 1], plan.plan_mw[service] - bought_mw
    text = f"{SERVICE_TITLES[plan.service[service]]} is {dollars(interval.mcpc[service])}"
    if price > interval.mcpc[service]:
        text += f", capped at VOLL from {dollars(price)}"
    near = curve.price_at(np.array([[bought_mw - MARGINAL_MW, bought_mw + MARGINAL_MW]]))[0]
    inside = bought_mw < curve.mw[0, -1] - MARGINAL_MW
    offer = _setting_offer(interval, service)
    if not (inside and near[1] - HALF_CENT <= price <= near[0] + HALF_CENT and near[0] - near[1] < 1):
        return f"{text}: {offer}." if offer else f"{text}, since one more free MW would save no more than that."
    place = f"{megawatts(short_mw)} short of the plan" if short_mw > MARGINAL_MW else "which meets the plan"
    text += f": its demand curve at the {megawatts(bought_mw)} bought, {place}."
    return f"{text} The last MW costs as much: {offer}." if offer else f"{text} {_why_no_more(interval, service)}"


def _why_no_more(interval: CooptimizedInterval, service: int) -> str:
    (market, awards), plan = _answer(interval), interval.plan
    own = market.kind[plan.service_of_product[interval.services.offers.product] == service]
    if len(binding := np.flatnonzero((awards.cap_price >= HALF_CENT) & market.capped[:, own].any(axis=1))):
        name, most_mw = list(CAPPED)[binding[0]], plan.most_mw[binding[0]]
        return f"More is offered, but all {name} may total only {megawatts(most_mw)} under this plan."
    return "No more is to be had at that price."


def about_holdings(interval: CooptimizedInterval, row: int) -> Iterator[Block]:
    """What one resource offered and was awarded."""
    services, mcpc = interval.services, interval.plan.by_product(interval.mcpc)
    offers, rows = services.offers, []
    for product in np.flatnonzero(offers.capability_mw[:, row] + interval.awards_mw[:, row] > 0).tolist():
        own = np.flatnonzero((offers.unit == row) & (offers.product == product))
        blocks = [
            f"{'a proxy' if np.isnan(offers.mw[each]) else megawatts(offers.mw[each])} at {dollars(offers.price[each])}"
            for each in own[np.argsort(offers.price[own], kind="stable")]
        ]
        held = number(offers.capability_mw[product, row]), number(interval.awards_mw[product, row])
        rows.append((PRODUCTS[product].title, joined(blocks, 6) or "none", *held, dollars(mcpc[product])))
    yield (
        Table(["Service", "Offered", ">Capability MW", ">Awarded MW", ">MCPC"], rows)
        if rows
        else "It can be awarded none."
    )
    if row in interval.case.resources.stores:
        yield _about_charge(interval, row)


def why_held_back(interval: CooptimizedInterval, row: int, offer: float) -> str:
    """What keeps a resource from where its `offer` and its LMP alone would put it; nothing if its services do not."""
    given_up, lmp = interval.sced.final.given_up[row], interval.sced.final.lmp[row]
    awards_mw, worth = interval.awards_mw[:, row], _answer(interval)[1].limit_price[row]
    by_charge = worth[CHARGE] + worth[ROOM_TO_CHARGE] > 0
    if not (abs(given_up) >= HALF_CENT and (by_charge or (awards_mw > MARGINAL_MW).any())):
        return ""
    held = joined(
        f"{megawatts(mw)} of {each.title}" for each, mw in zip(PRODUCTS, awards_mw, strict=True) if mw > MARGINAL_MW
    )
    way = "One more MW" if given_up > 0 else "One MW less"
    text = f", and it holds {held}" if held else ""
    text += f". Its offer there is {dollars(offer)} and its LMP is {dollars(lmp)}. "
    if not by_charge:
        return text + f"{way} of output would cost it {dollars(abs(given_up))} of services."
    return text + _about_charge(interval, row)


def backing_mwh(interval: CooptimizedInterval) -> Floats:
    """By product and generator, the charge that its awards need."""
    hours = np.array([interval.rules.rtc.storage_hours.get(name, 0.0) for name in PRODUCT_NAMES])
    hours[REG_DOWN] = 0
    mwh: Floats = hours[:, None] * interval.awards_mw[:, interval.units.generators]
    return mwh


def _about_charge(interval: CooptimizedInterval, row: int) -> str:
    units, worth = interval.case.resources, _answer(interval)[1].limit_price[row]
    uses = {"its Base Point for this run": interval.base_point[row] * interval.rules.limits.window_minutes / 60}
    uses |= {each.title: mwh for each, mwh in zip(PRODUCTS, backing_mwh(interval)[:, row], strict=True)}
    needs = joined((f"{number(mwh)} for {name}" for name, mwh in uses.items() if mwh > MARGINAL_MW), 7)
    text = f"It has {number(units.stored_mwh[row])} MWh to give" + (f", and needs {needs}." if needs else ".")
    if worth[CHARGE] >= HALF_CENT:
        return f"{text} Its charge is what holds it back: one more MWh would be worth {dollars(worth[CHARGE])} an hour."
    if worth[ROOM_TO_CHARGE] >= HALF_CENT:
        return f"{text} It is full: room for one more MWh would be worth {dollars(worth[ROOM_TO_CHARGE])} an hour."
    return f"{text} Its charge does not hold it back."


def _answer(interval: CooptimizedInterval) -> tuple[ServiceMarket, Awards]:
    final = interval.sced.final
    assert final.problem.supply.services is not None and final.solution.awards is not None
    return final.problem.supply.services, final.solution.awards


def _setting_offer(interval: CooptimizedInterval, service: int) -> str:
    """The awarded offer whose whole cost is the MCPC, in its parts. Of several, the one that is most its own price."""
    (market, awards), offers, price = _answer(interval), interval.services.offers, interval.uncapped_mcpc[service]
    costs = market.weight * awards.limit_price[market.unit]
    costs[:, FIRST_CAPABILITY:FIRST_LINK] = 0
    by_total = awards.cap_price[:, None] * market.capped[:, market.kind]
    whole = market.price + costs.sum(axis=1) + by_total.sum(axis=0)
    own = interval.plan.service_of_product[offers.product] == service
    if not len(found := np.flatnonzero(own & (awards.mw > MARGINAL_MW) & (np.abs(whole - price) < MARGINAL_PRICE))):
        return ""
    names = resource_names(interval)[market.unit]
    offer = min(
        found.tolist(), key=lambda each: (by_total[:, each].sum() > 0, -market.price[each].round(4), names[each])
    )
    parts = {why: costs[offer, limits].sum() for why, limits in COSTS.items()}
    parts |= {f"for the limit on all {name}": cost for name, cost in zip(CAPPED, by_total[:, offer], strict=True)}
    added = "".join(f", plus {dollars(cost)} {why}" for why, cost in parts.items() if cost >= HALF_CENT)
    kind = "proxy offer" if np.isnan(offers.mw[offer]) else "offer"
    return f"the {kind} of {names[offer]} at {dollars(market.price[offer])}{added}"
