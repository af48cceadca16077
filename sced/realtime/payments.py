"""Who pays and who is paid for energy, at each SCED run's own Base Points and prices.

    load_payments = generator_revenue + congestion_rent + shortfall_payments + phase_shift_rent + locational_adder_rent
                    + capping_rent

No term is found as what the others leave over, so their closing is a check on the prices. What load pays for
reserves, `reserve_payments`, stands apart from that sum. So does `uplift`: what resources are paid beside their energy,
which load pays by ratio share.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from curves import Curves
from sced.arrays import Columns, Floats, Indices, Matrix, given_or, membership, stacked
from sced.case.schema import Resources
from sced.clock import HOUR
from sced.realtime.interval import Interval
from sced.realtime.runs import by_run

LOAD, CONTROLLABLE_LOAD = "LOAD", "CLR"
AMOUNTS = ("generation_mwh", "generator_revenue", "production_cost", "load_mwh", "load_payments")
REMAINDERS = ("shortfall_payments", "phase_shift_rent", "locational_adder_rent", "capping_rent")
PAYMENTS = (
    *(*AMOUNTS, "congestion_rent", *REMAINDERS),
    *("curtailment_mwh", "mitigated_mwh", "peaker_net_margin", "reserve_payments"),
)
# Make-whole payments and clawback charges, in $ by run and generator.
RucAmounts = tuple[Matrix, Matrix]


class PaymentBook:
    """`payments` has a row for each run added. `accounts` totals them by generator, controllable load and zone."""

    def __init__(self) -> None:
        self._parties: Columns = {}
        self._payments: list[Columns] = []
        self._accounts: Floats | float = 0.0
        self._load_mw: list[Matrix] = []
        self._side_payments: list[Matrix] = []

    def add(self, interval: Interval, seconds: Indices) -> PaymentBook:
        """One run or many, and the seconds for which each was in force."""
        self._parties = self._parties or _parties(interval.runs[0])
        (by_party, others), hours = _hourly(interval), seconds / HOUR
        amounts = [*(amount.sum(axis=1) for amount in by_party), *others]
        times = {"time": np.full(len(hours), interval.seconds).astype("datetime64[s]"), "seconds": seconds}
        self._payments.append(times | {name: hours * each for name, each in zip(PAYMENTS, amounts, strict=True)})
        self._accounts += hours @ by_party
        self._load_mw.append(np.maximum(by_party[AMOUNTS.index("load_mwh")], 0))
        is_party = np.append(np.ones(len(interval.case.resources), bool), interval.case.load_resources.controllable)
        self._side_payments.append(hours[:, None] * np.atleast_2d(interval.side_payments)[:, is_party])
        return self

    def payments(self, ruc: RucAmounts | None = None) -> Columns:
        parts = {"ruc_make_whole": ruc[0].sum(axis=1), "ruc_clawback": ruc[1].sum(axis=1)} if ruc else {}
        return stacked(self._payments) | {"uplift": self._paid_aside(ruc).sum(axis=1)} | parts

    def accounts(self, ruc: RucAmounts | None = None) -> Columns:
        """`uplift_received` is below zero for those who pay it, so that it adds up to nothing."""
        time = np.full(len(self._parties["account"]), self._payments[0]["time"][0])
        # The least of loads lets the parties share equally in a run with no load at all.
        paid, load_mw = self._paid_aside(ruc), np.vstack(self._load_mw) + 1e-12 * (self._parties["type"] == LOAD)
        received = paid.sum(axis=0) - paid.sum(axis=1) @ (load_mw / load_mw.sum(axis=1, keepdims=True))
        amounts = dict(zip(AMOUNTS, np.asarray(self._accounts), strict=True))
        return {"time": time, **self._parties, **amounts, "uplift_received": received}

    def _paid_aside(self, ruc: RucAmounts | None) -> Matrix:
        """$ by run and party."""
        resources = np.vstack(self._side_payments)
        paid = np.pad(resources, ((0, 0), (0, len(self._parties["account"]) - resources.shape[1])))
        if ruc:
            paid[:, : ruc[0].shape[1]] += ruc[0] - ruc[1]
        return paid


def settled_prices(interval: Interval) -> tuple[Floats, Floats]:
    """The LMP with its adders, at each bus and for each resource."""
    adders = by_run(interval.rtorpa + interval.rtordpa)
    price, resource_price = interval.bus_lmp + adders, interval.resource_lmp + adders
    if not interval.adder_is_locational:
        return price, resource_price
    local = interval.bus_rtordpa - by_run(interval.rtordpa)
    return price + local, resource_price + interval.resource_prices(local)


def production_cost(units: Resources, output_mw: Floats) -> Floats:
    """$/h: the area under each offer as submitted, so that a floor or cap on offers is not taken for a cost.

    Up to LSL it is the Minimum-Energy Offer, or else the offer at LSL. A unit with no offer has no cost.
    """
    offers, least_mw = units.offer, np.clip(units.lsl, 0, np.maximum(output_mw, 0))
    mw, price, lsl = np.broadcast_arrays(np.nan_to_num(offers.mw), offers.price, by_run(units.lsl))
    flattened = Curves(mw.reshape(-1, mw.shape[-1]), price.reshape(-1, mw.shape[-1]))
    at_lsl = flattened.price_at(lsl[..., 0].ravel()).reshape(mw.shape[:-1])
    cost = least_mw * given_or(units.min_energy_offer, at_lsl) + offers.area_to(output_mw) - offers.area_to(least_mw)
    return np.where(offers.present & (output_mw != 0), cost, 0.0)


def _parties(interval: Interval) -> Columns:
    units, loads, layout = interval.case.resources, interval.case.load_resources, interval.transmission.layout
    zone, kept, zones = interval.case.buses.zone, loads.controllable, layout.zones
    load_zone = np.where(layout.load_bus < 0, loads.zone, zone[layout.load_bus])
    return {
        "account": np.concatenate([units.resource, loads.resource[kept], zones]),
        "type": np.concatenate([units.type, np.repeat([CONTROLLABLE_LOAD, LOAD], [kept.sum(), len(zones)])]),
        "qse": np.concatenate([units.qse, loads.qse[kept], np.full(len(zones), "")]),
        "zone": np.concatenate([zone[layout.generator_bus], load_zone[kept], zones]),
    }


def _hourly(interval: Interval) -> tuple[Floats, list[Any]]:
    """For an hour like each run: `AMOUNTS` by run and party, and the rest of `PAYMENTS` by run."""
    case, grid, inputs, index = interval.case, interval.transmission, interval.sced.inputs, interval.units
    units, kept, solution = case.resources, case.load_resources.controllable, interval.sced.final.solution
    output_mw, consumption_mw = (
        interval.base_point[..., index.generators],
        interval.base_point[..., index.loads][..., kept],
    )
    # Deployments and forecast error move the load at the reference, as they do in the dispatch.
    moved_mw = inputs.gtbd_mw - inputs.fixed_load_mw - grid.load_mw.sum(axis=-1)
    load_mw = grid.load_mw + grid.reference * by_run(moved_mw)
    price, resource_price = settled_prices(interval)

    def rent_of(moved: Floats) -> Any:
        """What is left over when prices are moved by more at some buses than at the reference."""
        at_reference, injected_mw = by_run(np.vecdot(moved, grid.reference)), solution.output_mw[..., index.resources]
        paid = np.vecdot(interval.resource_prices(moved) - at_reference, injected_mw)
        return np.vecdot(moved - at_reference, load_mw) - paid

    locational_rent = capping_rent = 0.0
    if interval.adder_is_locational:
        locational_rent = rent_of(interval.bus_rtordpa - by_run(interval.rtordpa))
    if np.any(interval.uncapped_lambda > interval.system_lambda):
        capping_rent = rent_of(interval.bus_lmp - interval.uncapped_bus_lmp)
    reference_price = np.vecdot(price, grid.reference)

    in_zone = membership(grid.layout.zone_of_bus, len(grid.layout.zones))
    generators, zones = index.generators, slice(len(units) + int(kept.sum()), None)
    loads = slice(generators.stop, zones.start)
    by_party = np.zeros((len(AMOUNTS), len(interval.runs), zones.start + in_zone.shape[1]))
    generated, revenue, cost, consumed, paid = by_party
    generated[:, generators], cost[:, generators] = output_mw, production_cost(units, output_mw)
    revenue[:, generators] = output_mw * resource_price[..., generators]
    consumed[:, loads], paid[:, loads] = consumption_mw, consumption_mw * resource_price[..., index.loads][..., kept]
    consumed[:, zones], paid[:, zones] = load_mw @ in_zone, (load_mw * price) @ in_zone

    congestion_rent, phase_shift_rent = np.array([_rents(run) for run in interval.runs]).T
    return by_party, [
        congestion_rent,
        (solution.under_generation_mw - solution.over_generation_mw) * reference_price,
        phase_shift_rent,
        locational_rent,
        capping_rent,
        np.vecdot(np.maximum(units.hsl - output_mw, 0), units.irr & units.online),
        np.vecdot(output_mw, interval.sced.mitigated),
        np.maximum(0.0, reference_price - interval.rules.study.peaker_heat_rate * case.fuel_index_price),
        interval.reserve_payments,
    ]


def _rents(run: Interval) -> tuple[float, float]:
    """Shadow price times flow; and, against it, the part of that flow which phase shifters drive and nobody pays."""
    final, grid = run.sced.final, run.transmission
    if not np.count_nonzero(shadow_price := final.solution.shadow_price):
        return 0.0, 0.0
    built = grid.built(final.keys)
    driven_mw = built.flows(grid.topology.network.shifter_flow_mw)
    return float(shadow_price @ (grid.limits_mw(built) + final.excess_mw)), -float(shadow_price @ driven_mw)
