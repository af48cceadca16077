"""Small co-optimized markets."""

import numpy as np

import sced
from tests.markets import random_tables

SERVICES = ("reg_up", "reg_down", "rrs", "ecrs", "non_spin")
BIG = {"resource": "BIG", "hsl": 1000, "offer": 30}


def market(load_mw, *resources, demand=None, offers=(), **more):
    """One bus. `demand` has each service's plan and its flat price; an offer is (id, service, MW, price, more)."""
    rows = [{"resource": f"R{number}", "bus": "A", **row} for number, row in enumerate(resources, 1)]
    return sced.Case.from_tables(
        **{
            "rules": "2026",
            "time": "2026-08-01 16:00",
            "buses": [{"bus": "A", "load_mw": load_mw}],
            "resources": rows,
            "as_plan": [{"service": name, "mw": mw} for name, (mw, _) in (demand or {}).items()],
            "as_demand": [{"service": name, "curve": price} for name, (_, price) in (demand or {}).items()],
            "as_offers": [
                {"resource": name, "service": service, "mw": mw, "price": price, **dict(*own)}
                for name, service, mw, price, *own in offers
            ],
        }
        | more
    )


def awarded(result, name):
    rows = result.columns["awards"]
    own = (rows["id"] == name) & (rows["mw"] > 1e-6)
    return dict(zip(rows["product"][own].tolist(), rows["mw"][own].round(4).tolist(), strict=True))


def random_cooptimized(seed):
    """The tables of a random grid, with linked offers, batteries, loads on relays and services that run short."""
    tables, random = random_tables(seed), np.random.default_rng([seed, 2])

    def pick(*choices):
        return choices[random.integers(len(choices))]

    for row in tables["resources"]:
        if row.get("offer") is not None:
            row["offer"] = _within_the_cap(row["offer"])
    for number in range(random.integers(0, 4)):
        tables["resources"].append(
            {"resource": f"S{number}", "bus": pick(*tables["buses"])["bus"], "type": "storage", "lsl": -30, "hsl": 30}
            | {"max_soc_mwh": 40, "soc_mwh": pick(0, 1, 20, 40), "offer": pick(None, 20, [[-10, 0], [0, 20], [0, 35]])}
        )
    relay = {"resource": "RELAY", "zone": tables["buses"][0]["zone"], "consumption_mw": 20, "mpc": 25}
    tables["load_resources"] = [*tables["load_resources"], relay | {"self_provided_rrs": pick(0, 5)}]
    offers = []
    for row in tables["resources"] + tables["load_resources"]:
        row["ecrs_capability"] = pick(None, None, 15)
        link, mw = pick("", "A"), pick(5, 10, 40)
        offers += [
            {"resource": row["resource"], "service": service, "mw": mw, "price": pick(0, 2, 2, 15, 300), "link": link}
            for service in (*SERVICES, "ffr")
            if random.random() < 0.5
        ]
    plan = [
        {"service": name, "mw": mw}
        for name, mw in zip(SERVICES, (4, 4, 25, 14, 25), strict=True)
        if random.random() < 0.9
    ]
    return tables | {"rules": "2026", "as_offers": offers, "as_plan": plan, "parameters": {"ordc.scale": 0.01}}


def _within_the_cap(offer):
    return min(offer, 2000) if np.isscalar(offer) else [[mw, min(price, 2000)] for mw, price in offer]
