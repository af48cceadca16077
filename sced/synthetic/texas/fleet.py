"""ERCOT's fleet of a year, as a table of resources on some grid."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import numpy as np

from sced.arrays import Columns, Floats, Indices, Texts
from sced.synthetic.texas.figures import Figures

# How much units of one kind differ, as standard deviations of the logarithm.
SIZE_SPREAD, HEAT_RATE_SPREAD, STARTUP_SPREAD = 0.25, 0.09, 0.25
SMALL_OWNERS = 20
GROWING = ("wind", "solar", "storage")


@dataclass(frozen=True)
class Plants:
    """Each unit's kind, as `ercot.toml` names them, its bus and its size."""

    kind: Texts
    bus: Indices
    hsl: Floats


def sizes_mw(total_mw: float, usual_mw: float, random: np.random.Generator) -> Floats:
    """Units of about the usual size, with this capacity in all."""
    size = random.lognormal(0, SIZE_SPREAD, max(1, round(total_mw / usual_mw))).clip(0.6, 1.5)
    sizes: Floats = total_mw * size / size.sum()
    return sizes


def resources_of(plants: Plants, buses: Texts, figures: Figures, random: np.random.Generator) -> Columns:
    """No unit has an offer, and all are ON, which leaves both to its QSE."""
    kind, hsl, count = plants.kind, np.maximum(plants.hsl.round(1), 0.1), len(plants.kind)

    def usual(name: str, otherwise: float = np.nan) -> Floats:
        by_kind = figures[name]
        return np.array([by_kind.get(each, otherwise) for each in kind.tolist()], dtype=np.float64)

    types, storage = np.array([figures["type"][each] for each in kind.tolist()]), kind == "storage"
    number = [int((types[: row + 1] == each).sum()) for row, each in enumerate(types.tolist())]
    ramp, owner = np.maximum((usual("ramp_share") * hsl).round(2), 0.01), _owners(plants, figures, random)
    return {
        "resource": np.array([f"{name}_{each}" for name, each in zip(types, number, strict=True)]),
        "bus": buses[plants.bus],
        "type": types,
        "qse": np.array([f"QSE_{each:02}" for each in owner]),
        "dme": np.array([f"DME_{each:02}" for each in owner]),
        "hsl": hsl,
        "lsl": (usual("lsl_share", 0) * hsl).round(1),
        "ramp_up": ramp,
        "ramp_down": ramp,
        "heat_rate": (usual("heat_rate") * random.lognormal(0, HEAT_RATE_SPREAD, count)).round(2),
        "variable_om": usual("variable_om", 0),
        "startup_cost": (usual("startup_cost_per_mw") * hsl * random.lognormal(0, STARTUP_SPREAD, count)).round(),
        "cold_start_minutes": usual("cold_start_minutes"),
        "min_up_hours": usual("min_up_hours", 0),
        "min_down_hours": usual("min_down_hours", 0),
        "primary_response": kind == "wind",
        "max_soc_mwh": np.where(storage, (figures["storage_hours"] * hsl).round(1), np.nan),
        "in_service_date": _storage_dates(plants, figures, random),
    }


def _owners(plants: Plants, figures: Figures, random: np.random.Generator) -> Indices:
    """Thermal units go to whoever is furthest below their share. Wind, solar and storage have owners of their own."""
    largest = np.array(figures["owner_percent"]["largest"])
    percent = np.append(largest, np.full(SMALL_OWNERS, (100 - largest.sum()) / SMALL_OWNERS))
    thermal = ~np.isin(plants.kind, GROWING)
    wanting_mw = percent / 100 * plants.hsl[thermal].sum()
    owner: Indices = len(percent) + random.integers(SMALL_OWNERS, size=len(thermal))
    for unit in random.permutation(np.flatnonzero(thermal)):
        owner[unit] = random.choice(len(percent), p=(chance := np.maximum(wanting_mw, 1e-9)) / chance.sum())
        wanting_mw[owner[unit]] -= plants.hsl[unit]
    return owner + 1


def _storage_dates(plants: Plants, figures: Figures, random: np.random.Generator) -> Texts:
    """The storage that was added in the year comes into service evenly through it."""
    units, dates = random.permutation(np.flatnonzero(plants.kind == "storage")), np.full(len(plants.kind), "", "U10")
    built = (np.cumsum(plants.hsl[units]) - plants.hsl[units] / 2) / plants.hsl[units].sum()
    at_start, first = figures.share_at_start("storage"), date(figures.year, 1, 1).toordinal()
    for unit, share in zip(units[built > at_start], built[built > at_start], strict=True):
        dates[unit] = date.fromordinal(first + int(365 * (share - at_start) / (1 - at_start))).isoformat()
    return dates
