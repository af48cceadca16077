"""Times, flags and curves as ERCOT's files write them."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import datetime
from typing import Any

import numpy as np

from curves import Curves
from sced.arrays import Columns, Flags, Floats, Indices, Texts
from sced.clock import from_seconds, in_repeated_hour
from sced.ercot.layouts import GENERATORS, TIME_FORMAT, Layout
from sced.ercot.replay.rows import Rows
from sced.results.result import DECIMALS

DATE_FORMAT = "%m/%d/%Y"
SUBMITTED_POINTS = GENERATORS["offer"].points


def filled(cells: Mapping[str, Any]) -> Rows:
    """Rows in which each single value is repeated down its column."""
    sizes = [len(cell) for cell in cells.values() if isinstance(cell, Curves) or np.ndim(cell)]
    count = sizes[0] if sizes else 1
    return {name: cell if isinstance(cell, Curves) else np.broadcast_to(cell, count) for name, cell in cells.items()}


def letter(flags: Flags | bool) -> Texts:
    return np.where(flags, "Y", "N")


def proxy_mark(proxy: Flags | bool) -> Rows:
    """6.5.7.3(9): a curve that ERCOT built, in whole or in part, is marked wherever it is posted."""
    return {GENERATORS["proxy_extension"].heading: np.where(proxy, "Yes", "No")}


def stamp(time: datetime) -> Rows:
    """The columns that name a SCED run."""
    return {
        GENERATORS["time"].heading: time.strftime(TIME_FORMAT),
        GENERATORS["repeated_hour"].heading: letter(in_repeated_hour(time)),
    }


def delivery(seconds: Floats | float) -> Rows:
    """The columns that name the hour of each time."""
    distinct, index = np.unique(seconds, return_inverse=True)
    times = [from_seconds(each) for each in distinct.tolist()]
    index = index.reshape(np.shape(seconds))
    return {
        "Delivery Date": np.array([time.strftime(DATE_FORMAT) for time in times], dtype=np.str_)[index],
        "Hour Ending": np.array([time.hour + 1 for time in times], dtype=np.int64)[index],
        "Repeated Hour Flag": letter(np.array([in_repeated_hour(time) for time in times], dtype=bool))[index],
    }


def points(curves: Curves) -> tuple[Indices, Floats, Floats]:
    """The row, MW and price of every point, without repeats."""
    mw, price = curves.mw.round(DECIMALS), curves.price.round(DECIMALS)
    new = ~np.isnan(mw + price)
    new[:, 1:] &= (np.diff(mw) != 0) | (np.diff(price) != 0)
    return np.nonzero(new)[0], mw[new], price[new]


def only(curves: Curves, kept: Flags) -> Curves:
    """The same rows, with no curve in those not kept."""
    return Curves(*(np.where(kept[:, None], part, np.nan) for part in (curves.mw, curves.price)))


def side_by_side(prefix: str, curves: Curves, least: int = SUBMITTED_POINTS) -> Columns:
    """The columns `PREFIXMW1`, `PREFIXPrice1` and so on. A curve longer than ERCOT allows gets more, and is not cut."""
    row, mw, price = points(curves)
    place = np.arange(len(row)) - np.searchsorted(row, row)
    cells = np.full((max(least, place.max(initial=0) + 1), 2, len(curves)), np.nan)
    cells[place, 0, row], cells[place, 1, row] = mw, price
    return {
        f"{prefix}{part}{number}": column
        for number, pair in enumerate(cells, 1)
        for part, column in zip(("MW", "Price"), pair, strict=True)
    }


def as_columns(rows: Rows, layout: Layout | None) -> Columns:
    """What a file holds. Under a `layout`, the rows go by its fields' names or headings, and take its order.

    Fields that the rows lack are left out, and columns that the layout does not write come last.
    """
    least = {}
    if layout:
        fields = [field for field in layout.fields if field.written and {field.name, field.heading} & rows.keys()]
        written = {name for field in fields for name in (field.name, field.heading)}
        others = {name: cells for name, cells in rows.items() if name not in written}
        least = {f"{field.heading}-": field.points for field in fields}
        rows = {
            field.heading + "-" * bool(field.points): rows[field.name if field.name in rows else field.heading]
            for field in fields
        } | others
    columns: Columns = {}
    for name, cells in rows.items():
        is_curve = isinstance(cells, Curves)
        columns |= side_by_side(name, cells, least.get(name, SUBMITTED_POINTS)) if is_curve else {name: cells}
    return columns
