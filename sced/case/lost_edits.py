"""Warn where the series overrides what looks like an edit of a table, as one made in a spreadsheet would be.

A file does not say what was edited, so these are signs and not proofs: values that an unedited table would not hold.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import cast

import numpy as np

from curves import Curves
from sced.arrays import Floats, positions
from sced.case.codes import OFFLINE_STATUSES
from sced.case.columns import Number
from sced.case.schema import Buses, Resources
from sced.case.series import SHARES, Series, Track
from sced.case.table import Table
from sced.clock import HOUR
from sced.errors import listed

DAY = 24 * HOUR
# In a month, wind or sun comes this near to a unit's size at least once.
LONG_SERIES_SECONDS, USUAL_PEAK_SHARE = 30 * DAY, 0.85
# The table's load is usually the series' peak or less. An excess counts once it is these shares of both loads.
SHARE_OF_PEAK, SHARE_OF_SYSTEM = 0.05, 0.005
ROUNDING = 0.02


def lost_edits(series: Series, tables: Mapping[str, Table], seconds: float) -> Iterator[str]:
    """`seconds` is the case's own time, which its outputs describe."""
    if not len(series):
        return
    buses, units = cast(Buses, tables["buses"]), cast(Resources, tables["resources"])
    tracks = [track for track in series.tracks if len(track.given)]
    weather = [track for track in tracks if track.table == "resources" and track.interpolated]
    held = [track for track in tracks if not track.interpolated and track.table in tables]
    begun = bool(series.seconds[0] <= seconds)
    if replaced := [track.heading for track in held if _is_replaced(track, tables[track.table], begun=begun)]:
        yield (
            f"The series overrides the table's value in {listed(replaced)}. If you edited the table, delete that "
            "column of the series, or edit it too."
        )
    if resized := list(_resized(weather, units, series)):
        yield (
            f"The series overrides the table's hsl in {listed(resized)}, and does not fit it. If you changed the "
            "unit's size, scale that column of the series too."
        )
    for track in (track for track in tracks if track.table == "buses"):
        table_mw, peak_mw = float(buses.load_mw[series.buses_of(track, buses)].sum()), float(track.values.max())
        if table_mw - peak_mw > max(SHARE_OF_PEAK * abs(peak_mw), SHARE_OF_SYSTEM * buses.load_mw.sum()):
            yield (
                f"The buses' load_mw comes to {table_mw:,.0f} MW where the series' column {track.heading} overrides "
                f"it with at most {peak_mw:,.0f} MW. If you added load, add it to that column too."
            )
    steady = units.irr & units.online & (units.hsl > 0)
    steady[[track.row for track in weather]] = False
    zone = series.zone_of_bus[positions(units.bus, buses.bus)]
    shares = [track for track in tracks if track.table == "zones"]
    for track in shares:
        steady &= (zone != track.row) | (units.type != SHARES[track.name])
    yield from _unshared_load(series, buses, [track for track in tracks if track.table in ("zones", "buses")])
    if steady.any() and (weather or np.ptp(series.seconds) > DAY):
        yield (
            f"The series has no column {listed(f'hsl:{name}' for name in units.resource[steady])}, so that wind or "
            "solar is at its full hsl at all times. Copy a similar unit's column, and scale it to this unit's size."
        )


def lost_gas_price(series: Series, mean_price: float) -> Iterator[str]:
    """In a case made `like` a year, the key `fuel_index_price` is the mean of the series' column."""
    prices = series.system_wide("fuel_index_price", series.seconds)
    if len(prices) and abs(mean_price - prices.mean()) > ROUNDING * abs(prices.mean()):
        yield (
            f"The series overrides the case's fuel_index_price of ${mean_price:g} with a mean of ${prices.mean():.2f}. "
            "If you edited that key, scale the series' column too, or delete it."
        )


def _unshared_load(series: Series, buses: Buses, tracks: list[Track]) -> Iterator[str]:
    """A zone with load and no shape, where other zones have one."""
    steady = buses.load_mw != 0
    for track in (track for track in tracks if not SHARES.get(track.name)):
        steady &= ~series.buses_of(track, buses)
    if steady.any() and any(track.name == "load_share" for track in tracks):
        missing = listed(f"load_share:{zone}" for zone in np.unique(buses.zone[steady]))
        yield f"The series has no column {missing}, so that zone's load never changes."


def _is_replaced(track: Track, table: Table, *, begun: bool) -> bool:
    """Whether the table has a value of its own for this column, which the series never lets stand."""
    if track.name == "status" and isinstance(table, Resources):
        return _status_is_replaced(track, table, begun=begun)
    if track.given[0] > 0 or track.name in ("output_mw", "consumption_mw"):
        return False
    own = getattr(table, track.name)[track.row : track.row + 1]
    (cell,), (usual,) = track.column.cells(own), track.column.cells(track.column.pack([track.column.default]))
    if cell == usual or cell != cell:
        return False
    if isinstance(track.column, Number) and not isinstance(own, Curves):
        return bool((own[0] < track.values).all() or (own[0] > track.values).all())
    return cell not in track.column.cells(track.values)


def _status_is_replaced(track: Track, units: Resources, *, begun: bool) -> bool:
    """ON and OFF in a table are often only where a unit starts from, unless an OFF unit still shows an output.

    Once the series has `begun`, that output may go with the series' status.
    """
    status, values = units.status[track.row], track.values
    if status == "OUT":
        # A column that tells of the end of the table's own outage begins with it, or begins as it ends.
        tells_of_it = (values[0] == "OUT") == (track.given[0] == 0)
        return bool((values != "OUT").any() and not tells_of_it)
    if status in OFFLINE_STATUSES and units.output_mw[track.row] > 0 and not begun:
        return not np.isin(values, OFFLINE_STATUSES).all()
    return bool(status not in ("ON", "OFF", *values) and track.given[0] == 0)


def _resized(weather: list[Track], units: Resources, series: Series) -> Iterator[str]:
    """Wind and solar whose column passes the table's size, or stays far below it where like units' do not."""
    rows = np.array([track.row for track in weather], dtype=np.intp)
    peak_mw, size_mw = np.array([track.values.max() for track in weather]), units.hsl[rows]
    peak_share: Floats = np.divide(peak_mw, size_mw, out=np.full(len(rows), np.inf), where=size_mw > 0)
    for place, track in enumerate(weather):
        # A table may give the hsl at which the series begins, and not the unit's size.
        if track.values[0] == size_mw[place] or track.given[0] > 0:
            continue
        alike = (units.type[rows] == units.type[track.row]) & (rows != track.row)
        usual_share = min(1.0, peak_share[alike].min()) if alike.sum() > 1 else 0.0
        if np.ptp(series.seconds) > LONG_SERIES_SECONDS:
            usual_share = 1.0
        if not USUAL_PEAK_SHARE * usual_share <= peak_share[place] <= 1 + ROUNDING:
            yield track.heading
