"""What can be wrong with a case's combined cycles, RUC instructions and day-ahead submissions."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sced.arrays import positions
from sced.case.fields import CaseFields
from sced.case.row_checks import above, repeated, unknown
from sced.case.schema import Resources
from sced.case.table import Table
from sced.errors import Problems, listed, quoted


def commitment_faults(case: CaseFields, so_far: Problems) -> Iterator[str]:
    yield from _train_units(case)
    yield from _transitions(case, so_far)
    yield from _submissions(case, so_far)
    yield from _services(case, so_far)
    orders = case.ruc_instructions
    yield from _off_the_hour(orders, "start")
    yield from _off_the_hour(orders, "end")
    for row in orders.rows_where(orders.end <= orders.start):
        yield f"{orders.place(row)}: end must come after start."
    buses = case.buses
    for row in buses.rows_where((buses.priced_as != "") & ~np.isnan(buses.predetermined_lmp)):
        yield f"{buses.place(row)}: give priced_as or predetermined_lmp, not both."


def doubled_trains(resources: Resources) -> Iterator[str]:
    """Trains with more than one configuration on-line. A series can bring this about too."""
    running = resources.online & (resources.train != "")
    trains, counts = np.unique(resources.train[running], return_counts=True)
    for train in trains[counts > 1].tolist():
        rows = np.flatnonzero(running & (resources.train == train))
        yield (
            f"{resources.place(rows[1])}: {listed(resources.ids[rows])} of train {quoted(train)} are on-line "
            "together; a train runs in one configuration at a time, so set the others OFF."
        )


def _train_units(case: CaseFields) -> Iterator[str]:
    units, resources = case.train_units, case.resources
    if not len(units):
        return
    train_of = dict(zip(resources.resource.tolist(), resources.train.tolist(), strict=True))
    primaries = set(
        zip(units.resource[units.alternate_for == ""].tolist(), units.unit[units.alternate_for == ""], strict=True)
    )
    first: dict[tuple[str, str], int] = {}
    for row in units.rows_where(np.isin(units.resource, resources.resource)):
        resource, unit, primary = str(units.resource[row]), str(units.unit[row]), str(units.alternate_for[row])
        other = first.setdefault((train_of[resource], unit), row)
        if not train_of[resource]:
            yield f"{units.place(row)}: this resource is not a configuration; give it a train in resources."
        elif (units.bus[other], units.hrl[other]) != (units.bus[row], units.hrl[row]):
            yield f"{units.place(row)}: unit {quoted(unit)} has another bus or hrl in row {units.row_number(other)}."
        if primary and ((resource, primary) not in primaries or (resource, unit) in primaries):
            yield (
                f"{units.place(row)}: alternate_for must name a primary turbine of this configuration, and unit must "
                "name one that is not."
            )
    yield from repeated(units, "resource", "unit", "alternate_for")


def _transitions(case: CaseFields, so_far: Problems) -> Iterator[str]:
    moves, resources = case.transitions, case.resources
    if not len(moves) or not len(resources):
        return
    yield from unknown(moves, "train", np.unique(resources.train).tolist(), "the trains of resources", so_far)
    for name in ("from_resource", "to_resource"):
        named = positions(getattr(moves, name), resources.resource)
        for row in moves.rows_where((named >= 0) & (resources.train[named] != moves.train)):
            yield f"{moves.place(row)}: {name} is not a configuration of this train."
    for row in moves.rows_where(moves.from_resource == moves.to_resource):
        yield f"{moves.place(row)}: from_resource and to_resource are the same; a train may always stay as it is."
    can_stop = np.array([""])
    while len(more := np.setdiff1d(moves.from_resource[np.isin(moves.to_resource, can_stop)], can_stop)):
        can_stop = np.append(can_stop, more)
    for row in resources.rows_where(np.isin(resources.train, moves.train) & ~np.isin(resources.resource, can_stop)):
        yield f"{resources.place(row)}: no chain of transitions shuts it down; add one whose to_resource is blank."


def _submissions(case: CaseFields, so_far: Problems) -> Iterator[str]:
    tables = (case.energy_bids, case.energy_offers, case.ptp_bids, case.crrs)
    if not any(map(len, tables)):
        return
    buses = case.buses
    points = list(dict.fromkeys([*buses.zone.tolist(), *" ".join(buses.hubs.tolist()).split(), *buses.bus.tolist()]))
    for table in tables:
        for name in ("settlement_point", "source", "sink"):
            if name in table.declared():
                yield from unknown(table, name, points, "the buses, zones or hubs", so_far)
        yield from _off_the_hour(table, "time")
        yield from repeated(table, "id", "time")
        for row in table.rows_where(~table.time_block & np.isin(table.id, table.id[table.time_block])):
            yield f"{table.place(row)}: time_block must be the same in every row of one id."
    for curves in (case.energy_bids, case.energy_offers):
        for row in curves.rows_where(~(curves.curve.mw[:, 0] >= 0)):
            yield f"{curves.place(row)}: curve needs MW of 0 or more; write 150 MW at $40 as [[150, 40]]."
    for paths in (case.ptp_bids, case.crrs):
        for row in paths.rows_where(paths.source == paths.sink):
            yield f"{paths.place(row)}: source and sink are the same."


def _services(case: CaseFields, so_far: Problems) -> Iterator[str]:
    offers, plan = case.as_offers, case.as_plan
    providers = [*case.resources.resource.tolist(), *case.load_resources.resource.tolist()]
    yield from unknown(offers, "resource", providers, "resources or load_resources", so_far)
    yield from _off_the_hour(offers, "time")
    yield from _off_the_hour(plan, "time")
    yield from repeated(plan, "service", "time")
    for name in ("self_arranged_mw", "dam_shortfall_mw"):
        yield from above(plan, name, "mw")
    first: dict[tuple[object, ...], int] = {}
    for row in offers.rows_where(offers.link != ""):
        other = first.setdefault((offers.resource[row], offers.link[row], str(offers.time[row])), row)
        if offers.mw[row] != offers.mw[other]:
            yield (
                f"{offers.place(row)}: rows with the same link must have the same mw, but row "
                f"{offers.row_number(other)} differs."
            )
    demand = case.as_demand
    yield from _off_the_hour(demand, "time")
    yield from repeated(demand, "service", "time")
    for row in demand.rows_where((demand.curve.mw[:, 0] < 0) | (demand.curve.price[:, -1] < 0)):
        yield f"{demand.place(row)}: curve may have no MW or price below 0."
    loads = case.load_resources
    for row in loads.rows_where(loads.controllable & (loads.self_provided_rrs + loads.self_provided_ecrs > 0)):
        yield f"{loads.place(row)}: only a load that is not controllable may provide its own RRS or ECRS."
    units = case.resources
    named = positions(units.qse_configuration, units.resource)
    for row in units.rows_where((named >= 0) & ((units.train[named] != units.train) | (units.train == ""))):
        yield f"{units.place(row)}: qse_configuration must be another configuration of its train."


def _off_the_hour(table: Table, name: str) -> Iterator[str]:
    for row in table.rows_where(getattr(table, name) % 3600 > 0):
        yield f"{table.place(row)}: {name} must be on the hour."
