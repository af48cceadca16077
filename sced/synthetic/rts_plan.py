"""Which of RTS-GMLC's fuelled units run in each hour, and which carry its reserves. Its source data says neither."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sced.arrays import Flags, Floats, Indices, Matrix, given_or
from sced.case.schema import Resources

# Capacity is kept on-line for this share of load, beyond the reserves.
MARGIN = 0.1
# A unit gives each service at most this share of its range, and of what it can ramp in the service's time.
RANGE_SHARE, RAMP_SHARE = 0.25, 0.5


@dataclass(frozen=True, eq=False)
class Product:
    """A reserve as one of ERCOT's services, with its MW in each hour and the units that may give it."""

    name: str
    service: str
    minutes: float
    mw: Floats
    eligible: Flags

    def capability_mw(self, units: Resources) -> Floats:
        ramp_mw = RAMP_SHARE * self.minutes * given_or(units.ramp_up, np.inf)
        return np.where(self.eligible, np.minimum(RANGE_SHARE * (units.hsl - units.lsl), ramp_mw), 0.0).round(2)


def committed(units: Resources, order: Indices, load_mw: Floats, free_mw: Floats, products: Sequence[Product]) -> Flags:
    """A row for each unit of `order`, which is cheapest first, and a column for each hour. Nuclear units never stop."""
    upward_mw = sum(product.mw for product in products if product.service != "reg_down")
    needs = [(units.hsl, (1 + MARGIN) * load_mw + upward_mw - free_mw)]
    needs += [(product.capability_mw(units), product.mw) for product in products]
    on = np.repeat((units.type[order] == "NUC")[:, None], len(load_mw), axis=1)
    for size_mw, need_mw in needs:
        before_mw = np.cumsum(size_mw[order]) - size_mw[order]
        on |= (need_mw > before_mw[:, None]) & (size_mw[order] > 0)[:, None]
    for row, unit in enumerate(order):
        _keep_minimum_times(on[row], units.min_up_hours[unit], units.min_down_hours[unit])
    return on


def responsibilities(
    units: Resources, order: Indices, on: Flags, products: Sequence[Product]
) -> tuple[dict[str, Matrix], list[str]]:
    """Each service's MW by unit and hour, on the dearest units that run; and the products that sometimes fall short."""
    carried: dict[str, Matrix] = {}
    short = []
    for product in products:
        held_mw = carried.setdefault(product.service, np.zeros(on.shape))
        most_mw = np.maximum(product.capability_mw(units)[order, None] * on - held_mw, 0)[::-1]
        held_mw += np.clip(product.mw - (np.cumsum(most_mw, axis=0) - most_mw), 0, most_mw)[::-1]
        if (most_mw.sum(axis=0) < product.mw - 0.01).any():
            short.append(product.name)
    return {service: mw.round(3) for service, mw in carried.items()}, short


def _keep_minimum_times(on: Flags, up_hours: float, down_hours: float) -> None:
    """A unit comes on an hour early, to be at LSL in time. It stays on if it has not run, or could not rest, enough."""
    on[:-1] |= on[1:]
    for start in np.flatnonzero(np.diff(on.astype(int), prepend=0) > 0):
        on[start : start + int(np.ceil(up_hours))] = True
    changes = np.diff(on.astype(int), prepend=0)
    for stop, start in zip(np.flatnonzero(changes < 0), np.flatnonzero(changes > 0)[1:], strict=False):
        if start - stop < down_hours:
            on[stop:start] = True
