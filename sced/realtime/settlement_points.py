"""Settlement Points and their LMPs (6.6.1)."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, Indices, Texts, positions, sum_by
from sced.case.model import Case
from sced.realtime.interval import Interval


class SettlementPoints:
    """A Resource Node for each bus with a resource, under the bus's id, and each train's; then Load Zones and hubs."""

    def __init__(self, case: Case) -> None:
        buses, units = case.buses, case.resources
        nodes = np.intersect1d(buses.bus, np.concatenate([units.bus, case.train_units.bus, case.load_resources.bus]))
        self._node_bus = positions(nodes, buses.bus)
        trains, configuration = np.unique(units.train, return_index=True)
        nodes, self._configuration = np.append(nodes, trains[trains != ""]), configuration[trains != ""]
        zones, self._zone_of_bus = np.unique(buses.zone, return_inverse=True)
        hubs, self._hub_of_member, self._member_bus = buses.hub_members()
        self.names: Texts = np.concatenate([nodes, zones, hubs])
        self.kinds: Texts = np.repeat(["resource_node", "load_zone", "hub"], [len(nodes), len(zones), len(hubs)])

    def lmp(self, interval: Interval) -> Floats:
        return self.averaged(interval, interval.bus_lmp)

    def averaged(self, interval: Interval, bus_price: Floats) -> Floats:
        """A Load Zone's price is weighted by load; a hub's is the plain mean of its energised buses."""
        transmission = interval.transmission
        zones = _means(self._zone_of_bus, bus_price, np.maximum(transmission.load_mw, 0), transmission.energised)
        hubs = _means(self._hub_of_member, bus_price[self._member_bus], transmission.energised[self._member_bus])
        trains = transmission.unit_prices(bus_price)[self._configuration]
        return np.concatenate([bus_price[self._node_bus], trains, zones, hubs])


def _means(group: Indices, values: Floats, *weights: Floats | Flags) -> Floats:
    """Each group's mean under the first of the weights that it has any of, else its plain mean."""
    count = int(group.max(initial=-1)) + 1
    means = np.full(count, np.nan)
    for weight in (*weights, np.ones(len(values))):
        total = sum_by(group, np.asarray(weight, dtype=np.float64), count)
        np.divide(sum_by(group, weight * values, count), total, out=means, where=np.isnan(means) & (total > 0))
        if not np.isnan(means).any():
            break
    return means
