"""The generic startup and minimum-energy costs of 4.4.9.2.3, for units with no verifiable costs."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from sced.arrays import Floats, positions
from sced.case.model import Case
from sced.rules.groups.commitment import RucRules


def generic_costs(case: Case, rules: RucRules, hsl: Floats) -> tuple[Floats, Floats]:
    """$ for a start and $/MWh up to LSL. `hsl` and both answers have a row for each unit.

    Of a configuration's primary units, all but one are taken to be gas turbines.
    """
    types, turbines = case.resources.type, case.train_units

    def by_type(values: Mapping[str, float]) -> Floats:
        return np.array([values.get(name, 0.0) for name in types.tolist()]).reshape(-1, 1)

    primary = positions(turbines.resource[turbines.alternate_for == ""], case.resources.resource)
    primaries = np.bincount(primary, None, len(types))
    starts = np.where(np.isin(types, ("CCGT90", "CCLE90")), np.maximum(primaries - 1, 1), 1)[:, None]
    fuel_price = np.where(types == "DSL", case.fuel_oil_price, case.fuel_index_price)[:, None]
    return (
        by_type(rules.generic_startup) * starts + by_type(rules.generic_startup_per_mw) * hsl.clip(0),
        by_type(rules.generic_min_energy) + by_type(rules.generic_heat_rate) * fuel_price,
    )
