"""What is typical of each resource type. These shape made-up fleets; they are not market rules."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from sced.arrays import Floats, Texts

CYCLING = ("CCGT90", "CCLE90", "SCGT90", "SCLE90", "DSL")
STEAM = ("GSREH", "GSNONR", "GSSUP")


@dataclass(frozen=True)
class Typical:
    """Ramp is a share of HSL a minute. Size is relative to the fleet's mean, and cost is in $/MWh with gas at $3."""

    ramp_share: float
    cold_start_minutes: float
    lsl_share: float
    size: float
    cost: float


TYPICAL = {
    "NUC": Typical(0.005, 2880, 0.95, 3.0, 7),
    "CLLIG": Typical(0.015, 720, 0.35, 1.8, 19),
    "CCGT90": Typical(0.03, 180, 0.4, 1.5, 23),
    "CCLE90": Typical(0.04, 120, 0.4, 0.4, 26),
    "GSSUP": Typical(0.02, 480, 0.25, 1.4, 32),
    "GSREH": Typical(0.02, 360, 0.25, 1.0, 35),
    "GSNONR": Typical(0.025, 240, 0.25, 0.4, 40),
    "SCGT90": Typical(0.08, 45, 0.3, 0.5, 38),
    "SCLE90": Typical(0.15, 15, 0.3, 0.25, 44),
    "DSL": Typical(0.25, 10, 0.2, 0.1, 150),
    "HYDRO": Typical(0.3, 10, 0.0, 0.2, 12),
    "WIND": Typical(0.2, np.nan, 0.0, 1.2, -15),
    "PVGR": Typical(0.2, np.nan, 0.0, 0.6, -5),
    "PWRSTR": Typical(1.0, 1, 0.0, 0.1, 80),
    "RENEW": Typical(0.03, 240, 0.3, 0.1, 20),
    "OTHER": Typical(0.03, 240, 0.3, 0.5, 30),
}


def typical(types: Texts, quality: str) -> Floats:
    """One quality for each unit, by its type."""
    return np.array([getattr(TYPICAL[name], quality) for name in types.tolist()], dtype=np.float64)
