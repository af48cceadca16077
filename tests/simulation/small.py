"""Small cases on one bus, and columns as lists."""

import sced


def one_bus(resources, load_mw=100, parameters=None, **more):
    return sced.Case.from_tables(
        buses=[{"bus": "ERCOT", "load_mw": load_mw}],
        resources=[{"bus": "ERCOT", **resource} for resource in resources],
        parameters={"ordc.enabled": False, **(parameters or {})},
        **more,
    )


def at(clock, **values):
    """A row of a series on the default day. `status__CT` stands for `status:CT`."""
    return {"time": f"2018-11-01 {clock}", **{name.replace("__", ":"): value for name, value in values.items()}}


def until(case, clock, **options):
    return sced.simulate(case, start="2018-11-01 16:00", end=f"2018-11-01 {clock}", **options)


def of(result, resource, column):
    return result.resources.loc[[resource], column].tolist()


def events(result):
    rows = result.to_dict()["events"]
    return [(row["time"][11:16], row["subject"], row["event"], row["mw"]) for row in rows]
