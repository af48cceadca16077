"""Numbers, times and lists as they are written in a sentence."""

from __future__ import annotations

import math
from collections.abc import Iterable

import numpy as np

from sced.case.services import SERVICE_TITLES, SERVICES, TRADED_SERVICES
from sced.clock import TIME_PATTERN, from_seconds, in_repeated_hour
from sced.errors import listed

MISSING = "-"


SERVICE_NAMES = {service: SERVICE_TITLES[service] for service in dict.fromkeys((*SERVICES, *TRADED_SERVICES))}
TYPE_NAMES = {
    "NUC": "Nuclear",
    "CLLIG": "Coal",
    "CCGT90": "Large combined cycle",
    "CCLE90": "Small combined cycle",
    "SCGT90": "Large gas turbine",
    "SCLE90": "Small gas turbine",
    "GSREH": "Reheat gas steam",
    "GSNONR": "Non-reheat gas steam",
    "GSSUP": "Supercritical steam",
    "DSL": "Diesel",
    "HYDRO": "Hydro",
    "WIND": "Wind",
    "PVGR": "Solar",
    "PWRSTR": "Storage",
    "RENEW": "Other renewable",
    "OTHER": "Other",
    "LOAD": "Load",
    "CLR": "Controllable load",
}


def party_name(group: str, name: str) -> str:
    """A type of resource in words. Any other party has the name that its case gave it."""
    return TYPE_NAMES.get(name, name) if group == "resource_types" else name


def dollars(value: float | None, decimals: int = 2) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return f"{'-' if round(value, decimals) < 0 else ''}${abs(value):,.{decimals}f}"


def number(value: float | None, decimals: int = 1) -> str:
    if value is None or math.isnan(value):
        return MISSING
    return f"{round(value, decimals) + 0.0:,.{decimals}f}"


def megawatts(value: float) -> str:
    return f"{number(value).removesuffix('.0')} MW"


def signed(value: float, decimals: int = 2) -> str:
    """Dollars, with a plus before a gain."""
    return ("+" if round(value, decimals) > 0 else "") + dollars(value, decimals)


def count(how_many: int | np.integer, one: str, many: str = "") -> str:
    return f"{how_many:,} {one if how_many == 1 else many or one + 's'}"


def joined(names: Iterable[str], most: int = 4) -> str:
    """`A, B and C`, or the first few and a count of the rest."""
    names = list(names)
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join([", ".join(names[:-1]), names[-1]]) if len(names) > 1 else "".join(names)


def when(time: np.datetime64 | int | np.integer, pattern: str = TIME_PATTERN) -> str:
    """A result table's time, or seconds since 1970, in Central time."""
    local = from_seconds(
        int(time.astype("datetime64[s]").astype(np.int64) if isinstance(time, np.datetime64) else time)
    )
    return local.strftime(pattern) + (" (repeated hour)" if in_repeated_hour(local) else "")


def yes_no(flag: object) -> str:
    return "yes" if flag else "no"


def shared_load(totals: Iterable[str]) -> str:
    """Why load added to the table `buses` does not raise GTBD."""
    return f"The series sets the total load ({listed(totals, 1)}), and each bus keeps its share."
