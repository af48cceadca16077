"""Many supply curves as one: the MW they give together at each price."""

from __future__ import annotations

import numpy as np

from curves.curve import Curves, Floats


def aggregate(curves: Curves, low_mw: Floats, high_mw: Floats) -> Curves:
    """The one-row supply curve of a fleet, from the sum of its low limits to the sum of its high ones.

    A fleet with no room to move has no curve.
    """
    pieces = curves.segments(low_mw, high_mw)
    if not len(pieces.price):
        return Curves.of([None])
    prices, corner = np.unique(np.concatenate([pieces.price, pieces.price + pieces.rise]), return_inverse=True)
    start, end = corner.reshape(2, -1)
    flat = start == end
    flat_mw = np.bincount(start[flat], pieces.width_mw[flat], len(prices))

    # Each sloped piece gives its width to the price gaps it spans, in proportion to their size.
    gaps = end - start
    piece = np.repeat(np.arange(len(start)), gaps)
    gap = np.arange(len(piece)) - np.repeat(np.cumsum(gaps) - gaps - start, gaps)
    share = np.diff(prices)[gap] / (prices[end] - prices[start])[piece]
    sloped_mw = np.bincount(gap + 1, share * pieces.width_mw[piece], len(prices))

    mw = low_mw.sum() + np.cumsum(np.column_stack([sloped_mw, flat_mw]).ravel())
    return Curves(mw[None, :], np.repeat(prices, 2)[None, :])
