"""Price an interval from start to finish, in the order the Protocols give."""

from __future__ import annotations

import numpy as np

from adders import Deployed
from network import DcNetwork, Outages
from sced.arrays import Flags, Floats
from sced.case.model import Case
from sced.case.schema import LoadResources
from sced.case.table import read_only
from sced.case.validation import unusable_resources
from sced.dispatch.secure import Dispatcher
from sced.errors import Problems, listed
from sced.frozen import swapped
from sced.realtime.competitiveness import CompetitivenessTest
from sced.realtime.designs import design_of
from sced.realtime.interval import Interval
from sced.realtime.layout import Layout
from sced.realtime.offers import Proxies, proxy_offers
from sced.realtime.stages import Stages
from sced.realtime.topology import Topology
from sced.realtime.transmission import Transmission
from sced.realtime.two_step import Conditions, Inputs, two_step
from sced.reuse import reused
from sced.rules.rulebook import Rulebook

NOTHING_DEPLOYED = Deployed()


class Market:
    """Prices moments of one case (`case.at(time)`) under one rulebook.

    It carries factorisations, constraints and prices from one call to the next. They make it quicker, and change
    no answer: all that an interval inherits from the last is in the case it is given.
    """

    def __init__(self, case: Case, rules: Rulebook, solver: str = "auto") -> None:
        rules.zonal.require_nodal()
        self.rules = rules
        self.layout = Layout(case, nodal_loads=rules.rtc.enabled and rules.rtc.nodal_loads)
        self._stages = Stages.of(rules)
        self._proxies: Proxies = proxy_offers
        if "proxy_curves" in rules.stages:
            self._proxies = lambda offers, _, offer_rules: self._stages.proxy_curves(offers, offer_rules)
        self._sced = Dispatcher(solver), Dispatcher(solver)
        self._pricing = Dispatcher(solver), Dispatcher(solver)
        self._network: DcNetwork | None = None

    @property
    def dispatches(self) -> int:
        return sum(dispatcher.dispatches for dispatcher in self._sced + self._pricing)

    @property
    def fallbacks(self) -> int:
        """How many of the dispatches so far Newton's method left to the linear program."""
        return sum(dispatcher.fallbacks for dispatcher in self._sced + self._pricing)

    def forget(self) -> None:
        """Start the next dispatch cold: what follows is then the same to the last digit as on a new `Market`."""
        for dispatcher in self._sced + self._pricing:
            dispatcher.forget()

    def as_sced_sees_it(self, case: Case) -> Case:
        """The moment that `clear` would dispatch."""
        return _as_sced_sees_it(case, self.layout, self._topology_of(case).network.energised, [])[0]

    def clear(self, case: Case) -> Interval:
        """Base Points and LMPs for the case as it stands, and its pricing run. Its series is not looked at."""
        rules, stages, warnings = self.rules, self._stages, list[str]()
        topology = self._topology_of(case)
        case, unserved_mw = _as_sced_sees_it(case, self.layout, topology.network.energised, warnings)
        resources, loads = case.resources, case.load_resources
        if _may_be_unusable(resources.needs_schedule(rules.offers), loads):
            Problems(unusable_resources(resources, loads, rules)).raise_if_any()

        deployed_mw = case.deployments.mw_at(case.time, rules.deployment)
        deployed = Deployed.total(case.deployments.kind, deployed_mw) if len(deployed_mw) else NOTHING_DEPLOYED

        design = design_of(rules)
        given = design.submissions(case, self.layout, deployed, rules, self._proxies, warnings)
        case, limits = given.case, given.limits
        transmission = Transmission(case, self.layout, topology, rules.transmission)
        gtbd_mw, fixed_load_mw = _gtbd(case, transmission, deployed)
        curves = given.offers.curves, given.bids.curves
        inputs = Inputs(*curves, resources.lsl, limits.ldl, limits.hdl, gtbd_mw, fixed_load_mw, services=given.services)
        test = CompetitivenessTest(transmission, gtbd_mw, rules.competitiveness, given.capacity_mw)
        conditions = Conditions(rules, stages.mitigation, transmission, test, given.bounds)
        sced = two_step(inputs, conditions, self._sced)

        changed = stages.pricing_inputs(case, sced, deployed, rules)
        pricing = None if changed is None else two_step(changed, conditions, self._pricing, sced)
        interval = design.interval(
            case=case,
            conditions=conditions,
            limits=limits,
            offers=given.offers,
            bids=given.bids,
            deployed_mw=deployed_mw,
            deployed=deployed,
            unserved_mw=unserved_mw,
            sced=sced,
            pricing=pricing,
            warnings=(*warnings, *_skipped(self.layout, topology.monitor.outages)),
            ordc=stages.ordc,
            adder_by_bus=stages.bus_rtordpa,
            paid_aside=stages.payments,
        )
        if rules.stages:
            # A stage in code may fail, and should do so in the run that it fails on.
            _ = interval.bus_rtordpa, interval.rtordpa, interval.side_payments
        return interval

    def _topology_of(self, case: Case) -> Topology:
        topology = self.layout.topology(case)
        if topology.network is not self._network:
            self._network = topology.network
            self.forget()
        return topology


@reused
def _may_be_unusable(needs_schedule: Flags, loads: LoadResources) -> bool:
    return bool(needs_schedule.any() or np.isnan(loads.consumption_mw + loads.mpc).any())


@reused
def _skipped(layout: Layout, outages: Outages) -> tuple[str, ...]:
    return tuple(layout.skipped_warnings(outages.skipped))


@reused
def _fixed_load_mw(loads: LoadResources) -> float:
    return float(loads.consumption_mw[loads.controllable & ~loads.dispatchable].sum())


def _gtbd(case: Case, transmission: Transmission, deployed: Deployed) -> tuple[float, float]:
    """GTBD (6.5.7.3(3)), and the part of it that is controllable load which SCED does not move."""
    fixed_load_mw, relief_mw = _fixed_load_mw(case.load_resources), 0.0 if case.load_is_metered else deployed.relief_mw
    return float(transmission.load_mw.sum()) + fixed_load_mw - relief_mw + case.gtbd_offset_mw, fixed_load_mw


def _as_sced_sees_it(case: Case, layout: Layout, energised: Flags, warnings: list[str]) -> tuple[Case, float]:
    """The case with OFFQS units at an LSL of 0 and whatever is cut off put out, and the load that is lost."""
    resources, loads, unserved_mw = case.resources, case.load_resources, 0.0
    if resources.statuses.has("OFFQS"):
        resources = resources.with_columns(lsl=_from_zero(resources.lsl, resources.statuses.among("OFFQS")))
    if len(layout.trains):
        resources = layout.trains.counted_once(resources)
    if np.count_nonzero(energised) < len(energised):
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
    return swapped(case, resources=resources, load_resources=loads), unserved_mw


@reused
def _from_zero(lsl: Floats, quick_start: Flags) -> Floats:
    lowered: Floats = read_only(np.where(quick_start, 0.0, lsl))
    return lowered
