"""The numbers by which a result is summed up. They come from its totals for each day, which a sample weights."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from sced.arrays import Columns, Floats, Indices, sum_by, taken
from sced.case.services import TRADED_SERVICES
from sced.clock import operating_day
from sced.results.result import DECIMALS, HALF_CENT, Result
from sced.simulation.summary import ADDERS
from sced.study.measures import day_starts, hours, imbalance_payments, intervals, is_zonal
from sced.study.sample import DaySample
from sced.zonal.summary import summary_metrics

PRICE, DOLLARS, MWH, HOURS = "$/MWh", "$", "MWh", "hours"
MCPC_METRICS = tuple(f"mcpc_{service}" for service in TRADED_SERVICES)
RUC_METRICS = ("ruc_make_whole", "ruc_clawback")
# Each metric's unit, in the order of the summary.
NODAL_METRICS = {
    **dict.fromkeys(("system_lambda", *ADDERS, "load_weighted_price", "peak_price"), PRICE),
    **dict.fromkeys((*(f"hours_with_{name}" for name in ADDERS), "hours_at_cap", "ruc_hours"), HOURS),
    **dict.fromkeys(("load_payments", "generator_revenue", "congestion_rent"), DOLLARS),
    **dict.fromkeys(("shortfall_payments", "phase_shift_rent", "locational_adder_rent", "capping_rent"), DOLLARS),
    **dict.fromkeys(("production_cost", "imbalance_payments"), DOLLARS),
    **dict.fromkeys(("curtailment_mwh", "mitigated_mwh", "under_generation_mwh", "load_shed_mwh"), MWH),
    "peaker_net_margin": "$/MW",
    **dict.fromkeys(("reserve_payments", "uplift", *RUC_METRICS), DOLLARS),
    **dict.fromkeys(MCPC_METRICS, PRICE),
}
# Each is a day's total of a price times hours or MWh, over the total that is named here.
MEANS = {
    **dict.fromkeys(("system_lambda", *ADDERS), "hours"),
    "load_weighted_price": "load_mwh",
    **{name: f"{name}_hours" for name in MCPC_METRICS},
}
ZONAL_METRICS = {
    **dict.fromkeys(("mean_mcpe", "load_weighted_mcpe", "min_mcpe", "max_mcpe"), PRICE),
    **dict.fromkeys(("up_mwh", "down_mwh", "interrupted_mwh", "under_generation_mwh", "over_generation_mwh"), MWH),
    **dict.fromkeys(("ramp_limited_intervals", "congested_intervals"), "intervals"),
    **dict.fromkeys(("balancing_payment", "urc"), DOLLARS),
}


def metric_units(*, zonal: bool) -> dict[str, str]:
    return ZONAL_METRICS if zonal else NODAL_METRICS


def reported(metrics: Iterable[str], found: Sequence[Mapping[str, float]]) -> list[str]:
    """The metrics to show for some results. Only co-optimization has MCPCs, and one run has no RUC amounts."""
    left_out: set[str] = set()
    for group in (MCPC_METRICS, RUC_METRICS):
        if all(np.isnan(each.get(name, np.nan)) for each in found for name in group):
            left_out.update(group)
    return [name for name in metrics if name not in left_out]


def metrics(result: Result) -> dict[str, float]:
    """NaN where the result lacks the table that a metric comes from, or is of a sample that cannot give it."""
    return estimated(daily_totals(result), DaySample.of(result), zonal=is_zonal(result))


def estimated(totals: Columns, sample: DaySample | None, *, zonal: bool = False) -> dict[str, float]:
    """The metrics of the whole period, from the `daily_totals` of all its days or of a sample of them."""
    if zonal:
        found = {name: column[0] for name, column in totals.items()}
    else:
        weight = sample.weight if sample else np.ones(len(totals["day"]))
        sums = {name: column @ weight for name, column in totals.items() if name != "day"}
        found = sums | {name: sums[name] / sums[over] if sums[over] > 0 else np.nan for name, over in MEANS.items()}
        found["peak_price"] = totals["peak_price"].max() if not sample or sample.is_whole else np.nan
    return {name: round(float(found.get(name, np.nan)), DECIMALS) + 0.0 for name in metric_units(zonal=zonal)}


def margins(totals: Columns, sample: DaySample, less: Columns | None = None) -> dict[str, float]:
    """Half the width of each metric's 95% interval; or of its difference from the metric of the same days in `less`."""
    found = {}
    for name in NODAL_METRICS:
        part = _parts(totals, sample, name) - (_parts(less, sample, name) if less else 0.0)
        found[name] = sample.margin(part) if name != "peak_price" or sample.is_whole else np.nan
    return found


def daily_totals(result: Result) -> Columns:
    """A row for each Operating Day, with what `estimated` needs. The zonal market has one row: its metrics."""
    if is_zonal(result):
        return {name: np.array([value], dtype=np.float64) for name, value in summary_metrics(result).items()}
    tables, length, price = result.columns, hours(result), intervals(result)["price"]
    system, starts = tables["system"], day_starts(tables["system"]["time"])

    def day_of(rows: Columns) -> Indices:
        return np.searchsorted(starts, rows["time"].astype(np.int64), "right") - 1

    def daily(values: Floats, rows: Columns = system) -> Floats:
        return sum_by(day_of(rows), values, len(starts))

    found = {name: np.full(len(starts), np.nan) for name in (*NODAL_METRICS, *MEANS.values())}
    found |= {name: daily(system[name] * length) for name in ("system_lambda", *ADDERS)} | {"hours": daily(length)}
    found |= {f"hours_with_{name}": daily(_hours_from(HALF_CENT, system[name], length)) for name in ADDERS}
    found["hours_at_cap"] = daily(_hours_from(_price_cap(result) - HALF_CENT, price, length))
    found["peak_price"] = np.full(len(starts), -np.inf)
    with np.errstate(invalid="ignore"):
        np.maximum.at(found["peak_price"], day_of(system), price)
    rates = {"under_generation_mwh": "under_generation_mw", "load_shed_mwh": "load_shed_mw", "ruc_hours": "ruc_units"}
    found |= {name: daily(system[rate] * length) for name, rate in rates.items() if rate in system}
    if payments := tables.get("payments"):
        found |= {name: daily(column) for name, column in payments.items() if name in found}
        found["load_weighted_price"] = found["load_payments"]
    if "imbalance" in tables:
        rows = imbalance_payments(result)
        found["imbalance_payments"] = daily(rows["paid"], rows)
    found |= {name: np.zeros(len(starts)) for mcpc in MCPC_METRICS for name in (mcpc, MEANS[mcpc])}
    if mcpc := tables.get("mcpc"):
        mcpc = {"time": system["time"][:1].repeat(len(mcpc["price"])), **mcpc}
        for service in np.unique(mcpc["service"]).tolist():
            rows = taken(mcpc, mcpc["service"] == service)
            its_length = length[np.searchsorted(system["time"], rows["time"])]
            found[f"mcpc_{service}"] = daily((rows["price"] + rows["adder"]) * its_length, rows)
            found[f"mcpc_{service}_hours"] = daily(its_length, rows)
    days = np.array([operating_day(start).isoformat() for start in starts])
    return taken({"day": days, **found}, np.unique(day_of(system)))


def _parts(totals: Columns, sample: DaySample, name: str) -> Floats:
    """What each day adds to a metric. For a mean, that is how far it pulls the mean, to the first order."""
    if name not in MEANS:
        return totals[name]
    over = totals[MEANS[name]]
    if not (whole := over @ sample.weight) > 0:
        return np.full(len(over), np.nan)
    parts: Floats = (totals[name] - over * (totals[name] @ sample.weight) / whole) / whole
    return parts


def _price_cap(result: Result) -> Floats:
    """In each SCED run. Under co-optimization it falls while the events `ecap` or `lcap` last."""
    times, events = result.columns["system"]["time"], result.columns.get("events")
    starts = day_starts(times)
    day = np.searchsorted(starts, times.astype(np.int64), "right") - 1
    rulebooks = [result.rules.on(operating_day(start)) for start in starts]
    cap = np.array([float(min(rules.highest_offer, rules.ordc.voll)) for rules in rulebooks])[day]
    if not events:
        return cap
    for name in ("ecap", "lcap"):
        turns = events["time"][(events["subject"] == name) & np.isin(events["event"], ("began", "ended"))]
        count = np.searchsorted(turns, times, "right")
        if "sample" in result.columns:  # Each of its days begins afresh.
            count -= np.searchsorted(turns.astype(np.int64), starts)[day]
        lowered = np.array([getattr(rules.rtc, name) for rules in rulebooks])[day]
        cap = np.where(count % 2, np.minimum(cap, lowered), cap)
    return cap


def _hours_from(least: Floats | float, price: Floats, length: Floats) -> Floats:
    """The hours at or above a price. They are not known if the price is not, as in a replay."""
    return np.where(np.isnan(price), np.nan, length * (price >= least))
