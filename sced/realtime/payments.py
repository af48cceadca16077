"""Who pays and who is paid for energy, at each SCED run's own Base Points and prices.

    load_payments = generator_revenue + congestion_rent + shortfall_payments + phase_shift_rent + locational_adder_rent

No term is found as what the others leave over, so their closing is a check on the prices.
"""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns, Floats, given_or, sum_by
from sced.case.schema import Resources
from sced.realtime.interval import Interval

LOAD, CONTROLLABLE_LOAD = "LOAD", "CLR"
AMOUNTS = ("generation_mwh", "generator_revenue", "production_cost", "load_mwh", "load_payments")
REMAINDERS = ("shortfall_payments", "phase_shift_rent", "locational_adder_rent")
PAYMENTS = (*AMOUNTS, "congestion_rent", *REMAINDERS, "curtailment_mwh", "mitigated_mwh", "peaker_net_margin")


class PaymentBook:
    """`payments` has a row for each run added. `accounts` totals them by generator, controllable load and zone."""

    def __init__(self) -> None:
        self._parties: Columns = {}
        self._runs: list[tuple[int, int]] = []
        self._payments: list[Floats] = []
        self._accounts: Floats | float = 0.0

    def add(self, interval: Interval, seconds: int) -> PaymentBook:
        self._parties = self._parties or _parties(interval)
        by_party, others = _hourly(interval)
        self._runs.append((int(interval.case.time.timestamp()), seconds))
        self._payments.append(np.append(by_party.sum(axis=1), others) * (seconds / 3600))
        self._accounts += by_party * (seconds / 3600)
        return self

    def payments(self) -> Columns:
        time, seconds = np.array(self._runs).T
        amounts = dict(zip(PAYMENTS, np.array(self._payments).T, strict=True))
        return {"time": time.astype("datetime64[s]"), "seconds": seconds, **amounts}

    def accounts(self) -> Columns:
        time = np.full(len(self._parties["account"]), self._runs[0][0]).astype("datetime64[s]")
        return {"time": time, **self._parties, **dict(zip(AMOUNTS, np.asarray(self._accounts), strict=True))}


def production_cost(units: Resources, output_mw: Floats) -> Floats:
    """$/h: the area under each offer as submitted, so that a floor or cap on offers is not taken for a cost.

    Up to LSL it is the Minimum-Energy Offer, or else the offer at LSL. A unit with no offer has no cost.
    """
    cost, rows = np.zeros(len(units)), np.flatnonzero(units.offer.present & (output_mw != 0))
    offers, mw, lsl = units.offer.spanning(units.lsl, units.hsl)[rows], output_mw[rows], units.lsl[rows]
    least_mw = np.clip(lsl, 0, np.maximum(mw, 0))
    above = np.sign(mw) * offers.area(np.minimum(least_mw, mw), np.maximum(least_mw, mw))
    cost[rows] = least_mw * given_or(units.min_energy_offer[rows], offers.price_at(lsl)) + above
    return cost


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


def _hourly(interval: Interval) -> tuple[Floats, list[float]]:
    """For an hour like this run: `AMOUNTS` (a row each) by party, and the rest of `PAYMENTS`."""
    case, grid, inputs = interval.case, interval.transmission, interval.sced.inputs
    units, kept, solution = case.resources, case.load_resources.controllable, interval.sced.final.solution
    count, zones = len(units), len(grid.layout.zones)
    output_mw, consumption_mw = interval.base_point[:count], interval.base_point[count:][kept]
    # Deployments and forecast error move the load at the reference, as they do in the dispatch.
    load_mw = grid.load_mw + grid.reference * (inputs.gtbd_mw - inputs.fixed_load_mw - grid.load_mw.sum())
    price = interval.bus_lmp + interval.rtorpa + interval.bus_rtordpa
    unit_price, reference_price = grid.unit_prices(price)[:-1], float(price @ grid.reference)

    by_party = np.zeros((len(AMOUNTS), count + len(consumption_mw) + zones))
    by_party[:3, :count] = output_mw, output_mw * unit_price[:count], production_cost(units, output_mw)
    by_party[3:, count:-zones] = consumption_mw, consumption_mw * unit_price[count:][kept]
    by_party[3:, -zones:] = [sum_by(grid.layout.zone_of_bus, each, zones) for each in (load_mw, load_mw * price)]

    local = interval.bus_rtordpa - interval.bus_rtordpa @ grid.reference
    congestion_rent, phase_shift_rent = _rents(interval)
    return by_party, [
        congestion_rent,
        (solution.under_generation_mw - solution.over_generation_mw) * reference_price,
        phase_shift_rent,
        local @ load_mw - grid.unit_prices(local) @ solution.output_mw,
        float(np.maximum(units.hsl - output_mw, 0) @ (units.irr & units.online)),
        float(output_mw @ interval.sced.mitigated),
        max(0.0, reference_price - interval.rules.study.peaker_heat_rate * case.fuel_index_price),
    ]


def _rents(interval: Interval) -> tuple[float, float]:
    """Shadow price times flow; and, against it, the part of that flow which phase shifters drive and nobody pays."""
    final, topology = interval.sced.final, interval.transmission.topology
    if not (shadow_price := final.solution.shadow_price).any():
        return 0.0, 0.0
    built = topology.built(final.keys).constraints
    driven_mw = built.weights @ topology.network.shifter_flow_mw
    return float(shadow_price @ (built.limit_mw + final.excess_mw)), -float(shadow_price @ driven_mw)
