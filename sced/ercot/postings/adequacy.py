"""Aggregate capacity (3.2.1) and the adequacy reports (3.2.3). The case's series is the COP and the forecast."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from datetime import date, timedelta
from functools import cache

import numpy as np

from sced.arrays import Flags, Floats, Texts, given_or
from sced.case.model import Case
from sced.case.services import SERVICES
from sced.clock import HOUR, from_seconds, midnight, operating_day
from sced.commitment.forecast import Forecast
from sced.commitment.period import MOST_HOURS, hruc_period
from sced.commitment.study import UNAVAILABLE
from sced.ercot.layouts import SERVICE_CODES
from sced.ercot.postings.areas import Areas
from sced.ercot.postings.board import Posts
from sced.ercot.postings.catalogue import Report, months_later
from sced.ercot.postings.cells import DATE_FORMAT, delivery, filled, letter, stamp
from sced.ercot.postings.prices import limiting_element
from sced.ercot.replay.rows import Rows
from sced.participants.movement import with_unknown_output
from sced.realtime import tables
from sced.realtime.market import Market
from sced.results.result import records
from sced.simulation.step import Step

ZONE = "Forecast Zone"
AVAILABLE_LOAD_STATUSES = ("ONRGL", "ONCLR", "ONRL")
WEEK_DAYS = 7


class Outlook:
    """Reports look ahead only to `known_until`, the end of the series or of the simulation: the case says no more."""

    def __init__(self, forecast: Forecast, areas: Areas, known_until: float, solver: str) -> None:
        self._case, self._rules, self._at = forecast.case, forecast.rules, forecast.at
        self._areas, self._known_until = areas, known_until
        self._market = Market(self._case, self._rules, solver)
        self._demand_mw = cache(lambda hour: float(self._case.at(from_seconds(hour)).buses.load_mw.sum()))
        self._likely_constraints = cache(self._binding_at)

    def short_term(self, now: float) -> Posts:
        """3.2.1(3) and 3.2.3(3), for each hour of the coming days."""
        hours = self._hours(now // HOUR * HOUR, now // HOUR * HOUR + 24 * HOUR * self._rules.postings.short_term_days)
        days = np.array([operating_day(hour) for hour in hours])
        peaks = [self._peak(hours[days == day]) for day in np.unique(days)]
        return {
            Report.HOURLY_CAPACITY: [filled(self._capacity(Report.HOURLY_CAPACITY, hour)) for hour in hours.tolist()],
            Report.SHORT_TERM: [self._hour(hour, ready) for hour, ready in self._able_to_start(now, hours)],
            Report.SHORT_TERM_CONSTRAINTS: [
                rows for peak in peaks for rows in self._likely_constraints(peak, with_outages=True)
            ],
        }

    def medium_term(self, day: date) -> Posts:
        """3.2.1(2) and 3.2.3(2), at the peak hour of each whole week from the second on."""
        last = min(months_later(day, self._rules.postings.medium_term_months), operating_day(self._known_until))
        posts: Posts = {Report.WEEKLY_CAPACITY: [], Report.MEDIUM_TERM: [], Report.MEDIUM_TERM_CONSTRAINTS: []}
        for week in range(1, (last - day).days // WEEK_DAYS):
            first = day + timedelta(WEEK_DAYS * week)
            peak = self._peak(self._hours(midnight(first), midnight(first, WEEK_DAYS)))
            label = {"Week Beginning": first.strftime(DATE_FORMAT)}
            posts[Report.WEEKLY_CAPACITY].append(filled(label | self._capacity(Report.WEEKLY_CAPACITY, peak)))
            posts[Report.MEDIUM_TERM].append(filled(label | self._week(peak)))
            posts[Report.MEDIUM_TERM_CONSTRAINTS] += [
                filled(label | rows) for rows in self._likely_constraints(peak, with_outages=False)
            ]
        return posts

    def unplanned_capacity(self, step: Step) -> Rows:
        """3.2.3(3)(h): the HSL of units that are on-line now, though their COP has them off for all of HRUC's study."""
        units = step.interval.case.resources
        unplanned = units.online & (units.status != "SHUTDOWN")
        for hour in np.arange(*hruc_period(step.time, self._rules.ruc), HOUR).tolist():
            plan = self._at(hour).resources
            unplanned &= np.isin(plan.status, ("OFF", "OUT", "EMR")) & ~_in_running_train(plan.train, plan.online)
        sums = self._of_generators(Report.UNPLANNED_CAPACITY, {"Unplanned On-Line Capacity": units.hsl * unplanned})
        return filled(stamp(step.moment.time) | {ZONE: self._areas.names} | sums)

    def _capacity(self, report: Report, hour: float) -> Rows:
        """3.2.1(1) and (4): all that is not out, with an IRR at its forecast HSL and a train counted once."""
        units = self._at(hour).resources
        available_mw = largest_of_train(units.train, units.hsl * ~np.isin(units.status, UNAVAILABLE))
        generation = self._of_generators(report, {"Generation Resource Capacity": available_mw})
        return delivery(hour) | {ZONE: self._areas.names} | generation | self._load_capacity(report, hour)

    def _week(self, peak: float) -> Rows:
        rows = self._capacity(Report.MEDIUM_TERM, peak) | self._demand(peak)
        reserve_mw = rows["Generation Resource Capacity"] - rows["Forecast Demand"]
        for name, mw in (("Excluding", reserve_mw), ("Including", reserve_mw + rows["Load Resource Capacity"])):
            rows[f"Reserve {name} Load Resources"] = mw
            rows[f"Deficiency {name} Load Resources"] = np.where(np.isnan(mw), "", letter(mw < 0))
        return rows | self._requirements(peak)

    def _hour(self, hour: float, ready: Flags) -> Rows:
        """3.2.3(3)(a) to (e) and (g). A unit's Seasonal HSL is that of the case's table."""
        units, areas = self._at(hour).resources, self._areas
        waiting = np.isin(units.status, ("OFF", "OFFNS")) & ready & ~_in_running_train(units.train, units.online)
        capacity = {
            "On-Line Capacity": units.hsl * units.online,
            "Off-Line Available Capacity": largest_of_train(units.train, units.hsl * waiting),
        }
        seasonal_mw = self._case.resources.hsl
        out_mw = largest_of_train(units.train, seasonal_mw)
        out_mw -= largest_of_train(units.train, seasonal_mw * (units.status != "OUT"))
        rows = delivery(hour) | {ZONE: areas.names} | self._of_generators(Report.SHORT_TERM, capacity)
        for name, among in (("IRR Outages", units.irr), ("Other Outages", ~units.irr)):
            total = areas.sums(Report.SHORT_TERM, areas.generators, among, {name: out_mw}, by_area=False)
            rows[name] = self._areas.system_only(total[name][0])
        return filled(
            rows | self._load_capacity(Report.SHORT_TERM, hour) | self._demand(hour) | self._requirements(hour)
        )

    def _able_to_start(self, now: float, hours: Floats) -> Iterator[tuple[float, Flags]]:
        """Each hour, with the units that could start by its end if told `now`, their minimum down time served."""
        units = self._case.resources
        back = int(np.ceil(min(units.min_down_hours.max(initial=0), MOST_HOURS)))
        stopped = self._case.time.timestamp() - HOUR * np.where(
            units.online, np.inf, given_or(units.hours_in_status, np.inf)
        )
        stopped[stopped > now] = -np.inf
        for hour in np.append(hours[0] - HOUR * np.arange(back, 0, -1), hours).tolist():
            plan = self._at(hour).resources
            lead_minutes = given_or(plan.cold_start_minutes, 60 * self._rules.postings.slow_start_hours)
            started = (now + 60 * lead_minutes < hour + HOUR) | (plan.status == "OFFNS")
            if hour >= hours[0]:
                yield hour, started & (stopped + HOUR * plan.min_down_hours <= hour)
            stopped = np.where(plan.online, hour + HOUR, stopped)

    def _of_generators(self, report: Report, values: dict[str, Floats]) -> Rows:
        """These sums do not say which units are in them, so every participant in a zone is cover for the others."""
        owners = self._areas.generators
        return self._areas.sums(report, owners, np.ones(len(owners.qse), dtype=bool), values)

    def _load_capacity(self, report: Report, hour: float) -> Rows:
        loads = self._at(hour).load_resources
        mw = np.nan_to_num(loads.mpc - loads.lpc) * np.isin(loads.status, AVAILABLE_LOAD_STATUSES)
        return self._areas.sums(report, self._areas.loads, np.ones(len(mw), dtype=bool), {"Load Resource Capacity": mw})

    def _demand(self, hour: float) -> Rows:
        return {"Forecast Demand": self._areas.members(self._areas.of_bus) @ self._at(hour).buses.load_mw}

    def _requirements(self, hour: float) -> Rows:
        """The Ancillary Service Plan; for a service that it leaves out, the responsibilities in the COP."""
        plan, moment, rows = self._case.as_plan, self._at(hour), Rows()
        for service, heading in ((name, SERVICE_CODES[name]) for name in SERVICES):
            planned = (plan.mw[(plan.service == service) & when] for when in (plan.time == hour, np.isnan(plan.time)))
            held_mw = getattr(moment.resources, service).sum() + getattr(moment.load_resources, service).sum()
            rows[f"{heading} Requirement"] = self._areas.system_only(
                next((mw.sum() for mw in planned if len(mw)), held_mw)
            )
        return rows

    def _binding_at(self, hour: float, *, with_outages: bool) -> list[Rows]:
        """3.2.3(2)(g) and (3)(f): what binds when SCED prices a peak hour with no ramp limits."""
        if not len(self._case.branches):
            return []
        moment = with_unknown_output(self._at(hour))
        self._market.forget()
        interval = self._market.clear(moment if with_outages else _without_outages(moment, self._case))
        return [
            filled(
                delivery(hour)
                | limiting_element(moment, row["constraint"], row["branch"] or "", row["contingency"] or "")
                | {"Limit MW": row["limit_mw"]}
            )
            for row in sorted(records(tables.constraints(interval)), key=lambda row: row["constraint"])
        ]

    def _hours(self, first: float, stop: float) -> Floats:
        return np.arange(first, min(stop, self._known_until), HOUR, dtype=np.float64)

    def _peak(self, hours: Floats) -> float:
        return float(max(hours.tolist(), key=self._demand_mw))


def largest_of_train(train: Texts, mw: Floats) -> Floats:
    """`mw`, with all but the largest configuration of each Combined Cycle Train at zero."""
    order = np.argsort(-mw, kind="stable")
    counted = train == ""
    counted[order[np.unique(train[order], return_index=True)[1]]] = True
    return np.where(counted, mw, 0.0)


def _in_running_train(train: Texts, online: Flags) -> Flags:
    return np.isin(train, train[online & (train != "")])


def _without_outages(moment: Case, case: Case) -> Case:
    """Branches that the series opens are closed; a unit that is out, if it has a curve, may run from zero."""
    units = moment.resources
    back = (units.status == "OUT") & (units.offer.present | units.irr) & ~_in_running_train(units.train, units.online)
    back &= largest_of_train(units.train, units.hsl * back) > 0
    return replace(
        moment,
        branches=moment.branches.with_columns(in_service=moment.branches.in_service | case.branches.in_service),
        resources=units.with_columns(
            status=np.where(back, "ON", units.status),
            lsl=np.where(back, np.minimum(units.lsl, 0), units.lsl),
            output_mw=np.where(back, np.nan, units.output_mw),
        ),
    )
