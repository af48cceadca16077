"""Small cases, studied from midnight on the day after their `time`."""

import numpy as np

import sced


def hour(index):
    return f"2018-11-{2 + index // 24:02} {index % 24:02}:00"


def unit(name, bus="A", **cells):
    return {"resource": name, "bus": bus, "hsl": 100, "offer": 20} | cells


def idle(name, bus="A", **cells):
    return unit(name, bus, status="OFF", lsl=50, offer=None, startup_cost=1000, min_energy_cost=10) | cells


def one_bus(*resources, load_mw=0, **tables):
    return sced.Case.from_tables(buses=[{"bus": "A", "load_mw": load_mw}], resources=list(resources), **tables)


def pocket(*resources, load_mw=0, limit_mw=100, **tables):
    """All the load is at B, behind one line."""
    return sced.Case.from_tables(
        buses=[{"bus": "A", "zone": "WEST", "hubs": "HUB"}, {"bus": "B", "load_mw": load_mw, "hubs": "HUB"}],
        branches=[{"branch": "TIE", "from_bus": "A", "to_bus": "B", "x_pu": 0.1, "limit_mw": limit_mw}],
        resources=list(resources),
        **tables,
    )


def series(**tracks):
    """`load_mw=[...]` or `status__G=[...]`, a value for each hour."""
    rows = zip(*tracks.values(), strict=True)
    headings = [name.replace("__", ":") for name in tracks]
    return [{"time": hour(index), **dict(zip(headings, row, strict=True))} for index, row in enumerate(rows)]


def by_hour(result, table, name, column):
    return result.table(table).loc[[name], column].tolist()


def random_pocket(seed):
    """Eight hours in which the tie binds, and in the last four of which the pocket needs some of five idle units."""
    random = np.random.default_rng(seed)
    units = [unit("FAR", hsl=500, moc=10), unit("NEAR", "B", moc=90, ramp_up=random.choice([0.5, 9]))]
    for name in "VWXYZ":
        cells = {"hsl": random.uniform(30, 70), "lsl": 10, "startup_cost": random.uniform(100, 3000)}
        cells |= {"min_up_hours": random.integers(1, 4), "cold_start_minutes": random.choice([30, 120])}
        units.append(idle(name, "B", **cells))
    load_mw = [*random.uniform(120, 190, 4), *random.uniform(205, 300, 4)]
    return pocket(*units, load_mw=100, series=series(load_mw=load_mw))
