"""The result tables of a zonal run."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sced.arrays import Columns, Floats, row_count
from sced.errors import InputError
from sced.zonal.deployment import BalancingMarket, ZonalInterval
from sced.zonal.deviations import Determinants, uninstructed_charge, uninstructed_deviations
from sced.zonal.ramps import power_schedule

MOST_POWER_SCHEDULE_ROWS = 20_000_000


class Tables:
    """Arrays with a row for each interval of the timeline, of which the tables keep those that are shown."""

    def __init__(self, market: BalancingMarket, intervals: Sequence[ZonalInterval]) -> None:
        self._market, self._intervals = market, intervals
        self._portfolios, self._shown = market.portfolios, market.timeline.shown
        self._deployed_mw = self._each("deployed_mw")
        self._from_before_mw = np.vstack([market.bids.initial_mw, self._deployed_mw])

    def all(self) -> dict[str, Columns]:
        deviations, qses = self._settlement()
        return {
            "system": self._system(),
            "zones": self._zones(),
            "portfolios": self._deployments(),
            "load_bids": self._load_bids(),
            "constraints": self._constraints(),
            "deviations": deviations,
            "qses": qses,
        }

    def power_schedules(self) -> Columns:
        """Each QSE's base and Balancing Energy power schedules (6.10.4.2, 6.10.4.3)."""
        rules, starts, portfolios = self._market.rules.zonal, self._market.timeline.starts, self._portfolios
        at = np.arange(starts[self._shown.start], starts[self._shown.stop], rules.power_schedule_seconds)
        if (rows := len(at) * len(portfolios.qses)) > MOST_POWER_SCHEDULE_ROWS:
            raise InputError(
                f"the power schedules would have {rows:,} rows; the limit is {MOST_POWER_SCHEDULE_ROWS:,}. "
                "Choose a shorter time with start and end."
            )
        base, balancing = (
            power_schedule(portfolios.by_qse(mw), starts, rules.ramp_minutes, at)
            for mw in (self._market.schedules.total_mw, self._from_before_mw)
        )
        return _long(at, {"qse": portfolios.qses}, {"base_mw": base, "balancing_mw": balancing})

    def _system(self) -> Columns:
        market, short_mw = self._market, self._each("short_mw")
        balance = {name: mw.sum(axis=1) for name, mw in self._balance().items()}
        notice = market.timeline.starts - 60 * market.rules.zonal.notice_minutes
        return self._table(
            {},
            **balance,
            needed_mw=balance["load_mw"] - balance["schedule_mw"],
            under_generation_mw=np.maximum(short_mw, 0),
            over_generation_mw=np.maximum(-short_mw, 0),
            up_stack_mw=self._each("up_stack_mw"),
            eea=market.eea,
            uninstructed_factor=market.uninstructed_factor,
            notice_time=notice.astype("datetime64[s]"),
        )

    def _zones(self) -> Columns:
        return self._table({"zone": self._portfolios.zones}, mcpe=self._each("mcpe"), **self._balance())

    def _balance(self) -> dict[str, Floats]:
        by_zone = self._portfolios.by_zone
        return {
            "load_mw": self._each("zone_load_mw"),
            "schedule_mw": by_zone(self._market.schedules.total_mw[1:]),
            "up_mw": by_zone(np.maximum(self._deployed_mw, 0)),
            "down_mw": by_zone(np.maximum(-self._deployed_mw, 0)),
            "interrupted_mw": by_zone(self._each("interrupted_mw")),
        }

    def _deployments(self) -> Columns:
        limits = {name: self._each(name) for name in ("ramp_low_mw", "ramp_high_mw", "bid_low_mw", "bid_high_mw")}
        return self._table(
            self._portfolio_ids(),
            schedule_mw=self._market.schedules.total_mw[1:],
            previous_mw=self._from_before_mw,
            deployed_mw=self._deployed_mw,
            ramp_rate=np.diff(self._from_before_mw, axis=0) / self._market.rules.zonal.ramp_minutes,
            **{name: np.where(np.isinf(mw), np.nan, mw) for name, mw in limits.items()},
            ramp_limited=self._each("ramp_limited"),
        )

    def _load_bids(self) -> Columns:
        loads, shown = self._market.case.balancing_load_bids, self._intervals[self._shown]
        rows = np.concatenate([each.load_bid_rows for each in shown])
        starts = np.repeat(self._market.timeline.starts[self._shown], [len(each.load_bid_rows) for each in shown])
        return {
            "time": starts.astype("datetime64[s]"),
            **{name: getattr(loads, name)[rows] for name in ("bid", "qse", "zone", "kind", "mw")},
            "price": self._market.bids.load_price[rows],
            "deployed_mw": np.concatenate([each.load_bid_mw for each in shown]),
            "bypassed": np.concatenate([each.load_bid_bypassed for each in shown]),
        }

    def _constraints(self) -> Columns:
        flow_mw, limit_mw = self._each("flow_mw"), self._market.limit_mw
        return self._table(
            {"constraint": self._market.constraints},
            flow_mw=flow_mw,
            limit_mw=np.broadcast_to(limit_mw, flow_mw.shape),
            violation_mw=np.maximum(flow_mw - limit_mw, 0),
            shadow_price=self._each("shadow_price"),
        )

    def _settlement(self) -> tuple[Columns, Columns]:
        market, portfolios = self._market, self._portfolios
        given = Determinants.of(market, self._from_before_mw)
        found = uninstructed_deviations(given, portfolios, market.rules.zonal)
        mcpe = self._each("mcpe")[:-1, portfolios.zone_of]
        outside = found.outside_dead_band[:, portfolios.qse_of]
        urc = uninstructed_charge(found.zud, mcpe, outside, market.uninstructed_factor[:-1, None])
        payment = mcpe * (given.ins + self._each("interrupted_mw")[:-1] * market.timeline.hours)
        by_portfolio = self._table(
            self._portfolio_ids(),
            smoothed_schedule_mw=given.smoothed_schedule_mw,
            srurc=given.srurc,
            ins=given.ins,
            dsbul=given.dsbul,
            mr=given.mr,
            metered=given.metered,
            zud=found.zud,
            mcpe=mcpe,
            urc=urc,
            balancing_payment=payment,
        )
        by_qse = self._table(
            {"qse": portfolios.qses},
            ins_ew=portfolios.by_qse(given.ins_ew),
            tud=found.tud,
            dead_band_mwh=found.dead_band,
            outside_dead_band=found.outside_dead_band,
            unallocated_mwh=found.unallocated,
            urc=portfolios.by_qse(urc),
            balancing_payment=portfolios.by_qse(payment),
        )
        return by_portfolio, by_qse

    def _portfolio_ids(self) -> Columns:
        return {"portfolio": self._portfolios.names, "qse": self._portfolios.qse, "zone": self._portfolios.zone}

    def _each(self, name: str) -> NDArray[Any]:
        return np.array([getattr(interval, name) for interval in self._intervals])

    def _table(self, ids: Columns, **values: NDArray[Any]) -> Columns:
        shown = {name: array[self._shown] for name, array in values.items()}
        return _long(self._market.timeline.starts[self._shown], ids, shown)


def _long(seconds: Floats, ids: Columns, values: Columns) -> Columns:
    """Arrays by time and id as columns, with a row for each pair."""
    count = row_count(ids) if ids else 1
    return {
        "time": np.repeat(seconds, count).astype("datetime64[s]"),
        **{name: np.tile(texts, len(seconds)) for name, texts in ids.items()},
        **{name: array.ravel() for name, array in values.items()},
    }
