"""Many intervals that read as one, so that reserves, tables and settlement are worked out for all at once."""

from __future__ import annotations

import operator
from collections.abc import Sequence
from functools import cached_property
from itertools import repeat
from typing import Any, cast

import numpy as np

from adders import ReserveAdders
from curves import Curves
from sced.arrays import Floats
from sced.case.codes import Codes
from sced.realtime.interval import Interval


def together(values: Sequence[Any]) -> Any:
    """One value for each SCED run as a single one: an array with a row for each, or an object of such arrays.

    What is the same object in every run stays as it is, and broadcasts against the rest.
    """
    first = values[0]
    if all(map(operator.is_, values, repeat(first))):
        return first
    # An operator's edit makes a whole table anew, and names that have not changed must not be stacked.
    if (
        isinstance(first, np.ndarray)
        and first.dtype.kind == "U"
        and all(np.array_equal(first, each) for each in values)
    ):
        return first
    if isinstance(first, np.ndarray | float | int):
        return np.array(values)
    if isinstance(first, Codes):
        return Codes(np.array([each.numbers for each in values]))
    if isinstance(first, Curves):
        whole = Curves.stack(values)
        return Curves(
            *(points.reshape(len(values), len(first), whole.mw.shape[1]) for points in (whole.mw, whole.price))
        )
    return _Together(values)


def by_run(value: Any) -> Any:
    """A number for each run as a column, to set against arrays over buses or resources."""
    return np.asarray(value)[..., None]


class _Together:
    def __init__(self, values: Sequence[Any]) -> None:
        self._values = values

    def __getattr__(self, name: str) -> Any:
        value = self.__dict__[name] = together(list(map(operator.attrgetter(name), self._values)))
        return value

    def __len__(self) -> int:
        return len(self._values[0])


def of_each_run(name: str) -> Any:
    return cached_property(lambda self: together(list(map(operator.attrgetter(name), self.runs))))


class Runs(Interval):
    """Intervals of one case under one rulebook. Each number of an `Interval` is an array here, with a row for each.

    What an interval works out from arrays, such as `prc` and `reserves`, this works out from all the rows at once.
    """

    def __init__(self, intervals: Sequence[Interval]) -> None:
        self.__dict__["_values"] = intervals

    __getattr__ = _Together.__getattr__
    seconds, bus_lmp, resource_lmp = map(of_each_run, ("seconds", "bus_lmp", "resource_lmp"))
    pricing_lambda, pricing_base_point = map(of_each_run, ("pricing_lambda", "pricing_base_point"))

    @property
    def runs(self) -> Sequence[Interval]:
        intervals: Sequence[Interval] = self.__dict__["_values"]
        return intervals

    @cached_property
    def reserve_adders(self) -> ReserveAdders:
        if "ordc" in self.rules.stages:  # a user's function is asked once for each run
            return cast("ReserveAdders", together([each.reserve_adders for each in self.runs]))
        reserves = (
            np.broadcast_to(mw, len(self.runs)).tolist() for mw in (self.reserves.rtolcap, self.reserves.rtoffcap)
        )
        found: ReserveAdders = together(list(map(Interval.reserve_adders_at, self.runs, *reserves)))
        return found

    @cached_property
    def rtordpa(self) -> Any:
        return together(
            list(map(Interval.rtordpa_beside, self.runs, np.broadcast_to(self.rtorpa, len(self.runs)).tolist()))
        )

    @cached_property
    def bus_rtordpa(self) -> Floats:
        if self.adder_is_locational:
            return np.array([each.bus_rtordpa for each in self.runs])
        return np.broadcast_to(by_run(self.rtordpa), (len(self.runs), len(self.case.buses)))

    @cached_property
    def side_payments(self) -> Floats:
        if self.rules.deployment.locational or "payments" in self.rules.stages:
            return np.array([each.side_payments for each in self.runs])
        return np.zeros((len(self.runs), self.base_point.shape[-1]))

    def resource_prices(self, bus_price: Floats) -> Floats:
        return np.array(list(map(Interval.resource_prices, self.runs, np.atleast_2d(bus_price))))
