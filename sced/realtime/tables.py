"""An interval as result tables. Those of `EVERY_RUN` take many intervals too, and have a column of times."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

import adders
from curves import Curves, ProxyTable
from sced.arrays import Columns, Flags, Floats, Indices, Texts, from_rows, side_by_side, stacked, taken
from sced.case.model import Case
from sced.case.schema import Resources
from sced.dispatch.problem import SAME_MW
from sced.realtime.capacity_monitor import capacity_monitor
from sced.realtime.designs import design_of
from sced.realtime.interval import Interval
from sced.realtime.payments import PaymentBook
from sced.realtime.runs import by_run


def system(interval: Interval) -> Columns:
    sced, solution = interval.sced, interval.sced.final.solution
    row = {
        "time": np.asarray(interval.seconds).astype("datetime64[s]"),
        "gtbd_mw": sced.inputs.gtbd_mw,
        "reference_lambda": sced.reference.solution.system_lambda,
        "system_lambda": interval.system_lambda,
        "pricing_lambda": interval.pricing_lambda,
        "rtorpa": interval.rtorpa,
        "rtoffpa": interval.rtoffpa,
        "rtordpa": interval.rtordpa,
        "rtolcap": interval.reserves.rtolcap,
        "rtoffcap": interval.reserves.rtoffcap,
        "prc": interval.prc.total,
        "under_generation_mw": solution.under_generation_mw,
        "over_generation_mw": solution.over_generation_mw,
        "unserved_mw": interval.unserved_mw,
        "voll_capped": interval.voll_capped,
        "uncapped_lambda": interval.uncapped_lambda,
    }
    return {name: np.full(len(interval.runs), value) for name, value in row.items()}


def buses(interval: Interval) -> Columns:
    lmp = interval.bus_lmp
    return {
        "bus": interval.case.buses.bus,
        "reference_lmp": interval.transmission.bus_lmp(interval.sced.reference),
        "lmp": lmp,
        "congestion": lmp - interval.system_lambda,
        "price": lmp + interval.rtorpa + interval.bus_rtordpa,
        "uncapped_lmp": interval.uncapped_bus_lmp,
    }


def resources(interval: Interval, **more: Floats) -> Columns:
    """Generators, and then controllable loads. `more` are further columns, over all resources."""
    generators, loads, limits = interval.case.resources, interval.case.load_resources, interval.limits
    no_loads = np.zeros(len(loads), dtype=bool)
    columns: Columns = {
        "time": by_run(interval.seconds).astype("datetime64[s]"),
        "resource": resource_names(interval),
        "status": side_by_side(generators.status, loads.status),
        "hasl": limits.hasl,
        "lasl": limits.lasl,
        "hdl": limits.hdl,
        "ldl": limits.ldl,
        "base_point": interval.base_point,
        "lmp": interval.resource_lmp,
        "proxy": side_by_side(interval.offers.proxy & generators.online, interval.bids.proxy & loads.dispatchable),
        "mitigated": side_by_side(interval.sced.mitigated & generators.online, no_loads),
        "pricing_base_point": interval.pricing_base_point,
        **more,
        "soc_mwh": side_by_side(generators.charge_mwh, np.full(len(loads), np.nan)),
    }
    shown = shown_resources(interval.case)
    shape = len(interval.runs), len(shown)
    return {name: np.broadcast_to(values, shape).compress(shown, axis=1).ravel() for name, values in columns.items()}


def constraints(interval: Interval) -> Columns:
    """The binding and violated ones, dearest first. Of those that share a violation, only the worst."""
    dispatches = [_dispatched_constraints(run) for run in interval.runs if len(run.sced.final.keys)]
    found = stacked(dispatches or [_dispatched_constraints(interval.runs[0])])
    found = taken(found, found["slack_mw"] <= SAME_MW)
    columns = {
        "time": found["seconds"].astype("datetime64[s]"),
        **constraint_names(interval.runs[0], found["key"]),
        "competitive": found["competitive"],
        "flow_mw": np.where(found["key"] % 2, -1, 1) * (found["limit_mw"] + found["excess_mw"]),
        "limit_mw": found["limit_mw"],
        "violation_mw": np.where(found["excess_mw"] > SAME_MW, found["excess_mw"], 0),
        "shadow_price": found["shadow_price"],
        "max_shadow_price": found["cap"],
    }
    return taken(columns, np.lexsort((columns["constraint"], -np.round(found["shadow_price"], 4), found["seconds"])))


def _dispatched_constraints(run: Interval) -> Columns:
    final = run.sced.final
    return {
        "seconds": np.full(len(final.keys), run.seconds),
        "key": final.keys,
        "competitive": run.conditions.test.competitive(final.keys),
        "limit_mw": run.transmission.limits_mw(run.transmission.built(final.keys)),
        "excess_mw": final.excess_mw,
        "slack_mw": final.slack_mw,
        "shadow_price": final.solution.shadow_price,
        "cap": final.problem.cap,
    }


def flows(interval: Interval) -> Columns:
    return {"branch": interval.case.branches.branch, "flow_mw": interval.flow_mw}


def curves(interval: Interval) -> Columns:
    """Every stage of each on-line generator's curve, and the two stages of each dispatched load's bid."""
    units, loads = interval.case.resources, interval.case.load_resources
    schedule = units.schedule_mw
    dsr = Curves.through(units.dec_offer.spanning(units.lsl, schedule), units.inc_offer.spanning(schedule, units.hsl))
    uses_dsr = interval.offers.table == ProxyTable.DSR
    submitted = units.offer.spanning(units.lsl, units.hsl).with_rows(uses_dsr, dsr[uses_dsr])
    offered = {"submitted": submitted, "proxy": interval.offers.curves, "mitigated": interval.sced.mitigated_offers}
    bid = {"submitted": loads.bid.spanning(np.zeros(len(loads)), loads.mpc - loads.lpc), "proxy": interval.bids.curves}

    return stacked([_points(units.resource, units.online, offered), _points(loads.resource, loads.dispatchable, bid)])


def _points(names: Texts, shown: Flags, stages: dict[str, Curves]) -> Columns:
    """A row for each point, by resource and then by stage."""
    count = int(shown.sum())
    together = Curves.stack([curves[shown] for curves in stages.values()])
    together = together[np.arange(len(together)).reshape(len(stages), count).T.ravel()]
    curve, point = np.nonzero(together.corners)
    resource, stage = np.divmod(curve, len(stages))
    labels = {"resource": names[shown][resource], "stage": np.array(list(stages))[stage]}
    return labels | {"mw": together.mw[curve, point], "price": together.price[curve, point]}


def competitiveness(interval: Interval) -> Columns:
    """The constraints that step 1 loaded enough to be tested."""
    findings, dmes = interval.sced.findings, interval.transmission.layout.dmes
    columns = constraint_names(interval, findings.keys) | {
        "competitive": findings.competitive,
        "eci": np.where(findings.share.any(axis=1), findings.eci, np.nan),
        "pivotal": np.array([", ".join(dmes[row]) for row in findings.pivotal], dtype=np.str_),
    }
    return taken(columns, np.argsort(columns["constraint"]))


def reserves(interval: Interval) -> Columns:
    """The parts of PRC, RTOLCAP and RTOFFCAP, the last two before the discount factor and only under the ORDC."""
    held = interval.reserves
    rows = [(f"prc_{name}", mw) for name, mw in vars(interval.prc).items()]
    if np.isnan(held.rtolcap):
        return from_rows(rows, part=str, mw=float)
    rows += [
        (f"online_{name}", getattr(held, name)) for name in ("generator_headroom", "controllable_load", "relay_load")
    ]
    rows += [("offline_quick_start", held.quick_start), ("offline_non_spin", held.offline_non_spin)]
    return from_rows([*rows, ("offline_load_non_spin", held.load_non_spin)], part=str, mw=float)


def deployments(interval: Interval) -> Columns:
    """What is in effect now. For a committed unit, `mw` is its Base Point."""
    units, runs = interval.case.resources, interval.runs
    committed = np.broadcast_to(adders.reliability_units(units, interval.rules.deployment), (len(runs), len(units)))
    rows = [
        (runs[place].seconds, units.resource[row], _kind(runs[place].case.resources, row), runs[place].base_point[row])
        for place, row in np.argwhere(committed).tolist()
    ]
    for run in (run for run in runs if len(run.deployed_mw)):
        given = zip(run.case.deployments.deployment, run.case.deployments.kind, run.deployed_mw, strict=True)
        rows += [(run.seconds, name, kind, mw) for name, kind, mw in given if mw]
    return from_rows(sorted(rows, key=lambda row: row[0]), time="M8[s]", deployment=str, kind=str, mw=float)


def _kind(units: Resources, row: int) -> str:
    return "ruc" if units.status[row] == "ONRUC" else "rmr" if units.rmr[row] else "non_spin"


def pricing_changes(interval: Interval) -> Columns:
    """Each input that the pricing run changed. GTBD has a row for each category, each going on from the last."""
    rows: list[tuple[str, str, float, float]] = []
    if interval.pricing:
        before, after, names = interval.sced.inputs, interval.pricing.inputs, resource_names(interval)
        gtbd_mw = before.gtbd_mw
        for kind, mw in adders.gtbd_changes(interval.deployed, interval.rules.deployment).items():
            rows.append((kind, "gtbd", gtbd_mw, gtbd_mw + mw))
            gtbd_mw += mw
        if virtual_mw := float(after.load_resource_offer.mw[0, -1]):
            rows.append(("load_resource", "virtual_offer", 0.0, virtual_mw))
        for limit in ("lsl", "ldl", "hdl"):
            old, new = getattr(before, limit), getattr(after, limit)
            rows += [(names[row], limit, old[row], new[row]) for row in np.flatnonzero(np.abs(new - old) > SAME_MW)]
    return from_rows(rows, subject=str, input=str, before_mw=float, after_mw=float)


def skipped_contingencies(interval: Interval) -> Columns:
    transmission = interval.transmission
    return {"contingency": transmission.layout.contingencies[transmission.topology.monitor.outages.skipped]}


def payments(interval: Interval) -> Columns:
    return _books(interval).payments()


def accounts(interval: Interval) -> Columns:
    return _books(interval).accounts()


EVERY_RUN = (system, resources, constraints, deployments)


def _alone(table: Callable[[Interval], Columns]) -> Callable[[Interval], Columns]:
    """A table of `EVERY_RUN` as `sced run` gives it, with no column of times."""
    return lambda interval: {name: column for name, column in table(interval).items() if name != "time"}


TABLES: dict[str, Callable[[Interval], Columns]] = {
    table.__name__: _alone(table) if table in EVERY_RUN[1:] else table
    for table in (
        *(system, buses, resources, constraints, flows, curves),
        *(competitiveness, reserves, deployments, pricing_changes, skipped_contingencies, capacity_monitor),
        *(payments, accounts),
    )
}


def tables_of(interval: Interval) -> dict[str, Columns]:
    """Every table of one run, with those of its market's own."""
    own = {name: _alone(table) for name, table in design_of(interval.rules).tables.items()}
    made = {name: table(interval) for name, table in (TABLES | own).items()}
    return made if interval.rules.rtc.enabled else without_uncapped(made)


def without_uncapped(tables: dict[str, Columns]) -> dict[str, Columns]:
    """For a result in which no run is co-optimized, and so no price is capped after the dispatch."""
    return {
        table: {name: column for name, column in columns.items() if name not in ("uncapped_lambda", "uncapped_lmp")}
        for table, columns in tables.items()
    }


def shown_resources(case: Case) -> Flags:
    """Which of the generators and then Load Resources have a row in the table `resources`."""
    return np.concatenate([np.ones(len(case.resources), dtype=bool), case.load_resources.controllable])


def resource_names(interval: Interval) -> Texts:
    return np.concatenate([interval.case.resources.resource, interval.case.load_resources.resource])


@lru_cache(1)
def _books(interval: Interval) -> PaymentBook:
    return PaymentBook().add(interval, np.array([60 * interval.rules.simulation.interval_minutes]))


def constraint_names(interval: Interval, keys: Indices) -> Columns:
    transmission = interval.transmission
    element, contingency = transmission.topology.monitor.unpack(keys)
    elements, outages = transmission.layout.names(element, contingency)
    return {
        "constraint": transmission.layout.labels(element, contingency),
        "branch": np.where(element < len(interval.case.branches), elements, ""),
        "contingency": outages,
    }
