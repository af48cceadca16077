"""The kinds of plant that behave alike, and what sets one unit apart from its like."""

from __future__ import annotations

import hashlib
from collections.abc import Mapping
from typing import Any

import numpy as np

from sced.arrays import Floats, Texts
from sced.case.codes import PLANT_KINDS
from sced.case.schema import Resources


def kinds_of(units: Resources) -> Texts:
    """Whatever has a state of charge is storage."""
    by_type = np.array([PLANT_KINDS.get(name, "other") for name in units.type.tolist()], dtype=np.str_)
    return np.where(np.isnan(units.max_soc_mwh), by_type, "storage")


def by_kind(values: Mapping[str, Any], kinds: Texts, otherwise: Any = 0.0) -> Floats:
    """A parameter's value, or row of values, for each unit."""
    found = np.array([values.get(kind, otherwise) for kind in kinds.tolist()], dtype=np.float64)
    return found.reshape(len(kinds), *np.shape(otherwise))


def own_random(name: str, seed: int, *purpose: int) -> np.random.Generator:
    """A unit's draws depend on the seed and its name alone, so every variant of a case meets the same ones."""
    return np.random.default_rng([seed, int.from_bytes(hashlib.sha256(name.encode()).digest()[:8]), *purpose])


def temperaments(units: Resources) -> Floats:
    """A number from 0 to 1 for each unit, which says how dear its offers are among its kind's."""
    return np.array([own_random(name, 0).random() for name in units.resource.tolist()])
