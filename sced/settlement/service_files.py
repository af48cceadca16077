"""The inputs of 6.7.2 and 6.7.3, as four tables that a user may fill."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from sced.arrays import Columns, Flags, Floats, Indices, Texts, from_rows, positions
from sced.case.columns import Number, Text, Time, column
from sced.case.commitment_schema import SERVICE
from sced.case.row_checks import repeated
from sced.case.services import TRADED_SERVICES
from sced.clock import time_text
from sced.errors import Problems
from sced.settlement.determinants import OwnFile, mw
from sced.settlement.services import ServiceDeterminants
from sced.settlement.weights import Weights

INTERVAL = Time(meaning="The start of the Settlement Interval.", required=True)
ALL_LOAD = "LOAD"


@dataclass(frozen=True, eq=False, kw_only=True)
class ServiceRuns(OwnFile):
    """A row for each SCED run and service."""

    most_rows: ClassVar[int] = 5_000_000

    service: Texts = column(SERVICE)
    time: Floats = column(Time(meaning="When the run took effect.", required=True))
    seconds: Floats = column(
        Number(meaning="How long it was in force.", unit="seconds", blank="until the next", minimum=1, maximum=86_400)
    )
    price: Floats = column(Number(meaning="The MCPC.", unit="$/MW per hour", required=True, minimum=0))
    adder: Floats = column(Number(meaning="Its deployment adder.", unit="$/MW per hour", default=0, minimum=0))


@dataclass(frozen=True, eq=False, kw_only=True)
class ServiceAwards(OwnFile):
    """A row for each resource, service and SCED run in which it had an award."""

    most_rows: ClassVar[int] = 20_000_000

    resource: Texts = column(Text(meaning="Id.", required=True))
    time: Floats = column(Time(meaning="When the run took effect.", required=True))
    qse: Texts = column(Text(meaning="The QSE that is paid.", default_from="resource"))
    service: Texts = column(SERVICE)
    mw: Floats = column(Number(meaning="The award.", unit="MW", required=True, minimum=0))


@dataclass(frozen=True, eq=False, kw_only=True)
class ServicePositions(OwnFile):
    """What a QSE must buy back at the real-time price, for each service and Settlement Interval."""

    most_rows: ClassVar[int] = 20_000_000

    qse: Texts = column(Text(meaning="Id.", required=True))
    time: Floats = column(INTERVAL)
    service: Texts = column(SERVICE)
    day_ahead_mw: Floats = column(mw("Its resources' awards in the DAM."))
    self_arranged_mw: Floats = column(mw("What it arranged for itself."))
    sold_mw: Floats = column(mw("Its trades' sales."))
    bought_mw: Floats = column(mw("Its trades' purchases, which count against the rest."))
    service_only_mw: Floats = column(mw("Its awards in the DAM on offers that name no resource."))
    overage_mw: Floats = column(mw("Its trade overage."))


@dataclass(frozen=True, eq=False, kw_only=True)
class LoadShares(OwnFile):
    """The loads that share each service's net amount."""

    most_rows: ClassVar[int] = 20_000_000

    load: Texts = column(Text(meaning="A QSE that serves load, or a Load Zone.", required=True))
    time: Floats = column(INTERVAL)
    mwh: Floats = column(Number(meaning="Its Adjusted Metered Load.", unit="MWh", required=True))


NO_ROWS = {
    "service_runs": from_rows([], time="M8[s]", service=str, seconds=int, price=float, adder=float),
    "service_awards": from_rows([], time="M8[s]", resource=str, qse=str, service=str, mw=float),
    "service_positions": from_rows([], time="M8[s]", qse=str, service=str, day_ahead_mw=float),
    "load_shares": from_rows([], time="M8[s]", load=str, mwh=float),
}


def determinants_of(
    runs: ServiceRuns, awards: ServiceAwards, owed: ServicePositions, loads: LoadShares, weights: Weights
) -> ServiceDeterminants:
    """`weights` are those of the runs in order of time. With no `loads`, all load is one."""
    times, services = np.unique(runs.time), np.array([name for name in TRADED_SERVICES if name in runs.service])
    price = np.full((len(times), len(services)), np.nan)
    price[np.searchsorted(times, runs.time), positions(runs.service, services)] = runs.price + runs.adder
    Problems(_faults(runs, awards, owed, loads, weights, np.isnan(price))).raise_if_any()

    qses, names = np.union1d(awards.qse, owed.qse), np.unique(loads.load) if len(loads) else np.array([ALL_LOAD])
    own = positions(awards.qse, qses), positions(awards.service, services)
    resource = np.unique(awards.resource, return_inverse=True)[1]
    holdings, holding = np.unique(np.column_stack([*own, resource]), axis=0, return_inverse=True)
    award_mw = np.zeros((len(times), len(holdings)))
    award_mw[np.searchsorted(times, awards.time), holding.ravel()] = awards.mw

    position_mw = np.zeros((len(weights.starts), len(qses), len(services)))
    place = np.searchsorted(weights.starts, owed.time), positions(owed.qse, qses), positions(owed.service, services)
    position_mw[place] = owed.day_ahead_mw + owed.self_arranged_mw + owed.sold_mw - owed.bought_mw
    position_mw[place] += owed.service_only_mw + owed.overage_mw
    load_mwh = np.zeros((len(weights.starts), len(names)))
    load_mwh[np.searchsorted(weights.starts, loads.time), positions(loads.load, names)] = loads.mwh
    return ServiceDeterminants(
        weights=weights,
        services=services,
        qses=qses,
        loads=names,
        price=price,
        award_mw=award_mw,
        service_of_holding=holdings[:, 1],
        qse_of_holding=holdings[:, 0],
        position_mw=position_mw,
        load_mwh=load_mwh,
    )


def as_tables(
    given: ServiceDeterminants, runs: Columns, adder: Floats, resource_of_holding: Texts
) -> dict[str, Columns]:
    """The four tables. `runs` has each run's `time` and `seconds`."""
    times, starts = runs["time"].astype("datetime64[s]"), given.weights.starts.astype("datetime64[s]")
    run, service = np.indices(given.price.shape).reshape(2, -1)
    prices = {"seconds": runs["seconds"][run], "price": (given.price - adder).ravel(), "adder": adder.ravel()}
    awarded, holding = np.nonzero(given.award_mw)
    owed: tuple[Indices, ...] = np.nonzero(given.position_mw)
    interval, load = np.indices(given.load_mwh.shape).reshape(2, -1)
    return {
        "service_runs": {"time": times[run], "service": given.services[service], **prices},
        "service_awards": {
            "time": times[awarded],
            "resource": resource_of_holding[holding],
            "qse": given.qses[given.qse_of_holding[holding]],
            "service": given.services[given.service_of_holding[holding]],
            "mw": given.award_mw[awarded, holding],
        },
        "service_positions": {
            "time": starts[owed[0]],
            "qse": given.qses[owed[1]],
            "service": given.services[owed[2]],
            "day_ahead_mw": given.position_mw[owed],
        },
        "load_shares": {"time": starts[interval], "load": given.loads[load], "mwh": given.load_mwh.ravel()},
    }


def _faults(
    runs: ServiceRuns,
    awards: ServiceAwards,
    owed: ServicePositions,
    loads: LoadShares,
    weights: Weights,
    unpriced: Flags,
) -> Iterator[str]:
    for seconds in np.unique(runs.time)[unpriced.any(axis=1)].tolist():
        yield f"{runs.origin.source}: the run of {time_text(seconds)} lacks a service that other runs have."
    yield from repeated(runs, "service", "time")
    yield from repeated(awards, "resource", "time", "qse", "service")
    yield from repeated(owed, "qse", "time", "service")
    yield from repeated(loads, "load", "time")
    for row in awards.rows_where(~np.isin(awards.time, runs.time)):
        yield f"{awards.place(row)}: no SCED run has this time."
    for table in (awards, owed):
        for row in table.rows_where(~np.isin(table.service, runs.service)):
            yield f"{table.place(row)}: no SCED run has a price for this service."
    for by_interval in (owed, loads):
        for row in by_interval.rows_where(~np.isin(by_interval.time, weights.starts)):
            yield f"{by_interval.place(row)}: this is not the start of a Settlement Interval that has a SCED run."
    for seconds in np.setdiff1d(weights.starts, loads.time[loads.mwh > 0]).tolist() if len(loads) else ():
        yield f"{loads.origin.source}: there is no load in the Settlement Interval of {time_text(seconds)}."
