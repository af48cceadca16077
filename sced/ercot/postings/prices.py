"""Real-time prices, the adders report, and the month's constraints."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from adders.reserves import counts_as_reserve, starts_quickly
from sced.arrays import Columns, Flags, positions
from sced.case.model import Case
from sced.ercot.layouts import ADDERS, TIME_FORMAT
from sced.ercot.postings.areas import Areas, Owners
from sced.ercot.postings.catalogue import Report
from sced.ercot.postings.cells import delivery, filled, letter, stamp
from sced.ercot.replay.rows import Rows
from sced.realtime import tables
from sced.realtime.interval import Interval
from sced.realtime.settlement_points import SettlementPoints
from sced.results.result import records
from sced.simulation.step import Step

POINT_TYPES = {"resource_node": "RN", "load_zone": "LZ", "hub": "HU"}


def adders_report(interval: Interval, batch: int, areas: Areas) -> Rows:
    """One run's lambda and adders, with the parts of its reserves before the discount factor."""
    units, loads = interval.case.resources, interval.case.load_resources
    held, deployed, bidding = interval.reserves, interval.deployed, loads.dispatchable
    base_point, load_base_point = (
        interval.base_point[interval.units.generators],
        interval.base_point[interval.units.loads],
    )
    counted, ldl = counts_as_reserve(units, interval.rules.prc), interval.limits.ldl[interval.units.generators]
    online = {"rtolhsl": units.hsl, "rtollsl": units.lsl, "rtbp": base_point}
    controllable = {
        "rtclrreg": loads.reg_up,
        "rtclrbp": load_base_point,
        "rtclrlsl": loads.lpc,
        "rtclrns": loads.non_spin,
    }
    controllable["rtclrcap"] = load_base_point - loads.lpc - loads.non_spin + loads.reg_up

    def total(name: str, owners: Owners, among: Flags, mw: float) -> dict[str, float]:
        return {name: mw if areas.shown(Report.ADDERS, owners, among, by_area=False)[0] else np.nan}

    return filled(
        {
            "batchid": batch,
            **price_stamp(interval),
            **{name: getattr(interval, name) for name in ("system_lambda", "rtorpa", "rtoffpa", "rtordpa")},
            "prc": interval.prc.total,
            "rtolcap": held.rtolcap,
            "rtoffcap": held.rtoffcap,
            **areas.sums(Report.ADDERS, areas.generators, counted, online, by_area=False),
            **areas.sums(Report.ADDERS, areas.loads, bidding, controllable, by_area=False),
            **total("rtnclrrrs", areas.loads, loads.on_relay & (loads.rrs > 0), held.relay_load),
            **total(
                "rtolnsrs", areas.generators, units.online & (units.non_spin > 0), units.non_spin[units.online].sum()
            ),
            **total("rtcst30hsl", areas.generators, starts_quickly(units, interval.rules.ordc), held.quick_start),
            **total("rtoffnshsl", areas.generators, units.status == "OFFNS", held.offline_non_spin),
            # RUC commitments are public at once (1.3.1.1(1)(g)).
            "rtrruc": ldl[units.status == "ONRUC"].sum(),
            **total("rtrrmr", areas.generators, units.rmr & units.online, ldl[units.rmr & units.online].sum()),
            "rtdnclr": deployed.load_resource,
            "rtders": deployed.ers,
            "rtdctieimport": deployed.dc_tie_import,
            "rtdctieexport": deployed.dc_tie_export,
            "rtbltimport": deployed.blt_import,
            "rtbltexport": deployed.blt_export,
        }
    )


def lmps(interval: Interval, points: SettlementPoints) -> Rows:
    uncapped = (
        {"UncappedLMP": points.averaged(interval, interval.uncapped_bus_lmp)} if interval.rules.rtc.enabled else {}
    )
    return filled(price_stamp(interval) | {"SettlementPoint": points.names, "LMP": points.lmp(interval)} | uncapped)


def settlement_point_prices(table: Columns, interval_seconds: int) -> Rows:
    seconds = table["time"].astype(np.int64)
    day, hour, repeated = delivery(seconds.astype(np.float64)).values()
    return {
        "DeliveryDate": day,
        "DeliveryHour": hour,
        "DeliveryInterval": seconds % 3600 // interval_seconds + 1,
        "SettlementPointName": table["settlement_point"],
        "SettlementPointType": np.array([POINT_TYPES[kind] for kind in table["kind"].tolist()]),
        "SettlementPointPrice": table["price"],
        "DSTFlag": repeated,
    }


def limiting_element(case: Case, constraint: str, branch: str, contingency: str) -> Rows:
    """A constraint in words. An interface is operator-entered, and has no ends."""
    row = positions(np.array([branch]), case.branches.branch)[0]
    return {
        "Constraint": constraint,
        "Limiting Element": branch or constraint,
        "Element Kind": "Branch" if branch else "Interface",
        "From Bus": case.branches.from_bus[row] if branch else "",
        "To Bus": case.branches.to_bus[row] if branch else "",
        "Contingency": contingency or "BASE CASE",
    }


@dataclass
class _Record:
    element: Rows
    first: str
    last: str = ""
    runs: int = 0
    violations: int = 0
    seconds: int = 0
    price_seconds: float = 0.0
    highest_price: float = 0.0
    worst_mw: float = 0.0
    non_competitive: bool = False


class ConstraintSummary:
    """6.5.7.3(10)(c): what bound or was violated in step 2 of every run since the last `close`."""

    def __init__(self) -> None:
        self._records: dict[str, _Record] = {}
        self._runs = 0

    def add(self, step: Step) -> None:
        self._runs += 1
        when = step.moment.time.strftime(TIME_FORMAT)
        for row in records(tables.constraints(step.interval)):
            if (name := row["constraint"]) not in self._records:
                element = limiting_element(step.moment, name, row["branch"] or "", row["contingency"] or "")
                self._records[name] = _Record(element, when)
            record = self._records[name]
            record.last = when
            record.runs += 1
            record.violations += row["violation_mw"] > 0
            record.seconds += step.seconds
            record.price_seconds += row["shadow_price"] * step.seconds
            record.highest_price = max(record.highest_price, row["shadow_price"])
            record.worst_mw = max(record.worst_mw, row["violation_mw"])
            record.non_competitive |= not row["competitive"]

    def close(self) -> list[Rows]:
        """The costliest constraint comes first."""
        rows = [
            filled(
                {
                    **record.element,
                    "Ever Non-Competitive": letter(record.non_competitive),
                    "First Run": record.first,
                    "Last Run": record.last,
                    "Runs in Month": self._runs,
                    "Runs Binding": record.runs - record.violations,
                    "Runs Violated": record.violations,
                    "Hours": record.seconds / 3600,
                    "Mean Shadow Price": record.price_seconds / record.seconds,
                    "Highest Shadow Price": record.highest_price,
                    "Largest Violation MW": record.worst_mw,
                }
            )
            for record in sorted(self._records.values(), key=lambda record: -record.price_seconds)
        ]
        self._records, self._runs = {}, 0
        return rows


def price_stamp(interval: Interval) -> Rows:
    """The price reports spell the two columns of a run's time in their own way."""
    headings = ADDERS["time"].heading, ADDERS["repeated_hour"].heading
    return dict(zip(headings, stamp(interval.case.time).values(), strict=True))
