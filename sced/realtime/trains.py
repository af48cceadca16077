"""Combined Cycle Trains (3.8.2): where a configuration injects, and the logical node that prices it."""

from __future__ import annotations

import numpy as np

from sced.arrays import Flags, Floats, Indices, positions, sum_by
from sced.case.commitment_validation import doubled_trains
from sced.case.model import Case
from sced.case.schema import Resources
from sced.errors import Problems


class Trains:
    """Every configuration (`members`, as rows of `resources`) with its train and its turbines.

    A configuration that lists no turbines has one, at its own bus. Trains are numbered in order of name.
    """

    def __init__(self, case: Case) -> None:
        resources, units = case.resources, case.train_units
        self.members: Indices = np.flatnonzero(resources.train != "")
        self.names, self.train_of = np.unique(resources.train[self.members], return_inverse=True)
        configurations, self._size_mw = resources.resource[self.members], resources.hsl[self.members]
        bare = self.members[~np.isin(configurations, units.resource)]

        unit = np.concatenate([units.unit, resources.resource[bare]])
        order = np.argsort(unit, kind="stable")
        self._unit = unit[order]
        self._member = positions(np.concatenate([units.resource, resources.resource[bare]]), configurations)[order]
        self._bus = positions(np.concatenate([units.bus, resources.bus[bare]]), case.buses.bus)[order]
        self._hrl = np.concatenate([units.hrl, np.ones(len(bare))])[order]
        self._alternate_for = np.concatenate([units.alternate_for, np.full(len(bare), "")])[order]
        turbines = np.column_stack([self.train_of[self._member], np.unique(self._unit, return_inverse=True)[1]])
        self._distinct = np.unique(turbines, axis=0, return_index=True)[1]

    def __len__(self) -> int:
        return len(self.names)

    def injection_shares(self, energised: Flags) -> Floats:
        """Each configuration's injection by bus, in proportion to HRL (3.8.2(3), (4)): a column for each."""
        rows = np.flatnonzero(self._serving(energised))
        return self._by_hrl(rows, self._member[rows], len(self.members), len(energised))

    def whole(self, energised: Flags) -> Flags:
        """The configurations whose every primary is connected, or has an alternate that is."""
        missing = (self._alternate_for == "").astype(np.float64) - self._serving(energised)
        whole: Flags = sum_by(self._member, missing, len(self.members)) == 0
        return whole

    def logical_nodes(self, energised: Flags, online: Flags) -> Floats:
        """Each train's node by bus: its running turbines, or all of them by HRL when it is off (6.6.1)."""
        rows = self._distinct[energised[self._bus[self._distinct]]]
        rows = np.append(rows, self._distinct[~np.isin(self._train(self._distinct), self._train(rows))])
        nodes = self._by_hrl(rows, self._train(rows), len(self), len(energised))
        running = online[self.members] & self.connected(energised)
        nodes[:, self.train_of[running]] = self.injection_shares(energised)[:, running]
        return nodes

    def connected(self, energised: Flags) -> Flags:
        """The configurations with a turbine that can reach the grid."""
        return np.isin(np.arange(len(self.members)), self._member[self._serving(energised)])

    def counted_once(self, resources: Resources) -> Resources:
        """The resources with one configuration of each train left as off-line reserve: the quickest, if none runs."""
        Problems(doubled_trains(resources)).raise_if_any()
        minutes = resources.cold_start_minutes.copy()
        minutes[self.spare(resources)] = np.nan
        return resources.with_columns(cold_start_minutes=minutes)

    def spare(self, resources: Resources) -> Indices:
        """Every configuration but the one that stands for its train."""
        members, status = self.members, resources.status[self.members]
        rank = np.select([resources.online[members], status == "OFFNS", status == "OFF"], [0, 1, 2], 3)
        order = np.lexsort((-self._size_mw, resources.cold_start_minutes[members], rank, self.train_of))
        return np.delete(members[order], np.unique(self.train_of[order], return_index=True)[1])

    def _serving(self, energised: Flags) -> Flags:
        """The turbines in use: connected primaries, and for each isolated one its first free alternate (3.8.2(2))."""
        live, primary = energised[self._bus], self._alternate_for == ""
        serving: Flags = live & primary
        for row in np.flatnonzero(primary & ~live):
            own = self._member == self._member[row]
            free = own & live & (self._alternate_for == self._unit[row])
            free &= ~np.isin(self._unit, self._unit[own & serving])
            serving[np.flatnonzero(free)[:1]] = True
        return serving

    def _train(self, rows: Indices) -> Indices:
        return self.train_of[self._member[rows]]

    def _by_hrl(self, rows: Indices, group: Indices, count: int, bus_count: int) -> Floats:
        shares = np.zeros((bus_count, count))
        np.add.at(shares, (self._bus[rows], group), self._hrl[rows] / sum_by(group, self._hrl[rows], count)[group])
        return shares
