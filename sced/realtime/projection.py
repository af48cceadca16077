"""The non-binding projection of Base Points and prices (6.5.7.3(11))."""

from __future__ import annotations

from dataclasses import replace
from datetime import timedelta

import numpy as np

import adders
import curves
from sced.arrays import Columns, stacked
from sced.case.model import Case
from sced.clock import central
from sced.realtime import tables
from sced.realtime.interval import Interval
from sced.realtime.market import Market
from sced.realtime.settlement_points import SettlementPoints
from sced.realtime.stages import Stages
from sced.realtime.verdicts import with_verdicts_of_the_hour
from sced.rules.rulebook import Rulebook


class Projector:
    """Projects intervals of one case, whose series is the load forecast."""

    def __init__(self, case: Case, rules: Rulebook, solver: str = "auto") -> None:
        self._case, self._points = case, SettlementPoints(case)
        self.market = Market(case, rules, solver)

    def project(self, interval: Interval) -> dict[str, Columns]:
        """`projection`, `projected_base_points` and `projected_lmps`, for each SCED run of the study period."""
        own = interval.rules.simulation
        ahead = range(own.interval_minutes, own.projection_minutes + own.interval_minutes, own.interval_minutes)
        parts = [self._tables(self._ahead(interval, minutes), interval.rules) for minutes in ahead]
        return {name: stacked([part[name] for part in parts]) for name in parts[0]}

    def _ahead(self, interval: Interval, minutes: int) -> Interval:
        """SCED on the same inputs, but for the load then and the ramping that could be done by then.

        Deployments already instructed go on ramping in or restoring; later instructions are not foreseen.
        """
        now, rules, rows = interval.case, interval.rules, interval.case.deployments
        time, seconds = central(now.time + timedelta(minutes=minutes)), now.time.timestamp()
        change_mw = self._case.at(time).buses.load_mw - self._case.at(now.time).buses.load_mw
        lapsed = np.full(len(now.resources), np.nan)
        moment = replace(
            with_verdicts_of_the_hour(now, interval),
            time=time,
            buses=now.buses.with_columns(load_mw=now.buses.load_mw + change_mw),
            deployments=rows.with_columns(
                mw=rows.mw * ~(rows.start > seconds), recall=np.where(rows.recall > seconds, np.nan, rows.recall)
            ),
        )
        self.market.rules = replace(
            rules,
            limits=replace(rules.limits, window_minutes=rules.limits.window_minutes + minutes),
            deployment=replace(rules.deployment, enabled=rules.deployment.enabled and rules.rtc.enabled),
        )
        return self.market.clear(replace(moment, resources=moment.resources.with_columns(hdl=lapsed, ldl=lapsed)))

    def _tables(self, ahead: Interval, rules: Rulebook) -> dict[str, Columns]:
        system, resources, points = tables.system(ahead), tables.resources(ahead), self._points
        pricing_lambda, rtordpa = estimated_deployment_adder(ahead, rules)
        time = system["time"]
        return {
            "projection": {
                "projected_time": time,
                **{name: system[name] for name in ("gtbd_mw", "system_lambda", "rtorpa", "rtoffpa")},
                "pricing_lambda": np.array([pricing_lambda]),
                "rtordpa": np.array([rtordpa]),
            },
            "projected_base_points": {
                "resource": resources["resource"],
                "projected_time": time.repeat(len(resources["resource"])),
                **{name: resources[name] for name in ("hdl", "ldl", "base_point")},
            },
            "projected_lmps": {
                "settlement_point": points.names,
                "projected_time": time.repeat(len(points.names)),
                "kind": points.kinds,
                "lmp": points.lmp(ahead),
            },
        }


def estimated_deployment_adder(interval: Interval, rules: Rulebook) -> tuple[float, float]:
    """The pricing run's lambda (NaN with no deployment) and RTORDPA, estimated with no dispatch and no grid.

    Step 2's offers, the Load Resources' virtual offer and the power balance penalty make one curve, which is read at
    GTBD with the deployments put back. One curve cannot stand for co-optimization, whose projection has a pricing run.
    """
    if rules.rtc.enabled:
        return interval.pricing_lambda, interval.rtordpa
    sced, deployed, estimate = interval.sced, interval.deployed, None
    if (changed := Stages.of(rules).pricing_inputs(interval.case, sced, deployed, rules)) is not None:
        stack = replace(changed, offers=sced.mitigated_offers).supply(rules).stack
        empty_mw = np.zeros(len(stack.price))
        pieces = curves.Curves.through((empty_mw, stack.price), (stack.width_mw, stack.price + stack.rise))
        estimate = float(curves.aggregate(pieces, empty_mw, stack.width_mw).price_at(np.array([stack.needed_mw]))[0])
    rtordpa = adders.rtordpa(estimate, sced.system_lambda, interval.rtorpa, rules.ordc.voll, deployed, rules.deployment)
    return np.nan if estimate is None else estimate, rtordpa
