"""Settlement Points and their LMPs (6.6.1)."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, Matrix, Texts, membership, positions, side_by_side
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
        zones, zone_of_bus = np.unique(buses.zone, return_inverse=True)
        hubs, hub_of_member, self._member_bus = buses.hub_members()
        self._in_zone, self._in_hub = membership(zone_of_bus, len(zones)), membership(hub_of_member, len(hubs))
        self.names: Texts = np.concatenate([nodes, zones, hubs])
        self.kinds: Texts = np.repeat(["resource_node", "load_zone", "hub"], [len(nodes), len(zones), len(hubs)])

    def lmp(self, interval: Interval) -> Floats:
        return self.averaged(interval, interval.bus_lmp)

    def averaged(self, interval: Interval, bus_price: Floats) -> Floats:
        """A Load Zone's price is weighted by load; a hub's is the plain mean of its energised buses."""
        grid, members = interval.transmission, self._member_bus
        zones = _means(self._in_zone, bus_price, np.maximum(grid.load_mw, 0), grid.energised)
        hubs = _means(self._in_hub, bus_price[..., members], grid.energised[..., members])
        trains = (
            interval.resource_prices(bus_price)[..., self._configuration]
            if len(self._configuration)
            else zones[..., :0]
        )
        return side_by_side(bus_price[..., self._node_bus], trains, zones, hubs)


def _means(in_group: Matrix, values: Floats, *weights: Floats | Flags) -> Floats:
    """Each group's mean under the first of the weights that it has any of, else its plain mean."""
    means = np.full((*values.shape[:-1], in_group.shape[1]), np.nan)
    for weight in (*weights, np.ones(len(in_group))):
        total = weight @ in_group
        np.divide((weight * values) @ in_group, total, out=means, where=np.isnan(means) & (total > 0))
        if not np.isnan(means).any():
            break
    return means
