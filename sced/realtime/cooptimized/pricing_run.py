"""What co-optimization adds to the pricing run's inputs (6.5.7.3.1(2)(a), (b), (d))."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

import adders
from adders import Deployed
from adders.pricing_run import ON_LIMIT_MW
from curves import Curves
from sced.arrays import positions
from sced.case.model import Case
from sced.frozen import swapped
from sced.realtime import pricing_run
from sced.realtime.cooptimized.services import RunServices
from sced.realtime.two_step import Inputs, TwoStep, balance_penalty
from sced.rules.rulebook import Rulebook


def pricing_inputs(case: Case, sced: TwoStep, deployed: Deployed, rules: Rulebook) -> Inputs | None:
    if (inputs := pricing_run.pricing_inputs(case, sced, deployed, rules)) is None:
        return None
    units, usual, services = case.resources, sced.inputs, sced.inputs.services
    assert isinstance(services, RunServices)

    # (d): storage keeps a limit that its Base Point is on, and both if it is on hold or on test.
    committed = adders.reliability_units(units, rules.deployment)
    storage = np.flatnonzero(units.types.among("PWRSTR") & ~committed)
    for wide, own in ((inputs.ldl, usual.ldl), (inputs.hdl, usual.hdl)):
        kept = storage[units.held[storage] | (np.abs(sced.base_point - own)[storage] <= ON_LIMIT_MW)]
        wide[kept] = own[kept]
    inputs.ldl[:] = np.minimum(inputs.ldl, inputs.hdl)
    if not len(rows := np.flatnonzero(committed)):
        return inputs

    # (a), (b): all that the QSE had not committed is offered at the penalty price, and gives no service.
    before = positions(units.qse_configuration[rows], units.resource)
    moved = (before >= 0) & units.statuses.among("ONRUC")[rows]
    own_mw, capability_mw = units.hsl[before] * moved, services.capability_mw.copy()
    capability_mw[:, rows] = np.minimum(capability_mw[:, rows], services.offers.stated_on_line_mw[:, before] * moved)
    inputs.lsl[rows] = np.minimum(usual.lsl[rows], own_mw) * moved
    inputs.ldl[rows] = np.minimum(usual.ldl[rows], own_mw) * moved
    penalty, nothing = np.full(len(rows), balance_penalty(rules).under_price[-1]), np.zeros(len(rows))
    kept_offer = usual.offers[rows].between(nothing, own_mw).at_least(np.where(moved, -np.inf, penalty))
    priced = Curves.through(kept_offer, (own_mw, penalty), (np.maximum(units.hsl[rows], own_mw), penalty))
    withdrawn = capability_mw[services.offers.product, services.offers.unit] == 0
    return swapped(
        inputs,
        offers=usual.offers.with_rows(rows, priced),
        final_offers=None if rules.rtc.penalty_in_step_2 else usual.offers,
        services=replace(services, capability_mw=capability_mw, width_mw=services.width_mw * ~withdrawn),
    )
