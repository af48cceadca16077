"""A case's ids as positions, and the grid model of each topology it passes through."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

import network
from network import Constraints, DcNetwork, Grid, Monitor, Outages, ShiftFactors
from sced.arrays import Flags, Floats, Indices, Texts, positions, sum_by
from sced.case.model import Case
from sced.case.schema import Branches
from sced.errors import InputError, listed
from sced.realtime.trains import Trains

TOPOLOGIES_KEPT = 3
CONSTRAINT_SETS_KEPT = 16


class Layout:
    """What no series can change: where everything is, and who controls it.

    The *units* of a dispatch are the generators, then the Load Resources, then the pricing run's virtual offer.
    Contingencies and interfaces are numbered in order of name, so that no result depends on the order of rows.
    """

    def __init__(self, case: Case) -> None:
        buses, branches = case.buses, case.branches
        named = (branches.from_bus, branches.to_bus, case.resources.bus, case.load_resources.bus)
        at_bus = np.split(positions(np.concatenate(named), buses.bus), np.cumsum([len(ids) for ids in named])[:-1])
        self.from_bus, self.to_bus, self.generator_bus, self.load_bus = at_bus
        self.zones, self.zone_of_bus = np.unique(buses.zone, return_inverse=True)
        self.load_zone = positions(case.load_resources.zone, self.zones)
        self.unit_bus: Indices = np.concatenate([self.generator_bus, self.load_bus, [-1]])
        self.trains = Trains(case)
        self.unit_bus[self.trains.members] = -1
        self.dmes, self.dme_of = np.unique(case.resources.dme, return_inverse=True)

        self.contingencies, contingency = np.unique(case.contingencies.contingency, return_inverse=True)
        tripped = positions(case.contingencies.branch, branches.branch)[np.argsort(contingency, kind="stable")]
        self.tripped: list[Indices] = np.split(tripped, np.cumsum(np.bincount(contingency)))[:-1]

        rows = case.interfaces
        interfaces, interface = np.unique(rows.interface, return_inverse=True)
        entries = (rows.weight, (interface, positions(rows.branch, branches.branch)))
        weights = sparse.csr_array(entries, shape=(len(interfaces), len(branches)))
        self.interfaces = network.Interfaces(weights, rows.by_interface(rows.limit_mw))
        self.interface_competitive = rows.by_interface(rows.competitive)
        self.interface_cap = rows.by_interface(rows.max_shadow_price)
        self.elements: Texts = np.concatenate([branches.branch, interfaces])
        self.element_kv = np.append(
            np.maximum(buses.kv[self.from_bus], buses.kv[self.to_bus]), np.zeros(len(interfaces))
        )

        self._bus_names = buses.bus
        self._base_mva = case.base_mva
        self._islands: tuple[bytes, Indices] | None = None
        self._topologies: dict[bytes, Topology] = {}

    def topology(self, case: Case) -> Topology:
        """The model of the grid as it stands in `case`, built anew only when its branches or live island change."""
        branches = case.branches
        grid = self._grid(branches)
        if self._islands is None or self._islands[0] != branches.in_service.tobytes():
            self._islands = branches.in_service.tobytes(), network.islands(grid, branches.in_service)
        energised = self._main_island(self._islands[1], case.buses.load_mw)
        state = (energised, branches.in_service, branches.x_pu, branches.tap, branches.shift_deg)
        key = b"".join(array.tobytes() for array in (*state, branches.limit_mw, branches.emergency_limit_mw))
        if (topology := self._topologies.pop(key, None)) is None:
            try:
                outages = Outages(DcNetwork(grid, energised), self.tripped)
            except network.SingularNetworkError as error:
                raise InputError(
                    f"{branches.origin.source}: the reactances cancel one another, so the flows are not determined; "
                    "check the branches whose x_pu is negative."
                ) from error
            topology = Topology(Monitor(outages, *branches.limits_mw, self.interfaces), np.maximum(self.unit_bus, 0))
        self._topologies = {**dict(list(self._topologies.items())[1 - TOPOLOGIES_KEPT :]), key: topology}
        return topology

    def connected(self, energised: Flags) -> Flags:
        """The generators that can reach the grid."""
        connected = energised[self.generator_bus]
        connected[self.trains.members] = self.trains.connected(energised)
        return connected

    def forget(self) -> None:
        """Drop every grid model, so that what follows cannot depend on what came before, even in its last digit."""
        self._topologies.clear()

    def names(self, element: Indices, contingency: Indices) -> tuple[Texts, Texts]:
        """The names of constraints' elements and contingencies; the base case's is empty."""
        return self.elements[element], self._contingency_names[contingency]

    def labels(self, element: Indices, contingency: Indices) -> Texts:
        """Each constraint as results name it: `BRANCH`, `BRANCH/CONTINGENCY` or an interface."""
        pairs = zip(*(names.tolist() for names in self.names(element, contingency)), strict=True)
        return np.array([f"{name}/{outage}" if outage else name for name, outage in pairs], dtype=np.str_)

    def skipped_warnings(self, skipped: Flags) -> Iterator[str]:
        if skipped.any():
            yield f"These contingencies would split the grid, and are skipped: {listed(self.contingencies[skipped])}."

    def constraint_positions(self, elements: Texts, contingencies: Texts) -> tuple[Indices, Indices]:
        """The reverse of `names`."""
        element_at, contingency_at = self._positions
        element = np.array([element_at[name] for name in elements.tolist()], dtype=np.intp)
        return element, np.array([contingency_at.get(name, -1) for name in contingencies.tolist()], dtype=np.intp)

    @cached_property
    def _positions(self) -> list[dict[str, int]]:
        return [{name: at for at, name in enumerate(names.tolist())} for names in (self.elements, self.contingencies)]

    @cached_property
    def _contingency_names(self) -> Texts:
        return np.append(self.contingencies, "")

    def _grid(self, branches: Branches) -> Grid:
        electrical = (branches.x_pu, branches.tap, branches.shift_deg, branches.in_service)
        return Grid(len(self.zone_of_bus), self.from_bus, self.to_bus, *electrical, self._base_mva)

    def _main_island(self, island: Indices, load_mw: Floats) -> Flags:
        """The island with the most load; of equals, the larger, then the one with the first bus by name."""
        count = int(island.max()) + 1
        if count == 1:
            return np.ones(len(island), dtype=bool)
        first_name = np.full(count, len(island))
        np.minimum.at(first_name, island, np.argsort(np.argsort(self._bus_names)))
        load = np.round(sum_by(island, np.maximum(load_mw, 0), count), 6)
        energised: Flags = island == np.lexsort((first_name, -np.bincount(island), -load))[0]
        return energised


@dataclass(frozen=True, eq=False)
class BuiltConstraints:
    """Constraints with each unit's shift factor against the network's own slack bus."""

    constraints: Constraints
    slack_shift: Floats


class Topology:
    """One factorised grid with its limits. It keeps the sets of constraints last asked for, as they often recur."""

    def __init__(self, monitor: Monitor, unit_bus: Indices) -> None:
        self.monitor = monitor
        self.network = monitor.network
        self._shift_factors = ShiftFactors(self.network, unit_bus)
        self._built: dict[bytes, BuiltConstraints] = {}

    def built(self, keys: Indices) -> BuiltConstraints:
        if (built := self._built.pop(keys.tobytes(), None)) is None:
            constraints = self.monitor.constraints(keys)
            built = BuiltConstraints(constraints, self._shift_factors.on(constraints.weights))
        self._built[keys.tobytes()] = built
        if len(self._built) > CONSTRAINT_SETS_KEPT:
            del self._built[next(iter(self._built))]
        return built
