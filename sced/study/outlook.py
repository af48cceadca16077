"""A cheap look at every day of a period, by which a sample is drawn. No SCED is run."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from threadpoolctl import threadpool_limits

from network.compiling import use_machine_code
from sced.arrays import Floats
from sced.case.model import Case
from sced.participants.forecasts import Truth
from sced.participants.qses import Qses
from sced.rules.rulebook import Rulebook

# On a system of ERCOT's size, an hour counts as half tight at these reserves, and e times less for each width above.
TIGHT_MW, WIDTH_MW = 3000.0, 1000.0
# Off-line units take time to start, so they count for less.
OFFLINE_SHARE = 0.5
# So many days times units repay loading the compiled kernels.
LONG_OUTLOOK = 1000


def outlook(case: Case, rules: Rulebook, midnights: Floats) -> tuple[Floats, Floats]:
    """For each day: its tight hours, and a figure that rises with what load will pay in the others."""
    from scipy.special import expit

    if not len(case.series):
        return np.ones(len(midnights)), np.zeros(len(midnights))
    look = _as_planned if case.has_participants(rules) else _as_given
    with threadpool_limits(1):
        reserve_mw, cost = map(np.array, zip(*look(case, rules, midnights), strict=True))
    return expit((TIGHT_MW - reserve_mw / rules.ordc.scale) / WIDTH_MW).sum(axis=1), cost


def _as_planned(case: Case, rules: Rulebook, midnights: Floats) -> Iterator[tuple[Floats, float]]:
    """Reserves run short less where load is high than where the QSEs have not seen it coming."""
    if len(midnights) * len(case.resources) >= LONG_OUTLOOK:
        use_machine_code()
    qses = Qses(case, rules)
    qses.begin(float(midnights[0]))
    for midnight in midnights.tolist():
        plan, surprise_mw = qses.sketch(midnight)
        market, load_mw = plan.market, plan.situation.prospect.load_mw[1::2]
        online_mw = market.supply_mw[:, -1] + market.spare_mw - market.demand_mw @ market.weights - surprise_mw
        yield (online_mw + OFFLINE_SHARE * market.offline_mw)[:24], float(plan.expected_price[:24] @ load_mw[:24])


def _as_given(case: Case, rules: Rulebook, midnights: Floats) -> Iterator[tuple[Floats, float]]:
    for midnight in midnights.tolist():
        truth = Truth(case, None, midnight, 24)
        reserve_mw = (truth.hsl * truth.online).sum(axis=1) - truth.load_mw
        yield reserve_mw[1::2], float((truth.load_mw - truth.hsl @ case.resources.irr).sum())
