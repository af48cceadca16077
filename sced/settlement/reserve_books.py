"""What a simulation keeps of each SCED run to settle reserves: headroom under the ORDC, and awards since."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from sced.arrays import Columns, Floats, Indices, from_rows, membership, positions, side_by_side
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES
from sced.clock import HOUR
from sced.realtime.cooptimized.interval import CooptimizedInterval
from sced.realtime.interval import Interval
from sced.rules.rulebook import Rulebook, load_rules
from sced.settlement import service_files, services
from sced.settlement.determinants import IN_MWH, QUANTITIES, mw_seconds
from sced.settlement.imbalance import imbalance
from sced.settlement.weights import Weights, settlement_seconds

Tables = dict[str, Columns]


class _Book:
    """`close` gives the settled tables, and a way to get their determinants."""

    def __init__(self, case: Case) -> None:
        self._resources = np.concatenate([case.resources.resource, case.load_resources.resource])
        qse = np.concatenate([case.resources.qse, case.load_resources.qse])
        self._qses, self._qse = np.unique(qse, return_inverse=True)


class HeadroomBook(_Book):
    """For 6.7.5."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._mw_seconds: dict[int, Floats] = {}

    def add(self, interval: Interval, planned: Case, metered_mw: Floats, seconds: Indices) -> None:
        times = np.full(len(seconds), interval.seconds)
        keys, place = np.unique(times // settlement_seconds(interval.rules), return_inverse=True)
        totals = mw_seconds(interval, planned, metered_mw, membership(place, len(keys)).T * seconds)
        for row, key in enumerate(keys.tolist()):
            self._mw_seconds[key] = self._mw_seconds.get(key, 0.0) + totals[:, row]

    def close(self, runs: Columns, weights: Weights, rules: Rulebook) -> tuple[Tables, Callable[[], Tables]]:
        totals = np.hstack(list(self._mw_seconds.values()))
        totals /= np.where(IN_MWH, 3600, settlement_seconds(rules))[:, None]
        quantities, count = dict(zip(QUANTITIES, totals, strict=True)), len(weights.starts)
        interval, qse = np.repeat(np.arange(count), len(self._qse)), np.tile(self._qse, count)

        def determinants() -> Tables:
            named = {"resource": np.tile(self._resources, count), "qse": self._qses[qse]}
            return {
                "sced_runs": {**runs, "time": runs["time"].astype("datetime64[s]")},
                "determinants": {"time": weights.starts[interval].astype("datetime64[s]"), **named, **quantities},
            }

        return {"imbalance": imbalance(quantities, interval, qse, self._qses, runs, weights, rules)}, determinants


class AwardBook(_Book):
    """For 6.7.2 and 6.7.3. A resource owes its award in the DAM, or the responsibility that it has if that is more."""

    def __init__(self, case: Case) -> None:
        super().__init__(case)
        self._zones, zone_of_bus = np.unique(case.buses.zone, return_inverse=True)
        self._in_zone, self._of_qse = membership(zone_of_bus, len(self._zones)), membership(self._qse, len(self._qses))
        self._parts: list[list[Floats]] = []
        self._day_ahead: Columns = {}

    def add(self, interval: Interval, planned: Case, metered_mw: Floats, seconds: Indices) -> None:
        first = interval.runs[0]
        assert isinstance(first, CooptimizedInterval) and isinstance(interval, CooptimizedInterval)
        self._services, counted = first.plan.service, first.plan.counted
        owed_mw = side_by_side(planned.resources.responsibility_mw, planned.load_resources.responsibility_mw)
        as_service = membership(positions(np.array(RESPONSIBILITIES), self._services), len(self._services)).T
        parts = (
            (interval.mcpc + interval.service_adder, 1),
            (interval.service_adder, 1),
            (counted @ interval.awards_mw, 2),
            (as_service @ owed_mw, 2),
            (interval.transmission.load_mw @ self._in_zone, 1),
        )
        self._parts.append([np.broadcast_to(each, (len(seconds), *each.shape[-axes:])) for each, axes in parts])

    def owe(self, awards: Columns) -> None:
        """Take the awards of the day's DAM."""
        self._day_ahead = awards

    def close(self, runs: Columns, weights: Weights, rules: Rulebook) -> tuple[Tables, Callable[[], Tables]]:
        price, adder, award_mw, owed_mw, load_mw = map(np.concatenate, zip(*self._parts, strict=True))
        service, resource = np.nonzero(award_mw.any(axis=0))
        owed_mw = np.maximum(owed_mw, self._day_ahead_mw(runs["time"])) @ self._of_qse
        position_mw = weights.mean(owed_mw.reshape(len(price), -1)).reshape(-1, *owed_mw.shape[1:])
        given = services.ServiceDeterminants(
            weights=weights,
            services=self._services,
            qses=self._qses,
            loads=self._zones,
            price=price,
            award_mw=award_mw[:, service, resource],
            service_of_holding=service,
            qse_of_holding=self._qse[resource],
            position_mw=position_mw.swapaxes(1, 2),
            load_mwh=weights.mean(load_mw) * weights.seconds[:, None] / 3600,
        )
        determinants = partial(service_files.as_tables, given, runs, adder, self._resources[resource])
        return services.settled_services(given, rules), determinants

    def _day_ahead_mw(self, seconds: Indices) -> Floats | float:
        """By run, service and resource."""
        if not (awards := self._day_ahead):
            return 0.0
        hours, hour_of_run = np.unique(seconds // HOUR * HOUR, return_inverse=True)
        place = (
            positions(awards["time"].astype(np.int64).astype(str), hours.astype(str)),
            positions(awards["product"], self._services),
            positions(awards["id"], self._resources),
        )
        mw, known = np.zeros((len(hours), len(self._services), len(self._resources))), np.min(place, axis=0) >= 0
        np.add.at(mw, tuple(each[known] for each in place), awards["mw"][known])
        return mw[hour_of_run]


@cache
def no_headroom() -> Tables:
    """The ORDC's tables with no rows, for a day of the other market."""
    nothing, nobody = np.zeros(0), np.zeros(0, dtype=np.intp)
    runs = from_rows([], time="M8[s]", seconds=int, rtorpa=float, rtoffpa=float, rtordpa=float, prc=float)
    rows, named = dict.fromkeys(QUANTITIES, nothing), from_rows([], time="M8[s]", resource=str, qse=str)
    settled = imbalance(rows, nobody, nobody, np.array([""]), runs, Weights.of(nobody, nobody, 1), load_rules())
    return {"imbalance": settled, "sced_runs": runs, "determinants": named | rows}
