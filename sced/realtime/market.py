"""Price an interval from start to finish, in the order the Protocols give."""

from __future__ import annotations

import dataclasses

import numpy as np

import adders
import curves
from adders import Deployed
from sced.arrays import Flags
from sced.case.model import Case
from sced.case.validation import unusable_resources
from sced.dispatch.secure import Dispatcher
from sced.errors import Problems, listed
from sced.realtime.competitiveness import CompetitivenessTest
from sced.realtime.interval import Interval
from sced.realtime.layout import Layout, Topology
from sced.realtime.limits import Limits, resource_limits
from sced.realtime.offers import load_bids, offer_bounds, submitted_offers
from sced.realtime.stages import Stages
from sced.realtime.transmission import Transmission
from sced.realtime.two_step import Conditions, Inputs, two_step
from sced.rules.rulebook import Rulebook


class Market:
    """Prices moments of one case (`case.at(time)`) under one rulebook.

    It carries factorisations, constraints and prices from one call to the next. They make it quicker, and change
    no answer: all that an interval inherits from the last is in the case it is given.
    """

    def __init__(self, case: Case, rules: Rulebook, solver: str = "auto") -> None:
        rules.zonal.require_nodal()
        self.rules = rules
        self.layout = Layout(case)
        self._stages = Stages.of(rules)
        self._floor_by_type = curves.mitigated_offer_floor(case.resources.type, rules.mitigation)
        self._sced = Dispatcher(solver), Dispatcher(solver)
        self._pricing = Dispatcher(solver), Dispatcher(solver)
        self._topology: Topology | None = None

    @property
    def dispatches(self) -> int:
        return sum(dispatcher.dispatches for dispatcher in self._sced + self._pricing)

    @property
    def fallbacks(self) -> int:
        """How many of the dispatches so far Newton's method left to the linear program."""
        return sum(dispatcher.fallbacks for dispatcher in self._sced + self._pricing)

    def forget(self) -> None:
        """Start cold: what follows is then the same to the last digit as on a new `Market`."""
        self.layout.forget()

    def as_sced_sees_it(self, case: Case) -> Case:
        """The moment that `clear` would dispatch."""
        return _as_sced_sees_it(case, self.layout, self._topology_of(case).network.energised, [])[0]

    def clear(self, case: Case) -> Interval:
        """Base Points, LMPs and the three adders for the case as it stands. Its series is not looked at."""
        rules, stages, warnings = self.rules, self._stages, list[str]()
        topology = self._topology_of(case)
        case, unserved_mw = _as_sced_sees_it(case, self.layout, topology.network.energised, warnings)
        resources, loads = case.resources, case.load_resources
        Problems(unusable_resources(resources, loads, rules.offers)).raise_if_any()
        transmission = Transmission(case, self.layout, topology, rules.transmission)

        deployed_mw = case.deployments.mw_at(case.time, rules.deployment)
        deployed = Deployed.total(case.deployments.kind, deployed_mw)
        unmetered = Deployed() if case.load_is_metered else deployed

        limits = resource_limits(resources, loads, rules.limits)
        offers = stages.proxy_curves(submitted_offers(resources, rules.offers, warnings), rules.offers)
        bids = load_bids(loads, rules.offers, warnings)
        gtbd_mw, fixed_load_mw = _gtbd(case, transmission, limits, unmetered)
        inputs = Inputs(offers.curves, bids.curves, resources.lsl, limits.ldl, limits.hdl, gtbd_mw, fixed_load_mw)
        test = CompetitivenessTest(transmission, gtbd_mw, rules.competitiveness)
        conditions = Conditions(rules, stages, transmission, test, offer_bounds(case, rules, self._floor_by_type))
        sced = two_step(inputs, conditions, self._sced)

        base_point, load_base_point = np.split(sced.base_point, [len(resources)])
        fleet = (resources, base_point, loads, load_base_point)
        prc = adders.physical_responsive_capability(*fleet, unmetered.load_resource, rules.prc)
        reserves = adders.reserves(
            *fleet,
            under_generation_mw=sced.final.solution.under_generation_mw,
            prc=prc,
            eea1_prc_mw=rules.emergency.eea1_prc_mw,
            ordc=rules.ordc,
            prc_rules=rules.prc,
        )
        ordc = stages.ordc(sced.system_lambda, reserves.rtolcap, reserves.rtoffcap, case.time, rules.ordc)

        changed = stages.pricing_inputs(case, sced, deployed, rules)
        pricing = None if changed is None else two_step(changed, conditions, self._pricing, sced)
        lambdas = pricing.system_lambda if pricing else None, sced.system_lambda
        rtordpa = adders.rtordpa(*lambdas, ordc.rtorpa, rules.ordc.voll, deployed, rules.deployment)

        return Interval(
            case=case,
            conditions=conditions,
            limits=limits,
            offers=offers,
            bids=bids,
            deployed_mw=deployed_mw,
            deployed=deployed,
            unserved_mw=unserved_mw,
            sced=sced,
            prc=prc,
            reserves=reserves,
            reserve_adders=ordc,
            pricing=pricing,
            rtordpa=rtordpa,
            warnings=(*warnings, *self.layout.skipped_warnings(topology.monitor.outages.skipped)),
        )

    def _topology_of(self, case: Case) -> Topology:
        topology = self.layout.topology(case)
        if topology is not self._topology:
            for dispatcher in self._sced + self._pricing:
                dispatcher.forget()
        self._topology = topology
        return topology


def _gtbd(case: Case, transmission: Transmission, limits: Limits, unmetered: Deployed) -> tuple[float, float]:
    """GTBD (6.5.7.3(3)), and the part of it that is controllable load which SCED does not move."""
    fixed_load_mw = float(limits.hdl[len(case.resources) :][~case.load_resources.dispatchable].sum())
    return float(transmission.load_mw.sum()) + fixed_load_mw - unmetered.relief_mw + case.gtbd_offset_mw, fixed_load_mw


def _as_sced_sees_it(case: Case, layout: Layout, energised: Flags, warnings: list[str]) -> tuple[Case, float]:
    """The case with OFFQS units at an LSL of 0 and whatever is cut off put out, and the load that is lost."""
    resources, loads, unserved_mw = case.resources, case.load_resources, 0.0
    if (quick := resources.status == "OFFQS").any():
        resources = resources.with_columns(lsl=np.where(quick, 0.0, resources.lsl))
    if len(layout.trains):
        resources = layout.trains.counted_once(resources)
    if not energised.all():
        dead_loads = np.where(
            layout.load_bus < 0, ~np.isin(layout.load_zone, layout.zone_of_bus[energised]), ~energised[layout.load_bus]
        )
        unserved_mw = float(
            case.buses.load_mw[~energised].clip(0).sum()
            + np.nansum(loads.consumption_mw[dead_loads & loads.controllable])
        )
        resources = resources.with_columns(status=np.where(layout.connected(energised), resources.status, "OUT"))
        loads = loads.with_columns(
            status=np.where(dead_loads, "OUTL", loads.status),
            consumption_mw=np.where(dead_loads, 0.0, loads.consumption_mw),
        )
        warnings.append(
            "These buses are cut off from the grid, so their units are off and their load is unserved: "
            f"{listed(case.buses.bus[~energised])}."
        )
    return dataclasses.replace(case, resources=resources, load_resources=loads), unserved_mw
