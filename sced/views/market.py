"""The table `market` in words, for the screen and the report on a long simulation."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator

from sced.case.services import SERVICE_TITLES
from sced.results.result import Result
from sced.views.page import Table
from sced.views.words import dollars, number

# From so many hours on, a simulation is shown as a market's record, and no longer event by event.
LONG_HOURS = 14 * 24
RECORD_NOTE = (
    "ERCOT's prices are the average of its hubs, under the year's real weather and outages. Those of 2021 include the "
    "winter storm. This run made up its own outages, and its own weather unless that came from files."
)
MCPC_NOTE = "ERCOT's MCPCs cover only 5 December 2025 to 22 March 2026, so they include no summer."
FUEL_NAMES = {"combined_cycle": "Combined cycle", "other_gas": "Other gas"}
GROUPS = {
    "System Lambda": {
        "gas_price": "Price of gas, $/MMBtu",
        "lambda_mean": "Mean",
        "lambda_p05": "5% quantile",
        "lambda_p10": "10% quantile",
        "lambda_median": "Median",
        "lambda_p90": "90% quantile",
        "lambda_p95": "95% quantile",
        "lambda_p99": "99% quantile",
        "hours_under_0": "Hours under $0",
        "hours_over_100": "Hours over $100",
        "hours_over_1000": "Hours over $1,000",
    },
    "Scarcity and the operator": {
        "rtorpa_by_load": "RTORPA, weighted by load",
        "rtordpa_by_load": "RTORDPA, weighted by load",
        "hours_with_rtorpa_over_1": "Hours with RTORPA over $1",
        "hours_with_rtordpa": "Hours with an RTORDPA",
        "ruc_hours": "RUC unit-hours",
        "hours_with_load_shed": "Hours with firm load shed",
        "peaker_net_margin": "Peaker net margin, $/MW",
        "peaker_net_margin_without_adders": "The same without adders",
    },
    "Ancillary Services": {
        "mcpc_median:": "Median MCPC of",
        "mcpc_mean:": "Mean MCPC of",
        "mcpc_p99:": "99% quantile of",
        "hours_short:": "Hours short of the plan for",
    },
    "Payments and the grid": {
        "load_payments": "What load pays",
        "reserve_payments": "What reserves earn in real time",
        "load_weighted_price": "What load pays for each MWh",
        "congestion_rent": "Congestion rent",
        "wind_curtailed_percent": "Wind curtailed",
        "solar_curtailed_percent": "Solar curtailed",
        "hours_under_0:": "Hours under $0 at",
    },
    "Energy": {
        "peak_load_mw": "Peak load",
        "load_mwh": "Load",
        "storage_charging_mwh": "Storage charging",
        "percent:": "",
    },
}


class MarketFigures:
    """`ours` and `ercot` are by metric. ERCOT's are NaN where there are none."""

    def __init__(self, result: Result) -> None:
        table = result.columns["market"]
        names = table["metric"].tolist()
        self.ours: dict[str, float] = dict(zip(names, table["value"].tolist(), strict=True))
        self.ercot: dict[str, float] = dict(
            zip(names, table.get("ercot", math.nan * table["value"]).tolist(), strict=True)
        )
        self._units = dict(zip(names, table["unit"].tolist(), strict=True))
        self.has_record = "ercot" in table
        self._left_out = ("rtorpa_by_load", "hours_with_rtorpa_over_1") if result.rules.rtc.enabled else ()

    @staticmethod
    def suit(result: Result) -> bool:
        table = result.columns.get("market")
        return table is not None and bool(table["value"][table["metric"] == "hours"].sum() >= LONG_HOURS)

    def starting(self, prefix: str) -> dict[str, str]:
        """The metrics of one family, by what follows its colon."""
        return {name.removeprefix(prefix): name for name in self.ours if name.startswith(prefix)}

    @property
    def groups(self) -> list[str]:
        """Those that have any figure."""
        return [group for group in GROUPS if any(self._labelled(group))]

    @property
    def notes(self) -> list[str]:
        """What to know of ERCOT's figures."""
        return [
            RECORD_NOTE,
            *[MCPC_NOTE] * (math.isfinite(self.ercot.get("mcpc_mean:rrs", math.nan))),
        ] * self.has_record

    def written(self, name: str) -> str:
        return _written(self.ours[name], self._units[name])

    def table(self, group: str) -> Table:
        rows = [
            (label, self.written(name), *[_written(self.ercot[name], self._units[name])] * self.has_record)
            for name, label in self._labelled(group)
        ]
        return Table(["", ">Simulated", *[">ERCOT"] * self.has_record], rows, len(rows))

    def _labelled(self, group: str) -> Iterator[tuple[str, str]]:
        for key, label in GROUPS[group].items():
            if key in self.ours and key not in self._left_out:
                yield key, label
            elif key.endswith(":"):
                for part, name in self.starting(key).items():
                    yield name, f"{label} {SERVICE_TITLES.get(part, part)}" if label else fuel_name(part)


def fuel_name(fuel: str) -> str:
    return FUEL_NAMES.get(fuel, fuel.capitalize())


def event_counts(result: Result) -> Table:
    """A unit's events are counted together, and each of the operator's measures apart."""
    events = result.columns["events"]
    words = (
        f"{subject} {event}" if subject.islower() else event
        for subject, event in zip(events["subject"].tolist(), events["event"].tolist(), strict=True)
    )
    rows = [(name.replace("_", " "), f"{times:,}") for name, times in Counter(words).most_common()]
    return Table(["Event", ">Times"], rows, len(rows))


def _written(value: float, unit: str) -> str:
    if math.isnan(value):
        return number(value)
    if unit == "$":
        return f"{dollars(value / 1e9)} billion" if abs(value) >= 1e9 else f"{dollars(value / 1e6, 1)} million"
    if unit == "MWh":
        return f"{number(value / 1e6)} TWh" if value >= 1e5 else f"{number(value, 0)} MWh"
    if unit.startswith("$/"):
        return dollars(value, 0 if unit == "$/MW" else 2)
    return f"{number(value)}%" if unit == "%" else number(value, int(0 < value < 10)) + " MW" * (unit == "MW")
