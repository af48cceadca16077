"""A result by time, party and place, as it is compared. In a sample, amounts are those of the whole period."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, Floats, Texts, stacked, sum_by, taken
from sced.clock import midnight, operating_day
from sced.errors import InputError
from sced.realtime.payments import AMOUNTS, LOAD
from sced.results.result import HALF_CENT, Result
from sced.simulation.summary import ADDERS
from sced.zonal.summary import qse_amounts

IMBALANCE_AMOUNTS = ("rtasiamt", "rtrdasiamt", "rtrucrsvamt", "rtrdrucrsvamt")


def is_zonal(result: Result) -> bool:
    """Raises `InputError` for a result that has no real-time prices of either kind."""
    if result.command != "zonal" and not {"system_lambda", *ADDERS} <= result.columns.get("system", {}).keys():
        raise InputError(f"a result of `sced {result.command}` has no real-time prices to compare.")
    return result.command == "zonal"


def was_calm(result: Result) -> bool:
    """Whether no run had an adder of a cent, a pricing run or a shortfall, of energy or of a service."""
    system = result.columns["system"]
    if (mcpc := result.columns.get("mcpc")) and (mcpc["awarded_mw"] < mcpc["plan_mw"] - HALF_CENT).any():
        return False
    signs = [system[name] for name in (*ADDERS, "under_generation_mw", "load_shed_mw") if name in system]
    return bool(np.isnan(system.get("pricing_lambda", np.nan)).all() and (np.abs(signs) < HALF_CENT).all())


def hours(result: Result) -> Floats:
    """How long each SCED run was in force."""
    if "payments" in result.columns:
        return result.columns["payments"]["seconds"] / 3600
    seconds = result.columns["system"]["time"].astype(np.int64)
    return np.diff(seconds, append=seconds[-1] + 60 * result.rules.simulation.interval_minutes) / 3600


def day_starts(times: NDArray[np.datetime64]) -> Floats:
    """The midnights of the Operating Days from that of the first time to that of the last."""
    first, last = (operating_day(float(each.astype(np.int64))) for each in (times.min(), times.max()))
    return np.array([midnight(first, later) for later in range((last - first).days + 1)])


def weights(result: Result, times: NDArray[np.datetime64]) -> Floats:
    """For how many days the day of each time stands: one, unless the result is of a sample."""
    if not (sample := result.columns.get("sample")):
        return np.ones(len(times))
    starts = [midnight(date.fromisoformat(day)) for day in sample["day"].tolist()]
    found: Floats = sample["weight"][np.searchsorted(starts, times.astype(np.int64), "right") - 1]
    return found


def hours_stood_for(result: Result) -> Floats:
    """For how many hours of the period each SCED run stands."""
    return hours(result) * weights(result, result.columns["system"]["time"])


def intervals(result: Result) -> Columns:
    """Each interval's price at the load reference, and its parts."""
    if is_zonal(result):
        zones = result.columns["zones"]
        time, group = np.unique(zones["time"], return_inverse=True)
        # The least of weights lets zones with no load at all count equally.
        weight = np.maximum(zones["load_mw"], 1e-9)
        return {"time": time, "price": sum_by(group, weight * zones["mcpe"], len(time)) / np.bincount(group, weight)}
    system = result.columns["system"]
    parts = {name: system[name] for name in ("system_lambda", "rtorpa", "rtordpa")}
    return {"time": system["time"], "price": np.sum(list(parts.values()), axis=0), **parts}


def gains(result: Result) -> dict[str, Columns]:
    """Tables of an id, what it nets in $, and the parts of that. A load's net is what it pays, below zero."""
    if is_zonal(result):
        amounts = qse_amounts(result)
        return {"qses": {"qse": amounts.pop("qse"), "net": amounts.pop("net_payment"), **amounts}}
    if "accounts" not in result.columns:
        return {}
    accounts = result.columns["accounts"]
    parts = [name for name in (*AMOUNTS, "uplift_received") if name in accounts]
    amounts = {name: accounts[name] * weights(result, accounts["time"]) for name in parts}
    net = amounts["generator_revenue"] - amounts["production_cost"] - amounts["load_payments"]
    amounts = {"net": net + amounts.get("uplift_received", 0.0)} | amounts
    own = accounts["type"] != LOAD
    of_resources = taken(amounts, own)
    return {
        "qses": _by_qse(result, accounts["qse"][own], of_resources),
        "resource_types": totals("type", accounts["type"], amounts),
        "zones": totals("zone", accounts["zone"], amounts),
        "resources": totals("resource", accounts["account"][own], of_resources),
    }


def prices(result: Result) -> dict[str, Columns]:
    """Tables of a place and its mean price: Load Zones and hubs, and the buses of a single interval."""
    tables, found = result.columns, {}
    if is_zonal(result):
        return {"settlement_points": _means("settlement_point", tables["zones"]["zone"], tables["zones"]["mcpe"])}
    if rows := tables.get("settlement_point_prices"):
        kept = rows["kind"] != "resource_node"
        rows = taken(rows, kept)
        weight = weights(result, rows["time"]) if "time" in rows else None
        found["settlement_points"] = _means("settlement_point", rows["settlement_point"], rows["price"], weight)
    if len(tables["system"]["time"]) == 1 and "buses" in tables:
        found["buses"] = _means("bus", tables["buses"]["bus"], tables["buses"]["price"])
    return found


def totals(name: str, ids: Texts, amounts: Mapping[str, Floats]) -> Columns:
    """The amounts added up for each id, which the column `name` holds."""
    names, group = np.unique(ids, return_inverse=True)
    return {name: names, **{key: sum_by(group, column, len(names)) for key, column in amounts.items()}}


def _means(name: str, ids: Texts, price: Floats, weight: Floats | None = None) -> Columns:
    weight = np.ones(len(ids)) if weight is None else weight
    sums = totals(name, ids, {"price": price * weight, "count": weight})
    return {name: sums[name], "price": sums["price"] / sums["count"]}


def _by_qse(result: Result, qse: Texts, amounts: Columns) -> Columns:
    if "imbalance" not in result.columns:
        return totals("qse", qse, amounts) | {"imbalance_payments": np.full(len(np.unique(qse)), np.nan)}
    rows = imbalance_payments(result)
    payee, paid = rows["qse"], rows["paid"] * weights(result, rows["time"])
    both = {name: np.append(column, paid if name == "net" else 0 * paid) for name, column in amounts.items()}
    both["imbalance_payments"] = np.append(np.zeros(len(qse)), paid)
    return totals("qse", np.append(qse, payee), both)


def imbalance_payments(result: Result) -> Columns:
    """When each QSE is `paid` what, by row of `imbalance` and `service_imbalance`, where a payment is negative."""
    rows, first = result.columns["imbalance"], result.columns["system"]["time"][0]
    parts = [(rows, np.sum([rows[name] for name in IMBALANCE_AMOUNTS], axis=0))]
    if services := result.columns.get("service_imbalance"):
        parts.append((services, services["amount"]))
    return stacked(
        [
            {"time": each.get("time", np.full(len(amount), first)), "qse": each["qse"], "paid": -amount}
            for each, amount in parts
        ]
    )
