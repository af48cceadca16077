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
    """Immutable. Make one with `load_case` or `Case.from_tables`; `replace` and `edit` give changed copies.

    Each table holds an array for each column, such as `case.resources.hsl`; `frame` gives it as a DataFrame.
    """

    def __repr__(self) -> str:
        return f"<Case {self.name}: {self.contents}>"

    @property
    def contents(self) -> str:
        """The rows in each table, in words."""
        sizes = {name: len(table) for name, table in self.tables.items()} | {"series": len(self.series)}
        return ", ".join(f"{name} {size:,}" for name, size in sizes.items() if size)

    @classmethod
    def from_tables(cls, **content: Any) -> Case:
        """Build a case from its keys and tables, each table a DataFrame or a list of dicts. All is checked."""
        return build_case(cls, content, "case")

    def replace(self, **changes: Any) -> Case:
        """A copy with some keys or whole tables replaced, and checked again.

        A new `fuel_index_price` scales the series' column of that name.
        """
        kept = {name: getattr(self, name) for name in (*top_level_keys(), "parameters", "expected", "series")}
        case = build_case(Case, {**kept, **self.notes, **self.tables, **changes}, self.name, self.path)
        if "series" in changes or case.fuel_index_price == self.fuel_index_price or not len(case.series):
            return case
        return case.replace(series=with_gas_price(case.series, self.fuel_index_price, case.fuel_index_price))

    def edit(self, table: str, id: str, /, **cells: Any) -> Case:
        """A copy with cells of one row changed, or cleared by None: `case.edit("resources", "CT2", status="OFF")`.

        The edit holds at all times. A size in MW scales its column of the series, any other value replaces its column,
        and MW added at a bus are added to the series' total.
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
        """A table as a DataFrame with all its columns, fit to change and hand to `replace`."""
        from sced.files.frames import to_frame

        return to_frame(self._columns(table, whole=True))

    def at(self, time: datetime | str) -> Case:
        """The case at one moment: the series' values are put into its tables, and it has no series left.

        The tables' outputs are those of the case's own time. At any other, an output that the series does not give is
        unknown, so the unit has no ramp window.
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
        """The case's own rulebook, or other rules with the case's `[parameters]` put in their place."""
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
        """Write the case as one `.toml` file, an `.xlsx` workbook, or else a folder of `case.toml` and CSV tables."""
        save_case(self, Path(path))

    def digest(self) -> str:
        """A SHA-256 hash of all that can change a result, the rules apart."""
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
