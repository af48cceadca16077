"""The RUC Make-Whole Payment and the RUC Clawback Charge of one Operating Day (5.7.1, 5.7.2).

    RUCG     = starts x startup cost + minimum-energy cost x MWh up to LSL                        5.7.1.1
    RUCMEREV = price x MWh up to LSL                                                              5.7.1.2
    RUCEXRR  = max(0, (price - cost cap) x MWh above LSL + revenue from co-optimized services)    5.7.1.3

    make-whole = max(0, RUCG - RUCMEREV - RUCEXRR)
    clawback   = share x max(0, RUCMEREV + RUCEXRR - RUCACREV - RUCG)

RUCACREV is the revenue of a combined cycle in the hours for which RUC moved it to a larger configuration. Hours that a
QSE adds to a RUC order (5.7.1.4) are not modelled.
"""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, Matrix, given_or, positions, sum_by
from sced.case.model import Case
from sced.clock import HOUR
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.interval import Interval
from sced.realtime.payments import settled_prices
from sced.rules.rulebook import Rulebook
from sced.settlement.generic_costs import energy_cost_caps, generic_costs


class RucBook:
    """Totals for each generator, over the runs in which RUC had it committed. A train is settled as a whole."""

    def __init__(self, case: Case) -> None:
        units, count = case.resources, len(case.resources)
        train = np.unique(units.train, return_inverse=True)[1]
        self._plant = np.where(units.train == "", np.arange(count), count + train)
        self._last_hour = np.full(count, -np.inf)
        self._guarantee = np.zeros(count)
        # Each has a row for the revenue up to LSL, and one for the revenue less cost above it.
        self._revenue, self._moved_up_revenue = np.zeros((2, 2, count))
        self._offered = np.zeros(count, dtype=bool)
        self._hours: list[Matrix] = []

    def add(self, interval: Interval, planned: Case, hours: Floats, was_online: Flags) -> None:
        """One run or many, with the hours for which each was in force, and the units on-line in the run before it."""
        units, shape = planned.resources, (len(hours), len(self._offered))
        # 5.7.1(1), 5.7.2(3): storage is neither made whole nor clawed back.
        committed = np.broadcast_to(units.statuses.among("ONRUC") & ~units.types.among("PWRSTR"), shape)
        self._hours.append(committed * hours[:, None])
        for place in np.flatnonzero(committed.any(axis=1)).tolist():
            self._add_run(interval.runs[place], self._hours[-1][place], np.broadcast_to(was_online, shape)[place])

    def close(self, rules: Rulebook, *, in_eea: bool) -> tuple[Matrix, Matrix]:
        """Make-whole payments and clawback charges by run and generator, each spread evenly over the unit's hours."""
        terms, hours = rules.settlement, np.vstack(self._hours)
        surplus = self._total(self._revenue) - self._of_plant(self._guarantee)
        rucacrev = np.maximum(self._total(self._moved_up_revenue), 0)
        offered = self._of_plant(1.0 * self._offered) > 0
        share = np.where(offered, terms.ruc_clawback_offered, terms.ruc_clawback_not_offered)
        share = np.maximum(share - in_eea * terms.ruc_clawback_eea_relief, 0)
        spread = np.divide(hours, self._of_plant(hours.sum(axis=0)), out=np.zeros(hours.shape), where=hours > 0)
        return spread * np.maximum(-surplus, 0), spread * share * np.maximum(surplus - rucacrev, 0)

    def _of_plant(self, amount: Floats) -> Floats:
        """For each generator, the total of its train, or else its own amount."""
        return sum_by(self._plant, amount, 0)[self._plant]

    def _total(self, revenue: Matrix) -> Floats:
        """A loss above LSL is the plant's own."""
        up_to_lsl, above_lsl = map(self._of_plant, revenue)
        return up_to_lsl + np.maximum(above_lsl, 0)

    def _add_run(self, run: Interval, hours: Floats, was_online: Flags) -> None:
        units, generators = run.case.resources, run.units.generators
        startup, minimum = _allowed_costs(run)
        output_mw, price = np.maximum(run.base_point[generators], 0), settled_prices(run)[1][generators]
        low_mw = np.clip(units.lsl, 0, output_mw)
        # A train that RUC moves up is guaranteed only what that adds to the configuration that its QSE ran.
        before = positions(units.qse_configuration, units.resource)
        own_mw = np.minimum(np.where(before >= 0, units.lsl[before], 0.0), low_mw)
        # 5.6.2(1): a block of consecutive RUC hours has one start, even if the unit trips and returns within it.
        hour = run.seconds // HOUR
        begins_block, self._last_hour = hour > self._last_hour + 1, np.where(hours > 0, hour, self._last_hour)
        for row in np.flatnonzero((hours > 0) & ~was_online & begins_block).tolist():
            running = was_online & (units.train == units.train[row]) & (units.train != "")
            self._guarantee[row] += max(startup[row] - startup[running].max(initial=0), 0)
        self._guarantee += hours * np.maximum(minimum * low_mw - minimum[before] * own_mw, 0)

        above_lsl = (price - energy_cost_caps(run.case, run.rules)) * (output_mw - low_mw) + _service_revenue(run)
        revenue = hours * np.array([price * (low_mw - own_mw), above_lsl])
        self._revenue += revenue
        self._moved_up_revenue += revenue * (before >= 0)
        self._offered |= units.offer.present & (hours > 0)


def _allowed_costs(run: Interval) -> tuple[Floats, Floats]:
    """5.7.1.1(6): $ for a start and $/MWh up to LSL, each as offered but no more than the verifiable or generic cost.

    A type with no generic cost, such as a case's default, has no cap: its offer stands, or else its curve at LSL.
    """
    units = run.case.resources
    generic = generic_costs(run.case, run.rules.ruc, units.hsl[:, None])
    startup, minimum = (np.where(generic[0] > 0, cost, np.nan)[:, 0] for cost in generic)
    startup = np.fmin(units.startup_offer, given_or(units.startup_cost, startup))
    minimum = np.fmin(units.min_energy_offer, given_or(units.min_energy_cost, minimum))
    return given_or(startup, 0), given_or(minimum, np.where(units.offer.present, units.offer.price_at(units.lsl), 0))


def _service_revenue(run: Interval) -> Floats | float:
    """$/h for each generator's awards."""
    if not isinstance(run, CooptimizedInterval):
        return 0.0
    revenue: Floats = (run.mcpc + run.service_adder) @ run.plan.counted @ run.awards_mw[:, run.units.generators]
    return revenue
