"""What can be wrong with a case whose cells each read well: ids, references, and values that contradict each other."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from curves import Curves
from sced.arrays import Flags, positions
from sced.case.codes import DSR_STATUSES, FUELLED_TYPES
from sced.case.commitment_validation import commitment_faults, doubled_trains
from sced.case.fields import CaseFields, planned_at
from sced.case.lost_edits import lost_edits, lost_gas_price
from sced.case.row_checks import above, disagreeing, never_given, repeated, unknown
from sced.case.schema import Interfaces, LoadResources, Resources
from sced.case.table import Table
from sced.case.zonal_validation import zonal_faults
from sced.clock import operating_day
from sced.errors import Problems, listed, quoted
from sced.rules.calendar import one_day_of_each_stretch
from sced.rules.rulebook import Rulebook

SMALLEST_REACTANCE_PU = 1e-9
SUBMITTED = {
    "resources": ("offer", "inc_offer", "dec_offer"),
    "load_resources": ("bid",),
    "energy_offers": ("curve",),
}


def faults(case: CaseFields, source: str, so_far: Problems, rules_are_known: bool) -> Iterator[str]:
    if not len(case.buses):
        yield f"{source}: a case needs at least one row in buses."
        return
    for table in case.tables.values():
        yield from _repeated_ids(table)
        yield from _references(case, table, so_far)
    yield from _shared_names(case, so_far)
    yield from _branches(case)
    yield from _interfaces(case.interfaces)
    yield from _resources(case.resources)
    yield from _load_resources(case, so_far)
    for row in case.deployments.rows_where(case.deployments.recall < case.deployments.start):
        yield f"{case.deployments.place(row)}: recall comes before start."
    yield from zonal_faults(case, so_far)
    yield from commitment_faults(case, so_far)
    if rules_are_known:
        yield from _prices(case)
        now = planned_at(case, case.time) if not so_far else case
        units = now.resources
        if case.has_participants(case.rulebook):
            yield from without_costs(units)
            units = units.with_columns(offer=Curves.of([0.0] * len(units)))
        yield from unusable_resources(units, now.load_resources, case.rulebook)
        yield from doubled_trains(now.resources)


def warnings(case: CaseFields) -> Iterator[str]:
    yield from lost_edits(case.series, case.tables, case.time.timestamp())
    if case.like:
        yield from lost_gas_price(case.series, case.fuel_index_price)
    most = case.rulebook.offers.maximum_points
    for name, columns in SUBMITTED.items():
        table = case.tables[name]
        for column in columns:
            curves: Curves = getattr(table, column)
            points = 1 + ((np.diff(curves.mw) > 0) | (np.abs(np.diff(curves.price)) > 0)).sum(axis=1)
            if (points > most).any():
                names = listed(table.ids[points > most])
                yield f"ERCOT takes at most {most} points in a curve; the {column} of {names} has more."


def unusable_resources(resources: Resources, loads: LoadResources, rules: Rulebook) -> Iterator[str]:
    """Resources that SCED would have no way to dispatch. A series or other rules can bring this about too."""
    dispatched = resources.online & ~resources.condensing
    for row in resources.rows_where(
        dispatched & resources.needs_schedule(rules.offers) & np.isnan(resources.schedule_mw)
    ):
        yield f"{resources.place(row)}: an on-line unit needs an offer, an output_schedule or an output_mw."
    # Under co-optimization, a controllable load that makes no bid is given one.
    moved = loads.dispatchable | (rules.rtc.enabled & loads.controllable & (loads.status != "OUTL"))
    counted = np.where(loads.controllable, ~moved, loads.on_relay & (loads.rrs + loads.ecrs > 0))
    for row in loads.rows_where(counted & np.isnan(loads.consumption_mw)):
        yield f"{loads.place(row)}: consumption_mw is needed, since SCED does not dispatch this load."
    for row in loads.rows_where(moved & np.isnan(loads.mpc)):
        yield f"{loads.place(row)}: a load that SCED moves needs an mpc."


def without_costs(resources: Resources) -> Iterator[str]:
    """Units for which participants would have nothing to make an offer from."""
    theirs = ~resources.offer.present & np.isnan(resources.output_schedule)
    for row in resources.rows_where(theirs & resources.types.among(*FUELLED_TYPES) & np.isnan(resources.heat_rate)):
        yield f"{resources.place(row)}: a unit that burns fuel needs a heat_rate for its QSE to offer by, or an offer."
    for row in resources.rows_where(theirs & resources.types.among("OTHER") & np.isnan(resources.max_soc_mwh)):
        yield f"{resources.place(row)}: a unit needs a type for its QSE to offer by, or an offer."
    for row in resources.rows_where(theirs & resources.types.among("PWRSTR") & np.isnan(resources.max_soc_mwh)):
        yield f"{resources.place(row)}: storage needs a max_soc_mwh for its QSE to offer by, or an offer."


def _repeated_ids(table: Table) -> Iterator[str]:
    if not table.unique:
        return
    first: dict[str, int] = {}
    for row, name in enumerate(table.ids.tolist()):
        if name and first.setdefault(name, row) != row:
            yield f"{table.place(row)}: this id is already used in row {table.row_number(first[name])}."


def _references(case: CaseFields, table: Table, so_far: Problems) -> Iterator[str]:
    for name, column in table.declared().items():
        if column.refers_to:
            target = case.tables[column.refers_to]
            yield from unknown(table, name, target.ids.tolist(), _short_name(target, column.refers_to), so_far)


def _short_name(table: Table, name: str) -> str:
    return f"{name}.csv" if table.origin.source.lower().endswith(".csv") else name


def _shared_names(case: CaseFields, so_far: Problems) -> Iterator[str]:
    buses = case.buses
    meanings = dict.fromkeys(buses.bus.tolist(), "bus")
    for row, (zone, hubs) in enumerate(zip(buses.zone.tolist(), buses.hubs.tolist(), strict=True)):
        for kind, name in [("zone", zone), *(("hub", hub) for hub in hubs.split())]:
            if meanings.setdefault(name, kind) != kind:
                yield f"{buses.place(row)}: {quoted(name)} names both a {meanings[name]} and a {kind}; rename one."
                meanings[name] = kind
    for table, other, what in (
        (case.load_resources, case.resources, "resource"),
        (case.interfaces, case.branches, "branch"),
    ):
        for row in table.rows_where(np.isin(table.ids, other.ids)):
            yield f"{table.place(row)}: a {what} has this id too; rename one."
    elements = [*case.branches.branch.tolist(), *case.interfaces.interface.tolist()]
    yield from unknown(case.failed_constraints, "element", elements, "branches or interfaces", so_far)


def _branches(case: CaseFields) -> Iterator[str]:
    branches = case.branches
    for row in branches.rows_where(np.abs(branches.x_pu) < SMALLEST_REACTANCE_PU):
        yield f"{branches.place(row)}: x_pu is zero; for a bus tie give a small reactance, such as 0.0001."
    for track in (track for track in case.series.tracks if track.name == "x_pu"):
        for index in np.flatnonzero(np.abs(track.values) < SMALLEST_REACTANCE_PU).tolist():
            yield f"{case.series.source}, row {case.series.row_numbers[track.given[index]]}: {track.heading} is zero."
    for row in branches.rows_where(branches.from_bus == branches.to_bus):
        yield f"{branches.place(row)}: from_bus and to_bus are the same bus."
    for table in (case.contingencies, case.interfaces):
        yield from repeated(table, next(iter(table.declared())), "branch")


def _interfaces(interfaces: Interfaces) -> Iterator[str]:
    for name in ("limit_mw", "competitive", "max_shadow_price"):
        yield from disagreeing(interfaces, name, "interface")
    yield from never_given(interfaces, "limit_mw", "interface")


def _resources(resources: Resources) -> Iterator[str]:
    for low, high in (("lsl", "hsl"), ("lasl", "hasl"), ("ldl", "hdl")):
        yield from above(resources, low, high)
    for low, high in (("min_soc_mwh", "max_soc_mwh"), ("min_soc_mwh", "soc_mwh"), ("soc_mwh", "max_soc_mwh")):
        yield from above(resources, low, high)
    for row in resources.rows_where(~np.isnan(resources.soc_mwh) & np.isnan(resources.max_soc_mwh)):
        yield f"{resources.place(row)}: a unit with a soc_mwh needs a max_soc_mwh."
    inc, dec = resources.inc_offer, resources.dec_offer
    for row in resources.rows_where(np.isin(resources.status, DSR_STATUSES) & (inc.present != dec.present)):
        yield f"{resources.place(row)}: a DSR gives both inc_offer and dec_offer, or neither."
    for row in resources.rows_where(dec.price[:, -1] > inc.price[:, 0]):
        yield (
            f"{resources.place(row)}: dec_offer ends at ${dec.price[row, -1]:g}, above the start of inc_offer at "
            f"${inc.price[row, 0]:g}; prices may not fall."
        )


def _load_resources(case: CaseFields, so_far: Problems) -> Iterator[str]:
    loads = case.load_resources
    yield from above(loads, "lpc", "mpc")
    yield from unknown(loads, "zone", np.unique(case.buses.zone).tolist(), "the zones of buses", so_far)
    bus = positions(loads.bus, case.buses.bus)
    for row in loads.rows_where((loads.zone != "") & (bus >= 0) & (loads.zone != case.buses.zone[bus])):
        yield f"{loads.place(row)}: its bus is in another zone; give a zone or a bus, not both."
    for row in loads.rows_where((loads.zone == "") & (loads.bus == "")):
        yield f"{loads.place(row)}: give a zone or a bus."
    for row in loads.rows_where(~loads.controllable & loads.bid.present):
        yield f"{loads.place(row)}: only a controllable load may have a bid; set controllable = true."
    for row in loads.rows_where(loads.bid.mw[:, 0] < 0):
        yield f"{loads.place(row)}: a bid's MW count from 0, and may not be negative."


def _prices(case: CaseFields) -> Iterator[str]:
    # Dated rules clip an offer on the days when the cap is lower, so it need only be valid on one.
    seconds = [case.time.timestamp(), *case.series.seconds[:1], *case.series.seconds[-1:]]
    days = one_day_of_each_stretch(operating_day(min(seconds)), operating_day(max(seconds)))
    # Co-optimization takes offers up to VOLL in the DAM, and clips them in real time.
    books = [case.rulebook.on(day) for day in days]
    floor, cap = min(each.offers.floor for each in books), max(each.highest_offer for each in books)
    allowed = f"prices must lie from ${floor:g} to the offer cap of ${cap:g} (rules {case.rules})"

    def outside(curves: Curves) -> Flags:
        return np.asarray(((curves.price < floor) | (curves.price > cap)).any(axis=1))

    def furthest(curves: Curves, row: int) -> float:
        prices = curves.price[row]
        return float(prices.max() if prices.max() > cap else prices.min())

    for name, columns in SUBMITTED.items():
        for column in columns:
            curves = getattr(table := case.tables[name], column)
            for row in np.flatnonzero(outside(curves)).tolist():
                yield f"{table.place(row)}: {column} reaches ${furthest(curves, row):g}; {allowed}."
    for track in case.series.tracks:
        if track.name in SUBMITTED.get(track.table, ()):
            for index in np.flatnonzero(outside(track.values)).tolist():
                place = f"{case.series.source}, row {case.series.row_numbers[track.given[index]]}"
                yield f"{place}: {track.heading} reaches ${furthest(track.values, index):g}; {allowed}."
