"""The settlement of co-optimized Ancillary Services (6.7.2, 6.7.3). A negative amount is paid to the QSE.

RTMCPC = mean(MCPC + adder)
revenue = mean(award) / 4 * (MCPC + adder, weighted by seconds * max(0.001, award))         for each resource
amount = -sum(revenue) + position / 4 * RTMCPC                                              for each QSE
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sced.arrays import Columns, Floats, Indices, Matrix, Texts, from_rows, sum_by
from sced.dispatch.problem import SAME_MW
from sced.rules.rulebook import Rulebook
from sced.settlement.weights import Weights, repeated_hour

NO_ROWS = {
    "service_imbalance": from_rows(
        [],
        time="M8[s]",
        qse=str,
        service=str,
        **dict.fromkeys(("amount", "revenue", "awarded_mw", "position_mw", "rtmcpc"), float),
        repeated_hour=bool,
    ),
    "service_allocation": from_rows(
        [], time="M8[s]", load=str, service=str, amount=float, load_ratio_share=float, rtmcpc=float, repeated_hour=bool
    ),
}


@dataclass(frozen=True, eq=False, kw_only=True)
class ServiceDeterminants:
    """`price`, with its adder, is by SCED run and service. `award_mw` is by run and *holding*: a resource's service.

    `position_mw` is what each QSE owes from before real time, by Settlement Interval, QSE and service. `load_mwh` is by
    Settlement Interval and load.
    """

    weights: Weights
    services: Texts
    qses: Texts
    loads: Texts
    price: Matrix
    award_mw: Matrix
    service_of_holding: Indices
    qse_of_holding: Indices
    position_mw: Floats
    load_mwh: Matrix


def settled_services(given: ServiceDeterminants, rules: Rulebook) -> dict[str, Columns]:
    """`service_imbalance`, for each QSE with an award or a position; and `service_allocation`, which load pays."""
    weights, shape = given.weights, given.position_mw.shape
    hours, rtmcpc = weights.seconds / 3600, weights.mean(given.price)
    award_mw, weight = weights.mean(given.award_mw), np.maximum(given.award_mw, rules.rtc.least_weight_mw)
    own_price = weights.mean(weight * given.price[:, given.service_of_holding]) / weights.mean(weight)
    place = np.ravel_multi_index((np.arange(shape[0])[:, None], given.qse_of_holding, given.service_of_holding), shape)
    awarded_mw, revenue = (
        sum_by(place.ravel(), each.ravel(), given.position_mw.size).reshape(shape)
        for each in (award_mw, award_mw * hours[:, None] * own_price)
    )
    amount = given.position_mw * (hours[:, None] * rtmcpc)[:, None, :] - revenue

    times, repeated = weights.starts.astype("datetime64[s]"), repeated_hour(weights.starts)
    interval, qse, service = rows = np.nonzero(awarded_mw + np.abs(given.position_mw) > SAME_MW)
    imbalance = {
        "time": times[interval],
        "qse": given.qses[qse],
        "service": given.services[service],
        "amount": amount[rows],
        "revenue": revenue[rows],
        "awarded_mw": awarded_mw[rows],
        "position_mw": given.position_mw[rows],
        "rtmcpc": rtmcpc[interval, service],
        "repeated_hour": repeated[interval],
    }
    load_mwh = np.maximum(given.load_mwh, 0)
    load_mwh[load_mwh.sum(axis=1) == 0] = 1
    share = load_mwh / load_mwh.sum(axis=1, keepdims=True)
    interval, load, service = np.indices((shape[0], len(given.loads), shape[2])).reshape(3, -1)
    allocation = {
        "time": times[interval],
        "load": given.loads[load],
        "service": given.services[service],
        "amount": -amount.sum(axis=1)[interval, service] * share[interval, load],
        "load_ratio_share": share[interval, load],
        "rtmcpc": rtmcpc[interval, service],
        "repeated_hour": repeated[interval],
    }
    return {"service_imbalance": imbalance, "service_allocation": allocation}
