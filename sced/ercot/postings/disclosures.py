"""The 60-day SCED disclosure (3.2.5(4)), the resource list (3.2.5(10)), and what 1.3.1.1 stops protecting."""

from __future__ import annotations

from datetime import date

import numpy as np

from sced.arrays import Columns, Floats, taken
from sced.case.codes import DSR_STATUSES
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES, SERVICES
from sced.clock import from_seconds, in_repeated_hour, midnight
from sced.commitment.study import Study
from sced.ercot.layouts import SERVICE_CODES, TIME_FORMAT
from sced.ercot.postings.cells import DATE_FORMAT, delivery, filled, letter, only, proxy_mark, stamp
from sced.ercot.replay.rows import Rows
from sced.realtime.offers import submitted_offers
from sced.simulation.step import Step

LIMITS = ("hasl", "hdl", "lasl", "ldl")


def generators(step: Step, startup_cost: Floats, min_energy_cost: Floats) -> Rows:
    """(4)(a), (b) and (f), with the costs that RUC uses. A case gives one startup cost, for hot and cold alike."""
    interval, planned = step.interval, step.planned.resources
    units = interval.case.resources
    return filled(
        {
            **stamp(interval.case.time),
            **{name: getattr(units, name) for name in ("resource", "qse", "dme", "type", "status")},
            **{name: getattr(units, name) for name in ("output_schedule", "hsl", "lsl")},
            **{name: getattr(interval.limits, name)[interval.units.generators] for name in LIMITS},
            **{name: getattr(planned, name) for name in RESPONSIBILITIES},
            "rrs_ffr": 0.0,
            "offer": submitted_offers(units, interval.rules.offers, []).offer,
            "step_1_curve": only(interval.offers.curves, units.online),
            "step_2_curve": only(interval.sced.mitigated_offers, units.online),
            **proxy_mark(interval.offers.proxy & units.online),
            "base_point": interval.base_point[interval.units.generators],
            "output_mw": step.output_mw[interval.units.generators],
            "bid_type": np.where(units.offer.present, "3PT", ""),
            **{f"start_up_{warmth}_offer": startup_cost for warmth in ("cold", "hot", "inter")},
            "min_gen_cost": min_energy_cost,
        }
    )


def load_resources(step: Step) -> Rows:
    """(4)(g). The bid is the one that SCED used; only a controllable load has limits and a Base Point."""
    interval = step.interval
    loads = interval.case.load_resources
    dispatch = {name: getattr(interval.limits, name) for name in LIMITS} | {"base_point": interval.base_point}
    return filled(
        {
            **stamp(interval.case.time),
            **{name: getattr(loads, name) for name in ("resource", "qse", "status", "mpc", "lpc")},
            **{name: getattr(step.planned.load_resources, name) for name in RESPONSIBILITIES},
            **{name: np.where(loads.controllable, mw[interval.units.loads], np.nan) for name, mw in dispatch.items()},
            "dme": "",
            "consumption_mw": step.output_mw[interval.units.loads],
            "rrs_ffr": 0.0,
            "bid": only(interval.bids.curves, loads.dispatchable),
        }
    )


def dsrs(step: Step) -> Rows:
    """(4)(c), and the two curves of (4)(a)(iii) as submitted."""
    units = step.interval.case.resources
    rows = {
        "QSE": units.qse,
        "Resource Name": units.resource,
        "DSR Output Schedule": units.output_schedule,
        "DSR Net Output": step.output_mw[step.interval.units.generators],
        "Incremental Curve-": units.inc_offer.spanning(units.schedule_mw, units.hsl),
        "Decremental Curve-": units.dec_offer.spanning(units.lsl, units.schedule_mw),
    }
    return taken(filled(stamp(step.moment.time) | rows), np.isin(units.status, DSR_STATUSES))


def metered(case: Case, start: int, seconds: int, mwh: Floats) -> Rows:
    """(4)(d): the MWh of the Settlement Interval that begins at `start`, stamped with its last second."""
    return filled(
        {
            "Interval Time": from_seconds(start + seconds - 1).strftime(TIME_FORMAT),
            "Interval Number": int(start - midnight(from_seconds(start).date())) // seconds + 1,
            "Resource Code": case.resources.resource,
            "Interval Value": mwh,
        }
    )


def resource_list(moment: Case, day: date) -> Rows:
    """(10). A case names no controlling Entity for a Load Resource."""
    units, loads = moment.resources, moment.load_resources
    return filled(
        {
            "Operating Day": day.strftime(DATE_FORMAT),
            "Resource Name": np.append(units.resource, loads.resource),
            "Resource Kind": np.repeat(["Generation", "Load"], [len(units), len(loads)]),
            "QSE": np.append(units.qse, loads.qse),
            "DME": np.append(units.dme, np.full(len(loads), "")),
            "RMR": letter(np.append(units.rmr, np.zeros(len(loads), dtype=bool))),
        }
    )


def operating_plans(study: Study) -> list[Rows]:
    """1.3.1.1(1)(d). A Load Resource's limits are its MPC and LPC."""
    return [
        filled(
            {
                **delivery(moment.time.timestamp()),
                "QSE": table.qse,
                "Resource Name": table.resource,
                "Status": table.status,
                "High Sustained Limit": high_mw,
                "Low Sustained Limit": low_mw,
                **{SERVICE_CODES[name]: getattr(table, name) for name in SERVICES},
            }
        )
        for moment in study.moments
        for table, high_mw, low_mw in (
            (moment.resources, moment.resources.hsl, moment.resources.lsl),
            (moment.load_resources, moment.load_resources.mpc, moment.load_resources.lpc),
        )
    ]


def overrides(step: Step) -> Rows:
    """1.3.1.1(1)(gg). A case gives no reason for an override."""
    units = step.interval.case.resources
    rows = {"QSE": units.qse, "Resource Name": units.resource, "HDL Manual": units.hdl, "LDL Manual": units.ldl}
    return taken(filled(stamp(step.moment.time) | rows), ~np.isnan(units.hdl) | ~np.isnan(units.ldl))


def instructions(step: Step) -> list[Rows]:
    """1.3.1.1(1)(g): what was deployed, released, started or recalled before a run."""
    return [
        filled(stamp(step.moment.time) | {"Subject": subject, "Event": event, "MW": mw, "Cause": cause})
        for subject, event, cause, mw in step.events
    ]


def imbalance(table: Columns) -> Rows:
    """1.3.1.1(1)(j): each QSE's variables of 6.7.5 or 6.7.2, under their Protocol names."""
    distinct, index = np.unique(table["time"].astype(np.float64), return_inverse=True)
    times = [from_seconds(seconds) for seconds in distinct.tolist()]
    return {
        "Interval Start": np.array([time.strftime(TIME_FORMAT) for time in times])[index],
        "Repeated Hour Flag": letter(np.array([in_repeated_hour(time) for time in times]))[index],
        **{name.upper(): column for name, column in table.items() if name not in ("time", "repeated_hour")},
    }
