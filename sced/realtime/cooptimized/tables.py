"""The result tables of co-optimization. `mcpc` takes many intervals too."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns, from_rows
from sced.case.services import PRODUCT_NAMES
from sced.dispatch.problem import SAME_MW
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.runs import by_run


def mcpc(interval: CooptimizedInterval) -> Columns:
    columns: Columns = {
        "time": by_run(interval.seconds).astype("datetime64[s]"),
        "service": interval.plan.service,
        "price": interval.mcpc,
        "uncapped_price": interval.uncapped_mcpc,
        "adder": interval.service_adder,
        "plan_mw": interval.plan.plan_mw,
        "awarded_mw": interval.awarded_mw,
    }
    shape = len(interval.runs), interval.mcpc.shape[-1]
    return {name: np.broadcast_to(values, shape).ravel() for name, values in columns.items()}


def awards(interval: CooptimizedInterval) -> Columns:
    """A row for each resource and product that has an award, or an offer that could have won one."""
    tables, offers, listed = (
        (interval.case.resources, interval.case.load_resources),
        interval.services.offers,
        interval.awards_mw > SAME_MW,
    )
    listed[offers.product, offers.unit] = True
    resource, product = np.nonzero(listed.T)
    return {
        "time": np.full(len(resource), interval.seconds).astype("datetime64[s]"),
        "id": np.concatenate([table.resource for table in tables])[resource],
        "product": np.array(PRODUCT_NAMES)[product],
        "mw": interval.awards_mw[product, resource],
        "qse": np.concatenate([table.qse for table in tables])[resource],
    }


def demand_curves(interval: CooptimizedInterval) -> Columns:
    """The corners of the curve of each service that is bought."""
    plan = interval.plan
    service, point = np.nonzero(plan.curves.corners & plan.bought[:, None])
    return {
        "time": np.full(len(point), interval.seconds).astype("datetime64[s]"),
        "service": plan.service[service],
        "mw": plan.curves.mw[service, point],
        "price": plan.curves.price[service, point],
    }


TABLES = {table.__name__: table for table in (mcpc, awards, demand_curves)}
# For the days under the ORDC of a simulation that crosses from one market to the other.
NO_ROWS = {
    "mcpc": from_rows(
        [],
        time="M8[s]",
        service=str,
        **dict.fromkeys(("price", "uncapped_price", "adder", "plan_mw", "awarded_mw"), float),
    ),
    "awards": from_rows([], time="M8[s]", id=str, product=str, mw=float, qse=str),
    "demand_curves": from_rows([], time="M8[s]", service=str, mw=float, price=float),
}
