"""ERCOT's figures for one year, from `ercot.toml`."""

from __future__ import annotations

import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from sced.errors import InputError, quoted

MW_PER_GW = 1000


@cache
def _file() -> dict[str, Any]:
    return tomllib.loads(Path(__file__).with_name("ercot.toml").read_text(encoding="utf-8"))


def years() -> list[int]:
    return list(_file()["years"])


@dataclass(frozen=True)
class Figures:
    """`figures["plan_mw"]` is that entry's value, with this year's picked from each list by year."""

    year: int

    @classmethod
    def of(cls, year: int | str) -> Figures:
        if str(year).strip() not in map(str, years()):
            raise InputError(f"--like takes a year from {years()[0]} to {years()[-1]}, not {quoted(year)}.")
        return cls(int(year))

    def __getitem__(self, name: str) -> Any:
        return self._picked(_file()[name]["value"])

    @property
    def capacity_mw(self) -> dict[str, float]:
        """Of each kind of plant, at the year's end."""
        return {kind: MW_PER_GW * gw for kind, gw in (self["dispatchable_gw"] | self["year_end_gw"]).items()}

    def share_at_start(self, kind: str) -> float:
        """The part of the year-end capacity of wind, solar or storage that stood on 1 January."""
        before = self["first_year_start_gw"] if self.year == years()[0] else Figures(self.year - 1)["year_end_gw"]
        return float(before[kind] / self["year_end_gw"][kind])

    def percent_by_region(self, kind: str) -> dict[str, float]:
        found: dict[str, float] = self[f"{kind}_percent"] if kind in ("wind", "solar") else self["other_percent"][kind]
        return {region: percent for region, percent in found.items() if percent}

    def record(self) -> dict[str, float]:
        """What ERCOT's market did in the year, under the names of the table `market`."""
        parts, year = {name: part["value"] for name, part in _file()["record"].items()}, str(self.year)
        found, twh = (
            {name: float(by_year[year]) for name, by_year in part.items() if year in by_year}
            for part in (parts["prices"] | parts["outcomes"] | parts["services"], parts["generation_twh"])
        )
        for month, median in enumerate(parts["monthly_median"].get(year, ()), 1):
            found[f"lambda_median:{year}-{month:02}"] = median
        for fuel, own_twh in twh.items():
            found |= {f"generation_mwh:{fuel}": 1e6 * own_twh, f"percent:{fuel}": 100 * own_twh / sum(twh.values())}
        return found

    def _picked(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self._picked(each) for key, each in value.items()}
        by_year = isinstance(value, list) and len(value) == len(years())
        return value[years().index(self.year)] if by_year else value
