"""The RUC Make-Whole Payment and the RUC Clawback Charge of one Operating Day (5.7.1, 5.7.2).

    RUCG     = starts x startup cost + minimum-energy cost x MWh up to LSL
    RUCMEREV = price x MWh up to LSL
    RUCEXRR  = max(0, price x MWh above LSL - the cost of those MWh)

A unit is made whole if RUCMEREV + RUCEXRR falls short of RUCG, and gives back a share of any excess. The formulas
are recalled, and were not checked against the text of section 5.7.
"""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, Matrix, given_or, positions
from sced.case.model import Case
from sced.realtime.interval import Interval
from sced.realtime.payments import settled_prices
from sced.rules.rulebook import Rulebook
from sced.settlement.generic_costs import generic_costs


class RucBook:
    """Totals for each generator, over the runs in which RUC had it committed."""

    def __init__(self, case: Case) -> None:
        count = len(case.resources)
        self._guarantee, self._minimum_revenue, self._excess_revenue = np.zeros((3, count))
        self._offered = np.zeros(count, dtype=bool)
        self._hours: list[Matrix] = []

    def add(self, interval: Interval, planned: Case, hours: Floats, was_online: Flags) -> None:
        """One run or many, with the hours for which each was in force, and the units on-line in the run before it."""
        units, shape = planned.resources, (len(hours), len(self._offered))
        # An RMR unit is paid under its own agreement.
        committed = np.broadcast_to(units.statuses.among("ONRUC") & ~units.rmr, shape)
        self._hours.append(committed * hours[:, None])
        for place in np.flatnonzero(committed.any(axis=1)).tolist():
            self._add_run(interval.runs[place], self._hours[-1][place], np.broadcast_to(was_online, shape)[place])

    def close(self, rules: Rulebook, *, in_eea: bool) -> tuple[Matrix, Matrix]:
        """Make-whole payments and clawback charges by run and generator, each spread evenly over the unit's hours."""
        terms, hours = rules.settlement, np.vstack(self._hours)
        surplus = self._minimum_revenue + np.maximum(self._excess_revenue, 0) - self._guarantee
        share = np.where(self._offered, terms.ruc_clawback_offered, terms.ruc_clawback_not_offered)
        share = np.maximum(share - in_eea * terms.ruc_clawback_eea_relief, 0)
        spread = np.divide(hours, hours.sum(axis=0), out=np.zeros(hours.shape), where=hours > 0)
        return spread * np.maximum(-surplus, 0), spread * share * np.maximum(surplus, 0)

    def _add_run(self, run: Interval, hours: Floats, was_online: Flags) -> None:
        units, generators = run.case.resources, run.units.generators
        startup, minimum = (cost[:, 0] for cost in generic_costs(run.case, run.rules.ruc, units.hsl[:, None]))
        startup = given_or(units.startup_offer, given_or(units.startup_cost, startup))
        # A type with no generic cost has the offer at LSL in its place, as `production_cost` does.
        minimum = np.where((minimum == 0) & units.offer.present, units.offer.price_at(units.lsl), minimum)
        minimum = given_or(units.min_energy_offer, given_or(units.min_energy_cost, minimum))

        output_mw, price = np.maximum(run.base_point[generators], 0), settled_prices(run)[1][generators]
        low_mw, offers = np.clip(units.lsl, 0, output_mw), units.offer
        offered_cost = offers.area_to(output_mw) - offers.area_to(low_mw)
        cost_above = np.where(offers.present, offered_cost, minimum * (output_mw - low_mw))
        # A train that RUC moves up is guaranteed only what that adds to the configuration that its QSE ran.
        before = positions(units.qse_configuration, units.resource)
        own_mw = np.minimum(np.where(before >= 0, units.lsl[before], 0.0), low_mw)
        for row in np.flatnonzero((hours > 0) & ~was_online).tolist():
            running = was_online & (units.train == units.train[row]) & (units.train != "")
            self._guarantee[row] += max(startup[row] - startup[running].max(initial=0), 0)
        self._guarantee += hours * np.maximum(minimum * low_mw - minimum[before] * own_mw, 0)
        self._minimum_revenue += hours * price * (low_mw - own_mw)
        self._excess_revenue += hours * (price * (output_mw - low_mw) - cost_above)
        self._offered |= offers.present & (hours > 0)
