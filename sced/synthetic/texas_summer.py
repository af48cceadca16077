"""How the bundled case `texas-summer` is made. `python -m sced.synthetic.texas_summer DIR` writes it afresh."""

from __future__ import annotations

import dataclasses
import sys
from datetime import datetime

import numpy as np

from sced.arrays import Columns, sum_by
from sced.case.model import Case
from sced.case.services import SERVICES
from sced.clock import central
from sced.realtime.layout import Layout
from sced.results.result import records
from sced.synthetic.day_ahead import with_day_ahead
from sced.synthetic.market import with_market, with_steady_outputs
from sced.synthetic.synthesis import grid_and_fleet
from sced.synthetic.year import series_of

SEED, BUSES = 0, 200
DAY, PEAK_HOUR = datetime(2018, 7, 19), 16
# Hour by hour from midnight to midnight, in percent of peak load and of capacity.
LOAD = [69, 65, 62, 60, 59, 60, 62, 64, 67, 72, 78, 84, 90, 94, 97, 99, 100, 99.5, 97, 93, 89, 86, 81, 75, 70]
WIND = [66, 68, 67, 64, 60, 55, 50, 43, 36, 30, 25, 20, 16, 13, 11, 10, 10, 11, 14, 19, 27, 38, 50, 59, 64]
SUN = [0, 0, 0, 0, 0, 0, 0, 5, 30, 60, 78, 86, 90, 90, 88, 84, 76, 62, 40, 14, 1, 0, 0, 0, 0]
POCKET, POCKET_IMPORT_MW, POCKET_OFFER = "LZ_HOUSTON", 7600.0, 900.0
# Units are taken out until this much capacity is left at the peak, beyond load and what regulation and RRS hold.
SPARE_MW = 1500.0
# RUC holds this back and SCED does not, so RUC sees a shortage near the peak.
ONLINE_NON_SPIN_MW = 2800.0
# Idle turbines, too slow to be off-line reserve and dear to start: RUC prefers them to steam only under NPRR864.
IDLE_PEAKERS, IDLE_OFFER, IDLE_STARTUP_PER_MW = 4, 150.0, 150.0
RUC_HOURS = (13, 20)
DESCRIPTION = (
    "A tight summer afternoon on a synthetic grid at ERCOT's scale. The wind in the west has dropped, Houston is a "
    "load pocket whose dearest offers are mitigated, and a steam unit is on by RUC. Its series covers the day."
)


def texas_summer() -> Case:
    random = np.random.default_rng(SEED)
    case = with_market(grid_and_fleet(BUSES, random), random)
    case = case.replace(resources=_tight_fleet(case), interfaces=_pocket_interface(case))

    layout = Layout(case)
    seconds = central(DAY).timestamp() + 3600.0 * np.arange(len(LOAD))
    zone_mw = sum_by(layout.zone_of_bus, case.buses.load_mw, len(layout.zones))
    shares = {name: np.outer(shape, np.full(len(zone_mw), 0.01)) for name, shape in (("WIND", WIND), ("PVGR", SUN))}
    series = series_of(case, seconds, np.outer(LOAD, zone_mw) / 100, shares)
    ruc_status = np.full(len(seconds), "", dtype="U8")
    ruc_status[[0, *RUC_HOURS]] = "OFF", "ONRUC", "OFF"
    series["status:" + case.resources.resource[case.resources.status == "ONRUC"][0]] = ruc_status
    for name, mw in zip(case.resources.resource.tolist(), case.resources.non_spin.tolist(), strict=True):
        if mw and "OFF" in (status := series.get(f"status:{name}", np.array([""]))):
            series[f"non_spin:{name}"] = np.select([status == "ON", status == "OFF"], [mw, 0.0], np.nan)

    case = case.replace(name="texas-summer", description=DESCRIPTION, time=DAY.replace(hour=PEAK_HOUR), series=series)
    peak = with_steady_outputs(case.at(case.time))
    case = dataclasses.replace(case, resources=case.resources.with_columns(output_mw=peak.resources.output_mw))
    case = with_day_ahead(_with_idle_peakers(case), SEED)
    units = case.resources
    idle, cost = np.char.startswith(units.resource, "PEAKER"), (IDLE_STARTUP_PER_MW * units.hsl).round()
    dear = {name: np.where(idle, cost, getattr(units, name)) for name in ("startup_cost", "startup_offer")}
    return dataclasses.replace(case, resources=units.with_columns(**dear))


def _with_idle_peakers(case: Case) -> Case:
    """Twins of the largest simple cycles outside the pocket, which no QSE plans to run."""
    units, rows = case.resources, records(case.resources.to_columns())
    outside = ~np.isin(units.bus, case.buses.bus[case.buses.zone == POCKET])
    able = np.flatnonzero((units.type == "SCGT90") & outside)
    idle = dict.fromkeys(SERVICES, 0) | {"status": "OFF", "output_mw": None, "offer": IDLE_OFFER}
    for number, unit in enumerate(able[np.argsort(-units.hsl[able], kind="stable")][:IDLE_PEAKERS].tolist(), 1):
        rows.append(rows[unit] | idle | {"resource": f"PEAKER_{number}"})
    return case.replace(resources=rows)


def _tight_fleet(case: Case) -> Columns:
    """One owner holds the pocket's peakers and offers them dear. Elsewhere, some steam is off and coal out."""
    resources = case.resources
    units = resources.to_columns(("status",))
    status, dme, offer = units["status"].astype("U8"), units["dme"].astype("U12"), units["offer"].copy()
    in_pocket = np.isin(resources.bus, case.buses.bus[case.buses.zone == POCKET])
    dear = in_pocket & np.isin(resources.type, ("SCGT90", "SCLE90")) & resources.online
    dme[dear], offer[dear] = "DME_GULF", str(POCKET_OFFER)

    free = (status == "ON") & (resources.rrs == 0)
    status[np.flatnonzero(free & in_pocket & (resources.type == "GSREH"))[0]] = "ONRUC"
    share = (
        np.select([resources.type == "WIND", resources.type == "PVGR"], [WIND[PEAK_HOUR], SUN[PEAK_HOUR]], 100) / 100
    )
    usable_mw = (share * resources.hsl - resources.rrs - resources.reg_up) * resources.online
    spare_mw = usable_mw.sum() - case.buses.load_mw.sum() - SPARE_MW
    for kind, count, code in (("GSREH", 4, "OFF"), ("CLLIG", 99, "OUT"), ("SCLE90", 99, "OUT")):
        for unit in np.flatnonzero(free & ~in_pocket & (resources.type == kind))[:count]:
            if usable_mw[unit] <= spare_mw:
                status[unit], spare_mw = code, spare_mw - usable_mw[unit]

    carrying = (status == "ON") & np.isin(resources.type, ("CCGT90", "GSREH")) & ~in_pocket
    non_spin = resources.non_spin + (
        carrying * resources.hsl * ONLINE_NON_SPIN_MW / resources.hsl[carrying].sum()
    ).round(1)
    return units | {"status": status, "dme": dme, "offer": offer, "non_spin": non_spin}


def _pocket_interface(case: Case) -> Columns:
    """One limit on all the lines into the pocket, which is not competitive."""
    inside, branches = case.buses.bus[case.buses.zone == POCKET], case.branches
    inward = np.isin(branches.to_bus, inside).astype(np.float64) - np.isin(branches.from_bus, inside)
    count = np.count_nonzero(inward)
    return {
        "interface": np.full(count, "HOUSTON_IMPORT"),
        "branch": branches.branch[inward != 0],
        "weight": inward[inward != 0],
        "limit_mw": np.full(count, POCKET_IMPORT_MW),
        "competitive": np.full(count, False),
    }


if __name__ == "__main__":
    texas_summer().save(sys.argv[1])
