"""RTORDPA split by its causes (6.5.7.3.1(2)). The parts sum to the adder."""

from __future__ import annotations

import itertools
import math
from collections.abc import Collection
from dataclasses import replace

import numpy as np

import adders
from sced.arrays import Columns, Flags, from_rows
from sced.dispatch.secure import Dispatcher
from sced.realtime.cooptimized.services import RunServices
from sced.realtime.interval import Interval
from sced.realtime.pricing_run import OFFERED_BACK
from sced.realtime.two_step import Inputs, two_step
from sced.simulation.step import Operator, Step

LIMITS, VOLL_CAP, ZERO_FLOOR, LOAD_SHED, CODE = "limits", "voll_cap", "zero_floor", "firm_load_shed", "pricing_inputs"


def rtordpa_causes(interval: Interval, solver: str = "auto") -> dict[str, float]:
    """$/MWh by cause; nothing if there is no adder to explain.

    `limits` is what the 60-minute limits do with no deployment put back. Each category of deployment then has its
    Shapley value: what it adds to the pricing run's lambda, averaged over every order of putting them back.
    """
    causes, priced = {}, 0.0
    if pricing := interval.pricing:
        suppressed = pricing.system_lambda - interval.system_lambda
        in_code = CODE in interval.rules.stages
        causes = {CODE: suppressed} if in_code else _suppression(interval, pricing.inputs, suppressed, solver)
        lambdas = pricing.system_lambda, interval.system_lambda
        priced = adders.deployment_adder(*lambdas, interval.rtorpa, interval.rules.ordc.voll)
        causes[VOLL_CAP] = priced - max(suppressed, 0.0)
        if interval.rtordpa < 0:  # Under NPRR1214 there is no floor.
            priced, causes[VOLL_CAP] = interval.rtordpa, interval.rtordpa - suppressed
        elif suppressed < 0:
            causes[ZERO_FLOOR] = -suppressed
    if interval.rtordpa != priced:
        causes[LOAD_SHED] = interval.rtordpa - priced
    return causes


class Causes(Operator):
    """Adds the table `rtordpa_causes` to a simulation, and changes nothing."""

    def __init__(self, solver: str = "auto") -> None:
        self._solver = solver
        self._rows: list[tuple[int, str, float]] = []

    def observe(self, step: Step) -> None:
        self._rows += [(step.time, *part) for part in rtordpa_causes(step.interval, self._solver).items()]

    def tables(self) -> dict[str, Columns]:
        rows, self._rows = self._rows, []
        return {"rtordpa_causes": from_rows(rows, time="datetime64[s]", cause=str, rtordpa=float)}


def _suppression(interval: Interval, whole: Inputs, suppressed: float, solver: str) -> dict[str, float]:
    units, rules = interval.case.resources, interval.rules.deployment
    committed, ruc = adders.reliability_units(units, rules), units.status == "ONRUC"
    kinds = {"ruc": ruc, "rmr": ~ruc & units.rmr, "non_spin": ~ruc & ~units.rmr}
    held = {name: flags & committed for name, flags in kinds.items() if (flags & committed).any()}
    added_mw = adders.gtbd_changes(interval.deployed, rules)
    names = (*held, *added_mw)

    dispatchers, rise = (Dispatcher(solver), Dispatcher(solver)), {frozenset(names): suppressed}
    for size in range(len(names)):
        for some in map(frozenset, itertools.combinations(names, size)):
            inputs = _putting_back(some, interval.sced.inputs, whole, held, added_mw)
            run = two_step(inputs, interval.conditions, dispatchers, interval.sced)
            rise[some] = run.system_lambda - interval.system_lambda
    shares = {
        name: sum(
            (rise[some | {name}] - rise[some]) / (len(names) * math.comb(len(names) - 1, len(some)))
            for some in rise
            if name not in some
        )
        for name in names
    }
    return shares | {LIMITS: rise[frozenset()]}


def _putting_back(
    some: Collection[str], sced: Inputs, whole: Inputs, held: dict[str, Flags], added_mw: dict[str, float]
) -> Inputs:
    """The pricing run's inputs, with the deployments of all other categories left as SCED had them."""
    lsl, ldl, offers, services = whole.lsl.copy(), whole.ldl.copy(), whole.offers, whole.services
    for name in held.keys() - some:
        rows = np.flatnonzero(held[name])
        lsl[rows], ldl[rows] = sced.lsl[rows], sced.ldl[rows]
        if isinstance(services, RunServices) and isinstance(sced.services, RunServices):
            offers, services = offers.with_rows(rows, sced.offers[rows]), services.with_units_of(sced.services, rows)
    offered_back = any(name in some for name in OFFERED_BACK)
    return replace(
        whole,
        offers=offers,
        services=services,
        lsl=lsl,
        ldl=ldl,
        gtbd_mw=sced.gtbd_mw + sum(mw for name, mw in added_mw.items() if name in some),
        load_resource_offer=(whole if offered_back else sced).load_resource_offer,
    )
