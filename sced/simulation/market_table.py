"""The table `market`: a simulation in the figures by which a market's year is judged."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping
from datetime import date
from typing import Any

import numpy as np

from sced.arrays import Columns, Floats, Indices, from_rows, given_or, sum_by, taken
from sced.case.model import Case
from sced.clock import HOUR, midnight, operating_day
from sced.participants.kinds import kinds_of
from sced.results.result import HALF_CENT, rounded
from sced.rules.rulebook import Rulebook
from sced.simulation.period import Period
from sced.simulation.step import State
from sced.synthetic.texas.figures import Figures, years

PRICE, HOURS, MWH, PERCENT = "$/MWh", "hours", "MWh", "%"
QUANTILES = {"p05": 0.05, "p10": 0.1, "median": 0.5, "p90": 0.9, "p95": 0.95, "p99": 0.99, "peak": 1.0}
# As ERCOT's fuel mix report groups them.
FUELS = ("combined_cycle", "other_gas", "coal", "nuclear", "wind", "solar", "hydro", "other")
OTHER_GAS = ("gas_steam", "gas_turbine", "peaker")
SHORT_MW = 0.01
Row = tuple[str, float, str]


class MarketTally:
    """Running totals, a day at a time. Quantiles come from the seconds spent at each cent of System Lambda."""

    def __init__(self, case: Case, rules: Rulebook, period: Period, state: State | None = None) -> None:
        self._case, self._rules, self._period, state = case, rules, period, state or {}
        kinds = kinds_of(case.resources).tolist()
        self._fuel = np.array(["other_gas" if kind in OTHER_GAS else kind for kind in kinds], dtype=np.str_)
        self._sums: dict[str, float] = dict(state.get("sums", {}))
        self._medians: dict[str, float] = dict(state.get("medians", {}))
        self._whole, self._month = (
            Counter[int](dict(zip(*state.get(name, ((), ())), strict=True))) for name in ("whole", "month")
        )
        self._mcpc = {
            name: Counter[int](dict(zip(*spent, strict=True))) for name, spent in state.get("mcpc", {}).items()
        }

    def state(self) -> State:
        mcpc = {name: [list(seconds), list(seconds.values())] for name, seconds in self._mcpc.items()}
        spent = {"whole": self._whole, "month": self._month}
        return {"sums": dict(self._sums), "medians": dict(self._medians), "mcpc": mcpc} | {
            name: [list(seconds), list(seconds.values())] for name, seconds in spent.items()
        }

    def add(self, day: Mapping[str, Columns]) -> Columns:
        """Take in a day. Gives the table with the last, and until then none of its rows."""
        system, seconds = day["system"], day["payments"]["seconds"]
        for name, value in self._amounts(day):
            self._sums[name] = self._sums.get(name, 0.0) + float(value)
        self._sums["peak_load_mw"] = max(self._sums.get("peak_load_mw", -math.inf), float(system["load_mw"].max()))
        for cents, length in zip(
            (100 * system["system_lambda"]).round().astype(int).tolist(), seconds.tolist(), strict=True
        ):
            self._whole[cents] += length
            self._month[cents] += length
        if rows := day.get("mcpc"):
            self._add_services(rows, seconds)
        end = int(system["time"][-1].astype(np.int64) + seconds[-1])
        if end == self._period.end or operating_day(end).day == 1:
            self._medians[f"{operating_day(end - 1):%Y-%m}"], self._month = _quantile(self._month, 0.5), Counter()

        table = from_rows(list(self._rows()) if end == self._period.end else [], metric=str, value=float, unit=str)
        if record := self.record():
            table["ercot"] = np.array([record.get(name, np.nan) for name in table["metric"].tolist()], dtype=np.float64)
        return rounded(table)

    def record(self) -> dict[str, float]:
        """ERCOT's own figures, if this is the whole of the year that the case is like. Amounts are scaled as it is."""
        if self._case.like not in map(str, years()):
            return {}
        year, scale = int(self._case.like), self._rules.ordc.scale
        if (self._period.start, self._period.end) != (midnight(date(year, 1, 1)), midnight(date(year + 1, 1, 1))):
            return {}
        return {
            name: value * (scale if "_mw" in name or name == "congestion_rent" else 1)
            for name, value in Figures(year).record().items()
        }

    def _add_services(self, rows: Columns, seconds: Indices) -> None:
        for service in dict.fromkeys(rows["service"].tolist()):
            own, spent = taken(rows, rows["service"] == service), self._mcpc.setdefault(service, Counter())
            for cents, length in zip((100 * own["price"]).round().astype(int).tolist(), seconds.tolist(), strict=True):
                spent[cents] += length
            name, short = f"hours_short:{service}", own["awarded_mw"] < own["plan_mw"] - SHORT_MW
            self._sums[name] = self._sums.get(name, 0.0) + float(seconds @ short) / HOUR

    def _amounts(self, day: Mapping[str, Columns]) -> Iterator[tuple[str, Any]]:
        system, payments, points = day["system"], day["payments"], day["settlement_point_prices"]
        hours, load_mwh, system_lambda = payments["seconds"] / HOUR, payments["load_mwh"], system["system_lambda"]
        gas_price = self._case.series.system_wide("fuel_index_price", system["time"].astype(np.float64))
        gas_price = given_or(gas_price, self._case.fuel_index_price)
        by_time: dict[str, Floats] = {
            "hours": np.ones(len(hours)),
            "gas_price": gas_price,
            "hours_under_0": system_lambda <= -HALF_CENT,
            "hours_over_100": system_lambda > 100,
            "hours_over_1000": system_lambda > 1000,
            "hours_with_rtorpa": system["rtorpa"] >= HALF_CENT,
            "hours_with_rtorpa_over_1": system["rtorpa"] > 1,
            "hours_with_rtordpa": system["rtordpa"] >= HALF_CENT,
            "hours_with_load_shed": system["load_shed_mw"] > 0,
            "ruc_hours": system["ruc_units"],
            "load_shed_mwh": system["load_shed_mw"],
            "peaker_net_margin_without_adders": np.maximum(
                system_lambda - self._rules.study.peaker_heat_rate * gas_price, 0
            ),
        } | {name: system[name] for name in ("system_lambda", "rtorpa", "rtordpa")}
        yield from ((name, values @ hours) for name, values in by_time.items())
        yield from ((f"{name}_by_load", system[name] @ load_mwh) for name in ("rtorpa", "rtordpa"))
        for name in (
            "load_mwh",
            "load_payments",
            "congestion_rent",
            "curtailment_mwh",
            "peaker_net_margin",
            "reserve_payments",
        ):
            yield name, payments[name].sum()

        output_mw, most_mw = (
            day["resources"][name].reshape(len(hours), -1)[:, : len(self._fuel)] for name in ("base_point", "hasl")
        )
        for fuel in FUELS:
            yield f"generation_mwh:{fuel}", hours @ output_mw[:, self._fuel == fuel].sum(axis=1)
        for fuel in ("wind", "solar"):
            yield f"available_mwh:{fuel}", hours @ most_mw[:, self._fuel == fuel].sum(axis=1)
        yield "storage_charging_mwh", hours @ np.maximum(-output_mw[:, self._fuel == "storage"], 0).sum(axis=1)

        at_hubs = points["kind"] == "hub"
        hubs, hub = np.unique(points["settlement_point"][at_hubs], return_inverse=True)
        negative = sum_by(hub, points["price"][at_hubs] <= -HALF_CENT, len(hubs))
        for name, count in zip(hubs.tolist(), negative.tolist(), strict=True):
            yield f"hours_under_0:{name}", count * hours.sum() * len(hubs) / len(hub)

    def _rows(self) -> Iterator[Row]:
        sums = self._sums

        def ratio(part: float, whole: float) -> float:
            return part / whole if whole > 0 else math.nan

        yield "hours", sums["hours"], HOURS
        yield "gas_price", sums["gas_price"] / sums["hours"], "$/MMBtu"
        yield "lambda_mean", sums["system_lambda"] / sums["hours"], PRICE
        yield from ((f"lambda_{name}", _quantile(self._whole, share), PRICE) for name, share in QUANTILES.items())
        yield from ((f"lambda_median:{month}", median, PRICE) for month, median in self._medians.items())
        for name in ("rtorpa", "rtordpa"):
            yield name, sums[name] / sums["hours"], PRICE
            yield f"{name}_by_load", ratio(sums[f"{name}_by_load"], sums["load_mwh"]), PRICE
        for service, spent in self._mcpc.items():
            yield f"mcpc_median:{service}", _quantile(spent, 0.5), PRICE
            yield (
                f"mcpc_mean:{service}",
                sum(cents * seconds for cents, seconds in spent.items()) / spent.total() / 100,
                PRICE,
            )
            yield f"mcpc_p99:{service}", _quantile(spent, 0.99), PRICE
        yield "load_weighted_price", ratio(sums["load_payments"], sums["load_mwh"]), PRICE
        yield from ((name, hours, HOURS) for name, hours in sums.items() if name.startswith("hours_"))
        yield "ruc_hours", sums["ruc_hours"], "unit-hours"
        yield from ((name, sums[name], "$") for name in ("load_payments", "reserve_payments", "congestion_rent"))
        yield from ((name, sums[name], "$/MW") for name in ("peaker_net_margin", "peaker_net_margin_without_adders"))
        yield "peak_load_mw", sums["peak_load_mw"], "MW"
        yield from (
            (name, sums[name], MWH) for name in ("load_mwh", "load_shed_mwh", "storage_charging_mwh", "curtailment_mwh")
        )
        mwh = {fuel: sums[f"generation_mwh:{fuel}"] for fuel in FUELS if fuel in self._fuel}
        for fuel in (fuel for fuel in ("wind", "solar") if fuel in mwh):
            yield f"{fuel}_curtailed_percent", 100 * (1 - ratio(mwh[fuel], sums[f"available_mwh:{fuel}"])), PERCENT
        yield from ((f"generation_mwh:{fuel}", own, MWH) for fuel, own in mwh.items())
        yield from ((f"percent:{fuel}", 100 * ratio(own, sum(mwh.values())), PERCENT) for fuel, own in mwh.items())


def _quantile(seconds_by_cents: Mapping[int, int], share: float) -> float:
    """The lowest price at or under which that share of the time was spent."""
    cents, seconds = np.array(sorted(seconds_by_cents.items())).T
    return float(cents[np.searchsorted(np.cumsum(seconds), share * seconds.sum())] / 100)
