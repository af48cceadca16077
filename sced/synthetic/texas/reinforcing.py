"""Raise the ratings that an imported grid cannot keep to with its new fleet, as its planners would have."""

from __future__ import annotations

import dataclasses

import numpy as np

from curves import Curves
from sced.arrays import Floats, given_or
from sced.case.block import Block
from sced.case.fields import planned_at
from sced.case.model import Case
from sced.clock import from_seconds
from sced.errors import listed, warn
from sced.realtime.market import Market

# Some of the hours of highest load are dispatched with this share of the stations out, and the rest derated.
HOURS, HIGHEST_HOURS = 150, 600
OUT_SHARE, DERATED = 0.12, 0.9
# A constraint that is dearer than this, in $/MWh, is given room for its flow and this share more.
DEAR_PRICE, MARGIN = 250, 0.1


def reinforced(case: Case, random: np.random.Generator) -> Case:
    """Without this, a pocket whose stations have shrunk would be overloaded, and set prices, all summer."""
    times = case.series.seconds[::4]
    load_mw = np.mean(
        [
            np.interp(times, case.series.seconds, each.values)
            for each in case.series.tracks
            if each.name == "load_share"
        ],
        axis=0,
    )
    seconds = random.choice(times[np.argsort(-load_mw)[:HIGHEST_HOURS]], HOURS, replace=False)
    market = Market(case, case.rulebook.replace({"mitigation.enabled": False}))
    block, factor = Block(case.series, case.tables, seconds), np.ones(len(case.branches))
    for place, each in enumerate(seconds.tolist()):
        moment = _strained(planned_at(case, from_seconds(each), block.at(place)), factor, random)
        interval = market.clear(moment)
        final, grid = interval.sced.final, interval.transmission
        built = grid.built(final.keys)
        dear = (final.solution.shadow_price > DEAR_PRICE) & (built.element < len(factor))
        needed = np.ones(len(factor))
        np.maximum.at(
            needed, built.element[dear], 1 + MARGIN + final.excess_mw[dear] / np.maximum(grid.limits_mw(built)[dear], 1)
        )
        factor *= needed
    if not (raised := factor > 1).any():
        return case
    warn(
        f"The new fleet could not serve the load within the ratings of {raised.sum():,} branches, so they were raised "
        f"by up to {factor.max() - 1:.0%}: {listed(case.branches.branch[raised])}."
    )
    return case.replace(branches=case.branches.to_columns() | _ratings(case, factor))


def _ratings(case: Case, factor: Floats) -> dict[str, Floats]:
    return {name: (factor * getattr(case.branches, name)).round(2) for name in ("limit_mw", "emergency_limit_mw")}


def _strained(moment: Case, factor: Floats, random: np.random.Generator) -> Case:
    units, branches = moment.resources, moment.branches
    share = np.where(units.irr, 1.0, DERATED * (random.random(len(units)) > OUT_SHARE) * (units.lsl >= 0))
    price, hsl = given_or(units.heat_rate, 0), units.hsl * share
    units = units.with_columns(hsl=hsl, lsl=0 * hsl, offer=Curves.through((0 * hsl, price), (hsl, price + 1)))
    branches = branches.with_columns(**_ratings(moment, factor), competitive=np.ones(len(branches)))
    return dataclasses.replace(moment, resources=units, branches=branches)
