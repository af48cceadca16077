"""Each bus's price as a sum of parts, and who set it."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from sced.arrays import Columns, Floats, Indices, Texts
from sced.realtime import tables
from sced.realtime.interval import Interval
from sced.results.result import DECIMALS, HALF_CENT, records
from sced.views.page import Json
from sced.views.words import dollars, joined, megawatts


@dataclass(frozen=True, eq=False)
class PriceParts:
    """price = lambda - sum(shift factor * shadow price) + RTORPA + RTORDPA, and what capping adds.

    `shift_factor` has a row for each constraint with a shadow price, in the direction that it binds.
    """

    interval: Interval
    constraints: Texts
    shadow_price: Floats
    shift_factor: Floats

    @classmethod
    def of(cls, interval: Interval) -> PriceParts:
        final = interval.sced.final
        priced = final.solution.shadow_price != 0
        keys = final.keys[priced]
        factors = np.zeros((0, len(interval.case.buses)))
        if len(keys):
            factors = interval.transmission.bus_shift_factors(keys)
        return cls(interval, constraint_names(interval, keys), final.solution.shadow_price[priced], factors)

    @property
    def congestion(self) -> Floats:
        """What each constraint adds at each bus."""
        return -self.shift_factor * self.shadow_price[:, None]

    @property
    def de_energised(self) -> Floats:
        """What 4.5.1(8) adds to lambda at a bus that no constraint can reach."""
        return (self.interval.bus_lmp - self.interval.system_lambda) * ~self.interval.transmission.energised

    @property
    def capping(self) -> Floats:
        """What a bus's LMP was spared of the amount by which System Lambda was capped."""
        interval = self.interval
        spared = interval.bus_lmp - interval.uncapped_bus_lmp + interval.uncapped_lambda - interval.system_lambda
        return spared * interval.transmission.energised

    def columns(self, buses: Indices) -> Columns:
        """The table `price_parts`: each of these buses has rows whose `amount` sums to its price."""
        interval, ones = self.interval, np.ones(len(buses))
        others = {"rtorpa": interval.rtorpa * ones, "rtordpa": interval.bus_rtordpa[buses]}
        if not interval.transmission.energised[buses].all():
            others = {"de_energised": self.de_energised[buses]} | others
        if interval.uncapped_lambda > interval.system_lambda:
            others = {"capping": self.capping[buses]} | others
        amount = np.vstack([interval.system_lambda * ones, self.congestion[:, buses], *others.values()])
        shift_factor, shadow_price = np.full((2, *amount.shape), np.nan)
        rows = slice(1, 1 + len(self.constraints))
        shift_factor[rows], shadow_price[rows] = self.shift_factor[:, buses], self.shadow_price[:, None]
        return {
            "bus": np.repeat(interval.case.buses.bus[buses], len(amount)),
            "part": np.tile(["system_lambda", *["congestion"] * len(self.constraints), *others], len(buses)),
            "constraint": np.tile(["", *self.constraints, *[""] * len(others)], len(buses)),
            "shift_factor": shift_factor.T.ravel(),
            "shadow_price": shadow_price.T.ravel(),
            "amount": amount.T.ravel(),
        }


def constraint_names(interval: Interval, keys: Indices) -> Texts:
    return tables.constraint_names(interval, keys)["constraint"]


def step_one(interval: Interval) -> Interval:
    """The interval with step 1 in the place of step 2, so that whatever describes one describes the other."""
    return replace(interval, sced=replace(interval.sced, final=interval.sced.reference))


def pricing_run(interval: Interval) -> Interval | None:
    """The interval with its pricing run in the place of SCED."""
    return replace(interval, sced=interval.pricing) if interval.pricing else None


def binding(interval: Interval) -> list[Json]:
    return records(tables.constraints(interval))


def price_at_reference(interval: Interval) -> float:
    return interval.system_lambda + interval.rtorpa + interval.rtordpa


def price_setters(interval: Interval) -> str:
    """A clause that goes on from "System Lambda is $30, "."""
    if interval.uncapped_lambda > interval.system_lambda:
        return f"capped at VOLL from {dollars(interval.uncapped_lambda)}, which was {_setters(interval)}"
    return _setters(interval)


def _setters(interval: Interval) -> str:
    solution, supply = interval.sced.final.solution, interval.sced.final.problem.supply
    # A unit that is held where it is by its services follows the price, unless no other sets it.
    free = interval.marginal & (np.abs(interval.sced.final.given_up[interval.units.resources]) < HALF_CENT)
    setters = sorted(tables.resource_names(interval)[free if free.any() else interval.marginal].tolist())
    if setters and not free.any():
        setters.append("the worth of the reserve that is given up")
    if 0 < round(solution.output_mw[-1], 4) < round(supply.high_mw[-1], 4):
        setters.append("the Load Resources offered back")
    if any(row["violation_mw"] for row in binding(interval)):
        setters.append("the shadow price cap of an overloaded constraint")
    for mw, word in ((solution.under_generation_mw, "short"), (solution.over_generation_mw, "over")):
        if mw:
            steps = [*supply.penalty.under_price, supply.penalty.over_price]
            if any(abs(solution.system_lambda - price) < HALF_CENT for price in steps):
                return f"set by the power balance penalty, as generation is {megawatts(mw)} {word}"
            return f"set by {joined(setters) or 'the next MW'}, with generation {megawatts(mw)} {word}"
    return f"set by {joined(setters)}" if setters else "the cost of the next MW"


def answer(interval: Interval) -> str:
    """Why the price is what it is, in a sentence, and where it differs, in another."""
    adders = [(interval.rtorpa, "for scarce reserves"), (interval.rtordpa, "for reliability deployments")]
    added = [f"{dollars(price)} {why}" for price, why in adders if price >= HALF_CENT]
    lmp, buses = interval.bus_lmp, interval.case.buses.bus
    congested = np.ptp(lmp) >= HALF_CENT
    text = f"The price is {dollars(price_at_reference(interval))}/MWh{' at the load reference' * bool(congested)}"
    if added:
        text += f": a System Lambda of {dollars(interval.system_lambda)} plus {joined(added)}. Lambda is "
    else:
        text += ", "
    text += f"{price_setters(interval)}."
    if congested:
        price = (lmp + interval.rtorpa + interval.bus_rtordpa).round(DECIMALS)
        low, high = (f"{dollars(price[bus])} at {buses[bus]}" for bus in (price.argmin(), price.argmax()))
        text += f" Prices run from {low} to {high}."
    return text
