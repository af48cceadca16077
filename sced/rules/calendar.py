"""The rules by date: each built-in revision from its own day, and the ORDC's mu and sigma by season."""

from __future__ import annotations

import re
import tomllib
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

from sced.errors import InputError, quoted
from sced.rules.sources import RuleFile, built_in

DATED = "dated"
SHIFT = "OBDRR011"


def day_named(name: str) -> date | None:
    """The date that a name such as `2019-08-13` gives; None if it is no date."""
    if not (parts := re.fullmatch(r"(\d{4})[-/](\d{1,2})[-/](\d{1,2})", name.strip())):
        return None
    try:
        return date(*map(int, parts.groups()))
    except ValueError as error:
        raise InputError(f"{quoted(name)} is not a date: {error}. Write it as 2019-08-13.") from None


def is_built_in(name: str) -> bool:
    """Whether a case's `rules` need no file: an edition, a date or `dated`."""
    return name in built_in("editions") or name.lower() == DATED or day_named(name) is not None


@cache
def nodal_editions() -> list[tuple[date, RuleFile]]:
    """The editions under which SCED runs, each with its first day, from the oldest."""
    editions = (file for file in built_in("editions").values() if not file.parameters.get("zonal.enabled"))
    return sorted(((file.in_force_from, file) for file in editions if file.in_force_from), key=lambda each: each[0])


def first_day_modelled() -> date:
    return nodal_editions()[0][0]


def edition_on(day: date) -> str:
    """The last nodal edition to have come into force; for an earlier day, the first."""
    return [file.name for first, file in nodal_editions() if first <= max(day, first_day_modelled())][-1]


@cache
def calendar() -> tuple[RuleFile, ...]:
    """Every dated layer of the nodal rules, in the order in which they apply."""
    revisions = [
        file for file in built_in("revisions").values() if (file.in_force_from or date.min) >= first_day_modelled()
    ]
    return (*sorted(revisions, key=lambda file: file.in_force_from or date.min), *seasons())


@cache
def seasons() -> tuple[RuleFile, ...]:
    """A layer for each season's mu and sigma, and then the last edition's own pair for all later days."""
    data = tomllib.loads((Path(__file__).parent / "ordc_seasons.toml").read_text(encoding="utf-8"))
    ends = [*(season["from"] for season in data["seasons"][1:]), data["until"]]
    known = (
        RuleFile(
            f"season of {season['from']}",
            {"ordc.mu_mw": season["mu_mw"], "ordc.sigma_mw": season["sigma_mw"]},
            confidence=data["confidence"],
            in_force_from=season["from"],
            in_force_until=end,
            if_without={SHIFT: {"ordc.mu_mw": round(season["mu_mw"] - season["shift"] * season["sigma_mw"], 6)}},
        )
        for season, end in zip(data["seasons"], ends, strict=True)
    )
    last = [file for _, file in nodal_editions() if "ordc.mu_mw" in file.parameters][-1]
    return (*known, replace(last, in_force_from=data["until"]))


@cache
def turning_days() -> tuple[date, ...]:
    """The first day of each stretch over which the rules stayed the same."""
    days = (day for file in calendar() for day in (file.in_force_from, file.in_force_until) if day)
    return tuple(sorted({first_day_modelled(), *days}))


def turning_day(day: date) -> date:
    """The first day of the stretch that holds this one."""
    return max((each for each in turning_days() if each <= day), default=first_day_modelled())


def one_day_of_each_stretch(first: date, last: date) -> list[date]:
    """Enough days to meet all the rules that were in force from one day to another, both included."""
    return [first, *(day for day in turning_days() if first < day <= last)]
