"""A case's ids as positions, and the grid model of each topology it passes through."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import sparse

import network
from network import DcNetwork, Grid, Monitor, Outages
from sced.arrays import Flags, Floats, Indices, Texts, positions, sum_by
from sced.case.model import Case
from sced.case.schema import Branches
from sced.errors import InputError, listed
from sced.realtime.topology import ConstraintStore, Topology
from sced.realtime.trains import Trains
from sced.realtime.units import unit_index

TOPOLOGIES_KEPT = 3


class Layout:
    """What no series can change: where everything is, and who controls it.

    Contingencies and interfaces are numbered in order of name, so that no result depends on the order of rows.
    A load that has both a zone and a bus is spread over the zone, unless there are `nodal_loads` (NPRR1188).
    """

    def __init__(self, case: Case, *, nodal_loads: bool = False) -> None:
        buses, branches = case.buses, case.branches
        named = (branches.from_bus, branches.to_bus, case.resources.bus, case.load_resources.bus)
        at_bus = np.split(positions(np.concatenate(named), buses.bus), np.cumsum([len(ids) for ids in named])[:-1])
        self.from_bus, self.to_bus, self.generator_bus, self.load_bus = at_bus
        self.zones, self.zone_of_bus = np.unique(buses.zone, return_inverse=True)
        self.load_zone = positions(case.load_resources.zone, self.zones)
        if not nodal_loads:
            self.load_bus[self.load_zone >= 0] = -1
        self.units = unit_index(len(case.resources), len(case.load_resources))
        self.unit_bus: Indices = np.concatenate([self.generator_bus, self.load_bus, [-1]])
        self.trains = Trains(case)
        self.unit_bus[self.trains.members] = -1
        # Each unit with no bus of its own is spread over many: the reference, then zones, then the trains' nodes.
        zonal = case.load_resources.controllable & (self.load_bus < 0)
        self.spread_zones, zone = np.unique(self.load_zone[zonal], return_inverse=True)
        self.spread_of = np.where(self.unit_bus < 0, 0, -1)
        self.spread_of[self.units.loads][zonal] = 1 + zone
        self.spread_of[self.trains.members] = 1 + len(self.spread_zones) + self.trains.train_of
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
        self._whole_grid = np.ones(len(buses), dtype=bool)
        self._islands: tuple[Flags, Indices | None] | None = None
        self._topologies: dict[bytes, tuple[object, Topology]] = {}
        self._last: tuple[Branches, Flags, Topology] | None = None

    def topology(self, case: Case) -> Topology:
        """The grid as it stands in `case`. It is factorised anew only when its branches or its live island change."""
        branches = case.branches
        if self._islands is None or self._islands[0] is not branches.in_service:
            island = network.islands(self._grid(branches), branches.in_service)
            self._islands = branches.in_service, island if island.any() else None
        islands = self._islands[1]
        energised = self._whole_grid if islands is None else self._main_island(islands, case.buses.load_mw)
        if self._last is not None and self._last[0] is branches and self._last[1] is energised:
            return self._last[2]

        state = (energised, branches.in_service, branches.x_pu, branches.tap, branches.shift_deg)
        key = b"".join(array.tobytes() for array in state)
        known = self._topologies.pop(key, None)
        ratings, topology = known or (branches.limits_mw, self._factorised(branches, energised))
        if ratings is not branches.limits_mw:
            topology = Topology(topology.monitor.with_limits(*branches.limits_mw), topology.store)
        kept = list(self._topologies.items())[1 - TOPOLOGIES_KEPT :]
        self._topologies, self._last = (
            dict([*kept, (key, (branches.limits_mw, topology))]),
            (branches, energised, topology),
        )
        return topology

    def connected(self, energised: Flags) -> Flags:
        """The generators that can reach the grid."""
        connected = energised[self.generator_bus]
        connected[self.trains.members] = self.trains.connected(energised)
        return connected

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

    def _factorised(self, branches: Branches, energised: Flags) -> Topology:
        try:
            outages = Outages(DcNetwork(self._grid(branches), energised), self.tripped)
        except network.SingularNetworkError as error:
            raise InputError(
                f"{branches.origin.source}: the reactances cancel one another, so the flows are not determined; "
                "check the branches whose x_pu is negative."
            ) from error
        monitor = Monitor(outages, *branches.limits_mw, self.interfaces)
        return Topology(monitor, ConstraintStore(monitor, np.maximum(self.unit_bus, 0)))

    def _grid(self, branches: Branches) -> Grid:
        electrical = (branches.x_pu, branches.tap, branches.shift_deg, branches.in_service)
        return Grid(len(self.zone_of_bus), self.from_bus, self.to_bus, *electrical, self._base_mva)

    def _main_island(self, island: Indices, load_mw: Floats) -> Flags:
        """The island with the most load; of equals, the larger, then the one with the first bus by name."""
        count = int(island.max()) + 1
        first_name = np.full(count, len(island))
        np.minimum.at(first_name, island, np.argsort(np.argsort(self._bus_names)))
        load = np.round(sum_by(island, np.maximum(load_mw, 0), count), 6)
        energised: Flags = island == np.lexsort((first_name, -np.bincount(island), -load))[0]
        return energised
