"""The grid in each hour of a study, seen from the points at which energy is bought and sold."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from network import Loadings
from sced.arrays import Flags, Floats, Indices, Texts, given_or, sum_by
from sced.case.model import Case
from sced.realtime.layout import Layout
from sced.realtime.transmission import Transmission, load_shares, with_de_energised_prices
from sced.rules.rulebook import Rulebook

# Each hour's model, by its time and the configurations that run, kept from one study of a case to the next.
HourModels = dict[tuple[float, bytes], tuple[Transmission, sparse.csr_array]]


class HourlyGrid:
    """Points are the buses, the zones, the hubs and then the combined-cycle configurations.

    Each spreads one MW over the buses: a zone by load (4.5.1(5)), a hub equally (4.5.1(6)) and a configuration by
    HRL (3.8.2(4)). Any imbalance sits at the load reference. With `serves_load` false, load only gives those shares.
    """

    def __init__(
        self, moments: Sequence[Case], layout: Layout, rules: Rulebook, serves_load: bool, kept: HourModels
    ) -> None:
        buses = moments[0].buses
        self.layout = layout
        self.hubs, hub, bus = buses.hub_members()
        self._in_hub = np.zeros((len(self.hubs), len(buses)), dtype=bool)
        self._in_hub[hub, bus] = True
        self.names: Texts = np.concatenate([buses.bus, layout.zones, self.hubs])
        self.unit_point = layout.generator_bus.copy()
        self.unit_point[layout.trains.members] = len(self.names) + np.arange(len(layout.trains.members))

        keys = [(case.time.timestamp(), case.resources.online[layout.trains.members].tobytes()) for case in moments]
        for stale in kept.keys() - keys:
            del kept[stale]
        for key, case in zip(keys, moments, strict=True):
            if key not in kept:
                transmission = Transmission(case, layout, layout.topology(case), rules.transmission)
                kept[key] = transmission, self._spread(transmission)
        self.transmissions, self.spreads = [kept[key][0] for key in keys], [kept[key][1] for key in keys]
        self.live: Flags = np.column_stack([spread.sum(axis=0) > 0 for spread in self.spreads])
        self.load_point = point = np.where(layout.load_bus >= 0, layout.load_bus, len(buses) + layout.load_zone)
        self.consumption_mw = np.column_stack([self._consumption_mw(hour, point) for hour in range(len(moments))])
        hours = zip(self.transmissions, self.spreads, self.consumption_mw.T, strict=True)
        self.load_mw: Floats = serves_load * np.array(
            [each.load_mw + spread @ sum_by(point, mw, spread.shape[1]) for each, spread, mw in hours]
        )
        self.demand_mw: Floats = self.load_mw.sum(axis=1)

    def loaded(self, hour: int, injection_mw: Floats, share: float = 1.0) -> Loadings:
        """The constraints that these injections, by point, load to `share` of their limits or more."""
        transmission = self.transmissions[hour]
        net_mw = self.spreads[hour] @ injection_mw - self.load_mw[hour]
        flow_mw = transmission.topology.network.flows(net_mw - transmission.reference * net_mw.sum())
        return transmission.loaded_by(flow_mw, share)

    def overload(self, keys: Indices) -> Indices:
        """A number that the constraints of one hour share if they share a violation."""
        return self.transmissions[0].overload(keys)

    def rows(self, hour: int, keys: Indices) -> tuple[Floats, Floats]:
        """Each constraint's shift factor for every point, and its limit less its flow with nothing injected."""
        transmission = self.transmissions[hour]
        built, by_bus = transmission.built(keys), transmission.bus_shift_factors(keys)
        idle_mw = built.flows(transmission.topology.network.shifter_flow_mw) - by_bus @ self.load_mw[hour]
        return by_bus @ self.spreads[hour], transmission.limits_mw(built) - idle_mw

    def bus_lmp(self, hour: int, system_lambda: float, keys: Indices, shadow_price: Floats) -> Floats:
        """LMP = lambda - sum(shift factor * shadow price), and at a de-energised bus as 4.5.1(8) says."""
        transmission = self.transmissions[hour]
        lmp = np.full(len(transmission.energised), system_lambda)
        if len(keys):
            lmp -= shadow_price @ transmission.bus_shift_factors(keys)
        return with_de_energised_prices(lmp, system_lambda, transmission.case, transmission.energised)

    def area_prices(self, hour: int, bus_lmp: Floats) -> Floats:
        """The prices of the zones and then the hubs. One that is wholly de-energised has its buses' mean."""
        buses, spread = len(bus_lmp), self.spreads[hour]
        members = [*(self.layout.zone_of_bus == zone for zone in range(len(self.layout.zones))), *self._in_hub]
        areas = slice(buses, len(self.names))
        return np.where(self.live[areas, hour], (bus_lmp @ spread)[areas], [bus_lmp[own].mean() for own in members])

    def constraint_names(self, keys: Indices) -> Texts:
        """A key means the same in every hour."""
        return self.layout.labels(*self.transmissions[0].topology.monitor.unpack(keys))

    def limits_mw(self, hours: Indices, keys: Indices) -> tuple[Floats, Floats]:
        """Each constraint's limit, and -1 where it is against its branch's direction, else 1."""
        limit_mw, sign = np.zeros((2, len(keys)))
        for hour in np.unique(hours).tolist():
            built = self.transmissions[hour].topology.monitor.constraints(keys[hours == hour])
            limit_mw[hours == hour], sign[hours == hour] = built.limit_mw, built.sign
        return limit_mw, sign

    def _spread(self, transmission: Transmission) -> sparse.csr_array:
        layout, energised = self.layout, transmission.energised
        zones = (
            load_shares(transmission.load_mw, energised & (layout.zone_of_bus == zone))
            for zone in range(len(layout.zones))
        )
        hubs = (load_shares(np.ones(len(energised)), energised & members) for members in self._in_hub)
        configurations = layout.trains.injection_shares(energised) * layout.trains.whole(energised)
        shared, live = np.column_stack([*zones, *hubs, configurations]), np.flatnonzero(energised)
        bus, point = np.nonzero(shared)
        places = np.append(live, bus), np.append(live, len(energised) + point)
        shape = len(energised), len(energised) + shared.shape[1]
        return sparse.csr_array((np.append(np.ones(len(live)), shared[bus, point]), places), shape=shape)

    def _consumption_mw(self, hour: int, point: Indices) -> Floats:
        """Controllable loads are not in `load_mw`. They take their consumption or, if that is unknown, their LPC."""
        loads = self.transmissions[hour].case.load_resources
        return np.where(loads.controllable & self.live[point, hour], given_or(loads.consumption_mw, loads.lpc), 0.0)
