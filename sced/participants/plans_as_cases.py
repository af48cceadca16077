"""A plan as the moments that it foresees: for the QSEs' own look at the grid, for RUC and for the Day-Ahead Market."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, Matrix
from sced.case.model import Case
from sced.case.services import UPWARD
from sced.frozen import swapped
from sced.participants.planner import Plan
from sced.participants.roles import Roles
from sced.realtime.market import Market
from sced.rules.rulebook import Rulebook

LOOKED_AT_HOURS = np.arange(1, 24, 3)
# Wind or sun that is curtailed at an LMP this far under System Lambda is held back by the grid.
CONGESTED_PRICE = 0.5


def foreseen(plan: Plan, forecast: Case, hour: int, on: Flags, roles: Roles) -> Case:
    """One hour of a forecast with these committed units on, today's offers, and no ramps or reserves.

    Storage can give what it plans to, and no more.
    """
    situation, units = plan.situation, forecast.resources
    available, costs = situation.available[:, hour], situation.stack.costs
    status = np.where(on | ~roles.committed, "ON", np.where(situation.waiting[:, hour], "OFFNS", "OFF"))
    status = np.where(units.statuses.among("ON"), np.where(available, status, "OUT"), units.status)
    hsl, power_mw = units.hsl.copy(), situation.batteries.discharge_mw
    hsl[roles.storage] = max(plan.storage.output_mw[hour], 0) * power_mw / max(power_mw.sum(), 1e-9)
    unknown = np.full(len(units), np.nan)
    units = units.with_columns(
        status=status,
        hsl=hsl,
        lsl=np.where(roles.storage | roles.quick_start, 0.0, units.lsl),
        offer=costs.offer.with_rows(scheduled := ~np.isnan(units.output_schedule), units.offer[scheduled]),
        startup_offer=costs.startup * roles.committed,
        min_energy_offer=costs.min_energy,
        **dict.fromkeys(("output_mw", "ramp_up", "ramp_down", "max_soc_mwh", "hours_in_status"), unknown),
    )
    return swapped(forecast, resources=units)


def look_at_the_grid(plan: Plan, market: Market, roles: Roles, most_basis: float) -> tuple[Matrix, Floats]:
    """From some hours' dispatches: each unit's LMP less System Lambda, and the wind and sun that cannot get out."""
    basis, stranded_mw = [], []
    for hour in LOOKED_AT_HOURS.tolist():
        moment = foreseen(plan, plan.situation.prospect.moment(2 * hour + 1), hour, plan.on[:, hour], roles)
        interval, units = market.clear(moment), moment.resources
        own = interval.resource_lmp[interval.units.generators] - interval.system_lambda
        curtailed_mw = (units.hsl - interval.base_point[interval.units.generators]) * (units.irr & units.online)
        basis.append(own.clip(-most_basis, most_basis))
        stranded_mw.append(curtailed_mw[own < -CONGESTED_PRICE].sum())
    hours = np.arange(len(plan.situation.hours))
    between = np.array([np.interp(hours, LOOKED_AT_HOURS, row) for row in np.eye(len(LOOKED_AT_HOURS))])
    return np.transpose(basis) @ between, np.array(stranded_mw) @ between


def as_ruc_sees_it(plan: Plan, forecast: Case, hour: int, on: Flags, roles: Roles, rules: Rulebook) -> Case:
    """Fast units count as there if needed. The reserves and RUC's margin are held back evenly from what burns fuel."""
    waiting = plan.situation.waiting[:, hour]
    moment = foreseen(plan, forecast, hour, on | (roles.fast & ~waiting), roles)
    units, at_call = moment.resources, roles.fast | roles.quick_start
    lsl = np.where(at_call, 0.0, units.lsl)
    room_mw = (units.hsl - lsl) * (units.online & roles.fuelled)
    kept_mw = plan.situation.need_mw[UPWARD, hour].sum() + rules.ruc.margin_mw * rules.ordc.scale
    units = units.with_columns(
        lsl=lsl,
        non_spin=units.non_spin + room_mw * min(1.0, kept_mw / max(room_mw.sum(), 1e-9)),
        **{name: np.where(at_call, 0.0, getattr(units, name)) for name in ("min_up_hours", "min_down_hours")},
    )
    return swapped(moment, resources=units)
