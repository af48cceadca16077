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
    """What a unit's owner knows as an hour begins. `Bidder.offer` is given one.

    Attributes:
        resource: The unit's id.
        time: The time of the offer.
        fuel_index_price: The price of gas, in $/MMBtu.
        lsl: Its Low Sustained Limit, in MW.
        hsl: Its High Sustained Limit, in MW.
        soc_mwh: Its state of charge, or NaN if it is not storage.
        expected_price: The System Lambda that the owner expects in this hour, and in each later hour that it plans for.
        usual_offer: What the owner would offer, as (MW, $/MWh) points.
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
    """Your own offers for some units, in a case with participants such as `texas-2024`.

    Subclass it, override `offer`, and pass an instance among `operators`. The units' owners still commit them and place
    their reserves, and plan as if they made their usual offers.

    Args:
        resources: The ids of the units that it offers for.

    Examples:
        >>> import sced
        >>> class Withholder(sced.Bidder):
        ...     def offer(self, bidding):
        ...         return [(bidding.lsl, 2000), (bidding.hsl, 2000)]
        >>> case, time = sced.synthesise(10, like=2024), "2024-07-16 16:00"
        >>> step = sced.step_at(case, time, start=time, operators=[Withholder(["NUC_1"])])
        >>> [price for mw, price in step.moment.resources.offer.points(0)]
        [2000.0, 2000.0]
    """

    def __init__(self, resources: Iterable[str]) -> None:
        self.resources = (resources,) if isinstance(resources, str) else tuple(resources)

    @property
    def settings(self) -> str:
        """The name of its class and of its units. A run can be resumed only if this is the same as before."""
        return f"{type(self).__name__}({' '.join(self.resources)})"

    def offer(self, bidding: Bidding) -> Points | float:
        """Make one unit's Energy Offer Curve for the hour.

        Args:
            bidding: What the unit's owner knows: `resource`, `time`, `fuel_index_price`, `lsl`, `hsl`, `soc_mwh`, the
                `expected_price` of this hour and later ones, and its `usual_offer`.

        Returns:
            A list of (MW, $/MWh) points, or one price for all the unit's MW.
        """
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
