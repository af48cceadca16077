"""A Day-Ahead Market's result as the Current Operating Plan of a case."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, Floats, positions
from sced.case.model import Case
from sced.case.services import RESPONSIBILITIES
from sced.clock import HOUR, from_seconds
from sced.commitment.dam.self_arranged import can_carry, shrunk
from sced.commitment.tables import times
from sced.errors import InputError
from sced.files.writing import plain_values
from sced.results.result import Result, records


def as_cop(case: Case, result: Result) -> Case:
    """Put the outcome of a Day-Ahead Market into a case, as its Current Operating Plan (COP).

    For a service in `as_plan`, the responsibilities that the case already gives shrink to the self-arranged MW, and the
    awards are added. After a supplemental market they do not shrink. A unit that is off drops the services that it
    cannot carry. Whatever the market could not buy goes into `as_plan` as `dam_shortfall_mw`, for `ruc` to buy.

    Args:
        case: The case that the market was cleared on.
        result: What `dam` returned for it.

    Returns:
        A copy of the case whose series has the market's commitments and Ancillary Service awards, for its hours.

    Raises:
        InputError: If the result is not of `dam`, or is of a case with other resources.

    Examples:
        >>> import sced
        >>> case = sced.load_case("day-ahead-reserve")
        >>> planned = sced.as_cop(case, sced.dam(case))
        >>> planned.at("2018-11-02 12:00").frame("resources").set_index("resource").rrs.to_dict()
        {'CHEAP': 20.0, 'DEAR': 0.0}
    """
    if result.command != "dam":
        raise InputError(f"a COP is made from a result of dam, not of {result.command}.")
    commitments, awards, count = result.columns["commitments"], result.columns["awards"], len(case.resources)
    hours = np.unique(result.columns["mcpc"]["time"]).astype(np.float64)
    if not np.array_equal(commitments["resource"], np.tile(case.resources.resource, len(hours))):
        raise InputError(f"this result is of {result.case_name}, whose resources are not those of {case.name}.")
    moments = [case.at(from_seconds(hour)) for hour in (*hours.tolist(), hours[-1] + HOUR)]
    names = np.append(case.resources.resource, case.load_resources.resource)
    plan = _hourly_plan(case, result)
    supplemental = result.columns["summary"]["market"][0] == "SASM"

    old: Columns = {"status": np.column_stack([moment.resources.status for moment in moments])}
    new = {"status": commitments["status"].reshape(len(hours), count).T}
    tables = "resources", "load_resources"
    for service in RESPONSIBILITIES:
        old[service] = np.column_stack(
            [np.concatenate([getattr(getattr(moment, table), service) for table in tables]) for moment in moments]
        )
        new[service] = held_mw = old[service][:, :-1].copy()
        held_mw[:count] *= can_carry(old["status"][:, :-1], service)
        for row in (row for row in plan if row["service"] == service and not supplemental):
            hour = np.searchsorted(hours, row["time"].timestamp())
            held_mw[:, hour] = shrunk(held_mw[:, hour], row["self_arranged_mw"])
        held_mw[:count] *= can_carry(new["status"], service)
        won = awards["product"] == service
        when = np.searchsorted(hours, awards["time"][won].astype(np.float64))
        np.add.at(held_mw, (positions(awards["id"][won], names), when), awards["mw"][won])

    tracks = {
        f"{column}:{names[row]}": np.append(new[column][row], old[column][row, -1])
        for column in new
        for row in np.flatnonzero((new[column] != old[column][:, :-1]).any(axis=1))
    }
    series = _with_tracks(case, np.append(hours, hours[-1] + HOUR), tracks)
    replaced = np.isin(case.as_plan.time, hours) & np.isin(case.as_plan.service, result.columns["mcpc"]["service"])
    others = [row for row, gone in zip(_plan_rows(case), replaced, strict=True) if not gone]
    return case.replace(series=series if tracks else case.series, as_plan=[*others, *plan])


def _plan_rows(case: Case) -> list[dict[str, Any]]:
    return records(case.as_plan.to_columns(("self_arranged_mw",)))


def _hourly_plan(case: Case, result: Result) -> list[dict[str, Any]]:
    """A row of `as_plan` for each service and hour that the market bought for, with its shortfall."""
    keys = zip(case.as_plan.service.tolist(), np.nan_to_num(case.as_plan.time, nan=-1).tolist(), strict=True)
    given, mcpc = dict(zip(keys, _plan_rows(case), strict=True)), result.columns["mcpc"]
    cleared = zip(mcpc["service"].tolist(), mcpc["time"].astype(np.float64).tolist(), mcpc["shortfall_mw"], strict=True)
    return [
        row | {"time": from_seconds(hour), "dam_shortfall_mw": min(float(short_mw), row["mw"])}
        for service, hour, short_mw in cleared
        if (row := given.get((service, hour)) or given.get((service, -1)))
    ]


def _with_tracks(case: Case, seconds: Floats, tracks: Mapping[str, NDArray[Any]]) -> Columns:
    """The series' cells, with these tracks in place of whatever it had from their first time to their last."""
    series = case.series
    merged = np.union1d(series.seconds, seconds)
    columns: Columns = {name: np.full(len(merged), None) for name in (*series.to_columns(), *tracks)}
    for name, cells in series.to_columns().items():
        columns[name][np.searchsorted(merged, series.seconds)] = plain_values(cells)
    for name, values in tracks.items():
        columns[name][(merged >= seconds[0]) & (merged <= seconds[-1])] = None
        changes = np.append(True, values[1:] != values[:-1])
        columns[name][np.searchsorted(merged, seconds[changes])] = plain_values(values[changes])
    return columns | {"time": times(merged)}
