"""ERCOT's codes for resource types and statuses, and a column of them as integers."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache

import numpy as np

from sced.arrays import Flags, Indices, Texts
from sced.reuse import reused

RESOURCE_TYPES = (
    *("NUC", "CLLIG", "CCGT90", "CCLE90", "SCGT90", "SCLE90", "GSREH", "GSNONR", "GSSUP", "DSL"),
    *("HYDRO", "WIND", "PVGR", "PWRSTR", "RENEW", "OTHER"),
)
# The kinds of plant whose QSEs behave alike.
PLANT_KINDS = {
    "NUC": "nuclear",
    "CLLIG": "coal",
    **dict.fromkeys(("CCGT90", "CCLE90"), "combined_cycle"),
    **dict.fromkeys(("GSREH", "GSNONR", "GSSUP"), "gas_steam"),
    "SCGT90": "gas_turbine",
    **dict.fromkeys(("SCLE90", "DSL"), "peaker"),
    "HYDRO": "hydro",
    "WIND": "wind",
    "PVGR": "solar",
    "PWRSTR": "storage",
}
FUELLED_TYPES = ("CLLIG", "GSREH", "GSNONR", "GSSUP", "CCGT90", "CCLE90", "SCGT90", "SCLE90", "DSL")
TYPE_ALIASES = {
    "nuclear": "NUC",
    "coal": "CLLIG",
    "lignite": "CLLIG",
    "combined_cycle": "CCGT90",
    "ccgt": "CCGT90",
    "gas": "SCGT90",
    "gas_turbine": "SCGT90",
    "simple_cycle": "SCGT90",
    "peaker": "SCLE90",
    "steam": "GSREH",
    "gas_steam": "GSREH",
    "diesel": "DSL",
    "oil": "DSL",
    "solar": "PVGR",
    "pv": "PVGR",
    "storage": "PWRSTR",
    "battery": "PWRSTR",
    "biomass": "RENEW",
    "renewable": "RENEW",
}

OFFLINE_STATUSES = ("OFF", "OFFNS", "OUT", "EMR", "EMRSWGR")
ONLINE_STATUSES = (
    *("ON", "ONREG", "ONOS", "ONOSREG", "ONDSR", "ONDSRREG", "ONRUC", "ONOPTOUT", "ONTEST", "ONHOLD", "ONEMR"),
    *("ONRR", "ONECRS", "ONFFRRRS", "ONSC", "FRRSUP", "OFFQS", "STARTUP", "SHUTDOWN"),
)
HELD_STATUSES = ("ONHOLD", "ONTEST")
DSR_STATUSES = ("ONDSR", "ONDSRREG")
LOAD_STATUSES = ("ONCLR", "ONRGL", "ONRL", "ONECL", "ONFFRRRSL", "ONL", "FRRSUP", "FRRSDN", "OUTL")
_ALL_CODES = np.unique([*RESOURCE_TYPES, *OFFLINE_STATUSES, *ONLINE_STATUSES, *LOAD_STATUSES])


class Codes:
    """A column of codes, turned once into `numbers`. It may have a row for each of many SCED runs.

    Each question is answered once, and then always with the same read-only array.
    """

    def __init__(self, numbers: Indices) -> None:
        self.numbers = numbers
        self._answers: dict[tuple[str, ...], tuple[Flags, bool]] = {}

    def among(self, *codes: str) -> Flags:
        """Which rows have one of these codes."""
        return (self._answers.get(codes) or self._answer(codes))[0]

    def has(self, *codes: str) -> bool:
        """Whether any row has."""
        return (self._answers.get(codes) or self._answer(codes))[1]

    def _answer(self, codes: tuple[str, ...]) -> tuple[Flags, bool]:
        flags = _wanted(codes)[self.numbers]
        flags.flags.writeable = False
        self._answers[codes] = flags, bool(np.count_nonzero(flags))
        return self._answers[codes]


@reused
def coded(texts: Texts) -> Codes:
    """Text that is no code of ERCOT's gets a number that no code has."""
    numbers = np.searchsorted(_ALL_CODES, texts)
    return Codes(np.where(_ALL_CODES.take(numbers, mode="clip") == texts, numbers, len(_ALL_CODES)))


@cache
def _wanted(codes: Sequence[str]) -> Flags:
    return np.append(np.isin(_ALL_CODES, codes), False)
