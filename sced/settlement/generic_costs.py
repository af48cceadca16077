"""The costs that the Protocols allow by type of unit: those of 4.4.9.2.3, and the caps of 4.4.9.3.3."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from sced.arrays import Floats, positions
from sced.case.model import Case
from sced.rules.groups.commitment import RucRules
from sced.rules.rulebook import Rulebook


def generic_costs(case: Case, rules: RucRules, hsl: Floats) -> tuple[Floats, Floats]:
    """$ for a start and $/MWh up to LSL, without verifiable costs. `hsl` and both answers have a row for each unit.

    Of a configuration's primary units, all but one are taken to be gas turbines.
    """
    types, turbines = case.resources.type, case.train_units
    primary = positions(turbines.resource[turbines.alternate_for == ""], case.resources.resource)
    primaries = np.bincount(primary, None, len(types))
    starts = np.where(np.isin(types, ("CCGT90", "CCLE90")), np.maximum(primaries - 1, 1), 1)
    startup = _by_type(case, rules.generic_startup) * starts
    min_energy = _by_type(case, rules.generic_min_energy) + _by_type(case, rules.generic_heat_rate) * _fuel_price(case)
    return startup[:, None] + _by_type(case, rules.generic_startup_per_mw)[:, None] * hsl.clip(0), min_energy[:, None]


def energy_cost_caps(case: Case, rules: Rulebook) -> Floats:
    """The Energy Offer Curve Cost Cap of each unit, in $/MWh: what its output above LSL is taken to cost."""
    terms = rules.settlement
    cap = _by_type(case, terms.cost_cap) + _by_type(case, terms.cost_cap_heat_rate) * _fuel_price(case)
    is_listed = case.resources.types.among(*terms.cost_cap, *terms.cost_cap_heat_rate)
    return np.where(case.resources.rmr, rules.ordc.voll, np.where(is_listed, cap, rules.offers.swcap))


def _by_type(case: Case, values: Mapping[str, float]) -> Floats:
    return np.array([values.get(name, 0.0) for name in case.resources.type.tolist()])


def _fuel_price(case: Case) -> Floats:
    return np.where(case.resources.types.among("DSL"), case.fuel_oil_price, case.fuel_index_price)
