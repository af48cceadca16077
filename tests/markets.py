"""Small markets for tests: one bus in a line of code, or a seeded random grid."""

import numpy as np

import sced


def one_bus(load_mw, *resources, parameters=None, **more):
    """Resources are named R1, R2, ... unless they say otherwise."""
    rows = [{"resource": f"R{number}", "bus": "A", **row} for number, row in enumerate(resources, 1)]
    parameters = {"ordc.enabled": False, **(parameters or {})}
    return sced.Case.from_tables(
        buses=[{"bus": "A", "load_mw": load_mw}], resources=rows, parameters=parameters, **more
    )


def grid(loads, branches, resources, **more):
    """`branches` are (from, to, columns), named L1, L2, ... and competitive; `resources` are (bus, columns)."""
    return sced.Case.from_tables(
        buses=[{"bus": bus, **(mw if isinstance(mw, dict) else {"load_mw": mw})} for bus, mw in loads.items()],
        branches=[
            {"branch": f"L{number}", "from_bus": start, "to_bus": end, "x_pu": 0.1, "competitive": True, **columns}
            for number, (start, end, columns) in enumerate(branches, 1)
        ],
        resources=[
            {"resource": f"R{number}", "bus": bus, **columns} for number, (bus, columns) in enumerate(resources, 1)
        ],
        parameters={"ordc.enabled": False},
        **more,
    )


def random_tables(seed, deployments=True):
    """Round numbers make ties, exact fits, shortage and violated limits common."""
    random = np.random.default_rng(seed)

    def pick(*choices):
        return choices[random.integers(len(choices))]

    count = int(random.integers(2, 9))
    buses = [
        {"bus": f"B{n}", "load_mw": pick(0, 50, 100, 150, -20), "kv": pick(69, 138, 345), "zone": pick("Z1", "Z2")}
        for n in range(count)
    ]
    ends = [(int(random.integers(n)), n) for n in range(1, count)]
    ends += [tuple(random.choice(count, 2, replace=False)) for _ in range(random.integers(0, count + 2))]
    branches = [
        {
            "branch": f"L{n}",
            "from_bus": f"B{start}",
            "to_bus": f"B{end}",
            "x_pu": pick(0.1, 0.1, 0.2, 0.05),
            "tap": pick(1, 1, 1, 1.1),
            "shift_deg": pick(0, 0, 0, 0, 1),
            "limit_mw": pick(None, 50, 100, 200),
            "emergency_limit_mw": pick(None, None, 220),
            "competitive": pick(None, None, True, False),
        }
        for n, (start, end) in enumerate(ends)
    ]
    outages = [
        random.choice(len(ends), min(len(ends), pick(1, 1, 2)), replace=False) for _ in range(random.integers(0, 7))
    ]
    resources = []
    for n in range(random.integers(2, 14)):
        hsl, price = pick(50, 100, 200), pick(-250, 0, 20, 20, 35, 250, 1000)
        resources.append(
            {
                "resource": f"G{n}",
                "bus": f"B{random.integers(count)}",
                "type": pick("OTHER", "CLLIG", "WIND", "NUC", "SCGT90"),
                "dme": f"D{random.integers(9)}",
                "status": pick("ON", "ON", "ON", "ON", "OFF", "ONRUC" if deployments else "ON"),
                "hsl": hsl,
                "lsl": pick(0, 0, 20),
                "output_mw": pick(None, None, 40),
                "ramp_up": pick(None, 5),
                "ramp_down": pick(None, 5),
                "rrs": pick(0, 0, 10),
                "offer": pick(
                    price, [[0, price], [hsl, price + 30]], [[30, price], [40, price], [40, price + 5], [45, 9000]]
                ),
                "moc": pick(None, 60, [[0, 10], [hsl, 90]]),
            }
        )
    load = {
        "resource": "MILL",
        "zone": buses[0]["zone"],
        "controllable": True,
        "mpc": 60,
        "bid": pick(35, [[0, 90], [40, 10]]),
    }
    kinds = ("load_resource", "ers", "dc_tie_import", "dc_tie_export", "blt_import", "blt_export", "firm_load_shed")
    return {
        "buses": buses,
        "branches": branches,
        "contingencies": [
            {"contingency": f"C{n}", "branch": f"L{each}"} for n, lost in enumerate(outages) for each in lost
        ],
        "interfaces": pick([], [{"interface": "GTC", "branch": "L0", "weight": pick(1, -0.5), "limit_mw": 30}]),
        "resources": resources,
        "load_resources": pick([], [load]),
        "deployments": [{"kind": pick(*kinds), "mw": pick(10, 80)} for _ in range(random.integers(0, 3) * deployments)],
        "parameters": {"ordc.scale": pick(0.01, 0.1)},
        "rules": pick("2018", "2018", "2020"),
    }


def random_market(seed, deployments=True):
    return sced.Case.from_tables(**random_tables(seed, deployments))
