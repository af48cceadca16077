"""A result in the numbers by which it is compared. All come from its tables, so a saved result gives the same."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from sced.arrays import Columns, Floats, Texts, sum_by, taken
from sced.case.services import TRADED_SERVICES
from sced.errors import InputError
from sced.realtime.payments import AMOUNTS, LOAD
from sced.results.result import DECIMALS, HALF_CENT, Result
from sced.simulation.summary import ADDERS
from sced.zonal.summary import qse_amounts, summary_metrics

IMBALANCE_AMOUNTS = ("rtasiamt", "rtrdasiamt", "rtrucrsvamt", "rtrdrucrsvamt")
PRICE, DOLLARS, MWH, HOURS = "$/MWh", "$", "MWh", "hours"
MCPC_METRICS = tuple(f"mcpc_{service}" for service in TRADED_SERVICES)
# Each metric's unit, in the order of the summary.
NODAL_METRICS = {
    **dict.fromkeys(("system_lambda", *ADDERS, "load_weighted_price", "peak_price"), PRICE),
    **dict.fromkeys((*(f"hours_with_{name}" for name in ADDERS), "hours_at_cap", "ruc_hours"), HOURS),
    **dict.fromkeys(("load_payments", "generator_revenue", "congestion_rent"), DOLLARS),
    **dict.fromkeys(("shortfall_payments", "phase_shift_rent", "locational_adder_rent", "capping_rent"), DOLLARS),
    **dict.fromkeys(("production_cost", "imbalance_payments"), DOLLARS),
    **dict.fromkeys(("curtailment_mwh", "mitigated_mwh", "under_generation_mwh", "load_shed_mwh"), MWH),
    "peaker_net_margin": "$/MW",
    **dict.fromkeys(("reserve_payments", "uplift", "ruc_make_whole", "ruc_clawback"), DOLLARS),
    **dict.fromkeys(MCPC_METRICS, PRICE),
}
ZONAL_METRICS = {
    **dict.fromkeys(("mean_mcpe", "load_weighted_mcpe", "min_mcpe", "max_mcpe"), PRICE),
    **dict.fromkeys(("up_mwh", "down_mwh", "interrupted_mwh", "under_generation_mwh", "over_generation_mwh"), MWH),
    **dict.fromkeys(("ramp_limited_intervals", "congested_intervals"), "intervals"),
    **dict.fromkeys(("balancing_payment", "urc"), DOLLARS),
}


def metric_units(*, zonal: bool) -> dict[str, str]:
    return ZONAL_METRICS if zonal else NODAL_METRICS


def reported(metrics: Iterable[str], found: Iterable[Mapping[str, float]]) -> list[str]:
    """The metrics to show for some results. Where none was co-optimized, there are no MCPCs to speak of."""
    priced = any(not np.isnan(each.get(name, np.nan)) for each in found for name in MCPC_METRICS)
    return [name for name in metrics if priced or name not in MCPC_METRICS]


def is_zonal(result: Result) -> bool:
    """Raises `InputError` for a result that has no real-time prices of either kind."""
    if result.command != "zonal" and not {"system_lambda", *ADDERS} <= result.columns.get("system", {}).keys():
        raise InputError(f"a result of `sced {result.command}` has no real-time prices to compare.")
    return result.command == "zonal"


def metrics(result: Result) -> dict[str, float]:
    """NaN where the result lacks the table that a metric comes from."""
    found = summary_metrics(result) if is_zonal(result) else _nodal_metrics(result)
    return {
        name: round(float(found.get(name, np.nan)), DECIMALS) + 0.0 for name in metric_units(zonal=is_zonal(result))
    }


def was_calm(result: Result) -> bool:
    """Whether no run had an adder of a cent, a pricing run or a shortfall, of energy or of a service."""
    system = result.columns["system"]
    if (mcpc := result.columns.get("mcpc")) and (mcpc["awarded_mw"] < mcpc["plan_mw"] - HALF_CENT).any():
        return False
    signs = [system[name] for name in (*ADDERS, "under_generation_mw", "load_shed_mw") if name in system]
    return bool(np.isnan(system.get("pricing_lambda", np.nan)).all() and (np.array(signs) < HALF_CENT).all())


def hours(result: Result) -> Floats:
    """How long each SCED run was in force."""
    if "payments" in result.columns:
        return result.columns["payments"]["seconds"] / 3600
    seconds = result.columns["system"]["time"].astype(np.int64)
    return np.diff(seconds, append=seconds[-1] + 60 * result.rules.simulation.interval_minutes) / 3600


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
    net = accounts["generator_revenue"] - accounts["production_cost"] - accounts["load_payments"]
    amounts = {"net": net} | {name: accounts[name] for name in AMOUNTS}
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
        found["settlement_points"] = _means("settlement_point", rows["settlement_point"][kept], rows["price"][kept])
    if len(tables["system"]["time"]) == 1 and "buses" in tables:
        found["buses"] = _means("bus", tables["buses"]["bus"], tables["buses"]["price"])
    return found


def totals(name: str, ids: Texts, amounts: Mapping[str, Floats]) -> Columns:
    """The amounts added up for each id, which the column `name` holds."""
    names, group = np.unique(ids, return_inverse=True)
    return {name: names, **{key: sum_by(group, column, len(names)) for key, column in amounts.items()}}


def _means(name: str, ids: Texts, price: Floats) -> Columns:
    sums = totals(name, ids, {"price": price, "count": np.ones(len(ids))})
    return {name: sums[name], "price": sums["price"] / sums["count"]}


def _by_qse(result: Result, qse: Texts, amounts: Columns) -> Columns:
    if "imbalance" not in result.columns:
        return totals("qse", qse, amounts) | {"imbalance_payments": np.full(len(np.unique(qse)), np.nan)}
    payee, paid = _imbalance_payments(result)
    both = {name: np.append(column, paid if name == "net" else 0 * paid) for name, column in amounts.items()}
    both["imbalance_payments"] = np.append(np.zeros(len(qse)), paid)
    return totals("qse", np.append(qse, payee), both)


def _imbalance_payments(result: Result) -> tuple[Texts, Floats]:
    """Each QSE and what it is paid, by row of `imbalance` and `service_imbalance`, where a payment is negative."""
    qse, amount = (
        result.columns["imbalance"]["qse"],
        np.sum([result.columns["imbalance"][name] for name in IMBALANCE_AMOUNTS], axis=0),
    )
    if services := result.columns.get("service_imbalance"):
        qse, amount = np.append(qse, services["qse"]), np.append(amount, services["amount"])
    return qse, -amount


def _nodal_metrics(result: Result) -> dict[str, float]:
    system, weight, price = result.columns["system"], hours(result), intervals(result)["price"]
    cap = _price_cap(result)
    found = {name: system[name] @ weight / weight.sum() for name in ("system_lambda", *ADDERS)}
    found |= {f"hours_with_{name}": _hours_from(HALF_CENT, system[name], weight) for name in ADDERS}
    found |= {"peak_price": price.max(), "hours_at_cap": _hours_from(cap - HALF_CENT, price, weight)}
    found |= {f"{name}h": system[name] @ weight for name in ("under_generation_mw", "load_shed_mw") if name in system}
    if "ruc_units" in system:
        found["ruc_hours"] = system["ruc_units"] @ weight
    if payments := result.columns.get("payments"):
        found |= {name: column.sum() for name, column in payments.items() if name in NODAL_METRICS}
        if (load_mwh := payments["load_mwh"].sum()) > 0:
            found["load_weighted_price"] = found["load_payments"] / load_mwh
    if "imbalance" in result.columns:
        found["imbalance_payments"] = _imbalance_payments(result)[1].sum()
    if mcpc := result.columns.get("mcpc"):
        of_run = (
            weight[np.searchsorted(system["time"], mcpc["time"])] if "time" in mcpc else np.ones(len(mcpc["price"]))
        )
        for service in np.unique(mcpc["service"]).tolist():
            own = mcpc["service"] == service
            found[f"mcpc_{service}"] = np.average((mcpc["price"] + mcpc["adder"])[own], weights=of_run[own])
    return found


def _price_cap(result: Result) -> Floats:
    """In each SCED run. Under co-optimization it falls while the events `ecap` or `lcap` last."""
    rules, times, events = result.rules, result.columns["system"]["time"], result.columns.get("events")
    cap = np.full(len(times), float(min(rules.highest_offer, rules.ordc.voll)))
    if not events:
        return cap
    for name in ("ecap", "lcap"):
        turns = events["time"][(events["subject"] == name) & np.isin(events["event"], ("began", "ended"))]
        cap = np.where(np.searchsorted(turns, times, "right") % 2, np.minimum(cap, getattr(rules.rtc, name)), cap)
    return cap


def _hours_from(least: Floats | float, price: Floats, weight: Floats) -> float:
    """The hours at or above a price. They are not known if any price is not, as in a replay."""
    return np.nan if np.isnan(price).any() else float(weight[price >= least].sum())
