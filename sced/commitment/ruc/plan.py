"""RUC as a commitment problem (5.5.2): the COP stands, and off-line units may join it."""

from __future__ import annotations

import copy
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from curves import Curves
from sced.arrays import Flags, Floats, Indices, given_or
from sced.case.services import UPWARD, named
from sced.commitment.cooptimized import ServiceDemand, with_charge
from sced.commitment.model.problem import CommitmentProblem, Fleet, Penalties, ReserveOffers
from sced.commitment.ruc.costs import commitment_costs, proxy_curves
from sced.commitment.ruc.services import NOMINAL_PRICE, ruc_services
from sced.commitment.study import Study


@dataclass(frozen=True, eq=False)
class LastResorts:
    """The units and hours in which Ancillary Service capacity may be `released`, or the unit `dropped`."""

    released: Flags
    dropped: Flags

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> LastResorts:
        return cls(np.zeros(shape, dtype=bool), np.zeros(shape, dtype=bool))


class Plan:
    """What the COP gives RUC: who is on, and between which limits once Ancillary Services are held back.

    With `commits_only`, RUC does without its last resorts, and takes the responsibilities as firm in either market.
    Otherwise a co-optimized RUC holds nothing back, and buys the services against their demand curves.
    """

    def __init__(self, study: Study, *, commits_only: bool = False) -> None:
        self.study, self.commits_only, rules = study, commits_only, study.rules.ruc
        self._ramps_hold = True
        quick = study.status == "OFFQS"
        self.on: Flags = study.column("online") & study.available & (~quick | rules.offqs_is_online)
        self.train_on: Flags = study.in_plant(self.on) > 0
        # A synchronous condenser is on-line for reserve alone, and gives no energy.
        generating = ~study.column("condensing")
        self.hsl: Floats = study.column("hsl") * generating
        self.lsl: Floats = np.where(quick & self.on, np.minimum(self.hsl, 0), study.column("lsl") * generating)
        # A unit that waits off-line with Non-Spin gives it with all its capacity.
        self.waiting: Flags = ~self.on & ((study.status == "OFFNS") | (quick & (study.column("non_spin") > 0)))
        self.waiting = (study.in_plant(self.waiting) > 0) & ~self.train_on
        self.demand = ServiceDemand(study, sets_prices=False) if study.rules.rtc.enabled and not commits_only else None
        holding = self.on & (self.demand is None)
        self.waiting &= self.demand is None
        up_mw = sum(study.column(name) for name in named(UPWARD))
        self.lasl: Floats = np.minimum(self.lsl + study.in_plant(study.column("reg_down") * holding), self.hsl)
        self.hasl: Floats = np.maximum(self.hsl - study.in_plant(up_mw * holding), self.lasl)
        self.hasl[self.waiting] = self.lasl[self.waiting]

        self.service_need_mw = self.demand.plan_mw if self.demand else study.planned("dam_shortfall_mw")

    def without_ramps(self) -> Plan:
        """The plan as if any running unit could reach any output from one hour to the next."""
        loose = copy.copy(self)
        loose._ramps_hold = False
        return loose

    @property
    def holds_services(self) -> Flags:
        holds: Flags = (self.hasl < self.hsl) | (self.lasl > self.lsl) | self.waiting
        return holds

    @cached_property
    def costs(self) -> tuple[Floats, Floats]:
        """A start, and an hour at LSL. A train that runs anyway pays only the rise over its planned configuration."""
        startup, min_energy = commitment_costs(self.study)
        hourly = min_energy * np.maximum(self.lsl, 0)
        extra = np.where(self.train_on, np.maximum(hourly - self.study.in_plant(hourly * self.on), 0), hourly)
        return startup, extra

    @cached_property
    def start_hours(self) -> Indices:
        minutes = given_or(self.study.column("cold_start_minutes")[:, 0], 0)
        hours: Indices = np.ceil(minutes.clip(max=1e6) / 60).astype(np.intp)
        return hours

    @cached_property
    def startable(self) -> Flags:
        """Off-line units that can be on in time, and configurations larger than the one their train plans.

        One that has run can be held on; if it stops, the fleet's `start_hours` keep it off.
        """
        study = self.study
        lead = 60 * given_or(study.column("cold_start_minutes"), 0)
        has_run = np.logical_or.accumulate(self.on | study.was_on[:, None], axis=1)
        warm = study.in_plant(has_run) > 0
        in_time = warm | (study.now + lead <= study.hours)
        larger = ~self.train_on | (self.hsl > study.in_plant(self.hsl * self.on))
        startable: Flags = study.available & ~self.on & larger & in_time & (has_run | ~study.resting)
        return startable

    def problem(self, resorts: LastResorts, kept: Flags | None = None) -> CommitmentProblem:
        """The problem with these last resorts, in which the commitments `kept` from an earlier one stand too."""
        study, rules = self.study, self.study.rules.ruc
        released, dropped = resorts.released & self.holds_services, resorts.dropped & self.train_on
        may_on = self.on | (self.startable & (released | ~self.waiting))
        must_on = self.on if kept is None else self.on | (kept & ~self.train_on)
        lsl, hsl = np.where(released, self.lsl, self.lasl), np.where(released, self.hsl, self.hasl)

        proxy = self._proxy.between(self.lasl.ravel(), self.hasl.ravel())
        below, beyond = proxy.price[:, 0] - rules.release_penalty, proxy.price[:, -1] + rules.release_penalty
        curves = Curves.through((self.lasl.ravel(), below), proxy, (self.hasl.ravel(), beyond))
        startup, hourly = self.costs
        # Even a free unit must cost more than the proxy energy that it saves, or it would be committed for nothing.
        price = proxy.price[:, -1].reshape(lsl.shape)
        least = price[study.column("type") != "PWRSTR"].max(initial=0) * np.abs(self.hsl) + 0.01
        on_cost = np.where(self.on, 0, np.where(hourly > 0, hourly, least)) - self._decommitment_costs(dropped)
        on_cost += rules.release_penalty * (self.lasl - lsl + self.waiting * np.maximum(lsl, 0))
        fleet = study.fleet(
            lsl=lsl,
            hsl=hsl,
            planned=self.on,
            follows_plan=True,
            forced_off=~study.available,
            offered_mw=hsl,
            curves=curves,
            start_cost=startup,
            on_cost=on_cost,
            must_on=must_on & ~dropped,
            may_on=may_on,
            offline_mw=np.zeros(lsl.shape),
            start_hours=self.start_hours,
        )
        if not self._ramps_hold:
            unlimited, unknown = np.full(lsl.shape, np.inf), np.full(len(fleet), np.nan)
            fleet = replace(fleet, ramp_up=unlimited, ramp_down=unlimited, was_mw=unknown)
        if self.demand:
            reserves, offline_mw = ruc_services(study, self.demand, may_on, self.startable)
            fleet = with_charge(replace(fleet, offline_mw=offline_mw), study)
        else:
            reserves = self._reserves(may_on & ~self.train_on & ~self.waiting)
        service_penalty = 0.0 if self.demand else rules.service_penalty
        return CommitmentProblem(
            grid=study.grid,
            fleet=fleet,
            reserves=reserves,
            penalties=Penalties(rules.balance_penalty, rules.transmission_penalty, service_penalty),
            firm_mw=self.hasl * ~self.waiting,
            sets_prices=False,
            sunk_cost=float((fleet.start_costs(self.on) + on_cost * self.on).sum()),
        )

    def unpriced_fleet(self) -> Fleet:
        """The planned units' limits and ramps alone."""
        nothing = np.zeros(self.on.shape)
        return self.study.fleet(
            lsl=self.lasl,
            hsl=self.hasl,
            planned=self.on,
            follows_plan=True,
            forced_off=~self.study.available,
            offered_mw=self.hasl,
            curves=Curves.of([]),
            must_on=self.on,
            may_on=self.on,
            **dict.fromkeys(("start_cost", "on_cost", "offline_mw"), nothing),
        )

    @cached_property
    def _proxy(self) -> Curves:
        return proxy_curves(self.study)

    def _decommitment_costs(self, dropped: Flags) -> Floats:
        """5.5.2(2): an hour of a Qualifying Facility costs more than all the other units' hours together."""
        qualifying = dropped & (self.study.in_plant(self.study.column("qualifying_facility") & self.on) > 0)
        share = 1 / (1 + (dropped & self.on & ~qualifying).sum()) if qualifying.any() else 1
        costs: Floats = self.study.rules.ruc.decommitment_penalty * np.where(qualifying, 1.0, share * dropped)
        return costs

    def _reserves(self, candidates: Flags) -> ReserveOffers:
        """Only what the DAM fell short of is bought, and only from the units that RUC commits (5.1(11))."""
        service, unit, hour = np.nonzero((self.service_need_mw > 0)[:, None, :] & candidates)
        return ReserveOffers(
            need_mw=self.service_need_mw,
            capacity_mw=np.zeros((0, len(self.study.hours))),
            hour=hour,
            service=service,
            provider=unit,
            mw=np.minimum((self.hsl - self.lsl)[unit, hour], self.service_need_mw[service, hour]),
            price=np.full(len(unit), NOMINAL_PRICE),
            block=np.zeros(len(unit), dtype=bool),
        )
