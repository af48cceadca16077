"""What can be wrong with a case's zonal tables under any rules. The market checks prices and sizes against its own."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.case.fields import CaseFields
from sced.case.row_checks import disagreeing, never_given, repeated
from sced.case.zonal_schema import ZONE, BalancingBids
from sced.errors import Problems, quoted


def zonal_faults(case: CaseFields, so_far: Problems) -> Iterator[str]:
    zones = np.unique(case.buses.zone).tolist()
    portfolios = (case.balancing_bids, case.qse_schedules, case.qse_meters)
    for table in (*portfolios, case.balancing_load_bids, case.zone_limits):
        for row in table.rows_where(~np.isin(table.zone, zones)):
            zone = str(table.zone[row])
            hint = " A blank zone means that one." if zone == ZONE.default else so_far.suggest(zone, zones)
            yield f"{table.place(row)}: zone {quoted(zone)} is not a zone of buses.{hint}"
    for table in portfolios:
        yield from repeated(table, "qse", "zone", "time")
    yield from repeated(case.balancing_load_bids, "bid", "time")
    yield from repeated(case.zone_limits, "constraint", "zone")
    yield from repeated(case.zonal_conditions, "time")
    yield from _bids(case.balancing_bids)
    yield from disagreeing(case.balancing_bids, "initial_mw", "qse", "zone")
    yield from disagreeing(case.zone_limits, "limit_mw", "constraint")
    yield from never_given(case.zone_limits, "limit_mw", "constraint")


def _bids(bids: BalancingBids) -> Iterator[str]:
    for side in ("up", "down"):
        for row in bids.rows_where(getattr(bids, f"{side}_bid").mw[:, 0] < 0):
            yield f"{bids.place(row)}: the MW of {side}_bid count from 0, and may not be negative."
        for row in bids.rows_where((getattr(bids, f"ramp_{side}_curve").price <= 0).any(axis=1)):
            yield f"{bids.place(row)}: every rate of ramp_{side}_curve must be above 0."
    up, down = bids.up_bid.price[:, 0], bids.down_bid.price[:, 0]
    for row in bids.rows_where(down > up):
        yield (
            f"{bids.place(row)}: down_bid starts at ${down[row]:g}, above up_bid at ${up[row]:g}; "
            "a portfolio's own bids may not overlap."
        )
