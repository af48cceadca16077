"""Two results side by side, as the tables of a comparison."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import date

import numpy as np

from sced.arrays import Columns, Floats, from_rows, positions, stacked, taken
from sced.clock import operating_day
from sced.results.result import DECIMALS, Result
from sced.rules import listing
from sced.rules.calendar import one_day_of_each_stretch
from sced.rules.rulebook import Rulebook
from sced.study import measures
from sced.study.metrics import daily_totals, estimated, margins, metric_units, reported
from sced.study.sample import DaySample


def side_by_side(baseline: Result, changed: Result) -> dict[str, Columns]:
    """Every `difference` is changed less baseline."""
    zonal, sample = measures.is_zonal(baseline), DaySample.of(changed) or DaySample.of(baseline)
    totals = daily_totals(baseline), daily_totals(changed)
    tables = {"summary": _summary(*totals, sample, zonal=zonal)}
    if sample:
        tables["sample"] = sample.table()
    if not zonal:
        weight = sample.weight if sample else np.ones(len(totals[0]["day"]))
        tables["days"] = {
            "day": totals[0]["day"],
            "weight": weight,
            **_sides(*(each["load_payments"] for each in totals)),
        }
    for measure, absent in ((measures.gains, 0.0), (measures.prices, np.nan)):
        old, new = measure(baseline), measure(changed)
        tables |= {name: _ranked(_paired(old[name], new[name], absent)) for name in old if name in new}
    tables["intervals"] = _intervals(measures.intervals(baseline), measures.intervals(changed))
    if all("rtordpa_causes" in result.columns for result in (baseline, changed)):
        tables["causes"] = _paired(_mean_causes(baseline), _mean_causes(changed), 0.0)
        tables["interval_causes"] = _interval_causes(baseline, changed)
    first, last = (operating_day(each) for each in changed.columns["system"]["time"][[0, -1]].astype(np.float64))
    return tables | {"parameters": _parameters(baseline.rules, changed.rules, one_day_of_each_stretch(first, last))}


def _summary(baseline: Columns, changed: Columns, sample: DaySample | None, *, zonal: bool) -> Columns:
    before, after = (estimated(totals, sample, zonal=zonal) for totals in (baseline, changed))
    units = metric_units(zonal=zonal)
    rows = [
        (name, before[name], after[name], after[name] - before[name], units[name])
        for name in reported(units, (before, after))
    ]
    table = from_rows(rows, metric=str, baseline=float, changed=float, difference=float, unit=str)
    if not sample:
        return table
    margin = np.array(list(map(margins(changed, sample, less=baseline).get, table["metric"].tolist())))
    return table | {"difference_low": table["difference"] - margin, "difference_high": table["difference"] + margin}


def _paired(before: Columns, after: Columns, absent: float) -> Columns:
    """Tables of an id, a main value and further values. An id that one side lacks has the value `absent` there."""
    id_, main, *further = before
    ids = np.union1d(before[id_], after[id_])
    old, new = (
        {name: np.append(side[name], absent)[positions(ids, side[id_])] for name in (main, *further)}
        for side in (before, after)
    )
    return {id_: ids, **_sides(old[main], new[main])} | {f"{key}_difference": new[key] - old[key] for key in further}


def _sides(before: Floats, after: Floats) -> Columns:
    before, after = before.round(DECIMALS), after.round(DECIMALS)
    return {"baseline": before, "changed": after, "difference": after - before}


def _ranked(table: Columns) -> Columns:
    """From the greatest rise to the greatest fall."""
    order = np.argsort(-table["difference"].round(DECIMALS), kind="stable")
    return taken(table, order)


def _intervals(before: Columns, after: Columns) -> Columns:
    """Every interval, those whose price moved most first. Where runs are of different lengths, the one in force."""
    time = np.union1d(before["time"], after["time"])
    old, new = (
        {name: column[np.searchsorted(side["time"], time, side="right") - 1] for name, column in side.items()}
        for side in (before, after)
    )
    table = {"time": time, **_sides(old["price"], new["price"])}
    for name in list(old)[2:]:
        table |= {f"baseline_{name}": old[name], f"changed_{name}": new[name]}
    order = np.argsort(-np.abs(table["difference"].round(DECIMALS)), kind="stable")
    return taken(table, order)


def _mean_causes(result: Result) -> Columns:
    rows, hours = result.columns["rtordpa_causes"], measures.hours_stood_for(result)
    weight = hours[np.searchsorted(result.columns["system"]["time"], rows["time"])] / hours.sum()
    return measures.totals("cause", rows["cause"], {"rtordpa": rows["rtordpa"] * weight})


def _interval_causes(baseline: Result, changed: Result) -> Columns:
    sides = [result.columns["rtordpa_causes"] for result in (baseline, changed)]
    keys = [list(zip(rows["time"].tolist(), rows["cause"].tolist(), strict=True)) for rows in sides]
    old, new = (dict(zip(key, rows["rtordpa"], strict=True)) for key, rows in zip(keys, sides, strict=True))
    both = sorted(old | new)
    values = (np.array([side.get(key, 0.0) for key in both]) for side in (old, new))
    return from_rows(both, time="datetime64[s]", cause=str) | _sides(*values)


def _parameters(baseline: Rulebook, changed: Rulebook, days: list[date]) -> Columns:
    """The parameters that differ, and then the stages in code."""

    def function(stages: Mapping[str, object], name: str) -> str:
        return getattr(stages[name], "__name__", "function") if name in stages else "ERCOT's"

    rows = [
        (name, function(baseline.stages, name), function(changed.stages, name), "", "code")
        for name in {**baseline.stages, **changed.stages}
        if baseline.stages.get(name) != changed.stages.get(name)
    ]
    values = listing.differences(baseline, changed, days)
    return stacked([values, from_rows(rows, **dict.fromkeys(values, str))])
