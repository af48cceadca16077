"""What co-optimization adds to the real-time reports, and what it takes from them."""

from __future__ import annotations

import numpy as np

from sced.arrays import Columns
from sced.case.services import PRODUCT_NAMES
from sced.ercot.layouts import GENERATORS, PRODUCT_CODES, SERVICE_ADDERS, SERVICE_CODES, service_codes
from sced.ercot.postings.cells import filled
from sced.ercot.postings.prices import price_stamp
from sced.ercot.replay.rows import Rows
from sced.realtime.cooptimized.interval import CooptimizedInterval


def mcpcs(interval: CooptimizedInterval) -> Rows:
    """6.5.7.3(14)(d): both the capped and the uncapped prices."""
    codes = service_codes(interval.plan.service.tolist())
    return filled(
        price_stamp(interval) | {"ASType": codes, "MCPC": interval.mcpc, "UncappedMCPC": interval.uncapped_mcpc}
    )


def adders(interval: CooptimizedInterval, earlier: Rows) -> Rows:
    """The adders report, from the columns of the `earlier` layout that still have a meaning."""
    by_service = dict(zip(interval.plan.service.tolist(), interval.service_adder.tolist(), strict=True))
    kept = ("rtrruc", "rtrrmr", "rtdnclr", "rtders", "rtdctieimport", "rtdctieexport", "rtbltimport", "rtbltexport")
    return filled(
        {
            **price_stamp(interval),
            "SystemLambda": interval.system_lambda,
            "RTRDPA": interval.rtordpa,
            **{f"RTRDPA{SERVICE_ADDERS.get(name, name.upper())}": adder for name, adder in by_service.items()},
            **{name.upper(): earlier[name] for name in (*kept, "rtollsl", "rtolhsl")},
            "UncappedSystemLambda": interval.uncapped_lambda,
        }
    )


def resource_services(interval: CooptimizedInterval, *, of_loads: bool) -> Columns:
    """A disclosure's columns of ramp rates, capabilities, awards and charge. RRS is UFR from a load on a relay."""
    table = interval.case.load_resources if of_loads else interval.case.resources
    part, minutes = (
        interval.units.loads if of_loads else interval.units.generators,
        interval.rules.rtc.capability_minutes,
    )
    on_relay = ~interval.case.load_resources.controllable if of_loads else np.zeros(len(table), dtype=bool)
    columns: Columns = {GENERATORS[name].heading: getattr(table, name) for name in ("ramp_up", "ramp_down")}
    stated_mw = interval.services.offers.stated_mw[:, part]
    stated_mw = np.maximum(stated_mw, interval.services.self_provided_mw[:, part])
    codes = PRODUCT_CODES | {name.upper(): name for name in interval.plan.service.tolist() if name not in SERVICE_CODES}
    for word, mw in (("Capability", stated_mw), ("Awards", interval.awards_mw[:, part])):
        for code, product in codes.items():
            of_its_kind = on_relay == (code == "RRSUFR") if product == "rrs" else True
            per_minute = minutes.get(product, 1) if word == "Capability" else 1
            columns[f"AS {word} {code}"] = mw[PRODUCT_NAMES.index(product)] * of_its_kind / per_minute
    if not of_loads:
        units = interval.case.resources
        charge = units.charge_mwh, units.min_soc_mwh + 0 * units.max_soc_mwh, units.max_soc_mwh
        names = ("soc_mwh", "min_soc_mwh", "max_soc_mwh")
        columns |= {GENERATORS[name].heading: mwh for name, mwh in zip(names, charge, strict=True)}
    return columns
