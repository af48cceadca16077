"""A case: a grid, a fleet and a moment, with the rules it was written for."""

from __future__ import annotations

import dataclasses
import hashlib
import os
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from curves import Curves
from sced.arrays import Columns
from sced.case.building import build_case, read_table
from sced.case.edits import with_edit, with_gas_price
from sced.case.fields import CaseFields, planned_at, top_level_keys
from sced.case.schema import CAPABILITY_COLUMNS, STORAGE_COLUMNS
from sced.case.telemetry import without_consumption, without_output
from sced.case.writing import save_case
from sced.errors import InputError, did_you_mean, quoted
from sced.files.cells import parse_time
from sced.files.sheets import heading
from sced.files.writing import plain_values
from sced.rules.rulebook import Rulebook, build, load_rules
from sced.rules.sources import Source

if TYPE_CHECKING:
    import pandas as pd

LATER_COLUMNS = {
    "resources": ("qse_configuration", *CAPABILITY_COLUMNS),
    "load_resources": ("ecrs", "self_provided_rrs", "self_provided_ecrs", *CAPABILITY_COLUMNS),
    "as_offers": ("link", "off_line"),
    "as_demand": ("service", "curve", "time"),
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Case(CaseFields):
    """A grid, a fleet and a moment, with the rules that they were written for.

    Make one with `load_case` or `Case.from_tables`. A case never changes: `replace` and `edit` give changed copies.
    Each table holds an array for each column, such as `case.resources.hsl`, and `frame` gives it as a DataFrame. The
    manual's case reference describes every column.

    Attributes:
        name: The case's name.
        description: What it shows.
        time: The start of its interval.
        rules: The edition, date or rule file that it names.
        base_mva: The base of the reactances, in MVA.
        fuel_index_price: The price of gas, in $/MMBtu.
        fuel_oil_price: The price of oil, in $/MMBtu.
        load_is_metered: Whether its loads already show the effect of its deployments.
        gtbd_offset_mw: MW to add to the Generation To Be Dispatched.
        like: The year of ERCOT's that it imitates, if any.
        buses: The grid's nodes and their load.
        branches: Lines and transformers.
        contingencies: Outages that the dispatch must survive.
        interfaces: Limits on weighted sums of flows.
        resources: Generators and storage.
        load_resources: Loads that bid or carry reserve.
        deployments: What ERCOT has deployed for reliability.
        failed_constraints: Constraints already found non-competitive in this hour.
        series: The values that change over time.
        train_units: The turbines of each combined-cycle configuration.
        transitions: The moves allowed between those configurations.
        ruc_instructions: Commitments that ERCOT has already ordered.
        energy_bids: Day-ahead bids for energy.
        energy_offers: Day-ahead offers of energy that name no resource.
        ptp_bids: Day-ahead bids for Point-to-Point Obligations.
        crrs: Congestion Revenue Rights already sold.
        as_offers: Ancillary Service Offers.
        as_plan: How much of each Ancillary Service is needed.
        as_demand: Ancillary Service Demand Curves, in place of those built from the plan.
        balancing_bids: In the zonal market, each portfolio's bids.
        balancing_load_bids: In the zonal market, loads that bid to be interrupted.
        qse_schedules: In the zonal market, each portfolio's schedule.
        qse_meters: In the zonal market, what each portfolio delivered.
        zone_limits: In the zonal market, the limits between zones.
        quick_start_units: In the zonal market, what a quick-start unit may give as it starts.
        zonal_conditions: In the zonal market, the state of the whole system.
        parameters: The parameters that the case sets for itself.
        rulebook: Its `rules`, with those parameters applied.
        expected: The answers that it should give, which `verify_cases` checks.
        notes: Your own keys and tables, which are kept but not used.
        warnings: The warnings from reading it.
        path: The file that it was read from, if any.

    Examples:
        >>> import sced
        >>> case = sced.load_case("merit-order")
        >>> case.resources.hsl.tolist()
        [100.0, 200.0, 200.0, 100.0]
        >>> sced.run(case.edit("buses", "TOWN", load_mw=550)).system_lambda
        120.0
    """

    def __repr__(self) -> str:
        return f"<Case {self.name}: {self.contents}>"

    @property
    def contents(self) -> str:
        """How many rows each table has, as a line of text."""
        sizes = {name: len(table) for name, table in self.tables.items()} | {"series": len(self.series)}
        return ", ".join(f"{name} {size:,}" for name, size in sizes.items() if size)

    @classmethod
    def from_tables(cls, **content: Any) -> Case:
        """Build a case in Python.

        Args:
            **content: The case's keys and tables, by name. A table is a DataFrame or a list of dicts.

        Returns:
            The case, checked as one read from a file is.

        Raises:
            InputError: If it has faults.

        Examples:
            >>> import sced
            >>> unit = {"resource": "GAS", "bus": "TOWN", "hsl": 100, "offer": 30}
            >>> sced.Case.from_tables(name="tiny", buses=[{"bus": "TOWN", "load_mw": 50}], resources=[unit])
            <Case tiny: buses 1, resources 1>
        """
        return build_case(cls, content, "case")

    def replace(self, **changes: Any) -> Case:
        """Make a copy with some keys or whole tables replaced.

        Args:
            **changes: The new keys and tables, as for `from_tables`. A new `fuel_index_price` also scales the series'
                column of that name.

        Returns:
            The copy, checked again.

        Raises:
            InputError: If the copy has faults.
        """
        kept = {name: getattr(self, name) for name in (*top_level_keys(), "parameters", "expected", "series")}
        case = build_case(Case, {**kept, **self.notes, **self.tables, **changes}, self.name, self.path)
        if "series" in changes or case.fuel_index_price == self.fuel_index_price or not len(case.series):
            return case
        return case.replace(series=with_gas_price(case.series, self.fuel_index_price, case.fuel_index_price))

    def edit(self, table: str, id: str, /, **cells: Any) -> Case:
        """Make a copy with some cells of one row changed, as in `case.edit("resources", "CT2", status="OFF")`.

        The edit holds at all times, so it changes the series too. A new size in MW scales its column of the series, and
        any other value replaces its column. MW added at a bus are added to the series' total load.

        Args:
            table: The table's name.
            id: The row's id.
            **cells: The new values, by column. None clears a cell.

        Returns:
            The copy, checked again.

        Raises:
            InputError: If there is no such table or row, or the copy has faults.
        """
        columns = {name: plain_values(cells) for name, cells in self._columns(table).items()}
        rows = [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]
        ids = self.tables[table].ids.tolist() if table in self.tables else []
        if str(id) not in ids:
            raise InputError(f"{quoted(id)} is not in {table}.{did_you_mean(str(id), ids)}")
        rows = [row | cells if name == str(id) else row for name, row in zip(ids, rows, strict=True)]
        if not len(self.series):
            return self.replace(**{table: rows})
        edited = read_table(table, rows, self.name)
        series = with_edit(self.series, table, self.tables[table], edited, ids.index(str(id)), set(map(heading, cells)))
        return self.replace(**{table: edited}, series=series)

    def frame(self, table: str) -> pd.DataFrame:
        """Get a table as a DataFrame, which you can change and hand to `replace`.

        Args:
            table: The table's name, such as `"resources"` or `"series"`.

        Returns:
            A new DataFrame with all the table's columns.

        Raises:
            InputError: If there is no such table.
        """
        from sced.files.frames import to_frame

        return to_frame(self._columns(table, whole=True))

    def at(self, time: datetime | str) -> Case:
        """Get the case as it stands at one moment.

        The outputs in a case's tables are those of its own `time`. At any other time, a unit's output is unknown unless
        the series gives it, and the unit is then not limited by its ramp rate.

        Args:
            time: The moment. With no offset, it is Central.

        Returns:
            A case with the series' values put into its tables, and no series.

        Raises:
            InputError: If `time` cannot be read as a time.
        """
        moment = planned_at(self, parse_time(time))
        if moment.time == self.time:
            return moment
        seconds, units, loads = moment.time.timestamp(), moment.resources, moment.load_resources
        given = partial(self.series.gives, seconds=seconds)
        hours_in_status, known = np.full(len(units), np.nan), given("resources", "hours_in_status")
        hours_in_status[known] = units.hours_in_status[known]
        units = units.with_columns(hours_in_status=hours_in_status)
        return dataclasses.replace(
            moment,
            rulebook=self.rulebook.on(moment.time.date()),
            resources=without_output(units, known=given("resources", "output_mw")),
            load_resources=without_consumption(loads, known=given("load_resources", "consumption_mw")),
        )

    def rules_in_force(self, rules: Rulebook | Source | None = None) -> Rulebook:
        """Get the rules that a run of this case would use.

        Args:
            rules: Rules to use in place of the case's edition, if any.

        Returns:
            The case's own rulebook, or else those rules with the case's `[parameters]` applied.

        Raises:
            InputError: If the rules are not valid, or switch off participants that the case needs.
        """
        if rules is None:
            return self.rulebook
        rulebook = load_rules(rules).under_case(self.parameters).on(self.time.date())
        if self.has_participants(self.rulebook) and not rulebook.participants.enabled:
            units = self.resources
            if (units.online & units.needs_schedule(rulebook.offers) & np.isnan(units.schedule_mw)).any():
                raise InputError(
                    f"{self.name} leaves its offers to its participants, so participants.enabled must be true."
                )
        return rulebook

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the case, so that `load_case` can read it again.

        Args:
            path: A `.toml` file or an `.xlsx` workbook. Any other name makes a folder of `case.toml` and CSV tables.

        Raises:
            InputError: If the case cannot be written there.
        """
        save_case(self, Path(path))

    def digest(self) -> str:
        """Return a SHA-256 hash of everything in the case that can change a result, apart from its rules."""
        digest = hashlib.sha256()
        ignored = ("name", "description", "rules", "like")
        parts: list[tuple[str, Any]] = [
            (name, np.array(str(getattr(self, name)))) for name in top_level_keys() if name not in ignored
        ]
        parts += [
            (f"{name}.{key}", getattr(table, key))
            for name, table in self.tables.items()
            for key in table.declared()
            # So a case that uses nothing newer has the digest that its stored results of any release record.
            if key not in STORAGE_COLUMNS or len(self.resources.stores)
            if key not in LATER_COLUMNS.get(name, ()) or not table.is_usual(key)
        ]
        parts.append(("series.time", self.series.seconds))
        parts += [(track.heading, part) for track in self.series.tracks for part in (track.given, track.values)]
        for label, part in parts:
            for array in (part.mw, part.price) if isinstance(part, Curves) else (part,):
                digest.update(f"{label}{array.shape}".encode())
                cells: Any = array.ravel()
                digest.update("\0".join(cells.tolist()).encode() if cells.dtype.kind == "U" else cells.tobytes())
        return digest.hexdigest()

    def _columns(self, table: str, whole: bool = False) -> Columns:
        if table == "series":
            return self.series.to_columns()
        if table not in self.tables:
            raise InputError(f"{quoted(table)} is not a table of a case.{did_you_mean(table, self.tables)}")
        return self.tables[table].to_columns(tuple(self.tables[table].declared()) if whole else ())


def stating_rules(case: Case, rules: Rulebook) -> Case:
    """The case with these rules as its own, stated as an edition and parameters, so that it stands alone if saved."""
    if rules.recipe.dated:
        rules = build(dataclasses.replace(rules.recipe, day=case.time.date(), dated=False))
    edition, parameters = rules.against_edition()
    return dataclasses.replace(case, rules=edition, parameters=parameters, rulebook=rules)
