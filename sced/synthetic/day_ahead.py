"""Made-up data for RUC and the Day-Ahead Market. None of it changes the case's real-time prices."""

from __future__ import annotations

import dataclasses
from datetime import timedelta
from typing import Any

import numpy as np

from sced.arrays import Columns, given_or, sum_by
from sced.case.codes import FUELLED_TYPES
from sced.case.model import Case
from sced.case.services import SERVICES
from sced.clock import from_seconds
from sced.results.result import records
from sced.synthetic.fleet import typical
from sced.synthetic.market import QUICK_START_MINUTES

Rows = list[dict[str, Any]]

# Start-up cost in $ for each MW of HSL, and minimum run and down times in hours.
COMMITMENT_DATA = {
    "NUC": (500, 48, 48),
    "CLLIG": (110, 24, 12),
    "CCGT90": (45, 6, 4),
    "CCLE90": (45, 4, 3),
    "GSSUP": (60, 8, 8),
    "GSREH": (50, 6, 6),
    "GSNONR": (45, 4, 4),
    "SCGT90": (40, 2, 1),
    "SCLE90": (35, 1, 1),
    "DSL": (30, 1, 1),
}
# Running at LSL costs this much more for each MWh than running higher does.
PART_LOAD = 1.2
# The share of HSL offered as each service, and a usual price.
SERVICE_OFFERS = {"reg_up": (0.05, 9.0), "reg_down": (0.05, 5.0), "rrs": (0.15, 7.0), "non_spin": (0.2, 3.0)}
# Shares of each zone's load, and the price up to which they are bid. Load that is left for real time is served by
# RUC at its offer floor, so no buyer leaves any at an ordinary price.
LOAD_BID = ((0.0, 3000.0), (0.9, 3000.0), (0.9, 1500.0), (1.0, 250.0))
TRAINS = 3


def with_day_ahead(case: Case, seed: int = 0) -> Case:
    """The case with commitment costs and times, a few combined cycles, and bids for its own day and the next."""
    random = np.random.default_rng(seed)
    priced = case.replace(resources=_commitment_columns(case, random))
    priced = priced.replace(**_trains(priced))
    changed = priced.replace(energy_bids=_bids(priced), **_paths(priced), **_services(priced, random))
    return dataclasses.replace(changed, warnings=case.warnings)


def _commitment_columns(case: Case, random: np.random.Generator) -> Columns:
    """Every unit that burns fuel has verifiable costs, and offers a little above them."""
    units = case.resources
    per_mw, min_up, min_down = np.array([COMMITMENT_DATA.get(kind, (np.nan, 0, 0)) for kind in units.type.tolist()]).T
    startup = per_mw * units.hsl.clip(0) * random.lognormal(0, 0.15, len(units))
    usual = given_or(units.heat_rate * case.fuel_index_price, typical(units.type, "cost"))
    min_energy = np.where(np.isnan(per_mw), np.nan, PART_LOAD * np.fmin(usual, units.offer.price[:, 0]).clip(0))
    markup = random.uniform(1, 1.1, len(units))
    return units.to_columns(("status",)) | {
        "startup_cost": startup.round(),
        "min_energy_cost": min_energy.round(2),
        "startup_offer": (markup * startup).round(),
        "min_energy_offer": (markup * min_energy).round(2),
        "min_up_hours": min_up,
        "min_down_hours": min_down,
    }


def _trains(case: Case) -> dict[str, Rows]:
    """The largest combined cycles become 2x1 configurations, each with a 1x1 of half the size beside it."""
    units, rows = case.resources, records(case.resources.to_columns())
    able = np.flatnonzero((units.type == "CCGT90") & (units.train == "") & units.offer.present & (units.hsl > 0))
    turbines, moves = records(case.train_units.to_columns()), records(case.transitions.to_columns())
    for unit in able[np.argsort(-units.hsl[able], kind="stable")][:TRAINS].tolist():
        whole = rows[unit]
        name, train = whole["resource"], whole["resource"] + "_TRAIN"
        whole["train"] = train
        half = {key: whole[key] / 2 for key in ("hsl", "lsl", "startup_cost", "startup_offer") if key in whole}
        half |= dict.fromkeys(SERVICES, 0) | {"resource": name + "_1X1", "status": "OFF", "output_mw": None}
        offer = [(mw / 2, price) for mw, price in units.offer.points(unit)] or whole["offer"]
        rows.append(whole | half | {"offer": offer})
        for resource, parts in ((name, ("GT1", "GT2", "ST")), (half["resource"], ("GT1", "ST"))):
            hrl = round(whole["hsl"] / 3, 1)
            turbines += [{"resource": resource, "unit": part, "bus": whole["bus"], "hrl": hrl} for part in parts]
        for low, high in ((None, half["resource"]), (half["resource"], name)):
            moves += [{"train": train, "from_resource": a, "to_resource": b} for a, b in ((low, high), (high, low))]
        moves.append({"train": train, "from_resource": name, "to_resource": None})
    return {"resources": rows, "train_units": turbines, "transitions": moves}


def _bids(case: Case) -> Rows:
    """Each zone bids its mean load in each hour. Where the series has run out, a row with no time serves for all."""
    zones, zone = np.unique(case.buses.zone, return_inverse=True)
    first = case.time.replace(hour=0, minute=0, second=0)
    hours = [from_seconds((first + timedelta(hours=hour)).timestamp()) for hour in range(49)]
    rows = []
    for hour in hours:
        timed = hour != hours[-1] and hour.timestamp() < case.series.seconds.max(initial=0)
        zone_mw = sum_by(zone, case.at(hour + timedelta(minutes=30)).buses.load_mw, len(zones))
        rows += [
            {
                "id": f"BID_{name}",
                "qse": "QSE_LOAD",
                "settlement_point": name,
                "time": hour if timed else None,
                "curve": [(round(share * mw, 1), min(price, case.rulebook.offers.swcap)) for share, price in LOAD_BID],
            }
            for name, mw in zip(zones.tolist(), zone_mw.tolist(), strict=True)
            if mw > 0
        ]
        if not timed:
            break
    return rows


def _paths(case: Case) -> dict[str, Rows]:
    """PTP Obligation bids and CRRs into the zone with the most load, from each of the others."""
    zones, zone = np.unique(case.buses.zone, return_inverse=True)
    zone_mw = sum_by(zone, case.buses.load_mw.clip(0), len(zones))
    sink, mw = str(zones[zone_mw.argmax()]), round(0.005 * float(zone_mw.sum()), 1)
    paths = {
        name: {"qse": "QSE_LOAD", "source": name, "sink": sink, "mw": mw} for name in zones.tolist() if name != sink
    }
    return {
        "ptp_bids": [{"id": f"PTP_{name}", **path, "price": 4} for name, path in paths.items()],
        "crrs": [{"id": f"CRR_{name}", **path} for name, path in paths.items()],
    }


def _services(case: Case, random: np.random.Generator) -> dict[str, Rows]:
    """The plan is what the case's resources carry. Fuelled units offer each service, and relay loads their RRS.

    A quick unit offers Non-Spin only if the case has it waiting off-line with some. Were all to, they would take over
    the on-line Non-Spin too, and with it the room in which SCED follows load.
    """
    units, loads = case.resources, case.load_resources
    able = np.flatnonzero(np.isin(units.type, FUELLED_TYPES) & (units.status != "OUT") & (units.hsl > 0))
    offers = [
        {"resource": name, "service": "rrs", "mw": mw, "price": 1, "block": True}
        for name, mw in zip(loads.resource.tolist(), loads.rrs.tolist(), strict=True)
        if mw > 0
    ]
    for service, (share, price) in SERVICE_OFFERS.items():
        quick = (units.cold_start_minutes <= QUICK_START_MINUTES) & (service == "non_spin")
        mw = (units.hsl * np.where(quick, units.status == "OFFNS", share)).round(1)
        prices = (price * random.lognormal(0, 0.4, len(units))).round(2)
        offers += [
            {"resource": units.resource[u], "service": service, "mw": mw[u], "price": prices[u]} for u in able if mw[u]
        ]
    needs = {name: round(float(getattr(units, name).sum() + getattr(loads, name).sum())) for name in SERVICES}
    return {"as_offers": offers, "as_plan": [{"service": name, "mw": mw} for name, mw in needs.items()]}
