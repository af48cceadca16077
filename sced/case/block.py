"""A case's tables as its series has them at some times: a day of a simulation, or a single moment."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from sced.arrays import Floats, Indices, given_or, positions, sum_by
from sced.case.schema import Buses, Resources
from sced.case.series import LOAD_LEVELS, SHARES, Bundle, Series
from sced.case.table import Table, assigned, freeze
from sced.clock import time_text
from sced.errors import InputError
from sced.reuse import reused

# An upper limit that falls below the lower one takes it down too.
LIMITS = {"resources": ("lsl", "hsl"), "load_resources": ("lpc", "mpc")}
_positions = reused(positions)


class Block:
    """What is interpolated is worked out for all the times at once; `load_mw` has a row for each.

    A column or a table that is the same at one time as at the last is the same object, so that nothing which follows
    from it is worked out again.
    """

    def __init__(self, series: Series, tables: Mapping[str, Table], seconds: Floats) -> None:
        self._series, self._tables, self._seconds = series, tables, seconds
        rows = series.seconds
        self._row: Indices = np.searchsorted(rows, seconds, side="right") - 1
        self._next_row = np.minimum(self._row + 1, len(rows) - 1)
        self._share = np.zeros(len(seconds))
        if (inside := (self._row >= 0) & (self._next_row > self._row)).any():
            last, coming = rows[self._row[inside]], rows[self._next_row[inside]]
            self._share[inside] = (seconds[inside] - last) / (coming - last)

        moving = {bundle: self._interpolated(bundle) for bundle in series.bundles if bundle.pool is None}
        shares = {each.name: self._by_bus(each, values) for each, values in moving.items() if each.table == "zones"}
        # The rows of `resources` whose HSL follows the weather. A unit's own column comes last, and so wins.
        self._weather = [
            self._unit_sizes(SHARES[name], share)
            for name, share in shares.items()
            if SHARES[name] and "resources" in tables
        ]
        self._weather += [(bundle.rows, values) for bundle, values in moving.items() if bundle.table == "resources"]
        loads = {bundle.name: (bundle.rows, values) for bundle, values in moving.items() if bundle.table == "buses"}
        self.load_mw = self._loads(loads, shares.get("load_share"))
        gas_price = series.system_wide("fuel_index_price", seconds).tolist()
        once = {price: price for price in gas_price if not math.isnan(price)}
        self._gas_price = [once.get(price) for price in gas_price]
        self._held_row, self._held = -1, dict[str, Table]()
        self._places: dict[Bundle, bytes] = {}

    def at(self, place: int) -> dict[str, Any]:
        """The tables and keys of a case that the series changes, as they stand at one of the times."""
        if (row := int(self._row[place])) < 0:
            return {}
        if row != self._held_row:
            self._hold(row)
        changed: dict[str, Any] = dict(self._held)
        if self._weather:
            units = cast(Resources, changed.get("resources", self._tables["resources"]))
            hsl = units.hsl.copy()
            for rows, values in self._weather:
                hsl[rows] = given_or(values[place], hsl[rows])
            changed["resources"] = units.with_columns(hsl=hsl)
        if self._gas_price[place] is not None:
            changed["fuel_index_price"] = self._gas_price[place]
        for name in LIMITS.keys() & changed.keys():
            low, high = (getattr(changed[name], column) for column in LIMITS[name])
            if np.count_nonzero(high < low):
                changed[name] = changed[name].with_columns(**{LIMITS[name][0]: np.fmin(low, high)})
        if self.load_mw is not None:
            changed["buses"] = self._tables["buses"].with_columns(load_mw=self.load_mw[place])
        return changed

    def _hold(self, row: int) -> None:
        """Bring the columns that hold their values up to a row of the series."""
        for bundle in (bundle for bundle in self._series.bundles if bundle.pool is not None):
            places = bundle.grid[row]
            if self._places.get(bundle) != places.tobytes():
                self._places[bundle], own = places.tobytes(), self._tables[bundle.table]
                column = assigned(getattr(own, bundle.name), bundle.rows[places >= 0], bundle.pool[places[places >= 0]])
                self._held[bundle.table] = self._held.get(bundle.table, own).with_columns(**{bundle.name: column})
        self._held_row = row

    def _interpolated(self, bundle: Bundle) -> Floats:
        """A row for each time, and NaN before a column's first value."""
        last = bundle.grid[self._row]
        values: Floats = last + self._share[:, None] * (bundle.grid[self._next_row] - last)
        values[self._row < 0] = np.nan
        return values

    def _by_bus(self, shares: Bundle, values: Floats) -> Floats:
        """The zones' shares for each time and bus; 1 where the series gives none."""
        zone = self._series.zone_of_bus
        by_zone = np.ones((len(values), int(zone.max()) + 1))
        by_zone[:, shares.rows] = given_or(values, 1.0)
        return by_zone[:, zone]

    def _unit_sizes(self, kind: str, share_by_bus: Floats) -> tuple[Indices, Floats]:
        units = cast(Resources, self._tables["resources"])
        rows = np.flatnonzero(units.types.among(kind))
        return rows, units.hsl[rows] * share_by_bus[:, _positions(units.bus, self._tables["buses"].ids)[rows]]

    def _loads(self, given: Mapping[str, tuple[Indices, Floats]], share: Floats | None) -> Floats | None:
        if not given and share is None:
            return None
        load_mw = np.tile(cast(Buses, self._tables["buses"]).load_mw, (len(self._seconds), 1))
        if share is not None:
            load_mw *= share
        # Columns only ever begin, so the times at which equally many have begun have the same ones.
        begun = sum(np.count_nonzero(~np.isnan(values), axis=1) for _, values in given.values())
        for count in np.unique(begun).tolist() if given else ():
            times = np.flatnonzero(begun == count)
            own = {level: (rows, values[times]) for level, (rows, values) in given.items()}
            load_mw[times] = self._shared_out(own, load_mw[times], self._seconds[times])
        freeze(load_mw)
        return load_mw

    def _shared_out(self, given: Mapping[str, tuple[Indices, Floats]], load_mw: Floats, seconds: Floats) -> Floats:
        """Buses named take their own load; a zone's, then the system's, is shared by the buses left, pro rata."""
        table_mw, zone = cast(Buses, self._tables["buses"]).load_mw, self._series.zone_of_bus
        settled = np.zeros(len(zone), dtype=bool)
        groups: dict[str, Any] = dict(zip(LOAD_LEVELS, (np.arange(len(zone)), zone, 0 * zone), strict=True))
        for level in (level for level in LOAD_LEVELS if level in given):
            group, count = groups[level], int(groups[level].max()) + 1
            left_mw = np.full((len(seconds), count), np.nan)
            left_mw[:, given[level][0]] = given[level][1]
            covered = ~np.isnan(left_mw[0, group])
            moved, fixed = covered & ~settled, covered & settled
            np.subtract.at(left_mw.T, group[fixed], load_mw.T[fixed])
            weight = np.where(np.abs(sum_by(group, table_mw * moved, count))[group] > 1e-9, table_mw, 1.0) * moved
            whole = sum_by(group, weight, count)
            if (wrong := (np.abs(left_mw[:, whole == 0]) > 0.01).any(axis=1)).any():
                raise InputError(
                    f"{self._series.source}: at {time_text(seconds[wrong][0])} a {level}'s load_mw is not the sum of "
                    "its parts, which are all given too; leave one of them out."
                )
            np.divide(left_mw[:, group] * weight, whole[group], out=load_mw, where=moved)
            settled |= moved
        return load_mw
