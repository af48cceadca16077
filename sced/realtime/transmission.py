"""The grid in one interval: flows, shift factors against the load reference, shadow price caps, and bus prices."""

from __future__ import annotations

import numpy as np

from network import Loadings
from network.security import BASE_CASE
from sced.arrays import Flags, Floats, Indices, given_or, sum_by
from sced.case.model import Case
from sced.dispatch.problem import Problem, Supply
from sced.dispatch.secure import Dispatch
from sced.realtime.layout import Layout, Topology
from sced.rules.groups.realtime import TransmissionRules


class Transmission:
    """The reference is the energised buses' positive load, pro rata. Whatever has no bus of its own sits there.

    A Controllable Load Resource that gives a zone is spread over the zone's buses in the same way, and a
    combined cycle over its train's logical node.
    """

    def __init__(self, case: Case, layout: Layout, topology: Topology, rules: TransmissionRules) -> None:
        self.case, self.layout, self.topology, self._rules = case, layout, topology, rules
        self.energised = topology.network.energised
        self.load_mw: Floats = case.buses.load_mw * self.energised
        self.reference = load_shares(self.load_mw, self.energised)

        # Each unit without a bus has a column of shares in `_spreads`; the reference is the first.
        zonal = case.load_resources.controllable & (layout.load_bus < 0)
        zones, column = np.unique(layout.load_zone[zonal], return_inverse=True)
        shares = (load_shares(self.load_mw, self.energised & (layout.zone_of_bus == zone)) for zone in zones)
        self._spreads = np.column_stack([self.reference, *shares])
        spread_of = np.zeros(len(layout.unit_bus), dtype=np.intp)
        spread_of[len(layout.generator_bus) + np.flatnonzero(zonal)] = 1 + column
        if len(trains := layout.trains):
            spread_of[trains.members] = self._spreads.shape[1] + trains.train_of
            self._spreads = np.hstack([self._spreads, trains.logical_nodes(self.energised, case.resources.online)])
        self._spread_units = np.flatnonzero(layout.unit_bus < 0)
        self._spread_of = spread_of[self._spread_units]
        self._bus_units = np.flatnonzero(layout.unit_bus >= 0)

        network = topology.network
        transfers = network.transfer(np.column_stack([self._spreads, self.load_mw]))
        self._spread_flows = np.ascontiguousarray(transfers[:, :-1])
        self._idle_flows = network.shifter_flow_mw - transfers[:, -1] + transfers[:, 0] * self.load_mw.sum()
        self._last_flows: tuple[Floats, Floats] | None = None

    def flows(self, output_mw: Floats) -> Floats:
        """Each branch's flow when the units give this output and the reference takes up the difference from load."""
        if self._last_flows is None or not np.array_equal(self._last_flows[0], output_mw):
            at_buses = sum_by(self.layout.unit_bus[self._bus_units], output_mw[self._bus_units], len(self.load_mw))
            spread_mw = sum_by(self._spread_of, output_mw[self._spread_units], self._spreads.shape[1])
            spread_mw[0] -= output_mw.sum()
            flows = self._idle_flows + self.topology.network.transfer(at_buses) + self._spread_flows @ spread_mw
            self._last_flows = output_mw, flows
        return self._last_flows[1]

    def loaded(self, output_mw: Floats, share: float = 1.0) -> Loadings:
        """The constraints that this output loads to `share` of their limits or more."""
        return self.loaded_by(self.flows(output_mw), share)

    def loaded_by(self, flow_mw: Floats, share: float = 1.0) -> Loadings:
        """The same, for branch flows. Under a shared cap a constraint counts once, however often it is repeated."""
        return self.topology.monitor.loaded(flow_mw, share, distinct=self._rules.shared_cap)

    def overload(self, keys: Indices) -> Indices:
        """A number that constraints share if they share a violation: a branch's contingencies, in one direction."""
        if not self._rules.shared_cap:
            return keys
        monitor = self.topology.monitor
        element, contingency = monitor.unpack(keys)
        return monitor.key(element, np.minimum(contingency, 0)) + keys % 2

    def element(self, keys: Indices) -> Indices:
        return self.topology.monitor.unpack(keys)[0]

    def rows(self, keys: Indices) -> tuple[Floats, Floats]:
        """Each constraint's shift factor for every unit, and its limit less its flow with no unit running."""
        built = self.topology.built(keys)
        weights = built.constraints.weights
        spread_shift = weights @ self._spread_flows
        shift = built.slack_shift - spread_shift[:, :1]
        shift[:, self._spread_units] = spread_shift[:, self._spread_of] - spread_shift[:, :1]
        return shift, built.constraints.limit_mw - weights @ self._idle_flows

    def problem(self, supply: Supply, keys: Indices) -> Problem:
        return Problem(supply, *self.rows(keys), self.shadow_price_caps(keys), self.overload(keys))

    def shadow_price_caps(self, keys: Indices) -> Floats:
        """The case's own cap; else one for the base case and interfaces, and one by voltage after a contingency."""
        rules = self._rules
        element, contingency = self.topology.monitor.unpack(keys)
        kv = self.layout.element_kv[element]
        below_high = np.where(kv >= rules.medium_voltage_kv, rules.medium_voltage_cap, rules.low_voltage_cap)
        by_voltage = np.where(kv > rules.high_voltage_kv, rules.high_voltage_cap, below_high)
        given = np.concatenate([self.case.branches.max_shadow_price, self.layout.interface_cap])[element]
        return given_or(given, np.where(contingency == BASE_CASE, rules.base_case_cap, by_voltage))

    def bus_shift_factors(self, keys: Indices) -> Floats:
        """A row for each constraint and a column for each bus; 0 at a de-energised one."""
        weights = self.topology.built(keys).constraints.weights
        factors = self.topology.network.bus_factors(weights.toarray().T).T
        return (factors - (factors @ self.reference)[:, None]) * self.energised

    def bus_lmp(self, dispatch: Dispatch) -> Floats:
        """LMP = lambda - sum(shift factor * shadow price), and at a de-energised bus as 4.5.1(8) says."""
        solution = dispatch.solution
        lmp = np.full(len(self.load_mw), solution.system_lambda)
        if solution.shadow_price.any():
            weights = self.topology.built(dispatch.keys).constraints.weights
            priced = self.topology.network.bus_factors(weights.T @ solution.shadow_price)
            lmp -= priced - priced @ self.reference
        return with_de_energised_prices(lmp, solution.system_lambda, self.case, self.energised)

    def unit_prices(self, bus_price: Floats) -> Floats:
        """A price by bus, as each unit sees it."""
        price = bus_price[self.layout.unit_bus]
        price[self._spread_units] = (bus_price @ self._spreads)[self._spread_of]
        return price


def load_shares(load_mw: Floats, among: Flags) -> Floats:
    """Each bus's share of the positive load among some buses; equal shares if they have none."""
    weights = np.maximum(load_mw, 0) * among
    weights = weights if weights.any() else among.astype(np.float64)
    return weights / weights.sum() if weights.any() else weights


def with_de_energised_prices(lmp: Floats, system_lambda: float, case: Case, energised: Flags) -> Floats:
    """4.5.1(8): (a) the LMP predetermined for the bus, as a number or as that of a live bus.

    Else (b) the mean of the station's live buses of that voltage, else of them all, else System Lambda.
    """
    buses = case.buses
    for bus in np.flatnonzero(~energised):
        station = energised & (buses.station == buses.station[bus]) & (buses.station != "")
        same_voltage = station & (buses.kv == buses.kv[bus])
        peers = same_voltage if same_voltage.any() else station
        if buses.priced_as[bus] and (named := energised & (buses.bus == buses.priced_as[bus])).any():
            peers = named
        lmp[bus] = lmp[peers].mean() if peers.any() else system_lambda
        if not np.isnan(buses.predetermined_lmp[bus]):
            lmp[bus] = buses.predetermined_lmp[bus]
    return lmp
