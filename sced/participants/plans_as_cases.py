"""A plan as the moments that it foresees: for the QSEs' own look at the grid, for RUC and for the Day-Ahead Market."""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from curves import Curves
from network import DcNetwork
from sced.arrays import Flags, Floats, Matrix
from sced.case.commitment_schema import AsPlan
from sced.case.model import Case
from sced.case.services import UPWARD
from sced.dispatch.problem import BalancePenalty, Supply
from sced.dispatch.secure import Dispatcher
from sced.frozen import swapped
from sced.participants.planner import Plan
from sced.participants.roles import Roles
from sced.realtime.layout import Layout
from sced.realtime.transmission import Transmission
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
    hsl = _with_storage_at(plan.storage.output_mw[hour], plan, units.hsl, roles)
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


def look_at_the_grid(plan: Plan, layout: Layout, roles: Roles, rules: Rulebook) -> tuple[Matrix, Floats]:
    """From some hours' dispatches: each unit's LMP less System Lambda, and the wind and sun that cannot get out."""
    basis, stranded_mw, generators, most = [], [], layout.units.generators, rules.participants.most_basis
    # The dispatch has the loads and one virtual offer after the generators. Here they stand still.
    others = np.zeros(layout.units.virtual_offer + 1 - len(roles.kinds))
    curves = Curves.stack([plan.situation.stack.costs.offer, Curves.through((others, 0.0), (others, 0.0))])
    shortage = BalancePenalty(
        np.array([np.inf]), np.array([float(rules.offers.swcap)]), rules.balance.over_generation_price
    )
    dispatchers = defaultdict[DcNetwork, Dispatcher](Dispatcher)
    for hour in LOOKED_AT_HOURS.tolist():
        moment = foreseen(plan, plan.situation.prospect.moment(2 * hour + 1), hour, plan.on[:, hour], roles)
        grid, units = Transmission(moment, layout, layout.topology(moment), rules.transmission), moment.resources
        running = units.online & layout.connected(grid.energised)
        low_mw, high_mw = (np.append(mw * running, others) for mw in (units.lsl, units.hsl))
        supply = Supply(curves, low_mw, high_mw, float(grid.load_mw.sum()), shortage)
        found = dispatchers[grid.topology.network].dispatch(supply, grid)
        own = found.lmp[generators] - found.solution.system_lambda
        curtailed_mw = (high_mw - found.solution.output_mw)[generators] * units.irr
        basis.append(own.clip(-most, most))
        stranded_mw.append(curtailed_mw[own < -CONGESTED_PRICE].sum())
    hours = np.arange(len(plan.situation.hours))
    between = np.array([np.interp(hours, LOOKED_AT_HOURS, row) for row in np.eye(len(LOOKED_AT_HOURS))])
    return np.transpose(basis) @ between, np.array(stranded_mw) @ between


def as_ruc_sees_it(
    plan: Plan, forecast: Case, hour: int, on: Flags, roles: Roles, rules: Rulebook, *, buying: bool = False
) -> Case:
    """Fast units count as there if needed, and storage for what it could give in that hour.

    The reserves and RUC's margin are held back evenly from the units that burn fuel. A RUC that is `buying`
    the reserves has only its margin taken off.
    """
    waiting = plan.situation.waiting[:, hour]
    moment = foreseen(plan, forecast, hour, on | (roles.fast & ~waiting), roles)
    units, at_call = moment.resources, roles.fast | roles.quick_start
    lsl = np.where(at_call, 0.0, units.lsl)
    room_mw = (units.hsl - lsl) * (units.online & roles.fuelled)
    kept_mw = plan.situation.need_mw[UPWARD, hour].sum() * (not buying) + rules.ruc.margin_mw * rules.ordc.scale
    held_mw = room_mw * min(1.0, kept_mw / max(room_mw.sum(), 1e-9))
    units = units.with_columns(
        lsl=lsl,
        hsl=_with_storage_at(plan.storage.supply_mw[hour, -1], plan, units.hsl, roles) - held_mw * buying,
        non_spin=units.non_spin + held_mw * (not buying),
        **{name: np.where(at_call, 0.0, getattr(units, name)) for name in ("min_up_hours", "min_down_hours")},
    )
    return swapped(moment, resources=units, as_plan=moment.as_plan if buying else AsPlan.empty())


def with_whole_storage(moment: Case, forecast: Case, plan: Plan, rules: Rulebook) -> Case:
    """A foreseen moment for a market that carries a state of charge. Storage then asks only for its wear."""
    units, whole, wear = moment.resources, forecast.resources, rules.participants.storage_wear
    rows, nothing = ~np.isnan(whole.max_soc_mwh), np.zeros(len(whole))
    offer = Curves.through((np.minimum(whole.lsl, 0), 0.0), (nothing, 0.0), (nothing, wear), (whole.hsl, wear))
    units = units.with_columns(
        **{name: np.where(rows, getattr(whole, name), getattr(units, name)) for name in ("lsl", "hsl", "max_soc_mwh")},
        soc_mwh=whole.min_soc_mwh + plan.situation.stored_mwh,
        offer=units.offer.with_rows(ours := rows & ~whole.offer.present, offer[ours]),
    )
    return swapped(moment, resources=units)


def _with_storage_at(total_mw: float, plan: Plan, hsl: Floats, roles: Roles) -> Floats:
    limits, power_mw = hsl.copy(), plan.situation.batteries.discharge_mw
    limits[roles.storage] = max(total_mw, 0) * power_mw / max(power_mw.sum(), 1e-9)
    return limits
