"""The two-day reports of one SCED run (3.2.5(1) and (2))."""

from __future__ import annotations

import numpy as np

from curves import ProxyTable
from sced.arrays import Flags
from sced.case.codes import DSR_STATUSES
from sced.ercot.postings.areas import AREA, Areas, Stack
from sced.ercot.postings.board import Posts
from sced.ercot.postings.catalogue import Report
from sced.ercot.postings.cells import filled, stamp
from sced.ercot.replay.rows import Rows
from sced.realtime.interval import Interval
from sced.simulation.step import Step


def aggregates(step: Step, areas: Areas) -> Posts:
    interval = step.interval
    return {
        Report.SUPPLY_CURVES: supply_curves(interval, areas),
        Report.OUTPUT_SCHEDULES: [output_schedules(interval, areas)],
        Report.GENERATION_SUMS: [generation_sums(step, areas)],
        Report.DEMAND_CURVES: demand_curves(interval, areas),
        Report.DSR_SUMS: dsr_sums(step, areas),
        Report.LOAD: [ercot_load(step, areas)],
    }


def supply_curves(interval: Interval, areas: Areas) -> list[Rows]:
    """(1)(a) to (c): the curves of step 1, each between its LSL and HSL, with no grid, ramp or reserve in the way."""
    units, offers = interval.case.resources, interval.offers
    stack, when = Stack(offers.curves, units.lsl, units.hsl, proxy=offers.proxy), stamp(interval.case.time)
    return [
        rows
        for kind, among in _offering(interval).items()
        for rows in areas.curves(Report.SUPPLY_CURVES, areas.generators, among, stack, when | {"Resource Kind": kind})
    ]


def output_schedules(interval: Interval, areas: Areas) -> Rows:
    """(1)(d). A unit that gave no schedule is scheduled at its output, or if it is an IRR at its HSL."""
    units = interval.case.resources
    implied_mw = np.where(interval.offers.table == ProxyTable.OUTPUT_SCHEDULE, units.output_mw, units.hsl * units.irr)
    schedule_mw = np.where(np.isnan(units.output_schedule), implied_mw, units.output_schedule)
    values = {"Sum LSL": units.lsl, "Sum Output Schedule": schedule_mw, "Sum HSL": units.hsl}
    sums = areas.sums(Report.OUTPUT_SCHEDULES, areas.generators, _remaining(interval), values)
    return filled(stamp(interval.case.time) | {AREA: areas.names} | sums)


def generation_sums(step: Step, areas: Areas) -> Rows:
    """(1)(e) and (f)."""
    interval, report = step.interval, Report.GENERATION_SUMS
    rows = stamp(interval.case.time) | {AREA: areas.names}
    values = {"Base Point": interval.base_point, "HASL": interval.limits.hasl, "LASL": interval.limits.lasl}
    kinds = _offering(interval) | {"Remaining": _remaining(interval)}
    for (kind, among), shown in zip(kinds.items(), areas.parts_shown(areas.generators, [*kinds.values()]), strict=True):
        sums = areas.sums(
            report,
            areas.generators,
            among,
            {f"Sum {name} {kind}": mw[interval.units.generators] for name, mw in values.items()},
        )
        areas.withheld[report] += int((~shown & ~np.isnan(next(iter(sums.values())))).sum())
        rows |= {name: np.where(shown, mw, np.nan) for name, mw in sums.items()}
    output = {"Sum Telemetered Net Output": step.output_mw[interval.units.generators]}
    return filled(rows | areas.sums(report, areas.generators, _producing(step), output))


def demand_curves(interval: Interval, areas: Areas) -> list[Rows]:
    """(1)(g): from the sum of the LPCs to the sum of the MPCs."""
    loads, bids = interval.case.load_resources, interval.bids
    stack = Stack(bids.curves, loads.lpc, loads.mpc, bids=True, proxy=bids.proxy)
    return list(areas.curves(Report.DEMAND_CURVES, areas.loads, loads.dispatchable, stack, stamp(interval.case.time)))


def dsr_sums(step: Step, areas: Areas) -> list[Rows]:
    """(2)(a). A case has no DSR Load, only the Output Schedule that follows it."""
    units = step.interval.case.resources
    if not (dsr := np.isin(units.status, DSR_STATUSES)).any():
        return []
    values = {
        "Sum DSR Output Schedule": units.output_schedule,
        "Sum DSR Net Output": step.output_mw[step.interval.units.generators],
    }
    values = {name: np.nan_to_num(mw) for name, mw in values.items()}
    return [filled(stamp(step.moment.time) | areas.sums(Report.DSR_SUMS, areas.generators, dsr, values, by_area=False))]


def ercot_load(step: Step, areas: Areas) -> Rows:
    """(2)(b): generation less the flow out over the DC Ties. A tie's ordinary schedule is part of a case's load."""
    deployed, output = (
        step.interval.deployed,
        {"Sum Telemetered Net Output": step.output_mw[step.interval.units.generators]},
    )
    sums = areas.sums(Report.LOAD, areas.generators, _producing(step), output, by_area=False)
    export_mw = deployed.dc_tie_export - deployed.dc_tie_import
    load = {"DC Tie Net Export": export_mw, "ERCOT Load": sums["Sum Telemetered Net Output"] - export_mw}
    return filled(stamp(step.moment.time) | sums | load)


def _offering(interval: Interval) -> dict[str, Flags]:
    """The on-line units whose own curves SCED uses, by kind."""
    units, table = interval.case.resources, interval.offers.table
    offered = units.online & ((table == ProxyTable.DSR) | (units.offer.present & (table != ProxyTable.OUTPUT_SCHEDULE)))
    return {
        "Non-IRR": offered & ~units.irr,
        "WGR": offered & (units.type == "WIND"),
        "PVGR": offered & (units.type == "PVGR"),
    }


def _remaining(interval: Interval) -> Flags:
    remaining: Flags = interval.case.resources.online & ~np.any(list(_offering(interval).values()), axis=0)
    return remaining


def _producing(step: Step) -> Flags:
    units = step.interval.case.resources
    producing: Flags = units.online | (step.output_mw[step.interval.units.generators] != 0)
    return producing
