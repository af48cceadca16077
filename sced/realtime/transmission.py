"""The grid in one interval: flows, shift factors against the load reference, shadow price caps, and bus prices."""

from __future__ import annotations

import numpy as np

from network import DcNetwork, Loadings, Monitor
from network.injections import against_the_reference, net_injections
from network.security import BASE_CASE
from sced.arrays import Flags, Floats, Indices, Matrix, given_or, sum_by
from sced.case.model import Case
from sced.dispatch.problem import DispatchProblem, Supply
from sced.dispatch.secure import Dispatch
from sced.realtime.layout import Layout
from sced.realtime.topology import BuiltConstraints, Topology
from sced.reuse import reused
from sced.rules.groups.realtime import TransmissionRules

SETS_OF_ROWS_KEPT = 3
NO_KEYS, NO_ROOM = np.zeros(0, dtype=np.intp), np.zeros(0)
NONE_LOADED = Loadings(NO_KEYS, NO_KEYS, NO_KEYS, NO_ROOM)


class Transmission:
    """The reference is the energised buses' positive load, pro rata. Whatever has no bus of its own sits there.

    A Controllable Load Resource that gives a zone is spread over the zone's buses in the same way, and a
    combined cycle over its train's logical node.
    """

    def __init__(self, case: Case, layout: Layout, topology: Topology, rules: TransmissionRules) -> None:
        self.case, self.layout, self.topology, self._rules = case, layout, topology, rules
        self.energised = topology.network.energised
        online = case.resources.online if len(layout.trains) else None
        self.load_mw, self._spreads = _spreads(layout, self.energised, case.buses.load_mw, online)
        self.reference: Floats = self._spreads[0]
        self._has_branches = len(layout.from_bus) > 0
        self._last_flows: tuple[Floats, Floats] | None = None
        self._last_rows: dict[BuiltConstraints, tuple[Floats, Floats]] = {}

    def flows(self, output_mw: Floats) -> Floats:
        """Each branch's flow when the units give this output and the reference takes up the difference from load."""
        if self._last_flows is None or self._last_flows[0] is not output_mw:
            layout = self.layout
            net_mw = net_injections(layout.unit_bus, layout.spread_of, self._spreads, self.load_mw, output_mw)
            self._last_flows = output_mw, self.topology.network.flows(net_mw)
        return self._last_flows[1]

    def loaded(self, output_mw: Floats, share: float = 1.0, *, worst_only: bool = False) -> Loadings:
        """The constraints that this output loads to `share` of their limits or more."""
        return (
            self.loaded_by(self.flows(output_mw), share, worst_only=worst_only) if self._has_branches else NONE_LOADED
        )

    def loaded_by(self, flow_mw: Floats, share: float = 1.0, *, worst_only: bool = False) -> Loadings:
        """The same, for branch flows. Under a shared cap a constraint counts once, however often it is repeated.

        With `worst_only`, those that share a violation with a worse one may be left out.
        """
        shared = self._rules.shared_cap
        return self.topology.monitor.loaded(flow_mw, share, distinct=shared, worst_only=worst_only and shared)

    def overload(self, keys: Indices) -> Indices:
        """A number that constraints share if they share a violation: a branch's contingencies, in one direction."""
        return _overloads(self.topology.monitor, keys, self._rules)

    def element(self, keys: Indices) -> Indices:
        return self.topology.monitor.unpack(keys)[0]

    def built(self, keys: Indices) -> BuiltConstraints:
        return self.topology.store.built(keys)

    def limits_mw(self, built: BuiltConstraints) -> Floats:
        return _limits_mw(self.topology.monitor, built)

    def rows(self, keys: Indices) -> tuple[Floats, Floats]:
        """Each constraint's shift factor for every unit, and its limit less its flow with no unit running."""
        return self._rows(self.built(keys))

    def problem(self, supply: Supply, keys: Indices) -> DispatchProblem:
        built = self.built(keys)
        cap = _shadow_price_caps(built, self.layout, self.case.branches.max_shadow_price, self._rules)
        return DispatchProblem(supply, *self._rows(built), cap, self.overload(built.keys))

    def bus_shift_factors(self, keys: Indices) -> Floats:
        """A row for each constraint and a column for each bus; 0 at a de-energised one."""
        built, weights = self.built(keys), np.zeros((len(self.layout.from_bus), len(keys)))
        np.add.at(weights, (built.branch, np.arange(len(keys))[:, None]), built.weight)
        factors = self.topology.network.bus_factors(weights).T
        return (factors - (factors @ self.reference)[:, None]) * self.energised

    def bus_lmp(self, dispatch: Dispatch) -> Floats:
        """LMP = lambda - sum(shift factor * shadow price), and at a de-energised bus as 4.5.1(8) says."""
        solution = dispatch.solution
        lmp = np.full(len(self.load_mw), solution.system_lambda)
        if np.count_nonzero(solution.shadow_price):
            built = self.built(dispatch.keys)
            weights = (built.weight * solution.shadow_price[:, None]).ravel()
            priced = self.topology.network.bus_factors(sum_by(built.branch.ravel(), weights, len(self.layout.from_bus)))
            lmp -= priced - priced @ self.reference
        return with_de_energised_prices(lmp, solution.system_lambda, self.case, self.energised)

    def unit_prices(self, bus_price: Floats) -> Floats:
        """A price by bus, as each unit sees it."""
        place = _price_places(self.layout)
        prices: Floats = np.concatenate([bus_price, self._spreads @ bus_price])[place]
        return prices

    def _rows(self, built: BuiltConstraints) -> tuple[Floats, Floats]:
        if not len(built.keys):
            return built.slack_shift, NO_ROOM
        if (rows := self._last_rows.get(built)) is None:
            spread_flows, idle_flows = _spread_flows(self.topology.network, self._spreads, self.load_mw)
            constraints = built.branch, built.weight, built.slack_shift, self.limits_mw(built)
            rows = against_the_reference(*constraints, self.layout.spread_of, spread_flows, idle_flows)
            self._last_rows = {built: rows, **dict(list(self._last_rows.items())[:SETS_OF_ROWS_KEPT])}
        return rows


@reused
def _spreads(layout: Layout, energised: Flags, load_mw: Floats, online: Flags | None) -> tuple[Floats, Matrix]:
    """The load that is served; and a row of shares by bus for each spread of `Layout`."""
    served_mw = load_mw * energised
    zones = (load_shares(served_mw, energised & (layout.zone_of_bus == zone)) for zone in layout.spread_zones.tolist())
    trains = () if online is None else layout.trains.logical_nodes(energised, online).T
    return served_mw, np.array([load_shares(served_mw, energised), *zones, *trains])


@reused
def _spread_flows(network: DcNetwork, spreads: Matrix, load_mw: Floats) -> tuple[Matrix, Floats]:
    """The flows from one MW of each spread; and those with no unit running, when the reference serves the load."""
    idle_mw = network.shifter_flow_mw
    if load_mw.min() < 0:
        idle_mw = network.flows(spreads[0] * load_mw.sum() - load_mw)
    return np.array([network.transfer(shares) for shares in spreads]), idle_mw


@reused
def _price_places(layout: Layout) -> Indices:
    return np.where(layout.unit_bus < 0, len(layout.zone_of_bus) + layout.spread_of, layout.unit_bus)


@reused
def _limits_mw(monitor: Monitor, built: BuiltConstraints) -> Floats:
    return monitor.limits_mw(built.element, built.contingency)


@reused
def _overloads(monitor: Monitor, keys: Indices, rules: TransmissionRules) -> Indices:
    element, contingency = monitor.unpack(keys)
    return monitor.key(element, np.minimum(contingency, 0)) + keys % 2 if rules.shared_cap else keys


@reused
def _shadow_price_caps(built: BuiltConstraints, layout: Layout, by_branch: Floats, rules: TransmissionRules) -> Floats:
    """The case's own cap; else one for the base case and interfaces, and one by voltage after a contingency."""
    kv = layout.element_kv[built.element]
    below_high = np.where(kv >= rules.medium_voltage_kv, rules.medium_voltage_cap, rules.low_voltage_cap)
    by_voltage = np.where(kv > rules.high_voltage_kv, rules.high_voltage_cap, below_high)
    given = np.concatenate([by_branch, layout.interface_cap])[built.element]
    return given_or(given, np.where(built.contingency == BASE_CASE, rules.base_case_cap, by_voltage))


def load_shares(load_mw: Floats, among: Flags) -> Floats:
    """Each bus's share of the positive load among some buses; equal shares if they have none."""
    weights = np.maximum(load_mw, 0) * among
    if total_mw := weights.sum():
        shares: Floats = weights / total_mw
        return shares
    return among.astype(np.float64) / max(1, int(among.sum()))


@reused
def _cut_off(energised: Flags) -> list[int]:
    return [int(bus) for bus in np.flatnonzero(~energised)]


def with_de_energised_prices(lmp: Floats, system_lambda: float, case: Case, energised: Flags) -> Floats:
    """4.5.1(8): (a) the LMP predetermined for the bus, as a number or as that of a live bus.

    Else (b) the mean of the station's live buses of that voltage, else of them all, else System Lambda.
    """
    buses = case.buses
    for bus in _cut_off(energised):
        station = energised & (buses.station == buses.station[bus]) & (buses.station != "")
        same_voltage = station & (buses.kv == buses.kv[bus])
        peers = same_voltage if same_voltage.any() else station
        if buses.priced_as[bus] and (named := energised & (buses.bus == buses.priced_as[bus])).any():
            peers = named
        lmp[bus] = lmp[peers].mean() if peers.any() else system_lambda
        if not np.isnan(buses.predetermined_lmp[bus]):
            lmp[bus] = buses.predetermined_lmp[bus]
    return lmp
