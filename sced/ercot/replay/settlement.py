"""ERCOT's LMPs and adders averaged into Settlement Point Prices (6.6.1), and held against those that it published."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from datetime import date

import numpy as np

from sced.arrays import Columns, Floats, Indices, Texts, stacked
from sced.clock import from_seconds
from sced.ercot.layouts import LMPS, SETTLEMENT_PRICES
from sced.ercot.replay.disclosure import Disclosure
from sced.ercot.replay.editions import Editions
from sced.ercot.replay.prices import PublishedPrices
from sced.ercot.replay.rows import Rows
from sced.ercot.replay.scorecard import Scorecard
from sced.rules.rulebook import Rulebook
from sced.settlement.prices import interval_prices
from sced.settlement.weights import Weights

# ERCOT's own, which no rule that is tried can change in its files.
SCED_SECONDS, INTERVAL_SECONDS = 5 * 60, 15 * 60
# Runs further apart than this have some missing between them.
MOST_SECONDS_APART = 16 * 60


def settlement_point_prices(
    disclosure: Disclosure, prices: PublishedPrices, editions: Editions, scorecard: Scorecard
) -> Columns | None:
    """A row for each interval and point that has either price; None if neither report was read. One day at a time."""
    run_start = np.array(disclosure.times(LMPS), dtype=np.intp)
    published = np.array(disclosure.times(SETTLEMENT_PRICES), dtype=np.intp)
    starts = np.union1d(run_start // INTERVAL_SECONDS * INTERVAL_SECONDS, published)
    run_end, parts = _run_ends(run_start), []
    for day, group in itertools.groupby(starts.tolist(), _day):
        in_day, rules = np.array(list(group)), editions.on(day)
        needed = (run_end > in_day[0]) & (run_start < in_day[-1] + INTERVAL_SECONDS)
        lmps = [disclosure.rows(LMPS, seconds) for seconds in run_start[needed].tolist()]
        theirs = [disclosure.rows(SETTLEMENT_PRICES, seconds) for seconds in in_day.tolist()]
        points = np.unique(np.concatenate([rows["resource"] for rows in (*lmps, *theirs) if rows]))
        ours = np.full((len(in_day), len(points)), np.nan)
        if needed.any():
            weights = Weights.of(run_start[needed], run_end[needed], INTERVAL_SECONDS)
            averaged = _averaged(weights, _by_point(lmps, points), prices.adders_at(run_start[needed], rules), rules)
            _, rows, own_rows = np.intersect1d(in_day, weights.starts, return_indices=True)
            ours[rows] = averaged[own_rows]
        parts.append(_scored(in_day, points, ours, _by_point(theirs, points), scorecard))
    return stacked(parts) if parts else None


def _day(seconds: int) -> date:
    return from_seconds(seconds).date()


def _run_ends(run_start: Indices) -> Indices:
    """A run holds until the next. The last, and one before a gap, is known to hold only until SCED was next due."""
    due = (run_start // SCED_SECONDS + 1) * SCED_SECONDS
    following = np.append(run_start[1:], due[-1:])
    return np.where(following - run_start <= MOST_SECONDS_APART, following, due)


def _averaged(weights: Weights, lmp: Floats, adders: Floats, rules: Rulebook) -> Floats:
    """To the cent, as ERCOT posts them. An interval that the runs do not wholly cover has no price."""
    price = interval_prices(weights, lmp, adders, rules.settlement).round(2)
    return np.where(weights.seconds[:, None] == INTERVAL_SECONDS, price, np.nan)


def _by_point(reports: Sequence[Rows | None], points: Texts) -> Floats:
    """A row of prices for each report, with NaN for the points that it lacks."""
    price = np.full((len(reports), len(points)), np.nan)
    for at, rows in enumerate(reports):
        if rows:
            price[at, np.searchsorted(points, rows["resource"])] = rows["price"]
    return price


def _scored(starts: Indices, points: Texts, ours: Floats, published: Floats, scorecard: Scorecard) -> Columns:
    interval, point = known = np.nonzero(~np.isnan(ours) | ~np.isnan(published))
    scorecard.add(
        "settlement_point_price", starts[interval].astype(np.float64), points[point], ours[known], published[known]
    )
    return {
        "time": starts[interval].astype("datetime64[s]"),
        "settlement_point": points[point],
        "price": ours[known],
        "published_price": published[known],
    }
