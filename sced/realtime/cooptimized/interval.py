"""A co-optimized interval: awards, MCPCs, capping (6.5.7.3(14)(d)) and adders (6.5.7.3.1(2)(o), (p))."""

from __future__ import annotations

import math
from dataclasses import fields
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

import adders
from adders import ReserveAdders, Reserves
from sced.arrays import Floats, Matrix
from sced.case.schema import LoadResources, Providers, Resources
from sced.case.services import PRODUCTS, RESPONSIBILITIES
from sced.dispatch.problem import SAME_PRICE
from sced.realtime.capping import capped_lmp
from sced.realtime.cooptimized.plan import ServicePlan
from sced.realtime.cooptimized.services import RunServices
from sced.realtime.interval import Interval
from sced.realtime.runs import Runs, of_each_run
from sced.realtime.two_step import TwoStep

Holders = TypeVar("Holders", bound=Providers)
_UNKNOWN: dict[str, Any] = {field.name: math.nan for field in fields(Reserves)}
NO_ORDC_RESERVES = Reserves(**_UNKNOWN | {"offline_zeroed": False})
COUNTS_AS = np.array([[product.service == name for product in PRODUCTS] for name in RESPONSIBILITIES]) * 1.0


class CooptimizedInterval(Interval):
    """Its `case` has no responsibilities. Prices are capped at VOLL; arrays over services follow `plan.service`."""

    @property
    def services(self) -> RunServices:
        assert isinstance(self.sced.inputs.services, RunServices)
        return self.sced.inputs.services

    @property
    def plan(self) -> ServicePlan:
        return self.services.plan

    @property
    def system_lambda(self) -> float:
        return min(self.uncapped_lambda, self.rules.ordc.voll)

    @property
    def pricing_lambda(self) -> float:
        return min(self.pricing.system_lambda, self.rules.ordc.voll) if self.pricing else math.nan

    @property
    def voll_capped(self) -> bool:
        return (
            self.pricing is not None and self.pricing.system_lambda - self.uncapped_lambda > self.rtordpa + SAME_PRICE
        )

    @cached_property
    def uncapped_bus_lmp(self) -> Floats:
        return self.transmission.bus_lmp(self.sced.final)

    @cached_property
    def bus_lmp(self) -> Floats:
        excess, every_lmp = self.uncapped_lambda - self.system_lambda, self.rules.rtc.lmp_cap == "every_lmp"
        return capped_lmp(self.uncapped_bus_lmp, excess, self.rules.ordc.voll, every_lmp=every_lmp)

    @cached_property
    def uncapped_mcpc(self) -> Floats:
        return self._mcpc_of(self.sced)

    @cached_property
    def mcpc(self) -> Floats:
        return np.minimum(self.uncapped_mcpc, self.rules.ordc.voll)

    @cached_property
    def service_adder(self) -> Floats:
        """The pricing run's MCPC less SCED's, both capped. Under NPRR1311, VOLL less SCED's while firm load is shed."""
        rules = self.rules
        if rules.deployment.locational:
            return np.zeros(len(self.mcpc))
        if rules.rtc.load_shed_prices_services and adders.prices_load_shed(self.deployed, rules.deployment):
            return rules.ordc.voll - self.mcpc
        pricing_mcpc = np.minimum(self._mcpc_of(self.pricing), rules.ordc.voll) if self.pricing else self.mcpc
        return np.maximum(pricing_mcpc - self.mcpc, 0)

    @cached_property
    def awards_mw(self) -> Matrix:
        """By product, and by generator and then Load Resource."""
        awards = self.sced.final.solution.awards
        assert awards is not None
        return self.services.by_resource(awards.mw)

    @cached_property
    def awarded_mw(self) -> Floats:
        """By service."""
        total_mw: Floats = self.plan.counted @ self.awards_mw.sum(axis=1)
        return total_mw

    @cached_property
    def holding_generators(self) -> Resources:
        return holding(self.case.resources, self.awards_mw[:, self.units.generators])

    @cached_property
    def holding_loads(self) -> LoadResources:
        """A load on a relay is awarded only what deployments have left of it, so that is what it consumes."""
        loads, part = self.case.load_resources, self.units.loads
        left_mw = loads.lpc + self.services.top_mw[part] + self.services.self_provided_mw[:, part].sum(axis=0)
        loads = loads.with_columns(consumption_mw=np.where(loads.controllable, loads.consumption_mw, left_mw))
        return holding(loads, self.awards_mw[:, part])

    @property
    def unmetered_relay_mw(self) -> float:
        return 0.0

    @property
    def reserve_payments(self) -> float:
        dollars: float = np.vecdot(self.awarded_mw, self.mcpc + self.service_adder)
        return dollars

    @cached_property
    def reserves(self) -> Reserves:
        return NO_ORDC_RESERVES

    def reserve_adders_at(self, rtolcap: float, rtoffcap: float) -> ReserveAdders:
        return ReserveAdders(0.0, 0.0)

    def _mcpc_of(self, run: TwoStep) -> Floats:
        """One more free MW of a service that is not bought is worth nothing."""
        awards, mcpc = run.final.solution.awards, np.zeros(len(self.plan.service))
        assert awards is not None
        mcpc[self.plan.bought] = awards.mcpc
        return mcpc


class CooptimizedRuns(CooptimizedInterval, Runs):
    """Many of them that read as one."""

    system_lambda, pricing_lambda, plan = map(of_each_run, ("system_lambda", "pricing_lambda", "plan"))
    bus_lmp, uncapped_bus_lmp, voll_capped = map(of_each_run, ("bus_lmp", "uncapped_bus_lmp", "voll_capped"))
    mcpc, uncapped_mcpc, service_adder = map(of_each_run, ("mcpc", "uncapped_mcpc", "service_adder"))
    awards_mw, awarded_mw = map(of_each_run, ("awards_mw", "awarded_mw"))
    holding_generators, holding_loads = map(of_each_run, ("holding_generators", "holding_loads"))

    @cached_property
    def reserve_adders(self) -> ReserveAdders:
        return ReserveAdders(0.0, 0.0)


def holding(table: Holders, awards_mw: Matrix) -> Holders:
    """The table with these awards where responsibilities would stand, which is where PRC and regulation look."""
    by_service = COUNTS_AS @ awards_mw
    by_service.flags.writeable = False
    return table.with_columns(**dict(zip(RESPONSIBILITIES, by_service, strict=True)))
