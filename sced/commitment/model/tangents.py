"""Sloped costs as flat slices that never overstate them, so that the search's bound holds for the true curves."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from curves import Segments
from sced.arrays import Floats, Indices, sum_by
from sced.commitment.model.problem import CommitmentProblem

# A smaller gap is reached by adding places where a dispatch shows that they matter.
SMALLEST_GAP = 0.001
MOST_SPANS = 100


@dataclass(frozen=True, eq=False)
class Tangents:
    """The places, each a `share` of the way along a `piece`, at which the slices' cost is exact."""

    pieces: Segments
    piece: Indices
    share: Floats

    @classmethod
    def spaced(cls, problem: CommitmentProblem, gap: float = 0.0) -> Tangents:
        """Evenly along each piece, and close enough for the few pieces at the margin to use up little of the gap.

        Between two places a cost is understated by at most width * rise / 8.
        """
        pieces = problem.pieces
        offered = pieces.owner < problem.fleet.lsl.size + len(problem.trades.mw)
        typical_price = np.median(np.abs(pieces.price[offered])) if offered.any() else 0.0
        hourly_cost = max(typical_price * pieces.width_mw[offered].sum() / problem.hours, 1.0)
        # A trade's slices are cheap, as they need no rows of their own.
        share_of_gap = np.where(pieces.owner < problem.fleet.lsl.size, 0.02, 0.002)
        # Most of a demand curve is never near the margin, so its places are added only where a dispatch ends.
        share_of_gap[~offered] = np.inf
        allowed = share_of_gap * max(gap, SMALLEST_GAP) * hourly_cost
        spans = np.ceil(np.sqrt(pieces.width_mw * pieces.rise / (8 * allowed))).clip(1, MOST_SPANS).astype(np.intp)
        piece = np.repeat(np.arange(len(spans)), spans + 1)
        return cls(pieces, piece, (np.arange(len(piece)) - np.searchsorted(piece, piece)) / spans[piece])

    def touching(self, taken_mw: Floats) -> Tangents:
        """With one more wherever an owner's MW end part of the way up a slope."""
        pieces = self.pieces
        share = np.round((taken_mw[pieces.owner] - starts_mw(pieces)) / pieces.width_mw, 7)
        new = np.flatnonzero((share > 0) & (share < 1) & (pieces.rise > 0))
        places = np.unique(np.column_stack([np.append(self.piece, new), np.append(self.share, share[new])]), axis=0)
        return Tangents(pieces, places[:, 0].astype(np.intp), places[:, 1].astype(np.float64))

    def slices(self) -> Segments:
        """Each place's price, held halfway to the next place on either side. Neighbours of one price are joined."""
        pieces, piece, share = self.pieces, self.piece, self.share
        if not len(piece):
            return pieces
        ends = np.where(share < 1, (share + np.roll(share, -1)) / 2, 1)
        width_mw = (ends - np.where(share > 0, np.roll(ends, 1), 0)) * pieces.width_mw[piece]
        owner, price = pieces.owner[piece], pieces.price[piece] + share * pieces.rise[piece]
        first = np.append(True, (np.diff(owner) != 0) | (np.abs(np.diff(price)) > 1e-9))
        joined_mw = sum_by(np.cumsum(first) - 1, width_mw, int(first.sum()))
        return Segments(owner[first], joined_mw, price[first], np.zeros(len(joined_mw)))


def starts_mw(pieces: Segments) -> Floats:
    """How much of its owner's range lies below each piece."""
    below_mw = np.cumsum(pieces.width_mw) - pieces.width_mw
    from_mw: Floats = below_mw - below_mw[np.searchsorted(pieces.owner, pieces.owner)]
    return from_mw
