"""The lab's cases, and the page that it shows for a set of changes. Nothing here remembers a visitor."""

from __future__ import annotations

import dataclasses
import threading
from collections.abc import Iterator
from functools import cache, lru_cache

import numpy as np

from sced.case.finding import bundled_cases, bundled_keys
from sced.case.model import Case
from sced.errors import InputError, SolverError, quoted
from sced.loading import load_case
from sced.realtime.interval import Interval
from sced.realtime.market import Market
from sced.realtime.notices import notices
from sced.realtime.tables import resource_names
from sced.results.result import HALF_CENT
from sced.rules.sources import DEFAULT_EDITION
from sced.simulation.chosen_time import moment_at
from sced.views.explain.choices import our_choices
from sced.views.explain.parts import answer
from sced.views.explain.steps import steps
from sced.views.lab.changes import Changes, editions
from sced.views.manual import lessons
from sced.views.page import Block, Page, Picker, Section, Table, Tile
from sced.views.report.interval import curve_charts, headline_prices, pictures
from sced.views.words import dollars, number, signed

OWN = "(your case)"
CASES_KEPT = 8


class Bench:
    """A case is known by a key: `OWN`, a lesson's name or a bundled case's."""

    def __init__(self, own: Case | None = None) -> None:
        self._own = own
        self.before = lru_cache(CASES_KEPT)(self._before)
        # A priced interval keeps factorisations, which two requests may not use at once.
        self._lock = threading.Lock()

    @property
    def choices(self) -> dict[str, str]:
        """Each key's label."""
        own = {OWN: self._own.name} if self._own else {}
        return (
            own
            | {key: f"Lesson {each.title}" for key, each in lessons().items()}
            | {key: key for key in _nodal_cases()}
        )

    def page(self, key: str, changes: Changes, resource: str | None = None) -> tuple[Page, dict[str, str]]:
        """The changed case beside the case as it was, and a message for each bad field."""
        with self._lock:
            start, before = self.before(key)
            case, faults = changes.applied(start)
            warnings = ["A value is not valid, and is left out. Its field says why."] if faults else []
            try:
                after = before if case is start else priced(case)
            except (InputError, SolverError) as error:
                case, after = start, before
                warnings.append(f"These changes cannot be priced, so the case is shown as it was. {error}")
            warnings += [*notices(case, case.rulebook), *after.warnings]
            return _page(before, after, resource, warnings), faults

    def _before(self, key: str) -> tuple[Case, Interval]:
        if key not in self.choices:
            raise InputError(f"{quoted(key)} is not one of the lab's cases.")
        name = lessons()[key].case if key in lessons() else key
        case = self._own if key == OWN and self._own else load_case(bundled_cases()[name])
        if case.rulebook.zonal.enabled:
            case = dataclasses.replace(case, rules=DEFAULT_EDITION, rulebook=case.rules_in_force(DEFAULT_EDITION))
        case = moment_at(case, None)
        return case, priced(case)


@cache
def _nodal_cases() -> list[str]:
    """The bundled cases that were written for SCED."""
    nodal = editions()
    return [name for name, keys in bundled_keys().items() if str(keys.get("rules", DEFAULT_EDITION)) in nodal]


def priced(case: Case) -> Interval:
    return Market(case, case.rulebook).clear(case)


def _page(before: Interval, after: Interval, resource: str | None, warnings: list[str]) -> Page:
    was, tiles = headline_prices(before), []
    for name, (price, note) in headline_prices(after).items():
        change = price - was[name][0] if name in was else 0.0
        moved = f"was {dollars(was[name][0])} ({signed(change)})" if abs(change) >= HALF_CENT else note
        tiles.append(Tile(name, dollars(price), moved))
    curves = curve_charts(after, resource, most=1) or curve_charts(after, most=1)
    sections = [
        Section("", list(_beside(before, after))),
        Section("", list(pictures(after, next(iter(curves.values()), Picker("", {}))))),
        *steps(after),
        *our_choices(after),
    ]
    subtitle = f"{after.case.time:%Y-%m-%d %H:%M} Central, rules {after.rules.name}"
    return Page(after.case.name, subtitle, answer(after), sections, tiles, warnings)


def _beside(before: Interval, after: Interval) -> Iterator[Block]:
    """LMPs and Base Points, those that moved most first."""
    tables = (
        (["Bus", ">LMP before", ">Now", ">Change"], after.case.buses.bus, before.bus_lmp, after.bus_lmp, dollars),
        (
            ["Resource", ">MW before", ">Now", ">Change"],
            resource_names(after),
            before.base_point,
            after.base_point,
            number,
        ),
    )
    for headings, names, old, new, written in tables:
        change = (new - old).round(2)
        rows = [
            (
                names[row],
                written(old[row]),
                written(new[row]),
                ("+" * bool(change[row] > 0) + written(change[row])) * bool(change[row]),
            )
            for row in np.argsort(-np.abs(change), kind="stable")
        ]
        yield Table(headings, rows, 5)
