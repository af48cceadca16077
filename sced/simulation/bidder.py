"""`sced.Bidder`: your own offers for some units, in place of their QSE's."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from curves import Curves
from sced.arrays import Floats, positions
from sced.case.model import Case
from sced.case.schema import Resources
from sced.errors import InputError, did_you_mean, quoted
from sced.simulation.step import Operator

Points = Sequence[tuple[float, float]]


@dataclass(frozen=True, eq=False)
class Bidding:
    """What a unit's QSE knows as an hour begins. `soc_mwh` is NaN but for storage.

    `expected_price` is the System Lambda that it expects in this hour and each that it plans for. `usual_offer` is
    what it would offer, as (MW, $/MWh) points.
    """

    resource: str
    time: datetime
    fuel_index_price: float
    lsl: float
    hsl: float
    soc_mwh: float
    expected_price: Floats
    usual_offer: Points


class Bidder(Operator):
    """Override `offer`, and pass it among `operators` for a case with participants.

    The QSEs still commit these `resources` and place their reserves, and expect the usual offers of them.
    """

    def __init__(self, resources: Iterable[str]) -> None:
        self.resources = (resources,) if isinstance(resources, str) else tuple(resources)

    @property
    def settings(self) -> str:
        return f"{type(self).__name__}({' '.join(self.resources)})"

    def offer(self, bidding: Bidding) -> Points | float:
        """One unit's Energy Offer Curve for the hour: (MW, $/MWh) points, or one price for all its MW."""
        return bidding.usual_offer


def with_bids(offers: Curves, bidder: Bidder, moment: Case, expected_price: Floats) -> Curves:
    units: Resources = moment.resources
    rows, curves = positions(np.array(bidder.resources), units.resource), []
    for name, row in zip(bidder.resources, rows.tolist(), strict=True):
        if row < 0:
            raise InputError(f"{bidder.settings}: {quoted(name)} is not in resources.{did_you_mean(name, units.ids)}")
        sizes = (float(column[row]) for column in (units.lsl, units.hsl, units.charge_mwh))
        lsl, hsl, soc_mwh = sizes
        bidding = Bidding(
            name, moment.time, moment.fuel_index_price, lsl, hsl, soc_mwh, expected_price.copy(), offers.points(row)
        )
        curves.append(_checked(bidder.offer(bidding), f"{type(bidder).__name__}, the offer of {name}"))
    return offers.with_rows(rows, Curves.of(curves))


def _checked(offer: object, place: str) -> Points | float:
    """It is read as a case's cell would be."""
    try:
        cell = np.asarray(offer, dtype=np.float64).tolist()
        curve: Points | float = Resources.declared()["offer"].parse(cell, lambda: ".")
    except (ValueError, TypeError) as error:
        raise InputError(f"{place}: {error}") from error
    return curve
