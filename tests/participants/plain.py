"""Small cases whose participants have none of their quirks, so that each can be put back and tested alone."""

import sced

KINDS = ("coal", "combined_cycle", "gas_steam", "gas_turbine", "peaker")
PLAIN = {
    "enabled": True,
    "gas_price_share": 1,
    "offer_shape": dict.fromkeys(KINDS, (1, 1, 1)),
    "tail_share": dict.fromkeys((*KINDS, "storage"), 0),
    "min_energy_factor": dict.fromkeys(KINDS, 1),
    "must_run_share": dict.fromkeys(KINDS[:-1], 0),
    "forced_outage_rate": dict.fromkeys((*KINDS, "nuclear"), 0),
    "maintenance_days": dict.fromkeys((*KINDS, "nuclear"), 0),
    **dict.fromkeys(("load_error", "wind_error", "solar_error"), (0, 0)),
    "responsive_load_share": 0,
    "storage_spread": 0,
    "storage_wear": 0,
}
# Its price is $20 up to 1,000 MW of load, and $100 above.
BASE = {"resource": "BASE", "hsl": 3000, "offer": [[0, 20], [1000, 20], [1000, 100], [3000, 100]]}
# With gas at $3 it costs $30 for each MWh.
STEAM = {"resource": "STEAM", "type": "GSREH", "hsl": 100, "lsl": 50, "heat_rate": 10, "cold_start_minutes": 120}
DAY = "2018-11-02"


def market(resources, load_mw, behaviour=None, parameters=None, columns=None, **more):
    """`load_mw` is by hour, and the same on each of four days. It holds through the hour."""
    load_mw = [load_mw] * 24 if isinstance(load_mw, int) else load_mw
    series = [
        {"time": f"2018-10-31 {hour:02}:{minute:02}" if not day else f"2018-11-0{day} {hour:02}:{minute:02}"}
        | {"load_mw": mw, **(columns or {})}
        for day in range(4)
        for hour, mw in enumerate(load_mw)
        for minute in (0, 59)
    ]
    settings = {f"participants.{key}": value for key, value in PLAIN.items()} | {"ordc.enabled": False}
    case = sced.Case.from_tables(
        time=f"{DAY} 12:00",
        buses=[{"bus": "ERCOT", "load_mw": min(load_mw)}],
        resources=[{"bus": "ERCOT", **resource} for resource in resources],
        series=series,
        parameters=settings,
        **more,
    )
    changes = {f"participants.{key}": value for key, value in (behaviour or {}).items()} | (parameters or {})
    return case.replace(parameters={**case.parameters, **changes})


def peak(first, last, low_mw=800, high_mw=1500):
    return [high_mw if first <= hour <= last else low_mw for hour in range(24)]


def day(case, **options):
    """In steps of 15 minutes, which is quicker."""
    rules = case.rulebook.replace({"simulation.interval_minutes": 15, "limits.window_minutes": 15})
    return sced.simulate(case, start=DAY, end="2018-11-03", **{"rules": rules} | options)


def hours(result, resource, status="ON"):
    rows = result.resources.loc[[resource]]
    return sorted(set(rows.time[rows.status == status].dt.hour))


def offer(case, resource, at=None):
    units = sced.run(case, at=at).interval.case.resources
    return units.offer.points(units.resource.tolist().index(resource))
